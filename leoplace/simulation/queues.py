"""What data and queues do to a slot: the parts of each running chain's delay, and the service lost to lateness."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

import placement

ROUNDING_MS = 1e-9
"""What admission forgives a chain that is just at its limit. With no queue it must not be late for that."""


class Delivery(NamedTuple):
    """What each running chain gets of a slot."""

    delay_ms: np.ndarray
    """With queueing."""
    parts: placement.DelayParts | None
    """None where no request has data or work."""
    service: placement.Service
    lost_late_s: np.ndarray
    """What a late chain would have been served. It is no longer in `service`."""


def deliver(chains: placement.Chains, free: placement.Capacity, service: placement.Service, split: bool) -> Delivery:
    """`free` is what the chains leave once the slot's requests are placed. `split` asks for the parts of delay."""
    if not split:
        return Delivery(chains.delay_ms, None, service, np.zeros(len(chains)))
    parts = chains.delay_parts(free)
    delay_ms = chains.delay_ms + parts.queueing_ms
    lost_late_s = np.where(delay_ms > chains.max_delay_ms + ROUNDING_MS, service.served_s, 0.0)
    return Delivery(delay_ms, parts, service._replace(served_s=service.served_s - lost_late_s), lost_late_s)
