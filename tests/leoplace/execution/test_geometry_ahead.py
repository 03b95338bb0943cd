import os
from concurrent.futures import Future

import pytest
import xarray as xr

import leoplace
from constellation import sky
from leoplace.execution import geometry_ahead, runner
from tests.leoplace.small import SMALL, run

LARGE = {"planes": 18, "per_plane": 16, "altitude_km": 1200, "inclination_deg": 70}  # enough to need a survey
SCENARIO = SMALL | {"algorithms": ["d-vnfp", "horizon"], "constellation.walker": LARGE, "ground.access": "nearest"}

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")


@pytest.fixture
def pools(monkeypatch):
    """Makes any geometry worth a process, and lists the pools that are started for it."""
    started, local_pool = [], geometry_ahead.local_pool
    monkeypatch.setattr(geometry_ahead, "WORTH_A_PROCESS", 1)
    monkeypatch.setattr(geometry_ahead, "local_pool", lambda jobs: started.append(jobs) or local_pool(jobs))
    return started


def test_a_spare_core_changes_no_number_and_one_job_starts_no_process(pools):
    alone = run(SCENARIO, jobs=1)
    assert pools == []
    ahead = run(SCENARIO, jobs=2)
    assert pools == [1]
    for group in ("metrics", "topology", "view"):
        xr.testing.assert_identical(ahead[group].to_dataset(), alone[group].to_dataset())


def test_a_killed_process_is_one_error_and_publishes_nothing(pools, monkeypatch, tmp_path):
    monkeypatch.setattr(geometry_ahead, "_open", lambda *_: os._exit(1))
    with pytest.raises(leoplace.InputError, match="A worker process ended"):
        run(SCENARIO, jobs=2, out=tmp_path / "out")
    assert not (tmp_path / "out" / "results.nc").exists()


class AtOnce:
    """A pool that works here, and counts its orders."""

    orders = 0

    def submit(self, function, *arguments):
        self.orders += 1
        future = Future()
        future.set_result(function(*arguments))
        return future


def test_it_keeps_only_a_few_blocks_ahead(pools, monkeypatch):
    monkeypatch.setattr(sky, "_BLOCK_BYTES", 1)  # a block for each slot
    inputs, pool = leoplace.Simulation("iridium", SMALL).inputs, AtOnce()
    geometry = geometry_ahead._GeometryAhead(**geometry_ahead._fields_of(inputs.geometry), pool=pool, inputs=inputs)
    orders = [pool.orders for _ in geometry.blocks(inputs.times())]
    assert orders == [1 + geometry_ahead.BLOCKS_AHEAD + taken for taken in range(1, 7)]


@pytest.mark.parametrize(("jobs", "tasks", "expected"), [(1, 1, False), (2, 1, True), (3, 2, False), (4, 2, True)])
def test_only_cores_that_tasks_leave_free_are_used(jobs, tasks, expected):
    assert runner.has_spare_cores(jobs, tasks) == expected
