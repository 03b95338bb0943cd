"""The world's coastlines, from Natural Earth. land.json records how they were simplified."""

import json
from functools import cache
from importlib.resources import files

import numpy as np


@cache
def land_rings_deg() -> list[np.ndarray]:
    """Closed rings (n, 2) of longitude and latitude, none across the antimeridian. Lakes run clockwise."""
    rings = json.loads(files("leoplace.plots").joinpath("land.json").read_text(encoding="utf-8"))["rings"]
    return [np.reshape(ring, (-1, 2)) / 10 for ring in rings]
