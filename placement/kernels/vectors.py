"""Arithmetic on a whole row of 16-bit distances. Sums stop at `FULL`, and differences at 0.

These loops define each function. Where it can, `vectorised` has kernels run the processor's vector instructions in
their place, with a lane for each element.
"""

from typing import Any

import numpy as np

from placement.kernels.arrays import Array
from placement.kernels.compiled import vectorised

LANES = 64
FULL = 2**16 - 1
_whole: Any = np.int64
"""Elements are widened first, or their sums and differences would wrap round."""


@vectorised
def lower_to_sum(row: Array, other: Array, amount: int) -> bool:
    """Lower `row` to `other + amount` wherever that is less. Returns whether it was anywhere."""
    changed = False
    for lane in range(LANES):
        lowered = min(_whole(row[lane]), _whole(other[lane]) + amount)
        changed |= lowered != row[lane]
        row[lane] = lowered
    return changed


@vectorised
def raise_to_difference(row: Array, other: Array, amount: int) -> None:
    """Raise `row` to `other - amount` wherever that is more."""
    for lane in range(LANES):
        row[lane] = max(_whole(row[lane]), _whole(other[lane]) - amount)


@vectorised
def farthest_outside(row: Array, low: Array, high: Array) -> int:
    """The most by which an element of `row` is below `low` or above `high`; 0 if none is."""
    most = _whole(0)
    for lane in range(LANES):
        most = max(most, _whole(low[lane]) - _whole(row[lane]), _whole(row[lane]) - _whole(high[lane]))
    return most


@vectorised
def least_sum(row: Array, other: Array) -> int:
    """The least element of `row + other`."""
    least = _whole(FULL)
    for lane in range(LANES):
        least = min(least, _whole(row[lane]) + _whole(other[lane]))
    return least
