"""Least delays from every node to a site, found when first asked for and kept for the snapshot."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array, Graph, arcs_of, contacts_of
from placement.kernels.compiled import by_reference, inline, step
from placement.kernels.landmarks import Landmarks

CLOUD_ROW, SPARE_ROW, FIRST_SITE_ROW = range(3)


@by_reference
class Trees(NamedTuple):
    root: Array  # the site whose delays each row holds, or -1
    delay: Array  # (row, node)
    farthest: Array  # by satellite; negative until found
    queue: Array
    queued: Array
    searches: Array  # by site: how many searches for a path to it have been expected
    landmarks: Landmarks  # with gateways, only the layered search uses them
    in_orbit: Landmarks  # with gateways: those of the graph without them
    hubs: Landmarks  # with gateways: each is a group of them


@step
def _spread(graph: Graph, trees: Trees, delay: Array) -> None:
    """Lower `delay` along the links from the nodes where it is finite (Bellman, Ford and Moore).

    Links between neighbours are of like length, so a first-in first-out queue visits a node little
    more than once, and is several times quicker here than Dijkstra's heap.
    """
    queue = trees.queue
    queued = trees.queued
    wrap = len(queue) - 1  # a power of two, less one
    head = tail = 0
    for seed in range(graph.nodes):
        queued[seed] = delay[seed] < np.inf
        queue[tail] = seed
        tail += queued[seed]
    while head != tail:
        node = queue[head]
        head = (head + 1) & wrap
        queued[node] = 0
        here = delay[node]
        for arc in arcs_of(graph, node):
            neighbour = graph.arc_head[arc]
            through = here + graph.arc_weight[arc]
            known = delay[neighbour]
            # No branch here: the processor could not predict it.
            joins = np.uint8(through < known) & (queued[neighbour] ^ 1)
            delay[neighbour] = min(through, known)
            queued[neighbour] |= joins
            queue[tail] = neighbour
            tail = (tail + joins) & wrap


@inline
def _clear(delay: Array) -> None:
    for node in range(len(delay)):
        delay[node] = np.inf


@inline
def _seed(graph: Graph, delay: Array, site: int) -> None:
    for contact in contacts_of(graph, site):
        node = graph.contact_satellite[contact]
        delay[node] = min(delay[node], graph.contact_delay[contact])


@inline
def row_of(trees: Trees, site: int) -> int:
    """Where a site's tree goes. Sites share rows when memory is short."""
    return FIRST_SITE_ROW + site % (len(trees.root) - FIRST_SITE_ROW)


@step
def tree_to(graph: Graph, trees: Trees, site: int) -> int:
    """The row of `trees.delay` that leads to a site."""
    row = row_of(trees, site)
    if trees.root[row] != site:
        _clear(trees.delay[row])
        _seed(graph, trees.delay[row], site)
        _spread(graph, trees, trees.delay[row])
        trees.root[row] = site
    return row


@inline
def via_best_contact(graph: Graph, delay: Array, site: int) -> float:
    """The least delay from a site to the root of a tree."""
    best = np.inf
    for contact in contacts_of(graph, site):
        best = min(best, graph.contact_delay[contact] + delay[graph.contact_satellite[contact]])
    return best


@inline
def delay_to_cloud(graph: Graph, trees: Trees, site: int) -> float:
    """The least delay from a site to any data center. Leaves `trees.delay[CLOUD_ROW]` filled."""
    delay = trees.delay[CLOUD_ROW]
    if trees.root[CLOUD_ROW] < 0:
        _clear(delay)
        for data_center in graph.data_centers:
            _seed(graph, delay, graph.portal[data_center])
        _spread(graph, trees, delay)
        trees.root[CLOUD_ROW] = 0
    return via_best_contact(graph, delay, site)


@inline
def delay_from_farthest(graph: Graph, trees: Trees, satellite: int) -> float:
    """How long news from every satellite that is connected to this one takes to reach it."""
    if trees.farthest[satellite] < 0:
        delay = trees.delay[SPARE_ROW]
        _clear(delay)
        delay[satellite] = 0.0
        _spread(graph, trees, delay)
        for other in range(graph.satellites):
            if trees.farthest[satellite] < delay[other] < np.inf:
                trees.farthest[satellite] = delay[other]
    return trees.farthest[satellite]
