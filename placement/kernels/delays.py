"""The terms of a chain's delay other than light's travel. `ledger.itemise` adds them up along a route, for everyone.

For a request with no data and no work, each term but `compute_time` is exactly 0.
"""

from placement.kernels.arrays import MS_PER_MB_AT_1_MBPS, SLACK, Demands, Graph
from placement.kernels.compiled import inline


@inline
def compute_time(demands: Demands, i: int) -> float:
    """Equation (18): the part of the computing time that is the same on any host."""
    total = 0.0
    for k in range(demands.vnfs[i]):
        total += demands.compute_ms[i, k]
    return total


@inline
def total_gigacycles(demands: Demands, i: int) -> float:
    total = 0.0
    for k in range(demands.vnfs[i]):
        total += demands.gigacycles[i, k]
    return total


@inline
def has_data_or_work(demands: Demands, i: int) -> bool:
    total = total_gigacycles(demands, i)
    for edge in range(demands.vnfs[i] + 1):
        total += demands.data_mb[i, edge]
    return total > 0


@inline
def least_mb(demands: Demands, i: int) -> float:
    """The smallest that a message is on any chain edge."""
    least = demands.data_mb[i, 0]
    for edge in range(1, demands.vnfs[i] + 1):
        least = min(least, demands.data_mb[i, edge])
    return least


@inline
def time_on(graph: Graph, resource: int, amount: float) -> float:
    """For sending so many MB over a link or feeder, or for working so many gigacycles on a satellite."""
    return amount * graph.unit_ms[resource] if amount > 0 else 0.0  # nothing takes no time, even at no speed


@inline
def access_time(graph: Graph, demands: Demands, i: int) -> float:
    """For sending a message up from the source and down to the destination, through whichever satellites."""
    up = demands.data_mb[i, 0] * graph.access_ms_per_mb[demands.source[i]]
    return up + demands.data_mb[i, demands.vnfs[i]] * graph.access_ms_per_mb[demands.destination[i]]


@inline
def travel_allowed(graph: Graph, demands: Demands, i: int) -> float:
    """The delay limit less what no choice of route or host changes.

    It has half the slack that `ledger.itemise` forgives, so a route that a search accepts passes there too, in
    whatever order its delays were added up.
    """
    return demands.max_delay[i] - compute_time(demands, i) - access_time(graph, demands, i) + SLACK / 2


@inline
def waiting_ratio(graph: Graph, resource: int, free_mbps: float) -> float:
    """Queueing over transmission, ρ / (1 − ρ), on a link or feeder of finite bandwidth with so much left to reserve."""
    load = graph.max_load - max(free_mbps, 0.0) * graph.unit_ms[resource] / MS_PER_MB_AT_1_MBPS
    return max(load, 0.0) / (1 - load)  # rounding can leave an empty link's load just below 0
