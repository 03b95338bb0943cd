"""`sweep`: a measure against one of the varied keys."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from leoplace.analysis.summaries import interval
from leoplace.errors import InputError, suggestion
from leoplace.plots.drawing import Results, categories, curve, drawing, measure_on_y, points
from leoplace.plots.style import DASHES, Style, grey, legend, markers_only, plain
from leoplace.plots.timeline import styles_of

_UNITS = {"_mbps": "Mbps", "_gb": "GB", "_km": "km", "_deg": "°", "_ms": "ms", "_s": "s", ".cpu": "vCPUs"}


def sweep_curves(
    results: Results,
    ax: Axes | None = None,
    *,
    measure: str = "delay_ms",
    key: str | None = None,
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """A `measure` from the summary against `key`, by default the varied key with the most values.

    `at` holds other keys at chosen values. Of the rest, the first with up to four values gets a dash for
    each, and any others are held at their first value.
    """
    with drawing(results, ax, "sweep") as (tree, ax):
        measures, keys = tree["summary"].to_dataset(), ranked_keys(tree)
        key = key or next((each for each in keys if each not in (at or {})), keys[0])
        dashed, held = _other_keys(measures, keys, key, at or {})
        styles = styles_of(tree)
        with measure_on_y(ax, measures.sel(held), measure) as values:
            entries = _draw(ax, values, key, dashed, styles)
        unit = next((f" ({unit})" for suffix, unit in _UNITS.items() if key.endswith(suffix)), "")
        conditions = [plain(f"at {name} = {value}", 56) for name, value in held.items()]
        ax.set_xlabel("\n".join([plain(key, 48) + unit, *conditions]))
        legend(ax, *entries, title=dashed and f"dashes: {plain(dashed, 48)}")
    return ax


def ranked_keys(results: xr.DataTree) -> list[str]:
    """The varied keys: those with the most values first, and numbers before text."""
    keys = json.loads(results.attrs["varied"])
    return sorted(keys, key=lambda key: (-results.sizes[key], results[key].dtype.kind not in "iuf"))


def _other_keys(
    measures: xr.Dataset, keys: list[str], key: str, at: Mapping[str, Any]
) -> tuple[str | None, dict[str, Any]]:
    """The key that is shown by dashes, and the values at which the rest are held."""
    for name in [key, *at]:
        if name not in keys:
            raise InputError(f"{name} was not varied. {suggestion(name, keys)}")
    for name, value in at.items():
        if name == key or value not in measures[name].values.tolist():
            raise InputError(
                f"at: {name} = {value!r}. Give a key other than the one along x, and one of its values: "
                f"{measures[name].values.tolist()}."
            )
    free = [name for name in keys if name != key and name not in at]
    dashed = next((name for name in free if 1 < measures.sizes[name] <= len(DASHES)), None)
    return dashed, {name: measures[name].values[0].item() for name in free if name != dashed} | dict(at)


def _draw(
    ax: Axes, values: xr.DataArray, key: str, dashed: str | None, styles: dict[str, Style]
) -> list[dict[str, Style]]:
    """Returns the legend's groups."""
    numeric = values[key].dtype.kind in "iuf"
    values = values.sortby(key) if numeric else values
    x = values[key].values if numeric else np.arange(values.sizes[key])
    lines = [(values.sel(algorithm=name), style) for name, style in styles.items()]
    entries = [styles]
    if dashed:
        dashes = dict(zip(values[dashed].values.tolist(), DASHES, strict=False))
        lines = [
            (line.sel({dashed: value}), style | {"linestyle": dash})
            for line, style in lines
            for value, dash in dashes.items()
        ]
        entries = [markers_only(styles), {str(value): grey(linestyle=dash) for value, dash in dashes.items()}]
    for number, (line, style) in enumerate(lines):
        # A band needs neighbours on a continuous axis.
        if numeric and len(x) > 1 and line.notnull().any("run").all():
            curve(ax, x, interval(line), style, number / len(lines))
        else:
            points(ax, x if numeric else x + 0.2 * ((number + 0.5) / len(lines) - 0.5), line, style)
    if numeric:
        _number_axis(ax, x)
    else:
        categories(ax, values[key].values.tolist())
    return entries


def _number_axis(ax: Axes, x: np.ndarray) -> None:
    """Logarithmic if the values grow by factors rather than by steps."""
    if len(x) > 2 and x[0] > 0 and x[-1] >= 16 * x[0] and np.median(x) < x[-1] / 3:
        ax.set_xscale("log")
        if len(x) <= 8:
            ax.set_xticks(x, [f"{value:g}" for value in x])
            ax.xaxis.set_minor_locator(NullLocator())
    elif x.dtype.kind != "f":
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
