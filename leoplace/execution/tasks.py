"""A study as independent tasks, each of which carries all its inputs."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from leoplace.errors import InputError
from leoplace.recording.map_frames import ViewRecorder
from leoplace.recording.metrics import MetricsRecorder
from leoplace.recording.motion_checks import MotionCheck
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.slot_loop import simulate

Arrays = dict[str, np.ndarray]

TASK_PLACEMENTS = 150_000
"""Small runs are grouped into tasks of about this much work, so that handing them out costs little."""
SLOT_PLACEMENTS = 100
"""What a slot costs with no requests in it."""


@dataclass(frozen=True)
class Task:
    inputs: Inputs
    runs: range
    view: bool = False
    truth: Geometry | None = None
    """The moving sky to hold the chains against, for `compare`."""

    @property
    def steps(self) -> int:
        return len(self.runs) * len(self.inputs.algorithms) * self.inputs.scenario.window.slots

    @property
    def work(self) -> float:
        return len(self.runs) * _work_of_a_run(self.inputs)

    @property
    def key(self) -> str:
        """Names the result: it changes with the inputs' content and with the code."""
        parts = code_version(), self.inputs.fingerprint, self.runs, self.view, self.truth is not None
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

    def run(self, advance: Callable[[int], None] = lambda steps: None, watchers: Sequence[Any] = ()) -> Arrays:
        recorders: list[Any] = [MetricsRecorder(self.inputs, self.runs)]
        recorders += [ViewRecorder(self.inputs)] if self.view else []
        recorders += [MotionCheck(self.inputs, self.runs, self.truth)] if self.truth else []
        everyone = [*recorders, *watchers]
        for step in simulate(self.inputs, self.runs):
            for each in everyone:
                each.see(step)
            advance(1)
        return {name: values for recorder in recorders for name, values in recorder.arrays().items()}


def _work_of_a_run(inputs: Inputs) -> float:
    """A rough size, in placements on a small graph."""
    workload, slots = inputs.scenario.workload, inputs.scenario.window.slots
    requests = (workload.arrivals_per_slot or 0) * slots + (workload.batch or 0)
    requests += sum(map(len, inputs.replay.batches.values())) / inputs.scenario.runs if inputs.replay else 0
    slow = inputs.scenario.placement.bound or any(each.payload or each.spec == "optimal" for each in inputs.algorithms)
    size = np.sqrt(inputs.geometry.satellite_count / 12) * (100 if slow else 1)
    return len(inputs.algorithms) * (requests + SLOT_PLACEMENTS * slots) * size


def split(inputs: Inputs, view: bool = False, truth: Geometry | None = None) -> list[Task]:
    runs, size = range(inputs.scenario.runs), max(1, int(TASK_PLACEMENTS // _work_of_a_run(inputs)))
    return [Task(inputs, runs[first : first + size], view and first == 0, truth) for first in runs[::size]]


def joined(parts: Sequence[Arrays]) -> Arrays:
    """The results of one scenario's tasks, in order, as one."""
    shared = {name: np.concatenate([part[name] for part in parts], axis=1) for name in parts[-1] if "view_" not in name}
    return parts[0] | shared


@cache
def code_version() -> str:
    from importlib.metadata import version

    root, digest = Path(__file__).parents[2], hashlib.sha256(f"{version('sgp4')} {np.__version__}".encode())
    for package in ("constellation", "placement", "leoplace"):
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def run_remotely(version: str, pickled: bytes) -> Arrays:
    """What a worker is asked to do."""
    import pickle

    if version != code_version():
        raise InputError("A worker has another version of leoplace, numpy or sgp4. Install the same ones on all.")
    return pickle.loads(pickled).run()
