"""The Gymnasium environment: a `Simulation`, one request at a time."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from leoplace.errors import InputError
from leoplace.execution.copying import Copyable
from leoplace.execution.stepping import Simulation, stepping_inputs
from leoplace.feedback import Feedback
from leoplace.learning.account import Account
from leoplace.learning.rewards import Outcome, Reward
from leoplace.policies.decisions import ACTIONS, REFUSE, Decisions, Observation, Sight
from leoplace.scenarios.durations import SECOND_US
from leoplace.scenarios.files import Source
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.metrics import metrics_of
from leoplace.simulation.reports import Step
from placement import Proposals

_SEEDS = 2**63


class PlacementEnv(Copyable, gymnasium.Env):
    """Each step decides one new request, broken chain or chain under review. An episode is the scenario's window.

    An action takes one of the placements that the search proposes, or refuses: see `ACTIONS`. The observation is the
    vector of `FEATURES`, each from 0 to 1. docs/learning.md has the tables.

    Args:
        scenario: A TOML file, a bundled name, a result file to run again, a `Scenario`, or the overrides alone.
        overrides: Dotted keys and their values, as `--set` takes them.
        reward: Any function from an `Outcome` to a number; by default `Reward()`.
        graph: Observe a dictionary of "vector", "nodes", "edge_index" and "edges".
        mean_degree: How many links at each satellite that graph has room for. Only your own links can need more than 4.
        review_features: End the vector with `REVIEW_FEATURES`.
        render_mode: Must be None, since nothing is drawn.

    Attributes:
        simulation: The episode. Its `results()` are the slots that are finished, as `leoplace.run` would give them.

    Examples:
        ```python
        env = gymnasium.make("leoplace.learning:leoplace/Placement-v0", scenario="iridium")
        observation, info = env.reset(seed=1)
        observation, reward, terminated, truncated, info = env.step(env.unwrapped.action_masks().argmax())
        ```
    """

    simulation: Simulation

    def __init__(
        self,
        scenario: Source = "iridium",
        overrides: Mapping[str, Any] | None = None,
        *,
        reward: Callable[[Outcome], float] | None = None,
        graph: bool = False,
        mean_degree: int = 4,
        review_features: bool = False,
        render_mode: None = None,
    ):
        if reward is not None and not callable(reward):
            raise InputError(f"reward is {reward!r}. Give a function of an Outcome, or weights as Reward(delay=0.002).")
        if render_mode is not None:
            raise TypeError(f"render_mode is {render_mode!r}, but this environment draws nothing. Leave it out.")
        self._reward = Reward() if reward is None else reward
        self._sight = Sight(graph, mean_degree, bool(review_features))
        self._inputs = stepping_inputs(scenario, overrides)
        Feedback().warn(self._inputs.warnings)
        self._metrics = metrics_of(replace(self._inputs, algorithms=()))
        self._satellites = self._inputs.geometry.satellite_count
        self.observation_space = _space_of(self._sight.blank(self._satellites), self._satellites)
        self.action_space = spaces.Discrete(len(ACTIONS))
        self._decisions: Decisions | None = None
        self._deciding = self._running = False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observation, dict]:
        """Start an episode. With `window.spread`, its start is drawn from within the spread.

        Args:
            seed: Gives the requests and failures that `leoplace.run` has in run 0 with this seed. By default one is
                drawn.
            options: `{"run": r}` gives exactly run r, its start too. The seed is then the scenario's, unless one is
                given.

        Returns:
            The first observation, and a dictionary with the "seed", the "start" and the "action_mask".
        """
        super().reset(seed=seed)
        inputs, run = self._episode(seed, options or {})
        self.simulation = Simulation.of(inputs, run)
        self._account = Account(inputs.scenario.window.slots, inputs.geometry.whole_slot)
        self._observation = self._sight.blank(self._satellites)
        self._go_to_a_request()
        self._running = True
        info = {"seed": inputs.scenario.seed, "start": inputs.scenario.window.start}
        return self._observe(), info | self._info()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict]:
        """Decide the request.

        Args:
            action: A position in `ACTIONS`. One that is masked or out of range refuses, which drops a broken chain. A
                chain under review stays where it is instead.

        Returns:
            The observation, the reward, `terminated`, `truncated`, and a dictionary with the "action_mask" and, with
            reviews, the "kind" of the next decision. An episode never terminates. The window's end is a truncation, and
            repeats the last observation.
        """
        if not self._running:
            raise gymnasium.error.ResetNeeded("No episode is running. Call reset.")
        # Only in a window without a single request is there nothing to decide.
        reward = float(self._reward(self._decide(action))) if self._deciding else 0.0
        self._running = self._deciding
        return self._observe(), reward, False, not self._running, self._info()

    def action_masks(self) -> np.ndarray:
        """For each action, whether it has a placement. Refusing is always allowed."""
        if self._deciding and self._decisions:
            return self._decisions.mask()
        return np.arange(len(ACTIONS)) == REFUSE

    def _episode(self, seed: int | None, options: dict[str, Any]) -> tuple[Inputs, int]:
        scenario = self._inputs.scenario
        run = options.get("run")
        if unknown := options.keys() - {"run"}:
            raise InputError(f'options has {unknown.pop()!r}. The only option is "run".')
        if run is not None and not (isinstance(run, Integral) and 0 <= int(run) < scenario.runs):
            raise InputError(
                f"run is {run!r}, and the scenario has runs = {scenario.runs}. Count from 0, or raise runs."
            )
        if seed is None:
            seed = int(self.np_random.integers(_SEEDS)) if run is None else scenario.seed
        inputs = replace(self._inputs, scenario=scenario.model_copy(update={"seed": seed % _SEEDS}))
        if run is not None or not scenario.window.spread_us:
            return inputs.of_run(int(run or 0)), int(run or 0)
        later_s = int(self.np_random.integers(max(scenario.window.spread_us // SECOND_US, 1)))
        return inputs.starting_at(inputs.start + np.timedelta64(later_s, "s")), 0

    def _decide(self, action: Any) -> Outcome:
        assert self._decisions is not None
        proposals = self._decisions.proposals
        kind = self._decisions.kind_of(action)
        problem = proposals.problem
        row = proposals.row
        taken = None if kind is None else dict(zip(Proposals.MEASURES, proposals.measures[kind].item(), strict=True))
        credit = self._account.decide(problem, row, taken)
        outcome = Outcome(ACTIONS[REFUSE if kind is None else kind], problem, row, taken, *credit, [])
        proposals.choose(kind)
        if proposals.done:
            self._settle(self.simulation.step(proposals.answer), outcome)
            self._go_to_a_request(outcome)
        return outcome

    def _go_to_a_request(self, outcome: Outcome | None = None) -> None:
        """Let slots pass until there is something to decide, or the window ends."""
        self._deciding = False
        while not self.simulation.done:
            problem = self.simulation.problem
            if len(problem.requests):
                self._decisions = Decisions(problem, self._sight, self._decisions)
                self._deciding = True
                return
            self._settle(self.simulation.step([]), outcome)

    def _settle(self, step: Step, outcome: Outcome | None) -> None:
        """Add a slot that has ended to a step's outcome. Before the first request there is nothing to add."""
        if step.report is not None and outcome is not None:
            credit = self._account.settle(step.report)
            outcome.served_s += credit.served_s
            outcome.delay_ms_s += credit.delay_ms_s
            outcome.slots.append({metric.name: float(metric.of(step.report)) for metric in self._metrics})

    def _observe(self) -> Observation:
        if self._deciding and self._decisions:
            self._observation = self._decisions.observation()
            return self._observation
        return copy.deepcopy(self._observation)

    def _info(self) -> dict[str, Any]:
        info: dict[str, Any] = {"action_mask": self.action_masks().view(np.int8)}
        if self._inputs.scenario.placement.review:
            info["kind"] = self._decisions.proposals.problem.kind if self._decisions else "new"
        return info


def _space_of(blank: Observation, satellites: int) -> spaces.Space:
    if isinstance(blank, dict):
        return spaces.Dict({name: _space_of(part, satellites) for name, part in blank.items()})
    is_index = np.issubdtype(blank.dtype, np.integer)
    return spaces.Box(0, satellites - 1 if is_index else 1, blank.shape, blank.dtype.type)
