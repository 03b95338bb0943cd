"""Who is on station: at a height and inclination that a crowd shares, whether or not links could join that crowd."""

import numpy as np

from constellation.inference.survey import Survey
from constellation.inference.tolerances import Tolerances

COMPANIONS = 20
"""Satellites that are raising or lowering their orbits seldom have this many others at their very height."""


def on_station(survey: Survey, candidates: np.ndarray, tolerances: Tolerances) -> np.ndarray:
    """Those candidates whose height and inclination `COMPANIONS` others share, within the tolerances."""
    if len(candidates) <= COMPANIONS:
        return candidates[:0]
    candidates = candidates[np.argsort(survey.altitude_km[candidates], kind="stable")]
    altitude_km = survey.altitude_km[candidates]
    inclination_deg = survey.inclination_deg[candidates]
    lowest = np.searchsorted(altitude_km, altitude_km - tolerances.altitude_km)
    past_highest = np.searchsorted(altitude_km, altitude_km + tolerances.altitude_km, "right")
    found = [
        k
        for k in np.flatnonzero(past_highest - lowest > COMPANIONS).tolist()
        if _has_companions(inclination_deg[lowest[k] : past_highest[k]], inclination_deg[k], tolerances)
    ]
    return np.sort(candidates[found])


def _has_companions(at_its_height_deg: np.ndarray, own_deg: float, tolerances: Tolerances) -> bool:
    alike = np.count_nonzero(np.abs(at_its_height_deg - own_deg) <= tolerances.inclination_deg)
    return bool(alike - 1 >= COMPANIONS)  # It is one of them itself.
