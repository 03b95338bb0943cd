"""What a simulation says of each step, and of each slot."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import starmap

import numpy as np

import placement
from leoplace.simulation.failures import SATELLITE


@dataclass(slots=True)
class SlotReport:
    """One finished slot of one run, which is what a metric is a function of.

    Attributes:
        slot: Its number, from 0.
        run: The run's.
        slot_s: How long it lasted.
        broken_ids: The requests whose chains broke at its start.
        short_of_power: How many of those broke for lack of power.
        moves: Each attempt at repairing them.
        planned: The slot's review, if it had one.
        placed: The new requests' placements.
        outcomes: How many of them ended in each way.
        chains: Those running after placement. It is the simulation's own table, so it is good until the next slot;
            `running` and `placements` are copies.
        running_delay_ms: The delay of each of them in this slot.
        delay_parts: The four parts of that delay; None where no request has data or work.
        lost_late_s: What each of them lost by being over its delay limit with queueing.
        service: What each of them got.
        refused: The class of each request that wants this slot but was refused, in it or earlier.
        dropped: Likewise, of those that have been dropped.
        free: What the chains leave of the network's hardware.
        energy: With batteries, where each satellite's energy went.
        delay_bound_ms: With `placement.bound`, a lower bound on the new requests' mean delay.
        handovers_bound: With it too, this slot's part of the fewest handovers possible.
        time: When the slot starts, in UTC.
        outages: All of the run's, for internal use.
    """

    slot: int
    run: int
    slot_s: float
    broken_ids: np.ndarray
    short_of_power: int
    moves: list[placement.Moves]
    planned: placement.Moves | None
    placed: placement.Placements
    outcomes: dict[str, int]
    chains: placement.Chains
    running_delay_ms: np.ndarray
    delay_parts: placement.DelayParts | None
    lost_late_s: np.ndarray
    service: placement.Service
    refused: np.ndarray
    dropped: np.ndarray
    free: placement.Capacity
    energy: placement.Energy | None
    delay_bound_ms: float
    handovers_bound: int
    time: np.datetime64
    outages: np.ndarray
    _placements: placement.Placements | None = field(default=None, init=False, repr=False)

    @property
    def network(self) -> placement.Network:
        """The slot's network, without what has failed."""
        return self.free.network

    @property
    def satellites_up(self) -> np.ndarray:
        """A mask of the satellites that have not failed."""
        outages = self.outages[self.outages["kind"] == SATELLITE]
        now = (outages["from_slot"] <= self.slot) & (self.slot < outages["until_slot"])
        return ~np.isin(np.arange(len(self.network.satellites)), outages["target"][now])

    @property
    def running(self) -> list[tuple[placement.Request, placement.Placement]]:
        """Each running chain's request and placement, oldest first. Its `lifetime_slots` are those it has left."""
        batch = self.placements
        each = starmap(placement.Placement, batch.fields(np.arange(len(batch))))
        return list(zip(batch.requests, each, strict=True))

    @property
    def placements(self) -> placement.Placements:
        """The running chains as a batch, whose arrays are far quicker than `running`."""
        return self.keep_chains()

    def keep_chains(self) -> placement.Placements:
        """Internal: copy the running chains, once, so that the report outlives its slot."""
        if self._placements is None:
            self._placements = self.chains.view(np.arange(len(self.chains)), self.network)
        return self._placements

    @property
    def all_moves(self) -> list[placement.Moves]:
        """The repairs, and then the review."""
        return self.moves if self.planned is None else [*self.moves, self.planned]

    def __repr__(self) -> str:
        counts = f"{len(self.placed):,} new, {len(self.broken_ids):,} broken, {len(self.running_delay_ms):,} running"
        return f"<SlotReport of run {self.run}, slot {self.slot}: {counts}>"


@dataclass(frozen=True, slots=True)
class Step:
    """What came of one answer.

    Attributes:
        slot: The slot that it was given in.
        placed: The answer, with each request's delay or the reason for its refusal.
        moves: For a repair or a review, each chain's handovers, migrations and interruption.
        report: For new requests, which end the slot, all that happened in it.
    """

    slot: int
    placed: placement.Placements
    moves: placement.Moves | None
    report: SlotReport | None
