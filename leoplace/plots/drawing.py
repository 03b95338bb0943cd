"""What every plot function starts with, and the two ways to draw a mean with its interval."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from leoplace.analysis.added import added_measures
from leoplace.analysis.measures import AGAINST
from leoplace.analysis.summaries import first_algorithm, interval
from leoplace.errors import InputError, suggestion
from leoplace.plots.contents import NO_SERVICE
from leoplace.plots.labels import difference_label, fitted, is_share, measure_label
from leoplace.plots.style import MUTED, Style, plain, say, settings
from leoplace.storage.result_files import FILES, open_results

Results = xr.DataTree | str | os.PathLike[str]

_INTERVAL = "interval"
"""Marks our bands and error bars, on axes that may hold the caller's own too."""
_MARKERS = 8
_TICKS = 12
_LEAST_PERCENT = 1
_SINCE_SERVICE = "served_", "wanted_", "lost_"


@contextmanager
def drawing(results: Results, ax: Axes | None, *kinds: str) -> Iterator[tuple[xr.DataTree, Axes]]:
    """The results, if one of `kinds` made them, and axes. The caller's own axes keep the caller's style."""
    with ExitStack() as stack:
        tree = results if isinstance(results, xr.DataTree) else stack.enter_context(open_results(results))
        wanted = kinds or tuple(kind for kind in FILES if kind != "latency")  # That one has no algorithms to draw.
        kind = tree.attrs.get("kind")
        if kind not in wanted:
            given = f"those of `{kind}`" if kind else "a part of them"
            raise InputError(f"This plot needs the whole results of `{'` or `'.join(wanted)}`, not {given}.")
        if ax is None:
            from matplotlib import pyplot

            stack.enter_context(matplotlib.rc_context(settings()))
            ax = pyplot.figure(layout="constrained").add_subplot()
        yield tree, ax


def curve(ax: Axes, x: np.ndarray, estimate: Sequence[xr.DataArray], style: Style, phase: float = 0) -> None:
    """A mean in the band of its half-width. `phase`, from 0 to 1, staggers coinciding lines' markers."""
    mean, half = (each.values for each in estimate)
    known = np.pad(~np.isnan(mean), 1)
    step = max(1, len(x) // _MARKERS)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    ax.plot(x, mean, markevery=(alone | (np.arange(len(x)) % step == int(phase * step))).tolist(), **style)
    if np.isfinite(half).any():
        ax.fill_between(x, mean - half, mean + half, color=style["color"], alpha=0.16, linewidth=0, gid=_INTERVAL)


def points(ax: Axes, x: np.ndarray, by_run: xr.DataArray, style: Style) -> None:
    """Markers with error bars."""
    mean, half = (np.atleast_1d(each.values) for each in interval(by_run))
    ax.plot(x, mean, **style)
    ax.vlines(x, mean - half, mean + half, color=style["color"], linewidth=0.8, gid=_INTERVAL)


def curves(ax: Axes, x: np.ndarray, values: xr.DataArray, styles: Mapping[str, Style]) -> None:
    """A curve for each algorithm."""
    estimate = interval(values.sel(algorithm=list(styles)))
    for number, style in enumerate(styles.values()):
        curve(ax, x, [each.isel(algorithm=number) for each in estimate], style, number / len(styles))


def dodge(number: int, count: int, width: float) -> float:
    """How far to shift one of several series sideways, so that their markers share a `width`."""
    return width * ((number + 0.5) / count - 0.5)


def categories(ax: Axes, names: Sequence[object]) -> None:
    """Name the places 0, 1, 2… along x."""
    places = range(0, len(names), -(-len(names) // _TICKS))
    labels = [plain(names[place], 22) for place in places]
    crowded = max(map(len, labels)) * len(labels) > 44
    slant: Style = {"rotation": 25, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    ax.set_xticks(places, labels, **slant)
    ax.set_xlim(-0.5, len(names) - 0.5)
    ax.grid(False, axis="x")


@contextmanager
def measure_on_y(ax: Axes, measures: xr.Dataset, name: str) -> Iterator[xr.DataArray]:
    """One of a summary's measures to draw, with shares in percent. The y axis is then labelled for it."""
    if name not in measures.data_vars:
        if "served_share" not in measures.data_vars and name.startswith(_SINCE_SERVICE):
            raise InputError(NO_SERVICE)
        raise InputError(f"There is no measure {name!r}. {suggestion(name, list(map(str, measures)))}")
    values = measures[name]
    added = added_measures(measures)
    yield 100 * values if is_share(name, added) else values
    if AGAINST in name:
        ax.set_ylabel(difference_label(name, added, first_algorithm(measures)))
    else:
        ax.set_ylabel(fitted(measure_label(name, added)))
    if values.isnull().all():
        say(ax, "Nothing to measure")
    elif AGAINST in name:
        ax.axhline(0, color=MUTED, linewidth=0.6, zorder=1)
    elif is_share(name, added):
        limit_percent(ax)
    elif values.min() >= 0:
        limit_to_positive(ax)


def limit_to_positive(ax: Axes) -> None:
    """The interval of a few runs can reach far below zero, where no value can be."""
    cut_intervals(ax, np.inf)
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, -0.04 * high), high)


def limit_percent(ax: Axes) -> None:
    """An interval can reach past 0 or 100%, and matplotlib pads a flat line; neither is worth the room."""
    cut_intervals(ax, 100)
    low, high = np.clip(ax.get_ylim(), 0, 100)
    low, high = min(low, 100 - _LEAST_PERCENT), max(high, _LEAST_PERCENT)
    margin = 0.04 * (high - low)
    ax.set_ylim(low if low else -margin, high if high < 100 else 100 + margin)


def cut_intervals(ax: Axes, most: float) -> None:
    """End the bands and error bars at zero and at `most`. Student's interval knows nothing of those bounds."""
    for interval_drawn in (each for each in ax.collections if each.get_gid() == _INTERVAL):
        for path in interval_drawn.get_paths():
            heights = np.asarray(path.vertices)[:, 1]
            heights[:] = heights.clip(0, most)
