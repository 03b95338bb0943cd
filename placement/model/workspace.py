"""The caches and scratch arrays that kernels use, kept from one call to the next."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from placement.kernels.arrays import Array, Routes
from placement.kernels.candidates import Paths
from placement.kernels.compiled import OutOfRoom
from placement.kernels.frontier import Frontier
from placement.kernels.ledger import Bill
from placement.kernels.pricing import Searcher
from placement.kernels.rounds import Planner
from placement.kernels.trees import FIRST_SITE_ROW, Trees, site_delays
from placement.kernels.viterbi import Beam
from placement.model.network import Network
from placement.model.requests import MAX_VNFS

T = TypeVar("T")

TREE_BYTES = 256 * 2**20
PATH_BYTES = 32 * 2**20
MAX_BEAM = 1024


def new_bill(width: int) -> Bill:
    items = width + 2 * MAX_VNFS + 2
    return Bill(np.zeros(items, np.int64), np.zeros(items), np.zeros(items), np.zeros(1, np.int64))


class Workspace:
    """One thread's arrays. Cached trees and paths serve every algorithm until the network changes."""

    def __init__(self) -> None:
        self._network: Network | None = None
        self._size: tuple[int, ...] = ()
        self._candidates = 8
        self.width = 0
        """The most satellites that a route can have. It doubles when one has more."""

    def bind(self, network: Network, candidates: int | None = None) -> Workspace:
        if network is self._network and candidates in (None, self._candidates):
            return self
        size = (
            len(network.satellites),
            len(network.sites),
            len(network.link_a),
            len(network.data_center_sites),
        )
        if size != self._size or candidates not in (None, self._candidates):
            self._size, self._candidates = size, candidates or self._candidates
            self._allocate(16)
        self._network = network
        self.trees.root.fill(-1)
        self.trees.farthest.fill(-1)
        self.planner.paths.pair.fill(-1)
        return self

    def _allocate(self, width: int) -> None:
        (n, sites, links, centers), d = self._size, self._candidates
        self.width = width
        rows = FIRST_SITE_ROW + max(1, min(sites, TREE_BYTES // (8 * n + 8)))
        queue = np.zeros(2 ** (n + 1).bit_length(), np.int32)
        self.trees = Trees(np.full(rows, -1), np.empty((rows, n)), np.full(n, -1.0), queue, np.zeros(n, np.uint8))
        entries = 3 * max(1, min(sites * sites, PATH_BYTES // (24 * (d + 1) * width)))
        ranks = (entries, d + 1)
        paths = Paths(
            np.full(entries, -1),
            np.zeros(entries, np.int64),
            np.zeros(entries, np.bool_),
            np.zeros(ranks, np.int64),
            np.zeros(ranks),
            np.zeros(ranks),
            np.zeros((*ranks, width), np.int32),
            np.zeros((*ranks, width), np.int32),
            np.zeros((d, width + 1)),
        )
        states, heap = (MAX_VNFS + 1) * n + centers, (n + 2 * links + centers + 1) * width
        frontier = Frontier(
            np.zeros(states),
            np.zeros(states, np.int64),
            np.zeros(states, np.int64),
            np.zeros(heap),
            np.zeros(heap, np.int64),
            np.zeros(2, np.int64),
        )
        beam = Beam(np.zeros((2, MAX_BEAM)), np.zeros((2, MAX_BEAM, MAX_VNFS + 1), np.int64))
        self.bill = new_bill(width)
        self.planner = Planner(self.trees, paths, frontier, beam, self.bill)
        self.searcher = Searcher(self.trees, frontier, self.bill)

    def with_room(self, attempt: Callable[[], T]) -> T:
        """Run `attempt` from its start, with larger arrays each time, until they are large enough."""
        while True:
            try:
                return attempt()
            except OutOfRoom:
                self._allocate(2 * self.width)

    def bill_for(self, routes: Routes) -> Bill:
        return self.bill if routes.node.shape[1] <= self.width else new_bill(routes.node.shape[1])


_local = threading.local()


def workspace(network: Network, candidates: int | None = None) -> Workspace:
    if not hasattr(_local, "workspace"):
        _local.workspace = Workspace()
    return _local.workspace.bind(network, candidates)


def least_delays_ms(network: Network, sources: Array, destinations: Array) -> Array:
    """The least delay between each pair of sites (indices); destination -1 is the nearest data center."""
    delays = np.empty(len(sources))
    site_delays(network._graph, workspace(network).trees, sources, destinations, delays)
    return delays
