"""The quickest route between pairs of sites in each slot of an empty network, or why there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import constellation
import placement
from leoplace.simulation.connections import connected
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.networks import networks


class NoRoute(IntEnum):
    """Why two sites are not joined."""

    NONE = 0
    A_UNCOVERED = 1
    B_UNCOVERED = 2
    UNCONNECTED = 3
    OPERATOR = 4
    FAILURES = 5


class Route(NamedTuple):
    delay_ms: float
    """One way; infinite if there is no route."""
    nodes: tuple[int, ...]
    """From A to B: satellites, and gateways numbered after them. An end is among them only if it is a gateway."""
    why_not: NoRoute = NoRoute.NONE


def routes_by_slot(inputs: Inputs, pairs: np.ndarray, warn: Callable[[Iterable[str]], None]) -> Iterator[list[Route]]:
    """For each slot of run 0, the route of each pair (n, 2) of sites. `warn` hears of satellites that are lost."""

    def blocks() -> Iterator[constellation.Block]:
        for block in inputs.geometry.blocks(inputs.times()):
            warn(block.warnings)
            yield block

    ground = inputs.scenario.ground
    outages = inputs.outages(0)
    before = None
    for slot, in_view in enumerate(networks(inputs, blocks())):
        network = connected(in_view, ground, outages, slot)
        if network is not before:  # A frozen sky gives the same one again.
            routes = _explained(pairs, in_view, connected(in_view, ground), network)
            before = network
        yield routes


def _explained(
    pairs: np.ndarray,
    in_view: placement.Network,
    unfailed: placement.Network,
    network: placement.Network,
) -> list[Route]:
    """The routes of `network`. One that is missing is looked for without the failures, and then without the rules."""
    routes = quickest_routes(network, pairs)
    missing = [k for k, route in enumerate(routes) if not route.nodes]
    causes = {}
    for k in missing:
        for site, cause in zip(pairs[k], (NoRoute.A_UNCOVERED, NoRoute.B_UNCOVERED), strict=True):
            if k not in causes and len(_ways_in(in_view, site)[0]) == 0:
                causes[k] = cause
    for later, earlier, cause in ((network, unfailed, NoRoute.FAILURES), (unfailed, in_view, NoRoute.OPERATOR)):
        if earlier is not later and (unexplained := [k for k in missing if k not in causes]):
            found = quickest_routes(earlier, pairs[unexplained])
            causes |= {k: cause for k, route in zip(unexplained, found, strict=True) if route.nodes}
    for k in missing:
        routes[k] = routes[k]._replace(why_not=causes.get(k, NoRoute.UNCONNECTED))
    return routes


def quickest_routes(network: placement.Network, pairs: np.ndarray) -> list[Route]:
    """The route with the least delay for each pair (n, 2) of sites."""
    sources, source_of = np.unique(pairs[:, 0], return_inverse=True)
    nodes = len(network.satellites) + len(network.gateway_sites)
    # Each source is one more node with arcs that only lead out, so no route passes through a user or a data center.
    arcs = _arcs(network)
    for number, site in enumerate(sources):
        first, first_ms = _ways_in(network, site)
        arcs.append((np.full(len(first), nodes + number), first, first_ms))
    tails, heads, arc_ms = map(np.concatenate, zip(*arcs, strict=True))
    size = nodes + len(sources)
    graph = csr_array((arc_ms, (tails.astype(np.int32), heads.astype(np.int32))), (size, size))
    to_node_ms, previous = dijkstra(graph, indices=np.arange(nodes, size), return_predecessors=True)
    routes = []
    for row, site in zip(source_of, pairs[:, 1], strict=True):
        last, last_ms = _ways_in(network, site)
        whole_ms = to_node_ms[row, last] + last_ms
        delay_ms = float(whole_ms.min(initial=np.inf))
        backwards = []
        node = last[whole_ms.argmin()] if delay_ms < np.inf else nodes
        while node < nodes:
            backwards.append(int(node))
            node = previous[row, node]
        routes.append(Route(delay_ms, tuple(reversed(backwards))))
    return routes


def _arcs(network: placement.Network) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Tails, heads and delays: of the links, the gateways' feeders, and the fibre between gateways."""
    satellites = len(network.satellites)
    gateways = len(network.gateway_sites)
    up = ~np.isnan(network.link_delay_ms)
    gateway_of_site = np.full(len(network.sites), -1)
    gateway_of_site[network.gateway_sites] = np.arange(gateways)
    gateway = np.repeat(gateway_of_site, np.diff(network.contact_start))
    feeds = gateway >= 0
    two_way = [
        (network.link_a[up], network.link_b[up], network.link_delay_ms[up]),
        (satellites + gateway[feeds], network.contact_satellite[feeds], network.contact_delay_ms[feeds]),
    ]
    arcs = [*two_way, *((b, a, delay_ms) for a, b, delay_ms in two_way)]
    if network.fibre_delay_ms is not None:
        mesh_ms = network.fibre_delay_ms[:, :gateways]
        laid = ~np.isnan(mesh_ms)
        a, b = np.nonzero(laid)
        arcs.append((satellites + a, satellites + b, mesh_ms[laid]))
    return arcs


def _ways_in(network: placement.Network, site: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes that a site is joined to, and the delays to them. A gateway is a node itself."""
    satellites = len(network.satellites)
    if len(own := np.flatnonzero(network.gateway_sites == site)):
        return satellites + own, np.zeros(1)
    contacts = slice(*network.contact_start[site : site + 2])
    nodes = network.contact_satellite[contacts]
    delay_ms = network.contact_delay_ms[contacts]
    center = np.flatnonzero(network.data_center_sites == site)
    if len(center) == 0 or network.fibre_delay_ms is None:
        return nodes, delay_ms
    fibre_ms = network.fibre_delay_ms[:, len(network.gateway_sites) + center[0]]
    wired = np.flatnonzero(~np.isnan(fibre_ms))
    return np.r_[nodes, satellites + wired], np.r_[delay_ms, fibre_ms[wired]]
