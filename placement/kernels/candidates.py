"""The d best paths between two sites, over all pairs of access satellites.

Only the best is found at first, since it usually fits. The rest come from Yen's algorithm with Lawler's
rule; the destination's tree bounds each possible detour, so that few of them are ever searched.
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array, Graph, arcs_of, contacts_of, find_arc, find_contact
from placement.kernels.compiled import OutOfRoom, inline, step
from placement.kernels.frontier import Frontier, label, pop, reach, restart, waiting
from placement.kernels.references import by_reference
from placement.kernels.trees import Trees, tree_to

WHOLE, UP_LEG, DOWN_LEG = range(3)
"""Kinds of candidates. Each has its own third of the cache, so a request's two legs never evict each other."""

GROUND = -1
ALL = 2**31
TIE_BREAK_MS = 1e-7
"""Links and uplinks weigh one to two times this more than their delay, which puts equal paths in one order."""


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
    detour: Array  # (rank, satellites kept): no path that leaves this one there weighs less


@inline
def uplink_weight(graph: Graph, contact: int) -> float:
    golden = graph.contact_satellite[contact] * 0.6180339887498949
    return graph.contact_delay[contact] + TIE_BREAK_MS * (1.0 + golden - np.floor(golden))


@inline
def _is_taken(paths: Paths, entry: int, rank: int, kept: int, onward: int) -> bool:
    """Whether a known path starts with the first `kept` satellites of this one and goes to `onward`."""
    node = paths.node[entry]
    for other in range(paths.known[entry]):
        length = paths.length[entry, other]
        if length >= kept and (node[other, kept] if length > kept else GROUND) == onward:
            same = 0
            while same < kept and node[other, same] == node[rank, same]:
                same += 1
            if same == kept:
                return True
    return False


@inline
def _finish(graph: Graph, paths: Paths, entry: int, length: int, source: int, destination: int) -> float:
    """Fill in the links, delay and weight of the path in the spare row, and return the weight."""
    rank = paths.known[entry]
    node = paths.node[entry, rank]
    uplink = find_contact(graph, source, node[0])
    delay, weight = graph.contact_delay[uplink], uplink_weight(graph, uplink)
    for position in range(1, length):
        arc = find_arc(graph, node[position - 1], node[position])
        paths.link[entry, rank, position] = graph.arc_link[arc]
        delay += graph.arc_delay[arc]
        weight += graph.arc_weight[arc]
    downlink = graph.contact_delay[find_contact(graph, destination, node[length - 1])]
    paths.length[entry, rank] = length
    paths.delay[entry, rank] = delay + downlink
    paths.weight[entry, rank] = weight + downlink
    return weight + downlink


@inline
def _trace(frontier: Frontier, last: int, node: Array, start: int) -> int:
    """Write the search's path to `last` into `node` from `start` on, and return where it ends."""
    end, satellite = start, last
    while satellite != GROUND:
        end, satellite = end + 1, frontier.parent[satellite]
    if 2 * end > len(node):  # twice, for the way back of a walk or the second leg from a data center
        raise OutOfRoom
    satellite = last
    for position in range(end - 1, start - 1, -1):
        node[position], satellite = satellite, frontier.parent[satellite]
    return end


@step
def _find_detour(
    graph: Graph,
    to_go: Array,
    paths: Paths,
    frontier: Frontier,
    ends: tuple,
    entry: int,
    rank: int,
    kept: int,
) -> float:
    """A* for the best new path that keeps `kept` satellites of path `rank`. Builds it in the spare row."""
    source, destination = ends
    spare = paths.node[entry, paths.known[entry]]
    restart(frontier)
    exits = len(contacts_of(graph, destination))
    for position in range(kept):
        spare[position] = paths.node[entry, rank, position]
        label(frontier, spare[position], -np.inf, GROUND)
        exits -= find_contact(graph, destination, spare[position]) >= 0
    best, last = np.inf, GROUND
    if kept == 0:
        for contact in contacts_of(graph, source):
            first = graph.contact_satellite[contact]
            if not _is_taken(paths, entry, rank, kept, first):
                reach(frontier, first, uplink_weight(graph, contact), to_go[first], GROUND)
    else:
        for arc in arcs_of(graph, spare[kept - 1]):
            onward = graph.arc_head[arc]
            if exits > 0 and not _is_taken(paths, entry, rank, kept, onward):
                reach(frontier, onward, graph.arc_weight[arc], to_go[onward], GROUND)
        contact = find_contact(graph, destination, spare[kept - 1])
        if contact >= 0 and not _is_taken(paths, entry, rank, kept, GROUND):
            best = graph.contact_delay[contact]
    while waiting(frontier):
        key, satellite = pop(frontier)
        if key >= best:
            break
        cost = frontier.cost[satellite]
        contact = find_contact(graph, destination, satellite)
        if contact >= 0 and cost + graph.contact_delay[contact] < best:
            best, last = cost + graph.contact_delay[contact], satellite
        for arc in arcs_of(graph, satellite):
            onward = graph.arc_head[arc]
            reach(frontier, onward, cost + graph.arc_weight[arc], to_go[onward], satellite)
    if best == np.inf:
        return np.inf
    return _finish(graph, paths, entry, _trace(frontier, last, spare, kept), source, destination)


@step
def _bound_detours(graph: Graph, to_go: Array, paths: Paths, ends: tuple, entry: int, least_kept: int) -> None:
    """Bound the detours from the newest path, which left its parent after `least_kept` satellites."""
    source, destination = ends
    rank = paths.known[entry] - 1
    node, bounds = paths.node[entry, rank], paths.detour[rank]
    bounds[: paths.length[entry, rank] + 1] = np.inf
    if least_kept == 0:
        for contact in contacts_of(graph, source):
            first = graph.contact_satellite[contact]
            if not _is_taken(paths, entry, rank, 0, first):
                bounds[0] = min(bounds[0], uplink_weight(graph, contact) + to_go[first])
    so_far = uplink_weight(graph, find_contact(graph, source, node[0]))
    for kept in range(1, paths.length[entry, rank] + 1):
        previous = node[kept - 2] if kept > 1 else GROUND
        if kept > 1:
            so_far += graph.arc_weight[find_arc(graph, previous, node[kept - 1])]
        if kept < least_kept:
            continue
        for arc in arcs_of(graph, node[kept - 1]):
            onward = graph.arc_head[arc]
            if onward != previous and not _is_taken(paths, entry, rank, kept, onward):
                bounds[kept] = min(bounds[kept], so_far + graph.arc_weight[arc] + to_go[onward])
        contact = find_contact(graph, destination, node[kept - 1])
        if contact >= 0 and not _is_taken(paths, entry, rank, kept, GROUND):
            bounds[kept] = min(bounds[kept], so_far + graph.contact_delay[contact])


@step
def _add_detours(graph: Graph, to_go: Array, paths: Paths, frontier: Frontier, ends: tuple, entry: int) -> None:
    _bound_detours(graph, to_go, paths, ends, entry, 0)
    while paths.known[entry] < len(paths.detour):
        least, rank, kept = np.inf, 0, 0
        for other in range(paths.known[entry]):
            for position in range(paths.length[entry, other] + 1):
                if paths.detour[other, position] < least:
                    least, rank, kept = paths.detour[other, position], other, position
        if least == np.inf:
            return
        weight = _find_detour(graph, to_go, paths, frontier, ends, entry, rank, kept)
        if weight > least * (1 + 1e-14):
            paths.detour[rank, kept] = weight  # the bound was loose, so another detour may be better
        else:
            paths.detour[rank, kept] = np.inf
            paths.known[entry] += 1
            _bound_detours(graph, to_go, paths, ends, entry, kept)


@inline
def _rank_spare(paths: Paths, entry: int) -> None:
    """Move the spare row up to its place. If there were d paths already, the worst falls out."""
    rank = paths.known[entry]
    paths.known[entry] = min(rank + 1, len(paths.detour))
    length, weight, delay = paths.length[entry], paths.weight[entry], paths.delay[entry]
    node, link = paths.node[entry], paths.link[entry]
    while rank > 0 and weight[rank] < weight[rank - 1]:
        above = rank - 1
        for p in range(max(length[rank], length[above])):
            node[rank, p], node[above, p] = node[above, p], node[rank, p]
            link[rank, p], link[above, p] = link[above, p], link[rank, p]
        length[rank], length[above] = length[above], length[rank]
        weight[rank], weight[above] = weight[above], weight[rank]
        delay[rank], delay[above] = delay[above], delay[rank]
        rank = above


@step
def _add_walks(graph: Graph, paths: Paths, frontier: Frontier, ends: tuple, entry: int) -> None:
    """From each satellite that covers both ends, the walks out to its nearest others and back."""
    source, destination = ends
    d = len(paths.detour)
    for uplink in contacts_of(graph, source):
        home = graph.contact_satellite[uplink]
        downlink = find_contact(graph, destination, home)
        if downlink < 0:
            continue
        alone = uplink_weight(graph, uplink) + graph.contact_delay[downlink]
        restart(frontier)
        reach(frontier, home, 0.0, 0.0, GROUND)
        while waiting(frontier):
            cost, satellite = pop(frontier)
            if paths.known[entry] == d and alone + 2 * cost >= paths.weight[entry, d - 1]:
                break
            if cost > frontier.cost[satellite]:
                continue
            for arc in arcs_of(graph, satellite):
                reach(frontier, graph.arc_head[arc], cost + graph.arc_weight[arc], 0.0, satellite)
            if satellite != home:
                spare = paths.node[entry, paths.known[entry]]
                turn = _trace(frontier, satellite, spare, 0) - 1
                for back in range(1, turn + 1):
                    spare[turn + back] = spare[turn - back]
                _finish(graph, paths, entry, 2 * turn + 1, source, destination)
                _rank_spare(paths, entry)


@inline
def open_entry(graph: Graph, paths: Paths, ends: tuple, kind: int) -> int:
    """The cache entry for the paths between two sites, emptied if it held another pair's."""
    pair = ends[1] * (len(graph.contact_start) - 1) + ends[0]
    entry = 3 * (pair % (len(paths.pair) // 3)) + kind
    if paths.pair[entry] != pair:
        paths.pair[entry], paths.known[entry], paths.complete[entry] = pair, 0, False
    return entry


@step
def _extend(graph: Graph, trees: Trees, paths: Paths, frontier: Frontier, ends: tuple, entry: int, wanted: int) -> None:
    to_go = trees.delay[tree_to(graph, trees, ends[1])]
    if paths.known[entry] == 0:
        paths.known[entry] = _find_detour(graph, to_go, paths, frontier, ends, entry, 0, 0) < np.inf
    paths.complete[entry] = wanted > 1 or paths.known[entry] == 0
    if wanted > 1 and paths.known[entry] > 0:
        _add_detours(graph, to_go, paths, frontier, ends, entry)
        if entry % 3 == WHOLE:
            _add_walks(graph, paths, frontier, ends, entry)


@inline
def ensure(graph: Graph, trees: Trees, paths: Paths, frontier: Frontier, ends: tuple, entry: int, wanted: int) -> None:
    """See that an entry has its first `wanted` paths, or as many as there are."""
    if wanted > paths.known[entry] and not paths.complete[entry]:
        _extend(graph, trees, paths, frontier, ends, entry, wanted)
