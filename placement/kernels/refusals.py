"""Why a request was refused. The reason depends on the network and the request, and not on the algorithm."""

import numpy as np

from placement.kernels.arcs import TIE_BREAKS_MS
from placement.kernels.arrays import DELAY_LIMIT, NO_CAPACITY, NO_COVERAGE, NO_ROUTE, Array, Demands, Graph, contacts_of
from placement.kernels.compiled import inline, kernel
from placement.kernels.delay_estimates import delay_between, message_delay_between
from placement.kernels.delays import access_time, compute_time, has_data_or_work, least_mb, total_gigacycles
from placement.kernels.frontier import Frontier
from placement.kernels.trees import Trees


@inline
def _allowed(graph: Graph, demands: Demands, i: int) -> float:
    """The time that is left for a route, which is measured with its tie-breaks."""
    return demands.max_delay[i] - compute_time(demands, i) - access_time(graph, demands, i) + TIE_BREAKS_MS


@inline
def reason_refused(graph: Graph, trees: Trees, frontier: Frontier, demands: Demands, i: int) -> int:
    """By light's travel alone. For a request with data or work, `blame_messages` has the last word."""
    source, destination = demands.source[i], demands.destination[i]
    if len(contacts_of(graph, source)) == 0 or len(contacts_of(graph, destination)) == 0:
        return NO_COVERAGE
    quickest = delay_between(graph, trees, frontier, source, destination)
    allowed = _allowed(graph, demands, i)
    if demands.vnfs[i] > 0 and (quickest == np.inf or quickest > allowed):
        for site in graph.data_centers:
            up = delay_between(graph, trees, frontier, source, graph.portal[site])
            quickest = min(quickest, up + delay_between(graph, trees, frontier, destination, graph.portal[site]))
    if quickest == np.inf:
        return NO_ROUTE
    return DELAY_LIMIT if quickest > allowed else NO_CAPACITY


@inline
def _could_be_in_time(graph: Graph, trees: Trees, frontier: Frontier, demands: Demands, i: int, allowed: float) -> bool:
    """Whether transmission and work fit in `allowed` on some route, with the fastest server wherever it is wanted.

    In orbit the message is then made as small as it gets at the first satellite, and crosses every link at that size.
    """
    source, destination = demands.source[i], demands.destination[i]
    vnfs = demands.vnfs[i]
    gigacycles = total_gigacycles(demands, i)
    left = allowed - gigacycles * graph.fastest_ms_per_gigacycle
    if message_delay_between(graph, trees, frontier, source, destination, least_mb(demands, i), False, left) < np.inf:
        return True
    for site in graph.data_centers[: len(graph.data_centers) if vnfs > 0 else 0]:
        portal = graph.portal[site]
        left = allowed - gigacycles * graph.cloud_ms_per_gigacycle
        left -= message_delay_between(graph, trees, frontier, source, portal, demands.data_mb[i, 0], True, left)
        back = message_delay_between(graph, trees, frontier, destination, portal, demands.data_mb[i, vnfs], True, left)
        if back < np.inf:
            return True
    return False


@kernel
def blame_messages(graph: Graph, trees: Trees, frontier: Frontier, demands: Demands, outcome: Array) -> None:
    """Turn `NO_CAPACITY` into `DELAY_LIMIT` where a request's data and work could never be in time.

    It is a kernel of its own so that a run without them need not compile it.
    """
    for i in range(len(outcome)):
        allowed = _allowed(graph, demands, i)
        in_doubt = outcome[i] == NO_CAPACITY and allowed < np.inf and has_data_or_work(demands, i)
        if in_doubt and not _could_be_in_time(graph, trees, frontier, demands, i, allowed):
            outcome[i] = DELAY_LIMIT
