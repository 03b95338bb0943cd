"""The d best paths between two sites, over all pairs of access satellites.

Only the best is found at first, since it usually fits. The rest come from Yen's algorithm with Lawler's
rule; the destination's tree bounds each possible detour, so that few of them are ever searched.

A state that was reached by fibre is no site's contact, so `find_contact` keeps it from entering a data center.
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Graph, contacts_of, find_arc, find_contact
from placement.kernels.compiled import inline, step
from placement.kernels.delay_estimates import at_least, last_stretch, quickest_estimator_to
from placement.kernels.frontier import Frontier, improves, label, pop, reach, restart, waiting
from placement.kernels.paths import (
    GROUND,
    WHOLE,
    Paths,
    finish_spare,
    onward_arcs,
    rank_spare,
    state_after,
    state_at,
    trace,
    uplink_weight,
)
from placement.kernels.trees import Trees, tree_to

ALL = 2**31
"""As a number of paths wanted: as many as an entry has room for."""


class Job(NamedTuple):
    """The pair of sites whose candidates are being found."""

    ends: tuple  # the source and the destination
    entry: int  # of the cache
    estimator: int  # of the delay to the destination; its tree, wherever detours are bounded


@step
def _is_taken(paths: Paths, entry: int, rank: int, kept: int, onward: int) -> bool:
    """Whether a known path starts with the first `kept` nodes of this one and goes to `onward`."""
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
def _leave_path(graph: Graph, trees: Trees, paths: Paths, frontier: Frontier, job: Job, rank: int, kept: int) -> float:
    """Start a search with each new way on from the first `kept` nodes of path `rank`, which go in the spare row.

    Returns the cost of ending there instead, if that is new.
    """
    source, destination = job.ends
    entry = job.entry
    estimator = job.estimator
    spare = paths.node[entry, paths.known[entry]]
    restart(frontier)
    if kept == 0:
        for contact in contacts_of(graph, source):
            first = graph.contact_satellite[contact]
            if not _is_taken(paths, entry, rank, kept, first):
                reach(frontier, first, uplink_weight(graph, contact), at_least(trees, estimator, first), GROUND)
        return np.inf
    exits = len(contacts_of(graph, destination))
    state = GROUND
    contact = -1
    for position in range(kept):
        spare[position] = paths.node[entry, rank, position]
        state = state_at(graph, spare, position)
        label(frontier, state, -np.inf, GROUND)  # nothing improves on that, so the detour never comes back here
        contact = find_contact(graph, destination, state)
        exits -= contact >= 0
    for arc in onward_arcs(graph, state):
        head = graph.arc_head[arc]
        # With every satellite over the destination behind it, a path could end only by looping.
        if exits > 0 and not _is_taken(paths, entry, rank, kept, head):
            onward = state_after(graph, state, head)
            reach(frontier, onward, graph.arc_weight[arc], at_least(trees, estimator, head), GROUND)
    return graph.contact_delay[contact] if contact >= 0 and not _is_taken(paths, entry, rank, kept, GROUND) else np.inf


@step
def _find_detour(graph: Graph, trees: Trees, paths: Paths, frontier: Frontier, job: Job, rank: int, kept: int) -> float:
    """A* for the best new path that keeps `kept` nodes of path `rank`. Builds it in the spare row."""
    ends = job.ends
    entry = job.entry
    estimator = job.estimator
    best = _leave_path(graph, trees, paths, frontier, job, rank, kept)
    last = GROUND
    nearly_there = last_stretch(graph, ends[1])
    while waiting(frontier):
        key, state = pop(frontier)
        if key >= best:  # keys are lower bounds, so nothing that waits can do better
            break
        cost = frontier.cost[state]
        if graph.satellites <= state < graph.nodes and key > cost + at_least(trees, estimator, state):
            continue  # a gateway that has been improved since, and whose many arcs have been tried
        contact = find_contact(graph, ends[1], state) if key <= cost + nearly_there else -1
        if contact >= 0 and cost + graph.contact_delay[contact] < best:
            best = cost + graph.contact_delay[contact]
            last = state
        for arc in onward_arcs(graph, state):
            head = graph.arc_head[arc]
            onward = state_after(graph, state, head)
            through = cost + graph.arc_weight[arc]
            if improves(frontier, onward, through):
                reach(frontier, onward, through, at_least(trees, estimator, head), state)
    if best == np.inf:
        return np.inf
    length = trace(graph, frontier, last, paths.node[entry, paths.known[entry]], kept)
    return finish_spare(graph, paths, entry, length, ends)


@inline
def _bound_detours(graph: Graph, trees: Trees, paths: Paths, job: Job, least_kept: int) -> None:
    """Bound the detours from the newest path, which left its parent after `least_kept` nodes."""
    source, destination = job.ends
    entry = job.entry
    rank = paths.known[entry] - 1
    to_go = trees.delay[job.estimator]
    node = paths.node[entry, rank]
    bounds = paths.detour[rank]
    bounds[0] = np.inf
    if least_kept == 0:
        for contact in contacts_of(graph, source):
            first = graph.contact_satellite[contact]
            if not _is_taken(paths, entry, rank, 0, first):
                bounds[0] = min(bounds[0], uplink_weight(graph, contact) + to_go[first])
    so_far = uplink_weight(graph, find_contact(graph, source, node[0]))
    state = GROUND
    for kept in range(1, paths.length[entry, rank] + 1):
        previous = state
        state = state_at(graph, node, kept - 1)
        bounds[kept] = np.inf
        if kept > 1:
            so_far += graph.arc_weight[find_arc(graph, node[kept - 2], node[kept - 1])]
        if kept < least_kept:
            continue
        for arc in onward_arcs(graph, state):
            head = graph.arc_head[arc]
            if state_after(graph, state, head) != previous and not _is_taken(paths, entry, rank, kept, head):
                bounds[kept] = min(bounds[kept], so_far + graph.arc_weight[arc] + to_go[head])
        contact = find_contact(graph, destination, state)
        if contact >= 0 and not _is_taken(paths, entry, rank, kept, GROUND):
            bounds[kept] = min(bounds[kept], so_far + graph.contact_delay[contact])


@inline
def _most_promising(paths: Paths, entry: int) -> tuple[float, int, int]:
    """The least bound on a detour, the rank of the path that it leaves, and the nodes that it keeps."""
    least = np.inf
    rank = 0
    kept = 0
    for other in range(paths.known[entry]):
        for position in range(paths.length[entry, other] + 1):
            if paths.detour[other, position] < least:
                least = paths.detour[other, position]
                rank = other
                kept = position
    return least, rank, kept


@inline
def _add_detours(graph: Graph, trees: Trees, paths: Paths, frontier: Frontier, job: Job) -> None:
    entry = job.entry
    kept = 0
    is_new = True
    while paths.known[entry] < len(paths.detour):
        if is_new:
            _bound_detours(graph, trees, paths, job, kept)
        least, rank, kept = _most_promising(paths, entry)
        if least == np.inf:
            return
        weight = _find_detour(graph, trees, paths, frontier, job, rank, kept)
        is_new = weight <= least * (1 + 1e-14)  # or else the bound was loose, and another detour may be better
        paths.detour[rank, kept] = np.inf if is_new else weight
        paths.known[entry] += is_new


@inline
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
            cost, state = pop(frontier)
            if paths.known[entry] == d and alone + 2 * cost >= paths.weight[entry, d - 1]:
                break
            if cost > frontier.cost[state]:
                continue
            for arc in onward_arcs(graph, state):
                reach(
                    frontier, state_after(graph, state, graph.arc_head[arc]), cost + graph.arc_weight[arc], 0.0, state
                )
            if state != home and state < graph.satellites:
                spare = paths.node[entry, paths.known[entry]]
                turn = trace(graph, frontier, state, spare, 0) - 1
                for back in range(1, turn + 1):
                    spare[turn + back] = spare[turn - back]
                finish_spare(graph, paths, entry, 2 * turn + 1, ends)
                rank_spare(paths, entry)


@step
def _extend(graph: Graph, trees: Trees, paths: Paths, frontier: Frontier, ends: tuple, entry: int, wanted: int) -> None:
    estimator = tree_to(graph, trees, ends[1]) if wanted > 1 else quickest_estimator_to(graph, trees, ends[1])
    job = Job(ends, entry, estimator)
    if paths.known[entry] == 0:
        paths.known[entry] = _find_detour(graph, trees, paths, frontier, job, 0, 0) < np.inf
    paths.complete[entry] = wanted > 1 or paths.known[entry] == 0
    if wanted > 1 and paths.known[entry] > 0:
        _add_detours(graph, trees, paths, frontier, job)
        if entry % 3 == WHOLE:
            _add_walks(graph, paths, frontier, ends, entry)


@inline
def ensure(graph: Graph, trees: Trees, paths: Paths, frontier: Frontier, ends: tuple, entry: int, wanted: int) -> None:
    """See that an entry has its first `wanted` paths, or as many as there are."""
    if wanted > paths.known[entry] and not paths.complete[entry]:
        _extend(graph, trees, paths, frontier, ends, entry, wanted)
