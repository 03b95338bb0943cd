"""Running an algorithm on a batch, and checking what it returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from placement.errors import InputError, PlacementError
from placement.model.capacity import Capacity, capacity_of
from placement.model.network import Network
from placement.model.placements import Placements
from placement.model.problem import Algorithm, Problem, Settings
from placement.model.requests import Request, Requests
from placement.solvers.gao import d_vnfp, greedy, viterbi
from placement.solvers.horizon import horizon
from placement.solvers.optimal import optimal

ALGORITHMS: dict[str, Algorithm] = {
    "d-vnfp": d_vnfp,
    "viterbi": viterbi,
    "greedy": greedy,
    "horizon": horizon,
    "optimal": optimal,
}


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
    """
    if isinstance(algorithm, str) and algorithm not in ALGORITHMS:
        raise InputError(f"There is no algorithm {algorithm!r}. Choose from {', '.join(ALGORITHMS)}.")
    if any(later.satellites != network.satellites or later.sites != network.sites for later in future):
        raise InputError("A network in `future` has other satellites or sites. Give the same, in the same order.")
    batch = Requests.of(requests, network.sites)
    problem = Problem(network, batch, capacity_of(network, free), settings or Settings(), tuple(future))
    return solve(problem, ALGORITHMS[algorithm] if isinstance(algorithm, str) else algorithm)


def solve(problem: Problem, algorithm: Algorithm) -> Placements:
    """Run an algorithm on a copy of the free capacity, then check its answer and take it from the real one."""
    network, requests, free = problem.network, problem.requests, problem.free
    answer = algorithm(Problem(network, requests, free.copy(), problem.settings, problem.future, problem.previous))
    if not (isinstance(answer, Placements) and answer.requests is requests and answer.network is network):
        if not isinstance(answer, Iterable):
            raise PlacementError(f"The algorithm returned {answer!r}. Return a Placement or None for each request.")
        answer = Placements.of(answer, network, requests)
    free._commit(answer)
    return answer
