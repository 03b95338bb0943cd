"""The caches and scratch arrays that kernels use, kept from one call to the next."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array, Routes
from placement.kernels.compiled import OutOfRoom
from placement.kernels.delay_estimates import site_delays
from placement.kernels.frontier import Frontier
from placement.kernels.layered import Searcher, new_searcher
from placement.kernels.ledger import Bill
from placement.kernels.paths import Paths
from placement.kernels.rounds import Planner
from placement.kernels.trees import FIRST_SITE_ROW, Trees
from placement.kernels.viterbi import Beam
from placement.model.checks import indices
from placement.model.landmarks import new_landmarks, new_message_bounds, survey, survey_for_layers, survey_for_messages
from placement.model.network import Network
from placement.model.requests import MAX_VNFS

T = TypeVar("T")

TREE_BYTES = 256 * 2**20
PATH_BYTES = 32 * 2**20
"""The most that each cache may take. Past that, sites share rows and some searches are repeated."""
MAX_BEAM = 1024
LANDMARKS_FROM = 256
"""With fewer nodes than this, a whole tree costs little more than one search."""


def new_bill(width: int) -> Bill:
    items = width + 2 * MAX_VNFS + 2  # a link for each hop, CPU and memory for each VNF, and two feeders
    amount, data_mb, before = np.zeros((3, items))
    return Bill(np.zeros(items, np.int64), amount, data_mb, before, np.zeros(1, np.int64), np.zeros(2))


def _new_trees(nodes: int, sites: int, gateways: int) -> Trees:
    rows = FIRST_SITE_ROW + max(1, min(sites, TREE_BYTES // (8 * nodes + 8)))
    marked = nodes if nodes >= LANDMARKS_FROM else 0
    return Trees(
        root=np.full(rows, -1),
        delay=np.empty((rows, nodes)),
        farthest=np.full(nodes, -1.0),
        queue=np.zeros(2 ** (nodes + 1).bit_length(), np.int32),  # a ring, wrapped by a bit mask
        queued=np.zeros(nodes, np.uint8),
        searches=np.zeros(sites, np.int64),
        landmarks=new_landmarks(marked),
        in_orbit=new_landmarks(marked if gateways else 0),
        hubs=new_landmarks(marked if gateways else 0),
    )


def _new_paths(sites: int, candidates: int, width: int) -> Paths:
    entries = 3 * max(1, min(sites * sites, PATH_BYTES // (24 * (candidates + 1) * width)))
    ranks = (entries, candidates + 1)
    return Paths(
        pair=np.full(entries, -1),
        known=np.zeros(entries, np.int64),
        complete=np.zeros(entries, np.bool_),
        length=np.zeros(ranks, np.int64),
        weight=np.zeros(ranks),
        delay=np.zeros(ranks),
        node=np.zeros((*ranks, width), np.int32),
        link=np.zeros((*ranks, width), np.int32),
        detour=np.zeros((candidates, width + 1)),
    )


def _new_frontier(states: int, heap: int) -> Frontier:
    return Frontier(
        cost=np.zeros(states),
        parent=np.zeros(states, np.int64),
        labelled_in=np.zeros(states, np.int64),
        heap_key=np.zeros(heap),
        heap_state=np.zeros(heap, np.int64),
        counters=np.zeros(2, np.int64),
    )


class Workspace:
    """One thread's arrays. Cached trees and paths serve every algorithm until the network changes."""

    def __init__(self) -> None:
        self._network: Network | None = None
        self._size: tuple[int, ...] = ()
        self._arcs = 0
        self._candidates = 8
        self.width = 0
        """The most nodes that a route can have. It doubles when one has more."""

    def bind(self, network: Network, candidates: int | None = None) -> Workspace:
        """Forget what was found for another network, or for another number of candidate paths."""
        if network is self._network and candidates in (None, self._candidates):
            return self
        graph = network.kernel_graph
        self._network = None
        size = graph.nodes, len(graph.contact_start) - 1, len(network.gateway_sites), len(graph.data_centers)
        candidates = candidates or self._candidates
        if (size, candidates) != (self._size, self._candidates) or len(graph.arc_head) > self._arcs:
            self._size = size
            self._candidates = candidates
            self._arcs = len(graph.arc_head) * 3 // 2  # with room for the links that will come up
            self.trees = _new_trees(*size[:3])
            self._messages = new_message_bounds(len(self.trees.landmarks.part))
            self._allocate(16)
        self.trees.root.fill(-1)
        self.trees.farthest.fill(-1)
        self.trees.searches.fill(0)
        self.planner.paths.pair.fill(-1)
        survey(network, self.trees)
        self._network = network
        self._surveyed_for_layers = False
        self._surveyed_mb = 0.0
        return self

    def searcher_for(self, reference_mb: float) -> Searcher:
        """The layered search's arrays, ready for the network that is bound and a batch's `landmarks.reference_mb`."""
        assert self._network is not None
        if not self._surveyed_for_layers:
            survey_for_layers(self._network, self.trees)
            self._surveyed_for_layers = True
        if len(self._messages.to_cloud):  # a small network has no landmarks, and is searched quickly without
            if reference_mb not in (0, self._surveyed_mb):
                self._surveyed_mb = 0.0  # in case the survey is interrupted
                survey_for_messages(self._network, reference_mb, self._messages, self.trees, self.frontier)
                self._surveyed_mb = reference_mb
            self._messages.reference_mb[0] = reference_mb
        return self._searcher

    def _allocate(self, width: int) -> None:
        nodes, sites, _, centers = self._size
        self.width = width
        self.bill = new_bill(width)
        self.frontier = _new_frontier((MAX_VNFS + 1) * nodes + centers, (nodes + self._arcs + centers + 1) * width)
        beam = Beam(np.zeros((2, MAX_BEAM)), np.zeros((2, MAX_BEAM, MAX_VNFS + 1), np.int64))
        self.planner = Planner(self.trees, _new_paths(sites, self._candidates, width), self.frontier, beam, self.bill)
        self._searcher = new_searcher(
            self.trees, self._messages, self.bill, MAX_VNFS + 1, len(self.frontier.cost), len(self.frontier.heap_key)
        )

    def with_room(self, attempt: Callable[[], T]) -> T:
        """Run `attempt` from its start, with larger arrays each time, until they are large enough."""
        while True:
            try:
                return attempt()
            except OutOfRoom:
                self._allocate(2 * self.width)

    def bill_for(self, routes: Routes) -> Bill:
        return self.bill if routes.node.shape[1] <= self.width else new_bill(routes.node.shape[1])

    def __reduce__(self) -> tuple[type, tuple]:
        """A copy starts empty. What this holds is large, and no answer depends on it."""
        return Workspace, ()


_local = threading.local()


def workspace(network: Network, candidates: int | None = None) -> Workspace:
    if not hasattr(_local, "workspace"):
        _local.workspace = Workspace()
    return _local.workspace.bind(network, candidates)


def least_delays_ms(network: Network, sources: Array, destinations: Array) -> Array:
    """The least delay between pairs of sites. Capacity is ignored, and so is time spent computing.

    Args:
        network: The network.
        sources: Indices into its sites.
        destinations: One for each source. -1 is the nearest data center.

    Returns:
        A delay for each pair; infinite where there is no route.

    Examples:
        ```python
        to_site_7_ms, to_cloud_ms = placement.least_delays_ms(placement.paper_network(), [0, 0], [7, -1])
        ```
    """
    sites = len(network.sites)
    to_cloud = np.equal(destinations, -1)
    sources = np.array(indices("sources", sources, sites, np.int64))
    destinations = indices("destinations", np.where(to_cloud, 0, destinations), sites, np.int64) - to_cloud
    if len(sources) != len(destinations):
        raise InputError(f"There are {len(sources)} sources and {len(destinations)} destinations. Give them in pairs.")
    space = workspace(network)
    delays = np.empty(len(sources))
    space.with_room(
        lambda: site_delays(network.kernel_graph, space.trees, space.frontier, (sources, destinations), delays)
    )
    return delays
