"""Earth-fixed positions through time, and who has gone out of service on the way."""

import numpy as np

from constellation.basics.radii import SGP4_RADIUS_KM
from constellation.geometry.compiled import kernel
from constellation.geometry.earth import rotation_angle_rad
from constellation.geometry.propagation import Propagator


class Flight:
    """One pass forward through time. A satellite that is lost stays lost for the rest of it."""

    def __init__(self, propagator: Propagator, retired_at: np.ndarray, start: np.datetime64) -> None:
        self._propagator = propagator
        self._retired_at = retired_at
        self._lost = self._propagator.decayed_before(start)

    def advance(self, times: np.ndarray) -> np.ndarray:
        """Positions (time, satellite, 3) in km at the next ascending times; NaN for the lost."""
        error, teme_km, _ = self._propagator.states(times)
        lost_from = np.where(self._lost, 0, np.searchsorted(times, self._retired_at))
        _find_failures(error, teme_km, SGP4_RADIUS_KM, self._propagator.max_radius_km, lost_from)
        self._lost = lost_from < len(times)
        position_km = np.empty((len(times), len(teme_km), 3))
        _rotate(teme_km, rotation_angle_rad(times), lost_from, position_km)
        return position_km


@kernel
def _find_failures(
    error: np.ndarray,
    teme_km: np.ndarray,
    min_radius_km: float,
    max_radius_km: np.ndarray,
    lost_from: np.ndarray,
) -> None:
    """Lower each satellite's `lost_from` to the first time with an error or an impossible radius."""
    for s in range(len(teme_km)):
        for t in range(lost_from[s]):
            squared = teme_km[s, t, 0] ** 2 + teme_km[s, t, 1] ** 2 + teme_km[s, t, 2] ** 2
            if error[s, t] or not min_radius_km**2 <= squared <= max_radius_km[s] ** 2:
                lost_from[s] = t
                break


@kernel
def _rotate(teme_km: np.ndarray, angle_rad: np.ndarray, lost_from: np.ndarray, ecef_km: np.ndarray) -> None:
    for t in range(len(angle_rad)):
        cos, sin = np.cos(angle_rad[t]), np.sin(angle_rad[t])
        for s in range(len(teme_km)):
            keep = 1.0 if t < lost_from[s] else np.nan
            x, y, z = teme_km[s, t, 0], teme_km[s, t, 1], teme_km[s, t, 2]
            ecef_km[t, s, 0] = keep * (cos * x + sin * y)
            ecef_km[t, s, 1] = keep * (cos * y - sin * x)
            ecef_km[t, s, 2] = keep * z
