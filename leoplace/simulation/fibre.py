"""Delays along the ground."""

from collections.abc import Sequence

import numpy as np

import constellation

FIBRE_KM_PER_MS = 299.792458 * 2 / 3


def unit_vectors(sites: Sequence[constellation.Site]) -> np.ndarray:
    """(site, 3): where sites are on a sphere."""
    return on_unit_sphere(*np.reshape([(site.lat_deg, site.lon_deg) for site in sites], (-1, 2)).T)


def on_unit_sphere(lat_deg: np.ndarray, lon_deg: np.ndarray) -> np.ndarray:
    """(..., 3)"""
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def fibre_delays_ms(
    starts: Sequence[constellation.Site], ends: Sequence[constellation.Site], stretch: float
) -> np.ndarray:
    """(start, end): `stretch` times the great circle, at two thirds of the speed of light."""
    return fibre_between_ms(unit_vectors(starts)[:, None], unit_vectors(ends), stretch)


def fibre_between_ms(starts: np.ndarray, ends: np.ndarray, stretch: float) -> np.ndarray:
    """The same between unit vectors (..., 3) that broadcast together."""
    chord = np.linalg.norm(starts - ends, axis=-1)
    return stretch * constellation.MEAN_RADIUS_KM * 2 * np.arcsin(np.minimum(chord / 2, 1)) / FIBRE_KM_PER_MS
