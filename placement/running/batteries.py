"""The satellites' batteries, from slot to slot."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import NO_CAPACITY, NO_POWER, Array
from placement.model.in_short import in_short
from placement.model.network import Network
from placement.model.placements import Placements
from placement.model.power import Power
from placement.model.problem import Problem
from placement.solvers.gao import viterbi


class Energy(NamedTuple):
    """One slot of each satellite, as `Batteries.spend` returns it.

    Attributes:
        computing_wh: What computing took.
        shadow_wh: The part of that which was done in the Earth's shadow.
        spilled_wh: Sunlight that a full battery could not take.
        unmet_wh: The part of `base_w` that a flat battery could not give.
        charge: As a share of the battery, at the slot's end; NaN where there is no battery.
    """

    computing_wh: Array
    shadow_wh: Array
    spilled_wh: Array
    unmet_wh: Array
    charge: Array

    def __repr__(self) -> str:
        return in_short(self)


class Batteries:
    """The satellites' charge, from slot to slot.

    In each slot, place within `cpu_on_offer`, and then call `spend`. Networks must have a `sunlit_share`.

    Args:
        power: The panels and batteries.
        satellites: How many there are.
        slot_s: How long a slot lasts.

    Attributes:
        charge_wh: Each satellite's charge now.
    """

    def __init__(self, power: Power, satellites: int, slot_s: float):
        self.power = power
        self._slot_s = slot_s
        self._capacity_wh = np.broadcast_to(power.battery_wh, satellites)
        self._charge_to(power.initial_charge * self._capacity_wh)

    def cpu_on_offer(self, network: Network) -> Array:
        """The vCPUs that each satellite may run in the slot of this `network`."""
        return np.minimum(self.power.affordable_cpu(self.charge_wh, _sunlit_share(network), self._slot_s), network.cpu)

    def spend(self, network: Network, cpu_in_use: Array) -> Energy:
        """Let one slot pass.

        Args:
            network: The slot's network.
            cpu_in_use: Each satellite's vCPUs in use.

        Returns:
            Where the energy went.
        """
        lit = _sunlit_share(network)
        capacity_wh = self._capacity_wh
        unlimited_wh = self.charge_wh + self.power.balance_wh(cpu_in_use, lit, self._slot_s)
        self._charge_to(np.clip(unlimited_wh, 0, capacity_wh))
        computing_wh = self.power.cpu_w * cpu_in_use * (self._slot_s / 3600)
        return Energy(
            computing_wh,
            computing_wh * (1 - lit),
            np.maximum(unlimited_wh - capacity_wh, 0),
            np.maximum(-unlimited_wh, 0),
            self.charge_wh / np.where(capacity_wh > 0, capacity_wh, np.nan),
        )

    def explain_refusals(self, problem: Problem, placed: Placements) -> None:
        """Mark as "no_power" the refusals that Viterbi can place with the CPU that was withheld, and not without.

        Args:
            problem: What was asked. Its `free` is what is left after `placed`.
            placed: The answer, whose outcomes are changed.
        """
        outcome = placed.routes.outcome
        rows = np.flatnonzero((outcome == NO_CAPACITY) & (problem.requests.vnf_count > 0))
        if len(rows) == 0:
            return
        refused = replace(problem, requests=problem.requests[rows])
        powered = refused.copy()
        powered.free.free_cpu[:] += problem.network.cpu - self.cpu_on_offer(problem.network)
        outcome[rows[viterbi(powered).admitted & ~viterbi(refused).admitted]] = NO_POWER

    def _charge_to(self, charge_wh: Array) -> None:
        charge_wh.flags.writeable = False  # algorithms are shown it
        self.charge_wh = charge_wh


def _sunlit_share(network: Network) -> Array:
    if network.sunlit_share is None:
        raise InputError("The network has no sunlit_share, which batteries need. Give it one for each satellite.")
    return network.sunlit_share
