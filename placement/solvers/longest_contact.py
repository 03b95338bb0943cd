"""`longest-contact`: D-VNFP between the access satellites that will stay in view longest."""

from __future__ import annotations

import threading
from dataclasses import replace

import numpy as np

from placement.kernels.arrays import CLOUD, Array, Demands, Routes
from placement.kernels.reviews import Books, Review, review_on_paths
from placement.kernels.rounds import place_in_rounds
from placement.model.capacity import Capacity
from placement.model.network import Network
from placement.model.placements import Placements, blank_routes
from placement.model.problem import Problem
from placement.model.traits import Traits
from placement.model.workspace import Workspace, workspace
from placement.solvers.foresight import remaining_s
from placement.solvers.gao import d_vnfp
from placement.solvers.reviews import reviewed

_local = threading.local()


@Traits(("candidate_paths", "beam_width", "review_gain"), decides_in_orbit=True, kernels=("rounds",), reviews=True)
def longest_contact(problem: Problem) -> Placements:
    """D-VNFP, but each end takes the satellite that will stay in view longest, and keeps it while it is in view.

    Satellites that last equally long are all allowed, so new requests are placed as by D-VNFP where nothing moves.
    A request that cannot be placed between its chosen satellites plans again, in further rounds, with all in view.
    A review changes hosts and paths, and never an end's satellite.
    """
    network = problem.network
    demands = problem.requests.demands
    lasting_s = remaining_s(problem)[network.resources.contacts]
    if problem.previous is None and np.isinf(lasting_s).all():
        return d_vnfp(problem)
    narrow, (source, destination) = _with_a_site_for_each_choice(problem, lasting_s)
    added = slice(network.resources.contacts.stop, narrow.resources.contacts.stop)
    free = np.insert(problem.free.vector, added.start, np.zeros(added.stop - added.start))
    space = _own_workspace().bind(narrow, problem.settings.candidate_paths)
    narrowed = demands._replace(source=source, destination=destination)
    if problem.kind == "review":
        return _review(problem, Capacity(narrow, free), space, narrowed)

    placed = Placements(network, problem.requests, blank_routes(len(demands.id), demands.cpu.shape[1], 1))
    placed.rounds = placed.conflicts = 0
    placed.setup_ms.fill(0)
    free = _plan_the_rest(problem, placed, narrow, space, free, narrowed)
    if not placed.admitted.all():
        space = workspace(network, problem.settings.candidate_paths)
        _plan_the_rest(problem, placed, network, space, np.delete(free, added), demands)
    return placed


def _review(problem: Problem, free: Capacity, space: Workspace, demands: Demands) -> Placements:
    def plan(books: Books, routes: Routes, review: Review) -> None:
        graph = free.network.kernel_graph
        review_on_paths(graph, books, demands, routes, review, space.planner, problem.settings.beam_width)

    return reviewed(problem, free, space, plan)


def _own_workspace() -> Workspace:
    """Apart from the shared one, so that other algorithms keep the paths that they have found."""
    if not hasattr(_local, "workspace"):
        _local.workspace = Workspace()
    return _local.workspace


def _with_a_site_for_each_choice(problem: Problem, lasting_s: Array) -> tuple[Network, Array]:
    """The network with further sites that see only chosen satellites, and each request's two ends among those."""
    network = problem.network
    demands = problem.requests.demands
    satellites = len(problem.network.satellites)
    ends = np.concatenate([demands.source, demands.destination])
    # A choice is a site and the satellite that it had, packed into one number for `np.unique`.
    choices, choice_of_end = np.unique(ends * (satellites + 1) + _former_access(problem) + 1, return_inverse=True)
    site = choices // (satellites + 1)
    former = choices % (satellites + 1) - 1

    counts = np.diff(network.contact_start)[site]
    choice = np.repeat(np.arange(len(choices)), counts)
    contact = np.arange(len(choice)) + (network.contact_start[site] - np.cumsum(counts) + counts)[choice]
    # The former satellite comes first, even before one that lasts for ever.
    rank = np.where(network.contact_satellite[contact] == former[choice], np.inf, np.minimum(lasting_s[contact], 1e30))
    best = np.zeros(len(choices))
    np.maximum.at(best, choice, rank)
    chosen = rank == best[choice]

    sites = 2 ** max(len(choices), 256).bit_length()  # seldom another number, so the workspace keeps its arrays
    stops = np.cumsum(np.bincount(choice[chosen], minlength=sites))
    narrow = replace(
        network,
        satellites=range(satellites),
        sites=range(len(network.sites) + sites),
        contact_start=np.concatenate([network.contact_start, network.contact_start[-1] + stops]),
        contact_satellite=np.concatenate([network.contact_satellite, network.contact_satellite[contact[chosen]]]),
        contact_delay_ms=np.concatenate([network.contact_delay_ms, network.contact_delay_ms[contact[chosen]]]),
        contact_remaining_s=None,
        access_mbps=_access_mbps(network, np.resize(site, sites)),
    )
    return narrow, len(network.sites) + choice_of_end.reshape(2, -1)


def _access_mbps(network: Network, copied: Array) -> float | Array:
    """The rates of the network's sites, and then of further sites that stand for those `copied`."""
    mbps = network.access_mbps
    return np.concatenate([mbps, mbps[copied]]) if isinstance(mbps, np.ndarray) else mbps


def _former_access(problem: Problem) -> Array:
    """The satellite that each source had, and then each destination; -1 for new requests."""
    if problem.previous is None:
        return np.full(2 * len(problem.requests), -1)
    routes = problem.previous.routes
    return np.concatenate([routes.node[:, 0], routes.node[np.arange(len(routes.length)), routes.length - 1]])


def _plan_the_rest(
    problem: Problem, placed: Placements, network: Network, space: Workspace, free: Array, demands: Demands
) -> Array:
    """Run D-VNFP's rounds for the requests that `placed` lacks, and add them to it. Returns what is then free."""
    beam_width = problem.settings.beam_width

    def attempt() -> Array:
        node = np.zeros((len(placed), max(space.width, placed.routes.node.shape[1])), np.int32)
        node[:, : placed.routes.node.shape[1]] = placed.routes.node
        routes = placed.routes._replace(outcome=placed.routes.outcome.copy(), node=node)
        left = free.copy()
        setup_ms = placed.setup_ms.copy()
        waiting = np.flatnonzero(routes.outcome > CLOUD)
        together = max(len(waiting), 1)
        rounds, conflicts = place_in_rounds(
            network.kernel_graph, left, demands, routes, space.planner, beam_width, together, waiting, setup_ms
        )
        if placed.rounds == 0 or (routes.outcome != placed.routes.outcome).any():
            placed.rounds, placed.conflicts = placed.rounds + rounds, placed.conflicts + conflicts
        placed.routes = routes
        placed.setup_ms = setup_ms
        return left

    return space.with_room(attempt)
