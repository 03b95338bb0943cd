"""One snapshot of a satellite network, as placement sees it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import UNLIMITED, Array, Graph
from placement.model.checks import checked_fields, indices, look_up
from placement.model.graphs import Portals, graph_of, portals_of
from placement.model.networkx_graphs import fields_from, to_networkx
from placement.model.resources import Resources

if TYPE_CHECKING:
    import networkx as nx

Indices = Sequence[int] | Array
Amount = float | Array


@dataclass(frozen=True, eq=False)
class Network:
    """Satellites, links and ground contacts at one instant, with their capacities.

    Build one with `from_graph`. `satellites` and `sites` are the labels that requests and placements use;
    the arrays hold indices into them. A capacity is one number for all, or an array with one for each.
    A network checks its arrays and keeps read-only copies, so change one with `dataclasses.replace`.
    """

    satellites: Sequence[Hashable]
    sites: Sequence[Hashable]
    link_a: Array
    link_b: Array
    link_delay_ms: Array
    """NaN while the link is down."""
    contact_start: Array
    """Site `s` has the contacts from `contact_start[s]` up to `contact_start[s + 1]`, in satellite order."""
    contact_satellite: Array
    contact_delay_ms: Array
    data_center_sites: Array = field(default_factory=lambda: np.zeros(0, np.int32))
    cpu: float | Array = 96.0
    memory_gb: float | Array = 112.0
    bandwidth_mbps: float | Array = 1000.0
    feeder_bandwidth_mbps: float = 10000.0
    """Of each contact of a data center or a gateway."""
    gateway_sites: Array = field(default_factory=lambda: np.zeros(0, np.int32))
    """Sites that pass traffic between satellites and fibre, and host nothing."""
    fibre_delay_ms: Array | None = None
    """(gateway, gateways and then data centers); NaN where there is no fibre."""
    link_remaining_s: Array | None = None
    """How long each link will stay up. None means for ever."""
    contact_remaining_s: Array | None = None
    position_ecef_km: Array | None = None
    """(satellite, xyz); NaN for one that is lost."""
    sunlit: Array | None = None
    sunlit_share: Array | None = None
    """For each satellite, the share of this slot that it spends in sunlight."""
    sunlit_change_s: Array | None = None
    """Until each satellite next enters or leaves the shadow; infinite if that is not foreseen."""

    def __post_init__(self) -> None:
        for name, value in checked_fields(self).items():
            object.__setattr__(self, name, value)
        if len(self.gateway_sites) and not isinstance(self._nodes, range):
            shared = [label for label in self.satellites if self._node(label) >= len(self.satellites)]
            if shared:
                raise InputError(f"{shared[0]!r} is both a satellite and a gateway. Give the gateway another name.")

    def __reduce__(self) -> tuple[type, tuple]:
        """Copies and pickles are built afresh, so that theirs are read-only too."""
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    @classmethod
    def from_graph(
        cls,
        graph: nx.Graph,
        coverage: Mapping[Any, Mapping[Any, float]],
        data_centers: Iterable[Hashable] = (),
        *,
        cpu: float = 96.0,
        memory_gb: float = 112.0,
        bandwidth_mbps: float = 1000.0,
        feeder_bandwidth_mbps: float = 10000.0,
        gateways: Iterable[Hashable] = (),
        fibre_ms: Mapping[tuple[Any, Any], float] | None = None,
    ) -> Network:
        """From an undirected graph whose edges have `delay_ms`, and each site's `{satellite: delay_ms}`.

        A node's own `cpu` or `memory_gb`, or an edge's own `bandwidth_mbps`, overrides the argument, and an edge may
        have `remaining_s`. `data_centers` and `gateways` are sites of `coverage`. `fibre_ms` has the delay of each
        fibre under a pair of them, as in `{("Perth", "Sydney"): 25.0}`. Gateways that are nodes of the graph, as
        `to_graph` writes them, are read too.
        """
        capacity = {
            "cpu": cpu,
            "memory_gb": memory_gb,
            "bandwidth_mbps": bandwidth_mbps,
            "feeder_bandwidth_mbps": feeder_bandwidth_mbps,
        }
        return cls(**fields_from(graph, coverage, data_centers, gateways, fibre_ms or {}, capacity))

    @property
    def data_centers(self) -> list[Hashable]:
        """The sites that are data centers."""
        return [self.sites[site] for site in self.data_center_sites]

    @property
    def gateways(self) -> list[Hashable]:
        """The gateways, as paths and `to_graph` label them.

        Where the satellites are 0, 1, 2…, gateway g is the number of satellites + g. Otherwise it has its site's label.
        """
        return list(self._nodes[len(self.satellites) :])

    def fibre_ms(self, data_center: Hashable) -> dict[Hashable, float]:
        """The gateways that have fibre to a data center, with its delays in ms."""
        if self._site(data_center) not in self.data_center_sites:
            raise InputError(f"Site {data_center!r} is not a data center. They are {self.data_centers}.")
        if self.fibre_delay_ms is None:
            return {}
        delays = self.fibre_delay_ms[:, len(self.gateway_sites) + self.data_centers.index(data_center)].tolist()
        return {gateway: ms for gateway, ms in zip(self.gateways, delays, strict=True) if not np.isnan(ms)}

    def coverage(self, site: Hashable) -> dict[Hashable, float]:
        """The satellites that cover a site, with their delays in ms: N(u,s), N(u,d) or N(dc)."""
        return self._by_satellite(site, self.contact_delay_ms)

    def remaining_s(self, site: Hashable) -> dict[Hashable, float]:
        """The satellites that cover a site, with the seconds until each sets; infinite if that is not foreseen."""
        return self._by_satellite(site, self._remaining_s[self._resources.contacts])

    def to_graph(self) -> nx.Graph:
        """A new networkx graph of the links that are up, with `delay_ms` and `remaining_s` on each edge.

        Satellites have `position_ecef_km` and `sunlit`, where the network knows them. Gateways are nodes too, joined
        to their satellites and to each other. Each has `gateway`, its site, and `fibre_ms`, `{data center: delay}`.
        """
        return to_networkx(self)

    def without(self, satellites: Indices = (), links: Indices = (), sites: Indices = ()) -> Network:
        """This network with some satellites, links and sites, given as indices, out of service.

        All keep their numbers. A gateway or a data center that is out loses its fibre too.
        """
        satellites = indices("satellites", satellites, len(self.satellites))
        sites = indices("sites", sites, len(self.sites))
        down = np.isin(self.link_a, satellites) | np.isin(self.link_b, satellites)
        down[indices("links", links, len(down))] = True
        site_is_out = np.isin(np.arange(len(self.sites)), sites)
        kept = ~np.isin(self.contact_satellite, satellites) & ~np.repeat(site_is_out, np.diff(self.contact_start))
        fibre_is_out = site_is_out[np.concatenate([self.gateway_sites, self.data_center_sites])]
        cut = fibre_is_out[: len(self.gateway_sites), None] | fibre_is_out
        return replace(
            self,
            link_delay_ms=np.where(down, np.nan, self.link_delay_ms),
            contact_start=np.concatenate([[0], np.cumsum(kept)])[self.contact_start],
            contact_satellite=self.contact_satellite[kept],
            contact_delay_ms=self.contact_delay_ms[kept],
            contact_remaining_s=None if self.contact_remaining_s is None else self.contact_remaining_s[kept],
            fibre_delay_ms=None if self.fibre_delay_ms is None else np.where(cut, np.nan, self.fibre_delay_ms),
        )

    def _by_satellite(self, site: Hashable, values: Array) -> dict[Hashable, float]:
        index = self._site(site)
        contacts = slice(self.contact_start[index], self.contact_start[index + 1])
        satellites = (self.satellites[satellite] for satellite in self.contact_satellite[contacts].tolist())
        return dict(zip(satellites, values[contacts].tolist(), strict=True))

    def _site(self, site: Hashable) -> int:
        return look_up(self._site_index, site, "There is a site", "network")

    def _node(self, label: Hashable) -> int:
        return look_up(self._node_index, label, "There is a satellite", "network")

    def _in_words(self, node: int) -> str:
        return f"{'satellite' if node < len(self.satellites) else 'gateway'} {self._nodes[node]!r}"

    @cached_property
    def _nodes(self) -> Sequence[Hashable]:
        """The labels of the satellites and then the gateways."""
        count = len(self.satellites)
        if len(self.gateway_sites) == 0:
            return self.satellites
        if self.satellites == range(count) or tuple(self.satellites) == tuple(range(count)):
            return range(count + len(self.gateway_sites))
        return (*self.satellites, *(self.sites[site] for site in self.gateway_sites))

    @cached_property
    def _node_index(self) -> dict[Hashable, int]:
        return {label: i for i, label in enumerate(self._nodes)}

    @cached_property
    def _site_index(self) -> dict[Hashable, int]:
        return {site: i for i, site in enumerate(self.sites)}

    @cached_property
    def _links_up(self) -> Array:
        return np.flatnonzero(~np.isnan(self.link_delay_ms))

    @cached_property
    def _portals(self) -> Portals:
        return portals_of(self)

    @cached_property
    def _resources(self) -> Resources:
        contacts, portal_contacts = len(self.contact_satellite), len(self._portals.node)
        return Resources.of(len(self.satellites), len(self.link_a), contacts, portal_contacts, len(self.gateway_sites))

    def _by_resource(self, cpu: Amount, memory: Amount, links: Amount, contacts: Amount, fibre: float) -> Array:
        """A value for every resource, from one number or an array for each kind."""
        resources, copied = self._resources, self._portals.copied
        values = np.empty(len(resources))
        values[resources.cpu], values[resources.memory] = cpu, memory
        values[resources.links], values[resources.contacts] = links, contacts
        if len(self.gateway_sites):
            values[resources.portals.start :] = fibre
            values[resources.portals][copied >= 0] = values[resources.contacts][copied[copied >= 0]]
        return values

    @cached_property
    def _capacity(self) -> Array:
        """The capacity of every resource."""
        return self._by_resource(self.cpu, self.memory_gb, self.bandwidth_mbps, self.feeder_bandwidth_mbps, UNLIMITED)

    @cached_property
    def _remaining_s(self) -> Array:
        """How long every resource lasts. Servers and fibre last for ever; a link that is down may have NaN."""
        links, contacts = (np.inf if s is None else s for s in (self.link_remaining_s, self.contact_remaining_s))
        return self._by_resource(np.inf, np.inf, links, contacts, np.inf)

    @property
    def _moves(self) -> bool:
        return self.link_remaining_s is not None or self.contact_remaining_s is not None

    @cached_property
    def _graph(self) -> Graph:
        return graph_of(self)
