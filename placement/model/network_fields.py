"""The arrays that make a network. `checks` says what they must be, and `graphs` numbers them for the kernels."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from placement.kernels.arrays import Array


@dataclass(frozen=True, eq=False)
class NetworkFields:
    """What a `Network` is given. Its docstring describes each."""

    satellites: Sequence[Hashable]
    sites: Sequence[Hashable]
    link_a: Array
    link_b: Array
    link_delay_ms: Array
    contact_start: Array
    contact_satellite: Array
    contact_delay_ms: Array
    data_center_sites: Array = field(default_factory=lambda: np.zeros(0, np.int32))
    cpu: float | Array = 96.0
    memory_gb: float | Array = 112.0
    bandwidth_mbps: float | Array = 1000.0
    feeder_bandwidth_mbps: float = 10000.0
    gateway_sites: Array = field(default_factory=lambda: np.zeros(0, np.int32))
    fibre_delay_ms: Array | None = None
    link_remaining_s: Array | None = None
    contact_remaining_s: Array | None = None
    position_ecef_km: Array | None = None
    sunlit: Array | None = None
    sunlit_share: Array | None = None
    sunlit_change_s: Array | None = None
    cpu_ghz: float | Array = 2.0
    data_center_ghz: float = 3.0
    access_mbps: float | Array = np.inf
    queueing: bool = False
    max_load: float = 0.9
