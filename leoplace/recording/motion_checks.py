"""Holding running chains against the true sky at other times than the one they were placed for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import placement
from leoplace.simulation.connections import connected
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.networks import networks_at
from leoplace.simulation.reports import SlotReport

FROZEN_VALID = "frozen_plan_valid_share"
BROKEN_INSIDE = "broken_within_slot_share"


class MotionCheck:
    """Once it has frozen, a frozen run is held against the true sky at each slot's start.

    A moving one is checked by its remaining times.
    """

    def __init__(self, inputs: Inputs, runs: Sequence[int]):
        self._frozen = inputs.scenario.constellation.motion == "frozen"
        self._first_slot = inputs.scenario.window.warmup_slots if self._frozen else 0
        truth = replace(inputs, geometry=replace(inputs.geometry, frozen_at=None, whole_slot=False, sunlight=False))
        self._networks = networks_at(truth, inputs.times()[self._first_slot :])
        self._ground = inputs.scenario.ground
        self._first_run = runs[0]
        self._slot = self._run = -1
        self._plans = defaultdict[tuple[int, int], _FrozenPlan](_FrozenPlan)
        self._working = np.full((len(inputs.algorithms), len(runs), inputs.scenario.window.slots), np.nan)

    def see(self, report: SlotReport, algorithm: int) -> None:
        if report.slot < self._first_slot:
            return
        place = algorithm, report.run - self._first_run, report.slot
        if self._frozen:
            self._working[place] = self._plans[algorithm, report.run].working_share(report, self._true_network(report))
        elif len(report.chains):
            self._working[place] = (report.service.lasting_s >= report.slot_s).mean()

    def _true_network(self, report: SlotReport) -> placement.Network:
        """With the run's failures, since an operator would not choose a satellite or a station that is out."""
        if report.slot != self._slot:
            self._in_view = next(self._networks)
        if (report.slot, report.run) != (self._slot, self._run):
            self._slot = report.slot
            self._run = report.run
            self._network = connected(self._in_view, self._ground, report.outages, report.slot)
        return self._network

    def arrays(self) -> dict[str, np.ndarray]:
        return {FROZEN_VALID: self._working} if self._frozen else {BROKEN_INSIDE: 1 - self._working}


class _FrozenPlan:
    """A frozen run's chains as if nothing were repaired.

    Failures and flat batteries break chains in a frozen run too, which then repairs or drops them. Here such a chain
    counts as failed for the rest of its lifetime.
    """

    def __init__(self) -> None:
        self._until_slot: dict[int, int] = {}
        """For each chain of the slot before, the first slot after its lifetime."""
        self._failed_until_slot: dict[int, int] = {}

    def working_share(self, report: SlotReport, true_network: placement.Network) -> float:
        """Call it for each slot from the one that froze. NaN if the plan has no chains."""
        chains = report.chains
        # What broke in the very slot that froze was repaired before there was a plan.
        broken = {each: self._until_slot[each] for each in report.broken_ids.tolist() if each in self._until_slot}
        failed = {each: until for each, until in (self._failed_until_slot | broken).items() if until > report.slot}
        self._failed_until_slot = failed
        slots_left = chains.view(np.arange(len(chains)), report.placed.network).requests.lifetime_slots
        self._until_slot = dict(zip(chains.id.tolist(), (report.slot + slots_left).tolist(), strict=True))
        intact = ~np.isin(chains.id, list(failed))
        planned = np.count_nonzero(intact) + len(failed)
        return np.count_nonzero(intact & chains.works_in(true_network)) / planned if planned else np.nan
