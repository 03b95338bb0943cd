"""From a request's arrival and duration in seconds to its slots."""

from typing import Any

import numpy as np

from leoplace.scenarios.durations import SECOND_US

_NEVER_S = 1e11
"""Later than any window's end, and small enough to count in microseconds."""


def in_slots(arrival_s: Any, duration_s: Any, slot_us: int) -> tuple[Any, Any]:
    """The slot in which each request starts, and how many it holds: one for each slot's end that it lives to see.

    That is right on average, whatever the slot's length, but for the one slot that even the shortest request holds.
    Times are taken to the microsecond, so that 0.3 s is in slot 3 of 100 ms slots.
    """
    start_us, length_us = (
        np.round(np.minimum(seconds, _NEVER_S) * SECOND_US).astype(np.int64) for seconds in (arrival_s, duration_s)
    )
    first = start_us // slot_us
    return first, np.maximum((start_us + length_us) // slot_us - first, 1)
