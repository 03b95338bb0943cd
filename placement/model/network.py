"""One snapshot of a satellite network, as placement sees it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array
from placement.model.checks import checked_fields, indices
from placement.model.forests import delays_from
from placement.model.graphs import NumberedNetwork
from placement.model.networkx_graphs import fields_from, to_networkx

if TYPE_CHECKING:
    import networkx as nx

Indices = Sequence[int] | Array


@dataclass(frozen=True, eq=False)
class Network(NumberedNetwork):
    """Satellites, links and ground contacts at one instant, with their capacities.

    Build one with `from_graph`. A capacity is one number for all, or an array with one for each. A network checks its
    arrays and keeps read-only copies, so change one with `dataclasses.replace`.

    Attributes:
        satellites: The labels that placements use. The arrays hold indices into them.
        sites: Likewise, the labels that requests use.
        link_a: The satellite at one end of each link.
        link_b: That at the other.
        link_delay_ms: NaN while the link is down.
        contact_start: Site `s` has the contacts from `contact_start[s]` up to `contact_start[s + 1]`.
        contact_satellite: Each contact's satellite, in ascending order within a site.
        contact_delay_ms: Each contact's delay.
        data_center_sites: The sites that can host whole chains.
        cpu: Each satellite's vCPUs.
        memory_gb: Each satellite's memory.
        bandwidth_mbps: Each link's, shared by both directions.
        feeder_bandwidth_mbps: That of each contact of a data center or a gateway.
        gateway_sites: Sites that pass traffic between satellites and fibre, and host nothing. Where the satellites are
            0, 1, 2…, paths call gateway g the number of satellites + g; otherwise it has its site's label.
        fibre_delay_ms: (gateway, gateways and then data centers) NaN where there is no fibre.
        link_remaining_s: How long each link will stay up. None means for ever.
        contact_remaining_s: Likewise, each contact.
        position_ecef_km: (satellite, xyz) NaN for one that is lost.
        sunlit: Whether each satellite is in sunlight now.
        sunlit_share: The share of this slot that each spends in sunlight.
        sunlit_change_s: Until each next enters or leaves the shadow; infinite if that is not foreseen.
        cpu_ghz: The speed that one VNF gets on each satellite, however many vCPUs it reserves.
        data_center_ghz: Likewise, in a data center.
        access_mbps: For each site, the rate of its contacts where it is an end of a chain. Infinite takes no time to
            send.
        queueing: Whether messages wait on links and feeders, for longer the more of them is reserved.
        max_load: With `queueing`, the share of a link or feeder that may be reserved.
    """

    def __post_init__(self) -> None:
        for name, value in checked_fields(self).items():
            object.__setattr__(self, name, value)
        if len(self.gateway_sites) and not isinstance(self.node_labels, range):
            shared = [label for label in self.satellites if self.node_index(label) >= len(self.satellites)]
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
        cpu_ghz: float = 2.0,
        data_center_ghz: float = 3.0,
        access_mbps: float = math.inf,
        queueing: bool = False,
        max_load: float = 0.9,
    ) -> Network:
        """Build a network from a networkx graph.

        Args:
            graph: The satellites, undirected. Edges have `delay_ms`, and may have `remaining_s`. Gateways that are
                nodes, as `to_graph` writes them, are read too.
            coverage: Each site's `{satellite: delay_ms}`.
            data_centers: Which of those sites are data centers.
            cpu: The vCPUs of a node that has no `cpu` of its own.
            memory_gb: Likewise, its memory.
            bandwidth_mbps: Likewise, an edge's bandwidth.
            feeder_bandwidth_mbps: That of each contact of a data center or a gateway.
            gateways: Which sites are gateways.
            fibre_ms: The delay of each fibre between those stations, as in `{("Perth", "Sydney"): 25.0}`.
            cpu_ghz: The speed of a node that has no `cpu_ghz` of its own.
            data_center_ghz: That of the data centers.
            access_mbps: The rate of users' contacts.
            queueing: Whether messages wait on links and feeders.
            max_load: With `queueing`, the share of each that may be reserved.

        Returns:
            The network, with the graph's labels.

        Examples:
            ```python
            graph = networkx.Graph([("a", "b", {"delay_ms": 10.0})])
            network = placement.Network.from_graph(graph, {"farm": {"a": 4.0}, "town": {"b": 5.0}})
            ```
        """
        capacity = {
            "cpu": cpu,
            "memory_gb": memory_gb,
            "bandwidth_mbps": bandwidth_mbps,
            "feeder_bandwidth_mbps": feeder_bandwidth_mbps,
            "cpu_ghz": cpu_ghz,
        }
        return cls(
            **fields_from(graph, coverage, data_centers, gateways, fibre_ms or {}, capacity),
            data_center_ghz=data_center_ghz,
            access_mbps=access_mbps,
            queueing=queueing,
            max_load=max_load,
        )

    def coverage(self, site: Hashable) -> dict[Hashable, float]:
        """The satellites that cover a `site`, with their delays in ms: the paper's N(u,s), N(u,d) or N(dc)."""
        return self._by_satellite(site, self.contact_delay_ms)

    def remaining_s(self, site: Hashable) -> dict[Hashable, float]:
        """The satellites that cover a `site`, with the seconds until each sets; infinite if that is not foreseen."""
        return self._by_satellite(site, self.remaining_s_by_resource[self.resources.contacts])

    def delays_ms(self, node: Hashable) -> Array:
        """The least propagation delay from a `node` to every node; infinite where there is no route.

        Nodes are in the order of `satellites` and then `gateways`. No route passes through a data center.
        """
        return delays_from(self.kernel_graph, self.node_index(node))

    def site_delays_ms(self, site: Hashable) -> Array:
        """As `delays_ms`, from a `site` through any of the satellites that cover it."""
        return delays_from(self.kernel_graph, self.kernel_graph.nodes + self.site_index(site))

    def to_graph(self) -> nx.Graph:
        """A new networkx graph of the links that are up, with `delay_ms` and `remaining_s` on each edge.

        Satellites have `position_ecef_km` and `sunlit`, where the network knows them. Gateways are nodes too, joined
        to their satellites and to each other. Each has `gateway`, its site, and `fibre_ms`, `{data center: delay}`.
        """
        return to_networkx(self)

    def without(self, satellites: Indices = (), links: Indices = (), sites: Indices = ()) -> Network:
        """Take things out of service.

        Args:
            satellites: Indices of satellites.
            links: Indices of links.
            sites: Indices of sites. A gateway or a data center that is out loses its fibre too.

        Returns:
            Another network, in which all keep their numbers.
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
        index = self.site_index(site)
        contacts = slice(self.contact_start[index], self.contact_start[index + 1])
        satellites = (self.satellites[satellite] for satellite in self.contact_satellite[contacts].tolist())
        return dict(zip(satellites, values[contacts].tolist(), strict=True))

    def __repr__(self) -> str:
        links = f"{len(self.links_up):,} of {len(self.link_a):,} links up"
        return f"<Network: {len(self.satellites):,} satellites, {links}, {len(self.sites):,} sites>"
