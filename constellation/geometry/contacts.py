"""Which satellites cover which sites.

Sites are sorted once into bands of latitude, and by longitude within each. A satellite
then tests one run of sites in each band under it, and the cost follows the number of contacts, not
satellites × sites.
"""

from collections.abc import Sequence
from math import atan2, pi, sqrt
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from constellation.basics.errors import InputError, check_number, counted, quoted
from constellation.basics.places import Site
from constellation.basics.radii import EQUATORIAL_RADIUS_KM
from constellation.basics.rules import GroundRules
from constellation.geometry.compiled import kernel
from constellation.geometry.earth import LIGHT_KM_PER_MS, site_positions_ecef_km, site_zeniths

# The ellipsoid's normal leans from the radius by at most 0.193°.
_MAX_LEAN_DEG = 0.2


class Antennas(NamedTuple):
    """Sites as the kernels take them, each with the sine of its elevation mask."""

    position_km: np.ndarray
    zenith: np.ndarray
    sin_mask: np.ndarray
    max_range_km: float
    cos_arc: np.ndarray | None  # Of the angle that each keeps from the geostationary arc; None if none keeps any.

    def of(self, sites: np.ndarray) -> "Antennas":
        """Those of a mask of the sites."""
        cos_arc = None if self.cos_arc is None else self.cos_arc[sites]
        return Antennas(self.position_km[sites], self.zenith[sites], self.sin_mask[sites], self.max_range_km, cos_arc)


class Contacts(NamedTuple):
    """Contacts by time, site and satellite. Those of the k-th (time, site) are rows `start[k]` to `start[k + 1]`."""

    start: np.ndarray
    satellite: np.ndarray
    delay_ms: np.ndarray


def antennas_at(
    sites: Sequence[Site],
    rules: GroundRules,
    min_elevation_deg: np.ndarray | None = None,
    arc_avoidance_deg: np.ndarray | None = None,
) -> Antennas:
    """The sites under these rules, or with a mask or an angle from the arc of their own each."""
    mask_deg = _for_each_site("min_elevation_deg", min_elevation_deg, rules.min_elevation_deg, sites)
    arc_deg = _for_each_site("arc_avoidance_deg", arc_avoidance_deg, rules.arc_avoidance_deg, sites)
    return Antennas(
        position_km=site_positions_ecef_km(sites),
        zenith=site_zeniths(sites),
        sin_mask=np.sin(np.radians(mask_deg)),
        max_range_km=np.inf if rules.max_range_km is None else float(rules.max_range_km),
        cos_arc=np.cos(np.radians(arc_deg)) if arc_deg.any() else None,
    )


def _for_each_site(name: str, given_deg: np.ndarray | None, default_deg: float, sites: Sequence[Site]) -> np.ndarray:
    """An angle of 0 to 90° for each site: those given, or else the default."""
    angle_deg = np.full(len(sites), default_deg) if given_deg is None else np.asarray(given_deg)
    if angle_deg.shape != (len(sites),) or angle_deg.dtype.kind not in "iuf":
        raise InputError(
            f"{name} is {angle_deg.dtype} of shape {angle_deg.shape}. "
            f"Give one number for each of the {counted(len(sites), 'site')}."
        )
    for wrong in np.flatnonzero(~((angle_deg >= 0) & (angle_deg <= 90))).tolist():
        check_number(f"{name} of site {quoted(sites[wrong].name)}", angle_deg[wrong].item(), 0, 90)
    return angle_deg.astype(float)


class _Grid(NamedTuple):
    """Sites in cells: bands of equal area from south to north, each cut into sectors from west to east.

    Each band is listed twice over, so that a run of sectors can cross the antimeridian.
    """

    bands: int
    sectors: int
    cell_start: np.ndarray  # Where each cell's sites begin in the arrays below.
    site: np.ndarray
    antenna: np.ndarray  # (entry, 7) position in km, zenith, and the sine of the mask


class _View(NamedTuple):
    """The most that any site can see: as if it were the lowest, and had the lowest mask."""

    radius_km: float
    sin_elevation: float
    cos_elevation: float
    max_range_km: float


class ContactFinder:
    """Finds the contacts of a fixed list of sites."""

    def __init__(self, antennas: Antennas) -> None:
        self._sites = len(antennas.zenith)
        self._grid = _sort_into_cells(antennas)
        lowest_km = np.linalg.norm(antennas.position_km, axis=1).min(initial=EQUATORIAL_RADIUS_KM)
        self._elevation = np.arcsin(antennas.sin_mask.min(initial=1)) - np.radians(_MAX_LEAN_DEG)
        self._view = _View(lowest_km, np.sin(self._elevation), np.cos(self._elevation), antennas.max_range_km)
        self._found_per_time = 0.0

    def expected_contacts(self, altitude_km: np.ndarray) -> float:
        """About how many contacts satellites at these heights have at one time, were the sites even."""
        ratio = EQUATORIAL_RADIUS_KM / (EQUATORIAL_RADIUS_KM + np.maximum(altitude_km, 0))
        footprint_rad = np.arccos(ratio * np.cos(self._elevation)) - self._elevation
        return self._sites * float(np.sum(1 - np.cos(footprint_rad))) / 2

    def find(self, position_ecef_km: np.ndarray, expected: int) -> Contacts:
        """The contacts of positions (time, satellite, 3), of which there may be about `expected`."""
        times = len(position_ecef_km)
        room = int(1.5 * max(expected, self._found_per_time * times)) + 64
        while True:
            row = np.empty(room, np.int64)
            satellite = np.empty(room, np.int32)
            range_km = np.empty(room)
            found = _scan(position_ecef_km, self._grid, self._view, row, satellite, range_km) if self._sites else 0
            if found < room:
                break
            room = found + 1
        self._found_per_time = found / times
        start = np.zeros(times * self._sites + 1, dtype=np.int64)
        np.cumsum(np.bincount(row[:found], minlength=len(start) - 1), out=start[1:])
        sorted_satellite = np.empty(found, np.int32)
        delay_ms = np.empty(found)
        _sort_by_row(row[:found], satellite, range_km, start.copy(), sorted_satellite, delay_ms)
        delay_ms /= LIGHT_KM_PER_MS
        return Contacts(start, sorted_satellite, delay_ms)


def _sort_into_cells(antennas: Antennas) -> _Grid:
    sites = len(antennas.zenith)
    bands = max(1, int(sqrt(sites) / 2))
    sectors = 16 * bands
    x, y, z = antennas.position_km.T
    band = np.minimum((z / np.sqrt(x * x + y * y + z * z) + 1) * (bands / 2), bands - 1).astype(np.int64)
    sector = np.minimum((np.arctan2(y, x) + pi) * (sectors / (2 * pi)), sectors - 1).astype(np.int64)
    cell = np.r_[band * 2 * sectors + sector, (band * 2 + 1) * sectors + sector]
    order = np.argsort(cell)
    site = np.tile(np.arange(sites), 2)[order]
    antenna = np.column_stack([antennas.position_km, antennas.zenith, antennas.sin_mask])[site]
    return _Grid(bands, sectors, np.searchsorted(cell[order], np.arange(bands * 2 * sectors + 1)), site, antenna)


@kernel
def _scan(
    position_km: np.ndarray,
    grid: _Grid,
    view: _View,
    row: np.ndarray,
    satellite: np.ndarray,
    range_km: np.ndarray,
) -> int:
    """Count the contacts, and record them by time and then satellite. The record is whole if it has room to spare."""
    bands, sectors, cell_start, site, antenna = grid
    found = 0
    last = len(row) - 1
    sites = len(site) // 2
    for t in range(position_km.shape[0]):
        for s in range(position_km.shape[1]):
            x, y, z = position_km[t, s, 0], position_km[t, s, 1], position_km[t, s, 2]
            south, north, west, east = _cells_under(x, y, z, view, bands, sectors)
            for band in range(south, north):
                for entry in range(cell_start[band * 2 * sectors + west], cell_start[band * 2 * sectors + east]):
                    # Unsigned indices and no branch: this loop is most of the cost of many sites.
                    k = np.uint64(entry)
                    place = np.uint64(min(found, last))
                    dx = x - antenna[k, 0]
                    dy = y - antenna[k, 1]
                    dz = z - antenna[k, 2]
                    distance_km = sqrt(dx * dx + dy * dy + dz * dz)
                    rise_km = dx * antenna[k, 3] + dy * antenna[k, 4] + dz * antenna[k, 5]
                    row[place] = t * sites + site[k]
                    satellite[place] = s
                    range_km[place] = distance_km
                    found += (rise_km >= antenna[k, 6] * distance_km) & (distance_km <= view.max_range_km)
    return found


@register_jitable(error_model="numpy", forceinline=True)
def _cells_under(x: float, y: float, z: float, view: _View, bands: int, sectors: int) -> tuple[int, int, int, int]:
    """The ranges of bands and of sectors that hold every site which may see a satellite."""
    radius_km = sqrt(x * x + y * y + z * z)
    if not radius_km >= view.radius_km * view.cos_elevation:  # Out of service.
        return 0, 0, 0, 0
    # The triangle of the Earth's center, the satellite and a site at the edge of its footprint.
    sin_nadir = view.radius_km * view.cos_elevation / radius_km
    cos_nadir = sqrt(1 - sin_nadir * sin_nadir)
    sin_edge = max(view.cos_elevation * cos_nadir - view.sin_elevation * sin_nadir, 0.0)
    cos_edge = view.sin_elevation * cos_nadir + view.cos_elevation * sin_nadir
    sin_lat, cos_lat = z / radius_km, sqrt(x * x + y * y) / radius_km
    lowest = -1.0 if -sin_lat >= cos_edge else sin_lat * cos_edge - cos_lat * sin_edge
    highest = 1.0 if sin_lat >= cos_edge else sin_lat * cos_edge + cos_lat * sin_edge
    south = min(int((lowest + 1) * bands / 2), bands - 1)
    north = min(int((highest + 1) * bands / 2) + 1, bands)
    # The tangent of half the width in longitude is more than that angle, and cheaper.
    half_rad = sin_edge / sqrt(cos_lat * cos_lat - sin_edge * sin_edge)
    if abs(sin_lat) >= cos_edge or not half_rad < pi:
        return south, north, 0, sectors
    middle = atan2(y, x) + 3 * pi
    per_rad = sectors / (2 * pi)
    west = int((middle - half_rad) * per_rad)
    east = int((middle + half_rad) * per_rad) + 1
    return south, north, west % sectors, west % sectors + min(east - west, sectors)


@kernel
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
