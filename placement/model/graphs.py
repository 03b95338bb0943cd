"""A network's nodes and resources as numbers, and the kernels' `Graph` of it, with its gateways and fibre."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from placement.errors import InputError
from placement.kernels.arcs import sort_arcs
from placement.kernels.arrays import MS_PER_MB_AT_1_MBPS, UNLIMITED, Array, Graph
from placement.model.checks import look_up
from placement.model.network_fields import NetworkFields

Amount = float | Array
CPU, MEMORY, BANDWIDTH = range(3)
MS_PER_GIGACYCLE_AT_1_GHZ = 1000.0


@dataclass(frozen=True)
class Resources:
    """Where each kind lies in a vector over resources. The kernels' `memory_of` and the like count the same way."""

    cpu: slice
    memory: slice
    links: slice
    """Between satellites."""
    contacts: slice
    portals: slice
    """With gateways: the contacts through which data centers are reached. See `Graph`."""
    fibre: slice
    """With gateways: one, for all the fibre between them."""

    @classmethod
    def of(cls, satellites: int, links: int, contacts: int, portal_contacts: int, gateways: int) -> Resources:
        ends = accumulate([0, satellites, satellites, links, contacts, portal_contacts, min(gateways, 1)])
        return cls(*starmap(slice, pairwise(ends)))

    def __len__(self) -> int:
        return self.fibre.stop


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


class NumberedNetwork(NetworkFields):
    """The part of `Network` that turns labels into indices, and its arrays into the kernels'."""

    @property
    def data_centers(self) -> list[Hashable]:
        """The sites that are data centers."""
        return [self.sites[site] for site in self.data_center_sites]

    @property
    def gateways(self) -> list[Hashable]:
        """The gateways, as paths and `to_graph` label them.

        Where the satellites are 0, 1, 2…, gateway g is the number of satellites + g. Otherwise it has its site's label.
        """
        return list(self.node_labels[len(self.satellites) :])

    def fibre_ms(self, data_center: Hashable) -> dict[Hashable, float]:
        """The gateways that have fibre to a `data_center`, with its delays in ms."""
        if self.site_index(data_center) not in self.data_center_sites:
            raise InputError(f"Site {data_center!r} is not a data center. They are {self.data_centers}.")
        if self.fibre_delay_ms is None:
            return {}
        delays = self.fibre_delay_ms[:, len(self.gateway_sites) + self.data_centers.index(data_center)].tolist()
        return {gateway: ms for gateway, ms in zip(self.gateways, delays, strict=True) if not np.isnan(ms)}

    def site_index(self, site: Hashable) -> int:
        """Internal: a site's position in `sites`."""
        return look_up(self._site_by_label, site, "There is a site", "network")

    def node_index(self, label: Hashable) -> int:
        """Internal: a satellite's or gateway's position in `node_labels`."""
        return look_up(self._node_by_label, label, "There is a satellite", "network")

    def node_in_words(self, node: int) -> str:
        """Internal: a node, for an error message."""
        return f"{'satellite' if node < len(self.satellites) else 'gateway'} {self.node_labels[node]!r}"

    @cached_property
    def node_labels(self) -> Sequence[Hashable]:
        """Internal: the labels of the satellites and then the gateways."""
        count = len(self.satellites)
        if len(self.gateway_sites) == 0:
            return self.satellites
        if self.satellites == range(count) or tuple(self.satellites) == tuple(range(count)):
            return range(count + len(self.gateway_sites))
        return (*self.satellites, *(self.sites[site] for site in self.gateway_sites))

    @cached_property
    def _node_by_label(self) -> dict[Hashable, int]:
        return {label: i for i, label in enumerate(self.node_labels)}

    @cached_property
    def _site_by_label(self) -> dict[Hashable, int]:
        return {site: i for i, site in enumerate(self.sites)}

    @cached_property
    def links_up(self) -> Array:
        """Internal: the indices of the links that are up."""
        return np.flatnonzero(~np.isnan(self.link_delay_ms))

    @cached_property
    def hop_ms(self) -> float:
        """Internal: the mean delay of the links that are up, or of the contacts if there are none."""
        delays_ms = self.link_delay_ms[self.links_up] if len(self.links_up) else self.contact_delay_ms
        return float(delays_ms.mean(dtype=float)) if len(delays_ms) else 0.0

    @cached_property
    def portals(self) -> Portals:
        """Internal: how the data centers are reached."""
        return portals_of(self)

    @cached_property
    def resources(self) -> Resources:
        """Internal: where each kind lies in a vector over resources."""
        contacts = len(self.contact_satellite)
        portal_contacts = len(self.portals.node)
        return Resources.of(len(self.satellites), len(self.link_a), contacts, portal_contacts, len(self.gateway_sites))

    def by_resource(self, cpu: Amount, memory: Amount, links: Amount, contacts: Amount, fibre: float) -> Array:
        """Internal: a value for every resource, from one number or an array for each kind."""
        resources = self.resources
        copied = self.portals.copied
        values = np.empty(len(resources))
        values[resources.cpu] = cpu
        values[resources.memory] = memory
        values[resources.links] = links
        values[resources.contacts] = contacts
        if len(self.gateway_sites):
            values[resources.portals.start :] = fibre
            values[resources.portals][copied >= 0] = values[resources.contacts][copied[copied >= 0]]
        return values

    @cached_property
    def capacity_by_resource(self) -> Array:
        """Internal: how much of every resource may be reserved."""
        links, feeders = (self.reservable_share * mbps for mbps in (self.bandwidth_mbps, self.feeder_bandwidth_mbps))
        return self.by_resource(self.cpu, self.memory_gb, links, feeders, UNLIMITED)

    @property
    def reservable_share(self) -> float:
        """Internal: of each link and feeder."""
        return self.max_load if self.queueing else 1.0

    @cached_property
    def remaining_s_by_resource(self) -> Array:
        """Internal: how long every resource lasts. Servers and fibre last for ever; a link that is down has NaN."""
        links, contacts = (np.inf if s is None else s for s in (self.link_remaining_s, self.contact_remaining_s))
        return self.by_resource(np.inf, np.inf, links, contacts, np.inf)

    @property
    def is_moving(self) -> bool:
        """Internal: whether it has remaining times."""
        return self.link_remaining_s is not None or self.contact_remaining_s is not None

    @cached_property
    def kernel_graph(self) -> Graph:
        """Internal: the arrays that kernels search."""
        return graph_of(self)


def portals_of(network: NumberedNetwork) -> Portals:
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


def satellite_links(network: NumberedNetwork) -> Links:
    up = network.links_up
    if len(up) == len(network.link_a):  # as in most Walker shells; it saves three copies
        return Links(network.link_a, network.link_b, up, network.link_delay_ms)
    return Links(network.link_a[up], network.link_b[up], up, network.link_delay_ms[up])


def gateway_links(network: NumberedNetwork) -> Links:
    gateway, contact = _contacts_of(network, network.gateway_sites)
    return Links(
        network.contact_satellite[contact],
        len(network.satellites) + gateway,
        len(network.link_a) + contact,
        network.contact_delay_ms[contact],
    )


def mesh_ms(network: NumberedNetwork) -> Array:
    """(gateway, gateway): the delay of the fibre between them, or NaN."""
    return _fibre_ms(network)[:, : len(network.gateway_sites)]


def fibre_links(network: NumberedNetwork) -> Links:
    delay_ms = mesh_ms(network)
    resources = network.resources
    laid = np.triu(~np.isnan(delay_ms), 1)
    a, b = np.nonzero(laid)
    link = np.full(len(a), resources.fibre.start - resources.links.start)
    return Links(len(network.satellites) + a, len(network.satellites) + b, link, delay_ms[laid])


def graph_of(network: NumberedNetwork) -> Graph:
    satellites = len(network.satellites)
    sites = len(network.sites)
    portals = network.portals
    nodes = satellites + len(network.gateway_sites)
    portal = np.arange(sites)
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
    ms_per_gigacycle = MS_PER_GIGACYCLE_AT_1_GHZ / network.cpu_ghz
    links, feeders = _ms_per_mb(network.bandwidth_mbps), _ms_per_mb(network.feeder_bandwidth_mbps)
    unit_ms = network.by_resource(ms_per_gigacycle, 0.0, links, feeders, 0.0)
    access_ms_per_mb = np.full(sites, _ms_per_mb(network.access_mbps))
    fastest = ms_per_gigacycle if isinstance(ms_per_gigacycle, float) else ms_per_gigacycle.min(initial=UNLIMITED)
    fields: tuple[Any, ...] = (
        *_read_only(*arcs, *contacts, network.data_center_sites, portal, unit_ms, access_ms_per_mb),
        float(fastest),
        MS_PER_GIGACYCLE_AT_1_GHZ / network.data_center_ghz,
        network.reservable_share,
    )
    return Graph(satellites, nodes, len(network.link_a), *fields)


def _ms_per_mb(mbps: Amount) -> Amount:
    if isinstance(mbps, float):
        return MS_PER_MB_AT_1_MBPS / mbps if mbps > 0 else np.inf
    with np.errstate(divide="ignore", over="ignore"):
        return MS_PER_MB_AT_1_MBPS / mbps.astype(float)


def graph_for_message(network: NumberedNetwork, data_mb: float) -> Graph:
    """The network's graph in which each link and each data center's feeder also takes a message's transmission.

    It is for lower bounds, so a link of no bandwidth is left as it is, and the graph's parts stay the same.
    """
    graph = network.kernel_graph
    resources = network.resources
    sending_ms = data_mb * np.where(graph.unit_ms < UNLIMITED, graph.unit_ms, 0.0)
    on_arcs_ms = sending_ms[resources.links.start + graph.arc_link]
    contact_ms = graph.contact_delay.copy()
    for portal in graph.portal[graph.data_centers]:
        feeders = slice(graph.contact_start[portal], graph.contact_start[portal + 1])
        contact_ms[feeders] += sending_ms[resources.contacts.start :][feeders]
    arc_delay, arc_weight, contact_ms = _read_only(
        graph.arc_delay + on_arcs_ms, graph.arc_weight + on_arcs_ms, contact_ms
    )
    return graph._replace(arc_delay=arc_delay, arc_weight=arc_weight, contact_delay=contact_ms)


def graph_in_orbit(network: NumberedNetwork) -> Graph:
    """The network's graph with no arcs but those between satellites."""
    graph = network.kernel_graph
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
    links = np.concatenate(link, dtype=np.int64)
    delays = np.concatenate(delay_ms, dtype=float)
    indices = [np.empty(count, np.int32) for count in (nodes + 1, nodes, ends.size, ends.size)]
    arcs: tuple[Array, ...] = (*indices, np.empty(ends.size), np.empty(ends.size))
    sort_arcs(ends, links, delays, len(links) - fibres, np.zeros(nodes, np.int32), arcs)
    return arcs


def _contacts_of(network: NumberedNetwork, sites: Array) -> tuple[Array, Array]:
    """All the contacts of some sites: the position of its site in `sites`, and its own index."""
    first = network.contact_start[sites]
    counts = network.contact_start[sites + 1] - first
    owner = np.repeat(np.arange(len(sites)), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]


def _fibre_ms(network: NumberedNetwork) -> Array:
    if network.fibre_delay_ms is not None:
        return network.fibre_delay_ms
    gateways = len(network.gateway_sites)
    return np.full((gateways, gateways + len(network.data_center_sites)), np.nan)
