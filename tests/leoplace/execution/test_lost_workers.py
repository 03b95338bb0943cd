"""Workers and schedulers that go away or differ, and long waits."""

import importlib.metadata
import os
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

import leoplace
from leoplace.execution import versions
from leoplace.execution.executors import local_pool
from leoplace.execution.runner import Runner
from leoplace.feedback import Feedback
from tests.leoplace.small import sets
from tests.leoplace.storage.folders import TINY, refused


def test_a_worker_that_ends_itself_is_one_line():
    with (
        pytest.raises(leoplace.InputError, match=r"^A worker process ended.*os\._exit.*memory.*$"),
        local_pool(1) as pool,
    ):
        pool.submit(os._exit, 0).result()


@pytest.fixture
def scheduler(here):
    """One on loopback with no workers, so that tasks wait."""
    pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(
        [sys.executable, "-m", "dask", "scheduler", *local], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            address = next(line.split()[-1] for line in process.stderr if "Scheduler at:" in line)
            yield process, address
        finally:
            process.kill()


def test_a_lost_scheduler_is_one_line(scheduler, cli, monkeypatch):
    process, address = scheduler
    wait = leoplace.execution.runner.wait
    monkeypatch.setattr("leoplace.execution.runner.wait", lambda *given, **how: process.kill() or wait(*given, **how))
    assert refused(cli("run", *sets(TINY), "--scheduler", address), address, "was lost")


@pytest.mark.parametrize("library", ["numpy", "scipy", "sgp4", "skyfield"])
def test_another_version_of_a_library_voids_saved_tasks_and_is_refused_on_a_worker(library, monkeypatch, request):
    ours, key, real = versions.versions(), versions.code_version(), importlib.metadata.version
    request.addfinalizer(versions.versions.cache_clear)
    versions.versions.cache_clear()
    monkeypatch.setattr(importlib.metadata, "version", lambda name: "0.1" if name == library else real(name))
    assert versions.code_version() != key
    with pytest.raises(leoplace.InputError, match=f"A worker has {library} 0.1, not {real(library)}\\."):
        versions.run_remotely(ours, b"")


def test_saved_tasks_are_keyed_by_the_libraries_versions(here, monkeypatch):
    def saved():
        leoplace.sweep(overrides=TINY | {"runs": 1}, vary={"seed": [1]}, out="out", report=False)
        return len(os.listdir("out/.tasks"))

    assert saved() == 1
    monkeypatch.setitem(versions.versions(), "skyfield", "0.1")
    assert saved() == 2


@dataclass
class Fixed:
    """A task with a given result."""

    result: dict | None
    key: str = "task"
    steps: int = 1
    spare_core: bool = False

    def run(self, advance):
        return self.result


def test_a_saved_result_may_have_arrays_of_any_name_and_kind(tmp_path, monkeypatch):
    monkeypatch.setattr("leoplace.execution.runner.joined", lambda parts: parts[0])
    result = {"file": np.arange(3), "allow_pickle": np.array([["é"]]), "a/b": np.array(["2026"], "datetime64[us]")}
    Runner(tmp_path, 1, None, Feedback()).run([[Fixed(result)]])
    np.testing.assert_equal(Runner(tmp_path, 1, None, Feedback()).run([[Fixed(None)]]), [result])


def test_a_large_sweep_speaks_before_it_has_checked_its_points(cli):
    done = cli("sweep", "--vary", f"seed=-1,{','.join(map(str, range(9_999)))}")
    assert done.code == 2
    assert done.err.startswith("Checking: 10,000 points.")
