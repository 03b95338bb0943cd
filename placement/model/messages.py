"""Drawing messages: their size on each chain edge, the work on them, and the bandwidth that their rate takes."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array, Demands

MBIT_PER_MB = 8.0
GIGABIT_PER_MB = MBIT_PER_MB / 1000
LARGEST = 1e15
"""What a `Request` accepts as an amount."""


class MessageRanges(Protocol):
    """The fields of `Workload` that describe messages."""

    @property
    def data_mb(self) -> Sequence[float]: ...
    @property
    def data_ratio(self) -> Sequence[float]: ...
    @property
    def cycles_per_bit(self) -> Sequence[float]: ...
    @property
    def messages_per_s(self) -> Sequence[float] | None: ...


def check_growth(ranges: MessageRanges, most_vnfs: int) -> None:
    """Ratios multiply along a chain, so modest ranges can give amounts that no sum would survive."""
    with np.errstate(over="ignore", invalid="ignore"):
        largest_mb = ranges.data_mb[1] * np.float64(max(ranges.data_ratio[1], 1)) ** most_vnfs
    rate = ranges.messages_per_s[1] if ranges.messages_per_s is not None else 0
    most_per_mb = max(1, GIGABIT_PER_MB * ranges.cycles_per_bit[1], MBIT_PER_MB * rate)
    if ranges.data_mb[1] > 0 and not float(largest_mb) * most_per_mb < LARGEST:
        raise InputError(
            f"data_mb can grow to {largest_mb:.3g} MB along {most_vnfs} VNFs, which takes a size, its work or its "
            f"bandwidth past {LARGEST:g}. Lower data_mb, data_ratio, cycles_per_bit or messages_per_s."
        )


def draw_messages(ranges: MessageRanges, demands: Demands, rng: np.random.Generator) -> None:
    """Fill in `data_mb` and `gigacycles`, and with a rate `bandwidth_mbps`. It leaves `rng` exactly as it was."""
    if ranges.data_mb[1] == 0 and ranges.messages_per_s is None:
        return
    # Seeded by a look at what `rng` will give next. Spawning from it would shift the streams of other classes' fields.
    own = np.random.default_rng(copy.deepcopy(rng).integers(2**63, size=2))
    count, width = demands.gigacycles.shape

    def uniform(pair: Sequence[float], columns: int) -> Array:
        """It takes as many draws whatever the range, so that changing one range changes no other's draws."""
        return pair[0] + (pair[1] - pair[0]) * own.random((count, columns))

    entering_mb = uniform(ranges.data_mb, 1)
    ratios = uniform(ranges.data_ratio, width)
    cycles_per_bit = uniform(ranges.cycles_per_bit, width)
    has_edge = np.arange(width + 1) <= demands.vnfs[:, None]
    ratios[~has_edge[:, 1:]] = 0.0  # so there is no message past a chain's end
    demands.data_mb[:] = np.cumprod(np.hstack([entering_mb, ratios]), axis=1)
    demands.gigacycles[:] = cycles_per_bit * GIGABIT_PER_MB * demands.data_mb[:, :-1] * has_edge[:, 1:]
    if ranges.messages_per_s is not None:
        demands.bandwidth_mbps[:] = MBIT_PER_MB * demands.data_mb * uniform(ranges.messages_per_s, 1)
