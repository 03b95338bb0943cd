"""What data and queues cost on the real Starlink."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import leoplace
from benchmarks.timing import Line
from benchmarks.whole_runs import DATA, NO_DATA, STARLINK

MESSAGES = {
    "links.queueing": True,
    "ground.access_mbps": 200,
    "workload.data_mb": [0.1, 2],
    "workload.data_ratio": [0.3, 1.2],
    "workload.cycles_per_bit": [2, 10],
}


def _run_s(algorithm: str, changes: dict[str, Any]) -> float:
    overrides = STARLINK | {"algorithms": [algorithm], "window.duration": "15m", "window.warmup": "0s"} | changes
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        leoplace.run("iridium", overrides, topology=False, report=False, jobs=1)
    return time.process_time() - start


def messages() -> Iterator[Line]:
    """15 minutes of real Starlink, with messages of 0.1 to 2 MB, work and queueing, and without (target 2)."""
    if not DATA.is_dir():
        yield NO_DATA
        return
    _run_s("horizon", MESSAGES | {"window.duration": "30s"})  # Loads the kernels.
    for algorithm in ("d-vnfp", "horizon"):
        without_s = _run_s(algorithm, {})
        with_s = _run_s(algorithm, MESSAGES)
        yield f"{algorithm}, CPU time", f"{with_s:.1f} s = {with_s / without_s:.2f} times {without_s:.1f} s"
