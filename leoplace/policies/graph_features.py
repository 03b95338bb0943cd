"""The satellites and their links as arrays of a fixed size, for graph networks."""

from __future__ import annotations

import numpy as np

from leoplace.errors import InputError
from leoplace.policies.features import SHARE, Array, Squash, charge_shares, shares
from placement import Network, Proposals

_NODE = {
    "free_cpu": SHARE,
    "free_memory": SHARE,
    "charge": SHARE,
    "sunlit_share": SHARE,
    "sees_data_center": SHARE,
    "sees_gateway": SHARE,
    "source_remaining_s": 180.0,
    "destination_remaining_s": 180.0,
    "hosted_before": SHARE,
} | {f"{kind}.{role}": SHARE for kind in Proposals.KINDS for role in ("carries", "hosts")}
_EDGE = {"is_up": SHARE, "delay_ms": 10.0, "remaining_s": 180.0, "load": SHARE}
NODE_FEATURES = tuple(_NODE)
EDGE_FEATURES = tuple(_EDGE)

_squashed_nodes = Squash(_NODE)
_squashed_edges = Squash(_EDGE)
_COLUMN = {name: column for column, name in enumerate(_NODE)}


def blank_graph(satellites: int, mean_degree: int) -> dict[str, Array]:
    """A graph with nothing in it. It has room for `mean_degree` links at each satellite."""
    edges = satellites * mean_degree
    return {
        "nodes": np.zeros((satellites, len(_NODE)), np.float32),
        "edge_index": np.zeros((2, edges), np.int64),
        "edges": np.zeros((edges, len(_EDGE)), np.float32),
    }


class GraphFeatures:
    """Gives the graph for whichever request some `Proposals` have come to."""

    def __init__(self, proposals: Proposals, mean_degree: int):
        network = self._network = proposals.problem.network
        self._proposals = proposals
        self._mean_degree = mean_degree
        self._satellites = len(network.satellites)
        up = np.flatnonzero(~np.isnan(network.link_delay_ms))
        if 2 * len(up) > self._satellites * mean_degree:
            raise InputError(
                f"mean_degree is {mean_degree}, but {len(up):,} links are up among {self._satellites:,} satellites. "
                f"Give mean_degree={-(-2 * len(network.link_a) // self._satellites)}."
            )
        a, b = network.link_a[up], network.link_b[up]
        self._links = np.tile(up, 2)
        self._ends = np.concatenate([[a, b], [b, a]], axis=1)
        self._unchanging = {
            "charge": charge_shares(proposals.problem),
            "sunlit_share": 1.0 if network.sunlit_share is None else np.nan_to_num(network.sunlit_share),
            "sees_data_center": _in_view(network, network.data_center_sites) > 0,
            "sees_gateway": _in_view(network, network.gateway_sites) > 0,
        }

    def __call__(self) -> dict[str, Array]:
        graph = blank_graph(self._satellites, self._mean_degree)
        count = len(self._links)
        graph["nodes"] = _squashed_nodes(self._nodes())
        graph["edge_index"][:, :count] = self._ends
        graph["edges"][:count] = _squashed_edges(self._edges())
        return graph

    def _nodes(self) -> Array:
        proposals = self._proposals
        network = self._network
        requests = proposals.problem.requests
        previous = proposals.problem.previous
        row = proposals.row
        columns = self._unchanging | {
            "free_cpu": shares(proposals.free.free_cpu, network.cpu),
            "free_memory": shares(proposals.free.free_memory_gb, network.memory_gb),
            "source_remaining_s": _in_view(network, requests.source[row : row + 1]),
            "destination_remaining_s": _in_view(network, requests.destination[row : row + 1]),
        }
        nodes = np.zeros((self._satellites, len(_NODE)))
        for name, values in columns.items():
            nodes[:, _COLUMN[name]] = values
        if previous is not None:
            nodes[list(previous[row].hosts), _COLUMN["hosted_before"]] = 1
        for kind in Proposals.KINDS:
            if proposal := proposals.placement(kind):
                crossed = np.array([node for path in proposal.paths for node in path])
                nodes[crossed[crossed < self._satellites], _COLUMN[f"{kind}.carries"]] = 1
                nodes[np.array(proposal.hosts, int), _COLUMN[f"{kind}.hosts"]] = 1
        return nodes

    def _edges(self) -> Array:
        network = self._network
        links = self._links
        remaining_s = network.link_remaining_s
        columns = {
            "is_up": np.ones(len(links)),
            "delay_ms": network.link_delay_ms[links],
            "remaining_s": np.full(len(links), np.inf) if remaining_s is None else remaining_s[links],
            "load": self._proposals.free.link_load[links],
        }
        return np.column_stack([columns[name] for name in _EDGE])


def _in_view(network: Network, sites: Array) -> Array:
    """For each satellite, the longest that it stays in view of one of some sites; 0 if none sees it."""
    seconds = np.zeros(len(network.satellites))
    for site in sites:
        contacts = slice(network.contact_start[site], network.contact_start[site + 1])
        remaining_s = np.inf if network.contact_remaining_s is None else network.contact_remaining_s[contacts]
        np.maximum.at(seconds, network.contact_satellite[contacts], remaining_s)
    return seconds
