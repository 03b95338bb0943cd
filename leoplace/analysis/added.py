"""The measures of the metrics that a scenario added. A result file describes them, so none of their code is needed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from leoplace.analysis.measures import AGAINST, MEASURES, Measure, ratio
from leoplace.errors import InputError
from leoplace.simulation.metrics import COUNT

if TYPE_CHECKING:
    import xarray as xr

DIGITS = 4
"""Tables show this many digits of a measure's largest value."""
MOST_DECIMALS = 9

_TAKEN = re.compile(
    "algorithm|run|runs|time|start|run_start|motion|candidate|finalist|other_algorithm|set|service_class|percent"
    "|seed|algorithms|metrics|summary|delays|timing|classes|view|inputs|candidates|sets|chosen|without|other_algorithms"
    "|constellation|links|ground|window|workload|placement|interruptions|power|failures"
    f"|name|lat_deg|lon_deg|simulated|score_ms|.*_ci95|.*{AGAINST}.*"
)
"""Dimensions, groups, keys that a sweep makes into dimensions, columns of sites.csv, intervals and differences."""


def check_names(names: Iterable[str]) -> None:
    for name in names:
        if name in MEASURES or _TAKEN.fullmatch(name):
            raise InputError(f"metrics: results use the name {name!r} for something else. Give the metric another.")


def added_names(dataset: xr.Dataset) -> list[str]:
    """Of a result's `metrics` or `summary`, without paired differences."""
    names = (str(name) for name in dataset.data_vars if "summary" in dataset.variables[name].attrs)
    return [name for name in names if name not in MEASURES and not _TAKEN.fullmatch(name)]


def added_measures(dataset: xr.Dataset) -> dict[str, Measure]:
    """How to show each of `added_names`. Its values are never scaled to percent."""
    return {name: _measure(name, dataset.variables[name]) for name in added_names(dataset)}


def _measure(name: str, variable: xr.Variable) -> Measure:
    units = str(variable.attrs.get("units", COUNT))
    label = str(variable.attrs.get("label", name))
    heading = label if units == COUNT or f"({units})" in label else f"{label} ({units})"
    return Measure(name, units, label, heading, _decimals(variable.values), needs=name)


def _decimals(values: np.ndarray) -> int:
    """Enough for `DIGITS`, with the zero before a share's point as one of them."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    first_digit = math.floor(math.log10(largest)) if largest else 0
    return int(np.clip(DIGITS - 1 - first_digit - (first_digit < 0), 0, MOST_DECIMALS))


def over_slots(values: np.ndarray, summary: str) -> np.ndarray:
    """Over the last axis, leaving out NaN. It is NaN where no slot has a value."""
    slots = np.count_nonzero(~np.isnan(values), axis=-1)
    if summary in ("min", "max"):
        return (np.fmin if summary == "min" else np.fmax).reduce(values, axis=-1)
    total = np.nansum(values, axis=-1)
    return ratio(total, slots) if summary == "mean" else np.where(slots > 0, total, np.nan)
