"""What a simulation says of each step, and of each slot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import placement


@dataclass(slots=True)
class SlotReport:
    """One finished slot of one run. `chains` is the simulation's own table, so it is good until the next slot."""

    slot: int
    run: int
    slot_s: float
    broken_ids: np.ndarray
    short_of_power: int
    """How many of the broken chains broke for lack of power."""
    moves: list[placement.Moves]
    """Each attempt at repairing them."""
    planned: placement.Moves | None
    """The slot's review, if it had one."""
    placed: placement.Placements
    """The new requests."""
    outcomes: dict[str, int]
    """How many of them ended in each way."""
    chains: placement.Chains
    """Those running after placement."""
    running_delay_ms: np.ndarray
    """The delay of each of them in this slot."""
    delay_parts: placement.DelayParts | None
    """The four parts of that delay; None where no request has data or work."""
    lost_late_s: np.ndarray
    """What each of them lost by being over its delay limit with queueing."""
    service: placement.Service
    """What each of them got."""
    refused: np.ndarray
    """The class of each request that wants this slot but was refused, in it or earlier."""
    dropped: np.ndarray
    """Likewise, of those that have been dropped."""
    free: placement.Capacity
    """What the chains leave of the network's hardware."""
    energy: placement.Energy | None
    delay_bound_ms: float
    handovers_bound: int

    @property
    def all_moves(self) -> list[placement.Moves]:
        """The repairs, and then the review."""
        return self.moves if self.planned is None else [*self.moves, self.planned]


@dataclass(frozen=True, slots=True)
class Step:
    """What came of one answer."""

    slot: int
    placed: placement.Placements
    """The answer, with each request's delay or the reason for its refusal."""
    moves: placement.Moves | None
    """For a repair or a review: each chain's handovers, migrations and interruption."""
    report: SlotReport | None
    """For new requests, which end the slot: all that happened in it."""
