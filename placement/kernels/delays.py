"""The parts of a chain's delay that don't depend on its route. `ledger.itemise` adds the route's, for everyone."""

from placement.kernels.arrays import SLACK, Demands
from placement.kernels.compiled import inline


@inline
def compute_time(demands: Demands, i: int) -> float:
    """Equation (18)."""
    total = 0.0
    for k in range(demands.vnfs[i]):
        total += demands.compute_ms[i, k]
    return total


@inline
def travel_allowed(demands: Demands, i: int) -> float:
    """The delay limit less the computing time.

    It has half the slack that `ledger.itemise` forgives, so a route that a search accepts passes there too, in
    whatever order its delays were added up.
    """
    return demands.max_delay[i] - compute_time(demands, i) + SLACK / 2
