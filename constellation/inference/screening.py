"""Objects that are ruled out one by one, before any shell is looked for."""

import re

import numpy as np

from constellation.elements.catalogue import STATUS_SUFFIX
from constellation.inference.survey import Survey
from constellation.inference.tolerances import Tolerances

_IDLE_STATUS = {"-": "not operational", "S": "a spare", "B": "a backup", "D": "decayed"}
_WRECKAGE = re.compile(r"\b(?:DEB|R/B)\b")
_MAX_ECCENTRICITY = 0.02  # A low orbit then rises and falls by 280 km, which no shell's satellite does.
TOP_OF_LEO_KM = 2000.0


def screen(survey: Survey, excluded: np.ndarray, tolerances: Tolerances) -> dict[int, str]:
    """The reason for each object, by index, that cannot be in service."""
    lagging = survey.age_days - np.median(survey.age_days) > tolerances.max_lag_days
    reasons = {}
    for k, name in enumerate(survey.name.tolist()):
        status = STATUS_SUFFIX.search(name)
        if excluded[k]:
            reasons[k] = "excluded by the user"
        elif survey.failed[k]:
            reasons[k] = "has decayed or fails to propagate by this time"
        elif status and status[1] in _IDLE_STATUS:
            reasons[k] = f"its name marks it as {_IDLE_STATUS[status[1]]}"
        elif _WRECKAGE.search(name):
            reasons[k] = "its name marks it as debris or a rocket body"
        elif lagging[k]:
            reasons[k] = f"its elements are out of date, {survey.age_days[k]:.0f} days from this time"
    return reasons | _odd_orbits(survey, np.setdiff1d(np.arange(len(survey.name)), list(reasons)))


def _odd_orbits(survey: Survey, objects: np.ndarray) -> dict[int, str]:
    """High or eccentric orbits, unless most are: then the file was chosen for them."""
    odd = (survey.eccentricity[objects] > _MAX_ECCENTRICITY) | (survey.altitude_km[objects] > TOP_OF_LEO_KM)
    if 2 * odd.sum() >= len(objects):
        return {}
    return {
        k: f"not in a low circular orbit, at {survey.altitude_km[k]:,.0f} km "
        f"and eccentricity {survey.eccentricity[k]:.3f}"
        for k in objects[odd].tolist()
    }
