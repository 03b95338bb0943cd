"""The quickest route between pairs of sites in each slot of an empty network, or why there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

import constellation
import placement
from leoplace.simulation.connections import connected
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.networks import networks
from leoplace.simulation.route_search import Arcs, Entrances, arcs_of, quickest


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
            if k not in causes and len(_entrances(in_view, site).node) == 0:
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
    arcs = _arcs(network)
    return [Route(*quickest(arcs, _entrances(network, a), _entrances(network, b))) for a, b in pairs.tolist()]


def _arcs(network: placement.Network) -> Arcs:
    """The links, the gateways' feeders and the fibre between gateways. Users and data centers relay nothing."""
    satellites = len(network.satellites)
    gateways = len(network.gateway_sites)
    up = ~np.isnan(network.link_delay_ms)
    gateway_of_site = np.full(len(network.sites), -1)
    gateway_of_site[network.gateway_sites] = np.arange(gateways)
    gateway = np.repeat(gateway_of_site, np.diff(network.contact_start))
    feeds = gateway >= 0
    edges = [
        (network.link_a[up], network.link_b[up], network.link_delay_ms[up]),
        (satellites + gateway[feeds], network.contact_satellite[feeds], network.contact_delay_ms[feeds]),
    ]
    if network.fibre_delay_ms is not None:
        mesh_ms = network.fibre_delay_ms[:, :gateways]
        laid = np.triu(~np.isnan(mesh_ms), 1)
        a, b = np.nonzero(laid)
        edges.append((satellites + a, satellites + b, mesh_ms[laid]))
    return arcs_of(satellites + gateways, *map(np.concatenate, zip(*edges, strict=True)))


def _entrances(network: placement.Network, site: int) -> Entrances:
    """The nodes that a site is joined to, and the delays to them. A gateway is a node itself."""
    satellites = len(network.satellites)
    if len(own := np.flatnonzero(network.gateway_sites == site)):
        return Entrances(satellites + own, np.zeros(1))
    contacts = slice(*network.contact_start[site : site + 2])
    nodes = network.contact_satellite[contacts]
    delay_ms = network.contact_delay_ms[contacts]
    center = np.flatnonzero(network.data_center_sites == site)
    if len(center) == 0 or network.fibre_delay_ms is None:
        return Entrances(nodes, delay_ms)
    fibre_ms = network.fibre_delay_ms[:, len(network.gateway_sites) + center[0]]
    wired = np.flatnonzero(~np.isnan(fibre_ms))
    return Entrances(np.r_[nodes, satellites + wired], np.r_[delay_ms, fibre_ms[wired]])
