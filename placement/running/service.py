"""How much of a slot a placed chain really serves."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array


class Service(NamedTuple):
    """One slot of each running chain, as `Chains.serve` returns it. The first three arrays add up to its length.

    `lost_repair_s` lasts from the slot's start until an interruption is over. `lost_motion_s` lasts from `lasting_s`,
    when the first of the chain's contacts or links goes down, until the slot's end.
    """

    served_s: Array
    lost_repair_s: Array
    """From the slot's start until an interruption is over."""
    lost_motion_s: Array
    """Of the rest, from when the first of its contacts or links goes down."""
    lasting_s: Array
    """When that is, from the slot's start; infinite if it is not in sight."""


def service_in_slot(slot_s: float, interrupted_s: Array, lasting_s: Array) -> Service:
    begins_s = np.minimum(interrupted_s, slot_s)
    ends_s = np.maximum(np.minimum(lasting_s, slot_s), begins_s)
    return Service(ends_s - begins_s, begins_s, slot_s - ends_s, lasting_s)
