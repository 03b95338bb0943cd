"""Checks a traced run against constraints (1) to (24) of Gao et al., from its files alone.

It shares no code with the algorithms, and import-linter keeps it so.
"""

from __future__ import annotations

import os
import tomllib
from pathlib import Path

import xarray as xr

from leoplace.auditing.lanes import Lane
from leoplace.auditing.records import read_requests, read_stretches
from leoplace.auditing.snapshots import Snapshots
from leoplace.auditing.stretches import check_history, itemise
from leoplace.auditing.verdict import Verdict
from leoplace.errors import InputError
from leoplace.gc_pause import no_garbage_collection

__all__ = ["audit"]


def audit(folder: str | os.PathLike[str]) -> Verdict:
    """Check the run in a folder. The verdict has `passed`, `count`, and the first `violations` in words."""
    paths = [Path(folder) / name for name in ("results.nc", "requests.jsonl", "placements.jsonl")]
    if missing := [path.name for path in paths if not path.is_file()]:
        raise InputError(
            f"{folder}: it has no {' or '.join(missing)}. Make them with: leoplace run --trace --out {folder}"
        )
    try:
        results = xr.open_datatree(paths[0], engine="h5netcdf")
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{paths[0]}: not a readable netCDF-4 file ({error}). Run again with --trace.") from None
    with results, no_garbage_collection():
        if results.attrs.get("format_version") != 1:
            raise InputError(f"{paths[0]}: format_version is not 1. If a newer release wrote it, upgrade leoplace.")
        if not results.attrs.get("traced"):
            raise InputError(
                f"{paths[0]}: this run was not traced; the trace beside it is older. Run again with --trace."
            )
        return _audit(results, paths[1], paths[2])


def _audit(results: xr.DataTree, requests_path: Path, placements_path: Path) -> Verdict:
    verdict, metrics = Verdict(), results["metrics"].to_dataset().load()
    snapshots = Snapshots(results, tomllib.loads(results.attrs["scenario"]))
    requests = read_requests(requests_path)
    lanes = {
        (str(algorithm), run): Lane(
            f"{algorithm}, run {run}", run, metrics.sel(algorithm=algorithm, run=run), snapshots, verdict
        )
        for algorithm in metrics["algorithm"].values
        for run in metrics["run"].values.tolist()
    }
    for (algorithm, run), by_request in read_stretches(placements_path).items():
        if (algorithm, run) not in lanes:
            verdict.add(f"{algorithm}, run {run}", "the results have no such algorithm and run")
            continue
        lane = lanes[algorithm, run]
        for identifier, stretches in by_request.items():
            request, where = requests[run].get(identifier), f"{lane.name}, request {identifier}"
            verdict.placements += len(stretches)
            if request is None:
                verdict.add(where, "it is placed, but is not in requests.jsonl")
                continue
            try:
                check_history(request, stretches, snapshots.slots)
                lane.add(request, stretches, [itemise(request, each, snapshots) for each in stretches])
            except ValueError as violation:
                verdict.add(where, str(violation))
    for snapshot in snapshots:
        for lane in lanes.values():
            lane.check(snapshots.with_outages(snapshot, lane.run))
    for lane in lanes.values():
        lane.check_counts(list(requests[lane.run].values()))
    return verdict
