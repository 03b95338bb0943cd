"""The groups `classes` and `delays`, which cover a run's slots after the warm-up."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr

from leoplace.auditing.accounts import TOLERANCE, differs
from leoplace.auditing.algorithm_runs import AlgorithmRun
from leoplace.auditing.verdict import Verdict

PERCENTILE_TOLERANCE = 0.01
"""Percentiles are promised to 1%."""


def check_classes(algorithm_run: AlgorithmRun, results: xr.DataTree, verdict: Verdict) -> None:
    known = results["classes"].to_dataset()["service_class"].values.tolist() if "classes" in results.children else []
    for name in sorted({each.service_class or "" for each in algorithm_run.requests} - {"", *known}):
        verdict.add(algorithm_run.name, f"requests have the class {name!r}, which the results do not")
    if not known:
        return
    recorded = results["classes"].to_dataset().sel(algorithm=algorithm_run.algorithm, run=algorithm_run.run)
    for measure, found in _class_measures(algorithm_run, known).items():
        values = recorded[measure].values
        for k in np.flatnonzero(differs(values, found)):
            what = f"its {measure} is {values[k]:.9g}, but the trace gives {found[k]:.9g}"
            verdict.add(f"{algorithm_run.name}, class {known[k]}", what)


def _class_measures(algorithm_run: AlgorithmRun, known: list[str]) -> dict[str, np.ndarray]:
    world = algorithm_run.world
    requests = algorithm_run.requests
    warmup = algorithm_run.world.scenario.window.warmup_slots
    numbers: dict[str | None, int] = {name: k for k, name in enumerate(known)}
    number = np.array([numbers.get(each.service_class, len(known)) for each in requests], np.int64)
    wanted_slots = np.array([max(0, each.until_slot(world.slots) - max(each.slot, warmup)) for each in requests])
    new = _after_warmup(algorithm_run)
    placed = new & ~np.isnan(algorithm_run.first_delay_ms)

    def total(amounts: np.ndarray) -> np.ndarray:
        return np.bincount(number, amounts, len(known) + 1)[:-1]

    def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return total(part) / np.where(total(whole) > 0, total(whole), np.nan)

    return {
        "arrived": total(new),
        "placed_share": ratio(placed, new),
        "served_share": ratio(algorithm_run.served_after_warmup_s, wanted_slots * world.slot_s),
        "delay_ms": ratio(np.where(placed, algorithm_run.first_delay_ms, 0), placed),
    }


def check_delays(algorithm_runs: list[AlgorithmRun], results: xr.DataTree, verdict: Verdict) -> None:
    """`algorithm_runs` are all the algorithms of one run."""
    if "delays" not in results.children:
        return
    delays_ms = np.array([algorithm_run.first_delay_ms for algorithm_run in algorithm_runs])[
        :, _after_warmup(algorithm_runs[0])
    ]
    placed = ~np.isnan(delays_ms)
    common = placed[placed.any(axis=1)].all(axis=0)
    for algorithm_run, own_ms, own in zip(algorithm_runs, delays_ms, placed, strict=True):
        recorded = results["delays"].to_dataset().sel(algorithm=algorithm_run.algorithm, run=algorithm_run.run)
        common_ms = np.array(own_ms[common].mean() if common.any() else math.nan)
        if differs(stored_ms := recorded["delay_common_ms"].values, common_ms):
            verdict.add(algorithm_run.name, f"delay_common_ms is {stored_ms:.9g}, but the trace gives {common_ms:.9g}")
        percents = recorded["percent"].values
        stored_ms = recorded["delay_percentile_ms"].values
        found_ms = np.percentile(own_ms[own] if own.any() else [math.nan], percents)
        for k in np.flatnonzero(differs(stored_ms, found_ms, PERCENTILE_TOLERANCE * found_ms + TOLERANCE))[:1]:
            what = f"percentile {percents[k]} of delay is {stored_ms[k]:.6g} ms, but the trace gives {found_ms[k]:.6g}"
            verdict.add(algorithm_run.name, what)


def _after_warmup(algorithm_run: AlgorithmRun) -> np.ndarray:
    return np.array([each.slot for each in algorithm_run.requests]) >= algorithm_run.world.scenario.window.warmup_slots
