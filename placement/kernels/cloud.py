"""Algorithm 3 of Gao et al.: the quickest pair of legs, to a data center and from it, that fits."""

import numpy as np

from placement.kernels.arcs import TIE_BREAKS_MS
from placement.kernels.arrays import (
    CLOUD,
    SLACK,
    Array,
    Demands,
    Graph,
    Routes,
    bandwidth_of,
    feeder_of,
    find_contact,
)
from placement.kernels.candidates import ALL, ensure
from placement.kernels.compiled import inline, step
from placement.kernels.delay_estimates import expect_search
from placement.kernels.delays import time_on, total_gigacycles, travel_allowed
from placement.kernels.frontier import Frontier
from placement.kernels.paths import DOWN_LEG, UP_LEG, Paths, open_entry
from placement.kernels.trees import Trees


@inline
def _leg(paths: Paths, entry: int, rank: int) -> tuple[Array, int, int]:
    """A leg's links, its length, and its satellite or gateway at the data center."""
    length = paths.length[entry, rank]
    return paths.link[entry, rank], length, paths.node[entry, rank, length - 1]


@inline
def _leg_fits(graph: Graph, free: Array, portal: int, leg: tuple, mbps: float, other: tuple, other_mbps: float) -> bool:
    """Whether a leg fits while the other leg takes its share of whatever both use."""
    link, length, feeder = leg
    other_link, other_length, other_feeder = other
    for hop in range(1, length):
        crossings = 2 if hop > 1 and link[hop] == link[hop - 1] else 1  # from a gateway up to a satellite, and back
        left = free[bandwidth_of(graph, link[hop])] + SLACK - crossings * mbps
        if left < 2 * other_mbps:  # the other leg crosses a link at most twice, so with more left it can't matter
            for other_hop in range(1, other_length):
                left -= other_mbps * (other_link[other_hop] == link[hop])
            if left < 0:
                return False
    needed = mbps + other_mbps * (feeder == other_feeder)
    return needed <= free[feeder_of(graph, find_contact(graph, portal, feeder))] + SLACK


@inline
def _leg_transmission(graph: Graph, portal: int, leg: tuple, data_mb: float) -> float:
    if data_mb == 0:
        return 0.0
    (link, length, feeder) = leg
    total = time_on(graph, feeder_of(graph, find_contact(graph, portal, feeder)), data_mb)
    for hop in range(1, length):
        total += time_on(graph, bandwidth_of(graph, link[hop]), data_mb)
    return total


@inline
def _join(paths: Paths, up: int, up_rank: int, down: int, down_rank: int, routes: Routes, i: int) -> None:
    """Write both legs as one walk. The second was found from the destination, so it is reversed."""
    first, second = paths.length[up, up_rank], paths.length[down, down_rank]
    for position in range(first):
        routes.node[i, position] = paths.node[up, up_rank, position]
    for position in range(second):
        routes.node[i, first + position] = paths.node[down, down_rank, second - 1 - position]
    routes.outcome[i] = CLOUD
    routes.length[i] = first + second
    routes.stop[i, :] = first - 1


@step
def _best_legs(
    graph: Graph, free: Array, paths: Paths, portal: int, entries: tuple, mbps: tuple, data_mb: tuple, allowed: float
) -> tuple[float, int, int]:
    """The weight and ranks of the quickest pair of known legs that fits, within the delay `allowed`."""
    up, down = entries
    up_mbps, down_mbps = mbps
    best = np.inf, 0, 0
    for up_rank in range(paths.known[up]):
        up_leg = _leg(paths, up, up_rank)
        if not _leg_fits(graph, free, portal, up_leg, up_mbps, up_leg, 0.0):
            continue
        up_transmission = _leg_transmission(graph, portal, up_leg, data_mb[0])
        for down_rank in range(paths.known[down]):
            weight = paths.weight[up, up_rank] + paths.weight[down, down_rank]
            travel = paths.delay[up, up_rank] + paths.delay[down, down_rank]
            if weight >= best[0] or travel > allowed:
                break
            down_leg = _leg(paths, down, down_rank)
            delay = travel + up_transmission + _leg_transmission(graph, portal, down_leg, data_mb[1])
            if delay > allowed or delay == np.inf:
                continue  # a longer leg may have fewer hops, and so be quicker for a message
            if _leg_fits(graph, free, portal, down_leg, down_mbps, up_leg, up_mbps):
                best = weight, up_rank, down_rank
    return best


@step
def place_in_cloud(
    graph: Graph, free: Array, demands: Demands, i: int, routes: Routes, finder: tuple[Trees, Paths, Frontier]
) -> bool:
    trees, paths, frontier = finder
    mbps = demands.bandwidth_mbps[i, 0], demands.bandwidth_mbps[i, demands.vnfs[i]]
    data_mb = demands.data_mb[i, 0], demands.data_mb[i, demands.vnfs[i]]
    allowed = travel_allowed(graph, demands, i) - total_gigacycles(demands, i) * graph.cloud_ms_per_gigacycle
    best = np.inf
    for site in graph.data_centers:
        portal = graph.portal[site]
        expect_search(trees, portal)
        ends = (demands.source[i], portal), (demands.destination[i], portal)
        entries = open_entry(graph, paths, ends[0], UP_LEG), open_entry(graph, paths, ends[1], DOWN_LEG)
        up, down = entries
        for wanted in (1, ALL):  # the best leg each way usually fits
            for leg in range(2):
                ensure(graph, trees, paths, frontier, ends[leg], entries[leg], wanted)
            if min(paths.known[up], paths.known[down]) == 0 or paths.weight[up, 0] + paths.weight[down, 0] >= best:
                break
            if paths.delay[up, 0] + paths.delay[down, 0] > allowed + TIE_BREAKS_MS:
                break
            weight, up_rank, down_rank = _best_legs(graph, free, paths, portal, entries, mbps, data_mb, allowed)
            if weight < best:
                best = weight
                routes.data_center[i] = site
                _join(paths, up, up_rank, down, down_rank, routes, i)
                break
    return best < np.inf
