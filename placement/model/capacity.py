"""What is still free in a network."""

from __future__ import annotations

import math
from collections.abc import Hashable

import numpy as np

from placement.errors import InputError, PlacementError
from placement.kernels import ledger
from placement.kernels.arrays import Array, bandwidth_of, feeder_of, find_arc, find_contact
from placement.model.network import Network
from placement.model.placements import Placement, Placements
from placement.model.requests import Request, Requests
from placement.model.resources import BANDWIDTH, CPU, MEMORY
from placement.model.workspace import workspace


class Capacity:
    """Free CPU, memory and bandwidth. A new one has all of its network's."""

    def __init__(self, network: Network, _free: Array | None = None):
        self.network = network
        self._free = network._capacity.copy() if _free is None else _free

    def copy(self) -> Capacity:
        """Another, to reserve from without changing this one."""
        return Capacity(self.network, self._free.copy())

    @property
    def free_cpu(self) -> Array:
        """The free vCPUs of each satellite. This is a view: lower it to offer less."""
        return self._free[self.network._resources.cpu]

    @property
    def free_memory_gb(self) -> Array:
        """The free memory of each satellite, as a view."""
        return self._free[self.network._resources.memory]

    @property
    def satellite_load(self) -> Array:
        """For each satellite, the share in use of its CPU or its memory, whichever is more; 0 without a server."""
        resources = self.network._resources
        return np.maximum(self._load(resources.cpu), self._load(resources.memory))

    @property
    def link_load(self) -> Array:
        """For each link between satellites, the share in use of its bandwidth; NaN while it is down."""
        return np.where(np.isnan(self.network.link_delay_ms), np.nan, self._load(self.network._resources.links))

    def cpu(self, satellite: Hashable) -> float:
        """The free vCPUs of a satellite."""
        return float(self.free_cpu[self.network._satellite(satellite)])

    def memory_gb(self, satellite: Hashable) -> float:
        """The free memory of a satellite."""
        return float(self.free_memory_gb[self.network._satellite(satellite)])

    def bandwidth_mbps(self, a: Hashable, b: Hashable) -> float:
        """Of the link between two satellites, shared by both directions; 0 if it is not up."""
        graph = self.network._graph
        arc = find_arc(graph, self.network._satellite(a), self.network._satellite(b))
        return 0.0 if arc < 0 else float(self._free[bandwidth_of(graph, graph.arc_link[arc])])

    def feeder_mbps(self, data_center: Hashable, satellite: Hashable) -> float:
        """Of the link between a data center and a satellite; 0 if they are not in contact."""
        graph = self.network._graph
        contact = find_contact(graph, self.network._site(data_center), self.network._satellite(satellite))
        return 0.0 if contact < 0 else float(self._free[feeder_of(graph, contact)])

    @property
    def bandwidth_cost_mbps(self) -> float:
        """Equation (25): the mean load of the links between satellites that are up; NaN if none is."""
        network, links = self.network, self.network._resources.links
        used = float((network._capacity[links] - self._free[links]).sum())
        return used / len(network._links_up) if len(network._links_up) else math.nan

    def _load(self, kind: slice) -> Array:
        capacity = self.network._capacity[kind]
        return np.divide(capacity - self._free[kind], capacity, out=np.zeros(len(capacity)), where=capacity > 0)

    def reserve(self, request: Request, placement: Placement) -> bool:
        """Take what a placement needs if it meets every constraint. Otherwise take nothing, and say False."""
        requests = Requests.of([request], self.network.sites)
        return self._try(Placements.of([placement], self.network, requests))[0] < 0

    def _try(self, placed: Placements) -> tuple[int, int, int]:
        """Reserve a batch up to its first wrong placement. Returns that row or -1, its fault, and where."""
        space, routes = workspace(self.network), placed._routes
        bill, demands = space.bill_for(routes), placed.requests._demands
        row, fault = ledger.commit(self.network._graph, self._free, demands, routes, space.trees, bill, placed.setup_ms)
        return row, fault, bill.fault_at[0]

    def _commit(self, placed: Placements) -> None:
        """Reserve a whole batch, and give it its delays and its reasons for refusal."""
        before = self._free.copy()
        row, fault, at = self._try(placed)
        if row >= 0:
            problem = self._describe(placed, row, fault, at)
            self._free[:] = before
            raise PlacementError(f"Request {placed.requests[row].id}: {problem}.")

    def _describe(self, placed: Placements, row: int, fault: int, at: int) -> str:
        request, routes, names = placed.requests[row], placed._routes, self.network.satellites
        walk = [names[node] for node in routes.node[row, : routes.length[row]]]
        match fault:
            case ledger.SOURCE_UNCOVERED:
                return f"satellite {walk[0]!r} does not cover its source {request.source!r}, constraints (2), (5)"
            case ledger.DESTINATION_UNCOVERED:
                end = request.destination
                return f"satellite {walk[-1]!r} does not cover its destination {end!r}, constraints (3), (5)"
            case ledger.LINK_DOWN:
                return f"no link is up from satellite {walk[at - 1]!r} to {walk[at]!r}, constraints (7), (15)"
            case ledger.FEEDER_DOWN:
                return f"satellites {walk[at - 1]!r} and {walk[at]!r} must cover the data center, constraint (14)"
            case ledger.TOO_SLOW:
                return f"its delay of {routes.delay[row]:.6g} ms is over {request.max_delay_ms:g} ms, constraint (24)"
        resource, constraint = self._name(at)
        return f"it needs more than the {self._free[at]:.6g} {resource} that is free, constraint ({constraint})"

    def _name(self, resource: int) -> tuple[str, int]:
        """A resource in words, and the paper's constraint on it."""
        network, names, resources = self.network, self.network.satellites, self.network._resources
        if resource < resources.cpu.stop:
            return f"CPU of satellite {names[resource]!r}", 8
        if resource < resources.memory.stop:
            return f"GB of memory of satellite {names[resource - resources.memory.start]!r}", 8
        if resource < resources.links.stop:
            link = resource - resources.links.start
            return f"Mbps of bandwidth of link {names[network.link_a[link]]!r}-{names[network.link_b[link]]!r}", 13
        feeding = names[network.contact_satellite[resource - resources.contacts.start]]
        return f"Mbps of feeder bandwidth of satellite {feeding!r}", 16


def capacity_of(network: Network, free: Capacity | None) -> Capacity:
    """`free`, checked to be this network's, or else all of the network."""
    if free is not None and free.network is not network:
        raise InputError("`free` belongs to another network. Make it with Capacity(network).")
    return Capacity(network) if free is None else free


def resource_kinds(network: Network) -> Array:
    """For each resource: 0 for CPU, 1 for memory, 2 for bandwidth."""
    return network._resources.vector(CPU, MEMORY, BANDWIDTH, BANDWIDTH).astype(np.int64)
