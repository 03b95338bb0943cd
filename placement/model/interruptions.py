"""How long a repair keeps a chain out of service."""

from dataclasses import dataclass

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array


@dataclass(frozen=True)
class Interruptions:
    """A repair interrupts a chain for the longest of its handover and its migrations, which happen side by side.

    By default both are free: `Interruptions(handover_ms=50, restart_s=3.7)` makes them cost time.
    """

    handover_ms: float = 0.0
    """If either end changes its access satellite."""
    restart_s: float = 0.0
    """For each VNF that moves, besides the time to send its state."""
    transfer_mbps: float = 250.0
    """The rate at which state is sent. It reserves no bandwidth."""

    def __post_init__(self) -> None:
        if not (0 <= self.handover_ms < np.inf and 0 <= self.restart_s < np.inf and self.transfer_mbps > 0):
            raise InputError(f"{self} is out of range. Give times of zero or more, and a rate above zero.")

    def migration_s(self, state_mb: Array) -> Array:
        """How long it takes to move VNFs with this much state."""
        return self.restart_s + 8 * state_mb / self.transfer_mbps
