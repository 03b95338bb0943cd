"""How delay is spread over requests, and coverage over latitudes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from leoplace.errors import InputError
from leoplace.plots.contents import fixed_users_of, view_of
from leoplace.plots.drawing import Results, drawing
from leoplace.plots.style import INK, Style, legend, say, swatch
from leoplace.plots.timeline import Timeline

_BAND_DEG = 10
_BARS = "#b9c7d4"
_MOST_STEPS = 400
_MARKED_EVERY = 15
"""Percent."""


class _Distribution(NamedTuple):
    delay_ms: np.ndarray
    within: np.ndarray
    """The percentage of all new requests that were placed with no more than each delay."""


def delay_distribution(results: Results, ax: Axes | None = None) -> Axes:
    """The share of new requests that were placed within each delay, after the warm-up, as a mean over all runs.

    A refused request is within no delay, so each curve ends at its algorithm's share placed. A file that stores no
    percentiles gives only the first run's delays.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree)
        found = _distributions(line)
        longest_ms = max((each.delay_ms[-1] for each in found.values()), default=0)
        for number, (name, (delay_ms, within)) in enumerate(found.items()):
            levels = np.arange(_MARKED_EVERY * (number + 0.5) / len(found), within[-1], _MARKED_EVERY)
            marked = [*np.searchsorted(within, levels).tolist(), len(within) - 1]
            ax.plot([*delay_ms, longest_ms], [*within, within[-1]], markevery=marked, **line.styles[name])
        line.label_x(ax, "End-to-end delay (ms)")
        ax.set(ylabel="Requests placed within it (%)", xlim=(0, None), ylim=(-2, 102))
        if found:
            legend(ax, {name: style for name, style in line.styles.items() if name in found}, title=_none(line, found))
        else:
            say(ax, "No request was placed" if line.measured["arrived"].sum() else line.why_empty)
    return ax


def _none(line: Timeline, found: dict[str, _Distribution]) -> str | None:
    """Names the algorithms that have no curve."""
    missing = [name for name in line.styles if name not in found]
    return f"placed nothing: {', '.join(missing)}" if missing else None


def _distributions(line: Timeline) -> dict[str, _Distribution]:
    """Of each algorithm that placed something."""
    totals = line.measured[["on_edge", "in_cloud", "arrived"]].sum("time")
    placed = 100 * (totals["on_edge"] + totals["in_cloud"]) / totals["arrived"].where(totals["arrived"] > 0)
    delays = line.result.shown("delays")
    if delays is None:
        view = view_of(line.results)
        counts = dict(zip(view["lane_algorithm"].values.tolist(), view["delay_count"].values, strict=True))
        first = placed.isel(run=0)
        return {name: _of_counts(each, float(first.sel(algorithm=name))) for name, each in counts.items() if each.any()}
    return {
        name: _of_percentiles(delays["delay_percentile_ms"].sel(algorithm=name), placed.sel(algorithm=name).values)
        for name in line.styles
        if (placed.sel(algorithm=name) > 0).any()
    }


def _of_percentiles(percentiles: xr.DataArray, placed: np.ndarray) -> _Distribution:
    """`placed` is each run's percentage; NaN if it had no requests."""
    by_run = percentiles.transpose("run", "percent").values[placed > 0]
    shares = percentiles["percent"].values / 100
    steps = np.unique(by_run)
    steps = steps if len(steps) <= _MOST_STEPS else np.quantile(by_run, np.linspace(0, 1, _MOST_STEPS))
    # Many requests can have one delay. A point just before it keeps the rise upright.
    delay_ms = np.column_stack([np.nextafter(steps, -np.inf), steps]).ravel()
    delay_ms.sort()
    within = placed[placed > 0] @ np.array([np.interp(delay_ms, run, shares) for run in by_run])
    return _Distribution(delay_ms, within / np.count_nonzero(~np.isnan(placed)))


def _of_counts(by_whole_ms: np.ndarray, placed: float) -> _Distribution:
    within = placed * np.r_[0, np.cumsum(np.trim_zeros(by_whole_ms, "b"))] / by_whole_ms.sum()
    return _Distribution(np.arange(len(within)), within)


def coverage(results: Results, ax: Axes | None = None) -> Axes:
    """For fixed users in each 10° of latitude: the time covered, and the mean satellites in view, in the first run.

    It needs orbits, since the fixed graph has no latitudes.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        users = fixed_users_of(view_of(tree))
        if "position_ecef_km" not in users:
            raise InputError("The fixed graph has no latitudes. Use constellation.orbits or .walker.")
        if not users.sizes["site"]:
            raise InputError("Vehicles and sensors have no one latitude. Give the scenario some ground.sites.")
        band = np.minimum(users["site_lat_deg"].values // _BAND_DEG, 90 // _BAND_DEG - 1)
        bands, member = np.unique(band, return_inverse=True)
        covered, in_view = (
            np.bincount(member, users[name].values) / np.bincount(member)
            for name in ("site_covered_share", "site_mean_in_view")
        )
        middles = (bands + 0.5) * _BAND_DEG
        ax.bar(middles, 100 * covered, 0.85 * _BAND_DEG, color=_BARS)
        ax.set(xlabel="Latitude (°)", ylabel="Time covered (%)", xlim=(-92, 92), ylim=(0, 102))
        ax.set_xticks(range(-90, 91, 30))
        ax.grid(False, axis="x")
        dots: Style = {"color": INK, "marker": "o", "markersize": 3, "linestyle": "none"}
        right = ax.twinx()
        right.plot(middles, in_view, clip_on=False, **dots)
        right.set(ylabel="Satellites in view", ylim=(0, max(1.15 * in_view.max(), 1)))
        right.grid(False)
        right.spines["right"].set_visible(True)
        legend(ax, {"time covered": swatch(_BARS), "satellites in view": dots})
    return ax
