"""The WGS84 ellipsoid and the Earth's rotation."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from constellation.basics.places import Site
from constellation.basics.radii import EQUATORIAL_RADIUS_KM
from constellation.basics.times import MICROSECONDS_PER_DAY

FLATTENING = 1 / 298.257223563
ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)
LIGHT_KM_PER_MS = 299.792458
ROTATION_RAD_PER_S = 7.2921158553e-5


def geodetic(position_ecef_km: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Convert Earth-fixed positions to WGS84's coordinates.

    Args:
        position_ecef_km: Of shape (..., 3).

    Returns:
        Three arrays: latitude and longitude in degrees, and height in km.
    """
    x, y, z = np.moveaxis(np.asarray(position_ecef_km, dtype=float), -1, 0)
    from_axis_km = np.hypot(x, y)
    lat = np.arctan2(z, from_axis_km)
    for _ in range(5):  # Each pass gains a factor of 150.
        lat = np.arctan2(z + ECCENTRICITY_SQUARED * normal_radius_km(np.sin(lat)) * np.sin(lat), from_axis_km)
    surface_km = EQUATORIAL_RADIUS_KM**2 / normal_radius_km(np.sin(lat))
    height_km = from_axis_km * np.cos(lat) + z * np.sin(lat) - surface_km
    return np.degrees(lat), np.degrees(np.arctan2(y, x)), height_km


def site_positions_ecef_km(sites: Sequence[Site] | Site) -> np.ndarray:
    """The Earth-fixed positions of `sites`, of shape (site, 3). One site counts as a list of one."""
    sites = [sites] if isinstance(sites, Site) else sites
    return above_ellipsoid_km(site_zeniths(sites), np.array([site.height_m / 1000 for site in sites]))


def site_zeniths(sites: Sequence[Site]) -> np.ndarray:
    """The ellipsoid's unit normal at each site, shape (site, 3)."""
    return zenith(np.array([site.lat_deg for site in sites]), np.array([site.lon_deg for site in sites]))


def look_angles(site: Site, position_ecef_km: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Azimuth from north through east and elevation, in degrees, and range in km, of positions (n, 3) from a site."""
    up = site_zeniths([site])[0]
    lon = np.radians(site.lon_deg)
    east = np.array([-np.sin(lon), np.cos(lon), 0.0])
    sight_km = position_ecef_km - site_positions_ecef_km([site])
    east_km, north_km, up_km = np.array([east, np.cross(up, east), up]) @ sight_km.T
    azimuth_deg = np.degrees(np.arctan2(east_km, north_km)) % 360
    elevation_deg = np.degrees(np.arctan2(up_km, np.hypot(east_km, north_km)))
    return azimuth_deg, elevation_deg, np.linalg.norm(sight_km, axis=1)


def zenith(lat_deg: np.ndarray, lon_deg: np.ndarray) -> np.ndarray:
    """The ellipsoid's unit normals, shape (..., 3)."""
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def above_ellipsoid_km(zeniths: np.ndarray, height_km: np.ndarray | float = 0.0) -> np.ndarray:
    """Earth-fixed positions (..., 3) at a height over the points that have these normals."""
    radius_km = normal_radius_km(zeniths[..., 2])
    position_km = zeniths * (radius_km + height_km)[..., None]
    position_km[..., 2] -= ECCENTRICITY_SQUARED * radius_km * zeniths[..., 2]
    return position_km


def normal_radius_km(sin_lat: np.ndarray) -> np.ndarray:
    """The distance from the surface to the polar axis, along the normal."""
    return EQUATORIAL_RADIUS_KM / np.sqrt(1 - ECCENTRICITY_SQUARED * sin_lat**2)


def rotation_angle_rad(times: np.ndarray) -> np.ndarray:
    """The angle from SGP4's frame (TEME) to the Earth-fixed one: mean sidereal time, from UT1."""
    from skyfield.sgp4lib import theta_GMST1982

    days, microseconds = np.divmod(times.astype(np.int64), MICROSECONDS_PER_DAY)
    moments = _timescale().utc(1970, 1, 1 + days, 0, 0, microseconds / 1e6)
    return theta_GMST1982(moments.whole, moments.ut1_fraction)[0]


@cache
def _timescale() -> Any:
    from skyfield.api import load

    return load.timescale(builtin=True)
