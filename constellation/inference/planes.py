"""Planes within a level, and slots within a plane."""

from collections.abc import Iterator

import numpy as np

from constellation.angles import gaps_deg, wrap_deg
from constellation.inference.levels import scatter
from constellation.inference.survey import Survey
from constellation.tolerances import Tolerances

_WIDEST_GAP_IN_PLANE_DEG = 10.0
_WIDEST_PLANE_DEG = 20.0
_CLEAR_STEP = 3.0
_RING_SATELLITES = 6
_RING_GAP_DEG = 120.0
_DRIFTING_KM = 0.3
_SLOT_SCATTER = 0.08  # Of the spacing: more, and the plane has no even slots.


def find_planes(survey: Survey, level: np.ndarray, tolerances: Tolerances) -> list[np.ndarray]:
    """Split a level at the gaps between its nodes."""
    level = level[np.argsort(survey.node_deg[level], kind="stable")]
    gap_deg = gaps_deg(survey.node_deg[level])
    shift = -1 - int(gap_deg.argmax())
    level, gap_deg = np.roll(level, shift), np.roll(gap_deg, shift)
    widest_deg = _widest_gap_in_plane_deg(gap_deg, tolerances.raan_deg)
    cuts = np.flatnonzero(gap_deg[:-1] > tolerances.raan_deg)
    pieces = np.split(level, cuts + 1)
    rings = np.array([is_ring(survey, piece) for piece in pieces])
    # Two full rings are two planes, however close.
    cuts = cuts[(gap_deg[cuts] > widest_deg) | (rings[:-1] & rings[1:])]
    return [plane for piece in np.split(level, cuts + 1) for plane in _narrowed(survey, piece, tolerances)]


def is_ring(survey: Survey, plane: np.ndarray) -> bool:
    """Whether a plane is filled all the way round, unlike a few spares or a newly launched train."""
    return len(plane) >= _RING_SATELLITES and gaps_deg(survey.phase_deg[plane]).max() < _RING_GAP_DEG


def usual_size(planes: list[np.ndarray]) -> float:
    """The size of the median satellite's plane."""
    sizes = [len(plane) for plane in planes]
    return float(np.median(np.repeat(sizes, sizes)))


def slot_sharers(
    survey: Survey, plane: np.ndarray, preferred: np.ndarray, tolerances: Tolerances
) -> Iterator[tuple[int, int]]:
    """In a plane of evenly spaced slots, each extra satellite and the one whose slot it is in.

    A slot goes to a `preferred` satellite, or else to the one that keeps station nearest to it.
    """
    if len(plane) < 4 or not tolerances.slot_fraction:
        return
    altitude_km = survey.altitude_km[plane]
    drifting = np.abs(altitude_km - np.median(altitude_km)) > max(_DRIFTING_KM, 5 * scatter(altitude_km))
    slot, offset = _fit_slots(survey.phase_deg[plane], ~drifting)
    if np.any(offset[~drifting] > tolerances.slot_fraction):
        return
    claim = np.lexsort((offset + 0.1 * drifting, ~preferred[plane], slot))
    holds = np.diff(slot[claim], prepend=-1) != 0
    holders = claim[holds]
    if 3 * np.sum(~holds & ~drifting[claim]) > len(holders):
        return
    if (
        np.sqrt(np.mean(offset[holders[~drifting[holders]]] ** 2) if not drifting[holders].all() else 1)
        > _SLOT_SCATTER
    ):
        return
    holder_of = holders[np.cumsum(holds) - 1]
    yield from zip(plane[claim[~holds]].tolist(), plane[holder_of[~holds]].tolist(), strict=True)


def _fit_slots(phase_deg: np.ndarray, steady: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each satellite's nearest slot, and its distance from it as a share of the spacing."""
    gap_deg = gaps_deg(phase_deg[steady])
    # Holes make some gaps wider than the spacing and sharers make some narrower, so try counts around it.
    guess = 360 / max(float(np.median(gap_deg)), 0.1)
    counts = np.arange(max(3, int(min(0.7 * guess, 0.7 * len(gap_deg)))), int(1.3 * guess) + 4)
    harmonics = np.exp(1j * np.radians(counts[:, None] * phase_deg[steady])).sum(axis=1)
    # Twice the true count fits as well, so the lowest of the near-best is taken.
    best = int(np.argmax(np.abs(harmonics) >= 0.98 * np.abs(harmonics).max()))
    in_slots = (counts[best] * phase_deg - np.angle(harmonics[best], deg=True)) / 360
    in_slots -= np.median(wrap_deg(360 * in_slots[steady])) / 360
    return np.round(in_slots).astype(np.int64) % counts[best], np.abs(in_slots - np.round(in_slots))


def _widest_gap_in_plane_deg(gap_deg: np.ndarray, tolerance_deg: float) -> float:
    """The gap below the clearest step in the sorted gaps: loosely kept planes need more than the tolerance."""
    sizes_deg = np.r_[tolerance_deg, np.sort(gap_deg[gap_deg > tolerance_deg])]
    steps = (sizes_deg[1:] / sizes_deg[:-1])[sizes_deg[:-1] <= _WIDEST_GAP_IN_PLANE_DEG]
    return sizes_deg[steps.argmax()] if steps.max(initial=0) >= _CLEAR_STEP else tolerance_deg


def _narrowed(survey: Survey, piece: np.ndarray, tolerances: Tolerances) -> list[np.ndarray]:
    """Nodes with no gaps between them can chain round the globe; such a piece is cut into even strips."""
    from_first_deg = (survey.node_deg[piece] - survey.node_deg[piece[0]]) % 360
    if from_first_deg[-1] <= max(_WIDEST_PLANE_DEG, 4 * tolerances.raan_deg):
        return [piece]
    return np.split(piece, np.flatnonzero(np.diff(from_first_deg // _WIDEST_GAP_IN_PLANE_DEG)) + 1)
