"""`horizon`: cheapest placements under prices for what is scarce and charges for what will not last."""

from __future__ import annotations

import numpy as np

from placement.kernels.arrays import CLOUD, Array, Routes
from placement.kernels.layered import Tariff
from placement.kernels.pricing import learn_prices, outlast
from placement.kernels.rounds import place_in_rounds
from placement.model.capacity import resource_kinds
from placement.model.placements import Placements
from placement.model.problem import Problem
from placement.model.workspace import least_delays_ms, workspace
from placement.solvers.search import delay_only, new_routes, place_in_order

HOP_SHARE = 0.05
"""Crossing a link at the batch's mean bandwidth is charged this share of the mean link delay."""
# At stability 1, in ms of delay for one slot:
HANDOVER_MS = 26.0
BREAK_MS = 3.0
MIGRATION_MS = 8.0
OFF_CENTRE = 0.05
PRICE_STEPS_MS = (2.0, 1.0, 0.5, 0.25)
"""For each pass that learns prices, how fast they move."""


def horizon(problem: Problem) -> Placements:
    """Place a batch online, knowing its lifetimes and the coming geometry. See docs/algorithms.md."""
    tariff = _tariff(problem)
    order = _by_gain(problem)
    space = workspace(problem.network, problem.settings.candidate_paths)
    return Placements(problem.network, problem.requests, space.with_room(lambda: _place(problem, tariff, order)))


def _tariff(problem: Problem) -> Tariff:
    tariff, stability = delay_only(problem), float(problem.settings.stability)
    if problem.future:
        tariff.slots_left.fill(1)
        for slots_ahead, later in enumerate(problem.future, 1):
            outlast(problem.network._graph, later._graph, slots_ahead, tariff.slots_left)
        tariff.slots_left[tariff.slots_left > len(problem.future)] = np.inf
    return tariff._replace(
        hop_ms=HOP_SHARE * _hop_ms_per_mbps(problem),
        handover_ms=stability * HANDOVER_MS,
        break_ms=stability * BREAK_MS,
        migration_ms=stability * MIGRATION_MS,
        off_centre=min(stability, 1.0) * OFF_CENTRE * bool(problem.future),
    )


def _hop_ms_per_mbps(problem: Problem) -> float:
    demands, link_ms = problem.requests._demands, problem.network.link_delay_ms[problem.network._links_up].astype(float)
    total_mbps, edges = demands.bandwidth.sum(), (demands.vnfs + 1).sum()
    return float(link_ms.mean() * edges / total_mbps) if total_mbps > 0 and len(link_ms) else 0.0


def _by_gain(problem: Problem) -> Array:
    """The requests by how much delay the edge saves them for the capacity that they take, most first."""
    network, demands = problem.network, problem.requests._demands
    ends, cloud = np.concatenate([demands.source, demands.destination]), np.full(2 * len(demands.id), -1)
    via_cloud = np.minimum(least_delays_ms(network, ends, cloud), 1e6).reshape(2, -1).sum(axis=0)
    direct = np.minimum(least_delays_ms(network, demands.source, demands.destination), 1e6)
    size = demands.cpu.sum(axis=1) / _at_least_one(network.cpu)
    size = np.maximum(size, demands.memory.sum(axis=1) / _at_least_one(network.memory_gb))
    return np.argsort(size / np.maximum(via_cloud - direct, 1e-3), kind="stable")


def _at_least_one(capacity: float | Array) -> float:
    return max(float(np.mean(capacity)), 1.0)


def _place(problem: Problem, tariff: Tariff, order: Array) -> Routes:
    """Prices are learnt only if some resource gets too low for the largest single demand on it."""
    demands = problem.requests._demands
    largest = np.array([amounts.max(initial=0) for amounts in (demands.cpu, demands.memory, demands.bandwidth)])
    largest = largest[resource_kinds(problem.network)]
    routes, free = new_routes(problem), problem.free._free.copy()
    if (free >= largest).all():
        place_in_order(problem, free, routes, tariff, order)
    if (free < largest).any():
        routes, free = new_routes(problem), problem.free._free.copy()
        place_in_order(problem, free, routes, _with_prices(problem, tariff, largest), order)
    _second_chance(problem, free, routes, order)
    return routes


def _with_prices(problem: Problem, tariff: Tariff, largest: Array) -> Tariff:
    """Steps are scaled so that units don't matter, and are smaller where more demands fit."""
    graph, free, demands = problem.network._graph, problem.free._free, problem.requests._demands
    priced, searcher = tariff._replace(price=np.zeros(len(free))), workspace(problem.network).searcher
    unit = np.maximum(largest, 1e-9)
    steps = 1 / (unit**2 * np.sqrt(np.maximum(free, 0) / unit + 1))
    rows, routes, wanted = np.arange(len(demands.id)), new_routes(problem), np.empty(len(free))
    for step_ms in PRICE_STEPS_MS:
        learn_prices(graph, free, demands, routes, priced, searcher, rows, step_ms * steps, wanted)
    return priced


def _second_chance(problem: Problem, free: Array, routes: Routes, order: Array) -> None:
    """The search knows no delay limits and can box a long chain in, so its refusals go to Algorithm 2."""
    left = order[routes.outcome[order] > CLOUD]
    if len(left):
        space, demands = workspace(problem.network), problem.requests._demands
        width, unused = problem.settings.beam_width, np.zeros(len(order))
        place_in_rounds(problem.network._graph, free, demands, routes, space.planner, width, 1, left, unused)
