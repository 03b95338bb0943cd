"""`compare`: what a static study gets wrong."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from leoplace.analysis.measures import MEASURES
from leoplace.analysis.summaries import paired
from leoplace.execution.tasks import split
from leoplace.recording.map_frames import view_dataset
from leoplace.recording.metrics import metrics_dataset
from leoplace.recording.motion_checks import BROKEN_INSIDE, FROZEN_VALID
from leoplace.scenarios.files import Source, changed
from leoplace.simulation.inputs import check_rows
from leoplace.studies.cases import groups_of, metrics_at_the_root, of_samples, on_grid
from leoplace.studies.study import Algorithms, Folder, Metrics, Study


def compare(
    scenario: Source = "iridium",
    overrides: Mapping[str, Any] | None = None,
    *,
    algorithms: Algorithms = None,
    metrics: Metrics = None,
    out: Folder = None,
    report: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool = False,
    force: bool = False,
) -> xr.DataTree:
    """What a static study promises and what is delivered: the same requests under a frozen sky and a moving one.

    The frozen run has, from first slot to last, the snapshot of the moment that `window.warmup` ends. There are 5 runs
    unless the scenario sets `runs` or a replayed file names its own; set `window.spread` too, or all freeze the same
    sky.

    Args:
        scenario: A TOML file, a bundled name, a result file to run again, a `Scenario`, or the overrides alone.
        overrides: Dotted keys and their values, as `--set` takes them.
        algorithms: In place of the scenario's, as for `run`.
        metrics: Likewise, the metrics to add.
        out: The folder to write in. Without it nothing is kept.
        report: Whether to write report.html and its figures there too.
        jobs: How many processes to use; by default all cores, if there is enough work.
        scheduler: The address of a Dask scheduler, to use its workers instead. The results are the same.
        verbose: Show progress, and print warnings rather than issue them as `ResultWarning`.
        force: Replace files in `out` that leoplace did not write. An input is never replaced.

    Returns:
        A tree like that of `run`, with the metrics at its root, and a dimension `motion`: "frozen", "moving". The
        summary has the paired differences `NAME_vs_frozen`, and three checks against the real sky:
        `frozen_plan_valid_share`, `frozen_plan_half_life_s` and `broken_within_slot_share`.

    Examples:
        ```python
        results = leoplace.compare("iridium", {"window.duration": "10m", "window.spread": "24h"})
        print(leoplace.summary(results)["served_share"].to_pandas())
        ```
    """
    with Study(
        "compare",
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
    ) as study:
        moving = study.prepare(changed(study.scenario, {"constellation.motion": "moving"}))
        window = moving.scenario.window
        truth = moving.geometry
        check_rows(2 * len(moving.algorithms) * moving.scenario.runs * window.slots)
        # Both share one table of links, so that random failures strike the same ones.
        still = changed(moving.scenario, {"constellation.motion": "frozen"})
        frozen = replace(moving, scenario=still, geometry=replace(truth, frozen_at=moving.times()[window.warmup_slots]))
        if truth.still:
            study.feedback.warn(["The fixed graph never moves, so frozen and moving are the same."])
        study.begin()
        arrays = study.runner.run([split(frozen, against_the_sky=True), split(moving, view=True, against_the_sky=True)])
        study.feedback.warn(arrays[1]["view_warnings"].tolist())
        groups = on_grid([groups_of(moving, each) for each in arrays], {"motion": ["frozen", "moving"]})
        checked = {name: (MEASURES[name].units, MEASURES[name].long_name) for name in (FROZEN_VALID, BROKEN_INSIDE)}
        checks = metrics_dataset(moving, arrays[0] | arrays[1], checked)[list(checked)]
        measured = of_samples(moving, checks.isel(time=slice(window.warmup_slots, None)))
        measures = paired(groups["summary"], {"motion": 0}, "_vs_frozen")
        measures.update(measured.mean("time", keep_attrs=True))
        measures["frozen_plan_half_life_s"] = _half_life_s(measured[FROZEN_VALID], window.slot_s)
        groups |= {
            "metrics": groups["metrics"].assign(checks.data_vars),
            "summary": measures,
            "view": view_dataset(moving, arrays[1]),
        }
        tree = study.tree(moving.scenario, metrics_at_the_root(groups))
        return study.finish(tree)


def _half_life_s(valid: xr.DataArray, slot_s: float) -> xr.DataArray:
    """How long after the first slot the valid share falls to a half, between slots by a straight line.

    NaN for all of an algorithm's runs if it never does in one that has chains, as the mean of the rest is too short.
    """

    def first_crossing(share: np.ndarray) -> float:
        slots = np.flatnonzero(~np.isnan(share))
        below = np.flatnonzero(share[slots] <= 0.5)
        if len(below) == 0:
            return np.nan
        pair = slots[[below[0], max(below[0] - 1, 0)]]
        return float(np.interp(0.5, share[pair], pair * slot_s))

    seconds = xr.apply_ufunc(first_crossing, valid, input_core_dims=[["time"]], vectorize=True)
    attributes = MEASURES["frozen_plan_half_life_s"].attributes
    never = seconds.isnull() & valid.notnull().any("time")
    return seconds.where(~never.any("run")).drop_attrs().assign_attrs(attributes)
