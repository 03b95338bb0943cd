"""What the operator's rules and `latency` cost on the real Starlink."""

import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import leoplace
from benchmarks.timing import Line
from benchmarks.whole_runs import DATA

STARLINK = {
    "constellation.orbits": DATA / "constellations/starlink_2026-07-23.tle",
    "window.start": "2026-07-23T12:00Z",
    "window.warmup": "0s",
}
RULES = {"ground.access": "nearest", "ground.feeders": "nearest", "ground.arc_avoidance_deg": 10}
STARTS = "London", "Tokyo", "Sydney", "Lagos", "Lima", "Paris", "Mumbai", "Chicago", "Cairo", "Seoul"
ENDS = "New York", "Los Angeles", "Santiago", "Jakarta", "Madrid", "Luanda", "Toronto", "Berlin", "Perth", "Nairobi"


def _cpu_s(work: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        work(*arguments, **options)
    return time.process_time() - start


def rules() -> Iterator[Line]:
    """Ten minutes of starlink-on-station, with the nearest satellite and gateway and a 10° arc, and without."""

    def run_s(algorithm: str, changes: dict[str, Any]) -> float:
        overrides = STARLINK | {"window.duration": "10m"} | changes
        return _cpu_s(leoplace.run, "starlink-on-station", overrides, algorithms=[algorithm], topology=False, jobs=1)

    for algorithm in ("d-vnfp", "horizon"):
        run_s(algorithm, RULES | {"window.duration": "30s"})  # Loads the kernels.
        free_s = run_s(algorithm, {})
        ruled_s = run_s(algorithm, RULES)
        yield f"{algorithm}, CPU time", f"{ruled_s:.1f} s, {ruled_s / free_s:.2f} of {free_s:.1f} s without the rules"


def latency() -> Iterator[Line]:
    """An hour of starlink-on-station at 1 s, for ten pairs that share no end, under the operator's rules."""
    hour = STARLINK | RULES | {"window.duration": "1h", "window.slot": "1s"}
    pairs = list(zip(STARTS, ENDS, strict=True))
    yield "CPU time", f"{_cpu_s(leoplace.latency, 'starlink-on-station', hour, pairs=pairs, jobs=1):.0f} s"
