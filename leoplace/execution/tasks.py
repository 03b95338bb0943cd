"""A study as independent tasks, each of which carries all its inputs."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

import placement
from leoplace.errors import InputError
from leoplace.execution.geometry_ahead import geometry_ahead
from leoplace.execution.stepping import Simulation, WrongAnswer
from leoplace.execution.versions import code_version
from leoplace.recording.delays import CommonDelay
from leoplace.recording.map_frames import ViewRecorder
from leoplace.recording.metrics import Arrays
from leoplace.recording.motion_checks import MotionCheck
from leoplace.scenarios.named_code import where_it_failed
from leoplace.scenarios.plugins import Plugin
from leoplace.simulation.added_metrics import MetricError
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.reports import SlotReport
from leoplace.simulation.situations import BlockWatcher, LazyList, Situation, situations

TASK_PLACEMENTS = 150_000
"""Small runs are grouped into tasks of about this much work, so that handing them out costs little."""
SLOT_PLACEMENTS = 100
"""What a slot costs with no requests in it."""


class Watcher(Protocol):
    def see(self, report: SlotReport, algorithm: int) -> None:
        """Called for each slot, then each run, then each algorithm, in order."""


@dataclass(frozen=True)
class Task:
    """Every algorithm in some runs over one window. With `window.spread` that is one run."""

    inputs: Inputs
    runs: range
    view: bool = False
    """Whether to record the map's frames, and survey the sky."""
    against_the_sky: bool = False
    """Whether to hold the chains against the moving sky, for `compare`."""
    sky_watchers: tuple[BlockWatcher, ...] = ()
    """Shown each block of geometry, if the task runs in this process. They don't travel."""
    spare_core: bool = False
    """Whether its geometry may run ahead on another core."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"sky_watchers": ()}

    @property
    def steps(self) -> int:
        return len(self.runs) * len(self.inputs.algorithms) * self.inputs.scenario.window.slots

    @property
    def work(self) -> float:
        return len(self.runs) * _work_of_a_run(self.inputs)

    @property
    def key(self) -> str:
        """Names the result: it changes with the inputs' content and with the code."""
        parts = code_version(), self.inputs.fingerprint, self.runs, self.view, self.against_the_sky
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

    def run(self, advance: Callable[[int], None] = lambda steps: None, watchers: Sequence[Watcher] = ()) -> Arrays:
        """Arrays over (algorithm, run, …), and the map's under names that start with "view_"."""
        own = self.inputs.of_run(self.runs[0])
        with geometry_ahead(own) if self.spare_core else nullcontext(own) as inputs:
            return self._simulate(inputs, advance, watchers)

    def _simulate(self, inputs: Inputs, advance: Callable[[int], None], watchers: Sequence[Watcher]) -> Arrays:
        views = [ViewRecorder(inputs)] if self.view else []
        checks = [MotionCheck(inputs, self.runs)] if self.against_the_sky else []
        recorders: list[Any] = [*views, *checks]
        sky_watchers = [*self.sky_watchers, *(view.survey.see for view in views)]
        runs = [
            _Run(inputs, *each) for each in zip(self.runs, situations(inputs, self.runs, sky_watchers), strict=True)
        ]
        for _ in range(inputs.scenario.window.slots):
            for run in runs:
                for algorithm, report in enumerate(run.next_slot()):
                    for watcher in (*recorders, *watchers):
                        watcher.see(report, algorithm)
                advance(len(inputs.algorithms))
        by_run = [run.arrays() for run in runs]
        recorded = {name: np.stack([each[name] for each in by_run], axis=1) for name in by_run[0]}
        return recorded | {name: values for each in recorders for name, values in each.arrays().items()}


class _Contender(NamedTuple):
    simulation: Simulation
    plugin: Plugin
    algorithm: placement.Algorithm | str
    """A built-in one's name, or this run's copy of a user's own."""


class _Run:
    """A simulation for each algorithm, in lockstep, so that they share each snapshot and its cached paths."""

    def __init__(self, inputs: Inputs, run: int, first: LazyList[Situation]):
        self._contenders = [
            _Contender(Simulation.of(inputs, run, first), each, each.load()) for each in inputs.algorithms
        ]
        self._common = CommonDelay(len(self._contenders))
        self._warmup = inputs.scenario.window.warmup_slots

    def next_slot(self) -> list[SlotReport]:
        """They take turns to go first, since the first is timed for finding paths that the others reuse."""
        slot = self._contenders[0].simulation.slot
        count = len(self._contenders)
        turns = [(slot + turn) % count for turn in range(count)]
        by_position = {position: _finish_slot(*self._contenders[position]) for position in turns}
        reports = [by_position[position] for position in range(count)]
        if slot >= self._warmup:
            self._common.add(*(report.placed.delay_ms for report in reports))
        return reports

    def arrays(self) -> Arrays:
        recorded = [each.simulation.arrays() for each in self._contenders]
        stacked = {name: np.array([each[name] for each in recorded]) for name in recorded[0]}
        return stacked | {"run_delay_common_ms": self._common.means_ms()}


def _finish_slot(simulation: Simulation, plugin: Plugin, algorithm: placement.Algorithm | str) -> SlotReport:
    where = f"Algorithm {plugin.name}, run {simulation.run}, slot {simulation.slot}"
    folder = None if plugin.payload is None else os.getcwd()
    simulation.prepare()  # outside the blame below: no algorithm has a part in the geometry, or in writing it
    try:
        while (report := simulation.step(algorithm).report) is None:
            pass
        return report
    except MetricError as error:
        raise InputError(f"{error} The algorithm was {plugin.name}.") from error
    except (WrongAnswer, placement.InputError) as error:
        raise InputError(f"{where}: {error}") from error
    except (Exception, SystemExit) as error:
        if isinstance(error, MemoryError | BrokenExecutor) or (isinstance(error, OSError) and plugin.payload is None):
            raise  # the machine's fault, as when numba can't write its cache
        if plugin.payload is None:
            raise RuntimeError(f"{where}: a fault in leoplace. Please report it.") from error
        raise InputError(f"{where}: {where_it_failed(error)}") from error
    finally:
        if folder is not None:
            os.chdir(folder)


def _work_of_a_run(inputs: Inputs) -> float:
    """A rough size, in placements on a small graph."""
    workload = inputs.scenario.workload
    window = inputs.scenario.window
    per_slot = workload.arrivals_per_slot or (workload.arrivals_per_s or 0) * window.slot_s
    requests = per_slot * window.slots + (workload.batch or 0)
    requests += sum(map(len, inputs.replay.batches.values())) / inputs.scenario.runs if inputs.replay else 0
    in_python = any(each.payload for each in inputs.algorithms)
    slow = inputs.scenario.placement.bound or inputs.proves_optimality or in_python
    size = np.sqrt(inputs.geometry.satellite_count / 12) * (100 if slow else 1)
    return len(inputs.algorithms) * (requests + SLOT_PLACEMENTS * window.slots) * size


def split(inputs: Inputs, view: bool = False, against_the_sky: bool = False) -> list[Task]:
    """A scenario's runs as tasks. With `view`, the first records the map."""
    runs = range(inputs.scenario.runs)
    size = 1 if inputs.scenario.window.spread_us else max(1, int(TASK_PLACEMENTS // _work_of_a_run(inputs)))
    return [Task(inputs, runs[first : first + size], view and first == 0, against_the_sky) for first in runs[::size]]


def joined(parts: Sequence[Arrays]) -> Arrays:
    """The results of one scenario's tasks, in order, as one."""
    by_run = [name for name in parts[-1] if not name.startswith("view_")]
    return parts[0] | {name: np.concatenate([part[name] for part in parts], axis=1) for name in by_run}
