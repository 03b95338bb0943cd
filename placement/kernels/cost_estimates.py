"""Lower bounds on the cost that a chain still has to pay, which steer the layered search.

They know the delay to the destination, the least work, what its contacts are charged, and where the VNFs were.
Without the last two, a search in a large network would look at every path that is within a charge of the quickest.
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array, Demands, Graph, contacts_of
from placement.kernels.compiled import by_reference, inline, step
from placement.kernels.delay_estimates import at_least, estimator_to
from placement.kernels.landmarks import Landmarks, bound_by_landmarks
from placement.kernels.message_estimates import MessageBounds, along_chord, chord_share
from placement.kernels.tariffs import (
    Tariff,
    access_charge,
    former_host,
    hosting_charge,
    is_foreseen,
    later_migrations,
    moving_charge,
)
from placement.kernels.trees import CLOUD_ROW, Trees, delay_to_cloud, via_best_contact
from placement.kernels.vectors import FULL, LANES, farthest_outside, lower_to_sum, raise_to_difference

ESTIMATOR, SERIAL = range(2)
"""Positions in `counters`: the destination's estimator, and a number that tells these bearings from old ones."""


@by_reference
class Goal(NamedTuple):
    """What is known of one request's way to its destination. Layer k is where VNF k is still to be hosted."""

    trees: Trees
    bearings: Landmarks  # of the destination's contacts, with what each is charged beyond the least
    messages: MessageBounds  # its landmarks have the bearings of those contacts without any charge
    message_bearings: Landmarks  # as `bearings`, from the landmarks of `messages`
    counters: Array
    host: Array  # by layer: the satellite that ran its VNF, or -1
    least: Array  # by layer: the least that this and later VNFs are charged
    moving: Array  # the same if this one is not on `host`
    staying: Array  # the least cost on from `host` if it is
    work: Array  # by layer: the least time for the work of this and later VNFs, on satellites
    share: Array  # by layer: the `chord_share` of the smallest size that the message has from here on


def new_goal(trees: Trees, messages: MessageBounds, layers: int) -> Goal:
    return Goal(
        trees,
        _with_own_bearings(trees.landmarks),
        messages._replace(landmarks=_with_own_bearings(messages.landmarks)),
        _with_own_bearings(messages.landmarks),
        np.zeros(2, np.int64),
        np.zeros(layers, np.int64),
        *np.zeros((5, layers)),
    )


def _with_own_bearings(marks: Landmarks) -> Landmarks:
    return marks._replace(
        target=np.full_like(marks.target, -1), near=np.empty_like(marks.near), far=np.empty_like(marks.far)
    )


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
    share = goal.share[k]
    travel = to_go(goal, node)
    if share > 0:
        travel = along_chord(travel, bound_by_landmarks(goal.message_bearings, goal.counters[SERIAL], node), share)
    direct = haste * travel
    if goal.host[k] < 0:
        return direct + goal.least[k]
    to_host = _apart(goal.bearings, node, goal.host[k])
    if share > 0:
        to_host = along_chord(to_host, _apart(goal.message_bearings, node, goal.host[k]), share)
    staying = haste * to_host + goal.staying[k]
    return max(direct + goal.least[k], min(staying, direct + goal.moving[k]))


@inline
def soonest_on_board(goal: Goal, k: int, node: int) -> float:
    """The same for the delay alone."""
    travel = at_least(goal.trees, goal.counters[ESTIMATOR], node)
    if goal.share[k] > 0:
        reference = bound_by_landmarks(goal.messages.landmarks, goal.counters[SERIAL], node)
        travel = along_chord(travel, reference, goal.share[k])
    return travel + goal.work[k]


@inline
def node_to_cloud(goal: Goal, node: int, share: float) -> float:
    """The least delay from a node to a data center, for a message with that `chord_share`. After `site_to_cloud`."""
    travel = goal.trees.delay[CLOUD_ROW, node]
    return along_chord(travel, goal.messages.to_cloud[node], share) if share > 0 else travel


@inline
def site_to_cloud(graph: Graph, goal: Goal, site: int, share: float) -> float:
    """The same from a user's site, with no transmission on its own contact."""
    travel = delay_to_cloud(graph, goal.trees, site)
    return along_chord(travel, via_best_contact(graph, goal.messages.to_cloud, site), share) if share > 0 else travel


@step
def _take_bearings(marks: Landmarks, serial: int, node: int, cost: float) -> None:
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
            node = graph.contact_satellite[contact]
            delay = graph.contact_delay[contact]
            _take_bearings(goal.bearings, goal.counters[SERIAL], node, delay + extra)
            if goal.messages.reference_mb[0] > 0:
                _take_bearings(goal.message_bearings, goal.counters[SERIAL], node, delay + extra)
                _take_bearings(goal.messages.landmarks, goal.counters[SERIAL], node, delay)
    goal.host[vnfs] = -1
    goal.least[vnfs] = goal.work[vnfs] = 0.0
    goal.share[vnfs] = chord_share(goal.messages, demands.data_mb[i, vnfs])
    for k in range(vnfs - 1, -1, -1):
        host = former_host(tariff, i, k)
        work = demands.gigacycles[i, k] * graph.fastest_ms_per_gigacycle
        goal.work[k] = work + goal.work[k + 1]
        goal.share[k] = min(chord_share(goal.messages, demands.data_mb[i, k]), goal.share[k + 1])
        moving = tariff.edge_ms + moving_charge(tariff, i, k) + work
        if is_foreseen(tariff, i):
            moving += later_migrations(tariff, i, k, tariff.longest_reach_s[tariff.reach_row[i]])
        goal.host[k] = host
        goal.least[k] = goal.moving[k] = moving + goal.least[k + 1]
        if host >= 0:
            staying = hosting_charge(graph, demands, tariff, i, k, host)
            goal.least[k] = min(moving, staying) + goal.least[k + 1]
            goal.staying[k] = staying + on_board(goal, k + 1, host, tariff.haste)
    return least
