"""`latency`: round trips over time, their distribution, and their routes on a map."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from leoplace.errors import InputError, suggestion
from leoplace.plots.drawing import Results, drawing
from leoplace.plots.land import draw_land
from leoplace.plots.name_tags import tag
from leoplace.plots.style import DASHES, INK, Style, grey, legend, plain, say

_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#332288"]
_FIBRE: Style = {"linestyle": DASHES[2], "linewidth": 0.9}
_FIBRE_KEY = {"great-circle fibre": grey(**_FIBRE)}
_SLOWEST: Style = {"linestyle": DASHES[1], "linewidth": 0.7}
_GROUND: Style = {"linestyle": "none", "marker": "^", "markersize": 3.5, "color": INK, "markeredgewidth": 0}
_TIME_UNITS = [("h", 3600), ("min", 60), ("s", 1)]
_POINTS_PER_HOP = 12


def round_trips(results: Results, ax: Axes | None = None, *, pairs: Sequence[str] | None = None) -> Axes:
    """The round trip of each pair of `latency` over the window, beside that of fibre along the great circle.

    Args:
        results: What `latency` returned, or the folder or file that it wrote.
        ax: The axes to draw on; by default a new figure's.
        pairs: The labels of those to draw, such as "London to Tokyo"; by default all.

    Returns:
        The axes.
    """
    with drawing(results, ax, "latency") as (tree, ax):
        latency, styles = _chosen(tree, pairs)
        times = latency["time"].values
        seconds = (times - times[0]) / np.timedelta64(1, "s")
        unit, unit_s = next((each for each in _TIME_UNITS if seconds[-1] >= 3 * each[1]), _TIME_UNITS[-1])
        for label, style in styles.items():
            pair = latency.sel(pair=label)
            known = np.pad(pair["rtt_ms"].notnull().values, 1)
            alone = known[1:-1] & ~known[:-2] & ~known[2:]  # A line can't show these.
            ax.plot(seconds / unit_s, pair["rtt_ms"], marker=".", markersize=2, markevery=alone.tolist(), **style)
            ax.plot(seconds / unit_s, pair["fibre_rtt_ms"], **style | _FIBRE)
        start = str(times[0])[:16].replace("T", " ")
        ax.set(xlabel=f"Time from {start} UTC ({unit})", ylabel="Round trip (ms)")
        legend(ax, styles, _FIBRE_KEY)
    return ax


def round_trip_distribution(results: Results, ax: Axes | None = None, *, pairs: Sequence[str] | None = None) -> Axes:
    """The share of all slots in which each pair of `latency` has at most some round trip.

    Args:
        results: What `latency` returned, or the folder or file that it wrote.
        ax: The axes to draw on; by default a new figure's.
        pairs: The labels of those to draw, such as "London to Tokyo"; by default all.

    Returns:
        The axes.
    """
    with drawing(results, ax, "latency") as (tree, ax):
        latency, styles = _chosen(tree, pairs)
        for label, style in styles.items():
            pair = latency.sel(pair=label)
            rtt_ms = np.sort(pair["rtt_ms"].dropna("time").values)
            if len(rtt_ms):
                percent = 100 * np.arange(len(rtt_ms) + 1) / latency.sizes["time"]
                ax.step(np.r_[rtt_ms[0], rtt_ms], percent, where="post", **style)
            ax.axvline(float(pair["fibre_rtt_ms"].median()), **style | _FIBRE)
        ax.set(xlabel="Round trip (ms)", ylabel="Share of the time (%)", ylim=(-3, 103))
        legend(ax, styles, _FIBRE_KEY)
    return ax


def routes(results: Results, ax: Axes | None = None, *, pairs: Sequence[str] | None = None) -> Axes:
    """Each pair's route on a map, in the slot with its median round trip and in its slowest.

    Args:
        results: What `latency` returned, or the folder or file that it wrote.
        ax: The axes to draw on; by default a new figure's.
        pairs: The labels of those to draw, such as "London to Tokyo"; by default all.

    Returns:
        The axes.
    """
    with drawing(results, ax, "latency") as (tree, ax):
        latency, styles = _chosen(tree, pairs)
        points = tree["map"].to_dataset()
        labels = latency["pair"].values[points["point_pair"].values]
        at = np.column_stack([points["point_lon_deg"], points["point_lat_deg"]])
        in_orbit = points["point_is_satellite"].values
        lines = []
        ends: dict[str, np.ndarray] = {}
        for label, style in styles.items():
            for is_slowest in (False, True) if label in labels else ():
                these = (labels == label) & (points["point_is_slowest"].values == is_slowest)
                lines.append(_along_great_circles(at[these]))
                ax.plot(*lines[-1].T, **style | (_SLOWEST if is_slowest else {}))
                ax.plot(*at[these & in_orbit].T, "o", color=style["color"], markersize=2, markeredgewidth=0)
                ax.plot(*at[these & ~in_orbit].T, **_GROUND, zorder=3)
                for end, place in zip("ab", at[these][[0, -1]], strict=True):
                    ends.setdefault(plain(latency[f"{end}_name"].sel(pair=label).item(), 18), place)
        if not lines:
            say(ax, "No route")
            return ax
        drawn = np.vstack(lines)
        drawn = drawn[~np.isnan(drawn[:, 0])]
        draw_land(ax, drawn)
        satellite = grey(linestyle="none", marker="o", markersize=2)
        legend(ax, styles, {"slowest": grey(**_SLOWEST), "satellite": satellite, "ground": _GROUND})
        tag(ax, np.array(list(ends.values())), list(ends), drawn, 0.6)
    return ax


def _chosen(tree: xr.DataTree, pairs: Sequence[str] | None) -> tuple[xr.Dataset, dict[str, Style]]:
    """The group `latency`, and a style for each pair to draw."""
    latency = tree["latency"].to_dataset()
    known = latency["pair"].values.tolist()
    wanted = known if pairs is None else [pairs] if isinstance(pairs, str) else list(pairs)
    for label in wanted:
        if label not in known:
            raise InputError(f"There is no pair {label!r}. {suggestion(str(label), known)}")
    return latency, {label: {"color": _COLOURS[k % len(_COLOURS)], "linewidth": 1.0} for k, label in enumerate(wanted)}


def _along_great_circles(places: np.ndarray) -> np.ndarray:
    """A line through places (n, 2) of longitude and latitude, with NaN where it leaves the map at the antimeridian."""
    lon, lat = np.radians(places).T
    directions = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = np.vstack([np.linspace(a, b, _POINTS_PER_HOP) for a, b in pairwise(directions)]).T
    line = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    return np.insert(line, np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180) + 1, np.nan, axis=0)
