"""How delay is spread over requests, and coverage over latitudes."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from leoplace.errors import InputError
from leoplace.plots.drawing import Results, drawing
from leoplace.plots.style import INK, Style, legend, say
from leoplace.plots.timeline import styles_of

_BAND_DEG = 10
_BARS = "#b9c7d4"


def delay_distribution(results: Results, ax: Axes | None = None) -> Axes:
    """The cumulative distribution of admitted requests' delays in run 0, to the millisecond."""
    with drawing(results, ax) as (tree, ax):
        view, styles, drawn = tree.children["view"].dataset, styles_of(tree), {}
        lanes = view["lane_algorithm"].values.tolist()
        for lane, (name, counts) in enumerate(zip(lanes, view["delay_count"].values, strict=True)):
            if counts.any():
                below = 100 * np.r_[0, np.cumsum(np.trim_zeros(counts, "b"))] / counts.sum()
                marked = np.searchsorted(below, np.arange(5 + 15 * lane / len(lanes), 100, 15))
                ax.plot(below, markevery=marked.tolist(), **styles[name])
                drawn[name] = styles[name]
        ax.set(xlabel="End-to-end delay (ms)", ylabel="Requests within it (%)", xlim=(0, None), ylim=(0, 102))
        if drawn:
            legend(ax, drawn)
        else:
            say(ax, "No request was placed")
    return ax


def coverage(results: Results, ax: Axes | None = None) -> Axes:
    """For users' sites in each 10° of latitude: the time covered, and the mean satellites in view."""
    with drawing(results, ax) as (tree, ax):
        view = tree.children["view"].to_dataset(inherit=False)
        if "position_ecef_km" not in view:
            raise InputError("The fixed graph has no latitudes. Use constellation.orbits or .walker.")
        users = view.isel(site=~view["is_data_center"].values)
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
        bars = {"color": _BARS, "linewidth": 5, "solid_capstyle": "butt"}
        legend(ax, {"time covered": bars, "satellites in view": dots})
    return ax
