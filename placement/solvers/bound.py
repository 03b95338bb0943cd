"""A lower bound on mean delay, from the linear relaxation of the integer program in `optimal`.

The relaxation is solved by column generation, which gives the flow model's value without building it:
HiGHS mixes the placements found so far, and the layered search finds better ones under its dual prices.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array
from placement.kernels.pricing import Quotes, quote
from placement.kernels.tariffs import Tariff
from placement.model.capacity import Capacity, capacity_of
from placement.model.landmarks import reference_mb
from placement.model.network import Network
from placement.model.problem import Problem
from placement.model.requests import Request, Requests
from placement.model.workspace import workspace
from placement.solvers.search import delay_only, new_routes

REFUSAL_COSTS = (1e5, 1e7, 1e9, 1e11)
"""What placing one request too few costs, in the program's units. It keeps the first, poor mixes feasible.

Each is tried in turn, until the mix places enough or that is proven impossible.
"""
NO_SHORTFALL = 1e-6
"""Fewer requests short than this is HiGHS's rounding."""
MAX_ROUNDS = 300
"""Stopping early leaves the bound valid, and only less tight."""


def lower_bound(
    network: Network, requests: Iterable[Request], *, free: Capacity | None = None, placed: int | None = None
) -> float:
    """A mean delay that no placement can beat, from the linear relaxation of `optimal`'s program.

    Args:
        network: The network.
        requests: The batch.
        free: What is free in it; by default everything.
        placed: How many of the requests must be placed. By default as many as the relaxation can place, which is all of
            them when all fit.

    Returns:
        The bound in ms. It is NaN if none is to be placed, and infinite if `placed` of them cannot be.

    Examples:
        ```python
        network = placement.paper_network()
        bound_ms = placement.lower_bound(network, placement.Workload().draw(590, range(12)))
        ```
    """
    problem = Problem(network, Requests.of(requests, network.sites), capacity_of(network, free))
    if placed is not None and not 0 <= placed <= len(problem.requests):
        raise InputError(f"placed is {placed}. Give a number from 0 to the {len(problem.requests)} requests.")
    master = _Master(problem)
    count = master.routable if placed is None else placed
    while count > 0:
        total_ms, shortfall = master.solve(count)
        if shortfall < NO_SHORTFALL:
            return total_ms / count
        if placed is not None:
            return math.inf if total_ms > count * master.longest_ms else total_ms / count
        count = math.floor(count - shortfall + NO_SHORTFALL)
    return math.nan


def _longest_ms(problem: Problem) -> float:
    """More than the delay of any placement without a loop in it."""
    graph = problem.network.kernel_graph
    requests = problem.requests
    longest_path_ms = min(graph.arc_delay.sum() / 2, graph.nodes * graph.arc_delay.max(initial=0))
    chains_ms = requests.compute_ms.sum(axis=1) + (requests.vnf_count + 1) * longest_path_ms
    slowest_ms = max(graph.unit_ms[np.isfinite(graph.unit_ms)].max(initial=0), graph.cloud_ms_per_gigacycle)
    sending_ms = (graph.nodes + 1) * slowest_ms + 2 * graph.access_ms_per_mb.max(initial=0)  # for each MB on an edge
    chains_ms += requests.data_mb.sum(axis=1) * sending_ms + requests.gigacycles.sum(axis=1) * slowest_ms
    return float(chains_ms.max(initial=0) + 4 * graph.contact_delay.max(initial=0)) * (1 + 1e-9) + 1


class _Master:
    """The placements found so far, as columns over the rows: resources, one a request, delay limits."""

    def __init__(self, problem: Problem):
        self.problem = problem
        self.size = len(problem.requests)
        self.limit_ms = problem.requests.demands.max_delay
        self.free = np.maximum(problem.free.vector, 0)
        self.delay = np.zeros(0)
        self.owner = np.zeros(0, np.int64)
        self.use = []  # type: ignore[var-annotated]
        delay, use = self._quote(delay_only(problem))
        self.routable = int((np.isfinite(delay) & (delay <= self.limit_ms + 1e-9)).sum())
        self._add(delay, use, np.isfinite(delay))
        self.longest_ms = _longest_ms(problem)
        # The program counts delays from the least, in units that keep its numbers where HiGHS is accurate.
        self.least_ms = self.delay.min(initial=self.longest_ms)
        self.unit_ms = max(1.0, (self.delay.max(initial=0) - self.least_ms) / 1000)

    def solve(self, count: int) -> tuple[float, float]:
        """A bound on the total delay of `count` requests, and by how many the relaxation falls short."""
        for refusal in REFUSAL_COSTS:
            bound, shortfall = self._generate_columns(count, refusal)
            if shortfall < NO_SHORTFALL or bound > count * self.longest_ms:
                break
        return bound, shortfall

    def _generate_columns(self, count: int, refusal: float) -> tuple[float, float]:
        bound = -math.inf
        for _ in range(MAX_ROUNDS):
            total, shortfall, price, lateness, worth = self._mix(count, refusal)
            delay, use = self._quote(delay_only(self.problem)._replace(price=price, share=1 / (1 + lateness)))
            cost = (1 + lateness) * delay + use @ price - lateness * np.where(lateness > 0, self.limit_ms, 0)
            # Lagrange's bound holds for any prices, whatever the solver's tolerances.
            bound = max(bound, np.sort(cost)[:count].sum() - price @ self.free)
            # A column must be better by more than the solver's tolerance, or the same one would come back for ever.
            better = cost < worth - 1e-6 * self.unit_ms - 1e-14 * np.abs(worth)
            if not better.any() or (shortfall < 1e-9 and total - bound <= 1e-8 * (total - count * self.least_ms)):
                return float(bound), shortfall
            self._add(delay, use, better)
        return float(bound), 0.0

    def _add(self, delay: Array, use: Any, chosen: Array) -> None:
        rows = np.flatnonzero(chosen)
        self.delay = np.concatenate([self.delay, delay[rows]])
        self.owner = np.concatenate([self.owner, rows])
        self.use.append(use[rows])

    def _mix(self, count: int, refusal: float) -> tuple[float, float, Array, Array, Array]:
        """The best mix: its cost and shortfall, and the duals of resources, delay limits and requests."""
        from scipy import optimize, sparse

        columns = np.arange(len(self.delay))
        shape = (self.size, len(columns))
        over = np.where(np.isfinite(self.limit_ms), 1, np.nan)[self.owner] * (self.delay - self.limit_ms[self.owner])
        once = sparse.csr_array((np.ones(len(columns)), (self.owner, columns)), shape)
        in_time = sparse.csr_array((np.nan_to_num(over) / self.unit_ms, (self.owner, columns)), shape)
        rows = sparse.vstack([sparse.vstack(self.use).T, once, in_time])
        result = optimize.linprog(
            np.append((self.delay - self.least_ms) / self.unit_ms, refusal),
            A_ub=sparse.hstack([rows, sparse.csr_array((rows.shape[0], 1))]),
            b_ub=np.concatenate([self.free, np.ones(self.size), np.zeros(self.size)]),
            A_eq=np.ones((1, len(columns) + 1)),
            b_eq=[count],
        )
        if not result.success:
            raise ArithmeticError(f"HiGHS could not solve the relaxation: {result.message}")
        price, single, lateness = np.split(np.maximum(-result.ineqlin.marginals, 0), [len(self.free), -self.size])
        total_ms = count * self.least_ms + self.unit_ms * result.fun
        worth_ms = self.least_ms + self.unit_ms * (result.eqlin.marginals[0] - single)
        return total_ms, result.x[-1], self.unit_ms * price, lateness, worth_ms

    def _quote(self, tariff: Tariff) -> tuple[Array, Any]:
        """Each request's cheapest placement, capacity aside: its delay, and a (request, resource) matrix."""
        from scipy import sparse

        problem = self.problem
        space = workspace(self.problem.network)
        demands = problem.requests.demands._replace(max_delay=np.full(self.size, np.inf))
        endless = np.full(len(self.free), np.inf)

        def attempt() -> Quotes:
            shape = (self.size, space.width + 2 * demands.cpu.shape[1] + 2)
            quotes = Quotes(
                np.zeros(self.size), np.zeros(self.size, np.int64), np.zeros(shape, np.int64), np.zeros(shape)
            )
            searcher = space.searcher_for(reference_mb(demands.data_mb))
            quote(problem.network.kernel_graph, endless, demands, new_routes(problem), tariff, searcher, quotes)
            return quotes

        quotes = space.with_room(attempt)
        request, item = np.nonzero(np.arange(quotes.amount.shape[1]) < quotes.items[:, None])
        entries = (quotes.amount[request, item], (request, quotes.resource[request, item]))
        return quotes.delay, sparse.csr_array(entries, (self.size, len(self.free)))
