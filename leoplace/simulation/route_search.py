"""The least delay between two sets of nodes, by Dijkstra's search from both ends at once.

scipy's search can't stop at a target, so it takes several times as long, and `latency` needs one
for each pair and slot. The heap is written out because numba's `heapq` makes the search 1.6 times as slow.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])


class Arcs(NamedTuple):
    """A graph with each arc in both directions. Those of node n are the rows `start[n]` up to `start[n + 1]`."""

    start: np.ndarray
    head: np.ndarray
    delay_ms: np.ndarray


class Entrances(NamedTuple):
    """The nodes that one end of a route is joined to, each once, and the delay to each."""

    node: np.ndarray
    delay_ms: np.ndarray


def _compiled(function: F) -> F:
    try:
        return cast(F, numba.njit(cache=True)(function))
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        return cast(F, numba.njit(function))


def arcs_of(nodes: int, a: np.ndarray, b: np.ndarray, delay_ms: np.ndarray) -> Arcs:
    """From the two ends and the delay of each undirected edge."""
    tails = np.concatenate([a, b], dtype=np.int64)
    start = np.concatenate([[0], np.cumsum(np.bincount(tails, minlength=nodes))])
    arcs = Arcs(start, np.empty(len(tails), np.int32), np.empty(len(tails)))
    _sort_by_tail(tails, np.array(delay_ms, float), start.copy(), arcs)
    return arcs


@_compiled
def _sort_by_tail(tails: np.ndarray, edge_ms: np.ndarray, next_free: np.ndarray, arcs: Arcs) -> None:
    """A counting sort. `tails` has one end of every edge, and then the other end of each."""
    _, head, delay_ms = arcs
    for edge in range(len(edge_ms)):
        a = tails[edge]
        b = tails[len(edge_ms) + edge]
        for tail, other in ((a, b), (b, a)):
            head[next_free[tail]] = other
            delay_ms[next_free[tail]] = edge_ms[edge]
            next_free[tail] += 1


def quickest(arcs: Arcs, source: Entrances, target: Entrances) -> tuple[float, tuple[int, ...]]:
    """The least delay and its nodes; infinite and none if there is no route."""
    reached_ms = np.full((2, len(arcs.start) - 1), np.inf)
    previous = np.full(reached_ms.shape, -1)
    for side, end in enumerate((source, target)):
        reached_ms[side, end.node] = end.delay_ms
    meeting = _search(arcs, np.union1d(source.node, target.node).astype(np.int64), reached_ms, previous)
    if meeting < 0:
        return np.inf, ()
    halves = [meeting], [meeting]
    for side, half in enumerate(halves):
        while previous[side, half[-1]] >= 0:
            half.append(int(previous[side, half[-1]]))
    return float(reached_ms[:, meeting].sum()), (*halves[0][::-1], *halves[1][1:])


@_compiled
def _search(arcs: Arcs, entered: np.ndarray, reached_ms: np.ndarray, previous: np.ndarray) -> int:
    """Grow a tree from each end, in the rows 0 and 1. Returns the node at which the best route joins them, or -1.

    `entered` lists the nodes that either end is joined to.
    """
    start, head_of, arc_ms = arcs
    # Each tree's frontier is a binary heap. A node is added at most once as an entrance, and once for each arc to it.
    key_ms = np.empty((2, len(entered) + len(head_of)))
    waiting = np.empty(key_ms.shape, np.int64)
    size = np.zeros(2, np.int64)
    best_ms = np.inf
    meeting = -1
    for node in entered:
        for side in range(2):
            if reached_ms[side, node] < np.inf:
                _push(key_ms, waiting, size, side, reached_ms[side, node], node)
        if reached_ms[0, node] + reached_ms[1, node] < best_ms:
            best_ms = reached_ms[0, node] + reached_ms[1, node]
            meeting = node
    # Any route not yet seen is at least as long as the two trees' radii together.
    while size[0] and size[1] and key_ms[0, 0] + key_ms[1, 0] < best_ms:
        side = int(size[1] < size[0])  # The shorter frontier is the cheaper one to move.
        delay_ms = key_ms[side, 0]
        node = waiting[side, 0]
        _pop(key_ms, waiting, size, side)
        if delay_ms > reached_ms[side, node]:  # It has been reached sooner since.
            continue
        for arc in range(start[node], start[node + 1]):
            head = head_of[arc]
            onward_ms = delay_ms + arc_ms[arc]
            if onward_ms < reached_ms[side, head]:
                reached_ms[side, head] = onward_ms
                previous[side, head] = node
                _push(key_ms, waiting, size, side, onward_ms, head)
                if onward_ms + reached_ms[1 - side, head] < best_ms:
                    best_ms = onward_ms + reached_ms[1 - side, head]
                    meeting = head
    return meeting


@register_jitable(forceinline=True)
def _push(key_ms: np.ndarray, waiting: np.ndarray, size: np.ndarray, side: int, new_ms: float, node: int) -> None:
    place = size[side]
    size[side] += 1
    while place and key_ms[side, (place - 1) >> 1] > new_ms:
        parent = (place - 1) >> 1
        key_ms[side, place] = key_ms[side, parent]
        waiting[side, place] = waiting[side, parent]
        place = parent
    key_ms[side, place] = new_ms
    waiting[side, place] = node


@register_jitable(forceinline=True)
def _pop(key_ms: np.ndarray, waiting: np.ndarray, size: np.ndarray, side: int) -> None:
    size[side] -= 1
    last = size[side]
    place = 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += key_ms[side, child + 1] < key_ms[side, child]
        if key_ms[side, child] >= key_ms[side, last]:
            break
        key_ms[side, place] = key_ms[side, child]
        waiting[side, place] = waiting[side, child]
        place = child
    key_ms[side, place] = key_ms[side, last]
    waiting[side, place] = waiting[side, last]
