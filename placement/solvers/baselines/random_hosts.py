"""`random`: hosts drawn among those that could serve, so that it loses by its choices and not by blunders."""

from __future__ import annotations

import math

import numpy as np

from placement.errors import InputError
from placement.model.placements import Placement
from placement.model.problem import Problem
from placement.model.requests import Request
from placement.model.traits import Traits
from placement.solvers.search import offload


@Traits(looks_ahead=False, shares_name=True, kernels=("scores", "layers"))
def random_hosts(problem: Problem, *, tries: int = 5) -> list[Placement | None]:
    """Each VNF on a satellite drawn among those that have room and are in reach; after so many `tries`, the cloud."""
    if type(tries) is not int or tries < 1:
        raise InputError(f"tries is {tries!r}. Give a whole number, 1 or more.")
    return [_place(problem, request, tries) for request in problem.requests]


def _place(problem: Problem, request: Request, tries: int) -> Placement | None:
    for _ in range(tries if request.cpu else 0):
        placement = _draw(problem, request)
        if placement and problem.free.reserve(request, placement):
            return placement
    placement = offload(problem, request)
    return placement if placement and problem.free.reserve(request, placement) else None


def _draw(problem: Problem, request: Request) -> Placement | None:
    """A host is in reach if light could get there from the last one, and on to the destination, within the limit."""
    network = problem.network
    count = len(network.satellites)  # gateways come after them, and host nothing
    free_cpu = problem.free.free_cpu.copy()
    free_gb = problem.free.free_memory_gb.copy()
    limit_ms = math.inf if request.max_delay_ms is None else request.max_delay_ms
    onward_ms = network.site_delays_ms(request.destination)[:count] + sum(request.compute_ms)
    arrival_ms = network.site_delays_ms(request.source)[:count]
    hosts = []
    for cpu, memory_gb in zip(request.cpu, request.memory_gb, strict=True):
        least_ms = arrival_ms + onward_ms
        able = (free_cpu >= cpu) & (free_gb >= memory_gb) & np.isfinite(least_ms) & (least_ms <= limit_ms)
        if not able.any():
            return None
        host = int(problem.rng.choice(np.flatnonzero(able)))
        hosts.append(host)
        free_cpu[host] -= cpu
        free_gb[host] -= memory_gb
        arrival_ms = arrival_ms[host] + network.delays_ms(network.satellites[host])[:count]
    return problem.route(request, hosts)
