"""From slots to runs, and from runs to means with 95% intervals."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from leoplace.simulation.metrics import METRICS, Summarised
from leoplace.storage.netcdf import described

CI = "_ci95"
"""The suffix of a measure's half-width."""

PERCENTILES = (50, 95, 99)


def per_run(metrics: xr.Dataset, warmup_slots: int, delays: xr.Dataset | None = None) -> xr.Dataset:
    """Each run's measures after the warm-up: every metric as it is defined to be summarised, and their ratios."""
    slots = {str(name): values.values[..., warmup_slots:] for name, values in metrics.data_vars.items()}
    own = {name: _summarised(name, slots) for name in METRICS if name in slots}
    admitted = own["on_edge"] + own["in_cloud"]
    carried = slots["active"].sum(axis=-1) - admitted + own["dropped"]
    measures = {
        "served_share": (
            _ratio(own["served_s"], own["wanted_s"]),
            "1",
            "share of the service wanted that was delivered",
        ),
        "placed_share": (_ratio(admitted, own["arrived"]), "1", "share of requests placed"),
        "edge_share": (_ratio(own["on_edge"], own["arrived"]), "1", "share placed on satellites"),
        "cloud_share": (_ratio(own["in_cloud"], own["arrived"]), "1", "share placed in a data center"),
        "broken_share": (_ratio(own["broken"], carried), "1", "share of running chains that break in a slot"),
    } | {name: (values, METRICS[name].units, METRICS[name].long_name) for name, values in own.items()}
    if "delay_bound_ms" in own:
        measures["gap_to_bound_ms"] = own["delay_ms"] - own["delay_bound_ms"], "ms", "mean delay above the lower bound"
    if "objectives_proven" in own:
        unproven = np.sign(3 - slots["objectives_proven"]).sum(axis=-1)
        measures["unproven_slots"] = unproven, "1", "slots not proven optimal"
    if delays is not None:
        measures["delay_common_ms"] = delays["delay_common_ms"].values, "ms", delays["delay_common_ms"].long_name
        for percent in PERCENTILES:
            values = delays["delay_percentile_ms"].sel(percent=percent).values
            measures[f"delay_p{percent}_ms"] = values, "ms", f"delay that {percent}% of admitted requests are within"
    dimensions = metrics["arrived"].dims[:-1]
    variables = {name: (dimensions, *measure) for name, measure in measures.items()}
    return described(variables, {name: metrics[name].variable for name in dimensions})


def _summarised(name: str, slots: dict[str, np.ndarray]) -> np.ndarray:
    values = slots[name]
    match METRICS[name].summarised:
        case Summarised.TOTAL:
            return values.sum(axis=-1, dtype=float)
        case Summarised.LEAST:
            return values.min(axis=-1)
        case Summarised.OVER_SLOTS:
            return _mean(values, np.ones(values.shape))
        case Summarised.OVER_BATCHES:
            return _mean(values, slots["arrived"] > 0)
        case Summarised.OVER_ADMITTED:
            return _mean(values, slots["on_edge"] + slots["in_cloud"])
        case Summarised.OVER_CHAINS:
            return _mean(values, slots["active"])
        case Summarised.WORST_PROOF:
            proven = slots["objectives_proven"]
            return (values * (proven == proven.min(axis=-1, keepdims=True))).max(axis=-1)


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
    for name in (
        "served_share",
        "active_delay_ms",
        "placed_share",
        "delay_ms",
        "bandwidth_cost_mbps",
        "handovers",
        "migrations",
    ):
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
