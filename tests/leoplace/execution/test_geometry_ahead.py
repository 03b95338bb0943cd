import subprocess
import time
from contextlib import ExitStack

import pytest
import xarray as xr

import leoplace
from leoplace.execution import geometry_ahead, runner, streams
from tests.leoplace.small import SMALL, run

LARGE = {"planes": 18, "per_plane": 16, "altitude_km": 1200, "inclination_deg": 70}  # enough to need a survey
SCENARIO = SMALL | {
    "algorithms": ["d-vnfp", "horizon"],
    "constellation.walker": LARGE,
    "ground.access": "nearest",
    "placement.lookahead_slots": 2,
}

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")


@pytest.fixture
def processes(monkeypatch):
    """Makes a small geometry worth a process, and lists the processes that are started for it."""
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(geometry_ahead, "WORTH_A_PROCESS", 1000)  # but for the few slots past the window's end

    def start(command, **options):
        process = popen(command, **options)
        if streams._OTHER_PROCESS in command:
            started.append(process)
        return process

    monkeypatch.setattr(subprocess, "Popen", start)
    return started


def test_a_spare_core_changes_no_number_and_one_job_starts_no_process(processes):
    alone = run(SCENARIO, jobs=1)
    assert processes == []
    ahead = run(SCENARIO, jobs=2)
    assert len(processes) == 1
    assert processes[0].poll() is not None
    for group in ("metrics", "topology", "view"):
        xr.testing.assert_identical(ahead[group].to_dataset(), alone[group].to_dataset())


def test_a_killed_process_is_one_error_and_publishes_nothing(processes, monkeypatch, tmp_path):
    monkeypatch.setattr(streams, "_OTHER_PROCESS", "import os; os._exit(1)")
    with pytest.raises(leoplace.InputError, match="A worker process ended"):
        run(SCENARIO, jobs=2, out=tmp_path / "out")
    assert not (tmp_path / "out" / "results.nc").exists()


def large_items(log):
    for number in range(6):
        log.write_text(str(number))
        yield bytes([number]) * 2**22  # more than a pipe holds
    raise leoplace.InputError("no more")


def test_a_stream_keeps_only_two_items_ahead_and_passes_on_its_error(tmp_path):
    log = tmp_path / "made"
    with ExitStack() as stack:
        items = streams.stream(stack, large_items, log)
        for number in range(6):
            assert next(items) == bytes([number]) * 2**22
            time.sleep(0.05)
            assert int(log.read_text() or 0) <= number + 2
        with pytest.raises(leoplace.InputError, match="no more"):
            next(items)


@pytest.mark.parametrize(("jobs", "tasks", "expected"), [(1, 1, False), (2, 1, True), (3, 2, False), (4, 2, True)])
def test_only_cores_that_tasks_leave_free_are_used(jobs, tasks, expected):
    assert runner.has_spare_cores(jobs, tasks) == expected
