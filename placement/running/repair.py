"""What happens to chains that a change in the network has broken."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from placement.kernels.arrays import CLOUD, Array, Routes
from placement.model.placements import Placements
from placement.model.problem import Algorithm, Problem
from placement.running.chains import Chains
from placement.solvers.algorithms import solve
from placement.solvers.search import reroute

Policy = Literal["replace", "reroute", "drop"]


@dataclass(frozen=True)
class Repairs:
    """One slot's repairs."""

    broken: int = 0
    dropped: int = 0
    handovers: int = 0
    migrations: int = 0
    batches: tuple[Placements, ...] = ()
    """Each attempt's new placements."""
    broken_ids: tuple[int, ...] | Array = ()


def repair(chains: Chains, broken: Array, slot: Problem, algorithm: Algorithm, policy: Policy) -> Repairs:
    """Repair the chains at positions `broken`, oldest first, from the free capacity of the `slot`."""
    attempts: dict[str, list[Algorithm]] = {"replace": [algorithm], "reroute": [reroute, algorithm], "drop": []}
    ids = chains.view(broken, slot.network).requests._demands.id
    left, handovers, migrations, batches = broken, 0, 0, []
    for attempt in attempts[policy]:
        if len(left) == 0:
            break
        before = chains.view(left, slot.network)
        after = solve(replace(slot, requests=before.requests, previous=before), attempt)
        mended, vnfs = after.admitted, before.requests._demands.vnfs
        handovers += int((_access(before._routes) != _access(after._routes))[:, mended].sum())
        moved = (_hosts(before._routes) != _hosts(after._routes)) & (
            np.arange(before._routes.stop.shape[1]) < vnfs[:, None]
        )
        migrations += int(moved[mended].sum())
        chains.move(left, after)
        batches.append(after)
        left = left[~mended]
    chains.drop_broken()
    return Repairs(len(broken), len(left), handovers, migrations, tuple(batches), ids)


def _access(routes: Routes) -> Array:
    return np.stack([routes.node[:, 0], routes.node[np.arange(len(routes.length)), routes.length - 1]])


def _hosts(routes: Routes) -> Array:
    """(request, VNF): the satellite, or for a data center a negative number of its own."""
    on_board = np.take_along_axis(routes.node, routes.stop, axis=1)
    return np.where((routes.outcome == CLOUD)[:, None], -1 - routes.data_center[:, None], on_board)
