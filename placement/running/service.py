"""How much of a slot a placed chain really serves."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array
from placement.model.in_short import in_short


class Service(NamedTuple):
    """One slot of each running chain, as `Chains.serve` returns it. The first three arrays add up to its length.

    Attributes:
        served_s: The seconds in which it works.
        lost_repair_s: From the slot's start until an interruption is over.
        lost_motion_s: Of the rest, from when the first of its contacts or links goes down.
        lasting_s: When that is, from the slot's start; infinite if it is not in sight.
    """

    served_s: Array
    lost_repair_s: Array
    lost_motion_s: Array
    lasting_s: Array

    def __repr__(self) -> str:
        return in_short(self)


def service_in_slot(slot_s: float, interrupted_s: Array, lasting_s: Array) -> Service:
    begins_s = np.minimum(interrupted_s, slot_s)
    ends_s = np.maximum(np.minimum(lasting_s, slot_s), begins_s)
    return Service(ends_s - begins_s, begins_s, slot_s - ends_s, lasting_s)
