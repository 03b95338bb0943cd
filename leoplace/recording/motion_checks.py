"""Holding running chains against the true sky at other times than the one they were placed for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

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
        in_view = networks_at(truth, inputs.times()[self._first_slot :])
        self._networks = (connected(network, inputs.scenario.ground) for network in in_view)
        self._first_run = runs[0]
        self._slot = -1
        self._working = np.full((len(inputs.algorithms), len(runs), inputs.scenario.window.slots), np.nan)

    def see(self, report: SlotReport, algorithm: int) -> None:
        if report.slot < self._first_slot:
            return
        if self._frozen and report.slot != self._slot:
            self._slot = report.slot
            self._network = next(self._networks)
        if len(report.chains):
            works = report.chains.works_in(self._network) if self._frozen else report.service.lasting_s >= report.slot_s
            self._working[algorithm, report.run - self._first_run, report.slot] = works.mean()

    def arrays(self) -> dict[str, np.ndarray]:
        return {FROZEN_VALID: self._working} if self._frozen else {BROKEN_INSIDE: 1 - self._working}
