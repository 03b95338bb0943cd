"""One snapshot of a satellite network, as placement sees it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array, Graph
from placement.kernels.candidates import TIE_BREAK_MS
from placement.model.checks import checked_fields, indices, look_up
from placement.model.resources import Resources

if TYPE_CHECKING:
    import networkx as nx

Indices = Sequence[int] | Array


def link_tie_break_ms(a: Any, b: Any) -> Any:
    """A fixed, scrambled 0.1 to 0.2 ns for the link between satellites `a` and `b` (indices)."""
    mixed = (np.minimum(a, b).astype(np.int64) * 40_503 + np.maximum(a, b) * np.int64(9_973) + 1) % 1_000_003
    return TIE_BREAK_MS * (1 + mixed**3 % 1_000_003 / 1_000_003)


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
    ) -> Network:
        """From an undirected graph whose edges have `delay_ms`, and each site's `{satellite: delay_ms}`.

        A node's own `cpu` or `memory_gb`, or an edge's own `bandwidth_mbps`, overrides the argument.
        """
        if graph.is_directed() or graph.is_multigraph():
            raise InputError("The graph is directed or has parallel edges. Pass a plain networkx.Graph.")
        index = {satellite: i for i, satellite in enumerate(graph)}
        sites = {site: i for i, site in enumerate(coverage)}
        edges = [(a, b, values) for a, b, values in graph.edges(data=True) if a != b]
        contacts = [
            sorted(
                (look_up(index, satellite, f"Site {site!r} is covered by satellite", "graph"), delay)
                for satellite, delay in cover.items()
            )
            for site, cover in coverage.items()
        ]
        centers = dict.fromkeys(look_up(sites, site, "The data center is site", "coverage") for site in data_centers)
        return cls(
            tuple(index),
            tuple(sites),
            np.array([index[a] for a, _, _ in edges], np.int32),
            np.array([index[b] for _, b, _ in edges], np.int32),
            _amounts("delay_ms", [(f"link {a!r}-{b!r}", values.get("delay_ms")) for a, b, values in edges]),
            np.cumsum([0, *map(len, contacts)]),
            np.array([satellite for cover in contacts for satellite, _ in cover], np.int32),
            _amounts("delay_ms", [(f"site {s!r}", d) for s, c in zip(sites, contacts, strict=True) for _, d in c]),
            np.array(list(centers), np.int32),
            _amounts("cpu", [(f"satellite {s!r}", value) for s, value in graph.nodes("cpu", cpu)]),
            _amounts("memory_gb", [(f"satellite {s!r}", value) for s, value in graph.nodes("memory_gb", memory_gb)]),
            _amounts(
                "bandwidth_mbps",
                [(f"link {a!r}-{b!r}", v.get("bandwidth_mbps", bandwidth_mbps)) for a, b, v in edges],
            ),
            float(_amounts("feeder_bandwidth_mbps", [("the network", feeder_bandwidth_mbps)])[0]),
        )

    @property
    def data_centers(self) -> list[Hashable]:
        return [self.sites[site] for site in self.data_center_sites]

    def coverage(self, site: Hashable) -> dict[Hashable, float]:
        """The satellites that cover a site, with their delays in ms: N(u,s), N(u,d) or N(dc)."""
        return self._by_satellite(site, self.contact_delay_ms)

    def remaining_s(self, site: Hashable) -> dict[Hashable, float]:
        """The satellites that cover a site, with the seconds until each sets; infinite if that is not foreseen."""
        return self._by_satellite(site, self._remaining_s[self._resources.contacts])

    def to_graph(self) -> nx.Graph:
        """A new networkx graph of the links that are up, with `delay_ms` and `remaining_s` on each edge.

        Satellites have `position_ecef_km` and `sunlit`, where the network knows them.
        """
        import networkx as nx

        graph, names, up = nx.Graph(), self.satellites, self._links_up
        graph.add_nodes_from(names)
        if self.position_ecef_km is not None:
            positions = map(tuple, self.position_ecef_km.tolist())
            nx.set_node_attributes(graph, dict(zip(names, positions, strict=True)), "position_ecef_km")
        if self.sunlit is not None:
            nx.set_node_attributes(graph, dict(zip(names, self.sunlit.tolist(), strict=True)), "sunlit")
        columns = self.link_a, self.link_b, self.link_delay_ms, self._remaining_s[self._resources.links]
        graph.add_edges_from(
            (names[a], names[b], {"delay_ms": delay_ms, "remaining_s": remaining_s})
            for a, b, delay_ms, remaining_s in zip(*(column[up].tolist() for column in columns), strict=True)
        )
        return graph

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

    _without = without

    def _by_satellite(self, site: Hashable, values: Array) -> dict[Hashable, float]:
        index = self._site(site)
        contacts = slice(self.contact_start[index], self.contact_start[index + 1])
        satellites = (self.satellites[satellite] for satellite in self.contact_satellite[contacts].tolist())
        return dict(zip(satellites, values[contacts].tolist(), strict=True))

    def _site(self, site: Hashable) -> int:
        return look_up(self._site_index, site, "There is a site", "network")

    def _satellite(self, satellite: Hashable) -> int:
        return look_up(self._satellite_index, satellite, "There is a satellite", "network")

    @cached_property
    def _site_index(self) -> dict[Hashable, int]:
        return {site: i for i, site in enumerate(self.sites)}

    @cached_property
    def _satellite_index(self) -> dict[Hashable, int]:
        return {satellite: i for i, satellite in enumerate(self.satellites)}

    @cached_property
    def _links_up(self) -> Array:
        return np.flatnonzero(~np.isnan(self.link_delay_ms))

    @cached_property
    def _resources(self) -> Resources:
        return Resources.of(len(self.satellites), len(self.link_a), len(self.contact_satellite))

    @cached_property
    def _capacity(self) -> Array:
        """The capacity of every resource."""
        return self._resources.vector(self.cpu, self.memory_gb, self.bandwidth_mbps, self.feeder_bandwidth_mbps)

    @cached_property
    def _remaining_s(self) -> Array:
        """How long every resource lasts. CPU and memory last for ever; a link that is down may have NaN."""
        links, contacts = self.link_remaining_s, self.contact_remaining_s
        return self._resources.vector(
            np.inf, np.inf, np.inf if links is None else links, np.inf if contacts is None else contacts
        )

    @property
    def _moves(self) -> bool:
        return self.link_remaining_s is not None or self.contact_remaining_s is not None

    @cached_property
    def _graph(self) -> Graph:
        up = self._links_up
        a, b = self.link_a[up], self.link_b[up]
        tails = np.concatenate([a, b])
        order = np.argsort(tails, kind="stable")
        link = order % max(len(up), 1)
        delay = self.link_delay_ms[up].astype(float)
        return Graph(
            len(self.satellites),
            len(self.link_a),
            np.searchsorted(tails[order], np.arange(len(self.satellites) + 1)).astype(np.int32),
            np.concatenate([b, a])[order].astype(np.int32),
            up[link].astype(np.int32),
            delay[link],
            (delay + link_tie_break_ms(a, b))[link],
            np.array(self.contact_start, np.int64),
            np.array(self.contact_satellite, np.int32),
            np.array(self.contact_delay_ms, float),
            np.array(self.data_center_sites, np.int64),
        )


def _amounts(name: str, values: list[tuple[str, Any]]) -> Array:
    for owner, value in values:
        if not isinstance(value, int | float | np.number) or not 0 <= value < np.inf:
            raise InputError(f"{name} of {owner} is {value!r}. Give a finite number, zero or more.")
    return np.array([value for _, value in values], float)
