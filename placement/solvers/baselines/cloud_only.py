"""`cloud-only`: no satellite computes."""

from __future__ import annotations

from placement.model.placements import Placement
from placement.model.problem import Problem
from placement.model.traits import Traits
from placement.solvers.search import offload


@Traits(looks_ahead=False, shares_name=True, kernels=("layers",))
def cloud_only(problem: Problem) -> list[Placement | None]:
    """Each chain's VNFs in the data center that is quickest by paths with room."""
    answer = []
    for request in problem.requests:
        placement = offload(problem, request)
        answer.append(placement if placement and problem.free.reserve(request, placement) else None)
    return answer
