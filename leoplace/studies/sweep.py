"""`sweep`: a grid of scenarios."""

from __future__ import annotations

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import xarray as xr

from leoplace import limits
from leoplace.analysis.summaries import VS_FIRST_ALGORITHM, paired
from leoplace.errors import InputError, counted
from leoplace.execution.tasks import split
from leoplace.recording.map_frames import view_dataset
from leoplace.scenarios.alternatives import ALTERNATIVES
from leoplace.scenarios.files import Source, anchored, changed, checked_keys, plain
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.values import NOW
from leoplace.simulation.inputs import Inputs, check_rows
from leoplace.studies.cases import Groups, groups_of, metrics_at_the_root, on_grid
from leoplace.studies.labels import labels_of
from leoplace.studies.study import Algorithms, Folder, Metrics, Study
from leoplace.studies.tracing import IN_THIS_PROCESS, files_of_points, traced_points


def sweep(
    scenario: Source = "iridium",
    overrides: Mapping[str, Any] | None = None,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    algorithms: Algorithms = None,
    metrics: Metrics = None,
    out: Folder = None,
    report: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool = False,
    force: bool = False,
    trace: bool = False,
) -> xr.DataTree:
    """Simulate every combination of some keys' values.

    Every point is checked before any is run, and has 5 runs unless the scenario sets `runs` or a replayed file names
    its own. With `out`, a sweep that was stopped goes on from the tasks that it had finished.

    Args:
        scenario: A TOML file, a bundled name, a result file to run again, a `Scenario`, or the overrides alone.
        overrides: Dotted keys and their values, as `--set` takes them.
        vary: Dotted keys, each with a list of values. It adds to the scenario's `[sweep]` table.
        algorithms: In place of the scenario's, as for `run`.
        metrics: Likewise, the metrics to add.
        out: The folder to write in. Without it nothing is kept.
        report: Whether to write report.html and its figures there too.
        jobs: How many processes to use; by default all cores, if there is enough work.
        scheduler: The address of a Dask scheduler, to use its workers instead. The results are the same.
        verbose: Show progress, and print warnings rather than issue them as `ResultWarning`.
        force: Replace files in `out` that leoplace did not write. An input is never replaced.
        trace: Also write each point as a traced run, in points/0, points/1… of `out`, with the last key changing
            fastest.

    Returns:
        A tree like that of `run`, with the metrics at its root, and a dimension named after each key. Numbers label
        themselves, and other values are labelled as text. What a point lacks is NaN. In the summary, `NAME_vs_first` is
        the paired difference from the first point, and `NAME_vs_first_algorithm` that from the first algorithm at the
        same point.

    Examples:
        ```python
        results = leoplace.sweep("iridium", {"window.duration": "10m"}, vary={"constellation.cpu": [48, 96]})
        print(leoplace.summary(results)["served_share"].sel({"constellation.cpu": 48}))
        ```
    """
    if trace and out is None:
        raise InputError("A trace is written to files. Give `out` a folder.")
    with Study(
        "sweep",
        scenario,
        overrides,
        out,
        jobs,
        scheduler,
        verbose,
        report=report,
        force=force,
        algorithms=algorithms,
        metrics=metrics,
        given=vary,
    ) as study:
        grid, labels = _grid(study.scenario, checked_keys("vary", vary))
        study.feedback.warn(_set_in_vain(study.scenario, overrides or {}, vary or {}))
        if files := [each for each in grid.get("workload.requests", []) if isinstance(each, str)]:
            study.choose_runs(files)
        points = _prepared(study, grid, labels)
        study.begin(files_of_points(len(points)) if trace else [])
        _warn(study, points, labels)
        if trace and (scheduler or (jobs or 1) > 1):
            study.feedback.note(IN_THIS_PROCESS)
        if trace:
            arrays = traced_points(points, study)
        else:
            arrays = study.runner.run([split(point, view=point is points[0]) for point in points])
        cases = [groups_of(point, each) for point, each in zip(points, arrays, strict=True)]
        groups = metrics_at_the_root(on_grid(_on_one_clock(cases), labels))
        measures = paired(groups["summary"], dict.fromkeys(labels, 0), "_vs_first")
        if measures.sizes["algorithm"] > 1:
            measures = paired(measures, {"algorithm": 0}, VS_FIRST_ALGORITHM)
        groups |= {"summary": measures, "view": view_dataset(points[0], arrays[0])}
        stored = study.scenario.model_copy(update={"sweep": grid})
        tree = study.tree(stored, groups, varied=json.dumps(list(labels)), traced=int(trace))
        return study.finish(tree)


def _grid(scenario: Scenario, vary: Mapping[str, Sequence[Any]]) -> tuple[dict[str, list], dict[str, list]]:
    """Each key's values with their paths made absolute, and as the user wrote them."""
    grid = {}
    labels = {}
    for key, given in {**scenario.sweep, **vary}.items():
        values = plain(given)
        if not isinstance(values, list) or not values:
            raise InputError(f"--vary {key}: give a list of one or more values, not {given!r}.")
        if key == "window.start":
            values = [datetime.now(UTC).replace(microsecond=0) if value == NOW else value for value in values]
        labels[key] = labels_of(values)
        if repeated := [label for label, count in Counter(labels[key]).items() if count > 1]:
            raise InputError(f"--vary {key}: {repeated[0]} is listed twice. Remove one.")
        grid[key] = [anchored(key, value, Path.cwd() if key in vary else scenario.folder) for value in values]
    if not grid:
        raise InputError("Nothing to sweep. Give --vary KEY=V1,V2,… or a [sweep] table in the scenario.")
    for table, keys in ((table, keys) for table, groups in ALTERNATIVES.items() for keys in groups):
        if len(rivals := {key.split(".")[1] for key in grid if key.startswith(f"{table}.")} & set(keys)) > 1:
            raise InputError(f"--vary: {' and '.join(sorted(rivals))} replace each other in [{table}]. Vary one.")
    if (size := math.prod(map(len, grid.values()))) > limits.SWEEP_POINTS:
        raise InputError(f"The grid has {size:,} points, and the limit is {limits.SWEEP_POINTS:,}. Vary less.")
    return grid, labels


def _set_in_vain(scenario: Scenario, overrides: Mapping[str, Any], vary: Mapping[str, Any]) -> Iterator[str]:
    for key in overrides:
        if key in scenario.sweep and key not in vary:
            yield f"Setting {key} has no effect, since the [sweep] table varies it. To hold it, vary it over one value."


def _point_names(labels: dict[str, list]) -> list[str]:
    points = itertools.product(*labels.values())
    return [", ".join(f"{key} = {value}" for key, value in zip(labels, point, strict=True)) for point in points]


def _prepared(study: Study, grid: dict[str, list], labels: dict[str, list]) -> list[Inputs]:
    """Every point is checked before any is run."""
    for key in grid:
        if "." not in key and key not in Scenario.model_fields and (meant := study.parameter_keys(key)):
            raise InputError(f"--vary or [sweep]: unknown key {key}. Did you mean {' or '.join(meant)}?")
    points = []
    base = study.scenario.model_copy(update={"sweep": {}})
    names = _point_names(labels)
    with study.feedback.counting("Checking", names, "point") as counted_names:
        for name, values in zip(counted_names, itertools.product(*grid.values()), strict=True):
            scenario = changed(base, dict(zip(grid, values, strict=True)), origin="--vary or [sweep]")
            try:
                points.append(study.prepare(scenario, warn=False))
            except InputError as error:
                raise InputError(f"With {name}: {error}") from None
    slots = max(point.scenario.window.slots for point in points)
    check_rows(slots * sum(len(point.algorithms) * point.scenario.runs for point in points))
    return points


def _warn(study: Study, points: list[Inputs], labels: dict[str, list]) -> None:
    study.feedback.warn(_counted_in_slots(points))
    where: dict[str, list[str]] = {}
    with study.feedback.counting("Geometry", points, "point") as counted_points:
        for name, point in zip(_point_names(labels), counted_points, strict=True):
            for warning in dict.fromkeys([*point.warnings, *study.survey(point).warnings()]):
                where.setdefault(warning, []).append(name)
    for warning, names in where.items():
        others = f" and {counted(len(names) - 1, 'more point')}" if len(names) > 1 else ""
        study.feedback.warn([warning if len(names) == len(points) else f"With {names[0]}{others}: {warning}"])


def _counted_in_slots(points: list[Inputs]) -> Iterator[str]:
    """Whatever else changes along with the slot's length."""
    if len({point.scenario.window.slot_us for point in points}) == 1:
        return
    workloads = [point.scenario.workload for point in points if not point.replay]
    kinds = [kind for each in workloads for kind in [*map(each.of_class, each.classes)] or [each]]
    in_slots = {
        "workload.arrivals_per_slot": any(each.arrivals_per_slot for each in workloads),
        "workload.mean_lifetime_slots": any(each.mean_lifetime_slots for each in kinds),
        "the replayed file": any(point.replay and not point.replay.in_real_time for point in points),
    }
    if keys := [key for key, counts_slots in in_slots.items() if counts_slots]:
        yield (
            f"window.slot varies while the workload is counted in slots ({', '.join(keys)}), so the points differ in "
            "their requests and load as well. For the same requests at every slot length, set workload.arrivals_per_s "
            "and workload.mean_lifetime, or replay a file that has arrival_s."
        )
    if any(isinstance(warmup := point.scenario.window.warmup, int) and warmup > 0 for point in points):
        yield 'window.slot varies while window.warmup is counted in slots. Give it as a time, such as "10m".'


def _on_one_clock(cases: list[Groups]) -> list[Groups]:
    """Points that start at different times are lined up by the time since their own `start`."""
    if len({case["metrics"]["time"].values[0] for case in cases}) == 1:
        return cases
    return [case | {"metrics": _from_its_start(case["metrics"])} for case in cases]


def _from_its_start(metrics: xr.Dataset) -> xr.Dataset:
    start = metrics["time"].isel(time=0, drop=True).assign_attrs(long_name="UTC start of the window")
    since = "time", (metrics["time"] - start).values, {"long_name": "time since start"}
    return metrics.assign(start=start).assign_coords(time=since)
