"""Which of the contacts and feeders that the geometry allows a slot really has. Every network passes through here."""

from __future__ import annotations

import numpy as np

import placement
from leoplace.simulation.failures import NO_OUTAGES, during


def connected(network: placement.Network, outages: np.ndarray = NO_OUTAGES, slot: int = 0) -> placement.Network:
    """The network that chains can use in a slot, with some of a run's `outages`.

    It is `network` itself if nothing is taken out, so that the paths found in that stay cached.
    """
    return during(outages, slot, network)
