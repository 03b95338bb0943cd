"""The Sun's direction and the Earth's shadow."""

import numpy as np

from constellation.basics.radii import EQUATORIAL_RADIUS_KM
from constellation.basics.times import DAY, Times, parse_times
from constellation.geometry.earth import rotation_angle_rad

_J2000 = np.datetime64("2000-01-01T12:00", "us")


def sun_direction_ecef(times: Times) -> np.ndarray:
    """The Sun's direction, by the Astronomical Almanac's short formula, which needs no ephemeris file.

    Args:
        times: One time or many.

    Returns:
        Earth-fixed unit vectors (time, 3). It is night where the zenith has a negative dot product with one.

    Examples:
        ```python
        x, y, z = constellation.sun_direction_ecef("2026-06-21T12:00Z")[0]
        print(np.degrees(np.arcsin(z)))  # the latitude under the Sun, 23.4°
        ```
    """
    return direction_ecef(parse_times(times))


def direction_ecef(times: np.ndarray) -> np.ndarray:
    """`sun_direction_ecef` of times that need no checking."""
    days = (times - _J2000) / DAY
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    x, y, z = np.cos(longitude), np.cos(obliquity) * np.sin(longitude), np.sin(obliquity) * np.sin(longitude)
    angle_rad = rotation_angle_rad(times)
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return np.column_stack([cos * x + sin * y, cos * y - sin * x, z])


def is_sunlit(position_ecef_km: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Whether the line from each position (time, satellite, 3) to the Sun misses a spherical Earth; False for NaN."""
    behind_km = np.minimum(np.einsum("tsk,tk->ts", position_ecef_km, direction_ecef(times)), 0)
    return np.einsum("tsk,tsk->ts", position_ecef_km, position_ecef_km) - behind_km**2 >= EQUATORIAL_RADIUS_KM**2
