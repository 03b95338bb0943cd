"""Candidate paths: how they are stored, and the states that they pass through.

A candidate never takes two fibre hops in a row, or all d would be detours over the same satellites. So a gateway
that is reached by fibre is a *state* of its own, numbered after the nodes, which leads only up to satellites.
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.arcs import TIE_BREAK_MS
from placement.kernels.arrays import Array, Graph, find_arc, find_contact, is_fibre
from placement.kernels.compiled import OutOfRoom, by_reference, inline, step
from placement.kernels.frontier import Frontier

WHOLE, UP_LEG, DOWN_LEG = range(3)
"""Kinds of candidates. Each has its own third of the cache, so a request's two legs never evict each other."""
GROUND = -1
"""In place of a state: what comes before a path's first node, or after its last."""


@by_reference
class Paths(NamedTuple):
    """A cache of candidates. An entry holds one pair's, best first, and a spare row to build the next in."""

    pair: Array  # by entry; -1 if empty
    known: Array  # paths found so far
    complete: Array
    length: Array  # (entry, rank)
    weight: Array
    delay: Array
    node: Array  # (entry, rank, position)
    link: Array  # the link into each position
    detour: Array  # (rank, nodes kept): no path that leaves this one there weighs less


@inline
def state_after(graph: Graph, tail: int, head: int) -> int:
    return head + graph.nodes - graph.satellites if is_fibre(graph, tail, head) else head


@inline
def state_at(graph: Graph, node: Array, position: int) -> int:
    return state_after(graph, node[position - 1] if position > 0 else GROUND, node[position])


@inline
def node_of(graph: Graph, state: int) -> int:
    return state if state < graph.nodes else state - graph.nodes + graph.satellites


@inline
def onward_arcs(graph: Graph, state: int) -> range:
    node = node_of(graph, state)
    return range(graph.arc_start[node], graph.arc_start[node + 1] if state == node else graph.fibre_start[node])


@inline
def uplink_weight(graph: Graph, contact: int) -> float:
    """Its delay plus a tie-break. Multiples of the golden ratio give every satellite another one."""
    golden = graph.contact_satellite[contact] * 0.6180339887498949
    return graph.contact_delay[contact] + TIE_BREAK_MS * (1.0 + golden - np.floor(golden))


@inline
def open_entry(graph: Graph, paths: Paths, ends: tuple, kind: int) -> int:
    """The cache entry for the paths between two sites, emptied if it held another pair's."""
    pair = ends[1] * (len(graph.contact_start) - 1) + ends[0]
    entry = 3 * (pair % (len(paths.pair) // 3)) + kind
    if paths.pair[entry] != pair:
        paths.pair[entry] = pair
        paths.known[entry] = 0
        paths.complete[entry] = False
    return entry


@inline
def trace(graph: Graph, frontier: Frontier, last: int, node: Array, start: int) -> int:
    """Write the search's path to the state `last` into `node` from `start` on, and return where it ends."""
    end = start
    state = last
    while state != GROUND:
        end = end + 1
        state = frontier.parent[state]
    if 2 * end > len(node):  # twice, for the way back of a walk or the second leg from a data center
        raise OutOfRoom
    state = last
    for position in range(end - 1, start - 1, -1):
        node[position] = node_of(graph, state)
        state = frontier.parent[state]
    return end


@step
def finish_spare(graph: Graph, paths: Paths, entry: int, length: int, ends: tuple) -> float:
    """Fill in the links, delay and weight of the path in the spare row, and return the weight."""
    rank = paths.known[entry]
    node = paths.node[entry, rank]
    uplink = find_contact(graph, ends[0], node[0])
    delay = graph.contact_delay[uplink]
    weight = uplink_weight(graph, uplink)
    for position in range(1, length):
        arc = find_arc(graph, node[position - 1], node[position])
        paths.link[entry, rank, position] = graph.arc_link[arc]
        delay += graph.arc_delay[arc]
        weight += graph.arc_weight[arc]
    downlink = graph.contact_delay[find_contact(graph, ends[1], node[length - 1])]
    paths.length[entry, rank] = length
    paths.delay[entry, rank] = delay + downlink
    paths.weight[entry, rank] = weight + downlink
    return weight + downlink


@inline
def rank_spare(paths: Paths, entry: int) -> None:
    """Move the spare row up to its place. If there were d paths already, the worst falls out."""
    rank = paths.known[entry]
    paths.known[entry] = min(rank + 1, len(paths.detour))
    length = paths.length[entry]
    weight = paths.weight[entry]
    delay = paths.delay[entry]
    node = paths.node[entry]
    link = paths.link[entry]
    while rank > 0 and weight[rank] < weight[rank - 1]:
        above = rank - 1
        for p in range(max(length[rank], length[above])):
            node[rank, p], node[above, p] = node[above, p], node[rank, p]
            link[rank, p], link[above, p] = link[above, p], link[rank, p]
        length[rank], length[above] = length[above], length[rank]
        weight[rank], weight[above] = weight[above], weight[rank]
        delay[rank], delay[above] = delay[above], delay[rank]
        rank = above
