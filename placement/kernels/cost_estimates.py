"""Lower bounds on the cost that a chain still has to pay, which steer the layered search.

They know the delay to the destination, what its contacts are charged, and where the VNFs were. Without the last two,
a search in a large network would look at every path that is within a charge of the quickest.
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array, Demands, Graph, contacts_of
from placement.kernels.compiled import by_reference, inline, step
from placement.kernels.delay_estimates import estimator_to
from placement.kernels.landmarks import Landmarks, bound_by_landmarks
from placement.kernels.tariffs import (
    Tariff,
    access_charge,
    former_host,
    hosting_charge,
    is_foreseen,
    later_migrations,
    moving_charge,
)
from placement.kernels.trees import Trees
from placement.kernels.vectors import FULL, LANES, farthest_outside, lower_to_sum, raise_to_difference

ESTIMATOR, SERIAL = range(2)
"""Positions in `counters`: the destination's estimator, and a number that tells these bearings from old ones."""


@by_reference
class Goal(NamedTuple):
    """What is known of one request's way to its destination. Layer k is where VNF k is still to be hosted."""

    trees: Trees
    bearings: Landmarks  # of the destination's contacts, with what each is charged beyond the least
    counters: Array
    host: Array  # by layer: the satellite that ran its VNF, or -1
    least: Array  # by layer: the least that this and later VNFs are charged
    moving: Array  # the same if this one is not on `host`
    staying: Array  # the least cost on from `host` if it is


def new_goal(trees: Trees, layers: int) -> Goal:
    marks = trees.landmarks
    bearings = marks._replace(
        target=np.full_like(marks.target, -1), near=np.empty_like(marks.near), far=np.empty_like(marks.far)
    )
    return Goal(trees, bearings, np.zeros(2, np.int64), np.zeros(layers, np.int64), *np.zeros((3, layers)))


@inline
def to_go(goal: Goal, node: int) -> float:
    """From a node to the destination, with no VNF left and without the least access charge."""
    estimator = goal.counters[ESTIMATOR]
    if estimator >= 0:
        return goal.trees.delay[estimator, node]
    return bound_by_landmarks(goal.bearings, goal.counters[SERIAL], node)


@inline
def _apart(marks: Landmarks, a: int, b: int) -> float:
    if len(marks.part) == 0:
        return 0.0
    if marks.part[a] != marks.part[b]:
        return np.inf
    return marks.step_ms[0] * farthest_outside(marks.steps[a], marks.steps[b], marks.steps[b])


@inline
def on_board(goal: Goal, k: int, node: int, haste: float) -> float:
    """From a node in layer `k`, with the remaining VNFs on satellites."""
    direct = haste * to_go(goal, node)
    if goal.host[k] < 0:
        return direct + goal.least[k]
    staying = haste * _apart(goal.bearings, node, goal.host[k]) + goal.staying[k]
    return max(direct + goal.least[k], min(staying, direct + goal.moving[k]))


@inline
def _take_bearings(goal: Goal, node: int, cost: float) -> None:
    marks = goal.bearings
    serial = goal.counters[SERIAL]
    part = marks.part[node]
    length = int(min(cost / marks.step_ms[0], float(FULL)))
    if marks.target[part] != serial:
        marks.target[part] = serial
        for lane in range(LANES):
            marks.near[part, lane], marks.far[part, lane] = FULL, 0
    lower_to_sum(marks.near[part], marks.steps[node], length)
    raise_to_difference(marks.far[part], marks.steps[node], length)


@step
def aim(graph: Graph, demands: Demands, tariff: Tariff, i: int, former_down: int, goal: Goal) -> float:
    """Fill in the goal of request `i`. Returns the least access charge at its destination."""
    destination = demands.destination[i]
    vnfs = demands.vnfs[i]
    goal.counters[ESTIMATOR] = estimator_to(graph, goal.trees, destination)
    goal.counters[SERIAL] += 1
    least = np.inf
    for contact in contacts_of(graph, destination):
        least = min(least, access_charge(graph, tariff, i, contact, former_down))
    if goal.counters[ESTIMATOR] < 0:
        for contact in contacts_of(graph, destination):
            extra = access_charge(graph, tariff, i, contact, former_down) - least
            _take_bearings(goal, graph.contact_satellite[contact], graph.contact_delay[contact] + extra)
    goal.host[vnfs] = -1
    goal.least[vnfs] = 0.0
    for k in range(vnfs - 1, -1, -1):
        host = former_host(tariff, i, k)
        moving = tariff.edge_ms + moving_charge(tariff, i, k)
        if is_foreseen(tariff, i):
            moving += later_migrations(tariff, i, k, tariff.longest_reach_s[tariff.reach_row[i]])
        goal.host[k] = host
        goal.least[k] = goal.moving[k] = moving + goal.least[k + 1]
        if host >= 0:
            staying = hosting_charge(graph, demands, tariff, i, k, host)
            goal.least[k] = min(moving, staying) + goal.least[k + 1]
            goal.staying[k] = staying + on_board(goal, k + 1, host, tariff.haste)
    return least
