"""How built-in algorithms answer a review: a chain moves if their own answer for it is quicker by enough."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from placement.kernels.arcs import TIE_BREAKS_MS
from placement.kernels.arrays import SLACK, STAYS, Array, Routes
from placement.kernels.reviews import Books, Review
from placement.model.capacity import Capacity
from placement.model.placements import Placement, Placements, blank_routes
from placement.model.problem import Algorithm, Problem
from placement.model.traits import traits_of
from placement.model.workspace import Workspace, least_delays_ms

Planning = Callable[[Books, Routes, Review], None]
"""Calls a kernel that fills in the routes of the chains that move."""


def _review_of(problem: Problem, at_risk: Array | None = None) -> Review:
    """Which chains to plan, and how quick each must become. Those `at_risk` may move to a placement of any delay."""
    assert problem.previous is not None
    before = problem.previous.routes
    # With no threshold, a path that is quicker only by rounding must not count as a move.
    below_ms = (1 - problem.settings.review_gain) * before.delay - SLACK
    if at_risk is not None:
        below_ms[at_risk] = np.inf
    rows = np.flatnonzero(_least_conceivable_ms(problem) < below_ms)
    return Review(before, rows, below_ms)


def _least_conceivable_ms(problem: Problem) -> Array:
    """A lower bound on each chain's delay. It spares most chains a search."""
    network = problem.network
    demands = problem.requests.demands
    travel_ms = least_delays_ms(network, demands.source, demands.destination)
    if len(network.data_center_sites):
        ends = np.concatenate([demands.source, demands.destination])
        via_cloud_ms = least_delays_ms(network, ends, np.full(len(ends), -1)).reshape(2, -1).sum(axis=0)
        travel_ms = np.where(demands.vnfs > 0, np.minimum(travel_ms, via_cloud_ms), travel_ms)
    return travel_ms + demands.compute_ms.sum(axis=1) - TIE_BREAKS_MS


def reviewed(
    problem: Problem, free: Capacity, space: Workspace, planning: Planning, at_risk: Array | None = None
) -> Placements:
    """The answer of a kernel that reviews a whole batch, in the arrays of `space` and on a copy of `free`."""
    review = _review_of(problem, at_risk)

    def attempt() -> Placements:
        routes = blank_routes(len(problem.requests), problem.requests.demands.cpu.shape[1], space.width)
        routes.outcome.fill(STAYS)
        planning(free.copy().books(review.before, routes), routes, review)
        return Placements(problem.network, problem.requests, routes)

    return space.with_room(attempt)


def with_reviews(algorithm: Algorithm) -> Algorithm:
    """An algorithm that answers reviews too. One that does not do so by itself is asked about one chain at a time."""
    traits = traits_of(algorithm)
    if traits.reviews:
        return algorithm

    @replace(traits, reviews=True, parameters=(*traits.parameters, "review_gain"))
    @functools.wraps(algorithm)
    def reviewing(problem: Problem, **parameters: object) -> object:
        own = functools.partial(algorithm, **parameters)
        return _one_by_one(problem, own) if problem.kind == "review" else own(problem)

    return reviewing  # type: ignore[return-value]


def _one_by_one(problem: Problem, algorithm: Algorithm) -> Placements:
    assert problem.previous is not None
    review = _review_of(problem)
    free = problem.free
    moves: list[Placement | None] = [None] * len(problem.requests)
    for row in review.rows.tolist():
        previous = problem.previous.only(row)
        released = free.copy()
        released.give_back(previous, 0)
        alone = problem.about(previous, released.copy())
        answer = Placements.of(algorithm(alone), problem.network, previous.requests)
        released.commit(answer)
        if answer.delay_ms[0] < review.below_ms[row]:
            moves[row] = answer[0]
            free = released
    return Placements.of(moves, problem.network, problem.requests)
