"""Timing a run in a fresh process, with this code or with the last release's from the git history."""

import io
import json
import operator
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")
ROOT = Path(__file__).parents[1]
RELEASE = "f681af3"

_WORKER = """
import json, resource, sys, tempfile, time, warnings
import leoplace

warnings.simplefilter("ignore")
scenario, overrides, options, repeats = json.loads(sys.argv[1])
leoplace.run(overrides={"window.duration": "3m", "algorithms": overrides.get("algorithms")})  # loads the kernels
clock = time.perf_counter if options.get("jobs", 1) > 1 else time.process_time
times = []
for _ in range(repeats):
    with tempfile.TemporaryDirectory() as out:
        start = clock()
        leoplace.run(scenario, overrides, out=out, **{"report": False, "jobs": 1} | options).close()
        times.append(clock() - start)
print(json.dumps([min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))
"""
_DECIDING_WORKER = """
import json, sys, time, warnings
import leoplace

warnings.simplefilter("ignore")
scenario, overrides = json.loads(sys.argv[1])
leoplace.run(scenario, overrides | {"window.duration": "1m"}, jobs=1)  # loads the kernels
start = time.process_time()
results = leoplace.run(scenario, overrides, jobs=1)
print(json.dumps([float(results["timing"]["decision_s"].sum()), time.process_time() - start]))
"""


class Cost(NamedTuple):
    seconds: float
    """Processor time, or with several jobs the time on the clock. It is the least of the repeats."""
    peak_mb: float


def cost(scenario: str, overrides: dict[str, Any], repeats: int = 1, released: bool = False, **options: Any) -> Cost:
    """Of `leoplace.run` in one process, with its results written. `options` are its own."""
    return Cost(*_in_a_fresh_process(_WORKER, [scenario, overrides, options, repeats], released))


class Deciding(NamedTuple):
    decision_s: float
    run_s: float
    """Processor time of the whole run."""


def times_to_decide(scenario: str, overrides: dict[str, Any], released: bool = False) -> Deciding:
    return Deciding(*_in_a_fresh_process(_DECIDING_WORKER, [scenario, overrides], released))


def _in_a_fresh_process(worker: str, arguments: list[Any], released: bool) -> list[float]:
    code = released_code() if released else ROOT
    job = json.dumps(arguments, default=str)
    env = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(code), os.environ.get("PYTHONPATH")]))}
    done = subprocess.run([sys.executable, "-c", worker, job], cwd=code, env=env, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def in_turns(*cases: Callable[[], Cost], rounds: int = 4) -> list[float]:
    """The least time of each case. They take turns, so that a slow minute of the machine doesn't fall on one alone."""
    times = [[case().seconds for case in cases] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def side_by_side(then: Callable[[], T], now: Callable[[], T], rounds: int = 3) -> list[tuple[T, T]]:
    """Run two cases at once on one core, a few times over. They must time themselves by the processor.

    A host's speed can change by a third within a minute. Sharing a core, both meet the same changes, so their ratio
    is good to a few percent, where that of runs in turn is good to a tenth.
    """
    with _on_one_core(), ThreadPoolExecutor(2) as threads:
        return [tuple(threads.map(operator.call, (then, now))) for _ in range(rounds)]


@contextmanager
def _on_one_core() -> Iterator[None]:
    """For the threads and processes that are started meanwhile. Only Linux can."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def compared(rounds: Sequence[tuple[float, float]]) -> str:
    """The round with the middle ratio of its second time to its first, and the range of those ratios."""
    ranked = sorted((now / then, then, now) for then, now in rounds)
    ratio, then, now = ranked[len(ranked) // 2]
    return f"{now:.2f} s against {then:.2f} s = {ratio:.2f} times ({ranked[0][0]:.2f} to {ranked[-1][0]:.2f})"


def released_code() -> Path:
    """Kept between cases, so that its kernels are compiled once."""
    folder = ROOT / ".baseline_cache" / RELEASE
    if not folder.is_dir():
        folder.parent.mkdir(exist_ok=True)
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
        partial = tempfile.mkdtemp(dir=folder.parent)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(partial, filter="data")
        os.rename(partial, folder)
    return folder
