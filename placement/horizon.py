"""`horizon`: cheapest placements under prices for what is scarce and charges for what will not last."""

from __future__ import annotations

import os

import numpy as np

from placement.capacity import resource_kinds
from placement.kernels.arrays import CLOUD, Array, Routes
from placement.kernels.layered import Tariff
from placement.kernels.pricing import learn_prices, outlast
from placement.kernels.rounds import place_in_rounds
from placement.placements import Placements
from placement.problem import Problem
from placement.search import delay_only, new_routes, place_in_order
from placement.workspace import least_delays_ms, workspace

E = lambda k, v: float(os.environ.get(k, v))
HOP_MS = E("HOP", 0.02)
HANDOVER_MS = E("HO", 20.0)
BREAK_MS = E("BR", 4.0)
MIGRATION_MS = E("MI", 8.0)
OFF_CENTRE = E("OC", 0.05)
PRICE_STEPS_MS = eval(os.environ.get("PS", "(4.0, 2.0, 1.0)"))


def horizon(problem: Problem) -> Placements:
    """Place a batch online, knowing its lifetimes and the coming geometry. See docs/algorithms.md."""
    tariff = _tariff(problem)
    order = _by_gain(problem)
    space = workspace(problem.network, problem.settings.candidate_paths)
    return Placements(
        problem.network, problem.requests, space.with_room(lambda: _place(problem, tariff, order))
    )


def _tariff(problem: Problem) -> Tariff:
    tariff, stability = delay_only(problem), float(problem.settings.stability)
    if problem.future:
        tariff.slots_left.fill(1)
        for slots_ahead, later in enumerate(problem.future, 1):
            outlast(problem.network._graph, later._graph, slots_ahead, tariff.slots_left)
        tariff.slots_left[tariff.slots_left > len(problem.future)] = np.inf
    return tariff._replace(
        hop_ms=HOP_MS,
        handover_ms=stability * HANDOVER_MS,
        break_ms=stability * BREAK_MS,
        migration_ms=stability * MIGRATION_MS,
        off_centre=min(stability, 1.0) * OFF_CENTRE * bool(problem.future),
    )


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
    demands = problem.requests._demands
    largest = np.array(
        [amounts.max(initial=0) for amounts in (demands.cpu, demands.memory, demands.bandwidth)]
    )
    largest = largest[resource_kinds(problem.network)]
    routes, free = new_routes(problem), problem.free._free.copy()
    scarce = (free < largest).any()
    if not scarce:
        place_in_order(problem, free, routes, tariff, order)
        scarce = (free < largest).any()
    if scarce:
        routes, free = new_routes(problem), problem.free._free.copy()
        priced = _with_prices(problem, tariff, largest)
        place_in_order(problem, free, routes, priced, order)
    _second_chance(problem, free, routes, order)
    return routes


def _with_prices(problem: Problem, tariff: Tariff, largest: Array) -> Tariff:
    free, demands, space = problem.free._free, problem.requests._demands, workspace(problem.network)
    priced = tariff._replace(price=np.zeros(len(free)))
    unit = np.maximum(largest, 1e-9)
    steps = 1 / (unit**2 * np.sqrt(np.maximum(free, 0) / unit + 1))
    rows, routes, wanted = np.arange(len(demands.id)), new_routes(problem), np.empty(len(free))
    for step_ms in PRICE_STEPS_MS:
        learn_prices(
            problem.network._graph,
            free,
            demands,
            routes,
            priced,
            space.searcher,
            rows,
            step_ms * steps,
            wanted,
        )
    return priced


def _second_chance(problem: Problem, free: Array, routes: Routes, order: Array) -> None:
    left = order[routes.outcome[order] > CLOUD]
    if len(left):
        space, demands = workspace(problem.network), problem.requests._demands
        width, unused = problem.settings.beam_width, np.zeros(len(order))
        place_in_rounds(problem.network._graph, free, demands, routes, space.planner, width, 1, left, unused)
