"""The cheapest placement of one request within its delay limit: A* over (VNFs placed so far, node), cloud included.

An arc within a layer crosses a link; one to the next layer hosts a VNF; a data center leads from the first
layer to the last. The cost is the delay, less what is the same on any route, plus whatever a `Tariff` charges.
A state is layer × nodes + node, and data centers come after the last layer.
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.arcs import TIE_BREAKS_MS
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
from placement.kernels.compiled import OutOfRoom, by_reference, inline, step
from placement.kernels.cost_estimates import (
    Goal,
    aim,
    new_goal,
    node_to_cloud,
    on_board,
    site_to_cloud,
    soonest_on_board,
    to_go,
)
from placement.kernels.delays import time_on, total_gigacycles, travel_allowed
from placement.kernels.frontier import pop, waiting
from placement.kernels.labels import NONE, Labels, add, forget, is_useful, new_labels, take_up
from placement.kernels.ledger import Bill
from placement.kernels.message_estimates import MessageBounds, chord_share
from placement.kernels.tariffs import (
    SPLIT_SHARE,
    Tariff,
    access_charge,
    carrying_charge,
    crossing_time,
    hosting_charge,
    is_foreseen,
    is_repair,
    moving_charge,
)
from placement.kernels.trees import Trees


@by_reference
class Searcher(NamedTuple):
    goal: Goal
    labels: Labels
    bill: Bill


def new_searcher(trees: Trees, messages: MessageBounds, bill: Bill, layers: int, states: int, labels: int) -> Searcher:
    return Searcher(new_goal(trees, messages, layers), new_labels(states, labels), bill)


class Search(NamedTuple):
    """One request's search."""

    graph: Graph
    free: Array
    demands: Demands
    i: int  # its row
    tariff: Tariff
    labels: Labels
    goal: Goal
    allowed: float  # see `travel_allowed`
    cloud_work: float  # the time of all its work in a data center
    entering_share: float  # the `chord_share` of its message on the first chain edge
    from_cloud: float  # the least delay from a data center to the destination
    via_cloud: float  # the least cost from a data center on, with the charges for being there
    middle: float  # about half the cost from the source to the destination
    all_bandwidth: float  # of the whole chain: a link with this much free fits, however often it is crossed


@inline
def _link_fits(labels: Labels, n: int, bandwidth: Array, label: int, head: int, left: float) -> bool:
    """Whether the link to `head`, with `left` to spare, also carries the crossings made on the way here."""
    tail = labels.state[label] % n
    while labels.frontier.parent[label] != NONE:
        later = labels.state[label]
        label = labels.frontier.parent[label]
        earlier = labels.state[label]
        a, b = earlier % n, later % n
        if earlier // n == later // n < len(bandwidth) and ((a == tail and b == head) or (b == tail and a == head)):
            left -= bandwidth[earlier // n]
    return left >= 0


@inline
def _host_fits(search: Search, label: int, k: int, satellite: int) -> bool:
    """Whether VNF `k` fits on a satellite, beside those that were put there on the way."""
    graph = search.graph
    demands = search.demands
    i = search.i
    labels = search.labels
    cpu = search.free[satellite] + SLACK - demands.cpu[i, k]
    memory = search.free[memory_of(graph, satellite)] + SLACK - demands.memory_gb[i, k]
    while k > 0 and cpu >= 0 and memory >= 0:
        label = labels.frontier.parent[label]
        if labels.state[label] < k * graph.nodes:
            k -= 1
            if labels.state[label] == k * graph.nodes + satellite:
                cpu, memory = cpu - demands.cpu[i, k], memory - demands.memory_gb[i, k]
    return cpu >= 0 and memory >= 0


@inline
def _is_hosting(labels: Labels, n: int, label: int) -> bool:
    parent = labels.frontier.parent[label]
    return parent != NONE and labels.state[parent] == labels.state[label] - n


@inline
def _write_route(graph: Graph, labels: Labels, last: int, vnfs: int, routes: Routes, i: int) -> None:
    n = graph.nodes
    clouds = (vnfs + 1) * graph.nodes
    length = 0
    label = last
    while label != NONE:
        length += labels.state[label] < clouds and not _is_hosting(labels, n, label)
        label = labels.frontier.parent[label]
    if length > routes.node.shape[1]:
        raise OutOfRoom
    routes.outcome[i] = EDGE
    routes.data_center[i] = -1
    routes.length[i] = length
    label = last
    while label != NONE:
        state = labels.state[label]
        if state >= clouds:
            routes.outcome[i] = CLOUD
            routes.data_center[i] = graph.data_centers[state - clouds]
            for k in range(routes.stop.shape[1]):
                routes.stop[i, k] = length - 1
        elif _is_hosting(labels, n, label):
            routes.stop[i, state // n - 1] = length - 1
        else:
            length -= 1
            routes.node[i, length] = state % n
        label = labels.frontier.parent[label]


@inline
def _later(search: Search, label: int, delay: float) -> float:
    """A label's delay and so much more, where there is a limit for it to count against."""
    if search.allowed == np.inf:
        return 0.0
    return delay + (0.0 if label == NONE else search.labels.delay[label])


@inline
def _go_to(search: Search, k: int, node: int, cost: float, delay: float, parent: int) -> None:
    """Queue a useful way to a node in layer `k`, unless it cannot reach the destination in time."""
    goal = search.goal
    cloud_is_open = k == 0 and search.via_cloud < np.inf
    to_cloud = node_to_cloud(goal, node, search.entering_share) if cloud_is_open else np.inf
    if search.allowed < np.inf:
        soonest = min(soonest_on_board(goal, k, node), to_cloud + search.cloud_work + search.from_cloud)
        if delay + soonest > search.allowed + TIE_BREAKS_MS:
            return
    estimate = min(on_board(goal, k, node, search.tariff.haste), search.tariff.haste * to_cloud + search.via_cloud)
    if cost + estimate < np.inf:
        add(search.labels, k * search.graph.nodes + node, cost, delay, estimate, parent)


@inline
def _cross_links(search: Search, label: int, k: int, node: int) -> None:
    graph = search.graph
    demands = search.demands
    i = search.i
    tariff = search.tariff
    labels = search.labels
    n = graph.nodes
    vnfs = demands.vnfs[i]
    mbps = demands.bandwidth_mbps[i, k]
    data_mb = demands.data_mb[i, k]
    so_far = labels.frontier.cost[label]
    if 0 < k < vnfs and is_foreseen(tariff, i):
        so_far += SPLIT_SHARE * tariff.forced_ms[i, k]
    for arc in arcs_of(graph, node):
        head = graph.arc_head[arc]
        least_delay = _later(search, label, graph.arc_delay[arc])
        if not is_useful(labels, k * n + head, so_far + graph.arc_weight[arc], least_delay):
            continue  # most arcs lead back to where the search has been, and charges can only add to their cost
        link = bandwidth_of(graph, graph.arc_link[arc])
        crossing_cost, crossing_delay = crossing_time(graph, search.free, tariff, link, mbps, data_mb)
        cost = so_far + graph.arc_weight[arc] + crossing_cost
        delay = _later(search, label, graph.arc_delay[arc] + crossing_delay)
        if not is_fibre(graph, node, head):
            cost += carrying_charge(tariff, i, link, mbps)
        if is_useful(labels, k * n + head, cost, delay) and (
            search.free[link] >= search.all_bandwidth
            or _link_fits(
                labels, n, demands.bandwidth_mbps[i, : vnfs + 1], label, head, search.free[link] + SLACK - mbps
            )
        ):
            _go_to(search, k, head, cost, delay, label)


@inline
def _host_next_vnf(search: Search, label: int, k: int, satellite: int) -> None:
    i = search.i
    tariff = search.tariff
    labels = search.labels
    cost = labels.frontier.cost[label] + hosting_charge(search.graph, search.demands, tariff, i, k, satellite)
    if satellite != search.goal.host[k]:
        cost += moving_charge(tariff, i, k)
        if tariff.off_centre > 0 and search.demands.lifetime[i] > 1 and search.middle < np.inf:
            cost += tariff.off_centre * min(abs(to_go(search.goal, satellite) - search.middle), 2 * search.middle)
    delay = _later(search, label, time_on(search.graph, satellite, search.demands.gigacycles[i, k]))
    if is_useful(labels, (k + 1) * search.graph.nodes + satellite, cost, delay) and _host_fits(
        search, label, k, satellite
    ):
        _go_to(search, k + 1, satellite, cost, delay, label)


@inline
def _cloud_charge(demands: Demands, tariff: Tariff, i: int, site: int) -> float:
    charge = tariff.cloud_ms
    if is_repair(tariff) and tariff.previous.data_center[i] != site:
        for k in range(demands.vnfs[i]):
            charge += tariff.migration_ms[i, k]
    return charge


@inline
def _enter_cloud(search: Search, label: int, node: int) -> None:
    graph = search.graph
    demands = search.demands
    i = search.i
    tariff = search.tariff
    labels = search.labels
    mbps = demands.bandwidth_mbps[i, 0]
    for j, site in enumerate(graph.data_centers):
        contact = find_contact(graph, graph.portal[site], node)
        feeder = feeder_of(graph, contact)
        if contact >= 0 and mbps <= search.free[feeder] + SLACK:
            crossing_cost, crossing_delay = crossing_time(
                graph, search.free, tariff, feeder, mbps, demands.data_mb[i, 0]
            )
            cost = labels.frontier.cost[label] + graph.contact_delay[contact] + _cloud_charge(demands, tariff, i, site)
            cost += crossing_cost + search.cloud_work
            if node < graph.satellites:
                cost += carrying_charge(tariff, i, feeder, mbps)
            state = (demands.vnfs[i] + 1) * graph.nodes + j
            delay = _later(search, label, graph.contact_delay[contact] + crossing_delay + search.cloud_work)
            if cost < np.inf and is_useful(labels, state, cost, delay):
                add(labels, state, cost, delay, tariff.haste * search.from_cloud, label)


@inline
def _leave_cloud(search: Search, label: int, site: int) -> None:
    graph = search.graph
    demands = search.demands
    i = search.i
    labels = search.labels
    vnfs = demands.vnfs[i]
    data_mb = demands.data_mb[i, vnfs]
    feeding = labels.state[labels.frontier.parent[label]]
    for contact in contacts_of(graph, graph.portal[site]):
        taking = graph.contact_satellite[contact]
        feeder = feeder_of(graph, contact)
        mbps = demands.bandwidth_mbps[i, vnfs]
        if mbps + (demands.bandwidth_mbps[i, 0] if taking == feeding else 0.0) <= search.free[feeder] + SLACK:
            crossing_cost, crossing_delay = crossing_time(graph, search.free, search.tariff, feeder, mbps, data_mb)
            cost = labels.frontier.cost[label] + graph.contact_delay[contact] + crossing_cost
            if taking < graph.satellites:
                cost += carrying_charge(search.tariff, i, feeder, mbps)
            delay = _later(search, label, graph.contact_delay[contact] + crossing_delay)
            if is_useful(labels, vnfs * graph.nodes + taking, cost, delay):
                _go_to(search, vnfs, taking, cost, delay, label)


@inline
def _explore(search: Search, former_up: int, former_down: int, least_access: float) -> tuple[float, int]:
    """A* from the source's contacts. Returns the least cost, and the label that hands to the destination."""
    graph = search.graph
    demands = search.demands
    i = search.i
    tariff = search.tariff
    labels = search.labels
    vnfs = demands.vnfs[i]
    forget(labels)
    for contact in contacts_of(graph, demands.source[i]):
        cost = graph.contact_delay[contact] + access_charge(graph, tariff, i, contact, former_up)
        first = graph.contact_satellite[contact]
        delay = _later(search, NONE, graph.contact_delay[contact])
        _go_to(search, 0, first, cost, delay, NONE)
    best = np.inf
    last = NONE
    while waiting(labels.frontier):
        key, label = pop(labels.frontier)
        if key + least_access >= best:  # keys are lower bounds, so nothing that waits can do better
            break
        if not take_up(labels, label, tariff.haste > 1):
            continue
        k, node = divmod(labels.state[label], graph.nodes)
        if k > vnfs:
            _leave_cloud(search, label, graph.data_centers[labels.state[label] - (vnfs + 1) * graph.nodes])
            continue
        _cross_links(search, label, k, node)
        if k < vnfs:
            if node < graph.satellites:
                _host_next_vnf(search, label, k, node)
            if k == 0 and search.via_cloud < np.inf:
                _enter_cloud(search, label, node)
            continue
        contact = find_contact(graph, demands.destination[i], node)
        if contact >= 0 and _later(search, label, graph.contact_delay[contact]) <= search.allowed:
            total = labels.frontier.cost[label] + graph.contact_delay[contact]
            total += access_charge(graph, tariff, i, contact, former_down)
            if total < best:
                best = total
                last = label
    return best, last


@step
def find_cheapest(
    graph: Graph, free: Array, demands: Demands, i: int, routes: Routes, tariff: Tariff, searcher: Searcher
) -> float:
    """Write request `i`'s cheapest placement that fits in `free` and meets its delay limit. Returns its cost.

    That is infinite if there is none. It is exact while the chain does not compete with itself for a resource.
    """
    goal = searcher.goal
    labels = searcher.labels
    previous = tariff.previous
    vnfs = demands.vnfs[i]
    was_running = is_repair(tariff) and previous.outcome[i] <= CLOUD
    former_up = previous.node[i, 0] if was_running else -1
    former_down = previous.node[i, previous.length[i] - 1] if was_running else -1
    least_access = aim(graph, demands, tariff, i, former_down, goal)
    from_cloud = site_to_cloud(graph, goal, demands.destination[i], goal.share[vnfs]) if vnfs > 0 else np.inf
    cloud_charge = direct = np.inf
    for site in graph.data_centers:
        cloud_charge = min(cloud_charge, _cloud_charge(demands, tariff, i, site))
    for contact in contacts_of(graph, demands.source[i]):
        direct = min(direct, graph.contact_delay[contact] + to_go(goal, graph.contact_satellite[contact]))
    all_bandwidth = 0.0
    for k in range(vnfs + 1):
        all_bandwidth += demands.bandwidth_mbps[i, k]
    cloud_work = total_gigacycles(demands, i) * graph.cloud_ms_per_gigacycle
    search = Search(
        graph,
        free,
        demands,
        i,
        tariff,
        labels,
        goal,
        allowed=travel_allowed(graph, demands, i),
        cloud_work=cloud_work,
        entering_share=chord_share(goal.messages, demands.data_mb[i, 0]),
        from_cloud=from_cloud,
        via_cloud=cloud_charge + cloud_work + tariff.haste * from_cloud,
        middle=direct / 2,
        all_bandwidth=all_bandwidth,
    )
    cost, last = _explore(search, former_up, former_down, least_access)
    if last == NONE:
        routes.outcome[i] = UNPLACED
    else:
        _write_route(graph, labels, last, vnfs, routes, i)
    return cost
