"""Planes within a level."""

import numpy as np

from constellation.basics.angles import gaps_deg
from constellation.basics.errors import InputError
from constellation.basics.limits import MAX_PER_PLANE
from constellation.inference.survey import Survey
from constellation.inference.tolerances import Tolerances

# Old fleets such as Globalstar let the nodes of one plane spread over degrees, but not over more than these.
_WIDEST_GAP_IN_PLANE_DEG = 10.0
_WIDEST_PLANE_DEG = 20.0
_CLEAR_STEP = 3.0  # Gaps between planes must be this many times those within one, for the looser reading to hold.
# Fewer satellites, or a wider gap, could be spares or one launch's train.
RING_SATELLITES = 6
_RING_GAP_DEG = 120.0


def find_planes(survey: Survey, level: np.ndarray, tolerances: Tolerances) -> list[np.ndarray]:
    """Split a level at the gaps between its nodes."""
    level = level[np.argsort(survey.node_deg[level], kind="stable")]
    gap_deg = gaps_deg(survey.node_deg[level])
    # Start after the widest gap, so that no plane is cut where the nodes pass 360°.
    shift = -1 - int(gap_deg.argmax())
    level = np.roll(level, shift)
    gap_deg = np.roll(gap_deg, shift)
    widest_deg = _widest_gap_in_plane_deg(gap_deg, tolerances.raan_deg)
    cuts = np.flatnonzero(gap_deg[:-1] > tolerances.raan_deg)
    pieces = np.split(level, cuts + 1)
    rings = np.array([is_ring(survey, piece) for piece in pieces])
    # Two full rings are two planes, however close.
    cuts = cuts[(gap_deg[cuts] > widest_deg) | (rings[:-1] & rings[1:])]
    planes = [plane for piece in np.split(level, cuts + 1) for plane in _narrowed(survey, piece, tolerances)]
    if (fullest := max(map(len, planes))) > MAX_PER_PLANE:
        raise InputError(
            f"{fullest:,} satellites share one plane, more than the limit of {MAX_PER_PLANE:,}. "
            "Check the orbits, or pick fewer by name."
        )
    return planes


def is_ring(survey: Survey, plane: np.ndarray) -> bool:
    """Whether a plane is filled all the way round, unlike a few spares or a newly launched train."""
    return len(plane) >= RING_SATELLITES and gaps_deg(survey.phase_deg[plane]).max() < _RING_GAP_DEG


def usual_size(planes: list[np.ndarray]) -> float:
    """The size of the median satellite's plane."""
    sizes = [len(plane) for plane in planes]
    return float(np.median(np.repeat(sizes, sizes)))


def _widest_gap_in_plane_deg(gap_deg: np.ndarray, tolerance_deg: float) -> float:
    """The gap below the clearest step in the sorted gaps, for planes looser than the tolerance."""
    sizes_deg = np.r_[tolerance_deg, np.sort(gap_deg[gap_deg > tolerance_deg])]
    steps = (sizes_deg[1:] / sizes_deg[:-1])[sizes_deg[:-1] <= _WIDEST_GAP_IN_PLANE_DEG]
    return sizes_deg[steps.argmax()] if steps.max(initial=0) >= _CLEAR_STEP else tolerance_deg


def _narrowed(survey: Survey, piece: np.ndarray, tolerances: Tolerances) -> list[np.ndarray]:
    """Nodes with no gaps between them can chain round the globe; such a piece is cut into even strips."""
    from_first_deg = (survey.node_deg[piece] - survey.node_deg[piece[0]]) % 360
    if from_first_deg[-1] <= max(_WIDEST_PLANE_DEG, 4 * tolerances.raan_deg):
        return [piece]
    return np.split(piece, np.flatnonzero(np.diff(from_first_deg // _WIDEST_GAP_IN_PLANE_DEG)) + 1)
