"""Which satellites cover which sites.

Sites do not move, so they are sorted once into a grid of cubes. Each satellite then tests only the
cubes within its reach, and the cost follows the number of contacts, not satellites × sites.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from constellation.basics.errors import InputError, check_number, counted, quoted
from constellation.basics.places import Site
from constellation.basics.rules import GroundRules
from constellation.geometry.earth import EQUATORIAL_RADIUS_KM, LIGHT_KM_PER_MS, site_positions_ecef_km, site_zeniths

_HALF_GRID_KM = 6500.0
# The ellipsoid's normal leans from the radius by at most 0.193°.
_MAX_LEAN_DEG = 0.2


class Antennas(NamedTuple):
    """Sites as the kernels take them, each with the sine of its elevation mask."""

    position_km: np.ndarray
    zenith: np.ndarray
    sin_mask: np.ndarray
    max_range_km: float


class Contacts(NamedTuple):
    """Contacts by time, site and satellite. Those of the k-th (time, site) are rows `start[k]` to `start[k + 1]`."""

    start: np.ndarray
    satellite: np.ndarray
    delay_ms: np.ndarray


def antennas_at(sites: Sequence[Site], rules: GroundRules, min_elevation_deg: np.ndarray | None = None) -> Antennas:
    """The sites under these rules, or with a mask of their own each."""
    mask_deg = np.full(len(sites), rules.min_elevation_deg) if min_elevation_deg is None else min_elevation_deg
    mask_deg = np.asarray(mask_deg)
    if mask_deg.shape != (len(sites),) or mask_deg.dtype.kind not in "iuf":
        raise InputError(
            f"min_elevation_deg is {mask_deg.dtype} of shape {mask_deg.shape}. "
            f"Give one number for each of the {counted(len(sites), 'site')}."
        )
    for wrong in np.flatnonzero(~((mask_deg >= 0) & (mask_deg <= 90))):
        check_number(f"min_elevation_deg of site {quoted(sites[wrong].name)}", mask_deg[wrong].item(), 0, 90)
    max_range_km = np.inf if rules.max_range_km is None else float(rules.max_range_km)
    sin_mask = np.sin(np.radians(mask_deg.astype(float)))
    return Antennas(site_positions_ecef_km(sites), site_zeniths(sites), sin_mask, max_range_km)


class _Grid(NamedTuple):
    cubes_per_axis: int
    cube_start: np.ndarray  # Where each cube's sites begin in the arrays below; z runs fastest.
    site: np.ndarray
    position_km: np.ndarray
    zenith: np.ndarray
    sin_mask: np.ndarray


class _View(NamedTuple):
    max_range_km: float
    # The triangle of Earth's center, lowest site and satellite at the horizon bounds the range.
    lowest_sin_km: float
    lowest_cos_km: float


class ContactFinder:
    """Finds the contacts of a fixed list of sites."""

    def __init__(self, antennas: Antennas) -> None:
        position_km, zenith, sin_mask, max_range_km = antennas
        per_axis = int(np.clip(np.sqrt(len(zenith)) / 2, 1, 128))
        x, y, z = ((position_km + _HALF_GRID_KM) * (per_axis / (2 * _HALF_GRID_KM))).astype(np.int64).T
        cube = (x * per_axis + y) * per_axis + z
        order = np.argsort(cube)
        cube_start = np.searchsorted(cube[order], np.arange(per_axis**3 + 1))
        self._grid = _Grid(per_axis, cube_start, order, position_km[order], zenith[order], sin_mask[order])
        lowest_km = np.linalg.norm(position_km, axis=1).min(initial=EQUATORIAL_RADIUS_KM)
        self._elevation = np.arcsin(sin_mask.min(initial=1)) - np.radians(_MAX_LEAN_DEG)
        self._view = _View(
            max_range_km,
            lowest_km * np.sin(self._elevation),
            lowest_km * np.cos(self._elevation),
        )

    def expected_contacts(self, altitude_km: np.ndarray) -> float:
        """About how many contacts satellites at these heights have at one time, were the sites even."""
        ratio = EQUATORIAL_RADIUS_KM / (EQUATORIAL_RADIUS_KM + np.maximum(altitude_km, 0))
        footprint_rad = np.arccos(ratio * np.cos(self._elevation)) - self._elevation
        return len(self._grid.site) * float(np.sum(1 - np.cos(footprint_rad))) / 2

    def find(self, position_ecef_km: np.ndarray, expected: int) -> Contacts:
        """Contacts of positions (time, satellite, 3): the start of each (time, site), satellites, delays."""
        room = 2 * expected + 64
        while True:
            row, satellite, range_km = np.empty(room, np.int64), np.empty(room, np.int32), np.empty(room)
            found = _scan(position_ecef_km, self._grid, self._view, row, satellite, range_km)
            if found <= room:
                break
            room = found
        start = np.zeros(len(position_ecef_km) * len(self._grid.site) + 1, dtype=np.int64)
        np.cumsum(np.bincount(row[:found], minlength=len(start) - 1), out=start[1:])
        sorted_satellite, delay_ms = np.empty(found, np.int32), np.empty(found)
        _sort_by_row(row[:found], satellite, range_km, start.copy(), sorted_satellite, delay_ms)
        delay_ms /= LIGHT_KM_PER_MS
        return Contacts(start, sorted_satellite, delay_ms)


@njit(cache=True)
def _scan(
    position_km: np.ndarray,
    grid: _Grid,
    view: _View,
    row: np.ndarray,
    satellite: np.ndarray,
    range_km: np.ndarray,
) -> int:
    """Count the contacts, and record as many as there is room for, by time and then satellite."""
    per_axis, cube_start, site, site_km, zenith, sin_mask = grid
    found = 0
    for t in range(position_km.shape[0]):
        for s in range(position_km.shape[1]):
            x, y, z = position_km[t, s, 0], position_km[t, s, 1], position_km[t, s, 2]
            if np.isnan(x):
                continue
            reach_km = np.sqrt(max(x * x + y * y + z * z - view.lowest_cos_km**2, 0.0)) - view.lowest_sin_km
            reach_km = min(reach_km, view.max_range_km) + 1.0
            x_from, x_to = _cubes_within(x, reach_km, per_axis)
            y_from, y_to = _cubes_within(y, reach_km, per_axis)
            z_from, z_to = _cubes_within(z, reach_km, per_axis)
            for i in range(x_from, x_to):
                for j in range(y_from, y_to):
                    column = (i * per_axis + j) * per_axis
                    for k in range(cube_start[column + z_from], cube_start[column + z_to]):
                        dx, dy, dz = x - site_km[k, 0], y - site_km[k, 1], z - site_km[k, 2]
                        squared = dx * dx + dy * dy + dz * dz
                        if squared > reach_km**2:
                            continue
                        distance_km = np.sqrt(squared)
                        rise_km = dx * zenith[k, 0] + dy * zenith[k, 1] + dz * zenith[k, 2]
                        if rise_km >= sin_mask[k] * distance_km and distance_km <= view.max_range_km:
                            if found < len(row):
                                row[found] = t * len(site) + site[k]
                                satellite[found] = s
                                range_km[found] = distance_km
                            found += 1
    return found


@njit(cache=True)
def _cubes_within(coordinate_km: float, reach_km: float, per_axis: int) -> tuple[int, int]:
    scale = per_axis / (2 * _HALF_GRID_KM)
    first = (coordinate_km - reach_km + _HALF_GRID_KM) * scale
    past = (coordinate_km + reach_km + _HALF_GRID_KM) * scale + 1
    return int(min(max(first, 0.0), per_axis)), int(min(max(past, 0.0), per_axis))


@njit(cache=True)
def _sort_by_row(
    row: np.ndarray,
    satellite: np.ndarray,
    range_km: np.ndarray,
    next_free: np.ndarray,
    sorted_satellite: np.ndarray,
    sorted_range_km: np.ndarray,
) -> None:
    """A counting sort. It is stable, so satellites stay in order within a row."""
    for k in range(len(row)):
        place = next_free[row[k]]
        next_free[row[k]] += 1
        sorted_satellite[place] = satellite[k]
        sorted_range_km[place] = range_km[k]
