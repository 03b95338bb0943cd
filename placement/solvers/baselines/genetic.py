"""`genetic`: for each request in turn, a genetic search over its VNFs' hosts."""

from __future__ import annotations

import math

import numpy as np

from placement.errors import InputError
from placement.model.placements import Placement
from placement.model.problem import Problem
from placement.model.requests import Request
from placement.model.traits import Traits
from placement.solvers.search import offload

POOL = 64
"""The search is among so many satellites: those with room that are the least out of the way."""
MISFIT_MS = 1e9
"""Added to the delay of a choice that breaks a constraint, so that any that fits is better."""
ROUNDING_MS = 1e-6


@Traits(looks_ahead=False, shares_name=True, kernels=("scores", "layers"))
def genetic(
    problem: Problem, *, population: int = 64, generations: int = 20, mutation: float = 0.2
) -> list[Placement | None]:
    """The hosts of least delay that the search finds; or the cloud, if that is quicker or nothing fits.

    A chromosome has a satellite for each VNF. Parents win tournaments of two and are crossed at one point, each gene
    mutates with the chance `mutation`, and the best chromosome always survives.
    """
    for name, count, least in (("population", population, 2), ("generations", generations, 0)):
        if type(count) is not int or not least <= count <= 100_000:
            raise InputError(f"{name} is {count!r}. Give a whole number from {least} to 100,000.")
    if type(mutation) not in (int, float) or not 0 <= mutation <= 1:
        raise InputError(f"mutation is {mutation!r}. Give a number from 0 to 1.")
    answer = []
    for request in problem.requests:
        in_orbit = _search(problem, request, population, generations, mutation) if request.cpu else None
        options = [each for each in (in_orbit, offload(problem, request)) if each]
        placement = min(options, key=lambda each: each.delay_ms, default=None)
        answer.append(placement if placement and problem.free.reserve(request, placement) else None)
    return answer


def _search(problem: Problem, request: Request, size: int, generations: int, mutation: float) -> Placement | None:
    pool, floor_ms = _pool(problem, request)
    if len(pool) == 0:
        return None
    rng = problem.rng
    vnfs = len(request.cpu)
    # Genes are positions in the pool. Half start with the whole chain on one of the nearest satellites.
    genes = _draw(rng, len(pool), (size, vnfs))
    genes[: size // 2] = np.arange(size // 2)[:, None] % len(pool)
    for generation in range(generations + 1):
        scores = problem.evaluate(request, pool[genes])
        cost_ms = scores.delay_ms + MISFIT_MS * ~scores.fits
        best = int(cost_ms.argmin())
        if generation == generations or cost_ms[best] <= floor_ms + ROUNDING_MS:
            break
        genes = np.vstack([genes[best], _children(rng, genes, cost_ms, len(pool), mutation)[1:]])
    return problem.route(request, pool[genes[best]]) if scores.fits[best] else None


def _pool(problem: Problem, request: Request) -> tuple[np.ndarray, float]:
    """The satellites to search among, best first, and a delay that no choice of them can beat."""
    network = problem.network
    count = len(network.satellites)  # gateways come after them, and host nothing
    travel_ms = (network.site_delays_ms(request.source) + network.site_delays_ms(request.destination))[:count]
    least_ms = travel_ms + sum(request.compute_ms)
    limit_ms = math.inf if request.max_delay_ms is None else request.max_delay_ms + ROUNDING_MS
    has_room = (problem.free.free_cpu >= min(request.cpu)) & (problem.free.free_memory_gb >= min(request.memory_gb))
    able = np.flatnonzero(has_room & (least_ms < limit_ms))
    with_work_ms = least_ms + 1000 * sum(request.gigacycles) / network.cpu_ghz
    return able[np.argsort(with_work_ms[able], kind="stable")[:POOL]], least_ms[able].min(initial=math.inf)


def _draw(rng: np.random.Generator, choices: int, shape: tuple[int, ...]) -> np.ndarray:
    """Positions in the pool. The cube favours its front: half fall in the first eighth."""
    return (choices * rng.random(shape) ** 3).astype(int)


def _children(
    rng: np.random.Generator, genes: np.ndarray, cost_ms: np.ndarray, choices: int, mutation: float
) -> np.ndarray:
    size, vnfs = genes.shape
    one, other = rng.integers(size, size=(2, 2, size))
    mothers, fathers = genes[np.where(cost_ms[one] <= cost_ms[other], one, other)]
    children = np.where(np.arange(vnfs) < rng.integers(vnfs + 1, size=(size, 1)), mothers, fathers)
    # Half of the mutations take the host of the VNF before, since sharing a host costs no travel.
    mutants = np.where(rng.random(genes.shape) < 0.5, np.roll(children, 1, axis=1), _draw(rng, choices, genes.shape))
    return np.where(rng.random(genes.shape) < mutation, mutants, children)
