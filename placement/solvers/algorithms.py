"""Running an algorithm on a batch, and checking what it returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from placement.errors import InputError, PlacementError
from placement.model.capacity import Capacity, capacity_of
from placement.model.network import Network
from placement.model.placements import Placement, Placements
from placement.model.problem import Algorithm, Problem, Settings
from placement.model.requests import Request, Requests
from placement.solvers.gao import d_vnfp, greedy, viterbi
from placement.solvers.horizon import horizon
from placement.solvers.longest_contact import longest_contact
from placement.solvers.optimal import optimal

ALGORITHMS: dict[str, Algorithm] = {
    "d-vnfp": d_vnfp,
    "viterbi": viterbi,
    "greedy": greedy,
    "longest-contact": longest_contact,
    "horizon": horizon,
    "optimal": optimal,
}
"""The built-in algorithms, by name."""

Answer = Iterable[Placement | None]


def place(
    network: Network,
    requests: Iterable[Request],
    algorithm: str | Algorithm = "d-vnfp",
    *,
    free: Capacity | None = None,
    settings: Settings | None = None,
    future: Sequence[Network] = (),
) -> Placements:
    """Place a batch with a built-in algorithm, by name, or with your own.

    What is placed is taken from `free`, if that is given. `future` has the coming slots' networks, with
    the same satellites and sites. A placement that breaks a constraint raises `PlacementError`.

        network = paper_network()
        placed = place(network, Workload().draw(100, network.sites), "viterbi")
    """
    if any(later.satellites != network.satellites or later.sites != network.sites for later in future):
        raise InputError("A network in `future` has other satellites or sites. Give the same, in the same order.")
    batch = Requests.of(requests, network.sites)
    problem = Problem(network, batch, capacity_of(network, free), settings or Settings(), tuple(future))
    return accept(problem, _function(algorithm)(problem.copy()))


def solve(problem: Problem, algorithm: str | Algorithm = "d-vnfp") -> Placements:
    """An algorithm's checked answer to exactly this problem: its settings, `previous` and all. It reserves nothing.

    This is the way to build on a built-in algorithm:

        def mine(problem):
            return [each if each and each.delay_ms < 100 else None for each in solve(problem, "horizon")]
    """
    return accept(problem.copy(), _function(algorithm)(problem.copy()))


def accept(problem: Problem, answer: Answer) -> Placements:
    """Check a placement, or None, for each of a problem's requests, and take what they use from `problem.free`.

    Returns them with their delays and reasons for refusal. If one breaks a constraint, this raises `PlacementError`
    and takes nothing.
    """
    network = problem.network
    requests = problem.requests
    if not (isinstance(answer, Placements) and answer.requests is requests and answer.network is network):
        if not isinstance(answer, Iterable):
            raise PlacementError(f"The algorithm returned {answer!r}. Return a Placement or None for each request.")
        answer = Placements.of(answer, network, requests)
    problem.free.commit(answer)
    return answer


def _function(algorithm: str | Algorithm) -> Algorithm:
    if not isinstance(algorithm, str):
        return algorithm
    if algorithm not in ALGORITHMS:
        raise InputError(f"There is no algorithm {algorithm!r}. Choose from {', '.join(ALGORITHMS)}.")
    return ALGORITHMS[algorithm]
