"""Which satellites could host a chain within its delay limit, from one snapshot to the next."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array, Graph, arcs_of, contacts_of
from placement.kernels.compiled import by_reference, inline, kernel, step

SPARE_RADIUS = 1.15
"""A site's surroundings are found this much farther than asked, so that they serve the next request's limit too."""


@by_reference
class Watch(NamedTuple):
    """Some requests, a row each. Those between the same two sites are together."""

    source: Array
    destination: Array
    allowed: Array  # the delay limit less the computing time
    life_s: Array
    reach_s: Array  # (row, satellite): until when it is known to lie on a walk within the limit
    longest_s: Array  # by row
    delay: Array  # (end, node): all infinite between searches
    found: Array  # (end, position): the nodes that a search has reached
    queue: Array
    queued: Array


@by_reference
class Surroundings(NamedTuple):
    """The nodes near some sites in one snapshot. Every batch that looks ahead to that snapshot shares them."""

    radius: Array  # by site: the delay within which it has every node; negative if it has none
    start: Array  # by site: its entries, of which its contacts come first
    stop: Array
    node: Array  # by entry; there is room for at least one site's
    delay: Array
    used: Array  # one number


@step
def _spread(graph: Graph, watch: Watch, end: int, site: int, limit: float) -> int:
    """Find the delays from a site, as far as `limit`. Those from the source leave room to go on to the destination.

    Returns the number of nodes found.
    """
    delay = watch.delay[end]
    found = watch.found[end]
    queue = watch.queue
    queued = watch.queued
    wrap = len(queue) - 1  # the queue is a ring whose length is a power of two
    count = head = tail = 0
    for contact in contacts_of(graph, site):
        node = graph.contact_satellite[contact]
        delay[node] = graph.contact_delay[contact]
        found[count] = node
        queue[tail] = node
        queued[node] = True
        count += 1
        tail += 1
    while head != tail:
        node = queue[head]
        head = (head + 1) & wrap
        queued[node] = False
        for arc in arcs_of(graph, node):
            onward = graph.arc_head[arc]
            through = delay[node] + graph.arc_delay[arc]
            if through < delay[onward] and through + (watch.delay[1, onward] if end == 0 else 0.0) <= limit:
                if delay[onward] == np.inf:
                    found[count] = onward
                    count += 1
                delay[onward] = through
                if not queued[onward]:
                    queue[tail] = onward
                    queued[onward] = True
                    tail = (tail + 1) & wrap
    return count


@inline
def _survey(graph: Graph, watch: Watch, near: Surroundings, site: int, radius: float) -> None:
    """Find and keep a site's surroundings. If there is no room for them, all others are forgotten."""
    count = _spread(graph, watch, 1, site, radius)
    if near.used[0] + count > len(near.node):
        near.used[0] = 0
        for other in range(len(near.radius)):
            near.radius[other] = -1.0
    start = near.used[0]
    for position in range(count):
        node = watch.found[1, position]
        near.node[start + position] = node
        near.delay[start + position] = watch.delay[1, node]
        watch.delay[1, node] = np.inf
    near.radius[site] = radius
    near.start[site] = start
    near.stop[site] = near.used[0] = start + count


class Group(NamedTuple):
    """The rows between the same two sites, over one stretch of time."""

    first: int
    last: int  # the row after them
    limit: float  # the most that is allowed to one that is still followed
    now_s: float
    until_s: float


@inline
def _follow_round_trips(graph: Graph, watch: Watch, near: Surroundings, group: Group) -> int:
    """Where both ends are one site, its hosts are those within half of the limit."""
    site = watch.source[group.first]
    if 2 * near.radius[site] < group.limit:
        _survey(graph, watch, near, site, SPARE_RADIUS * group.limit / 2)
    nodes = near.node[near.start[site] : near.stop[site]]
    delays = near.delay[near.start[site] : near.stop[site]]
    for row in range(group.first, group.last):
        if watch.longest_s[row] == group.now_s:
            radius = min(watch.allowed[row], group.limit) / 2
            reach_s = watch.reach_s[row]
            for entry in range(len(nodes)):
                node = nodes[entry]
                if node < graph.satellites and reach_s[node] == group.now_s and delays[entry] <= radius:
                    reach_s[node] = watch.longest_s[row] = group.until_s
    # Counted as if searched afresh from each end, so that the stride never depends on what was kept.
    within = len(contacts_of(graph, site))
    for entry in range(within, len(nodes)):
        within += 2 * delays[entry] <= group.limit
    return 2 * within


@inline
def _follow_between(graph: Graph, watch: Watch, group: Group) -> int:
    behind = _spread(graph, watch, 1, watch.destination[group.first], group.limit)
    ahead = _spread(graph, watch, 0, watch.source[group.first], group.limit)
    for node in watch.found[0, :ahead]:
        for row in range(group.first, group.last if node < graph.satellites else group.first):
            in_time = watch.delay[0, node] + watch.delay[1, node] <= watch.allowed[row]
            if in_time and watch.reach_s[row, node] == group.now_s:
                watch.reach_s[row, node] = watch.longest_s[row] = group.until_s
        watch.delay[0, node] = np.inf
    for node in watch.found[1, :behind]:
        watch.delay[1, node] = np.inf
    return ahead + behind


@kernel
def follow_hosts(graph: Graph, near: Surroundings, watch: Watch, now_s: float, until_s: float) -> int:
    """Extend to `until_s` each host that has lasted until `now_s` and is within reach in that time's `graph`.

    Returns the number of nodes looked at, which is 0 once nothing is left to follow.
    """
    work = first = 0
    while first < len(watch.source):
        source = watch.source[first]
        destination = watch.destination[first]
        limit = -1.0  # until a row is found that is still followed
        last = first
        while last < len(watch.source) and watch.source[last] == source and watch.destination[last] == destination:
            if watch.longest_s[last] == now_s < watch.life_s[last]:
                limit = max(limit, watch.allowed[last])
            last += 1
        if limit >= 0:
            group = Group(first, last, limit, now_s, until_s)
            if source == destination:
                work += _follow_round_trips(graph, watch, near, group)
            else:
                work += _follow_between(graph, watch, group)
        first = last
    return work
