"""Wholes split into parts, as one stacked bar for each algorithm: the service lost, delay, and where requests run."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from leoplace.analysis.summaries import interval, per_run
from leoplace.errors import InputError
from leoplace.plots.contents import NO_SERVICE, has
from leoplace.plots.drawing import Results, drawing
from leoplace.plots.style import INK, legend, plain, say, swatch
from leoplace.plots.timeline import Timeline


class Part(NamedTuple):
    words: str
    colour: str
    ink: str = "white"
    """Of a figure written on it."""


# None of these is an algorithm's colour.
_LOSSES = {
    "lost_refused_s": Part("refused", "#8c2d3c"),
    "lost_dropped_s": Part("dropped", "#e58f7b", INK),
    "lost_repair_s": Part("repairs", "#f0d28a", INK),
    "lost_motion_s": Part("motion in slots", "#4f6d8a"),
}
_LATENESS = {"lost_late_s": Part("late", "#b49ac4", INK)}
_DELAYS = {
    "propagation_ms": Part("propagation", "#33475b"),
    "transmission_ms": Part("transmission", "#a9bacb", INK),
    "computing_ms": Part("computing", "#f0d28a", INK),
    "queueing_ms": Part("queueing", "#8c2d3c"),
}
_NO_MESSAGES = "These results have no data or work, so delay is not split into parts. Set workload.data_mb."
_PLACES = {"on_edge": Part("on satellites", "#33475b"), "in_cloud": Part("in the cloud", "#a9bacb", INK)}
_REFUSALS = {
    "local_no_capacity": Part("refused: no capacity", "#8c2d3c"),
    "local_no_power": Part("refused: no power", "#c9553f"),
    "local_delay_limit": Part("refused: too slow", "#eda27c", INK),
    "local_no_route": Part("refused: no route", "#f0d28a", INK),
    "local_no_coverage": Part("refused: no coverage", "#b49ac4", INK),
}
_THICKNESS = 0.62
_ROOM_FOR_A_FIGURE = 0.11
"""Of the axis's length."""
_FEWEST_ROWS = 3
"""Room is left for this many, so that a lone bar does not fill the figure."""


def lost_time(results: Results, ax: Axes | None = None) -> Axes:
    """The share of the service wanted that each algorithm lost after the warm-up, split by cause.

    The share served stands beside each bar. Of `compare` it shows both the frozen and the moving constellation.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.

    Examples:
        ```python
        plots.lost_time("results").figure.savefig("lost.pdf")
        ```
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree)
        line.need("served_s", NO_SERVICE)
        metrics = tree.to_dataset() if "motion" in tree.dims else line.metrics
        losses = _LOSSES | _LATENESS if has(metrics, "lost_late_s") else _LOSSES
        shares = _shares(metrics, losses, "wanted_s", line.warmup_slots)
        line.label_x(ax, "Service lost (% of the time wanted)")
        if shares.isnull().all():
            say(ax, line.why_empty)
            return ax
        lost, half = (each.values for each in interval(shares.sum("part", skipna=False)))
        longest = min(np.nanmax(lost + np.nan_to_num(half)), 100) or 1
        _stack(ax, shares, losses, 1.04 * longest)
        least, most = np.clip([lost - half, lost + half], 0, 100)
        ax.hlines(np.arange(len(lost)) + _THICKNESS / 2 + 0.07, least, most, color=INK, linewidth=0.8)
        _write_beside(ax, [f"{percent(100 - each)} served" for each in lost])
        legend(ax, _key(losses))
    return ax


def delay_parts(results: Results, ax: Axes | None = None) -> Axes:
    """The mean delay of running chains after the warm-up, split into propagation, transmission, computing and queueing.

    The whole stands beside each bar. Of `compare` it shows both the frozen and the moving constellation.

    Args:
        results: What a study with data or work returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree)
        metrics = tree.to_dataset() if "motion" in tree.dims else line.metrics
        if "transmission_ms" not in metrics:
            raise InputError(_NO_MESSAGES)
        parts_ms = _by_row(per_run(metrics, line.warmup_slots)[list(_DELAYS)].to_dataarray("part"))
        line.label_x(ax, "Delay of running chains (ms)")
        if parts_ms.isnull().all():
            say(ax, "Nothing to measure")
            return ax
        whole, half = (each.values for each in interval(parts_ms.sum("part", skipna=False)))
        _stack(ax, parts_ms, _DELAYS, 1.04 * (np.nanmax(whole + np.nan_to_num(half)) or 1), _milliseconds)
        heights = np.arange(len(whole)) + _THICKNESS / 2 + 0.07
        ax.hlines(heights, np.maximum(whole - half, 0), whole + half, color=INK, linewidth=0.8)
        _write_beside(ax, ["" if np.isnan(each) else f"{_milliseconds(each)} ms" for each in whole])
        legend(ax, _key(_DELAYS))
    return ax


def _milliseconds(value: float) -> str:
    return f"{value:.1f}" if value < 100 else f"{value:,.0f}"


def _bare_percent(share: float) -> str:
    return percent(share).rstrip("%")


def split(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """The shares of new requests that run on satellites, run in the cloud, or are refused for each reason.

    Each algorithm has one bar, of all the slots after the warm-up.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        mean_of: Gives each a strip along time instead, with that many slots to a step.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        refusals = {name: part for name, part in _REFUSALS.items() if line.metrics.get(name, xr.DataArray(0)).max() > 0}
        parts = _PLACES | refusals
        shares = _shares(line.metrics, parts, "arrived", line.warmup_slots)
        if mean_of and line.slots > 1:
            _strips(ax, line, parts)
            line.label(ax, _key(_PLACES), _key(refusals))
            return ax
        line.label_x(ax, "Share of new requests (%)")
        if shares.isnull().all():
            say(ax, line.why_empty)
            return ax
        _stack(ax, shares, parts, 100)
        legend(ax, _key(_PLACES), _key(refusals))
    return ax


def percent(share: float) -> str:
    """With a decimal, and never rounded to all or nothing."""
    rounded = f"{share:.1f}%"
    if rounded == "100.0%":
        return "100%" if share > 100 - 1e-9 else ">99.9%"
    if rounded in ("0.0%", "-0.0%"):
        return "0%" if share < 1e-9 else "<0.1%"
    return rounded


def _shares(metrics: xr.Dataset, parts: Mapping[str, Part], whole: str, warmup_slots: int) -> xr.DataArray:
    """Percentages, as `_by_row` lays them out."""
    totals = metrics[[*parts, whole]].isel(time=slice(warmup_slots, None)).sum("time")
    return _by_row(100 * totals[list(parts)].to_dataarray("part") / totals[whole].where(totals[whole] > 0))


def _by_row(parts: xr.DataArray) -> xr.DataArray:
    """Over part, row and run. A row is an algorithm, with its motion if there are both."""
    rows = parts.stack(row=[name for name in ("algorithm", "motion") if name in parts.dims])
    return rows.transpose("part", "row", "run")


def _stack(
    ax: Axes,
    shares: xr.DataArray,
    parts: Mapping[str, Part],
    length: float,
    written: Callable[[float], str] = _bare_percent,
) -> None:
    means = np.nan_to_num(interval(shares)[0].values)
    for part, widths, ends in zip(parts.values(), means, means.cumsum(axis=0), strict=True):
        ax.barh(range(len(widths)), widths, _THICKNESS, left=ends - widths, color=part.colour, linewidth=0)
        for row in np.flatnonzero(widths > _ROOM_FOR_A_FIGURE * length).tolist():
            figure = written(widths[row])
            middle = ends[row] - widths[row] / 2
            ax.text(middle, row, figure, color=part.ink, size="small", ha="center", va="center_baseline")
    ax.set_xlim(0, length)
    _name_rows(ax, [", ".join([plain(name, 18), *motion]) for name, *motion in shares["row"].values.tolist()])


def _strips(ax: Axes, line: Timeline, parts: Mapping[str, Part]) -> None:
    shares = np.nan_to_num([interval(line.share(name))[0].values for name in parts])
    for row in range(len(line.styles)):
        levels = row + _THICKNESS * (0.5 - np.pad(shares[:, row].cumsum(axis=0), ((1, 0), (0, 0))) / 100)
        for part, low, high in zip(parts.values(), levels, levels[1:], strict=False):
            ax.stairs(high, line.edges, baseline=low, fill=True, color=part.colour, linewidth=0)
    ax.set(xlim=line.edges[[0, -1]], ylabel="Shares of new requests")
    _name_rows(ax, [plain(name, 18) for name in line.styles])


def _name_rows(ax: Axes, names: Sequence[str]) -> None:
    spare = max(_FEWEST_ROWS - len(names), 0) / 2
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.5 + spare, -0.5 - spare)
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")


def _write_beside(ax: Axes, notes: Sequence[str]) -> None:
    for row, note in enumerate(notes):
        ax.text(1.02, row, note, transform=ax.get_yaxis_transform(), size="small", va="center_baseline")


def _key(parts: Mapping[str, Part]) -> dict[str, dict]:
    return {part.words: swatch(part.colour) for part in parts.values()}
