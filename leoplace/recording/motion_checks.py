"""Holding running chains against the true sky at other times than the one they were placed for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.slot_loop import Step

VARIABLES = {
    "frozen_plan_valid_share": (
        "1",
        "share of the frozen run's chains that would work in the slot's true geometry",
    ),
    "broken_within_slot_share": (
        "1",
        "share of the moving run's chains that break before their slot is over",
    ),
}
SAMPLES_PER_SLOT = 6


class MotionCheck:
    """A frozen run is checked at each slot's start; a moving one through the slot, up to its last instant."""

    def __init__(self, inputs: Inputs, runs: Sequence[int], truth: Geometry):
        window = inputs.scenario.window
        self._frozen = inputs.scenario.constellation.motion == "frozen"
        within_us = np.arange(1, SAMPLES_PER_SLOT + 1) * window.slot_us // SAMPLES_PER_SLOT - 1
        self._offsets = np.array([0] if self._frozen else within_us, "timedelta64[us]")
        self._networks = truth.networks((inputs.times()[:, None] + self._offsets).ravel(), inputs.scenario)
        self._first_run, self._slot = runs[0], -1
        self._working = np.full((len(inputs.algorithms), len(runs), window.slots), np.nan)

    def see(self, step: Step) -> None:
        if step.slot != self._slot:
            self._slot, self._samples = step.slot, [next(self._networks) for _ in self._offsets]
        if len(step.chains):
            works = np.all([step.chains.works_in(network) for network in self._samples], axis=0)
            self._working[step.algorithm, step.run - self._first_run, step.slot] = works.mean()

    def arrays(self) -> dict[str, np.ndarray]:
        valid, broken = VARIABLES
        return {valid: self._working} if self._frozen else {broken: 1 - self._working}
