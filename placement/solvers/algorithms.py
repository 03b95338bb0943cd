"""Running an algorithm on a batch, and checking what it returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from placement.errors import InputError, PlacementError
from placement.kernels.arrays import Routes
from placement.model.capacity import Capacity, capacity_of
from placement.model.network import Network
from placement.model.placements import Placement, Placements
from placement.model.problem import Algorithm, Problem, Settings
from placement.model.requests import Request, Requests
from placement.solvers.baselines.cloud_only import cloud_only
from placement.solvers.baselines.genetic import genetic
from placement.solvers.baselines.least_loaded import least_loaded
from placement.solvers.baselines.random_hosts import random_hosts
from placement.solvers.gao import d_vnfp, greedy, viterbi
from placement.solvers.horizon import horizon
from placement.solvers.longest_contact import longest_contact
from placement.solvers.optimal import optimal
from placement.solvers.reviews import with_reviews

_PLACERS: dict[str, Algorithm] = {
    "d-vnfp": d_vnfp,
    "viterbi": viterbi,
    "greedy": greedy,
    "longest-contact": longest_contact,
    "horizon": horizon,
    "optimal": optimal,
    "random": random_hosts,
    "least-loaded": least_loaded,
    "cloud-only": cloud_only,
    "genetic": genetic,
}
ALGORITHMS: dict[str, Algorithm] = {name: with_reviews(each) for name, each in _PLACERS.items()}
"""The built-in algorithms, by name."""

Answer = Iterable[Placement | None]


def place(
    network: Network,
    requests: Iterable[Request] | Request,
    algorithm: str | Algorithm = "d-vnfp",
    *,
    free: Capacity | None = None,
    settings: Settings | None = None,
    future: Sequence[Network] = (),
) -> Placements:
    """Place a batch of requests in a network.

    Args:
        network: The network.
        requests: The batch, in order of arrival, or one request.
        algorithm: The name of one of `ALGORITHMS`, or your own function.
        free: A capacity of this network, from which what is placed is taken. By default everything is free.
        settings: The built-in algorithms' settings.
        future: The coming slots' networks, with the same satellites and sites.

    Returns:
        A placement, or None, for each request.

    Raises:
        PlacementError: If the algorithm's answer breaks a constraint.

    Examples:
        ```python
        network = placement.paper_network()
        placed = placement.place(network, placement.Workload().draw(100, network.sites), "viterbi")
        print(placed.mean_delay_ms, placed[0])
        ```
    """
    if not isinstance(network, Network):
        raise InputError(f"network is a {type(network).__name__}. Make a Network of a graph with Network.from_graph.")
    if any(later.satellites != network.satellites or later.sites != network.sites for later in future):
        raise InputError("A network in `future` has other satellites or sites. Give the same, in the same order.")
    batch = Requests.of([requests] if isinstance(requests, Request) else requests, network.sites)
    problem = Problem(network, batch, capacity_of(network, free), settings or Settings(), tuple(future))
    return accept(problem, _function(algorithm)(problem.copy()))


def solve(problem: Problem, algorithm: str | Algorithm = "d-vnfp") -> Placements:
    """Ask an algorithm, and reserve nothing. This is the way to build on a built-in one.

    Args:
        problem: What to answer, with its settings, `previous` and all.
        algorithm: The name of one of `ALGORITHMS`, or a function.

    Returns:
        Its checked answer, with each placement's delay.

    Examples:
        ```python
        def only_quick_chains(problem):
            answer = placement.solve(problem, "horizon")
            return [each if each and each.delay_ms < 100 else None for each in answer]
        ```
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem is a {type(problem).__name__}. For a network and requests, call `place`.")
    return accept(problem.copy(), _function(algorithm)(problem.copy()))


def accept(problem: Problem, answer: Answer) -> Placements:
    """Check an answer, and take what it uses from `problem.free`.

    Args:
        problem: What was asked.
        answer: A placement, or None, for each of its requests.

    Returns:
        The placements, with their delays and reasons for refusal. In a review, a chain that stays has None.

    Raises:
        PlacementError: If one breaks a constraint. Nothing is then taken.
    """
    network = problem.network
    requests = problem.requests
    if not (isinstance(answer, Placements) and answer.requests is requests and answer.network is network):
        if not isinstance(answer, Iterable):
            raise PlacementError(f"The algorithm returned {answer!r}. Return a Placement or None for each request.")
        answer = Placements.of(answer, network, requests)
    if problem.previous is not None and problem.kind == "review":
        # A copy is marked, since the answer may be `previous` itself.
        answer = Placements(network, requests, Routes._make(each.copy() for each in answer.routes))
        problem.free.exchange(problem.previous, answer)
    else:
        problem.free.commit(answer)
    return answer


def _function(algorithm: str | Algorithm) -> Algorithm:
    if not isinstance(algorithm, str):
        return algorithm
    if algorithm not in ALGORITHMS:
        raise InputError(f"There is no algorithm {algorithm!r}. Choose from {', '.join(ALGORITHMS)}.")
    return ALGORITHMS[algorithm]
