"""Joining chosen hosts by the quickest paths of the empty network, and scoring many such choices."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import EDGE, SLACK, Array, Demands, Graph, Routes, arcs_of, bandwidth_of, contacts_of
from placement.kernels.compiled import OutOfRoom, by_reference, inline, kernel, step
from placement.kernels.delays import time_on
from placement.kernels.ledger import Bill, itemise

AT_THE_ROOT = -1


@by_reference
class Forest(NamedTuple):
    """Trees of quickest paths, a row each. A root is a node, or a site numbered on from the nodes.

    A tree is grown when a choice first needs it, in the row that was filled longest ago. So memory is bounded, and a
    search that stays among a few hosts never pays for the rest of a large network.
    """

    root: Array  # by row; -1 while it is empty
    data_mb: Array  # by row: the message for which its paths are the quickest
    delay: Array  # (row, node)
    onward: Array  # (row, node): the next node on the way to the root
    last_row: Array  # (chain edge, root): where that tree was put, though another may have taken the row since
    oldest: Array  # one number: the row to fill next
    queue: Array
    queued: Array


@step
def _grow(graph: Graph, arc_ms: Array, data_mb: float, root: int, forest: Forest, row: int) -> None:
    """Bellman, Ford and Moore, as in `trees._spread`, but with transmission and with the paths kept."""
    delay = forest.delay[row]
    onward = forest.onward[row]
    for node in range(graph.nodes):
        delay[node] = 0.0 if node == root else np.inf
        onward[node] = AT_THE_ROOT
    if root >= graph.nodes:
        for contact in contacts_of(graph, root - graph.nodes):
            delay[graph.contact_satellite[contact]] = graph.contact_delay[contact]
    queue = forest.queue
    queued = forest.queued
    wrap = len(queue) - 1  # the queue is a ring whose length is a power of two
    head = tail = 0
    for node in range(graph.nodes):
        queued[node] = delay[node] < np.inf
        queue[tail] = node
        tail += int(queued[node])
    while head != tail:
        here = queue[head]
        head = (head + 1) & wrap
        queued[here] = 0
        here_ms = delay[here]
        for arc in arcs_of(graph, here):
            neighbour = graph.arc_head[arc]
            sending_ms = time_on(graph, bandwidth_of(graph, graph.arc_link[arc]), data_mb)
            through = here_ms + arc_ms[arc] + sending_ms
            # Arithmetic in place of a branch that the processor could not predict: twice as quick on Starlink.
            quicker = np.uint8(through < delay[neighbour])
            delay[neighbour] = min(through, delay[neighbour])
            onward[neighbour] += np.int32(quicker) * (np.int32(here) - onward[neighbour])
            joins = quicker & (queued[neighbour] ^ 1)
            queued[neighbour] |= joins
            queue[tail] = neighbour  # it is in the queue only if `tail` then moves past it
            tail = (tail + int(joins)) & wrap


@kernel
def propagation_from(graph: Graph, root: int, forest: Forest) -> None:
    """Fill the first row of `forest.delay` with the least delays, which have no tie-breaks."""
    _grow(graph, graph.arc_delay, 0.0, root, forest, 0)


@step
def _tree(graph: Graph, demands: Demands, edge: int, root: int, forest: Forest) -> int:
    """The row of the tree that leads one chain edge's message to a root."""
    data_mb = demands.data_mb[0, edge]
    hints = forest.last_row[edge if data_mb > 0 else 0]  # edges without data share their trees
    row = hints[root]
    if forest.root[row] != root or forest.data_mb[row] != data_mb:
        row = hints[root] = forest.oldest[0]
        forest.oldest[0] = (row + 1) % len(forest.root)
        forest.root[row] = root
        forest.data_mb[row] = data_mb
        _grow(graph, graph.arc_weight, data_mb, root, forest, row)
    return row


@inline
def _follow(forest: Forest, row: int, walk: Array, last: int) -> int:
    """Extend a walk from its position `last` to a tree's root. Returns the new last position, or -1 with no way."""
    if forest.delay[row, walk[last]] == np.inf:
        return -1
    while forest.onward[row, walk[last]] != AT_THE_ROOT:
        if last + 1 == len(walk):
            raise OutOfRoom
        walk[last + 1] = forest.onward[row, walk[last]]
        last += 1
    return last


@inline
def _straight_through(graph: Graph, demands: Demands, forest: Forest, walk: Array) -> int:
    """The walk of a chain with no VNF."""
    row = _tree(graph, demands, 0, graph.nodes + demands.destination[0], forest)
    least = np.inf
    for contact in contacts_of(graph, demands.source[0]):
        through = graph.contact_delay[contact] + forest.delay[row, graph.contact_satellite[contact]]
        if through < least:
            least = through
            walk[0] = graph.contact_satellite[contact]
    return _follow(forest, row, walk, 0) if least < np.inf else -1


@inline
def _through_hosts(graph: Graph, demands: Demands, hosts: Array, forest: Forest, routes: Routes) -> int:
    walk = routes.node[0]
    # The first leg is walked backwards, so that one tree of the source serves every first host.
    walk[0] = hosts[0]
    last = _follow(forest, _tree(graph, demands, 0, graph.nodes + demands.source[0], forest), walk, 0)
    for position in range((last + 1) // 2):
        walk[position], walk[last - position] = walk[last - position], walk[position]
    for k in range(len(hosts)):
        if last < 0:
            return -1
        routes.stop[0, k] = last
        target = hosts[k + 1] if k + 1 < len(hosts) else graph.nodes + demands.destination[0]
        if target != hosts[k]:
            last = _follow(forest, _tree(graph, demands, k + 1, target, forest), walk, last)
    return last


@inline
def _has_room(free: Array, bill: Bill, items: int) -> bool:
    """Whether `ledger.reserve` would take this bill. `free` is left exactly as it was."""
    fits = True
    for item in range(items):
        bill.before[item] = free[bill.resource[item]]
        free[bill.resource[item]] -= bill.amount[item]
        fits &= free[bill.resource[item]] >= -2 * SLACK
    for item in range(items - 1, -1, -1):
        free[bill.resource[item]] = bill.before[item]
    return fits


@kernel
def score(
    graph: Graph,
    free: Array,
    demands: Demands,
    hosts: Array,
    forest: Forest,
    routes: Routes,
    bill: Bill,
    delay_ms: Array,
    fits: Array,
) -> None:
    """Fill in `delay_ms` and `fits` for each row of `hosts`, for the one request of `demands`.

    `routes` is left with the last row's placement, if that has a route.
    """
    routes.outcome[0] = EDGE
    for choice in range(len(hosts)):
        if demands.vnfs[0] == 0:
            last = _straight_through(graph, demands, forest, routes.node[0])
        else:
            last = _through_hosts(graph, demands, hosts[choice], forest, routes)
        delay_ms[choice] = np.inf
        fits[choice] = False
        if last >= 0:
            routes.length[0] = last + 1
            items, delay_ms[choice] = itemise(graph, demands, routes, 0, bill)
            fits[choice] = items >= 0 and _has_room(free, bill, items)
