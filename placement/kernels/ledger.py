"""What a placement uses, whether it holds in a snapshot, and taking it from the free capacity."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import (
    CLOUD,
    EDGE,
    SLACK,
    Array,
    Demands,
    Graph,
    Routes,
    bandwidth_of,
    feeder_of,
    find_arc,
    find_contact,
    memory_of,
)
from placement.kernels.compiled import by_reference, inline, kernel, step
from placement.kernels.delays import access_time, compute_time, has_data_or_work, time_on, total_gigacycles
from placement.kernels.frontier import Frontier
from placement.kernels.refusals import reason_refused
from placement.kernels.trees import Trees, delay_to_cloud

SOURCE_UNCOVERED, DESTINATION_UNCOVERED, LINK_DOWN, FEEDER_DOWN, TOO_SLOW, OVERDRAWN = range(-6, 0)
"""Faults: the negative results of `itemise` and `reserve`."""
TRANSMISSION, WORK = range(2)
"""Positions in `Bill.time_ms`."""


@by_reference
class Bill(NamedTuple):
    """The resources of one placement. One that is used twice is listed twice."""

    resource: Array
    amount: Array
    data_mb: Array  # the size of the message that crosses it; 0 for a server
    before: Array
    fault_at: Array  # one number: the position of a missing link, or the resource overdrawn
    time_ms: Array  # the parts of the delay that come from `data_mb` and from `gigacycles`


@inline
def _charge(bill: Bill, items: int, resource: int, amount: float, data_mb: float) -> int:
    bill.resource[items] = resource
    bill.amount[items] = amount
    bill.data_mb[items] = data_mb
    return items + 1


@inline
def _charge_crossing(bill: Bill, items: int, resource: int, demands: Demands, i: int, edge: int) -> int:
    return _charge(bill, items, resource, demands.bandwidth_mbps[i, edge], demands.data_mb[i, edge])


@inline
def _time_data_and_work(graph: Graph, demands: Demands, routes: Routes, i: int, bill: Bill, items: int) -> None:
    transmission = work = 0.0
    if has_data_or_work(demands, i):
        transmission = access_time(graph, demands, i)
        for item in range(items):
            transmission += time_on(graph, bill.resource[item], bill.data_mb[item])
        if routes.outcome[i] == CLOUD:
            work = total_gigacycles(demands, i) * graph.cloud_ms_per_gigacycle
        else:
            for k in range(demands.vnfs[i]):
                work += time_on(graph, routes.node[i, routes.stop[i, k]], demands.gigacycles[i, k])
    bill.time_ms[TRANSMISSION] = transmission
    bill.time_ms[WORK] = work


@step
def itemise(graph: Graph, demands: Demands, routes: Routes, i: int, bill: Bill) -> tuple[int, float]:
    """Fill in the bill of placement `i`. Returns its number of items, or a fault, and its delay (24)."""
    node = routes.node[i]
    stop = routes.stop[i]
    vnfs = demands.vnfs[i]
    uplink = find_contact(graph, demands.source[i], node[0])
    downlink = find_contact(graph, demands.destination[i], node[routes.length[i] - 1])
    if uplink < 0 or downlink < 0:
        return SOURCE_UNCOVERED if uplink < 0 else DESTINATION_UNCOVERED, np.nan
    delay = graph.contact_delay[uplink] + graph.contact_delay[downlink] + compute_time(demands, i)
    items = edge = 0
    for position in range(1, routes.length[i]):
        while edge < vnfs and stop[edge] < position:
            edge += 1
        bill.fault_at[0] = position
        if routes.outcome[i] == CLOUD and position == stop[0] + 1:
            portal = graph.portal[routes.data_center[i]]
            feed, take = find_contact(graph, portal, node[position - 1]), find_contact(graph, portal, node[position])
            if feed < 0 or take < 0:
                return FEEDER_DOWN, np.nan
            delay += graph.contact_delay[feed] + graph.contact_delay[take]
            items = _charge_crossing(bill, items, feeder_of(graph, feed), demands, i, 0)
            items = _charge_crossing(bill, items, feeder_of(graph, take), demands, i, vnfs)
        else:
            arc = find_arc(graph, node[position - 1], node[position])
            if arc < 0:
                return LINK_DOWN, np.nan
            delay += graph.arc_delay[arc]
            items = _charge_crossing(bill, items, bandwidth_of(graph, graph.arc_link[arc]), demands, i, edge)
    if routes.outcome[i] == EDGE:
        for k in range(vnfs):
            items = _charge(bill, items, node[stop[k]], demands.cpu[i, k], 0.0)
            items = _charge(bill, items, memory_of(graph, node[stop[k]]), demands.memory_gb[i, k], 0.0)
    _time_data_and_work(graph, demands, routes, i, bill, items)
    delay += bill.time_ms[TRANSMISSION] + bill.time_ms[WORK]
    in_time = delay <= demands.max_delay[i] + SLACK and delay < np.inf  # data never crosses a link of no bandwidth
    return items if in_time else TOO_SLOW, delay


@step
def meets_limit(graph: Graph, demands: Demands, routes: Routes, i: int, bill: Bill) -> bool:
    """For a placement whose travel is within `travel_allowed`: whether its transmission and work fit in too."""
    return not has_data_or_work(demands, i) or itemise(graph, demands, routes, i, bill)[0] >= 0


@inline
def reserve(graph: Graph, free: Array, demands: Demands, routes: Routes, i: int, bill: Bill) -> int:
    """Take placement `i` from `free` and note its delay. A fault leaves `free` exactly as it was."""
    items, routes.delay[i] = itemise(graph, demands, routes, i, bill)
    for item in range(items):
        resource = bill.resource[item]
        bill.before[item] = free[resource]
        free[resource] -= bill.amount[item]
        if free[resource] < -2 * SLACK:  # twice, so that whatever a plan found to fit does fit
            bill.fault_at[0] = resource
            for undone in range(item, -1, -1):
                free[bill.resource[undone]] = bill.before[undone]
            return OVERDRAWN
    return items


@inline
def note_messages(carried_mb: Array, bill: Bill, items: int) -> None:
    """Add a reserved placement's messages to `Capacity.carried_mb`, which is empty without queueing."""
    if len(carried_mb):
        for item in range(items):
            carried_mb[bill.resource[item]] += bill.data_mb[item]


@kernel
def commit(
    graph: Graph,
    free: Array,
    demands: Demands,
    routes: Routes,
    finder: tuple[Trees, Frontier],
    bill: Bill,
    setup: Array,
    carried_mb: Array,
) -> tuple[int, int, bool]:
    """Reserve an algorithm's placements in order, and give each refusal its reason.

    A `setup` delay that the algorithm left as NaN becomes a round trip to the nearest data center.
    Returns the first wrong row and its fault, or -1 and 0; and whether a refusal needs `blame_messages`.
    """
    trees, frontier = finder
    refused_messages = False
    for i in range(len(routes.outcome)):
        if routes.outcome[i] > CLOUD:
            routes.outcome[i] = reason_refused(graph, trees, frontier, demands, i)
            routes.delay[i] = setup[i] = np.nan
            refused_messages |= has_data_or_work(demands, i)
            continue
        items = reserve(graph, free, demands, routes, i, bill)
        if items < 0:
            return i, items, refused_messages
        note_messages(carried_mb, bill, items)
        if np.isnan(setup[i]):
            one_way = delay_to_cloud(graph, trees, demands.source[i])
            setup[i] = 2 * one_way if one_way < np.inf else np.nan
    return -1, 0, refused_messages
