"""Lower bounds on the delay still to go, which steer every search: a tree in a small network, landmarks in a large.

    estimator = estimator_to(graph, trees, site)
    at_least(trees, estimator, node)

An estimator holds until the next is asked for. It is a row of `trees.delay`, or below zero for landmarks.
Bounds and delays here include the links' tie-breaks.
"""

import numpy as np

from placement.kernels.arcs import TIE_BREAKS_MS
from placement.kernels.arrays import Array, Graph, arcs_of, bandwidth_of, contacts_of, feeder_of, find_contact
from placement.kernels.compiled import inline, kernel, step
from placement.kernels.delays import time_on
from placement.kernels.frontier import Frontier, improves, pop, reach, restart, waiting
from placement.kernels.landmarks import bound_by_landmarks, bound_through_landmark, take_bearings
from placement.kernels.trees import Trees, delay_to_cloud, row_of, tree_to

NODES_PER_SEARCH = 160
"""A tree grows over about this many nodes in the time that it then saves one search."""


@step
def estimator_to(graph: Graph, trees: Trees, site: int) -> int:
    """It depends on nothing but the network, so that a search breaks its ties the same way every time."""
    if len(trees.landmarks.part) == 0:
        return tree_to(graph, trees, site)
    if len(trees.hubs.part):
        take_bearings(graph, trees.in_orbit, site)
        take_bearings(graph, trees.hubs, site)
    else:
        take_bearings(graph, trees.landmarks, site)
    return -1 - site  # below zero, to tell it from a row of the trees


@inline
def expect_search(trees: Trees, site: int) -> None:
    trees.searches[site] += 1


@inline
def quickest_estimator_to(graph: Graph, trees: Trees, site: int) -> int:
    """For a search that has no ties: the site's tree, if it is there or enough searches are expected to repay it."""
    if trees.root[row_of(trees, site)] == site or trees.searches[site] * NODES_PER_SEARCH > graph.nodes:
        trees.searches[site] = 0
        return tree_to(graph, trees, site)
    return estimator_to(graph, trees, site)


@step
def _bound_with_gateways(trees: Trees, site: int, node: int) -> float:
    """Gateways join the shells into one part, for which any one set of landmarks is too few. But a path either
    passes through a hub or stays in orbit, and each of those has a closer bound."""
    anyhow = bound_by_landmarks(trees.hubs, site, node)
    if anyhow == np.inf:
        return anyhow
    return max(anyhow, min(bound_through_landmark(trees.hubs, node), bound_by_landmarks(trees.in_orbit, site, node)))


@inline
def at_least(trees: Trees, estimator: int, node: int) -> float:
    """No more than the least delay from a node to the estimator's site; infinite just if there is no way there."""
    if estimator >= 0:
        return trees.delay[estimator, node]
    if len(trees.hubs.part):
        return _bound_with_gateways(trees, -1 - estimator, node)
    return bound_by_landmarks(trees.landmarks, -1 - estimator, node)


@inline
def at_least_from_site(graph: Graph, trees: Trees, estimator: int, site: int) -> float:
    """The same from a site, through the best of its contacts."""
    best = np.inf
    for contact in contacts_of(graph, site):
        best = min(best, graph.contact_delay[contact] + at_least(trees, estimator, graph.contact_satellite[contact]))
    return best


@inline
def last_stretch(graph: Graph, site: int) -> float:
    """A node with more than this still to go is no contact of the site, which saves looking it up."""
    longest = 0.0
    for contact in contacts_of(graph, site):
        longest = max(longest, graph.contact_delay[contact])
    # The margin covers the landmarks' rounding, which may not be in our favour by the last bit.
    return 1.001 * longest + TIE_BREAKS_MS


@step
def delay_between(graph: Graph, trees: Trees, frontier: Frontier, source: int, destination: int) -> float:
    """The least delay between two sites: read from a tree, or else found by A*."""
    estimator = estimator_to(graph, trees, destination)
    if estimator >= 0:
        return at_least_from_site(graph, trees, estimator, source)
    restart(frontier)
    for contact in contacts_of(graph, source):
        first = graph.contact_satellite[contact]
        reach(frontier, first, graph.contact_delay[contact], at_least(trees, estimator, first), -1)
    best = np.inf
    nearly_there = last_stretch(graph, destination)
    while waiting(frontier):
        key, node = pop(frontier)
        if key >= best:  # keys are lower bounds, so nothing that waits can do better
            break
        contact = find_contact(graph, destination, node) if key <= frontier.cost[node] + nearly_there else -1
        if contact >= 0:
            best = min(best, frontier.cost[node] + graph.contact_delay[contact])
        for arc in arcs_of(graph, node):
            onward = graph.arc_head[arc]
            cost = frontier.cost[node] + graph.arc_weight[arc]
            if improves(frontier, onward, cost):
                reach(frontier, onward, cost, at_least(trees, estimator, onward), -1)
    return best


@step
def message_delay_between(
    graph: Graph,
    trees: Trees,
    frontier: Frontier,
    source: int,
    destination: int,
    data_mb: float,
    to_cloud: bool,
    most: float,
) -> float:
    """The least delay of a message between two sites, or infinity if that is over `most`.

    It has the transmission on each link, and on the last contact if that is a feeder `to_cloud`. Users' contacts have
    only their travel.
    """
    estimator = estimator_to(graph, trees, destination)
    restart(frontier)
    for contact in contacts_of(graph, source):
        first = graph.contact_satellite[contact]
        reach(frontier, first, graph.contact_delay[contact], at_least(trees, estimator, first), -1)
    best = np.inf
    while waiting(frontier):
        key, node = pop(frontier)
        if key >= best or key > most:  # keys are lower bounds, so nothing that waits can do better
            break
        so_far = frontier.cost[node]
        if key > so_far + at_least(trees, estimator, node):
            continue  # it has been improved since, and its arcs have been tried
        contact = find_contact(graph, destination, node)
        if contact >= 0:
            feeding = time_on(graph, feeder_of(graph, contact), data_mb) if to_cloud else 0.0
            best = min(best, so_far + graph.contact_delay[contact] + feeding)
        for arc in arcs_of(graph, node):
            onward = graph.arc_head[arc]
            cost = so_far + graph.arc_weight[arc] + time_on(graph, bandwidth_of(graph, graph.arc_link[arc]), data_mb)
            if improves(frontier, onward, cost):
                reach(frontier, onward, cost, at_least(trees, estimator, onward), -1)
    return best if best <= most else np.inf


@kernel
def site_delays(graph: Graph, trees: Trees, frontier: Frontier, ends: tuple[Array, Array], delays: Array) -> None:
    """Fill in the least delay between each pair of sites. A destination of -1 is the nearest data center."""
    sources, destinations = ends
    for i in range(len(sources)):
        if destinations[i] < 0:
            delays[i] = delay_to_cloud(graph, trees, sources[i])
        else:
            delays[i] = delay_between(graph, trees, frontier, sources[i], destinations[i])
