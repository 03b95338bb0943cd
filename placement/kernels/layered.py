"""The cheapest placement of one request: A* over (VNFs placed so far, satellite), the cloud included.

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
    memory_of,
)
from placement.kernels.compiled import OutOfRoom, inline, step
from placement.kernels.frontier import Frontier, improves, pop, reach, restart, waiting
from placement.kernels.references import by_reference
from placement.kernels.trees import CLOUD_ROW, Trees, delay_between, delay_to_cloud, tree_to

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
    n = graph.satellites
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
    n, clouds = graph.satellites, (vnfs + 1) * graph.satellites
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
    n, vnfs, lifetime = graph.satellites, demands.vnfs[i], demands.lifetime[i]
    source, destination, bandwidth = (
        demands.source[i],
        demands.destination[i],
        demands.bandwidth[i, : vnfs + 1],
    )
    previous = tariff.previous
    repairing = len(previous.outcome) > 0
    former_up = previous.node[i, 0] if repairing else -1
    former_down = previous.node[i, previous.length[i] - 1] if repairing else -1
    clouds = (vnfs + 1) * n

    # Lower bounds on the cost to go: the delay, and the least that the destination's access adds to it.
    direct = delay_between(graph, trees, source, destination)
    from_cloud = delay_to_cloud(graph, trees, destination) if vnfs > 0 else np.inf
    to_go, to_cloud = trees.delay[tree_to(graph, trees, destination)], trees.delay[CLOUD_ROW]
    surcharge = np.inf
    for contact in contacts_of(graph, destination):
        extra = _access_cost(graph, tariff, contact, lifetime, former_down) - graph.contact_delay[contact]
        surcharge = min(surcharge, extra)
    all_bandwidth = bandwidth.sum()
    off_centre = tariff.off_centre if lifetime > 1 and direct < np.inf else 0.0

    restart(frontier)
    for contact in contacts_of(graph, source):
        first = graph.contact_satellite[contact]
        estimate = min(to_go[first], to_cloud[first] + from_cloud) if vnfs > 0 else to_go[first]
        reach(frontier, first, _access_cost(graph, tariff, contact, lifetime, former_up), estimate, START)
    best, last = np.inf, START
    while waiting(frontier):
        key, state = pop(frontier)
        if key + surcharge >= best:
            break
        cost = frontier.cost[state]
        if state >= clouds:
            feeding = frontier.parent[state]
            for contact in contacts_of(graph, graph.data_centers[state - clouds]):
                taking, feeder = graph.contact_satellite[contact], feeder_of(graph, contact)
                if bandwidth[vnfs] + bandwidth[0] * (taking == feeding) <= free[feeder] + SLACK:
                    onward = cost + graph.contact_delay[contact]
                    onward += _carrying_cost(tariff, i, feeder, bandwidth[vnfs], lifetime)
                    reach(frontier, vnfs * n + taking, onward, to_go[taking], state)
            continue
        k, satellite = divmod(state, n)
        if key > cost + to_go[satellite]:
            continue
        for arc in arcs_of(graph, satellite):
            head, link = graph.arc_head[arc], bandwidth_of(graph, graph.arc_link[arc])
            onward = cost + graph.arc_weight[arc] + _carrying_cost(tariff, i, link, bandwidth[k], lifetime)
            if improves(frontier, k * n + head, onward) and (
                free[link] >= all_bandwidth
                or _link_fits(frontier, n, bandwidth, state, head, free[link] + SLACK - bandwidth[k])
            ):
                estimate = min(to_go[head], to_cloud[head] + from_cloud) if k == 0 < vnfs else to_go[head]
                reach(frontier, k * n + head, onward, estimate, state)
        if k == vnfs:
            contact = find_contact(graph, destination, satellite)
            if contact >= 0:
                total = cost + _access_cost(graph, tariff, contact, lifetime, former_down)
                if total < best:
                    best, last = total, state
            continue
        if _host_fits(graph, free, demands, i, frontier, state):
            rent = tariff.price[satellite] * demands.cpu[i, k]
            rent += tariff.price[memory_of(graph, satellite)] * demands.memory[i, k]
            onward = cost + rent * tariff.share[i] + off_centre * min(abs(to_go[satellite] - direct / 2), direct)
            if repairing and (previous.outcome[i] == CLOUD or previous.node[i, previous.stop[i, k]] != satellite):
                onward += tariff.migration_ms
            reach(frontier, state + n, onward, to_go[satellite], state)
        for j in range(len(graph.data_centers) if k == 0 else 0):
            contact = find_contact(graph, graph.data_centers[j], satellite)
            if contact >= 0 and bandwidth[0] <= free[feeder_of(graph, contact)] + SLACK:
                onward = cost + graph.contact_delay[contact]
                onward += _carrying_cost(tariff, i, feeder_of(graph, contact), bandwidth[0], lifetime)
                if repairing and previous.data_center[i] != graph.data_centers[j]:
                    onward += tariff.migration_ms * vnfs
                reach(frontier, clouds + j, onward, from_cloud, state)
    if last == START:
        routes.outcome[i] = UNPLACED
    else:
        _write_route(graph, frontier, last, vnfs, routes, i)
    return best
