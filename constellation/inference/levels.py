"""Levels: crowds of satellites at one inclination and one height."""

from collections.abc import Iterator

import numpy as np

from constellation.inference.survey import Survey
from constellation.inference.tolerances import Tolerances

_SIGMAS = 4.5  # A level this many times its scatter wide loses none of thousands by chance.
_MOST_WIDENING = 5  # Of the tolerance. Wider, and a level would swallow the next, which Starlink puts 8 km away.
_MOST_MOVES = 10  # Of a crowd's center, which may swing between two medians for ever.
_SIGMAS_PER_MEDIAN_DEVIATION = 1.4826  # In a normal distribution.


def find_levels(survey: Survey, objects: np.ndarray, tolerances: Tolerances) -> Iterator[np.ndarray]:
    """Split the objects into levels, some of them of one satellite."""
    objects = objects[np.argsort(survey.inclination_deg[objects], kind="stable")]
    breaks = np.flatnonzero(np.diff(survey.inclination_deg[objects]) > tolerances.inclination_deg)
    for band in np.split(objects, breaks + 1):
        for layer in _crowds(band, survey.altitude_km, tolerances.altitude_km):
            # In a whole catalogue, inclinations run into each other and a band is degrees wide.
            yield from _crowds(layer, survey.inclination_deg, tolerances.inclination_deg)


def scatter(values: np.ndarray) -> float:
    """A standard deviation that outliers do not move."""
    return _SIGMAS_PER_MEDIAN_DEVIATION * float(np.median(np.abs(values - np.median(values))))


def _crowds(objects: np.ndarray, value_of: np.ndarray, tolerance: float) -> Iterator[np.ndarray]:
    """Groups around the peaks of density, densest first.

    Unlike splitting at gaps, this is not fooled by the satellites that climb from one level to another.
    """
    objects = objects[np.argsort(value_of[objects], kind="stable")]
    values = value_of[objects]
    density = np.searchsorted(values, values + tolerance / 2) - np.searchsorted(values, values - tolerance / 2)
    free = np.ones(len(objects), dtype=bool)
    for seed in np.argsort(-density, kind="stable"):
        while free[seed]:
            crowd = _grow(values, free, values[seed], tolerance)
            free[crowd] = False
            yield objects[crowd]


def _grow(values: np.ndarray, free: np.ndarray, center: float, tolerance: float) -> np.ndarray:
    """The free values near a center, which moves to their median; a noisy crowd gets more room."""
    crowd = np.empty(0, dtype=np.int64)
    width = tolerance
    for _ in range(_MOST_MOVES):
        first = np.searchsorted(values, center - width)
        past = np.searchsorted(values, center + width, "right")
        found = first + np.flatnonzero(free[first:past])
        if len(found) == 1:
            return found
        if not len(found) or np.array_equal(found, crowd):
            break
        crowd = found
        center = float(np.median(values[found]))
        width = min(max(_SIGMAS * scatter(values[crowd]), tolerance), _MOST_WIDENING * tolerance)
    return crowd
