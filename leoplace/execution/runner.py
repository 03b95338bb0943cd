"""Running tasks, here or elsewhere, and keeping each result as it comes so that a study can resume."""

from __future__ import annotations

import io
import itertools
import pickle
import zipfile
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Self

import numpy as np

from leoplace.errors import InputError
from leoplace.execution.executors import dask_cluster, local_pool
from leoplace.execution.tasks import Arrays, Task, joined
from leoplace.execution.versions import run_remotely, versions
from leoplace.feedback import Feedback, announcing_compilation
from leoplace.storage.publishing import replacing

TASKS_FOLDER = ".tasks"
WORTH_A_POOL = 1_500_000
"""Less work than this is done before a pool has started."""
CLUSTER_BACKLOG = 2_000


class Runner(ExitStack):
    """Runs tasks in this process, in a pool of `jobs`, or on a Dask `scheduler`. Results are saved under `out`."""

    def __init__(self, out: Path | None, jobs: int | None, scheduler: str | None, feedback: Feedback):
        super().__init__()
        check_jobs(jobs)
        self.saved = None if out is None else out / TASKS_FOLDER
        self._jobs = jobs
        self._scheduler = scheduler
        self._feedback = feedback
        self._executor: Executor | None = None
        self._backlog = CLUSTER_BACKLOG

    def __enter__(self) -> Self:
        self.enter_context(announcing_compilation())
        return self

    def run(self, groups: Sequence[Sequence[Task]], label: str = "Simulating") -> list[Arrays]:
        """For each scenario's group of tasks, their joined result."""
        with self._feedback.counting("Preparing", [task for group in groups for task in group], "task", 1000) as every:
            tasks = {task.key: task for task in every}
        done = {key: result for key in tasks if (result := self._load(key)) is not None}
        pending = [task for key, task in tasks.items() if key not in done]
        if done:
            self._feedback.note(f"Resuming: {len(done)} of {len(tasks)} tasks are saved already.")
        executor = self._start(pending) if pending else None
        if executor is None or not self._scheduler:  # a cluster's cores are not ours to share out
            pending = self.with_spare_cores(pending, len(pending) if executor else 1)
        with self._feedback.progress(label, sum(task.steps for task in pending)) as advance:
            results = self._elsewhere(executor, pending) if executor else ((t, t.run(advance)) for t in pending)
            for task, result in results:
                done[task.key] = result
                self._save(task.key, result)
                advance(task.steps if executor else 0)
        return [joined([done[task.key] for task in group]) for group in groups]

    def with_spare_cores(self, tasks: Sequence[Task], at_once: int) -> list[Task]:
        """The tasks, each told whether `jobs` leaves it a second core while so many run at once."""
        spare = has_spare_cores(self._jobs, at_once)
        return [replace(task, spare_core=spare) for task in tasks]

    def forget(self, tasks: Sequence[Task]) -> None:
        """Delete these tasks' saved results."""
        if self.saved and self.saved.is_dir():
            for task in tasks:
                (self.saved / f"{task.key}.npz").unlink(missing_ok=True)
            if not any(self.saved.iterdir()):
                self.saved.rmdir()

    def _start(self, tasks: list[Task]) -> Executor | None:
        if self._executor is None and self._scheduler:
            self._executor = self.enter_context(dask_cluster(self._scheduler, self._feedback))
        elif self._executor is None and len(tasks) > 1 and self._jobs != 1:
            import loky

            jobs = self._jobs or (loky.cpu_count() if sum(task.work for task in tasks) > WORTH_A_POOL else 1)
            if jobs > 1:
                self._executor = self.enter_context(local_pool(min(jobs, len(tasks))))
                self._backlog = 3 * jobs
        return self._executor

    def _elsewhere(self, executor: Executor, tasks: list[Task]) -> Iterator[tuple[Task, Arrays]]:
        """Only a backlog is handed out at a time, since each task carries its inputs."""
        waiting = iter(tasks)
        running: dict[Future, Task] = {}
        while True:
            for task in itertools.islice(waiting, self._backlog - len(running)):
                running[executor.submit(run_remotely, versions(), pickle.dumps(task))] = task
            if not running:
                return
            finished = wait(running, return_when=FIRST_COMPLETED).done
            for future in sorted(finished, key=_failed):  # what did finish is saved before a failure is raised
                yield running.pop(future), future.result()

    def _load(self, key: str) -> Arrays | None:
        if self.saved is None:
            return None
        try:
            with open(self.saved / f"{key}.npz", "rb") as file:
                return dict(np.load(file))
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def _save(self, key: str, result: Arrays) -> None:
        if self.saved is not None:
            with replacing(self.saved / f"{key}.npz") as partial:
                partial.write_bytes(_npz(result))


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and not (isinstance(jobs, Integral) and jobs >= 1):
        raise InputError(f"--jobs is {jobs!r}. Give a whole number, 1 or more.")


def has_spare_cores(jobs: int | None, at_once: int) -> bool:
    if jobs is None:
        import loky

        jobs = loky.cpu_count()
    return jobs >= 2 * at_once


def _failed(future: Future) -> bool:
    return future.cancelled() or future.exception() is not None


def _npz(arrays: Arrays) -> bytes:
    """As `np.savez`, which can't take arrays that are called like its own arguments."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, values, allow_pickle=False)
    return content.getvalue()
