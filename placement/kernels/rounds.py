"""Algorithm 1 of Gao et al., and the central baselines that plan each request the same way."""

from typing import NamedTuple

from placement.kernels.arrays import (
    EDGE,
    UNPLACED,
    Array,
    Demands,
    Graph,
    Routes,
    find_contact,
)
from placement.kernels.candidates import ensure
from placement.kernels.cloud import place_in_cloud
from placement.kernels.compiled import by_reference, inline, kernel, step
from placement.kernels.delay_estimates import expect_search
from placement.kernels.delays import compute_time, travel_allowed
from placement.kernels.frontier import Frontier
from placement.kernels.ledger import TRANSMISSION, WORK, Bill, meets_limit, reserve
from placement.kernels.paths import WHOLE, Paths, open_entry
from placement.kernels.trees import Trees, delay_from_farthest
from placement.kernels.viterbi import Beam, place_on_path


@by_reference
class Planner(NamedTuple):
    trees: Trees
    paths: Paths
    frontier: Frontier
    beam: Beam
    bill: Bill


@step
def plan(graph: Graph, free: Array, demands: Demands, i: int, routes: Routes, planner: Planner, width: int) -> bool:
    """Lines 5 to 8: on the first candidate that can hold the chain within its limit, or else in the cloud."""
    trees = planner.trees
    paths = planner.paths
    frontier = planner.frontier
    beam = planner.beam
    ends = demands.source[i], demands.destination[i]
    allowed = travel_allowed(graph, demands, i)
    routes.outcome[i] = UNPLACED
    routes.data_center[i] = -1
    entry = open_entry(graph, paths, ends, WHOLE)
    for rank in range(len(paths.detour)):
        ensure(graph, trees, paths, frontier, ends, entry, rank + 1)
        if rank >= paths.known[entry] or paths.delay[entry, rank] > allowed:
            break
        node = paths.node[entry, rank]
        length = paths.length[entry, rank]
        path = node, paths.link[entry, rank], length
        if place_on_path(graph, free, demands, i, path, beam, width, routes.stop[i]):
            routes.outcome[i] = EDGE
            routes.length[i] = length
            for position in range(length):
                routes.node[i, position] = node[position]
            if meets_limit(graph, demands, routes, i, planner.bill):
                return True
            routes.outcome[i] = UNPLACED
    return demands.vnfs[i] > 0 and place_in_cloud(graph, free, demands, i, routes, (trees, paths, frontier))


@inline
def _signalling(graph: Graph, demands: Demands, routes: Routes, i: int, bill: Bill) -> tuple[float, float]:
    """One-way delays from the user to the deciding satellite, and from there along the plan to its far end.

    A signal carries no data and needs no work, so it is spared those parts of the plan's `bill`.
    """
    first, last = routes.node[i, 0], routes.node[i, routes.length[i] - 1]
    uplink = graph.contact_delay[find_contact(graph, demands.source[i], first)]
    downlink = graph.contact_delay[find_contact(graph, demands.destination[i], last)]
    travel = routes.delay[i] - compute_time(demands, i) - bill.time_ms[TRANSMISSION] - bill.time_ms[WORK]
    in_orbit = max(travel - uplink - downlink, 0.0)
    return uplink, in_orbit / 2 if first == last and routes.outcome[i] == EDGE else in_orbit


@kernel
def place_in_rounds(
    graph: Graph,
    free: Array,
    demands: Demands,
    routes: Routes,
    planner: Planner,
    width: int,
    together: int,
    pending: Array,
    setup: Array,
) -> tuple[int, int]:
    """Place the requests `pending`, `together` at a time: all for D-VNFP, one for the central baselines.

    Those in a round plan against the same state, and then commit in order. One that no longer fits plans
    again in the next round. Adds each one's signalling to `setup`; returns the rounds and the conflicts.
    """
    for i in pending:
        expect_search(planner.trees, demands.destination[i])
    rounds = conflicts = 0
    for first in range(0, len(pending), together):
        waiting = pending[first : first + together]
        count = len(waiting)
        while count > 0:
            rounds += 1
            planned = 0
            for i in waiting[:count]:
                if plan(graph, free, demands, i, routes, planner, width):
                    waiting[planned] = i
                    planned += 1
            count = 0
            for turn, i in enumerate(waiting[:planned]):
                fitted = reserve(graph, free, demands, routes, i, planner.bill) >= 0
                uplink, reservation = _signalling(graph, demands, routes, i, planner.bill)
                setup[i] += 2 * reservation
                if fitted:
                    setup[i] += 2 * uplink
                elif turn == 0:  # nothing has changed since it planned, so only rounding can be to blame
                    routes.outcome[i] = UNPLACED
                else:
                    setup[i] += delay_from_farthest(graph, planner.trees, routes.node[i, 0])
                    waiting[count] = i
                    count += 1
            conflicts += count
    return rounds, conflicts
