"""The three algorithms and the fixed graph of Gao, Liu, Kaushik and Zhang (arXiv:2104.02421)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from placement.kernels.arrays import Routes
from placement.kernels.reviews import Books, Review, review_on_paths
from placement.kernels.rounds import place_in_rounds
from placement.model.network import Network
from placement.model.placements import Placements, blank_routes
from placement.model.problem import Problem
from placement.model.traits import Traits
from placement.model.workspace import workspace
from placement.solvers.reviews import reviewed

_CENTRAL = Traits(
    ("candidate_paths", "beam_width", "review_gain"), looks_ahead=False, quick=True, kernels=("rounds",), reviews=True
)


@replace(_CENTRAL, decides_in_orbit=True)
def d_vnfp(problem: Problem) -> Placements:
    """Algorithm 1: all requests plan at once, and conflicts plan again. O(M²·d·B·N·F) at worst."""
    if problem.kind == "review":  # chains are reviewed in order, so there are no rounds
        return _review(problem, problem.settings.beam_width)
    placed, counts = _place(problem, problem.settings.beam_width, distributed=True)
    placed.rounds, placed.conflicts = counts
    return placed


@_CENTRAL
def viterbi(problem: Problem) -> Placements:
    """Algorithm 2 at a controller, one request at a time. O(M·d·B·N·F)."""
    if problem.kind == "review":
        return _review(problem, problem.settings.beam_width)
    return _place(problem, problem.settings.beam_width, distributed=False)[0]


@replace(_CENTRAL, parameters=("candidate_paths", "review_gain"))
def greedy(problem: Problem) -> Placements:
    """Each VNF on the first satellite along the path that has room, one request at a time. O(M·d·N·F)."""
    if problem.kind == "review":
        return _review(problem, 1)
    return _place(problem, 1, distributed=False)[0]


def _place(problem: Problem, beam_width: int, distributed: bool) -> tuple[Placements, tuple[int, int]]:
    network = problem.network
    demands = problem.requests.demands
    count = len(problem.requests)
    space = workspace(network, problem.settings.candidate_paths)

    def attempt() -> tuple[Placements, tuple[int, int]]:
        routes = blank_routes(count, demands.cpu.shape[1], space.width)
        placed = Placements(network, problem.requests, routes)
        free = problem.free.vector.copy()
        together = max(count, 1) if distributed else 1
        if distributed:
            placed.setup_ms.fill(0)
        return placed, place_in_rounds(
            network.kernel_graph,
            free,
            demands,
            routes,
            space.planner,
            beam_width,
            together,
            np.arange(count),
            placed.setup_ms,
        )

    return space.with_room(attempt)


def _review(problem: Problem, beam_width: int) -> Placements:
    network = problem.network
    space = workspace(network, problem.settings.candidate_paths)

    def plan(books: Books, routes: Routes, review: Review) -> None:
        demands = problem.requests.demands
        review_on_paths(network.kernel_graph, books, demands, routes, review, space.planner, beam_width)

    return reviewed(problem, problem.free, space, plan)


def paper_network() -> Network:
    """The evaluation's 3×4 torus. Satellite 4·plane + k covers the site of the same number.

    Site 12 is the data center, under satellites 5 and 6 (the paper's v6 and v7).
    """
    satellites = np.arange(12)
    in_plane = satellites // 4 * 4 + (satellites + 1) % 4
    across = (satellites + 4) % 12
    ends = np.sort([np.tile(satellites, 2), np.concatenate([in_plane, across])], axis=0).astype(np.int32)
    return Network(
        range(12),
        range(13),
        ends[0],
        ends[1],
        np.concatenate([np.where(satellites % 2 == 0, 7.25, 12.6), np.full(12, 13.4)]),
        np.array([*range(13), 14]),
        np.array([*range(12), 5, 6], np.int32),
        np.full(14, 13.1),
        np.array([12], np.int32),
    )
