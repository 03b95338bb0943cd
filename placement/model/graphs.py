"""A network as the kernels' `Graph`, with its gateways and fibre."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from placement.kernels.arcs import sort_arcs
from placement.kernels.arrays import Array, Graph

if TYPE_CHECKING:
    from placement.model.network import Network


class Links(NamedTuple):
    """Pairs of nodes that are joined."""

    a: Array
    b: Array
    link: Array
    """Which resource each is, counted from the first link between satellites."""
    delay_ms: Array


class Portals(NamedTuple):
    """The contacts of each data center's portal: copies of its own, and then its fibre. See `Graph`."""

    start: Array
    node: Array
    delay_ms: Array
    copied: Array
    """The contact that each repeats; -1 for fibre."""


NO_PORTALS = Portals(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0), np.zeros(0, np.int64))


def portals_of(network: Network) -> Portals:
    gateways = len(network.gateway_sites)
    if gateways == 0:
        return NO_PORTALS
    center, contact = _contacts_of(network, network.data_center_sites)
    fibre_ms = _fibre_ms(network)[:, gateways:]
    gateway, fibre_center = np.nonzero(~np.isnan(fibre_ms))
    owner = np.concatenate([center, fibre_center])
    order = np.argsort(owner, kind="stable")
    return Portals(
        np.searchsorted(owner[order], np.arange(len(network.data_center_sites) + 1)),
        np.concatenate([network.contact_satellite[contact], len(network.satellites) + gateway])[order],
        np.concatenate([network.contact_delay_ms[contact], fibre_ms[gateway, fibre_center]])[order],
        np.concatenate([contact, np.full(len(gateway), -1)])[order],
    )


def satellite_links(network: Network) -> Links:
    up = network._links_up
    return Links(network.link_a[up], network.link_b[up], up, network.link_delay_ms[up])


def gateway_links(network: Network) -> Links:
    gateway, contact = _contacts_of(network, network.gateway_sites)
    return Links(
        network.contact_satellite[contact],
        len(network.satellites) + gateway,
        len(network.link_a) + contact,
        network.contact_delay_ms[contact],
    )


def mesh_ms(network: Network) -> Array:
    """(gateway, gateway): the delay of the fibre between them, or NaN."""
    return _fibre_ms(network)[:, : len(network.gateway_sites)]


def fibre_links(network: Network) -> Links:
    delay_ms, resources = mesh_ms(network), network._resources
    laid = np.triu(~np.isnan(delay_ms), 1)
    a, b = np.nonzero(laid)
    link = np.full(len(a), resources.fibre.start - resources.links.start)
    return Links(len(network.satellites) + a, len(network.satellites) + b, link, delay_ms[laid])


def graph_of(network: Network) -> Graph:
    satellites, sites, portals = len(network.satellites), len(network.sites), network._portals
    nodes, portal = satellites + len(network.gateway_sites), np.arange(sites)
    contacts = network.contact_start, network.contact_satellite, network.contact_delay_ms.astype(float, copy=False)
    if nodes == satellites:
        arcs = _arcs(nodes, [satellite_links(network)], 0)
    else:
        fibre = fibre_links(network)
        arcs = _arcs(nodes, [satellite_links(network), gateway_links(network), fibre], len(fibre.a))
        portal[network.data_center_sites] = sites + np.arange(len(network.data_center_sites))
        contacts = (
            np.concatenate([contacts[0], len(contacts[1]) + portals.start[1:]]),
            np.concatenate([contacts[1], portals.node], dtype=np.int32),
            np.concatenate([contacts[2], portals.delay_ms]),
        )
    return Graph(
        satellites, nodes, len(network.link_a), *_read_only(*arcs, *contacts, network.data_center_sites, portal)
    )


def graph_in_orbit(network: Network) -> Graph:
    """The network's graph with no arcs but those between satellites."""
    graph = network._graph
    names = "arc_start", "fibre_start", "arc_head", "arc_link", "arc_delay", "arc_weight"
    arcs: dict[str, Any] = dict(zip(names, _read_only(*_arcs(graph.nodes, [satellite_links(network)], 0)), strict=True))
    return graph._replace(**arcs)


def _read_only(*arrays: Array) -> tuple[Array, ...]:
    """A graph's arrays all are: to numba a writable one is another type, for which it would compile again."""
    for array in arrays:
        array.setflags(write=False)
    return arrays


def _arcs(nodes: int, kinds: list[Links], fibres: int) -> tuple[Array, ...]:
    """The arrays of `Graph` from `arc_start` to `arc_weight`. The last of the links are `fibres`."""
    a, b, link, delay_ms = zip(*kinds, strict=True)
    ends = np.concatenate([*a, *b], dtype=np.int64).reshape(2, -1)
    links, delays = np.concatenate(link, dtype=np.int64), np.concatenate(delay_ms, dtype=float)
    indices = [np.empty(count, np.int32) for count in (nodes + 1, nodes, ends.size, ends.size)]
    arcs: tuple[Array, ...] = (*indices, np.empty(ends.size), np.empty(ends.size))
    sort_arcs(ends, links, delays, len(links) - fibres, np.zeros(nodes, np.int32), arcs)
    return arcs


def _contacts_of(network: Network, sites: Array) -> tuple[Array, Array]:
    """All the contacts of some sites: the position of its site in `sites`, and its own index."""
    first = network.contact_start[sites]
    counts = network.contact_start[sites + 1] - first
    owner = np.repeat(np.arange(len(sites)), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]


def _fibre_ms(network: Network) -> Array:
    if network.fibre_delay_ms is not None:
        return network.fibre_delay_ms
    gateways = len(network.gateway_sites)
    return np.full((gateways, gateways + len(network.data_center_sites)), np.nan)
