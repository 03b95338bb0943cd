"""Which satellites could host a chain within its delay limit, from one snapshot to the next."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array, Graph, arcs_of, contacts_of
from placement.kernels.compiled import by_reference, kernel, step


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


@step
def _spread(graph: Graph, watch: Watch, end: int, site: int, limit: float) -> int:
    """Find the delays from a site, as far as `limit`. Those from the source leave room to go on to the destination.

    Returns the number of nodes found.
    """
    delay = watch.delay[end]
    found = watch.found[end]
    queue = watch.queue
    queued = watch.queued
    count = head = tail = 0
    for contact in contacts_of(graph, site):
        node = graph.contact_satellite[contact]
        delay[node] = graph.contact_delay[contact]
        found[count] = node
        queue[tail] = node
        queued[node] = True
        count = count + 1
        tail = tail + 1
    while head != tail:
        node = queue[head]
        head = (head + 1) & (len(queue) - 1)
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
                    queue[tail], queued[onward], tail = onward, True, (tail + 1) & (len(queue) - 1)
    return count


@kernel
def follow_hosts(graph: Graph, watch: Watch, now_s: float, until_s: float) -> int:
    """Extend to `until_s` each host that has lasted until `now_s` and is within reach in that time's `graph`.

    Returns the number of nodes looked at, which is 0 once nothing is left to follow.
    """
    work = first = 0
    while first < len(watch.source):
        source = watch.source[first]
        destination = watch.destination[first]
        limit = -1.0
        last = first
        while last < len(watch.source) and watch.source[last] == source and watch.destination[last] == destination:
            if watch.longest_s[last] == now_s < watch.life_s[last]:
                limit = max(limit, watch.allowed[last])
            last += 1
        if limit >= 0:
            round_trip = source == destination
            behind = _spread(graph, watch, 1, destination, limit / 2 if round_trip else limit)
            ahead = _spread(graph, watch, 0, source, limit)
            for node in watch.found[0, :ahead]:
                for row in range(first, last if node < graph.satellites else first):
                    in_time = watch.delay[0, node] + watch.delay[1, node] <= watch.allowed[row]
                    if in_time and watch.reach_s[row, node] == now_s:
                        watch.reach_s[row, node] = watch.longest_s[row] = until_s
                watch.delay[0, node] = np.inf
            for node in watch.found[1, :behind]:
                watch.delay[1, node] = np.inf
            work += ahead + behind
        first = last
    return work
