"""`sites`: the candidates on a world map."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from leoplace.plots.drawing import Results, drawing
from leoplace.plots.land import land_rings_deg
from leoplace.plots.style import INK, Style, legend

_RING: Style = {
    "linestyle": "none",
    "markerfacecolor": "none",
    "markeredgewidth": 0.7,
    "marker": "o",
    "color": INK,
}
_STAR: Style = _RING | {"marker": "*", "markersize": 10, "markerfacecolor": "#d55e00", "markeredgewidth": 0.4}


def site_scores(results: Results, ax: Axes | None = None) -> Axes:
    """Every candidate, coloured by its geometric score. Rings mark those simulated, and stars the choice."""
    with drawing(results, ax, "sites") as (tree, ax):
        places = tree.children["candidates"].to_dataset(inherit=False)
        _world(ax)
        size = float(np.clip(52 / np.sqrt(places.sizes["place"]), 0.9, 5.5))
        scores = places["score_ms"].values
        # A few candidates that are often out of reach would take the whole range of colours.
        low, middle = np.percentile(scores, [25, 75])
        most = min(scores.max(), middle + 3 * (middle - low))
        dots = ax.scatter(
            places["lon_deg"],
            places["lat_deg"],
            size**2,
            scores,
            cmap="viridis_r",
            vmax=most,
            linewidths=0,
            clip_on=False,
            rasterized=len(scores) > 2000,
        )
        ax.figure.colorbar(
            dots,
            ax=ax,
            location="bottom",
            aspect=35,
            shrink=0.8,
            extend="max" if most < scores.max() else "neither",
            label="Score: mean one-way delay from users (ms)",
        ).outline.set(visible=False)
        _mark(ax, places, size)
    return ax


def _world(ax: Axes) -> None:
    land = Path.make_compound_path(*(Path(ring, closed=True) for ring in land_rings_deg()))
    ax.add_artist(PathPatch(land, facecolor="#d3d9e0", linewidth=0, zorder=0))
    ax.set(xlim=(-180, 180), ylim=(-90, 90), aspect="equal")
    ax.set_xticks(range(-120, 121, 60), ["120°W", "60°W", "0°", "60°E", "120°E"])
    ax.set_yticks(range(-60, 61, 60), ["60°S", "0°", "60°N"])
    ax.grid(False)
    ax.spines[:].set_visible(True)


def _mark(ax: Axes, places: xr.Dataset, size: float) -> None:
    chosen = np.flatnonzero(places["chosen"])
    rows = np.flatnonzero(places["simulated"]), chosen if len(chosen) else [0]
    styles = {"simulated": _RING | {"markersize": size + 2}, "chosen set" if len(chosen) else "best": _STAR}
    for marked, style in zip(rows, styles.values(), strict=True):
        ax.plot(places["lon_deg"][marked], places["lat_deg"][marked], clip_on=False, **style)
    legend(ax, styles)
