"""`horizon`: cheapest placements under prices for what is scarce and charges for what will not last."""

from __future__ import annotations

import numpy as np

from placement.kernels.arrays import CLOUD, Array, Routes
from placement.kernels.pricing import Auction
from placement.kernels.reviews import Books, Review, review_cheapest
from placement.kernels.rounds import place_in_rounds
from placement.kernels.tariffs import Tariff
from placement.model.landmarks import reference_mb
from placement.model.placements import Placements
from placement.model.problem import Problem
from placement.model.traits import Traits
from placement.model.workspace import LANDMARKS_FROM, least_delays_ms, workspace
from placement.solvers.charges import at_risk, for_motion, for_sunlight
from placement.solvers.congestion import for_queues, held_up, rough_delays, with_own_tally
from placement.solvers.reviews import reviewed
from placement.solvers.search import delay_only, new_routes, place_in_order

HOP_SHARE = 0.05
"""Crossing a link at the batch's mean bandwidth is charged this share of the mean link delay."""
HASTE = 1.05
"""In a large network the search overrates the delay still to go by this factor, and so looks at far fewer paths."""
PRICE_STEPS_MS = (2.5, 1.0, 0.3)
"""For each pass that learns prices, how fast they move."""
SCARCE_SHARE = 0.01
"""Prices are learnt once the resources that have run out are more than this share of the number of servers."""


@Traits(
    ("stability", "sunlight", "candidate_paths", "beam_width", "review_gain"),
    quick=True,
    kernels=("rounds", "layers", "delays"),
    reviews=True,
)
def horizon(problem: Problem) -> Placements:
    """Place a batch online, knowing its lifetimes and the coming geometry and sunlight. See docs/algorithms.md."""
    network = problem.network
    settings = problem.settings
    space = workspace(network, settings.candidate_paths)
    haste = HASTE if network.kernel_graph.nodes >= LANDMARKS_FROM else 1.0
    tariff = delay_only(problem)._replace(hop_ms=HOP_SHARE * _hop_ms_per_mbps(problem), haste=haste)
    tariff = for_motion(problem, tariff, float(settings.stability))
    tariff = for_sunlight(problem, tariff, float(settings.sunlight))
    tariff = for_queues(problem, tariff)
    if problem.kind == "review":
        return _review(problem, tariff)
    return Placements(network, problem.requests, space.with_room(lambda: _place(problem, tariff)))


def _review(problem: Problem, tariff: Tariff) -> Placements:
    """Staying is among the placements searched, and is charged no move. So one that beats it is worth its cost."""
    space = workspace(problem.network)
    demands = problem.requests.demands

    def plan(books: Books, routes: Routes, review: Review) -> None:
        current = tariff._replace(carried_mb=books.carried_mb) if len(tariff.carried_mb) else tariff
        searcher = space.searcher_for(reference_mb(demands.data_mb))
        review_cheapest(problem.network.kernel_graph, books, demands, routes, review, current, searcher)

    may_take_longer = at_risk(problem, tariff)
    if len(tariff.carried_mb):
        may_take_longer |= held_up(problem)
    return reviewed(problem, problem.free, space, plan, may_take_longer)


def _hop_ms_per_mbps(problem: Problem) -> float:
    demands = problem.requests.demands
    total_mbps = demands.bandwidth_mbps.sum()
    edges = (demands.vnfs + 1).sum()
    return float(problem.network.hop_ms * edges / total_mbps) if total_mbps > 0 else 0.0


def _by_gain(problem: Problem) -> Array:
    """The requests by how much delay the edge saves them for the capacity that they take, most first."""
    network = problem.network
    demands = problem.requests.demands
    ends = np.concatenate([demands.source, demands.destination])
    cloud = np.full(2 * len(demands.id), -1)
    # With no route a delay is infinite. A large number stands for that, so that differences stay numbers.
    legs = np.minimum(least_delays_ms(network, ends, cloud), 1e6).reshape(2, -1)
    direct = np.minimum(least_delays_ms(network, demands.source, demands.destination), 1e6)
    via_cloud = legs.sum(axis=0)
    if rough := rough_delays(problem, network.hop_ms):
        via_cloud = (legs * rough.stretch_via_cloud).sum(axis=0) + rough.work_in_cloud_ms
        direct = direct * rough.stretch_in_orbit + rough.work_in_orbit_ms
    size = demands.cpu.sum(axis=1) / _at_least_one(network.cpu)
    size = np.maximum(size, demands.memory_gb.sum(axis=1) / _at_least_one(network.memory_gb))
    # Those that gain nothing on the edge come last, smallest first.
    return np.argsort(size / np.maximum(via_cloud - direct, 1e-3), kind="stable")


def _at_least_one(capacity: float | Array) -> float:
    return max(float(np.mean(capacity)), 1.0)


def _place(problem: Problem, tariff: Tariff) -> Routes:
    """In order of arrival while there is room to spare, and otherwise by gain, at prices."""
    network = problem.network
    demands = problem.requests.demands
    cpu, memory_gb, mbps = (each.max(initial=0) for each in (demands.cpu, demands.memory_gb, demands.bandwidth_mbps))
    largest = network.by_resource(cpu, memory_gb, mbps, mbps, mbps)
    exists = network.capacity_by_resource > 0
    few = SCARCE_SHARE * np.count_nonzero(exists[network.resources.cpu])

    def is_scarce(free: Array) -> bool:
        return bool(np.count_nonzero((free < largest) & exists) > few)

    routes = new_routes(problem)
    free = problem.free.vector.copy()
    order = np.arange(len(demands.id))
    if not is_scarce(free):
        charges = with_own_tally(tariff)
        place_in_order(problem, free, routes, charges, order)
    if is_scarce(free):
        routes = new_routes(problem)
        free = problem.free.vector.copy()
        order = _by_gain(problem)
        charges = with_own_tally(tariff)._replace(price=np.zeros(len(free)))
        place_in_order(problem, free, routes, charges, order, _auction(free, largest))
    if len(charges.carried_mb):
        _despite_queues(problem, free, routes, charges, order)
    _second_chance(problem, free, routes, order)
    return routes


def _auction(free: Array, largest: Array) -> Auction:
    """Steps are scaled so that units don't matter, and are smaller where more demands fit."""
    unit = np.maximum(largest, 1e-9)
    steps = 1 / (unit**2 * np.sqrt(np.maximum(free, 0) / unit + 1))
    return Auction(np.outer(PRICE_STEPS_MS, steps), np.zeros(len(free)))


def _despite_queues(problem: Problem, free: Array, routes: Routes, tariff: Tariff, order: Array) -> None:
    """Place what found no room for its margin: just in time, or else late, which may yet come right as loads change."""
    has_limit = np.isfinite(problem.requests.max_delay_ms)
    for queue_in_limit in (1.0, 0.0):
        left = order[(routes.outcome[order] > CLOUD) & has_limit[order]]
        if len(left):
            place_in_order(problem, free, routes, tariff._replace(queue_in_limit=queue_in_limit), left)


def _second_chance(problem: Problem, free: Array, routes: Routes, order: Array) -> None:
    """The search can box in a chain that competes with itself, so its refusals go to Algorithm 2."""
    left = order[routes.outcome[order] > CLOUD]
    if len(left):
        space = workspace(problem.network)
        demands = problem.requests.demands
        width = problem.settings.beam_width
        unused = np.zeros(len(order))
        place_in_rounds(problem.network.kernel_graph, free, demands, routes, space.planner, width, 1, left, unused)
