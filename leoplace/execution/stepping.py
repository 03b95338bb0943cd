"""`Simulation`: one run, driven from outside one decision at a time."""

from __future__ import annotations

import itertools
import math
import os
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np

import placement
from leoplace.analysis.added import check_names
from leoplace.errors import InputError
from leoplace.execution.copying import Copyable
from leoplace.feedback import Feedback
from leoplace.recording.metrics import Arrays, RunRecorder, metrics_dataset, whole_run_datasets
from leoplace.scenarios.entries import own_spec
from leoplace.scenarios.files import Source
from leoplace.scenarios.parameters import Tuned
from leoplace.scenarios.plugins import Plugin
from leoplace.simulation.added_metrics import MetricSpecs, find_metrics
from leoplace.simulation.inputs import Inputs, prepare
from leoplace.simulation.reports import Step
from leoplace.simulation.scenario_warnings import without_reviews
from leoplace.simulation.situations import Future, LazyList, Situation, situations
from leoplace.simulation.slot_loop import Answer, SlotLoop
from leoplace.storage.result_files import file_of, is_result_file, open_scenario, root_attributes
from leoplace.storage.trust import NamedByUser, without_unasked_metrics

if TYPE_CHECKING:
    import xarray as xr

UNNAMED = "stepped"
_ANY_ALGORITHM = Plugin(UNNAMED, UNNAMED, traits=placement.Traits(looks_ahead=True, proves_optimality=True))
"""Stands for an algorithm that is not known yet. It needs all that any could: every metric, and the look-ahead."""


class WrongAnswer(InputError, placement.PlacementError):
    """An answer that breaks a constraint. The simulation is as it was before."""


class Simulation(SlotLoop, Copyable):
    """One run of a scenario, which offers each decision as a `placement.Problem` and takes your answer.

    `leoplace.run` drives this same class. A copy, by `copy.deepcopy` or `pickle`, goes on exactly as the original
    would, and apart from it.

    Args:
        scenario: A TOML file, a bundled name, a result file, or a `Scenario`. Its `algorithms` are not used.
        overrides: Dotted keys and their values, as `--set` takes them.
        run: Whose requests, failures and start to take, counted from 0.
        name: The label of the results; by default that of the last algorithm given to `step`.
        metrics: The metrics to add, in place of the scenario's.

    Examples:
        ```python
        simulation = leoplace.Simulation("iridium", {"window.duration": "10m"})
        while not simulation.done:
            simulation.step(placement.solve(simulation.problem, "d-vnfp"))
        print(leoplace.summary(simulation.results()))
        ```
    """

    def __init__(
        self,
        scenario: Source = "iridium",
        overrides: Mapping[str, Any] | None = None,
        *,
        run: int = 0,
        name: str | None = None,
        metrics: MetricSpecs | None = None,
    ):
        inputs = stepping_inputs(scenario, overrides, run, metrics)
        Feedback().warn(inputs.warnings)
        own = inputs.of_run(run)
        self._start(own, run, situations(own, [run])[0], name)
        self._keeps_reports = True
        self._warns = True

    @classmethod
    def of(cls, inputs: Inputs, run: int, first: LazyList[Situation] | None = None) -> Self:
        """Internal: one from inputs that are read already. Those with one `first` share snapshots."""
        simulation = cls.__new__(cls)
        cls._start(simulation, inputs, run, first or situations(inputs, [run])[0], None)
        return simulation

    def _start(self, inputs: Inputs, run: int, first: LazyList[Situation], name: str | None) -> None:
        SlotLoop.__init__(self, inputs, run, first)
        self._recorder = RunRecorder(inputs)
        self._name = name
        self._keeps_reports = False  # a study has done with each report before the next slot, and saves the copy
        self._last_name = UNNAMED
        self._last_spec = UNNAMED
        self._decision_s: float | None = None
        self._warns = False  # of an algorithm that takes no reviews. A study has done so before it starts.

    def __repr__(self) -> str:
        return f"<Simulation of run {self.run}: {self.slot:,} of {self.inputs.scenario.window.slots:,} slots done>"

    def step(self, answer: Answer | placement.Algorithm | str) -> Step:
        """Answer `problem`.

        Args:
            answer: A `Placement` or None for each request; or an algorithm, or a built-in one's name, to ask. A review
                is put to your own algorithm only if it has `reviews = True`; otherwise its chains stay.

        Returns:
            What came of it.

        Raises:
            placement.PlacementError: If the answer breaks a constraint. Nothing changes, so you can try another.
        """
        return self.answer(self._asked(answer) if isinstance(answer, str) or callable(answer) else answer)

    def answer(self, answer: Answer) -> Step:
        """As `step`, for an `answer` that is a `Placement` or None for each request. It returns the same `Step`."""
        try:
            step = super().answer(answer)
        except placement.PlacementError as error:
            raise WrongAnswer(str(error)) from None
        if step.report is not None:
            if self._keeps_reports:
                step.report.keep_chains()
            self._recorder.see(step.report)
        return step

    def results(self) -> xr.DataTree:
        """The slots that are finished, as a tree with `metrics` and `summary` like that of `leoplace.run`.

        `timing` counts the algorithms that `step` asked; it is NaN if you brought all the answers yourself.
        """
        import xarray as xr

        from leoplace.analysis.summaries import per_run

        warmup = self.inputs.scenario.window.warmup_slots
        if self.slot <= warmup:
            raise InputError(f"There are no results before slot {warmup} is finished. Call step first.")
        arrays = {name: values[None, None] for name, values in self.arrays().items()}
        proves = bool(np.isfinite(arrays.get("optimality_gap", math.nan)).any())
        plugin = Plugin(
            self._name or self._last_name, self._last_spec, traits=placement.Traits(proves_optimality=proves)
        )
        scenario = self.inputs.scenario.model_copy(update={"algorithms": [plugin.spec]})
        inputs = replace(self.inputs, scenario=scenario, algorithms=(plugin,))
        metrics = metrics_dataset(inputs, arrays, runs=[self.run])
        arrays["run_delay_common_ms"] = per_run(metrics, warmup)["delay_ms"].values  # it is the only algorithm
        groups = whole_run_datasets(inputs, arrays, [self.run])
        root = xr.Dataset(attrs=root_attributes("run", scenario, list(inputs.warnings)))
        summary = per_run(metrics, warmup, groups["delays"])
        return xr.DataTree.from_dict({"/": root, "metrics": metrics, "summary": summary} | groups)

    def arrays(self) -> Arrays:
        """Internal: all that has been recorded, as plain arrays."""
        decision_s = math.nan if self._decision_s is None else self._decision_s
        return self._recorder.arrays() | {"run_decision_s": np.array(decision_s)}

    def _asked(self, algorithm: Any) -> Answer:
        problem = self.problem
        if isinstance(algorithm, Tuned) and algorithm.built_in:
            _built_in(algorithm.built_in, problem.kind == "review")  # only to load its kernels
        function = _built_in(algorithm, problem.kind == "review") if isinstance(algorithm, str) else algorithm
        self._last_name = algorithm if isinstance(algorithm, str) else getattr(algorithm, "__name__", UNNAMED)
        self._last_spec = algorithm if isinstance(algorithm, str) else own_spec(self._last_name)
        if problem.kind == "review" and not placement.traits_of(function).reviews:
            if self._warns:
                self._warns = False
                Feedback().warn([without_reviews(self._last_name)])
            return [None] * len(problem.requests)
        clock = _with_children_s if placement.traits_of(function).proves_optimality else time.process_time
        started_s = clock() - _geometry_s(problem)
        try:
            answer = function(problem)
        except placement.PlacementError as error:
            raise WrongAnswer(str(error)) from None
        if isinstance(answer, Iterable) and not isinstance(answer, placement.Placements):
            # A generator does its work now. One item too many shows that it would not have stopped.
            answer = list(itertools.islice(answer, len(problem.requests) + 1))
        self._decision_s = (self._decision_s or 0.0) + clock() - _geometry_s(problem) - started_s
        return answer


def stepping_inputs(
    scenario: Source, overrides: Mapping[str, Any] | None, run: int = 0, metrics: MetricSpecs | None = None
) -> Inputs:
    """A scenario read for an algorithm that is not known yet, with as many runs as `run` needs."""
    chosen, files = open_scenario(scenario, overrides)
    if not isinstance(run, int | np.integer) or run < 0:
        raise InputError(f"run is {run!r}. Give a whole number, zero or more.")
    if run >= chosen.runs:
        if chosen.window.spread_us:
            raise InputError(f"run is {run}, but window.spread is shared out among runs = {chosen.runs}. Raise runs.")
        chosen = chosen.model_copy(update={"runs": int(run) + 1})
    if metrics is None and is_result_file(scenario):
        chosen = without_unasked_metrics(
            str(file_of(scenario) or "The result"), chosen, NamedByUser(overrides), Feedback()
        )
    added = find_metrics(chosen.metrics if metrics is None else metrics)
    check_names(metric.name for metric in added)
    built_in = next(iter(placement.ALGORITHMS))  # so that none of the scenario's own is imported
    return replace(prepare(chosen, files, [built_in], added), algorithms=(_ANY_ALGORITHM,))


@cache
def _built_in(name: str, reviewing: bool = False) -> placement.Algorithm:
    """With its kernels loaded, so that this is not counted as its time to decide."""
    network = placement.paper_network()
    count = 0 if placement.traits_of(placement.ALGORITHMS.get(name)).proves_optimality else 2  # a proof is slow
    try:
        free = placement.Capacity(network)
        placed = placement.place(network, placement.Workload().draw(count, network.sites), name, free=free)
        if reviewing:
            placement.solve(placement.Problem(network, placed.requests, free, previous=placed, kind="review"), name)
    except placement.InputError as error:
        raise InputError(str(error)) from None
    return placement.ALGORITHMS[name]


def _geometry_s(problem: placement.Problem) -> float:
    """The time so far spent on the coming slots' geometry. That is the simulator's, though an algorithm asked first."""
    return problem.future.working_s if isinstance(problem.future, Future) else 0.0


def _with_children_s() -> float:
    """The processor time of this process and of those that it has waited for, such as HiGHS. It is slow to read."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
