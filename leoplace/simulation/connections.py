"""Which of the contacts and feeders that the geometry allows a slot really has. Every network passes through here."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

import placement
from leoplace.scenarios.network_keys import Ground
from leoplace.simulation.failures import NO_OUTAGES, during

_chosen: WeakKeyDictionary[placement.Network, dict[tuple[bool, bool], placement.Network]] = WeakKeyDictionary()
"""What the operator keeps of each network that is still in use, by the rules asked for.

A slot's network is asked for by every run and by every earlier slot's look-ahead, and a frozen one in every slot.
All get the same object, so that the paths found in it stay cached.
"""


def connected(
    network: placement.Network, ground: Ground, outages: np.ndarray = NO_OUTAGES, slot: int = 0
) -> placement.Network:
    """The network that chains can use in a slot: some of a run's `outages` go, and then the operator chooses.

    It is `network` itself if nothing is taken out.
    """
    working = during(outages, slot, network)
    access = ground.access == "nearest"
    feeders = ground.feeders == "nearest"
    if not (access or feeders):
        return working
    known = _chosen.setdefault(working, {})
    if (access, feeders) not in known:
        known[access, feeders] = placement.keep_nearest(working, access=access, feeders=feeders)
    return known[access, feeders]
