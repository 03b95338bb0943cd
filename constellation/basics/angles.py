"""Angles on a circle, in degrees."""

import numpy as np


def wrap_deg(angle_deg: np.ndarray) -> np.ndarray:
    """The same angles, from -180 to 180."""
    return (angle_deg + 180) % 360 - 180


def mean_deg(angle_deg: np.ndarray) -> float:
    """The mean direction, from 0 to 360."""
    return float(np.angle(np.exp(1j * np.radians(angle_deg)).sum(), deg=True) % 360)


def gaps_deg(angle_deg: np.ndarray) -> np.ndarray:
    """With the angles (0 to 360) sorted, the gap from each to the next, once round the circle."""
    ordered = np.sort(angle_deg)
    return np.diff(ordered, append=ordered[0] + 360)
