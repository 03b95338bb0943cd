"""One request's cheapest placement under each of a few tariffs, measured so that they can be compared."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import (
    CLOUD,
    EDGE,
    UNPLACED,
    Array,
    Demands,
    Graph,
    Routes,
    bandwidth_of,
    feeder_of,
    find_contact,
)
from placement.kernels.compiled import by_reference, inline, kernel, step
from placement.kernels.layered import Searcher, find_cheapest
from placement.kernels.ledger import Bill, reserve
from placement.kernels.tariffs import Tariff

MEASURES = np.dtype(
    [
        (name, float)
        for name in (
            "exists",
            "in_cloud",
            "delay_ms",
            "extra_delay_ms",
            "hops",
            "lasting_s",
            "lost_motion_s",
            "handovers",
            "migrations",
            "interruption_s",
            "host_load",
            "link_load",
            "sunlit_share",
            "sunlit_s",
            "charge",
        )
    ]
)


@by_reference
class Conditions(NamedTuple):
    """What a batch's proposals are measured against."""

    capacity: Array  # by resource
    remaining_s: Array
    sunlit_share: Array  # by satellite
    sunlit_s: Array  # until it is next in shadow
    charge: Array
    previous: Routes  # no rows for new requests
    migration_s: Array  # (request, VNF)
    handover_s: float
    slot_s: float
    whole_slot: bool


@by_reference
class Offers(NamedTuple):
    """The proposals for one request, a row for each tariff."""

    asked: Array
    routes: Routes
    measures: Array  # of MEASURES; all zero where there is no proposal


@inline
def _copy_route(source: Routes, i: int, target: Routes, j: int) -> None:
    target.outcome[j] = source.outcome[i]
    target.data_center[j] = source.data_center[i]
    target.length[j] = source.length[i]
    target.delay[j] = source.delay[i]
    for position in range(source.length[i]):
        target.node[j, position] = source.node[i, position]
    for k in range(source.stop.shape[1]):
        target.stop[j, k] = source.stop[i, k]


@inline
def _host(routes: Routes, i: int, k: int) -> int:
    """A satellite, or for a data center a negative number of its own."""
    return -1 - routes.data_center[i] if routes.outcome[i] == CLOUD else routes.node[i, routes.stop[i, k]]


@step
def _measure_loads(graph: Graph, free: Array, bill: Bill, items: int, now: Conditions, offer: np.void) -> None:
    """The fullest server and link that it uses, while it is reserved."""
    for item in range(items):
        resource = bill.resource[item]
        load = 1 - free[resource] / now.capacity[resource] if now.capacity[resource] > 0 else 0.0
        if resource < bandwidth_of(graph, 0):
            offer["host_load"] = max(offer["host_load"], min(load, 1.0))
        else:
            offer["link_load"] = max(offer["link_load"], min(load, 1.0))


@step
def _measure_motion(
    graph: Graph, demands: Demands, routes: Routes, i: int, bill: Bill, items: int, now: Conditions, offer: np.void
) -> None:
    """When its first contact or link goes down, and what that takes from the slot in which it happens."""
    uplink = find_contact(graph, demands.source[i], routes.node[i, 0])
    downlink = find_contact(graph, demands.destination[i], routes.node[i, routes.length[i] - 1])
    lasting_s = min(now.remaining_s[feeder_of(graph, uplink)], now.remaining_s[feeder_of(graph, downlink)])
    for item in range(items):
        lasting_s = min(lasting_s, now.remaining_s[bill.resource[item]])
    offer["lasting_s"] = lasting_s
    if lasting_s < demands.lifetime[i] * now.slot_s and not now.whole_slot:
        offer["lost_motion_s"] = -lasting_s % now.slot_s


@step
def _measure_power(routes: Routes, i: int, vnfs: int, now: Conditions, offer: np.void) -> None:
    """The worst of its hosts."""
    offer["sunlit_share"] = 1.0
    offer["sunlit_s"] = np.inf
    offer["charge"] = 1.0
    for k in range(vnfs if routes.outcome[i] == EDGE else 0):
        host = routes.node[i, routes.stop[i, k]]
        offer["sunlit_share"] = min(offer["sunlit_share"], now.sunlit_share[host])
        offer["sunlit_s"] = min(offer["sunlit_s"], now.sunlit_s[host])
        offer["charge"] = min(offer["charge"], now.charge[host])


@step
def _measure_repair(routes: Routes, i: int, vnfs: int, now: Conditions, offer: np.void) -> None:
    before = now.previous
    offer["handovers"] += before.node[i, 0] != routes.node[i, 0]
    offer["handovers"] += before.node[i, before.length[i] - 1] != routes.node[i, routes.length[i] - 1]
    offer["interruption_s"] = now.handover_s if offer["handovers"] else 0.0
    for k in range(vnfs):
        if _host(before, i, k) != _host(routes, i, k):
            offer["migrations"] += 1
            offer["interruption_s"] = max(offer["interruption_s"], now.migration_s[i, k])


@inline
def _measure(
    graph: Graph, free: Array, demands: Demands, routes: Routes, i: int, bill: Bill, now: Conditions, offer: np.void
) -> None:
    """Reserve placement `i`, describe it, and give back what it took. One that does not fit is left undescribed."""
    items = reserve(graph, free, demands, routes, i, bill)
    if items < 0:
        return
    offer["exists"] = 1.0
    offer["in_cloud"] = routes.outcome[i] == CLOUD
    offer["delay_ms"] = routes.delay[i]
    offer["hops"] = routes.length[i] - 1
    _measure_loads(graph, free, bill, items, now, offer)
    _measure_motion(graph, demands, routes, i, bill, items, now, offer)
    _measure_power(routes, i, demands.vnfs[i], now, offer)
    if len(now.previous.outcome) and now.previous.outcome[i] <= CLOUD:
        _measure_repair(routes, i, demands.vnfs[i], now, offer)
    for item in range(items - 1, -1, -1):
        free[bill.resource[item]] = bill.before[item]


@kernel
def propose(
    graph: Graph,
    free: Array,
    demands: Demands,
    i: int,
    routes: Routes,
    tariffs: tuple[Tariff, ...],
    searcher: Searcher,
    now: Conditions,
    offers: Offers,
) -> None:
    """Fill in `offers`, whose measures come zeroed, for request `i`. It takes nothing, and leaves row `i` unplaced."""
    least_ms = np.inf
    for kind in range(len(tariffs)):
        offer = offers.measures[kind]
        if offers.asked[kind] and find_cheapest(graph, free, demands, i, routes, tariffs[kind], searcher) < np.inf:
            _measure(graph, free, demands, routes, i, searcher.bill, now, offer)
        if offer["exists"]:
            _copy_route(routes, i, offers.routes, kind)
            least_ms = min(least_ms, offer["delay_ms"])
    for kind in range(len(tariffs)):
        offer = offers.measures[kind]
        offer["extra_delay_ms"] = offer["delay_ms"] - least_ms if offer["exists"] else 0.0
    routes.outcome[i] = UNPLACED


@kernel
def take(
    graph: Graph,
    free: Array,
    demands: Demands,
    i: int,
    routes: Routes,
    offered: Routes,
    kind: int,
    bill: Bill,
    price: Array,
    slope: Array,
) -> None:
    """Give request `i` one of its proposals, and raise the `price` of what it takes by `slope` for each unit."""
    _copy_route(offered, kind, routes, i)
    for item in range(reserve(graph, free, demands, routes, i, bill)):
        price[bill.resource[item]] += slope[bill.resource[item]] * bill.amount[item]
