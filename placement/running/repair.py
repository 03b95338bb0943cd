"""What a repair or a planned move changes, and what that costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from placement.kernels.arrays import CLOUD, Array, Routes
from placement.model.in_short import in_short
from placement.model.interruptions import Interruptions
from placement.model.placements import Placements


@dataclass(frozen=True, eq=False)
class Moves:
    """One attempt to repair some chains, or one review. Each array has a value for every chain: 0 if it did not move.

    Attributes:
        before: Where the chains ran until now. `before.requests` are the chains.
        after: Where they run now; None for one that this attempt did not repair, or that stays.
        handovers: How many of its two ends changed their access satellite.
        migrations: How many of its VNFs changed their host. A data center counts as one host.
        moved_mb: The state of those VNFs.
        interruption_s: How long it is out of service, from the slot's start.
    """

    before: Placements
    after: Placements
    handovers: Array
    migrations: Array
    moved_mb: Array
    interruption_s: Array

    def __repr__(self) -> str:
        return in_short(self)


def moves_between(before: Placements, after: Placements, interruptions: Interruptions) -> Moves:
    mended = after.admitted
    requests = before.requests
    handovers = np.not_equal(_access(before.routes), _access(after.routes)).sum(axis=0) * mended
    exists = np.arange(requests.state_mb.shape[1]) < requests.vnf_count[:, None]
    moved = (_hosts(before.routes) != _hosts(after.routes)) & exists & mended[:, None]
    migrating_s = (interruptions.migration_s(requests.state_mb) * moved).max(axis=1, initial=0.0)
    interruption_s = np.maximum(migrating_s, np.where(handovers > 0, interruptions.handover_ms / 1000, 0.0))
    return Moves(before, after, handovers, moved.sum(axis=1), (requests.state_mb * moved).sum(axis=1), interruption_s)


def _access(routes: Routes) -> tuple[Array, Array]:
    return routes.node[:, 0], routes.node[np.arange(len(routes.length)), routes.length - 1]


def _hosts(routes: Routes) -> Array:
    """(request, VNF): the satellite, or for a data center a negative number of its own."""
    hosts = routes.node.take(routes.stop + (np.arange(len(routes.stop)) * routes.node.shape[1])[:, None])
    in_cloud = np.flatnonzero(routes.outcome == CLOUD)
    hosts[in_cloud] = -1 - routes.data_center[in_cloud, None]
    return hosts
