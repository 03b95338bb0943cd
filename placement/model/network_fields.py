"""The arrays that make a network. `checks` says what they must be, and `graphs` numbers them for the kernels."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from placement.kernels.arrays import Array


@dataclass(frozen=True, eq=False)
class NetworkFields:
    """What a `Network` is given."""

    satellites: Sequence[Hashable]
    sites: Sequence[Hashable]
    link_a: Array
    link_b: Array
    link_delay_ms: Array
    """NaN while the link is down."""
    contact_start: Array
    """Site `s` has the contacts from `contact_start[s]` up to `contact_start[s + 1]`, in satellite order."""
    contact_satellite: Array
    contact_delay_ms: Array
    data_center_sites: Array = field(default_factory=lambda: np.zeros(0, np.int32))
    cpu: float | Array = 96.0
    memory_gb: float | Array = 112.0
    bandwidth_mbps: float | Array = 1000.0
    feeder_bandwidth_mbps: float = 10000.0
    """Of each contact of a data center or a gateway."""
    gateway_sites: Array = field(default_factory=lambda: np.zeros(0, np.int32))
    """Sites that pass traffic between satellites and fibre, and host nothing."""
    fibre_delay_ms: Array | None = None
    """(gateway, gateways and then data centers); NaN where there is no fibre."""
    link_remaining_s: Array | None = None
    """How long each link will stay up. None means for ever."""
    contact_remaining_s: Array | None = None
    position_ecef_km: Array | None = None
    """(satellite, xyz); NaN for one that is lost."""
    sunlit: Array | None = None
    sunlit_share: Array | None = None
    """For each satellite, the share of this slot that it spends in sunlight."""
    sunlit_change_s: Array | None = None
    """Until each satellite next enters or leaves the shadow; infinite if that is not foreseen."""
    cpu_ghz: float | Array = 2.0
    """The speed that one VNF gets on each satellite, however many vCPUs it reserves."""
    data_center_ghz: float = 3.0
    access_mbps: float | Array = np.inf
    """For each site, the rate of its contacts where it is an end of a chain. Infinite takes no time to send."""
    queueing: bool = False
    """Whether messages wait on links and feeders, for longer the more of them is reserved."""
    max_load: float = 0.9
    """With `queueing`: the share of a link or feeder that may be reserved."""
