"""From slots to runs, and from runs to means with 95% intervals."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from leoplace.analysis.added import added_names, over_slots
from leoplace.analysis.measures import AGAINST, MEASURES, PERCENTILES, ratio
from leoplace.errors import InputError
from leoplace.storage.netcdf import described
from leoplace.storage.result_files import Results, opened

CI = "_ci95"
"""The suffix of a measure's half-width."""
VS_FIRST_ALGORITHM = "_vs_first_algorithm"

Row = Mapping[str, Any]
"""One case's labels, and its measures' means and half-widths."""

_PAIRED = (
    *("served_share", "active_delay_ms", "placed_share", "delay_ms", "delay_common_ms"),
    *("bandwidth_cost_mbps", "dropped", "handovers", "migrations", "planned_moves"),
)


class Estimate(NamedTuple):
    """A mean over runs, and the half-width of its 95% interval, which is NaN if there is none."""

    mean: float
    half: float

    @classmethod
    def of(cls, by_run: np.ndarray) -> Estimate:
        return cls(*map(float, mean_and_half_width(by_run)))

    @classmethod
    def within(cls, row: Row, name: str) -> Estimate:
        return cls(row[name], row.get(name + CI, np.nan))

    @property
    def may_be_zero(self) -> bool:
        """Whether there is an interval, and it includes zero."""
        return abs(self.mean) <= self.half


def per_run(metrics: xr.Dataset, warmup_slots: int, delays: xr.Dataset | None = None) -> xr.Dataset:
    """Each run's measures after the warm-up."""
    slots = {str(name): values.values[..., warmup_slots:] for name, values in metrics.data_vars.items()}
    found = {name: each.of(slots) for name, each in MEASURES.items() if each.of and each.needs in slots}
    if delays is not None:
        found["delay_common_ms"] = delays["delay_common_ms"].values
        found |= {f"delay_p{each}_ms": delays["delay_percentile_ms"].sel(percent=each).values for each in PERCENTILES}
    dimensions = metrics["arrived"].dims[:-1]
    variables = {name: (dimensions, found[name], MEASURES[name].units, MEASURES[name].long_name) for name in found}
    measures = described(variables, {name: metrics[name].variable for name in dimensions})
    for name in added_names(metrics):
        attributes = metrics[name].attrs
        measures[name] = dimensions, over_slots(slots[name], attributes["summary"]), attributes
    return measures


def interval(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean over runs and the half-width of Student's 95% interval, which is NaN for one run."""
    first = values.isel(run=0, drop=True)
    mean, half = mean_and_half_width(_runs_last(values.variable))
    return first.copy(data=mean), first.copy(data=half)


def _runs_last(values: xr.Variable) -> np.ndarray:
    return np.moveaxis(values.values, values.dims.index("run"), -1)


def mean_and_half_width(by_run: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over the last axis, which is runs, leaving out NaN."""
    from scipy.special import stdtrit

    runs = (~np.isnan(by_run)).sum(axis=-1)
    mean = ratio(np.nansum(by_run, axis=-1), runs)
    variance = ratio(np.nansum((by_run - mean[..., None]) ** 2, axis=-1), runs - 1)
    return mean, stdtrit(np.maximum(runs - 1, 1), 0.975) * np.sqrt(ratio(variance, runs))


def over_runs(measures: xr.Dataset) -> xr.Dataset:
    """Each measure's mean, and beside it its half-width. Runs that only repeat one another give no interval."""
    # A sweep of `runs` has the count already, as a dimension.
    variables: dict[str, Any] = {} if "runs" in measures.dims else {"runs": measures["arrived"].count("run")}
    repeats = _repeats(measures)

    @cache  # nearly all measures have the same dimensions, and xarray is slow to align them
    def is_repeated(kept: tuple[Hashable, ...]) -> np.ndarray:
        repeated = repeats.all([each for each in repeats.dims if each not in kept])
        return repeated.set_dims({each: measures.sizes[each] for each in kept}).values

    for name in map(str, measures.data_vars):
        values = measures.variables[name]
        kept = tuple(dimension for dimension in values.dims if dimension != "run")
        mean, half = mean_and_half_width(_runs_last(values))
        variables[name] = kept, mean, values.attrs
        variables[name + CI] = kept, np.where(is_repeated(kept), np.nan, half), values.attrs
    return xr.Dataset(variables, {name: values for name, values in measures.coords.items() if name != "run"})


def _repeats(measures: xr.Dataset) -> xr.Variable:
    """For each case, whether all its runs have the same figures, as when they replay one file under one sky."""
    arrived = measures.variables["arrived"]
    same = np.ones(_runs_last(arrived).shape[:-1], bool)
    for name in map(str, measures.data_vars):
        if measures.variables[name].dims == arrived.dims and AGAINST not in name and name != "decision_s":
            by_run = _runs_last(measures.variables[name])
            same &= ~(np.fmax.reduce(by_run, axis=-1) > np.fmin.reduce(by_run, axis=-1))
    return xr.Variable([each for each in arrived.dims if each != "run"], same)


def paired(measures: xr.Dataset, base: dict[str, Any], suffix: str) -> xr.Dataset:
    """Add the run-by-run differences of the main measures, and of added ones, from those at the position `base`."""
    differences = {}
    for name in (each for each in (*_PAIRED, *added_names(measures)) if each in measures):
        values = measures.variables[name]
        long_name = MEASURES[name].long_name if name in MEASURES else values.attrs.get("long_name", name)
        attributes = values.attrs | {"long_name": f"{long_name}: paired difference"}
        differences[name + suffix] = values.dims, (values - values.isel(base)).values, attributes
    return measures.assign(differences)


def first_algorithm(measures: xr.Dataset) -> str:
    """The one that `NAME_vs_first_algorithm` is against. A user's selection may have moved it, or left it out."""
    differences = [measures[name] for name in measures.data_vars if str(name).endswith(VS_FIRST_ALGORITHM)]
    for position, name in enumerate(np.ravel(measures["algorithm"]).tolist()):
        own = (each.isel(algorithm=position, missing_dims="ignore") for each in differences)
        if not any((abs(each) > 0).any() for each in own):
            return name
    return "the study's first algorithm"


def check_not_dropped(results: xr.DataTree, dimensions: Iterable[str]) -> None:
    """xarray drops a dimension when one value of it is selected without a list."""
    for name, group in itertools.product(dimensions, results.subtree):
        if name in group.coords and name not in group.dims:
            raise InputError(
                f"These results have no dimension {name}, since one value of it was selected. "
                f"Select it in a list, as in .sel({{{name!r}: [{group.coords[name].item()!r}]}})."
            )


def rows(summary: xr.Dataset, dimensions: Sequence[str]) -> Iterator[dict[str, Any]]:
    """A row for each combination of `dimensions` that was simulated."""
    sizes = {name: summary.sizes[name] for name in dimensions}
    columns = {str(name): summary.variables[name].set_dims(sizes).values for name in summary.data_vars}
    labels = [summary[name].values.tolist() for name in dimensions]
    for index in itertools.product(*(range(len(each)) for each in labels)):
        if not np.isnan(columns["arrived"][index]):
            place = {name: each[i] for name, each, i in zip(dimensions, labels, index, strict=True)}
            yield place | {name: values[index].item() for name, values in columns.items()}


def summary(results: Results) -> xr.Dataset:
    """Each measure's mean over runs, as in summary.csv. Each run's own figures are in `results["summary"]`.

    `NAME_ci95` is the half-width of Student's 95% interval of `NAME`. It is NaN for one run, and for runs that only
    repeat one another. To compare two cases use the paired differences, `NAME_vs_first` (`_vs_frozen` in `compare`,
    `_vs_best` in `sites`, and `_vs_first_algorithm` at each point of a `sweep`), whose intervals are far narrower than
    those of the two means.

    Args:
        results: What a study returned, a result file, or a folder, which stands for its newest.

    Returns:
        A dataset over `algorithm`, and `motion` for `compare`, each varied key for `sweep`, `candidate` for `sites`, or
        `experiment` and `load` for `paper`.

    Examples:
        ```python
        found = leoplace.summary(leoplace.run("iridium", {"window.duration": "10m", "runs": 3}))
        print(found[["served_share", "served_share_ci95", "active_delay_ms"]].to_pandas())
        ```
    """
    if not isinstance(results, xr.DataTree):
        with opened(results) as tree:
            return summary(tree).load()
    if "summary" not in results.children:
        raise InputError("summary needs the whole results of run, compare, sweep, sites or paper.")
    check_not_dropped(results, ["run"])
    if not (experiments := results["summary"].children):
        return over_runs(results["summary"].to_dataset())
    names = xr.DataArray(list(experiments), dims="experiment", name="experiment")
    return xr.concat([over_runs(each.to_dataset()) for each in experiments.values()], names, join="outer")
