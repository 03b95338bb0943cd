"""Lower bounds on delay in a large network, from landmarks and the triangle inequality (Goldberg and Harrelson).

Every node knows its distance from `LANES` landmarks, chosen for its own connected part. No path between two nodes is
shorter than the difference between their distances from any one landmark. Distances are counted in whole steps,
each link's rounded down, so rounding can only loosen a bound.
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array, Graph, arcs_of, contacts_of
from placement.kernels.compiled import by_reference, inline, kernel, step
from placement.kernels.vectors import FULL, LANES, farthest_outside, least_sum, lower_to_sum, raise_to_difference


@by_reference
class Landmarks(NamedTuple):
    """All are empty for a small network, where trees are quicker."""

    steps: Array  # (node, landmark)
    part: Array  # by node
    step_ms: Array  # one number
    target: Array  # by part: the site that `near` and `far` are for, or -1
    near: Array  # (part, landmark): the least of a contact's distance plus its delay
    far: Array  # the most of a contact's distance less its delay


@inline
def _in_steps(steps_per_ms: float, delay: float) -> int:
    return int(min(delay * steps_per_ms, float(FULL)))


@inline
def _find_parts(graph: Graph, part: Array, order: Array, depth: Array) -> float:
    """Number the connected parts, and list the nodes of each in turn, breadth first.

    Returns the delay of the longest path taken, which is about the most that distances have to reach.
    """
    parts = head = tail = 0
    longest = 1e-9  # it is divided by, and a network may have no links
    for root in range(graph.nodes):
        if part[root] < 0:
            part[root] = parts
            depth[root] = 0.0
            order[tail] = root
            parts = parts + 1
            tail = tail + 1
        while head < tail:
            node = order[head]
            head = head + 1
            longest = max(longest, depth[node])
            for arc in arcs_of(graph, node):
                onward = graph.arc_head[arc]
                if part[onward] < 0:
                    part[onward] = part[node]
                    depth[onward] = depth[node] + graph.arc_weight[arc]
                    order[tail] = onward
                    tail += 1
    return longest


@inline
def _sweep(graph: Graph, steps: Array, arc_steps: Array, nodes: Array, changed: Array) -> None:
    """Spread distances through a part. Sweeps go along its nodes and back, so one carries them over many links.

    If the part is the whole network, every other pair of sweeps goes by the nodes' numbers. In a Walker shell that is
    plane by plane, which carries distances the ways that the first pair doesn't, and saves a third of the work.
    """
    sweeps = 0
    settled = False
    while not settled:
        settled = True
        backwards = sweeps % 2 == 1
        by_number = sweeps % 4 >= 2 and len(nodes) == graph.nodes
        for turn in range(len(nodes)):
            position = len(nodes) - 1 - turn if backwards else turn
            node = position if by_number else nodes[position]
            if changed[node]:
                changed[node] = settled = False
                for arc in arcs_of(graph, node):
                    onward = graph.arc_head[arc]
                    changed[onward] |= lower_to_sum(steps[onward], steps[node], arc_steps[arc])
        sweeps += 1


@kernel
def find_landmarks(
    graph: Graph, landmarks: Landmarks, chosen: bool, order: Array, depth: Array, changed: Array, arc_steps: Array
) -> None:
    """Fill in `landmarks`, whose `steps` start `FULL`, and `part` at -1. `changed` starts true.

    Landmarks that are `chosen` already have their zeros in `steps`. Otherwise half are sites and half are nodes, both
    evenly spaced in their lists: on real Starlink a search then visits a third fewer nodes than with nodes alone.
    """
    steps = landmarks.steps
    part = landmarks.part
    sites = len(graph.portal)
    steps_per_ms = FULL / _find_parts(graph, part, order, depth)
    landmarks.step_ms[0] = 1 / steps_per_ms
    for arc in range(len(arc_steps)):
        arc_steps[arc] = _in_steps(steps_per_ms, graph.arc_weight[arc])
    to_choose = 0 if chosen else LANES
    for lane in range(0, to_choose if sites else 0, 2):
        for contact in contacts_of(graph, sites * (lane + 1) // LANES):
            steps[graph.contact_satellite[contact], lane] = _in_steps(steps_per_ms, graph.contact_delay[contact])
    first = 0
    for end in range(1, graph.nodes + 1):
        if end == graph.nodes or part[order[end]] != part[order[first]]:
            for lane in range(1, to_choose, 2):
                steps[order[first + (end - first) * lane // LANES], lane] = 0
            _sweep(graph, steps, arc_steps, order[first:end], changed)
            first = end


@step
def take_bearings(graph: Graph, landmarks: Landmarks, site: int) -> None:
    """Note where a site's contacts lie from the landmarks, for `bound_by_landmarks`."""
    steps_per_ms = 1 / landmarks.step_ms[0]
    for contact in contacts_of(graph, site):
        node = graph.contact_satellite[contact]
        length = _in_steps(steps_per_ms, graph.contact_delay[contact])
        part = landmarks.part[node]
        if landmarks.target[part] != site:
            landmarks.target[part] = site
            for lane in range(LANES):
                landmarks.near[part, lane], landmarks.far[part, lane] = FULL, 0
        lower_to_sum(landmarks.near[part], landmarks.steps[node], length)
        raise_to_difference(landmarks.far[part], landmarks.steps[node], length)


@inline
def bound_by_landmarks(landmarks: Landmarks, site: int, node: int) -> float:
    """No more than the delay from a node to the site whose bearings were last taken; infinite with no way there."""
    part = landmarks.part[node]
    if landmarks.target[part] != site:
        return np.inf
    return landmarks.step_ms[0] * farthest_outside(landmarks.steps[node], landmarks.near[part], landmarks.far[part])


@inline
def bound_through_landmark(landmarks: Landmarks, node: int) -> float:
    """The same for paths that pass through a landmark, from a node that has a way to the site."""
    return landmarks.step_ms[0] * least_sum(landmarks.steps[node], landmarks.near[landmarks.part[node]])
