"""Delays along the ground."""

from collections.abc import Sequence

import numpy as np

import constellation

FIBRE_KM_PER_MS = 299.792458 * 2 / 3


def unit_vectors(sites: Sequence[constellation.Site]) -> np.ndarray:
    """(site, 3): where sites are on a sphere."""
    lat, lon = np.radians([(site.lat_deg, site.lon_deg) for site in sites]).reshape(-1, 2).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def fibre_delays_ms(
    starts: Sequence[constellation.Site], ends: Sequence[constellation.Site], stretch: float
) -> np.ndarray:
    """(start, end): `stretch` times the great circle, at two thirds of the speed of light."""
    chord = np.linalg.norm(unit_vectors(starts)[:, None] - unit_vectors(ends), axis=-1)
    return stretch * constellation.MEAN_RADIUS_KM * 2 * np.arcsin(np.minimum(chord / 2, 1)) / FIBRE_KM_PER_MS
