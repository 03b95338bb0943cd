"""Lower bounds on the delay still to go that know of transmission, for the layered search in a large network.

The least delay of a message is a concave function of its size, being the least of one straight line for each path. So
it is never below the chord from size 0, which the plain landmarks bound, to a larger *reference* size, which these do.
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array
from placement.kernels.compiled import by_reference, inline
from placement.kernels.landmarks import Landmarks


@by_reference
class MessageBounds(NamedTuple):
    """Delays in a graph whose links and feeders each take as long as they do for a message of the reference size."""

    reference_mb: Array  # one number; 0 while the rest is not filled in
    landmarks: Landmarks
    to_cloud: Array  # by node


@inline
def chord_share(bounds: MessageBounds, data_mb: float) -> float:
    """How far along the chord a size lies. A size beyond the reference takes at least as long as that does."""
    return min(data_mb / bounds.reference_mb[0], 1.0) if bounds.reference_mb[0] > 0 else 0.0


@inline
def along_chord(empty: float, reference: float, share: float) -> float:
    """A bound for a message, from the bounds for one of no size and for one of the reference size."""
    return empty + share * (reference - empty) if empty < reference < np.inf else empty
