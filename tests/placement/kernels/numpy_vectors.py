"""The functions of `placement.kernels.vectors`, written another way."""

import numpy as np

from placement.kernels.vectors import FULL


def lower_to_sum(row, other, amount):
    lowered = np.minimum(row, other.astype(int) + amount)
    changed = bool((lowered != row).any())
    row[:] = lowered
    return changed


def raise_to_difference(row, other, amount):
    row[:] = np.maximum(row, other.astype(int) - amount)


def farthest_outside(row, low, high):
    return int(np.maximum(low.astype(int) - row, row.astype(int) - high).max(initial=0))


def least_sum(row, other):
    return int((row.astype(int) + other).min(initial=FULL))
