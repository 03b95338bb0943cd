"""What `horizon` makes of data and queues: its charge for congestion, and rough delays of messages to plan by."""

from __future__ import annotations

import numpy as np

from placement.kernels.arrays import MS_PER_MB_AT_1_MBPS, SLACK, UNLIMITED, Array
from placement.kernels.tariffs import Tariff
from placement.model.delay_parts import delay_parts
from placement.model.network import Network
from placement.model.problem import Problem

CROWDING = 1.5
"""For each ms of queueing that a chain adds to others. It is above 1 because later arrivals will wait for it too."""
QUEUE_MARGIN = 1.5
"""Where it can be, a chain is placed to meet its limit even if its queueing grows by this factor."""
RESTLESSNESS = 6.0
"""How quickly the worth of staying put falls as queues grow. See `steadiness`."""


def for_queues(problem: Problem, tariff: Tariff) -> Tariff:
    """A tariff that also charges each link's marginal queueing. `with_own_tally` readies it for placing a batch."""
    carried_mb = problem.free.carried_mb
    if not problem.network.queueing or not (problem.requests.data_mb.any() or carried_mb.any()):
        return tariff
    return tariff._replace(carried_mb=carried_mb, crowding=CROWDING, queue_in_limit=QUEUE_MARGIN)


def with_own_tally(tariff: Tariff) -> Tariff:
    """The search adds what it places to `carried_mb`, so each attempt at a batch needs a copy."""
    return tariff._replace(carried_mb=tariff.carried_mb.copy()) if len(tariff.carried_mb) else tariff


def steadiness(problem: Problem) -> float:
    """How much of its worth keeping a host or an access satellite retains: 1 with no queues, and less as they grow.

    A repair is a chain's one chance to leave the links that have filled since it was placed.
    """
    network = problem.network
    if not network.queueing:
        return 1.0
    unit_ms = network.kernel_graph.unit_ms
    used = np.flatnonzero((problem.free.carried_mb > SLACK) & (unit_ms > 0))
    sending_ms = problem.free.carried_mb[used] * unit_ms[used]
    load = network.max_load - np.maximum(problem.free.vector[used], 0) * unit_ms[used] / MS_PER_MB_AT_1_MBPS
    queueing_over_sending = (sending_ms * load / (1 - load)).sum() / sending_ms.sum() if len(used) else 0.0
    return float(1 / (1 + RESTLESSNESS * max(queueing_over_sending, 0)))


def held_up(problem: Problem) -> Array:
    """In a review: a mask of the chains that are late, or whose queueing is more than `review_gain` of their delay.

    A way round a queue is longer, so the usual test of `delay_ms` would never let them take it.
    """
    assert problem.previous is not None
    demands = problem.requests.demands
    routes = problem.previous.routes
    rows = np.arange(len(demands.id))
    queueing_ms = delay_parts(problem.network, problem.free.vector, demands, routes, rows).queueing_ms
    total_ms = routes.delay + queueing_ms
    return (total_ms > demands.max_delay + SLACK) | (queueing_ms > problem.settings.review_gain * total_ms)


def link_ms_per_mb(network: Network) -> float:
    """The mean over the links that are up and can carry anything; 0 if there are none."""
    each = network.kernel_graph.unit_ms[network.resources.links][network.links_up]
    each = each[each < UNLIMITED]
    return float(each.mean()) if len(each) else 0.0


class RoughDelays:
    """What data and work add to each request's delay, if every link is a usual one."""

    def __init__(self, problem: Problem, hop_ms: float):
        graph = problem.network.kernel_graph
        demands = problem.requests.demands
        has_edge = np.arange(demands.data_mb.shape[1]) <= demands.vnfs[:, None]
        first_mb = demands.data_mb[:, 0]
        last_mb = demands.data_mb[np.arange(len(demands.id)), demands.vnfs]
        # VNFs that shrink a message go first and those that swell it last, so it travels at its smallest.
        least_mb = demands.data_mb.min(axis=1, where=has_edge, initial=np.inf)
        gigacycles = demands.gigacycles.sum(axis=1)
        ms_per_mb = link_ms_per_mb(problem.network)
        per_ms_of_travel = ms_per_mb / hop_ms if hop_ms > 0 else 0.0

        self.sending_ms = least_mb * ms_per_mb
        """On each link."""
        self.stretch_in_orbit = 1 + least_mb * per_ms_of_travel
        """Travel with transmission, over travel alone."""
        self.stretch_via_cloud = 1 + np.stack([first_mb, last_mb]) * per_ms_of_travel
        """The same for the leg there and the leg back."""
        self.sizes_change = bool((demands.data_mb.max(axis=1) > least_mb).any())
        """Whether any VNF changes the size of its message."""
        self.work_in_orbit_ms = gigacycles * graph.fastest_ms_per_gigacycle
        self.work_in_cloud_ms = gigacycles * graph.cloud_ms_per_gigacycle
        access = graph.access_ms_per_mb
        self.access_ms = first_mb * access[demands.source] + last_mb * access[demands.destination]


def rough_delays(problem: Problem, hop_ms: float) -> RoughDelays | None:
    """None for a batch with no data or work."""
    demands = problem.requests.demands
    return RoughDelays(problem, hop_ms) if np.count_nonzero(demands.data_mb) or demands.gigacycles.any() else None
