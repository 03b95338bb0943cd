"""Which satellites could host a chain within its delay limit, from one snapshot to the next."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array, Graph, arcs_of, contacts_of
from placement.kernels.compiled import by_reference, inline, kernel, step

SPARE_RADIUS = 1.05
"""A site's surroundings are found this much farther than asked, so that they serve the next request's limit too."""
ALL_FOLLOWED = -1
"""In place of a page: every host is out of reach, or has outlasted its chain."""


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
    """The nodes near some sites, with a page for each snapshot. Every batch that looks ahead to one shares its page."""

    radius: Array  # (page, site): the delay within which it has every node; negative if it has none
    start: Array  # (page, site): its entries, of which its contacts come first
    stop: Array
    node: Array  # by entry; there is room for at least one site's
    delay: Array
    used: Array  # one number


class Group(NamedTuple):
    """The rows between the same two sites."""

    first: int
    last: int  # the row after them
    limit: float  # the most that is allowed to one that is still followed; negative if none is
    widest: float  # the most that is allowed to any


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
def _group_from(watch: Watch, first: int, now_s: float) -> Group:
    source = watch.source[first]
    destination = watch.destination[first]
    limit = widest = -1.0
    last = first
    while last < len(watch.source) and watch.source[last] == source and watch.destination[last] == destination:
        widest = max(widest, watch.allowed[last])
        if watch.longest_s[last] == now_s < watch.life_s[last]:
            limit = max(limit, watch.allowed[last])
        last += 1
    return Group(first, last, limit, widest)


@inline
def _survey(graph: Graph, watch: Watch, near: Surroundings, page: int, site: int, radius: float) -> None:
    """Find and keep a site's surroundings. If there is no room for them, all others are forgotten."""
    count = _spread(graph, watch, 1, site, radius)
    if near.used[0] + count > len(near.node):
        near.used[0] = 0
        for other_page in range(near.radius.shape[0]):
            for other in range(near.radius.shape[1]):
                near.radius[other_page, other] = -1.0
    start = near.used[0]
    for position in range(count):
        node = watch.found[1, position]
        near.node[start + position] = node
        near.delay[start + position] = watch.delay[1, node]
        watch.delay[1, node] = np.inf
    near.radius[page, site] = radius
    near.start[page, site] = start
    near.stop[page, site] = near.used[0] = start + count


@step
def _follow_round_trips(
    watch: Watch, near: Surroundings, page: int, group: Group, now_s: float, until_s: float
) -> None:
    """Where both ends are one site, its hosts are those of its surroundings that are within half of the limit."""
    site = watch.source[group.first]
    nodes = near.node[near.start[page, site] : near.stop[page, site]]
    delays = near.delay[near.start[page, site] : near.stop[page, site]]
    for row in range(group.first, group.last):
        if watch.longest_s[row] == now_s:
            radius = min(watch.allowed[row], group.limit) / 2
            reach_s = watch.reach_s[row]
            hosts = 0
            for entry in range(len(nodes)):
                node = nodes[entry]
                if node < len(reach_s):  # a gateway hosts nothing
                    # No branch on this: the processor could not predict it.
                    stays = (reach_s[node] == now_s) & (delays[entry] <= radius)
                    reach_s[node] = max(reach_s[node], stays * until_s)
                    hosts += stays
            if hosts:
                watch.longest_s[row] = until_s


@inline
def _nodes_in_round_trips(graph: Graph, near: Surroundings, page: int, site: int, limit: float) -> int:
    """As many as a fresh search from each end would find, so that the stride never depends on what was kept."""
    within = len(contacts_of(graph, site))
    for entry in range(near.start[page, site] + within, near.stop[page, site]):
        within += 2 * near.delay[entry] <= limit
    return 2 * within


@inline
def _follow_between(graph: Graph, watch: Watch, group: Group, now_s: float, until_s: float) -> int:
    behind = _spread(graph, watch, 1, watch.destination[group.first], group.limit)
    ahead = _spread(graph, watch, 0, watch.source[group.first], group.limit)
    for node in watch.found[0, :ahead]:
        for row in range(group.first, group.last if node < graph.satellites else group.first):
            in_time = watch.delay[0, node] + watch.delay[1, node] <= watch.allowed[row]
            if in_time and watch.reach_s[row, node] == now_s:
                watch.reach_s[row, node] = watch.longest_s[row] = until_s
        watch.delay[0, node] = np.inf
    for node in watch.found[1, :behind]:
        watch.delay[1, node] = np.inf
    return ahead + behind


@kernel
def follow_hosts(graph: Graph, near: Surroundings, page: int, watch: Watch, now_s: float, until_s: float) -> int:
    """Extend to `until_s` each host that has lasted until `now_s` and is within reach in that time's `graph`.

    Returns the number of nodes looked at.
    """
    work = first = 0
    while first < len(watch.source):
        group = _group_from(watch, first, now_s)
        site = watch.source[first]
        if site == watch.destination[first]:
            # Even if this batch has done with the site: a later one would have to come back for it alone.
            if 2 * near.radius[page, site] < group.widest:
                _survey(graph, watch, near, page, site, SPARE_RADIUS * group.widest / 2)
            if group.limit >= 0:
                _follow_round_trips(watch, near, page, group, now_s, until_s)
                work += _nodes_in_round_trips(graph, near, page, site, group.limit)
        elif group.limit >= 0:
            work += _follow_between(graph, watch, group, now_s, until_s)
        first = group.last
    return work


@kernel
def follow_known_hosts(near: Surroundings, pages: Array, watch: Watch, times_s: Array, start: int) -> int:
    """As `follow_hosts` for each of `pages` from `start` on, for as long as they have all that is needed.

    Page j lasts from `times_s[j]` until the next. Returns the first that needs its graph, the number of pages if none
    does, or `ALL_FOLLOWED`. Handing a kernel a graph takes longer than following a batch through its page.
    """
    for j in range(start, len(pages)):
        followed = first = 0
        while first < len(watch.source):
            group = _group_from(watch, first, times_s[j])
            if group.limit >= 0:
                site = watch.source[first]
                if site != watch.destination[first] or 2 * near.radius[pages[j], site] < group.limit:
                    return j
                followed += 1
            first = group.last
        if followed == 0:
            return ALL_FOLLOWED
        first = 0
        while first < len(watch.source):
            group = _group_from(watch, first, times_s[j])
            if group.limit >= 0:
                _follow_round_trips(watch, near, pages[j], group, times_s[j], times_s[j + 1])
            first = group.last
    return len(pages)
