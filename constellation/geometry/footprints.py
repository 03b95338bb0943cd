"""The ground that a satellite covers, as a map shape."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from constellation.basics.angles import wrap_deg
from constellation.basics.errors import InputError
from constellation.basics.rules import DEFAULT_GROUND, GroundRules
from constellation.geometry.earth import above_ellipsoid_km, geodetic, zenith

if TYPE_CHECKING:
    import shapely

_VERTICES = 180
_BISECTIONS = 28  # A quarter turn of the Earth, to 4 cm.
_MAX_STEP_DEG = 1.0
_REFINEMENTS = 8


def footprint(position_ecef_km: np.ndarray, ground: GroundRules | float = DEFAULT_GROUND) -> shapely.Geometry:
    """The ground at height 0 that a satellite covers.

    Args:
        position_ecef_km: Where the satellite is, as (x, y, z).
        ground: The mask and the range, or just the mask in degrees. The geostationary arc is not taken out.

    Returns:
        A valid Polygon in degrees of longitude and latitude, or a MultiPolygon where the antimeridian cuts it. It is
        empty if the position is NaN or nothing is in range.
    """
    import shapely

    ground = ground if isinstance(ground, GroundRules) else GroundRules(ground)
    position_km = np.asarray(position_ecef_km, dtype=float)
    if position_km.shape != (3,):
        raise InputError(f"A footprint needs one position (x, y, z), not an array of shape {position_km.shape}.")
    lat_deg, lon_deg, height_km = geodetic(position_km)
    max_range_km = np.inf if ground.max_range_km is None else ground.max_range_km
    if not 0 < height_km < max_range_km or ground.min_elevation_deg == 90:
        return shapely.Polygon()
    axes = zenith(np.array([lat_deg, lat_deg + 90, 0]), np.array([lon_deg, lon_deg, lon_deg + 90]))
    azimuth = np.linspace(0, 2 * np.pi, _VERTICES + 1)
    edge_deg = _edge_deg(position_km, axes, azimuth, ground.min_elevation_deg, max_range_km)
    # Near a pole, a short piece of the edge sweeps through many degrees of longitude.
    for _ in range(_REFINEMENTS):
        coarse = np.flatnonzero(np.abs(wrap_deg(np.diff(edge_deg[:, 0]))) > _MAX_STEP_DEG)
        if not len(coarse):
            break
        between = np.linspace(azimuth[coarse], azimuth[coarse + 1], 5, axis=1)[:, 1:-1].ravel()
        added_deg = _edge_deg(position_km, axes, between, ground.min_elevation_deg, max_range_km)
        places = np.repeat(coarse + 1, 3)
        azimuth = np.insert(azimuth, places, between)
        edge_deg = np.insert(edge_deg, places, added_deg, axis=0)
    return _on_map(edge_deg, pole_deg=90 if lat_deg > 0 else -90)


def _edge_deg(
    position_km: np.ndarray,
    axes: np.ndarray,
    azimuth: np.ndarray,
    min_elevation_deg: float,
    max_range_km: float,
) -> np.ndarray:
    """Longitude and latitude (n, 2) where contact ends, in each direction from under the satellite."""
    up, north, east = axes
    outward = np.cos(azimuth)[:, None] * north + np.sin(azimuth)[:, None] * east
    angle = np.full((len(azimuth), 1), np.pi / 4)
    for halving in range(_BISECTIONS):
        normal = np.cos(angle) * up + np.sin(angle) * outward
        sight_km = position_km - above_ellipsoid_km(normal)
        range_km = np.linalg.norm(sight_km, axis=1)
        high_enough = (sight_km * normal).sum(axis=1) >= range_km * np.sin(np.radians(min_elevation_deg))
        angle[:, 0] += np.where(high_enough & (range_km <= max_range_km), 1, -1) * np.pi / 2 ** (halving + 3)
    x, y, z = normal.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def _on_map(edge_deg: np.ndarray, pole_deg: float) -> shapely.Geometry:
    """The inside of a closed edge, between longitudes -180 and 180."""
    import shapely

    lon_deg, lat_deg = np.unwrap(edge_deg[:, 0], period=360), edge_deg[:, 1]
    turn_deg = 360 * round((lon_deg[-1] - lon_deg[0]) / 360)
    lon_deg, lat_deg = lon_deg[:-1], lat_deg[:-1]
    if turn_deg:
        # The edge goes round a pole: draw it past both sides of the map, and close it along the top.
        lon_deg = np.concatenate([lon_deg + turns * turn_deg for turns in range(-2, 3)])
        outline = [np.r_[lon_deg, lon_deg[-1], lon_deg[0]], np.r_[np.tile(lat_deg, 5), pole_deg, pole_deg]]
        copies = [np.column_stack(outline)]
    else:
        copies = [np.column_stack([lon_deg + shift_deg, lat_deg]) for shift_deg in (-360, 0, 360)]
    world = shapely.box(-180, -90, 180, 90)
    clipped = [shapely.make_valid(shapely.Polygon(copy)).intersection(world) for copy in copies]
    parts = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(clipped) if part.area > 0]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
