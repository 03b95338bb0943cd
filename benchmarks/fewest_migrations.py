"""A lower bound on migrations, for chains with delay limits. It shares no code with `horizon`."""

from collections.abc import Hashable, Iterable, Sequence

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import placement

ROUNDING_MS = 1e-6


def delays_to_hosts_ms(network: placement.Network, sites: Sequence[Hashable]) -> np.ndarray:
    """(site, host): the least delay. The hosts are the satellites, and then the data centers."""
    graph = network.to_graph()
    index = {node: i for i, node in enumerate([*network.satellites, *network.gateways])}
    nodes = len(index)
    arcs = [(index[a], index[b], ms) for a, b, ms in nx.to_directed(graph).edges(data="delay_ms")]
    for row, site in enumerate(sites):  # arcs only lead away from a site, and only into a data center
        arcs += [(nodes + row, index[satellite], ms) for satellite, ms in network.coverage(site).items()]
    centers = nodes + len(sites) + np.arange(len(network.data_centers))
    for center, site in zip(centers, network.data_centers, strict=True):
        arcs += [(index[node], center, ms) for node, ms in (network.coverage(site) | network.fibre_ms(site)).items()]
    tails, heads, delays_ms = np.reshape(arcs, (-1, 3)).T
    size = nodes + len(sites) + len(centers)
    matrix = sparse.csr_array((delays_ms, (tails.astype(np.int32), heads.astype(np.int32))), (size, size))
    found = dijkstra(matrix, indices=nodes + np.arange(len(sites)))
    return found[:, np.concatenate([np.arange(len(network.satellites)), centers])]


class FewestMigrations:
    """The fewest migrations that any algorithm could make for some chains, over the slots in which they ran.

    A VNF's host must lie on some walk within the delay limit; capacity is ignored. Taking the host that stays so
    longest is optimal each time, and all of a chain's VNFs can share it. So they must all move in the first slot in
    which no host has been within reach ever since their last move.
    """

    def __init__(self) -> None:
        self._lasting: dict[int | None, np.ndarray] = {}

    def see(self, network: placement.Network, running: Iterable[placement.Request]) -> int:
        """Call it for every slot, with the chains that run in it. Returns the migrations that fall in that slot."""
        running = list(running)
        sites = list(dict.fromkeys(site for each in running for site in (each.source, each.destination)))
        delays_ms = dict(zip(sites, delays_to_hosts_ms(network, sites), strict=True)) if sites else {}
        before, self._lasting, migrations = self._lasting, {}, 0
        for request in running:
            through_ms = delays_ms[request.source] + delays_ms[request.destination] + sum(request.compute_ms)
            in_reach = through_ms < (np.inf if request.max_delay_ms is None else request.max_delay_ms + ROUNDING_MS)
            lasting = in_reach & before.get(request.id, True)
            if not lasting.any():
                lasting, migrations = in_reach, migrations + len(request.cpu)
            self._lasting[request.id] = lasting
        return migrations
