"""Labels for a search that minimises a cost under a limit on delay (bi-objective A*).

A label is one way to reach a state. A dearer way is kept too if it is quicker, since it may be the only one that
meets the limit. A search with no limit gives every label a delay of zero, and is then plain A*.
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import SLACK, Array
from placement.kernels.compiled import OutOfRoom, by_reference, inline
from placement.kernels.frontier import SEARCH, Frontier, reach, restart

NONE = -1
"""In place of a label."""


@by_reference
class Labels(NamedTuple):
    frontier: Frontier  # each label's cost and parent, and the heap of those that wait
    state: Array  # by label
    delay: Array
    used: Array  # one number
    seen_in: Array  # by state: the search for which the next two hold
    cheapest: Array  # its cheapest label
    expanded: Array  # the label that was expanded last, or `NONE`


def new_labels(states: int, room: int) -> Labels:
    cost, key, delay = np.zeros((3, room))
    parent, labelled_in, heap, state = np.zeros((4, room), np.int64)
    frontier = Frontier(cost, parent, labelled_in, key, heap, np.zeros(2, np.int64))
    return Labels(frontier, state, delay, np.zeros(1, np.int64), *np.zeros((3, states), np.int64))


@inline
def forget(labels: Labels) -> None:
    restart(labels.frontier)
    labels.used[0] = 0


@inline
def _covers(labels: Labels, label: int, cost: float, delay: float) -> bool:
    # Delays that differ only by rounding count as equal, or each order of the same hops would be a label of its own.
    return label != NONE and labels.frontier.cost[label] <= cost and labels.delay[label] <= delay + SLACK / 4


@inline
def is_useful(labels: Labels, state: int, cost: float, delay: float) -> bool:
    """Whether no way to a state is known to be both as cheap and as quick."""
    return labels.seen_in[state] != labels.frontier.counters[SEARCH] or not (
        _covers(labels, labels.cheapest[state], cost, delay) or _covers(labels, labels.expanded[state], cost, delay)
    )


@inline
def add(labels: Labels, state: int, cost: float, delay: float, estimate: float, parent: int) -> None:
    """Queue a useful label. `estimate` is the cost still to go."""
    frontier = labels.frontier
    label = labels.used[0]
    if label == len(labels.state):
        raise OutOfRoom
    labels.used[0] = label + 1
    labels.state[label] = state
    labels.delay[label] = delay
    reach(frontier, label, cost, estimate, parent)
    if labels.seen_in[state] != frontier.counters[SEARCH]:
        labels.seen_in[state] = frontier.counters[SEARCH]
        labels.cheapest[state] = label
        labels.expanded[state] = NONE
    elif cost < frontier.cost[labels.cheapest[state]]:
        labels.cheapest[state] = label


@inline
def take_up(labels: Labels, label: int, hasty: bool) -> bool:
    """Whether a label from the heap is still worth expanding. A hasty search goes back only for a quicker one."""
    state = labels.state[label]
    if _covers(labels, labels.expanded[state], np.inf if hasty else labels.frontier.cost[label], labels.delay[label]):
        return False
    labels.expanded[state] = label
    return True
