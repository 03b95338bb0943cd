"""`sweep`: a measure against one of the varied keys."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from leoplace.analysis.key_labels import key_label, key_words
from leoplace.analysis.kinds.sweep import Sweep
from leoplace.analysis.summaries import interval
from leoplace.errors import InputError, suggestion
from leoplace.plots.drawing import Results, categories, curve, dodge, drawing, measure_on_y, points
from leoplace.plots.style import DASHES, Style, grey, legend, markers_only, plain
from leoplace.plots.timeline import styles_of
from leoplace.scenarios.durations import microseconds

_TIME_UNITS_US = {"days": 86_400e6, "h": 3_600e6, "min": 60e6, "s": 1e6, "ms": 1e3}
_TICKED = 8
"""Up to so many values are each given a tick."""


def sweep_curves(
    results: Results,
    ax: Axes | None = None,
    *,
    measure: str = "delay_ms",
    key: str | None = None,
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """Of `sweep`: a measure against a varied key. Numbers and lengths of time are drawn in order, to scale.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        measure: A column of summary.csv, or "decision_s".
        key: The key along x; by default the one with the most values.
        at: Values at which to hold other keys. Of the rest, the first with up to four values gets a dash for each, and
            any others are held at their first value.

    Returns:
        The axes.

    Examples:
        ```python
        plots.sweep_curves("results/sweep", measure="served_share", at={"placement.repair": "drop"})
        ```
    """
    with drawing(results, ax, "sweep") as (tree, ax):
        result = Sweep(tree)
        measures = result.every_measure
        keys = result.ranked_keys
        key = key or next((each for each in keys if each not in (at or {})), keys[0])
        dashed, held = _other_keys(measures, keys, key, at or {})
        numbers, label = _along_x(key, measures[key].values)
        with measure_on_y(ax, measures.sel(held), measure) as values:
            entries = _draw(ax, values, key, numbers, dashed, styles_of(tree))
        conditions = [plain(f"{_label(name, [value])}: {_short([value])[0]}", 56) for name, value in held.items()]
        ax.set_xlabel("\n".join([plain(label, 48), *conditions]))
        legend(ax, *entries, title=dashed and f"dashes: {_label(dashed, measures[dashed].values.tolist())}")
    return ax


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


def _along_x(key: str, values: np.ndarray) -> tuple[np.ndarray | None, str]:
    """A key's values as numbers, unless they are only names, and the axis's label."""
    if values.dtype.kind in "iuf":
        return values, key_label(key)
    if (lengths_us := _lengths_us(values.tolist())) is None:
        return None, key_label(key)
    shortest_us = lengths_us[lengths_us > 0].min(initial=lengths_us.max())
    unit = next((unit for unit, length_us in _TIME_UNITS_US.items() if length_us <= shortest_us), "ms")
    return lengths_us / _TIME_UNITS_US[unit], f"{key_words(key)} ({unit})"


def _lengths_us(values: list[Any]) -> np.ndarray | None:
    try:
        return np.array([microseconds(str(value)) for value in values], float)
    except ValueError:
        return None


def _label(key: str, values: list[Any]) -> str:
    """For values that are shown as they were written: a length of time then has its own unit."""
    return key_label(key) if _lengths_us(values) is None else key_words(key)


def _short(values: list[Any]) -> list[str]:
    """Files without their folders, if that leaves them apart."""
    texts = [str(value) for value in values]
    names = [text if text.startswith(("[", "{")) else PurePath(text).name or text for text in texts]
    return names if len(set(names)) == len(names) else texts


def _draw(
    ax: Axes, values: xr.DataArray, key: str, numbers: np.ndarray | None, dashed: str | None, styles: dict[str, Style]
) -> list[dict[str, Style]]:
    """Returns the legend's groups."""
    order = np.arange(values.sizes[key]) if numbers is None else np.argsort(numbers)
    values = values.isel({key: order})
    x = order if numbers is None else numbers[order]
    lines = [(values.sel(algorithm=name), style) for name, style in styles.items()]
    entries = [styles]
    if dashed:
        dashes = dict(zip(values[dashed].values.tolist(), DASHES, strict=False))
        lines = [
            (line.sel({dashed: value}), style | {"linestyle": dash})
            for line, style in lines
            for value, dash in dashes.items()
        ]
        names = _short(list(dashes))
        entries = [
            markers_only(styles),
            {name: grey(linestyle=dash) for name, dash in zip(names, DASHES, strict=False)},
        ]
    for number, (line, style) in enumerate(lines):
        if numbers is None:
            # Names have no order, so a line between them is only kept where its dash says something.
            points(ax, x + dodge(number, len(lines), 0.4), line, style if dashed else style | {"linestyle": "none"})
        elif len(x) > 1 and line.notnull().any("run").all():  # a band needs neighbours
            curve(ax, x, interval(line), style, number / len(lines))
        else:
            points(ax, x, line, style)
    if numbers is None:
        categories(ax, _short(values[key].values.tolist()))
        return entries if dashed else [markers_only(styles)]
    _number_axis(ax, x)
    return entries


def _number_axis(ax: Axes, x: np.ndarray) -> None:
    """Logarithmic if the values grow by factors rather than by steps."""
    if len(x) > 2 and x[0] > 0 and x[-1] >= 16 * x[0] and np.median(x) < x[-1] / 3:
        ax.set_xscale("log")
        if len(x) <= _TICKED:
            ax.set_xticks(x, [f"{value:g}" for value in x])
            ax.xaxis.set_minor_locator(NullLocator())
    elif (x % 1 == 0).all():
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
