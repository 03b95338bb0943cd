"""The labels and the binary heap that every shortest-path search shares."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array
from placement.kernels.compiled import OutOfRoom, by_reference, inline

SEARCH = 0
SIZE = 1
"""Positions in `counters`: the number of the present search, and of the states in the heap."""


@by_reference
class Frontier(NamedTuple):
    cost: Array
    parent: Array
    labelled_in: Array  # the search that wrote each label, so that starting a new one clears nothing
    heap_key: Array
    heap_state: Array
    counters: Array


@inline
def restart(frontier: Frontier) -> None:
    frontier.counters[SEARCH] += 1
    frontier.counters[SIZE] = 0


@inline
def waiting(frontier: Frontier) -> bool:
    return frontier.counters[SIZE] > 0


@inline
def label(frontier: Frontier, state: int, cost: float, parent: int) -> None:
    frontier.labelled_in[state] = frontier.counters[SEARCH]
    frontier.cost[state] = cost
    frontier.parent[state] = parent


@inline
def improves(frontier: Frontier, state: int, cost: float) -> bool:
    return frontier.labelled_in[state] != frontier.counters[SEARCH] or cost < frontier.cost[state]


@inline
def reach(frontier: Frontier, state: int, cost: float, estimate: float, parent: int) -> None:
    """Label and queue a state if this is the cheapest way to it yet. `estimate` is the cost still to go."""
    key = cost + estimate
    if key < np.inf and improves(frontier, state, cost):
        label(frontier, state, cost, parent)
        hole = frontier.counters[SIZE]
        if hole + 1 >= len(frontier.heap_key):
            raise OutOfRoom
        frontier.counters[SIZE] = hole + 1
        _sift_up(frontier, hole, key, state)


@inline
def _sift_up(frontier: Frontier, hole: int, key: float, state: int) -> None:
    keys, states = frontier.heap_key, frontier.heap_state
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        above = (hole - 1) >> 1
        keys[hole], states[hole] = keys[above], states[above]
        hole = above
    keys[hole], states[hole] = key, state


@inline
def pop(frontier: Frontier) -> tuple[float, int]:
    """The least key and its state. A state that was improved comes again later, under its old key."""
    keys, states = frontier.heap_key, frontier.heap_state
    least = keys[0]
    state = states[0]
    size = frontier.counters[SIZE] - 1
    frontier.counters[SIZE] = size
    hole = 0
    child = 1
    while child < size:
        child += keys[child + 1] < keys[child]
        keys[hole], states[hole] = keys[child], states[child]
        hole = child
        child = 2 * child + 1
    _sift_up(frontier, hole, keys[size], states[size])
    return least, state
