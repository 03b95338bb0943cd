"""Real processes: a pool, a Dask cluster on loopback, and kills."""

import json
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, chdir
from pathlib import Path

import pytest
import xarray as xr

import leoplace
from tests.leoplace.small import TIGHT, sets

PAUSING = """
import time
import placement

def pausing(problem):
    time.sleep(0.01)  # so that there is a "midway" at which to kill something
    return placement.place(problem.network, problem.requests, "horizon", free=problem.free)
"""
SCENARIO = TIGHT | {"algorithms": ["d-vnfp", "mine.py:pausing"], "runs": 4, "failures.link_rate_per_day": 5}
SWEEP = ["sweep", *sets(SCENARIO), "--vary", "seed=1,2,3,4,5", "--no-report", "--out", "out"]
TASKS = 20


@pytest.fixture
def start():
    with ExitStack() as stack:

        def start(module, *arguments, **options):
            process = stack.enter_context(
                subprocess.Popen([sys.executable, "-m", module, *arguments], text=True, **options)
            )
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture(scope="module")
def swept_in_this_process(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("alone")):
        Path("mine.py").write_text(PAUSING)
        return leoplace.sweep(overrides=SCENARIO, vary={"seed": [1, 2, 3, 4, 5]}, jobs=1).to_dataset()


@pytest.fixture
def alone(swept_in_this_process, here):
    (here / "mine.py").write_text(PAUSING)
    return swept_in_this_process


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def saved(here):
    return {path.name: path.stat().st_mtime_ns for path in (here / "out" / ".tasks").glob("[!.]*.npz")}


def test_a_killed_sweep_resumes_on_a_pool_with_the_same_numbers(alone, here, start):
    first = start("leoplace", *SWEEP, "--jobs", "2")
    wait_for(lambda: len(saved(here)) >= 4)
    first.kill()
    first.wait()
    before = saved(here)
    assert len(before) < TASKS
    assert not (here / "out" / "sweep.nc").exists()
    second = start("leoplace", *SWEEP, "--jobs", "2", stderr=subprocess.PIPE)
    assert f"Resuming: {len(before)} of {TASKS}" in second.communicate(timeout=240)[1]
    assert before.items() < saved(here).items()
    assert sorted(path.name for path in (here / "out").iterdir()) == [
        ".leoplace-files.json",
        ".tasks",
        "summary.csv",
        "sweep.nc",
    ]
    xr.testing.assert_equal(xr.load_dataset(here / "out" / "sweep.nc"), alone)


def test_a_cluster_gives_the_same_numbers_though_a_worker_dies(alone, here, start, tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    elsewhere = tmp_path_factory.mktemp("workers")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start("dask", "scheduler", *local, "--port", "0", "--scheduler-file", "address.json", cwd=elsewhere)
    wait_for(lambda: (elsewhere / "address.json").exists() and (elsewhere / "address.json").read_text().endswith("}"))
    address = json.loads((elsewhere / "address.json").read_text())["address"]
    workers = [
        start("dask", "worker", address, *local, "--nthreads", "1", "--no-nanny", cwd=elsewhere) for _ in range(2)
    ]
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=120)
    sweep = start("leoplace", *SWEEP, "--scheduler", address)
    wait_for(lambda: (here / "out").exists())
    (here / "mine.py").unlink()  # the workers must not need our disk
    wait_for(lambda: len(saved(here)) >= 3)
    workers[0].kill()
    assert len(saved(here)) < TASKS
    assert sweep.wait(timeout=240) == 0
    xr.testing.assert_equal(xr.load_dataset(here / "out" / "sweep.nc"), alone)


def test_saved_tasks_are_keyed_by_content_and_a_damaged_one_is_redone(here):
    def delay(place):
        (here / "sites.csv").write_text(f"name,lat,lon\nOslo,60,11\n{place}\n")
        swept = leoplace.sweep(
            overrides=TIGHT | {"ground.sites": "sites.csv"}, vary={"seed": [1]}, out="out", report=False
        )
        return float(swept["delay_ms"].mean())

    near, far = delay("B,59,18"), delay("B,-30,18")
    assert near < far
    for path in (here / "out" / ".tasks").iterdir():
        path.write_bytes(path.read_bytes()[:100])
    assert delay("B,59,18") == near
    shutil.rmtree(here / "out")
    assert delay("B,-30,18") == far
