"""Checks a traced run from its files alone: the constraints of Gao et al., the service, the batteries and the metrics.

It takes the geometry on trust. It shares no other code with the simulator, and import-linter keeps it so.
"""

from __future__ import annotations

import os
from pathlib import Path

import xarray as xr

from leoplace.auditing.algorithm_runs import AlgorithmRun
from leoplace.auditing.operator_rules import under_the_rules
from leoplace.auditing.request_checks import check_real_time
from leoplace.auditing.sensors import check_sensors
from leoplace.auditing.servers import Servers, check_stored_servers, servers_of
from leoplace.auditing.snapshots import Snapshots
from leoplace.auditing.sweeps import check_same_figures, points_of
from leoplace.auditing.verdict import Verdict
from leoplace.auditing.whole_runs import check_classes, check_delays
from leoplace.auditing.world import World
from leoplace.errors import InputError, as_input_error
from leoplace.gc_pause import no_garbage_collection
from leoplace.recording.topology_file import topology_of
from leoplace.storage.result_files import FILES, Results, file_of, open_results, stored_scenario
from leoplace.storage.trace_files import read_requests, read_spans, trace_paths

__all__ = ["audit"]


def audit(folder: Results) -> Verdict:
    """Check a traced run, or every point of a traced sweep.

    Args:
        folder: Where `run` or `sweep` wrote its trace; or the result file there, or the tree that the study returned.

    Returns:
        A verdict with `passed`, the `count` of violations, and the first of those `violations` in words. Missing or
        damaged files raise `InputError`.

    Examples:
        ```python
        leoplace.run("iridium", {"window.duration": "10m"}, out="results", trace=True)
        assert leoplace.audit("results").passed
        ```
    """
    path = _result_file(folder)
    with open_results(path) as results, no_garbage_collection(), as_input_error():
        if results.attrs["kind"] == "sweep":
            return _verdict_on_sweep(results, path)
        return _Audit(results, *trace_paths(results, path)).verdict()


def _result_file(given: Results) -> Path:
    if not isinstance(given, str | os.PathLike) or os.path.isfile(given):
        if path := file_of(given):
            return path
        raise InputError("These results have no trace on disk. Run them with `out` and `trace=True`.")
    found = [path for kind in ("run", "sweep") if (path := Path(given, FILES[kind])).is_file()]
    if not found:
        raise InputError(
            f"{given}: it has no results.nc or sweep.nc. Only a traced run or sweep can be audited: "
            "leoplace run YOUR-SCENARIO --trace"
        )
    return max(found, key=lambda path: path.stat().st_mtime_ns)


def _verdict_on_sweep(sweep: xr.DataTree, path: Path) -> Verdict:
    verdict = Verdict()
    for point, own in points_of(sweep, path):
        with open_results(own) as run:
            part = _Audit(run, *trace_paths(run, own)).verdict()
            check_same_figures(sweep, point, run, part)
        values = ", ".join(f"{key} = {sweep.coords[key].values[position]}" for key, position in point.items())
        verdict.include(f"With {values}", part)
    return verdict


class _Audit:
    def __init__(self, results: xr.DataTree, requests_path: Path, placements_path: Path):
        self._results = results
        self._scenario = stored_scenario(results)
        self._verdict = Verdict()
        self._metrics = results["metrics"].to_dataset().load()
        self._requests = read_requests(requests_path)
        self._spans = read_spans(placements_path)
        self._servers: Servers | None = None

    def verdict(self) -> Verdict:
        runs = self._metrics["run"].values.tolist()
        for sharing_a_sky in [[run] for run in runs] if self._scenario.window.spread_us else [runs]:
            with topology_of(self._results, sharing_a_sky[0]) as topology:
                self._check_runs(sharing_a_sky, topology)
        for algorithm, run in self._spans:
            self._verdict.add(f"{algorithm}, run {run}", "the results have no such algorithm and run")
        for run in self._requests.keys() - set(runs):
            self._verdict.add(f"run {run}", "it has requests, but the results have no such run")
        return self._verdict

    def _check_runs(self, runs: list[int], topology: xr.Dataset) -> None:
        if self._servers is None:
            self._servers = servers_of(self._results, self._scenario, topology)
            check_stored_servers(self._servers, topology, self._verdict)
        check_sensors(self._results, self._scenario, topology, self._verdict)
        world = World(self._scenario, topology, self._servers)
        snapshots = Snapshots(world, topology, self._results["outages"].to_dataset())
        algorithm_runs = {run: self._algorithm_runs(run, world) for run in runs}
        for snapshot in snapshots:
            for run in runs:
                in_service = under_the_rules(world, snapshots.with_outages(snapshot, run))
                for algorithm_run in algorithm_runs[run]:
                    algorithm_run.check(in_service)
        for run in runs:
            for algorithm_run in algorithm_runs[run]:
                algorithm_run.finish()
                check_classes(algorithm_run, self._results, self._verdict)
            check_delays(algorithm_runs[run], self._results, self._verdict)

    def _algorithm_runs(self, run: int, world: World) -> list[AlgorithmRun]:
        requests = self._requests[run]
        algorithm_runs = []
        for request in requests.values():
            if complaint := check_real_time(request, world):
                self._verdict.add(f"run {run}, request {request.id}", complaint)
        for algorithm in self._metrics["algorithm"].values.tolist():
            algorithm_run = AlgorithmRun(
                algorithm, run, self._metrics.sel(algorithm=algorithm, run=run), world, self._verdict
            )
            algorithm_run.read(requests, self._spans.pop((algorithm, run), {}))
            algorithm_runs.append(algorithm_run)
        return algorithm_runs
