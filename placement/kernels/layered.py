"""The cheapest placement of one request: A* over (VNFs placed so far, node), the cloud included.

An arc within a layer crosses a link; one to the next layer hosts a VNF; a data center leads from the first
layer to the last. The cost is the delay plus whatever a `Tariff` charges.
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import (
    CLOUD,
    EDGE,
    SLACK,
    UNPLACED,
    Array,
    Demands,
    Graph,
    Routes,
    arcs_of,
    bandwidth_of,
    contacts_of,
    feeder_of,
    find_contact,
    is_fibre,
    memory_of,
)
from placement.kernels.compiled import OutOfRoom, inline, step
from placement.kernels.frontier import Frontier, improves, pop, reach, restart, waiting
from placement.kernels.guides import at_least, at_least_from_site, guide_to
from placement.kernels.references import by_reference
from placement.kernels.trees import CLOUD_ROW, Trees, delay_to_cloud

START = -1


@by_reference
class Tariff(NamedTuple):
    """Charges in ms of delay."""

    price: Array  # by resource, for each unit used
    share: Array  # by request: how much of those prices it pays
    slots_left: Array  # by resource: how long a link or contact lasts, this slot included
    hop_ms: float  # for each Mbps on each link
    handover_ms: float  # for each change of access satellite, now or to come
    break_ms: float  # for a link or feeder that goes before the chain ends
    migration_ms: float  # for each VNF that moves; infinite pins them
    off_centre: float  # for each ms between a host and the middle of a path that is going to change
    previous: Routes  # where the chains were, if they are being repaired


class Search(NamedTuple):
    """One request's search. A state is layer × nodes + node; data centers come after the last layer."""

    given: tuple[Graph, Array, Demands, int, Tariff, Frontier]  # the arguments of `find_cheapest`
    trees: Trees
    guide: int  # to the destination
    to_cloud: Array  # least delays, by node
    from_cloud: float  # to the destination
    direct: float  # at least, from the source to the destination
    all_bandwidth: float


@inline
def _expiries(tariff: Tariff, resource: int, lifetime: int) -> float:
    """How often a chain that relied on things as lasting as this one would have to change them."""
    left = tariff.slots_left[resource]
    return 0.0 if left >= lifetime else (1.0 / left) * min(1.0, 0.5 + (lifetime - left) / (2.0 * left))


@inline
def _access_cost(graph: Graph, tariff: Tariff, contact: int, lifetime: int, former: int) -> float:
    changes = _expiries(tariff, feeder_of(graph, contact), lifetime)
    if former >= 0 and graph.contact_satellite[contact] != former:
        changes += 1.0 / min(tariff.slots_left[feeder_of(graph, contact)], lifetime)
    return graph.contact_delay[contact] + tariff.handover_ms * changes


@inline
def _carrying_cost(tariff: Tariff, i: int, resource: int, mbps: float, lifetime: int) -> float:
    price = tariff.price[resource] * tariff.share[i] + tariff.hop_ms
    return mbps * price + tariff.break_ms * _expiries(tariff, resource, lifetime)


@inline
def _link_fits(frontier: Frontier, n: int, bandwidth: Array, state: int, head: int, left: float) -> bool:
    """Whether the link to `head`, with `left` to spare, also carries the crossings made on the way here."""
    tail, later = state % n, state
    while frontier.parent[later] != START:
        earlier = frontier.parent[later]
        a, b = earlier % n, later % n
        if earlier // n == later // n < len(bandwidth) and ((a, b) == (tail, head) or (b, a) == (tail, head)):
            left -= bandwidth[earlier // n]
        later = earlier
    return left >= 0


@inline
def _host_fits(graph: Graph, free: Array, demands: Demands, i: int, frontier: Frontier, state: int) -> bool:
    """Whether the next VNF fits here, beside those that were put on this satellite on the way."""
    n = graph.nodes
    k, satellite = divmod(state, n)
    cpu = free[satellite] + SLACK - demands.cpu[i, k]
    memory = free[memory_of(graph, satellite)] + SLACK - demands.memory[i, k]
    while state >= n and cpu >= 0 and memory >= 0:
        earlier = frontier.parent[state]
        if earlier == state - n and state % n == satellite:
            cpu, memory = cpu - demands.cpu[i, earlier // n], memory - demands.memory[i, earlier // n]
        state = earlier
    return cpu >= 0 and memory >= 0


@inline
def _write_route(graph: Graph, frontier: Frontier, last: int, vnfs: int, routes: Routes, i: int) -> None:
    n, clouds = graph.nodes, (vnfs + 1) * graph.nodes
    length, state = 0, last
    while state != START:
        length += state < clouds and (state < n or frontier.parent[state] != state - n)
        state = frontier.parent[state]
    if length > routes.node.shape[1]:
        raise OutOfRoom
    routes.outcome[i], routes.data_center[i], routes.length[i] = EDGE, -1, length
    state = last
    while state != START:
        if state >= clouds:
            routes.outcome[i], routes.data_center[i] = CLOUD, graph.data_centers[state - clouds]
            routes.stop[i, :] = length - 1
        elif state >= n and frontier.parent[state] == state - n:
            routes.stop[i, state // n - 1] = length - 1
        else:
            length -= 1
            routes.node[i, length] = state % n
        state = frontier.parent[state]


@inline
def _to_go(search: Search, node: int) -> float:
    return at_least(search.trees, search.guide, node)


@inline
def _estimate(search: Search, k: int, satellite: int) -> float:
    """A lower bound on the cost to go: the least delay, which from the first layer may be through the cloud."""
    if k == 0 and search.from_cloud < np.inf:
        return min(_to_go(search, satellite), search.to_cloud[satellite] + search.from_cloud)
    return _to_go(search, satellite)


@inline
def _cross_links(search: Search, state: int, k: int, satellite: int) -> None:
    graph, free, demands, i, tariff, frontier = search.given
    n, bandwidth = graph.nodes, demands.bandwidth[i, : demands.vnfs[i] + 1]
    for arc in arcs_of(graph, satellite):
        head, link = graph.arc_head[arc], bandwidth_of(graph, graph.arc_link[arc])
        cost = frontier.cost[state] + graph.arc_weight[arc]
        if not is_fibre(graph, satellite, head):
            cost += _carrying_cost(tariff, i, link, bandwidth[k], demands.lifetime[i])
        if improves(frontier, k * n + head, cost) and (
            free[link] >= search.all_bandwidth
            or _link_fits(frontier, n, bandwidth, state, head, free[link] + SLACK - bandwidth[k])
        ):
            reach(frontier, k * n + head, cost, _estimate(search, k, head), state)


@inline
def _host_next_vnf(search: Search, state: int, k: int, satellite: int) -> None:
    graph, free, demands, i, tariff, frontier = search.given
    if satellite < graph.satellites and _host_fits(graph, free, demands, i, frontier, state):
        rent = tariff.price[satellite] * demands.cpu[i, k]
        rent += tariff.price[memory_of(graph, satellite)] * demands.memory[i, k]
        cost, previous = frontier.cost[state] + rent * tariff.share[i], tariff.previous
        if demands.lifetime[i] > 1 and search.direct < np.inf:
            cost += tariff.off_centre * min(abs(_to_go(search, satellite) - search.direct / 2), search.direct)
        if len(previous.outcome) and (
            previous.outcome[i] == CLOUD or previous.node[i, previous.stop[i, k]] != satellite
        ):
            cost += tariff.migration_ms
        reach(frontier, state + graph.nodes, cost, _to_go(search, satellite), state)


@inline
def _enter_cloud(search: Search, satellite: int) -> None:
    graph, free, demands, i, tariff, frontier = search.given
    vnfs, mbps, previous = demands.vnfs[i], demands.bandwidth[i, 0], tariff.previous
    for j, site in enumerate(graph.data_centers):
        contact = find_contact(graph, graph.portal[site], satellite)
        if contact >= 0 and mbps <= free[feeder_of(graph, contact)] + SLACK:
            cost = frontier.cost[satellite] + graph.contact_delay[contact]
            if satellite < graph.satellites:
                cost += _carrying_cost(tariff, i, feeder_of(graph, contact), mbps, demands.lifetime[i])
            if len(previous.outcome) and previous.data_center[i] != site:
                cost += tariff.migration_ms * vnfs
            reach(frontier, (vnfs + 1) * graph.nodes + j, cost, search.from_cloud, satellite)


@inline
def _leave_cloud(search: Search, state: int, site: int) -> None:
    graph, free, demands, i, tariff, frontier = search.given
    vnfs, bandwidth = demands.vnfs[i], demands.bandwidth[i]
    for contact in contacts_of(graph, graph.portal[site]):
        taking, feeder = graph.contact_satellite[contact], feeder_of(graph, contact)
        if bandwidth[vnfs] + bandwidth[0] * (taking == frontier.parent[state]) <= free[feeder] + SLACK:
            cost = frontier.cost[state] + graph.contact_delay[contact]
            if taking < graph.satellites:
                cost += _carrying_cost(tariff, i, feeder, bandwidth[vnfs], demands.lifetime[i])
            reach(frontier, vnfs * graph.nodes + taking, cost, _to_go(search, taking), state)


@inline
def _explore(search: Search) -> tuple[float, int]:
    """A* from the source's contacts. Returns the least cost, and the state that hands to the destination."""
    graph, _, demands, i, tariff, frontier = search.given
    vnfs, lifetime, destination = demands.vnfs[i], demands.lifetime[i], demands.destination[i]
    previous = tariff.previous
    former_up = previous.node[i, 0] if len(previous.outcome) else -1
    former_down = previous.node[i, previous.length[i] - 1] if len(previous.outcome) else -1
    surcharge = np.inf  # the least that the destination's access adds to the delay
    for contact in contacts_of(graph, destination):
        charged = _access_cost(graph, tariff, contact, lifetime, former_down)
        surcharge = min(surcharge, charged - graph.contact_delay[contact])
    restart(frontier)
    for contact in contacts_of(graph, demands.source[i]):
        first, cost = graph.contact_satellite[contact], _access_cost(graph, tariff, contact, lifetime, former_up)
        reach(frontier, first, cost, _estimate(search, 0, first), START)
    best, last = np.inf, START
    while waiting(frontier):
        key, state = pop(frontier)
        k, satellite = divmod(state, graph.nodes)
        if key + surcharge >= best:
            break
        if k > vnfs:
            _leave_cloud(search, state, graph.data_centers[state - (vnfs + 1) * graph.nodes])
        elif key <= frontier.cost[state] + _to_go(search, satellite):
            _cross_links(search, state, k, satellite)
            if k < vnfs:
                _host_next_vnf(search, state, k, satellite)
                if k == 0:
                    _enter_cloud(search, satellite)
                continue
            contact = find_contact(graph, destination, satellite)
            if contact >= 0:
                total = frontier.cost[state] + _access_cost(graph, tariff, contact, lifetime, former_down)
                if total < best:
                    best, last = total, state
    return best, last


@step
def find_cheapest(
    graph: Graph,
    free: Array,
    demands: Demands,
    i: int,
    routes: Routes,
    tariff: Tariff,
    trees: Trees,
    frontier: Frontier,
) -> float:
    """Write request `i`'s cheapest placement that fits in `free`, and return its cost; infinity if none.

    It is exact while the chain does not compete with itself for a resource. The delay limit is not applied.
    """
    destination = demands.destination[i]
    guide = guide_to(graph, trees, destination)
    direct = at_least_from_site(graph, trees, guide, demands.source[i])
    from_cloud = delay_to_cloud(graph, trees, destination) if demands.vnfs[i] > 0 else np.inf
    to_cloud, all_bandwidth = trees.delay[CLOUD_ROW], demands.bandwidth[i].sum()
    cost, last = _explore(
        Search((graph, free, demands, i, tariff, frontier), trees, guide, to_cloud, from_cloud, direct, all_bandwidth)
    )
    if last == START:
        routes.outcome[i] = UNPLACED
    else:
        _write_route(graph, frontier, last, demands.vnfs[i], routes, i)
    return cost
