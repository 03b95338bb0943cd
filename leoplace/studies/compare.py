"""`compare`: what a static study gets wrong."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from leoplace.analysis.summaries import paired, rows, summary
from leoplace.execution.tasks import split
from leoplace.recording import motion_checks
from leoplace.recording.map_frames import view_dataset
from leoplace.recording.metrics import metrics_dataset
from leoplace.scenarios.files import Source, changed
from leoplace.simulation.inputs import check_rows
from leoplace.storage.csv_files import write_csv
from leoplace.studies.cases import groups_of, metrics_at_the_root, on_grid
from leoplace.studies.study import Algorithms, Folder, Study


def compare(
    scenario: Source = "iridium",
    overrides: Mapping[str, Any] | None = None,
    *,
    algorithms: Algorithms = None,
    out: Folder = None,
    report: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool = False,
    force: bool = False,
) -> xr.DataTree:
    """Simulate the same requests frozen and moving, and hold both against the real sky. Arguments as `run`."""
    with Study(
        "compare", scenario, overrides, out, jobs, scheduler, verbose, report=report, force=force, algorithms=algorithms
    ) as study:
        moving = study.prepare(changed(study.scenario, {"constellation.motion": "moving"}), algorithms)
        window, truth = moving.scenario.window, moving.geometry
        check_rows(2 * len(moving.algorithms) * moving.scenario.runs * window.slots)
        # Both share one table of links, so that random failures strike the same ones.
        still = changed(moving.scenario, {"constellation.motion": "frozen"})
        frozen = replace(moving, scenario=still, geometry=replace(truth, frozen_at=moving.times()[0]))
        study.feedback.warn(["The fixed graph never moves, so frozen and moving are the same."] * truth.still)
        study.begin()
        study.feedback.warn(study.survey(moving).warnings())
        arrays = study.runner.run([split(frozen, against_the_sky=True), split(moving, view=True, against_the_sky=True)])
        groups = on_grid([groups_of(moving, each) for each in arrays], {"motion": ["frozen", "moving"]})
        checks = metrics_dataset(moving, arrays[0] | arrays[1], motion_checks.VARIABLES)[list(motion_checks.VARIABLES)]
        measures = paired(groups["summary"], {"motion": 0}, "_vs_frozen")
        measures.update(checks.isel(time=slice(window.warmup_slots, None)).mean("time", keep_attrs=True))
        measures["frozen_plan_half_life_s"] = _half_life_s(checks["frozen_plan_valid_share"], window.slot_us / 1e6)
        groups |= {
            "metrics": groups["metrics"].assign(checks.data_vars),
            "summary": measures,
            "view": view_dataset(moving, arrays[1]),
        }
        tree = study.tree(moving.scenario, metrics_at_the_root(groups))
        write_csv(study.stage / "summary.csv", rows(summary(tree), ["algorithm", "motion"]))
        return study.finish(tree)


def _half_life_s(valid: xr.DataArray, slot_s: float) -> xr.DataArray:
    """When the valid share first falls to a half, between slots by a straight line.

    NaN for all of an algorithm's runs if it never does in one, since a mean of the rest would be too short.
    """

    def first_crossing(share: np.ndarray) -> float:
        slots = np.flatnonzero(~np.isnan(share))
        below = np.flatnonzero(share[slots] <= 0.5)
        if len(below) == 0:
            return np.nan
        pair = slots[[below[0], max(below[0] - 1, 0)]]
        return float(np.interp(0.5, share[pair], pair * slot_s))

    seconds = xr.apply_ufunc(first_crossing, valid, input_core_dims=[["time"]], vectorize=True)
    attributes = {"units": "s", "long_name": "time until half of the frozen plan fails"}
    return seconds.where(seconds.notnull().all("run")).drop_attrs().assign_attrs(attributes)
