"""The whole slot loop with D-VNFP, beside plain networkx and scipy."""

import os
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import networkx as nx
from scipy.sparse.csgraph import dijkstra

import leoplace
from benchmarks.timing import Line, best_s
from leoplace.execution.tasks import Task
from leoplace.scenarios.input_files import Files
from leoplace.simulation.arrivals import arrivals
from leoplace.simulation.inputs import Inputs, prepare
from leoplace.simulation.networks import networks_at
from tests.placement.oracle import oracle_of

ALONE = {"algorithms": ["d-vnfp"], "runs": 1}


def _inputs(scenario: str, overrides: dict[str, Any]) -> Inputs:
    return prepare(leoplace.load_scenario(scenario, ALONE | overrides), Files())


def _request_us(inputs: Inputs) -> float:
    task = Task(inputs, range(1))
    return 1e6 / task.run()["arrived"].sum() * best_s(task.run)


def fixed_graph() -> Iterator[Line]:
    """160 arrivals a slot."""
    inputs = _inputs("paper", {"workload.arrivals_per_slot": 160, "window.duration": "1000m"})
    oracle = oracle_of(next(networks_at(inputs, inputs.times())))
    batches = [list(batch) for batch in islice(arrivals(inputs, 0), 30)]

    def plain_loop() -> None:
        ending = defaultdict(list)
        for slot, requests in enumerate(batches):
            for held in ending.pop(slot, ()):
                oracle.take(*held, sign=-1)
            for request, placement in zip(requests, oracle.place(requests, "d-vnfp"), strict=True):
                if placement:
                    ending[slot + request.lifetime_slots].append((request, placement))
        for rest in ending.values():
            for held in rest:
                oracle.take(*held, sign=-1)

    plain, ours = best_s(plain_loop) / sum(map(len, batches)) * 1e6, _request_us(inputs)
    yield "networkx with cached paths", f"{plain:.0f} µs a request"
    yield "leoplace", f"{ours:.2f} µs a request = {plain / ours:.0f} times as fast (target 50)"


def shell() -> Iterator[Line]:
    """starlink-shell, 2,000 arrivals a slot; geometry and repairs are charged to the new requests."""
    inputs = _inputs("starlink-shell", {"workload.arrivals_per_slot": 2000, "window.duration": "30m"})
    graph = next(networks_at(inputs, inputs.times())).to_graph()
    matrix = nx.to_scipy_sparse_array(graph, weight="delay_ms")
    matrix.indices, matrix.indptr = matrix.indices.astype("int32"), matrix.indptr.astype("int32")
    search_us = best_s(lambda: [dijkstra(matrix, indices=source) for source in range(500)]) / 500 * 1e6
    ours = _request_us(inputs)
    yield "scipy's dijkstra from one source", f"{search_us:.0f} µs"
    yield "leoplace", f"{ours:.1f} µs a request = {ours / search_us:.2f} of that (target 0.5)"


def starlink() -> Iterator[Line]:
    """Real Starlink of 2026-07-23, 1,000 sites, 1,000 arrivals a slot, one hour, results written."""
    data = Path(os.environ.get("LEOPLACE_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    orbits = data / "constellations" / "starlink_2026-07-23.tle"
    if not orbits.exists():
        yield "skipped", "set LEOPLACE_TEST_DATA to the folder of real files"
        return
    hour = {
        "constellation.orbits": orbits,
        "ground.sites": 1000,
        "workload.arrivals_per_slot": 1000,
        "window.duration": "1h",
    }
    yield (
        "leoplace run, at the default 8.2°",
        f"{run_s('iridium', hour, 1):.0f} s (target about 60 s and 2 GB)",
    )


def run_s(scenario: str, overrides: dict[str, Any], repeats: int, jobs: int = 1) -> float:
    def once() -> None:
        with tempfile.TemporaryDirectory() as out, warnings.catch_warnings(action="ignore"):
            leoplace.run(scenario, ALONE | overrides, out=out, report=False, jobs=jobs).close()

    return best_s(once, repeats)
