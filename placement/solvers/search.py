"""The layered search from Python: plain tariffs, and placing a batch in a given order."""

from __future__ import annotations

import numpy as np

from placement.kernels.arrays import Array, Routes
from placement.kernels.layered import Tariff
from placement.kernels.pricing import place_cheapest
from placement.model.placements import Placements, blank_routes
from placement.model.problem import Problem
from placement.model.workspace import workspace

_NO_ROUTES = blank_routes(0, 0, 0)


def delay_only(problem: Problem) -> Tariff:
    """A tariff that charges nothing, for others to be made from."""
    resources = len(problem.free._free)
    previous = _NO_ROUTES if problem.previous is None else problem.previous._routes
    prices, shares = np.zeros(resources), np.ones(len(problem.requests))
    return Tariff(prices, shares, np.full(resources, np.inf), 0.0, 0.0, 0.0, 0.0, 0.0, previous)


def new_routes(problem: Problem) -> Routes:
    return blank_routes(len(problem.requests), problem.requests._demands.cpu.shape[1], workspace(problem.network).width)


def place_in_order(problem: Problem, free: Array, routes: Routes, tariff: Tariff, order: Array) -> None:
    """Give each request of `order` its cheapest placement in `routes`, and take that from `free`."""
    searcher = workspace(problem.network).searcher
    place_cheapest(problem.network._graph, free, problem.requests._demands, routes, tariff, searcher, order)


def reroute(problem: Problem) -> Placements:
    """Broken chains, oldest first, with their VNFs where they were and the quickest paths that have room."""
    pinned = delay_only(problem)._replace(migration_ms=np.inf)

    def attempt() -> Placements:
        routes = new_routes(problem)
        place_in_order(problem, problem.free._free.copy(), routes, pinned, np.arange(len(problem.requests)))
        return Placements(problem.network, problem.requests, routes)

    return workspace(problem.network).with_room(attempt)
