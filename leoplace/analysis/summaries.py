"""From slots to runs, and from runs to means with 95% intervals."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from leoplace.storage.netcdf import described

CI = "_ci95"
"""The suffix of a measure's half-width."""

_TOTALS = (
    *("arrived", "on_edge", "in_cloud", "local"),
    *("local_no_coverage", "local_no_route", "local_no_capacity", "local_delay_limit"),
    *("broken", "dropped", "handovers", "migrations"),
)


def per_run(metrics: xr.Dataset, warmup_slots: int) -> xr.Dataset:
    """Each run's measures after the warm-up. Counts are totals; delays are means over requests, not slots."""
    slot = {str(name): values.values[..., warmup_slots:] for name, values in metrics.data_vars.items()}
    total = {name: slot[name].sum(axis=-1, dtype=float) for name in _TOTALS}
    admitted, every = slot["on_edge"] + slot["in_cloud"], np.ones_like(slot["active"])
    carried = (slot["active"] - admitted + slot["dropped"]).sum(axis=-1)
    measures: dict[str, tuple[np.ndarray, str, str]] = {
        "placed_share": (_ratio(admitted.sum(axis=-1), total["arrived"]), "1", "share of requests placed"),
        "edge_share": (_ratio(total["on_edge"], total["arrived"]), "1", "share placed on satellites"),
        "cloud_share": (_ratio(total["in_cloud"], total["arrived"]), "1", "share placed in a data center"),
        "delay_ms": (_mean(slot["delay_ms"], admitted), "ms", "mean delay of admitted requests"),
        "bandwidth_cost_mbps": (_mean(slot["bandwidth_cost_mbps"], every), "Mbit/s", "mean link load"),
        "active": (_mean(slot["active"], every), "1", "mean chains running"),
        "active_delay_ms": (
            _mean(slot["active_delay_ms"], slot["active"]),
            "ms",
            "mean delay of running chains",
        ),
        "setup_delay_ms": (_mean(slot["setup_delay_ms"], admitted), "ms", "mean set-up delay"),
        "rounds": (_mean(slot["rounds"], slot["arrived"] > 0), "1", "mean rounds in a slot with requests"),
        "conflicts": (slot["conflicts"].sum(axis=-1), "1", "plans that no longer fitted"),
        "broken_share": (
            _ratio(total["broken"], carried),
            "1",
            "share of running chains that break in a slot",
        ),
        **{name: (total[name], "1", metrics[name].attrs["long_name"]) for name in _TOTALS},
    }
    if "delay_bound_ms" in slot:
        bound = _mean(slot["delay_bound_ms"], admitted)
        measures["delay_bound_ms"] = bound, "ms", "lower bound on the mean delay"
        measures["gap_to_bound_ms"] = (
            measures["delay_ms"][0] - bound,
            "ms",
            "mean delay above the lower bound",
        )
    if "optimality_gap" in slot:
        proven = slot["objectives_proven"]
        least = proven.min(axis=-1)
        gap = (slot["optimality_gap"] * (proven == least[..., None])).max(axis=-1)
        measures["unproven_slots"] = np.sign(3 - proven).sum(axis=-1), "1", "slots not proven optimal"
        measures["objectives_proven"] = least, "1", "objectives proven in every slot, of 3"
        measures["optimality_gap"] = gap, "1", "largest proven relative gap of the next objective"
    dimensions = metrics["arrived"].dims[:-1]
    variables = {name: (dimensions, *measure) for name, measure in measures.items()}
    return described(variables, {name: metrics[name] for name in dimensions})


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole > 0, whole, np.nan)


def _mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Over the last axis, leaving out NaN."""
    return _ratio(np.nansum(values * weights, axis=-1), (weights * ~np.isnan(values)).sum(axis=-1))


def interval(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean over runs and the half-width of Student's 95% interval, which is NaN for one run."""
    first = values.isel(run=0, drop=True)
    mean, half = _interval(values.variable)
    return first.copy(data=mean), first.copy(data=half)


def _interval(values: xr.Variable) -> tuple[np.ndarray, np.ndarray]:
    from scipy.special import stdtrit

    by_run = np.moveaxis(values.values, values.dims.index("run"), -1)
    runs = (~np.isnan(by_run)).sum(axis=-1)
    mean = _ratio(np.nansum(by_run, axis=-1), runs)
    variance = _ratio(np.nansum((by_run - mean[..., None]) ** 2, axis=-1), runs - 1)
    return mean, stdtrit(np.maximum(runs - 1, 1), 0.975) * np.sqrt(_ratio(variance, runs))


def over_runs(measures: xr.Dataset) -> xr.Dataset:
    """Each measure's mean, and beside it its half-width."""
    # A sweep of `runs` has the count already, as a dimension.
    variables: dict[str, Any] = {} if "runs" in measures.dims else {"runs": measures["arrived"].count("run")}
    for name in measures.data_vars:
        values = measures.variables[name]
        kept = [dimension for dimension in values.dims if dimension != "run"]
        variables[str(name)], variables[f"{name}{CI}"] = ((kept, each, values.attrs) for each in _interval(values))
    return xr.Dataset(variables, {name: values for name, values in measures.coords.items() if name != "run"})


def paired(measures: xr.Dataset, base: dict[str, Any], suffix: str) -> xr.Dataset:
    """Add the run-by-run differences of the main measures from those at the position `base`."""
    differences = {}
    for name in ("placed_share", "delay_ms", "bandwidth_cost_mbps", "handovers", "migrations"):
        values = measures.variables[name]
        attributes = values.attrs | {"long_name": f"{values.attrs['long_name']}: paired difference"}
        differences[name + suffix] = values.dims, (values - values.isel(base)).values, attributes
    return measures.assign(differences)


def rows(summary: xr.Dataset, dimensions: list[str]) -> Iterator[dict[str, Any]]:
    """A row for each combination of `dimensions` that was simulated."""
    sizes = {name: summary.sizes[name] for name in dimensions}
    columns = {str(name): summary.variables[name].set_dims(sizes).values for name in summary.data_vars}
    labels = [summary[name].values.tolist() for name in dimensions]
    for index in itertools.product(*(range(len(each)) for each in labels)):
        if not np.isnan(columns["arrived"][index]):
            place = {name: each[i] for name, each, i in zip(dimensions, labels, index, strict=True)}
            yield place | {name: values[index].item() for name, values in columns.items()}


def summary(results: xr.DataTree) -> xr.Dataset:
    """Any command's measures as means over runs. `NAME_ci95` is the half-width of `NAME`'s 95% interval."""
    if results.attrs["kind"] == "paper":
        parts = {name: over_runs(results[f"summary/{name}"].to_dataset()) for name in ("batch", "dynamic")}
        experiment = xr.DataArray(list(parts), dims="experiment", name="experiment")
        return xr.concat(list(parts.values()), experiment, join="outer")
    return over_runs(results["summary"].to_dataset())
