"""Where vehicles are between their fixes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from constellation.basics.errors import InputError, check_number, quoted
from constellation.basics.places import Site
from constellation.basics.radii import MEAN_RADIUS_KM
from constellation.basics.times import TimeLike, parse_time
from constellation.basics.vehicles import Vehicle
from constellation.geometry.earth import site_zeniths, zenith

_ORDINARY_RAD_S = 8e-5  # 1,800 km/h
_ORDINARY_CLIMB_KM_S = 0.1
_FOR_EVER_US = 2**62
_LONGEST_ROUTE_HOURS = 40 * 365.25 * 24  # Any longer, and its end could lie past the last year that a time may have.


class Fixes(NamedTuple):
    """All vehicles' fixes, one vehicle after another, each with the way on to the next. After its last it stays."""

    first: np.ndarray  # (vehicle + 1,) where each one's fixes begin
    time_us: np.ndarray
    zenith: np.ndarray  # (fix, 3)
    heading: np.ndarray  # (fix, 3) the unit vector towards which the zenith turns
    rad_s: np.ndarray
    height_km: np.ndarray
    climb_km_s: np.ndarray
    # Bounds on the motion from each fix until some later time, so that a search need not stop at every fix.
    top_rad_s: np.ndarray
    top_climb_km_s: np.ndarray
    top_until_us: np.ndarray


class VehicleTracks:
    """Says where many vehicles are at many times, in one call.

    Args:
        vehicles: At least one.
        between: Two `datetime64`s. If they are given, it is quicker to make, and is right only from one to the other.

    For example, `VehicleTracks(vehicles).places(np.arange(len(vehicles)), times[:, None])` is by time and vehicle.
    """

    def __init__(self, vehicles: Sequence[Vehicle], between: np.ndarray | None = None) -> None:
        window = None if between is None else np.asarray(between, "datetime64[us]")
        kept = [slice(None) if window is None else _fixes_around(vehicle.time, window) for vehicle in vehicles]
        time, self._lat_deg, self._lon_deg, height_m = (
            np.concatenate([getattr(vehicle, name)[rows] for vehicle, rows in zip(vehicles, kept, strict=True)])
            for name in ("time", "lat_deg", "lon_deg", "height_m")
        )
        counts = [len(vehicle.time[rows]) for vehicle, rows in zip(vehicles, kept, strict=True)]
        self.fixes = _fixes(counts, time.astype(np.int64), zenith(self._lat_deg, self._lon_deg), height_m / 1000)
        """Internal: for the kernels."""
        # Complex numbers sort by their real part first, so one search finds a time among one vehicle's fixes.
        self._keys = np.repeat(np.arange(len(counts)), counts) + 1j * self.fixes.time_us

    @property
    def top_speeds_rad_s(self) -> np.ndarray:
        """Each vehicle's greatest speed over the ground, as an angle at the Earth's center."""
        return np.maximum.reduceat(self.fixes.rad_s, self.fixes.first[:-1])

    def places(self, vehicle: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where some vehicles are.

        Args:
            vehicle: Indices into the vehicles.
            times: `datetime64`s, of a shape that broadcasts with `vehicle`'s.

        Returns:
            Latitudes and longitudes in degrees, and heights in metres.
        """
        fix, elapsed_s = self._last_fix(vehicle, times)
        zeniths, height_km = self._moved_on(fix, elapsed_s)
        x, y, z = np.moveaxis(zeniths, -1, 0)
        # At a fix its own figures are given back, with no rounding.
        at_fix = self.fixes.rad_s[fix] * elapsed_s == 0
        lat_deg = np.where(at_fix, self._lat_deg[fix], np.degrees(np.arctan2(z, np.hypot(x, y))))
        lon_deg = np.where(at_fix, self._lon_deg[fix], np.degrees(np.arctan2(y, x)))
        return lat_deg, lon_deg, 1000 * height_km

    def zeniths_and_heights_km(self, vehicle: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Internal: as `places`, but the ellipsoid's unit normals (..., 3) and the heights."""
        return self._moved_on(*self._last_fix(vehicle, times))

    def _last_fix(self, vehicle: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fix that each has passed last and the seconds since; or, while it waits to start, its first and 0."""
        time_us = np.asarray(times, "datetime64[us]").astype(np.int64)
        fix = np.maximum(
            np.searchsorted(self._keys, vehicle + 1j * time_us, side="right") - 1, self.fixes.first[vehicle]
        )
        return fix, np.maximum(time_us - self.fixes.time_us[fix], 0) / 1e6

    def _moved_on(self, fix: np.ndarray, elapsed_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fixes = self.fixes
        angle_rad = (fixes.rad_s[fix] * elapsed_s)[..., None]
        zeniths = np.cos(angle_rad) * fixes.zenith[fix] + np.sin(angle_rad) * fixes.heading[fix]
        return zeniths, fixes.height_km[fix] + fixes.climb_km_s[fix] * elapsed_s


def site_at(vehicle: Vehicle, time: np.datetime64) -> Site:
    """A fixed site where a vehicle is at one time."""
    now = np.array([time])
    lat_deg, lon_deg, height_m = (each.item() for each in VehicleTracks([vehicle]).places(np.array([0]), now))
    return Site(vehicle.name, lat_deg, lon_deg, height_m, vehicle.weight)


def _fixes_around(time: np.ndarray, window: np.ndarray) -> slice:
    """Those within a window, and one more on either side."""
    first, past = np.searchsorted(time, window).tolist()
    return slice(max(first - 1, 0), past + 1)


def _fixes(counts: list[int], time_us: np.ndarray, zeniths: np.ndarray, height_km: np.ndarray) -> Fixes:
    first = np.r_[0, np.cumsum(counts)]
    is_last = np.zeros(len(time_us), bool)
    is_last[first[1:] - 1] = True
    following = np.arange(len(time_us)) + ~is_last
    span_s = np.where(is_last, np.inf, (time_us[following] - time_us) / 1e6)
    heading, angle_rad = _great_circles(zeniths, zeniths[following])
    rad_s = angle_rad / span_s
    climb_km_s = (height_km[following] - height_km) / span_s
    # Ordinary legs that follow one another share one bound. A wild one, as from a faulty fix, has its own, so that
    # it slows the search only while it lasts.
    is_wild = (rad_s > _ORDINARY_RAD_S) | (np.abs(climb_km_s) > _ORDINARY_CLIMB_KM_S)
    ends_group = is_last | is_wild | is_wild[following]
    lasts = np.flatnonzero(ends_group)
    starts = np.r_[0, lasts[:-1] + 1]
    group = np.cumsum(ends_group) - ends_group
    return Fixes(
        first,
        time_us,
        zeniths,
        heading,
        rad_s,
        height_km,
        climb_km_s,
        top_rad_s=np.maximum.reduceat(rad_s, starts)[group],
        top_climb_km_s=np.maximum.reduceat(np.abs(climb_km_s), starts)[group],
        top_until_us=np.where(is_last[lasts], _FOR_EVER_US, time_us[following[lasts]])[group],
    )


def _great_circles(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Between unit vectors (n, 3): the direction in which each shortest arc sets off, and its angle in radians."""
    pole = np.cross(starts, ends)
    angle_rad = np.arctan2(np.linalg.norm(pole, axis=1), np.einsum("nk,nk->n", starts, ends))
    heading = np.cross(pole, starts)
    # To the same point, or to the opposite one, any direction will do. No zenith is exactly the Earth's axis.
    unclear = ~heading.any(axis=1)
    heading[unclear] = np.cross([0, 0, 1], starts[unclear])
    return heading / np.linalg.norm(heading, axis=1, keepdims=True), angle_rad


def along_route(
    name: str,
    route: Sequence[Sequence[float]],
    start: TimeLike,
    speed_kmh: float,
    height_m: float = 0.0,
    weight: float = 1.0,
) -> Vehicle:
    """A vehicle that follows great circles through some points, and waits at the last.

    Args:
        name: The vehicle's name.
        route: Each point's latitude and longitude in degrees.
        start: When it leaves the first point.
        speed_kmh: Its speed over the ground, on a sphere of 6,371 km. At 0 it stays at the first point.
        height_m: Its height all the way.
        weight: Its share of the traffic, relative to other sites.

    Returns:
        The vehicle, whose fixes follow the route.

    Examples:
        ```python
        flight = constellation.along_route("LHR-JFK", [(51.47, -0.45), (40.64, -73.78)], "2026-07-23T09:00Z", 900)
        ```
    """
    check_number("speed_kmh", speed_kmh, 0)
    if not len(route) or any(len(point) != 2 for point in route):
        raise InputError(
            f"The route of {quoted(name)} is {quoted(route)}. Give points like [[51.5, 0], [40.6, -73.8]]."
        )
    points = [Site(name, lat_deg, lon_deg) for lat_deg, lon_deg in route][: None if speed_kmh else 1]
    zeniths = site_zeniths(points)
    angle_rad = _great_circles(zeniths[:-1], zeniths[1:])[1]
    for leg in np.flatnonzero(np.isclose(angle_rad, np.pi, rtol=0, atol=1e-9))[:1].tolist():
        raise InputError(
            f"The route of {quoted(name)} goes from {list(route[leg])} to the opposite point of the Earth, and every "
            "way there is as short. Add a point between them."
        )
    hours = np.r_[0, np.cumsum(angle_rad * MEAN_RADIUS_KM / speed_kmh)]
    if hours[-1] > _LONGEST_ROUTE_HOURS:
        raise InputError(f"At {speed_kmh:g} km/h the route of {quoted(name)} takes over 40 years. Raise speed_kmh.")
    # A point that repeats the one before is reached at the same time, and is left out.
    elapsed_us, kept = np.unique(np.round(hours * 3.6e9).astype(np.int64), return_index=True)
    lat_deg, lon_deg = np.array([(points[each].lat_deg, points[each].lon_deg) for each in kept]).T
    time = parse_time(start) + elapsed_us.astype("timedelta64[us]")
    return Vehicle(name, time, lat_deg, lon_deg, np.asarray(height_m), weight)
