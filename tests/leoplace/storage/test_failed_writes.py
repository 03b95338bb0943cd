"""Writes that the system refuses, for a moment or for good, and a disk or a memory that is too small."""

import errno
import io
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import leoplace
from leoplace.feedback import Feedback
from leoplace.recording.topology_file import geometry_inputs, topology_bytes, write_topology
from leoplace.scenarios.input_files import Files
from leoplace.storage.checked_file import CheckedFile
from leoplace.storage.netcdf import write_groups
from leoplace.storage.publishing import staging
from tests.leoplace.small import run, sets
from tests.leoplace.storage.folders import RUN, TINY, contents, refused

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def in_a_child(action, limit, lasting):
    """The exit code of `action` under a limit on files' sizes: 0, 2 for InputError, and negative for a crash."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        sys.unraisablehook = lambda swallowed: os._exit(3)
        lift = signal.SIG_IGN if lasting else lambda *_: resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
        signal.signal(signal.SIGXFSZ, lift)
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), unlimited[1]))
        action()
        os._exit(0)
    except leoplace.InputError as error:
        os._exit(2 if "writing failed (File too large)" in str(error) else 4)
    finally:
        os._exit(1)


@pytest.mark.parametrize("lasting", [True, False])
def test_netcdf_that_fails_at_any_size_is_never_published(lasting, here):
    inputs = geometry_inputs(
        leoplace.load_scenario("iridium", {"ground.sites": 2000, "window.duration": "20m"}), Files()
    )

    def write():
        with staging("out") as stage:
            write_topology(stage / "a.nc", inputs, Feedback())
            write_groups(stage / "a.nc", {"/": xr.Dataset({"x": ("n", np.arange(5000))}, attrs=signature)})

    signature = {"leoplace_version": "1", "kind": "topology"}
    write()
    before = contents("out")
    size = len(before["a.nc"])
    for limit in [0, *np.geomspace(500, size / 8, 6), *np.linspace(size / 8, size - 1, 8), size - 3000]:
        assert in_a_child(write, limit, lasting) == 2, limit
        assert contents("out") == before
    assert in_a_child(write, 2 * size, lasting) == 0
    assert contents("out") == before


@pytest.mark.parametrize("trace", [False, True])
def test_a_run_whose_write_fails_leaves_every_earlier_file(trace, here):
    run(TINY, out="out", trace=True)
    before = contents("out")

    def again():
        run(TINY | {"seed": 2, "workload.arrivals_per_slot": 200}, out="out", trace=trace)

    for limit in np.linspace(20_000, 0.95 * len(before["results.nc"]), 3):
        assert in_a_child(again, limit, lasting=False) == 2, limit
        assert contents("out") == before


class SmallDisk(io.FileIO):
    room = 0

    def write(self, data):
        if self.tell() >= self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(data[: self.room - self.tell()])


@given(st.lists(st.tuples(st.integers(0, 40), st.binary(min_size=1, max_size=20)), min_size=1), st.integers(0, 60))
def test_hdf5_reads_back_what_it_wrote_whether_or_not_the_disk_took_it(tmp_path_factory, writes, room):
    with SmallDisk(tmp_path_factory.getbasetemp() / "small-disk", "w+") as disk:
        disk.room, file, memory = room, CheckedFile(disk, lambda: None), io.BytesIO()
        for offset, data in writes:
            for each in (file, memory):
                each.seek(offset)
                assert each.write(data) == len(data)
        size = file.seek(0, os.SEEK_END)
        file.seek(0)
        assert file.read(size) == memory.getvalue()
        if size <= room:
            file.check()
        else:
            with pytest.raises(OSError, match="No space"):
                file.check()


def test_a_full_disk_during_the_report_publishes_nothing(cli, monkeypatch):
    cli(*RUN)
    before, write = contents("results"), Path.write_bytes

    def full(path, data):
        if path.suffix == ".png":
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", full)
    assert refused(cli("run", *sets(TINY | {"seed": 2})), "No space left", "untouched")
    assert contents("results") == before


def test_any_other_failure_of_the_report_keeps_the_results(here, monkeypatch):
    monkeypatch.setattr("leoplace.reporting.figures.charts_of", lambda results: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        leoplace.run(overrides=TINY, out="out")
    assert {path.name for path in Path("out").glob("[!.]*")} == {"results.nc", "summary.csv"}


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("failing", ["a", "b", "c"])
def test_when_one_file_cannot_be_moved_the_others_go_back(failing, links, here, monkeypatch):
    def publish(names, text):
        with staging("out") as stage:
            (stage / "new").mkdir()
            for name in names:
                (stage / name).write_text(text)

    def replace(source, target, real=os.replace):
        if source.name == failing:
            raise PermissionError(errno.EACCES, "Permission denied")
        real(source, target)

    publish(["a", "b"], "earlier")
    before = contents("out")
    monkeypatch.setattr(os, "replace", replace)
    if not links:
        monkeypatch.setattr(os, "link", lambda *_, **__: os.stat(here / "nothing"))
    with pytest.raises(leoplace.InputError, match="Permission denied"):
        publish(["a", "b", "new/c"], "later")
    assert contents("out") == before


def test_ctrl_c_inside_hdf5_waits_until_its_call_is_over(here, monkeypatch):
    write, written = CheckedFile._write_whole, []

    def interrupted(file, data):
        signal.raise_signal(signal.SIGINT)
        written.append(write(file, data))

    monkeypatch.setattr(CheckedFile, "_write_whole", interrupted)
    with pytest.raises(KeyboardInterrupt):
        leoplace.topology(overrides=TINY, out="out/topology.nc")
    assert written
    assert contents("out") == {}
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_in_an_algorithm_acts_at_once_though_the_file_is_open():
    def interrupted(problem):
        signal.raise_signal(signal.SIGINT)
        raise AssertionError("it went on")

    with pytest.raises(KeyboardInterrupt):
        run(TINY, algorithms=[interrupted])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_standard_output_on_a_full_disk_is_one_line():
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "leoplace", "--version"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=buffered)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


def test_the_estimate_is_near_the_size_that_is_written(here):
    overrides = {"ground.sites": 3000, "window.duration": "90m"}
    inputs = geometry_inputs(leoplace.load_scenario("iridium", overrides), Files())
    leoplace.topology(overrides=overrides, out="a.nc")
    assert topology_bytes(inputs) == pytest.approx(os.path.getsize("a.nc"), rel=0.1)


def test_geometry_that_the_disk_cannot_hold_is_refused_and_can_be_left_out(cli, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    assert refused(cli(*RUN), "would take about", "--no-topology")
    assert refused(cli("topology", *sets(TINY)), "would take about", "window.duration")
    assert contents(".") == {}
    assert cli(*RUN, "--no-topology").code == 0


def test_running_out_of_memory_says_what_to_lower(cli, monkeypatch):
    monkeypatch.setattr("leoplace.execution.tasks.Task.run", lambda *_, **__: np.empty(2**59))
    assert refused(cli(*RUN), "Out of memory", "Lower")
