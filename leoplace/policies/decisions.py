"""A problem as one decision after another, and a policy as an algorithm."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from leoplace.errors import InputError
from leoplace.policies.features import FEATURES, REVIEW_FEATURES, Array, Features, review_features
from leoplace.policies.graph_features import GraphFeatures, blank_graph
from placement import Algorithm, Placements, Problem, Proposals

ACTIONS = (*Proposals.KINDS, "refuse")
"""What each action takes."""
REFUSE = ACTIONS.index("refuse")

Observation: TypeAlias = Array | dict[str, Array]
Policy: TypeAlias = Callable[[Any, Array], Any]


@dataclass(frozen=True)
class Sight:
    """What is observed: the vector alone, or the graph too."""

    graph: bool = False
    mean_degree: int = 4
    review_features: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.mean_degree, Integral) or self.mean_degree < 1:
            raise InputError(f"mean_degree is {self.mean_degree!r}. Give a whole number, 1 or more.")

    def blank(self, satellites: int) -> Observation:
        """An observation of nothing."""
        vector = np.zeros(len(FEATURES) + self.review_features * len(REVIEW_FEATURES), np.float32)
        return {"vector": vector} | blank_graph(satellites, self.mean_degree) if self.graph else vector


class Decisions:
    """Everything here comes from the `Problem` alone, so a policy sees the same in training as in a study."""

    def __init__(self, problem: Problem, sight: Sight, after: Decisions | None = None):
        self.proposals: Proposals = Proposals(problem, reuse=None if after is None else after.proposals)
        self._exists = self.proposals.measures["exists"]
        self._vector = Features(self.proposals)
        self._review_features = sight.review_features
        self._graph = GraphFeatures(self.proposals, sight.mean_degree) if sight.graph else None

    def observation(self) -> Observation:
        vector = self._vector()
        if self._review_features:
            vector = np.concatenate([vector, review_features(self.proposals.problem, self.proposals.row)])
        return vector if self._graph is None else {"vector": vector} | self._graph()

    def mask(self) -> Array:
        mask = np.empty(len(ACTIONS), bool)
        mask[:REFUSE] = self._exists
        mask[REFUSE] = True
        return mask

    def kind_of(self, action: Any) -> int | None:
        """The proposal that an action takes; None if it refuses, is masked or is out of range."""
        number: Any = action.item() if isinstance(action, np.ndarray | np.generic) and action.size == 1 else action
        if not isinstance(number, int | float):
            raise InputError(f"The action is {action!r}. Give one number, from 0 to {REFUSE}.")
        return int(number) if number in range(REFUSE) and self._exists[int(number)] else None


class _PolicyAlgorithm:
    reviews = True  # as the environment offers them

    def __init__(self, policy: Policy, name: str, sight: Sight):
        self.policy = policy
        self.__name__ = name
        self.sight = sight

    def __call__(self, problem: Problem) -> Placements:
        decisions = Decisions(problem, self.sight)
        while not decisions.proposals.done:
            action = self.policy(decisions.observation(), decisions.mask())
            decisions.proposals.choose(decisions.kind_of(action))
        return decisions.proposals.answer


def as_algorithm(
    policy: Policy, name: str = "policy", *, graph: bool = False, mean_degree: int = 4, review_features: bool = False
) -> Algorithm:
    """Make an algorithm of a policy.

    Args:
        policy: A function of the observation and the mask that returns an action. It is given just what the environment
            would give it. Each run gets its own copy.
        name: The label of its results.
        graph: Whether it observes the graph, as for the environment.
        mean_degree: The room for links in that graph, likewise.
        review_features: Whether its vector ends with `REVIEW_FEATURES`, likewise.

    Returns:
        An algorithm for `run`, `sweep`, `compare`, `sites` and `Simulation.step`.

    Examples:
        ```python
        first_allowed = as_algorithm(lambda observation, mask: mask.argmax(), name="first-allowed")
        leoplace.run("iridium", {"window.duration": "5m"}, algorithms=["d-vnfp", first_allowed])
        ```
    """
    if not callable(policy):
        raise InputError(f"The policy is {policy!r}. Give a function of (observation, mask) that returns an action.")
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"The name is {name!r}. Give some text.")
    return _PolicyAlgorithm(policy, name, Sight(graph, mean_degree, bool(review_features)))
