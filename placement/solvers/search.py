"""The layered search from Python: plain tariffs, and placing a batch in a given order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from placement.kernels.arrays import Array, Routes
from placement.kernels.pricing import Auction, place_cheapest
from placement.kernels.tariffs import Tariff
from placement.model.landmarks import reference_mb
from placement.model.placements import Placement, Placements, blank_routes
from placement.model.problem import Problem
from placement.model.requests import Request, Requests
from placement.model.workspace import workspace

_NO_ROUTES = blank_routes(0, 0, 0)
_OFF = np.zeros(0)
NO_AUCTION = Auction(np.zeros((0, 0)), _OFF)


def delay_only(problem: Problem) -> Tariff:
    """A tariff that charges nothing, for others to be made from."""
    return Tariff(
        price=np.zeros(len(problem.free.vector)),
        share=np.ones(len(problem.requests)),
        hop_ms=0.0,
        edge_ms=0.0,
        cloud_ms=0.0,
        haste=1.0,
        previous=_NO_ROUTES if problem.previous is None else problem.previous.routes,
        migration_ms=np.zeros(problem.requests.demands.cpu.shape),
        life_s=_OFF,
        remaining_s=_OFF,
        slot_s=float(problem.slot_s),
        whole_slot=bool(problem.whole_slot),
        pass_s=np.inf,
        handover_ms=_OFF,
        break_ms=_OFF,
        outage_ms=_OFF,
        off_centre=0.0,
        reach_row=np.zeros(0, np.int64),
        reach_s=np.zeros((0, 0)),
        longest_reach_s=_OFF,
        forced_ms=np.zeros((0, 0)),
        review_s=np.inf,
        movable_s=_OFF,
        planned_ms=_OFF,
        urgent_s=0.0,
        shadow_ms=_OFF,
        dusk_s=_OFF,
        dawn_s=_OFF,
        carried_mb=_OFF,
        crowding=0.0,
        queue_in_limit=0.0,
    )


def pinned(problem: Problem) -> Tariff:
    """A tariff that charges nothing, but keeps the VNFs of broken chains where they were."""
    return delay_only(problem)._replace(migration_ms=np.full(problem.requests.demands.cpu.shape, np.inf))


def new_routes(problem: Problem) -> Routes:
    return blank_routes(len(problem.requests), problem.requests.demands.cpu.shape[1], workspace(problem.network).width)


def place_in_order(
    problem: Problem, free: Array, routes: Routes, tariff: Tariff, order: Array, auction: Auction = NO_AUCTION
) -> None:
    """Give each request of `order` its cheapest placement in `routes`, and take that from `free`."""
    searcher = workspace(problem.network).searcher_for(reference_mb(problem.requests.demands.data_mb))
    place_cheapest(
        problem.network.kernel_graph, free, problem.requests.demands, routes, tariff, searcher, order, auction
    )


def offload(problem: Problem, request: Request) -> Placement | None:
    """The quickest placement of one request that has room and uses no satellite's server. It reserves nothing.

    Args:
        problem: Its network, and what is free there now.
        request: A chain with VNFs goes to a data center. One with none takes the quickest path that has room.

    Returns:
        The placement with its `delay_ms`, or None if there is none within the request's delay limit.
    """
    network = problem.network
    batch = Requests.of([request], network.sites)
    alone = replace(problem, requests=batch, previous=None)
    in_the_cloud = delay_only(alone)._replace(edge_ms=np.inf)
    # Bounds for the whole batch's messages are found once; for each request's own they would be found each time.
    bounds_mb = max(reference_mb(problem.requests.data_mb), reference_mb(batch.data_mb))
    space = workspace(network)

    def attempt() -> Placement | None:
        routes = new_routes(alone)
        free = problem.free_for(request).vector.copy()
        searcher = space.searcher_for(bounds_mb)
        order = np.arange(1)
        place_cheapest(network.kernel_graph, free, batch.demands, routes, in_the_cloud, searcher, order, NO_AUCTION)
        return Placements(network, batch, routes)[0]

    return space.with_room(attempt)


def reroute(problem: Problem) -> Placements:
    """Repair broken chains without moving their VNFs.

    Args:
        problem: The chains, oldest first, with their `previous` placements.

    Returns:
        For each, the same hosts joined by the quickest access and paths that have room, or None.
    """

    def attempt() -> Placements:
        routes = new_routes(problem)
        place_in_order(problem, problem.free.vector.copy(), routes, pinned(problem), np.arange(len(problem.requests)))
        return Placements(problem.network, problem.requests, routes)

    return workspace(problem.network).with_room(attempt)
