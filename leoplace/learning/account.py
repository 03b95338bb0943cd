"""Service and delay, credited when they are decided and corrected when they happen.

A slot's service is known only at its end, hundreds of decisions after the first that shaped it. So the balance also
holds each running chain's outlook: what it will get within the window if its placement loses no more than is foreseen.
A step is credited with the change in the balance. Nothing is left of any outlook when the window ends, so the credits
add up to what was delivered.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

import placement
from leoplace.simulation.reports import SlotReport


class Credit(NamedTuple):
    served_s: float = 0.0
    delay_ms_s: float = 0.0


_NOTHING = Credit()


class Account:
    """One episode's balance, over a window of so many `slots`."""

    def __init__(self, slots: int, whole_slot: bool):
        self._slots = slots
        self._whole_slot = whole_slot
        self._served_s = self._delay_ms_s = 0.0  # the sum of the outlooks
        self._outlooks: dict[int, tuple[float, float]] = {}  # by request, as the last slot ended

    def decide(self, problem: placement.Problem, row: int, proposal: dict[str, float] | None) -> Credit:
        """For giving a request a placement or none, in place of whatever it had. In a review, none changes nothing."""
        if proposal is None and problem.kind == "review":
            return _NOTHING
        requests = problem.requests
        slots = min(int(requests.lifetime_slots[row]), self._slots - problem.slot)
        served_s, delay_ms_s = _NOTHING if proposal is None else _outlook(proposal, slots * problem.slot_s)
        if problem.previous is not None:
            had_s, had_ms_s = self._outlooks[int(requests.id[row])]
            served_s = served_s - had_s
            delay_ms_s = delay_ms_s - had_ms_s
        self._served_s += served_s
        self._delay_ms_s += delay_ms_s
        return Credit(served_s, delay_ms_s)

    def settle(self, report: SlotReport) -> Credit:
        """For all that a slot, and the outlook after it, turned out better or worse than was credited."""
        chains = report.chains
        slot_s = report.slot_s
        lifetime_slots = chains.view(np.arange(len(chains)), report.placed.network).requests.lifetime_slots
        held_s = (np.minimum(lifetime_slots, self._slots - report.slot) - 1) * slot_s
        served_s = held_s - self._lost_motion_s(report.service.lasting_s - slot_s, held_s, slot_s)
        delay_ms_s = report.running_delay_ms * held_s
        outlooks = zip(served_s.tolist(), delay_ms_s.tolist(), strict=True)
        self._outlooks = dict(zip(chains.id.tolist(), outlooks, strict=True))
        before = Credit(self._served_s, self._delay_ms_s)
        self._served_s = float(served_s.sum())
        self._delay_ms_s = float(delay_ms_s.sum())
        return Credit(
            float(report.service.served_s.sum()) + self._served_s - before.served_s,
            float(report.running_delay_ms.sum()) * slot_s + self._delay_ms_s - before.delay_ms_s,
        )

    def _lost_motion_s(self, lasting_s: np.ndarray, held_s: np.ndarray, slot_s: float) -> np.ndarray:
        """The rest of the coming slot in which a placement will break, if there is one."""
        breaks = (lasting_s > 0) & (lasting_s < held_s) & (not self._whole_slot)
        return -np.where(breaks, lasting_s, 0.0) % slot_s


def _outlook(proposal: dict[str, float], held_s: float) -> Credit:
    lost_s = proposal["interruption_s"] + (proposal["lost_motion_s"] if proposal["lasting_s"] < held_s else 0.0)
    return Credit(max(held_s - lost_s, 0.0), proposal["delay_ms"] * held_s)
