"""`optimal`: the integer program for one batch, solved with HiGHS."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from placement.kernels.arrays import NO_CAPACITY, Array
from placement.model.placements import Placements
from placement.model.problem import Problem
from placement.model.traits import Traits
from placement.solvers.bound import lower_bound
from placement.solvers.flows import GROUND, FlowModel, check_size, flow_model
from placement.solvers.gao import viterbi
from placement.solvers.highs import minimise
from placement.solvers.horizon import horizon

COUNT, DELAY, BANDWIDTH = range(3)
TOLERANCE = 1e-5
"""Totals that differ by no more than this many ms or Mbps are equal. HiGHS works to a tenth of it."""


@dataclass(frozen=True)
class _Answer:
    placed: Placements
    score: tuple[float, float, float]
    """Less is better: minus the number placed, the total delay, the total load on the links."""

    def beats(self, other: _Answer) -> bool:
        differences = (ours - theirs for ours, theirs in zip(self.score, other.score, strict=True))
        return next((difference < 0 for difference in differences if abs(difference) > TOLERANCE), False)


@Traits(
    ("time_limit_s", "candidate_paths", "beam_width"),
    looks_ahead=False,
    proves_optimality=True,
    kernels=("rounds", "layers", "delays", "quotes"),
)
def optimal(problem: Problem) -> Placements:
    """Most requests placed, then least delay, then least bandwidth, over all walks.

    At the time limit it returns the best placement found, which is no worse than `viterbi`'s or
    `horizon`'s, with `proven_optimal` false and `gap` for the first objective that is not proven.
    """
    check_size(problem)
    deadline = time.monotonic() + problem.settings.time_limit_s
    plain = Problem(problem.network, problem.requests, problem.free, replace(problem.settings, stability=0.0))
    best, rival = (_checked(problem, heuristic(plain)) for heuristic in (viterbi, horizon))
    assert best and rival
    best = rival if rival.beats(best) else best
    conceivable = int((best.placed.routes.outcome == NO_CAPACITY).sum() + best.placed.admitted.sum())
    bounds = [float(-conceivable), 0.0, 0.0]
    if conceivable:
        model = flow_model(problem)
        for objective in (COUNT, DELAY, BANDWIDTH):
            if objective == DELAY and (count := round(-best.score[COUNT])):
                bounds[DELAY] = count * lower_bound(problem.network, problem.requests, free=problem.free, placed=count)
            # The count gets half of the time, so that a hard one leaves some for the delay.
            seconds = (deadline - time.monotonic()) / (2 if objective == COUNT else 1)
            if seconds > 0 and best.score[objective] > bounds[objective] + TOLERANCE:
                found, bound = _solve(model, objective, best, seconds)
                best = found if found and found.beats(best) else best
                bounds[objective] = max(bounds[objective], bound)
    unproven = next((each for each in range(3) if best.score[each] > bounds[each] + TOLERANCE), 3)
    best.placed.objectives_proven = unproven
    best.placed.gap = 0.0
    if unproven < 3:
        value = best.score[unproven]
        bound = bounds[unproven]
        best.placed.gap = (value - bound) / max(abs(value), abs(bound))
    return best.placed


def _solve(model: FlowModel, objective: int, best: _Answer, seconds: float) -> tuple[_Answer | None, float]:
    """Minimise one objective, holding the earlier ones where `best` has them. Returns the proven bound too."""
    from scipy.optimize import LinearConstraint

    arcs = model.arcs
    costs: list[Array] = [-1.0 * (arcs["tail"] == GROUND), arcs["delay_ms"], arcs["link_mbps"]]
    constraints = [LinearConstraint(model.matrix, model.lower, model.upper)]
    constraints += [LinearConstraint(costs[j], ub=best.score[j] + TOLERANCE / 2) for j in range(objective)]
    x, bound = minimise(costs[objective], constraints, seconds)
    if x is None or bound is None:
        return None, -math.inf
    problem = model.problem
    placed = Placements.of(model.placements(x), problem.network, problem.requests)
    return _checked(problem, placed), float(np.ceil(bound - 1e-6)) if objective == COUNT else bound


def _checked(problem: Problem, placed: Placements) -> _Answer | None:
    """An answer with its score; None if it fits only within the solver's tolerances."""
    free = problem.free.copy()
    network = problem.network
    if free.try_batch(placed)[0] >= 0:
        return None
    load = (problem.free.vector - free.vector)[network.resources.links].sum()
    return _Answer(placed, (-float(placed.admitted.sum()), float(np.nansum(placed.delay_ms)), float(load)))
