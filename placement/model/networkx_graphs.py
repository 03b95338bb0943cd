"""Networks from networkx graphs, and back."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array
from placement.model.checks import look_up
from placement.model.graphs import NumberedNetwork, fibre_links, gateway_links, satellite_links

if TYPE_CHECKING:
    import networkx as nx

Coverage = Mapping[Any, Mapping[Any, float]]


def to_networkx(network: NumberedNetwork) -> nx.Graph:
    import networkx as nx

    graph = nx.Graph()
    names = network.node_labels
    graph.add_nodes_from(network.satellites)
    if network.position_ecef_km is not None:
        positions = map(tuple, network.position_ecef_km.tolist())
        nx.set_node_attributes(graph, dict(zip(network.satellites, positions, strict=True)), "position_ecef_km")
    if network.sunlit is not None:
        nx.set_node_attributes(graph, dict(zip(network.satellites, network.sunlit.tolist(), strict=True)), "sunlit")
    for gateway, site in zip(network.gateways, network.gateway_sites, strict=True):
        graph.add_node(gateway, gateway=network.sites[site], fibre_ms={})
    for data_center in network.data_centers:
        for gateway, delay_ms in network.fibre_ms(data_center).items():
            graph.nodes[gateway]["fibre_ms"][data_center] = delay_ms
    lasting_s = network.remaining_s_by_resource[network.resources.links.start :]
    for links in (satellite_links(network), gateway_links(network), fibre_links(network)):
        columns = links.a, links.b, links.delay_ms, lasting_s[links.link]
        graph.add_edges_from(
            (names[a], names[b], {"delay_ms": delay_ms, "remaining_s": remaining_s})
            for a, b, delay_ms, remaining_s in zip(*(column.tolist() for column in columns), strict=True)
        )
    return graph


def fields_from(
    graph: nx.Graph,
    coverage: Coverage,
    data_centers: Iterable[Hashable],
    gateways: Iterable[Hashable],
    fibre_ms: Mapping[tuple[Any, Any], float],
    capacity: Mapping[str, float],
) -> dict[str, Any]:
    """The fields of the network that `Network.from_graph` describes."""
    if graph.is_directed() or graph.is_multigraph():
        raise InputError("The graph is directed or has parallel edges. Pass a plain networkx.Graph.")
    site_of = {node: site for node, site in graph.nodes("gateway") if site is not None}
    index = {satellite: i for i, satellite in enumerate(node for node in graph if node not in site_of)}
    coverage = {**coverage, **_gateway_coverage(graph, site_of)}
    sites = {site: i for i, site in enumerate(coverage)}
    roles = {
        "gateway": list(dict.fromkeys([*site_of.values(), *gateways])),
        "data center": [*dict.fromkeys(data_centers)],
    }
    gateway_sites, center_sites = (
        np.array([look_up(sites, site, f"The {role} is site", "coverage") for site in named], np.int64)
        for role, named in roles.items()
    )
    fields = {"sites": tuple(sites), "gateway_sites": gateway_sites, "data_center_sites": center_sites}
    fibre = _fibre(roles["gateway"], roles["data center"], {**_fibre_in(graph, site_of), **fibre_ms})
    return fields | _satellites(graph, index, capacity) | _contacts(coverage, index) | fibre


def _satellites(graph: nx.Graph, index: dict[Hashable, int], capacity: Mapping[str, float]) -> dict[str, Any]:
    edges = [(a, b, values) for a, b, values in graph.edges(data=True) if a != b and a in index and b in index]

    def of_links(name: str, default: float | None) -> Array:
        return _amounts(name, [(f"link {a!r}-{b!r}", values.get(name, default)) for a, b, values in edges])

    def of_servers(name: str) -> Array:
        return _amounts(name, [(f"satellite {s!r}", graph.nodes[s].get(name, capacity[name])) for s in index])

    timed = any("remaining_s" in values for _, _, values in edges)
    return {
        "satellites": tuple(index),
        "link_a": np.array([index[a] for a, _, _ in edges], np.int32),
        "link_b": np.array([index[b] for _, b, _ in edges], np.int32),
        "link_delay_ms": of_links("delay_ms", None),
        "link_remaining_s": [values.get("remaining_s", np.inf) for _, _, values in edges] if timed else None,
        "bandwidth_mbps": of_links("bandwidth_mbps", capacity["bandwidth_mbps"]),
        "cpu": of_servers("cpu"),
        "memory_gb": of_servers("memory_gb"),
        "cpu_ghz": of_servers("cpu_ghz"),
        "feeder_bandwidth_mbps": capacity["feeder_bandwidth_mbps"],
    }


def _contacts(coverage: Coverage, index: dict[Hashable, int]) -> dict[str, Array]:
    contacts = {
        site: sorted(
            (look_up(index, satellite, f"Site {site!r} is covered by satellite", "graph"), delay_ms)
            for satellite, delay_ms in cover.items()
        )
        for site, cover in coverage.items()
    }
    listed = [(site, satellite, delay_ms) for site, cover in contacts.items() for satellite, delay_ms in cover]
    return {
        "contact_start": np.cumsum([0, *map(len, contacts.values())]),
        "contact_satellite": np.array([satellite for _, satellite, _ in listed], np.int32),
        "contact_delay_ms": _amounts("delay_ms", [(f"site {site!r}", delay_ms) for site, _, delay_ms in listed]),
    }


def _gateway_coverage(graph: nx.Graph, site_of: dict[Hashable, Hashable]) -> dict[Hashable, dict[Hashable, Any]]:
    return {
        site: {other: link.get("delay_ms") for other, link in graph[node].items() if other not in site_of}
        for node, site in site_of.items()
    }


def _fibre_in(graph: nx.Graph, site_of: dict[Hashable, Hashable]) -> dict[tuple, Any]:
    fibre_ms = {(site_of[a], site_of[b]): ms for a, b, ms in graph.subgraph(site_of).edges(data="delay_ms")}
    for node, site in site_of.items():
        fibre_ms |= {(site, center): ms for center, ms in graph.nodes[node].get("fibre_ms", {}).items()}
    return fibre_ms


def _fibre(gateways: list[Hashable], centers: list[Hashable], fibre_ms: dict[tuple, Any]) -> dict[str, Array]:
    column = {site: i for i, site in enumerate([*gateways, *centers])}
    both_ways = np.full((len(column), len(column)), np.nan)
    delays = _amounts("fibre_ms", [(f"the pair {pair!r}", delay_ms) for pair, delay_ms in fibre_ms.items()])
    for pair, delay_ms in zip(fibre_ms, delays, strict=True):
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"fibre_ms has the key {pair!r}. Give each delay under a pair of sites.")
        a, b = (look_up(column, site, "There is fibre to", "list of gateways and data centers") for site in pair)
        if min(a, b) >= len(gateways):
            raise InputError(f"fibre_ms joins the data centers {pair!r}. One end of a fibre is a gateway.")
        both_ways[a, b] = both_ways[b, a] = delay_ms
    return {"fibre_delay_ms": both_ways[: len(gateways)]} if gateways else {}


def _amounts(name: str, values: list[tuple[str, Any]]) -> Array:
    for owner, value in values:
        if not isinstance(value, int | float | np.number) or not 0 <= value < np.inf:
            raise InputError(f"{name} of {owner} is {value!r}. Give a finite number, zero or more.")
    return np.array([value for _, value in values], float)
