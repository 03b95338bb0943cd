"""A result that has been returned never changes, whatever happens to its file."""

import errno
import gc
import os
import pickle
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import leoplace
from leoplace.recording.topology_file import topology_of
from leoplace.storage import result_files
from tests.leoplace.small import run
from tests.leoplace.storage.folders import TINY

LATER = TINY | {"window.start": "2026-01-01T00:30Z"}
POSITIONS = "topology/position_ecef_km"


@pytest.fixture(scope="module")
def first():
    return run(TINY)


@pytest.fixture
def on_disk(monkeypatch):
    """Every topology counts as too large to load."""
    monkeypatch.setattr(result_files, "IN_MEMORY_BYTES", 0)


@pytest.fixture
def like_windows(monkeypatch):
    """An open file can't be replaced, and there are no hard links."""
    if not os.path.isdir("/proc/self/fd"):
        return

    def replace(source, target, real=os.replace):
        if {os.path.realpath(each) for each in (source, target)} & {
            str(each.resolve()) for each in Path("/proc/self/fd").iterdir()
        }:
            raise PermissionError(errno.EACCES, "The file is in use")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(os, "link", lambda *_, **__: os.stat(""))


def test_a_small_result_does_not_need_its_file(first, here):
    kept = run(TINY, out="x")
    run(LATER, out="x")
    shutil.rmtree("x")
    kept.close()
    np.testing.assert_array_equal(kept[POSITIONS], first[POSITIONS])


def test_results_on_disk_outlive_a_rerun_and_then_leave_nothing(first, here, on_disk, like_windows, monkeypatch):
    Path("scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(here / "scratch"))
    returned, opened = run(TINY, out="x"), leoplace.open_results("x")
    assert returned["topology/link_delay_ms"].values.size  # so both have the file open
    copied = returned.copy(deep=True)
    later = run(LATER, out="x")
    for each in (returned, opened, copied):
        each.close()
        np.testing.assert_array_equal(each[POSITIONS], first[POSITIONS])
    assert not later[POSITIONS].variable.equals(first[POSITIONS].variable)
    assert os.listdir("scratch")
    del returned, opened, copied, each
    gc.collect()
    assert not os.listdir("scratch")


def test_a_large_result_without_a_folder_keeps_its_temporary_file(first, on_disk):
    kept = run(TINY)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(kept))[POSITIONS], first[POSITIONS])
    np.testing.assert_array_equal(kept[POSITIONS], first[POSITIONS])


def test_a_file_that_another_program_replaced_is_an_error_and_not_other_numbers(here, on_disk):
    kept = run(TINY, out="x")
    run(LATER, out="y")
    os.replace("y/results.nc", "x/results.nc")
    with pytest.raises(leoplace.InputError, match="has been replaced"):
        kept[POSITIONS].load()


def test_geometry_that_was_left_out_is_worked_out_again_without_the_inputs_or_the_algorithm(here):
    Path("sites.csv").write_text("name,lat,lon\nOslo,60,11\nLima,-12,-77\n")
    Path("mine.py").write_text("def mine(problem):\n    return [None] * len(problem.requests)\n")
    scenario = TINY | {"ground.sites": "sites.csv", "algorithms": ["mine.py:mine"]}
    whole = run(scenario)
    assert "topology" not in run(scenario, out="x", topology=False).children
    for name in ("sites.csv", "mine.py"):
        os.remove(name)
    with leoplace.open_results("x") as results, topology_of(results) as topology:
        assert "topology" not in results.children
        xr.testing.assert_identical(topology, whole["topology"].to_dataset())
        xr.testing.assert_equal(results["metrics"].to_dataset(), whole["metrics"].to_dataset())
