"""How long a move keeps a chain out of service."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array


@dataclass(frozen=True)
class Interruptions:
    """A repair interrupts a chain for the longest of its handover and its migrations, which happen side by side.

    By default none takes any time.

    Attributes:
        handover_ms: If either end changes its access satellite.
        restart_s: For each VNF that moves, besides the time to send its state.
        transfer_mbps: The rate at which state is sent. It reserves no bandwidth.
        planned_ms: If a review moves any VNF. It takes the place of the last two, since the copy was made ahead.
    """

    handover_ms: float = 0.0
    restart_s: float = 0.0
    transfer_mbps: float = 250.0
    planned_ms: float = 0.0

    def __post_init__(self) -> None:
        times = self.handover_ms, self.restart_s, self.planned_ms
        if not (all(0 <= each < np.inf for each in times) and self.transfer_mbps > 0):
            raise InputError(f"{self} is out of range. Give times of zero or more, and a rate above zero.")

    def migration_s(self, state_mb: Array) -> Array:
        """The seconds that it takes to move each VNF, given its `state_mb`."""
        return self.restart_s + 8 * state_mb / self.transfer_mbps

    def when_planned(self) -> Interruptions:
        """What the same changes cost in a review: a VNF then takes `planned_ms` to move, whatever its state."""
        return Interruptions(self.handover_ms, self.planned_ms / 1000, np.inf, self.planned_ms)
