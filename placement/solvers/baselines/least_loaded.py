"""`least-loaded`: balance the servers along the quickest path."""

from __future__ import annotations

import math

import numpy as np

from placement.model.placements import Placement
from placement.model.problem import Problem
from placement.model.requests import Request
from placement.model.traits import Traits
from placement.solvers.search import offload

DECIMALS = 6
"""Loads and delays that agree to so many decimals are tied: they differ only by rounding."""


@Traits(looks_ahead=False, shares_name=True, kernels=("scores", "layers"))
def least_loaded(problem: Problem) -> list[Placement | None]:
    """Each VNF on the least utilised server on or next to the quickest path; failing that, the cloud.

    A server's utilisation is that of its CPU or its memory, whichever is more.
    """
    return [_place(problem, request) for request in problem.requests]


def _place(problem: Problem, request: Request) -> Placement | None:
    placement = _in_orbit(problem, request) if request.cpu else None
    if placement and problem.free.reserve(request, placement):
        return placement
    placement = offload(problem, request)
    return placement if placement and problem.free.reserve(request, placement) else None


def _in_orbit(problem: Problem, request: Request) -> Placement | None:
    network = problem.network
    count = len(network.satellites)  # gateways come after them, and host nothing
    near = _near_the_quickest_path(problem, request)
    free = problem.free.copy()
    limit_ms = math.inf if request.max_delay_ms is None else request.max_delay_ms
    onward_ms = network.site_delays_ms(request.destination)[:count] + sum(request.compute_ms)
    arrival_ms = network.site_delays_ms(request.source)[:count]
    hosts = []
    for cpu, memory_gb in zip(request.cpu, request.memory_gb, strict=True):
        least_ms = arrival_ms + onward_ms
        able = np.flatnonzero(
            near & (free.free_cpu >= cpu) & (free.free_memory_gb >= memory_gb) & (least_ms <= limit_ms)
        )
        if len(able) == 0:
            return None
        # lexsort's last key counts first. Of equal loads, the least detour wins, and then the earliest on the way.
        keys = np.round([arrival_ms[able], least_ms[able], free.satellite_load[able]], DECIMALS)
        host = int(able[np.lexsort(keys)[0]])
        hosts.append(host)
        free.free_cpu[host] -= cpu
        free.free_memory_gb[host] -= memory_gb
        arrival_ms = arrival_ms[host] + network.delays_ms(network.satellites[host])[:count]
    return problem.route(request, hosts)


def _near_the_quickest_path(problem: Problem, request: Request) -> np.ndarray:
    """A mask of the satellites on it, and of those one link away."""
    network = problem.network
    direct = problem.route(Request(request.source, request.destination, data_mb=request.data_mb[:1]), [])
    path = direct.paths[0] if direct else []
    on_path = np.zeros(len(network.satellites), bool)
    on_path[[network.satellites.index(node) for node in path if node in network.satellites]] = True
    touching = ~np.isnan(network.link_delay_ms) & (on_path[network.link_a] | on_path[network.link_b])
    near = on_path.copy()
    near[network.link_a[touching]] = near[network.link_b[touching]] = True
    return near
