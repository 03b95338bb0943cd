"""The world's coastlines, from Natural Earth. land.json records how they were simplified."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

_LEAST_WIDTH_DEG = 40


@cache
def land_rings_deg() -> list[np.ndarray]:
    """Closed rings (n, 2) of longitude and latitude, none across the antimeridian. Lakes run clockwise."""
    rings = json.loads(files("leoplace.plots").joinpath("land.json").read_text(encoding="utf-8"))["rings"]
    return [np.reshape(ring, (-1, 2)) / 10 for ring in rings]


def draw_land(ax: Axes, places: np.ndarray) -> None:
    """The part of the world that holds some places, with a margin, about twice as wide as it is high."""
    land = Path.make_compound_path(*(Path(ring, closed=True) for ring in land_rings_deg()))
    ax.add_artist(PathPatch(land, facecolor="#dde2e8", linewidth=0, zorder=0))
    world = np.array([180, 90])
    half = world * min(1, max(*(1.2 * np.ptp(places, axis=0) / (2 * world)), _LEAST_WIDTH_DEG / 360))
    middle = np.clip((places.min(axis=0) + places.max(axis=0)) / 2, half - world, world - half)
    west, south = middle - half
    east, north = middle + half
    ax.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    for axis, sides, count in ((ax.xaxis, "WE", 6), (ax.yaxis, "SN", 4)):
        axis.set_major_locator(MaxNLocator(count, steps=[1, 1.5, 3, 6, 10]))
        axis.set_major_formatter(FuncFormatter(lambda degrees, _, sides=sides: _bearing(degrees, sides)))
    ax.grid(False)
    ax.spines[:].set_visible(True)


def _bearing(degrees: float, sides: str) -> str:
    return f"{abs(degrees):g}°{sides[int(degrees > 0)] if degrees % 180 else ''}"
