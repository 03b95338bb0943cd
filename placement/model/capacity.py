"""What is still free in a network."""

from __future__ import annotations

import math
from collections.abc import Hashable

import numpy as np

from placement.errors import InputError, PlacementError
from placement.kernels import ledger, refusals, reviews
from placement.kernels.arrays import UNLIMITED, Array, Routes, bandwidth_of, feeder_of, find_arc, find_contact
from placement.model.delay_parts import DelayParts, delay_parts
from placement.model.graphs import BANDWIDTH, CPU, MEMORY
from placement.model.network import Network
from placement.model.placements import Placement, Placements
from placement.model.requests import Request, Requests
from placement.model.workspace import new_bill, workspace

_NO_QUEUES = np.zeros(0)


class Capacity:
    """Free CPU, memory and bandwidth.

    Args:
        network: Whose they are. At first all of it is free, or with queueing `max_load` of each link.

    Examples:
        ```python
        free = placement.Capacity(network)
        placement.place(network, requests, free=free)
        print(free.satellite_load.max(), free.bandwidth_cost_mbps)
        ```
    """

    def __init__(self, network: Network, _free: Array | None = None):
        self.network = network
        self.vector = network.capacity_by_resource.copy() if _free is None else _free
        """Internal: what is free of every resource."""
        self.carried_mb = np.zeros(len(self.vector)) if network.queueing else _NO_QUEUES
        """Internal: with queueing, the sizes of the messages on every resource, one for each crossing by a chain."""
        self._cpu_on_offer = network.cpu

    def copy(self) -> Capacity:
        """Another, to reserve from without changing this one."""
        copy = Capacity(self.network, self.vector.copy())
        copy.carried_mb[:] = self.carried_mb
        copy._cpu_on_offer = self._cpu_on_offer
        return copy

    def offer_cpu(self, cpu_on_offer: float | Array) -> None:
        """Let each satellite run only `cpu_on_offer` vCPUs, as its battery may. The rest are neither free nor load."""
        self.free_cpu[:] = cpu_on_offer - self.cpu_in_use
        self._cpu_on_offer = cpu_on_offer

    @property
    def cpu_in_use(self) -> Array:
        """The vCPUs that are reserved on each satellite."""
        return np.maximum(self._cpu_on_offer - self.free_cpu, 0)

    @property
    def free_cpu(self) -> Array:
        """The free vCPUs of each satellite. This is a view: lower it to offer less."""
        return self.vector[self.network.resources.cpu]

    @property
    def free_memory_gb(self) -> Array:
        """The free memory of each satellite, as a view."""
        return self.vector[self.network.resources.memory]

    @property
    def satellite_load(self) -> Array:
        """For each satellite, the share in use of its CPU or its memory, whichever is more; 0 without a server."""
        resources = self.network.resources
        installed = self.network.capacity_by_resource[resources.cpu]
        cpu_load = np.divide(self.cpu_in_use, installed, out=np.zeros(len(installed)), where=installed > 0)
        return np.maximum(cpu_load, self._load(resources.memory))

    @property
    def link_load(self) -> Array:
        """For each link between satellites, the share in use of its bandwidth; NaN while it is down."""
        load = self._load(self.network.resources.links) * self.network.reservable_share
        return np.where(np.isnan(self.network.link_delay_ms), np.nan, load)

    def cpu(self, satellite: Hashable) -> float:
        """The free vCPUs of a `satellite`; 0 for a gateway."""
        return self._on_board(self.free_cpu, satellite)

    def memory_gb(self, satellite: Hashable) -> float:
        """The free memory of a `satellite`; 0 for a gateway."""
        return self._on_board(self.free_memory_gb, satellite)

    def bandwidth_mbps(self, a: Hashable, b: Hashable) -> float:
        """What is free between the satellites or gateways `a` and `b`; 0 if no link is up, and infinite for fibre."""
        graph = self.network.kernel_graph
        arc = find_arc(graph, self.network.node_index(a), self.network.node_index(b))
        return 0.0 if arc < 0 else self._mbps(bandwidth_of(graph, graph.arc_link[arc]))

    def feeder_mbps(self, data_center: Hashable, satellite: Hashable) -> float:
        """What is free between a `data_center` and a `satellite`; 0 with no link, and infinite for fibre."""
        graph = self.network.kernel_graph
        contact = find_contact(
            graph, graph.portal[self.network.site_index(data_center)], self.network.node_index(satellite)
        )
        return 0.0 if contact < 0 else self._mbps(feeder_of(graph, contact))

    @property
    def bandwidth_cost_mbps(self) -> float:
        """Equation (25): the mean load of the links between satellites that are up; NaN if none is."""
        network = self.network
        links = self.network.resources.links
        used = float((network.capacity_by_resource[links] - self.vector[links]).sum())
        return used / len(network.links_up) if len(network.links_up) else math.nan

    def _on_board(self, amounts: Array, label: Hashable) -> float:
        node = self.network.node_index(label)
        return float(amounts[node]) if node < len(amounts) else 0.0

    def _mbps(self, resource: int) -> float:
        return float(self.vector[resource]) if self.vector[resource] < UNLIMITED else math.inf

    def _load(self, kind: slice) -> Array:
        capacity = self.network.capacity_by_resource[kind]
        return np.divide(capacity - self.vector[kind], capacity, out=np.zeros(len(capacity)), where=capacity > 0)

    def reserve(self, request: Request, placement: Placement) -> bool:
        """Take what a placement needs, if it meets every constraint.

        Args:
            request: The chain.
            placement: Where it is to run.

        Returns:
            Whether it did. If not, nothing is taken.
        """
        requests = Requests.of([request], self.network.sites)
        return self.try_batch(Placements.of([placement], self.network, requests))[0] < 0

    def replace(self, request: Request, old: Placement, new: Placement | None) -> bool:
        """In a review: as `reserve`, but first give back what the chain holds.

        Args:
            request: The chain, from `problem.requests`.
            old: The placement that it holds, from `problem.previous`.
            new: Where it is to run. None, or `old` again, means that it stays.

        Returns:
            Whether `new` meets every constraint. If it does not, nothing changes.
        """
        requests = Requests.of([request], self.network.sites)
        before, after = (Placements.of([each], self.network, requests) for each in (old, new))
        if not before.admitted[0]:
            raise InputError("old is None. Give the placement that the chain holds, or use reserve for a new request.")
        try:
            self.exchange(before, after)
        except PlacementError:
            return False
        return True

    def delay_parts(self, request: Request, placement: Placement) -> DelayParts | None:
        """The four parts of the delay that a placement would have if it were reserved now. It reserves nothing.

        Args:
            request: The chain.
            placement: Where it would run.

        Returns:
            A number for each part, or None if the placement does not meet every constraint.
        """
        placed = Placements.of([placement], self.network, Requests.of([request], self.network.sites))
        after = self.copy()
        if after.try_batch(placed)[0] >= 0 or not placed.admitted[0]:
            return None
        parts = delay_parts(self.network, after.vector, placed.requests.demands, placed.routes, np.arange(1))
        return DelayParts._make(float(part[0]) for part in parts)

    def try_batch(self, placed: Placements) -> tuple[int, int, int]:
        """Internal: reserve a batch up to its first wrong placement. Returns that row or -1, its fault, and where."""
        space = workspace(self.network)
        routes = placed.routes
        bill = space.bill_for(routes)
        demands = placed.requests.demands
        graph = self.network.kernel_graph
        finder = (space.trees, space.frontier)
        row, fault, refused_messages = ledger.commit(
            graph, self.vector, demands, routes, finder, bill, placed.setup_ms, self.carried_mb
        )
        if refused_messages and row < 0:
            refusals.blame_messages(graph, *finder, demands, routes.outcome)
        return row, fault, bill.fault_at[0]

    def commit(self, placed: Placements) -> None:
        """Internal: reserve a whole batch, and give it its delays and its reasons for refusal."""
        before = self.vector.copy()
        carried_before = self.carried_mb.copy()
        row, fault, at = self.try_batch(placed)
        if row >= 0:
            problem = self.fault_in_words(placed, row, fault, at)
            self.vector[:] = before
            self.carried_mb[:] = carried_before
            raise PlacementError(f"Request {placed.requests[row].id}: {problem}.")

    def exchange(self, before: Placements, after: Placements) -> None:
        """Internal: move chains in order, and give `after` its delays and its "stays". A wrong one changes nothing."""
        trial = self.copy()
        books = trial.books(before.routes, after.routes)
        demands = after.requests.demands
        row, fault = reviews.exchange(self.network.kernel_graph, books, demands, before.routes, after.routes)
        if fault == reviews.NOT_RUNNING:
            raise PlacementError(
                f"Request {demands.id[row]}: its old placement does not work here, so it needs a repair."
            )
        if row >= 0:
            problem = trial.fault_in_words(after, row, fault, books.taken.fault_at[0])
            raise PlacementError(f"Request {demands.id[row]}: {problem}.")
        self.vector[:] = trial.vector
        self.carried_mb[:] = trial.carried_mb

    def give_back(self, running: Placements, row: int) -> None:
        """Internal: free what one of some running chains holds."""
        books = self.books(running.routes, running.routes)
        reviews.give_back(self.network.kernel_graph, books, running.requests.demands, running.routes, row)

    def books(self, before: Routes, after: Routes) -> reviews.Books:
        """Internal: this capacity, for a kernel to move chains in."""
        return reviews.Books(
            self.vector, self.carried_mb, new_bill(before.node.shape[1]), new_bill(after.node.shape[1])
        )

    def fault_in_words(self, placed: Placements, row: int, fault: int, at: int) -> str:
        """Internal: a fault of the ledger's, in words."""
        request = placed.requests[row]
        routes = placed.routes
        walk = [self.network.node_in_words(node) for node in routes.node[row, : routes.length[row]]]
        match fault:
            case ledger.SOURCE_UNCOVERED:
                return f"{walk[0]} does not cover its source {request.source!r}, constraints (2), (5)"
            case ledger.DESTINATION_UNCOVERED:
                end = request.destination
                return f"{walk[-1]} does not cover its destination {end!r}, constraints (3), (5)"
            case ledger.LINK_DOWN:
                return f"no link is up from {walk[at - 1]} to {walk[at]}, constraints (7), (15)"
            case ledger.FEEDER_DOWN:
                reach = (
                    "cover the data center or have fibre to it" if self.network.gateways else "cover the data center"
                )
                return f"{walk[at - 1]} and {walk[at]} must {reach}, constraint (14)"
            case ledger.TOO_SLOW if routes.delay[row] == math.inf:
                return "it sends data over a link or feeder of 0 Mbps, constraint (24)"
            case ledger.TOO_SLOW:
                return f"its delay of {routes.delay[row]:.6g} ms is over {request.max_delay_ms:g} ms, constraint (24)"
        resource, constraint = self._name(at)
        return f"it needs more than the {self.vector[at]:.6g} {resource} that is free, constraint ({constraint})"

    def _name(self, resource: int) -> tuple[str, int]:
        """A resource in words, and the paper's constraint on it."""
        network = self.network
        names = self.network.satellites
        resources = self.network.resources
        if resource < resources.cpu.stop:
            return f"CPU of satellite {names[resource]!r}", 8
        if resource < resources.memory.stop:
            return f"GB of memory of satellite {names[resource - resources.memory.start]!r}", 8
        if resource < resources.links.stop:
            link = resource - resources.links.start
            return f"Mbps of bandwidth of link {names[network.link_a[link]]!r}-{names[network.link_b[link]]!r}", 13
        graph = network.kernel_graph
        contact = resource - resources.contacts.start
        site = np.searchsorted(graph.contact_start, contact, side="right") - 1
        ground = [*network.sites, *network.data_centers][site]
        feeding = names[graph.contact_satellite[contact]]
        return f"Mbps of feeder bandwidth between satellite {feeding!r} and site {ground!r}", 16

    def __repr__(self) -> str:
        return f"<Capacity: {self.free_cpu.sum():,.0f} vCPUs and {self.free_memory_gb.sum():,.0f} GB free>"


def capacity_of(network: Network, free: Capacity | None) -> Capacity:
    """`free`, checked to be this network's, or else all of the network."""
    if free is not None and free.network is not network:
        raise InputError("`free` belongs to another network. Make it with Capacity(network).")
    return Capacity(network) if free is None else free


def resource_kinds(network: Network) -> Array:
    """For each resource: 0 for CPU, 1 for memory, 2 for bandwidth."""
    return network.by_resource(CPU, MEMORY, BANDWIDTH, BANDWIDTH, BANDWIDTH).astype(np.int64)
