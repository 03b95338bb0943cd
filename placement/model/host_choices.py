"""What `Problem.evaluate` and `Problem.route` do: check a user's choices of hosts, and have the kernel score them."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array
from placement.kernels.compiled import OutOfRoom
from placement.kernels.host_choices import score
from placement.model.capacity import Capacity
from placement.model.forests import new_forest
from placement.model.in_short import in_short
from placement.model.network import Network
from placement.model.placements import Placement, Placements, blank_routes
from placement.model.requests import MAX_VNFS, Request, Requests
from placement.model.workspace import new_bill

MOST_TREES = 512
"""Enough for every satellite of Iridium on each edge of a chain of seven VNFs with unlike messages."""
FOREST_BYTES = 32 * 2**20
"""A large network keeps fewer, so as to stay within this."""
_BYTES_A_NODE = 12  # a delay and a next node


class Scores(NamedTuple):
    """What `Problem.evaluate` says of each choice of hosts.

    Attributes:
        delay_ms: Its delay, end to end; infinite where there is no route.
        fits: Whether that very placement meets every constraint now.
    """

    delay_ms: Array
    fits: Array

    def __repr__(self) -> str:
        return in_short(self)


class Scorer:
    """One thread's arrays. Its trees serve every request and algorithm until the network changes."""

    def __init__(self, network: Network):
        nodes = network.kernel_graph.nodes
        rows = min(MOST_TREES, 1 + FOREST_BYTES // (_BYTES_A_NODE * nodes + 1))
        self.network = network
        self._forest = new_forest(nodes, rows, MAX_VNFS + 1, len(network.sites))
        self._request: Request | None = None
        self._widen(64)

    def _widen(self, width: int) -> None:
        self._routes = blank_routes(1, MAX_VNFS, width)
        self._bill = new_bill(width)

    def scores(self, free: Capacity, request: Request, hosts: Any) -> Scores:
        if request is not self._request:  # a search asks about one request again and again
            self._batch = Requests.of([request], self.network.sites)
            self._request = request
        choices = _checked(hosts, len(request.cpu), len(self.network.satellites))
        scores = Scores(np.empty(len(choices)), np.empty(len(choices), np.bool_))
        graph = self.network.kernel_graph
        while True:
            try:
                score(graph, free.vector, self._batch.demands, choices, self._forest, self._routes, self._bill, *scores)
                return scores
            except OutOfRoom:
                self._widen(2 * self._routes.node.shape[1])

    def route(self, free: Capacity, request: Request, hosts: Any) -> Placement | None:
        if np.ndim(hosts) != 1:
            raise InputError(f"hosts has the shape {np.shape(hosts)}. Give one row: a satellite for each VNF.")
        delay_ms = self.scores(free, request, [hosts]).delay_ms
        return (
            Placements(self.network, self._batch, self._routes._replace(delay=delay_ms))[0]
            if delay_ms[0] < np.inf
            else None
        )


_local = threading.local()


def scorer(network: Network) -> Scorer:
    if not hasattr(_local, "scorer") or _local.scorer.network is not network:
        _local.scorer = Scorer(network)
    return _local.scorer


def _checked(hosts: Any, vnfs: int, satellites: int) -> Array:
    """As the kernel takes them. It checks no index, so each is checked here."""
    try:
        given = np.asarray(hosts)
    except ValueError:
        raise InputError(f"hosts has rows of unlike lengths. Give each {vnfs} satellites, one for each VNF.") from None
    if given.ndim != 2 or given.shape[1] != vnfs:
        raise InputError(
            f"hosts has the shape {given.shape}, and the request has {vnfs} VNFs. Give (choices, {vnfs}) satellites."
        )
    if given.size and given.dtype.kind not in "iu":
        raise InputError(f"hosts holds {given.dtype}. Give satellites' indices as integers, as by hosts.astype(int).")
    if given.size and not 0 <= given.min() <= given.max() < satellites:
        stray = given[(given < 0) | (given >= satellites)][0]
        raise InputError(f"hosts has {stray}, which is no satellite. Give indices from 0 to {satellites - 1}.")
    return np.array(given, np.int64, order="C")
