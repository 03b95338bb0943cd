"""Whole runs: against the last release, with batteries, and on the real Starlink."""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.baseline import ROOT, compared, cost, released_code, side_by_side
from benchmarks.timing import Line, command_s

DATA = Path(os.environ.get("LEOPLACE_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
ALONE = {"algorithms": ["d-vnfp"], "runs": 1}
STARLINK = ALONE | {
    "constellation.orbits": DATA / "constellations" / "starlink_2026-07-23.tle",
    "ground.min_elevation_deg": 25,
    "ground.sites": 1000,
    "window.slot": "15s",
    "window.duration": "30m",
    "workload.arrivals_per_slot": 250,
    "workload.mean_lifetime_slots": 12,
}
NO_DATA = "skipped", "set LEOPLACE_TEST_DATA to the folder of real files"


def release() -> Iterator[Line]:
    """Processor time beside the last release's, on one core (target 1.05 times or less)."""
    cases: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
        "the default run": ("iridium", {}, {}),
        "the default run, with its report": ("iridium", {}, {"report": True}),
        "the fixed graph, 160 a slot": (
            "paper",
            ALONE | {"workload.arrivals_per_slot": 160, "window.duration": "2d"},
            {},
        ),
        "a day of Iridium, 200 a slot": (
            "iridium",
            ALONE | {"workload.arrivals_per_slot": 200, "window.duration": "1d"},
            {},
        ),
        "starlink-shell, 2,000 a slot": (
            "starlink-shell",
            ALONE | {"workload.arrivals_per_slot": 2000, "window.duration": "30m"},
            {},
        ),
    }
    for name, (scenario, overrides, options) in cases.items():
        rounds = side_by_side(*(partial(cost, scenario, overrides, released=old, **options) for old in (True, False)))
        yield name, compared([(then.seconds, now.seconds) for then, now in rounds])


def power() -> Iterator[Line]:
    """The eclipse scenario under D-VNFP."""
    without, powered = (cost("eclipse", ALONE | more, 5).seconds for more in ({"power": None}, {}))
    yield "without [power]; with it", f"{without:.2f} s; {powered:.2f} s = {powered / without:.2f} times (target 1.25)"


def starlink_slots() -> Iterator[Line]:
    """Half an hour of real Starlink at 25°: 1,000 sites, 15 s slots, 250 arrivals a slot that last 12, D-VNFP."""
    if not DATA.is_dir():
        yield NO_DATA
        return
    then, now = (cost("iridium", STARLINK, released=released).seconds for released in (True, False))
    yield "the last release; now", f"{then:.1f} s; {now:.1f} s = {then / now:.1f} times as fast"
    base = cost("iridium", STARLINK, topology=False).seconds
    yield "with --no-topology, as the rest", f"{base:.1f} s = {then / base:.1f} times as fast"
    others: dict[str, tuple[dict[str, Any], int]] = {
        "10,000 sites": ({"ground.sites": 10_000}, 3),
        "200 gateways": ({"ground.gateways": "cities:200"}, 2),
        "horizon": ({"algorithms": ["horizon"]}, 5),
    }
    for name, (overrides, target) in others.items():
        seconds, peak_mb = cost("iridium", STARLINK | overrides, topology=False)
        yield name, f"{seconds:.1f} s = {seconds / base:.2f} times that (target {target}), {peak_mb:.0f} MB"


def starlink_day() -> Iterator[Line]:
    """A whole day of the same, with --no-topology, on two cores and by the clock."""
    if not DATA.is_dir():
        yield NO_DATA
        return
    day = partial(cost, "iridium", STARLINK | {"window.duration": "1d"}, topology=False, jobs=2)
    then, now = day(released=True), day()
    ratio = f"{then.seconds / now.seconds:.2f} times as fast (target 1.5)"
    yield "the last release; now", f"{then.seconds:.0f} s; {now.seconds:.0f} s = {ratio}"
    yield "peak memory of the placing process", f"{then.peak_mb:.0f} MB; {now.peak_mb:.0f} MB"


def first_run() -> Iterator[Line]:
    """`leoplace run` with nothing compiled yet, on two cores, beside the last release's (target: no slower)."""

    def first_run_s(code: Path) -> float:
        with tempfile.TemporaryDirectory() as cache:
            return command_s("run", repeats=1, env=os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(code)})

    yield "by the clock, in turns", compared([(first_run_s(released_code()), first_run_s(ROOT)) for _ in range(2)])


def fallback() -> Iterator[Line]:
    """The default run on numba's public interface, beside the same on its internals."""
    figures = []
    for choice in ("internals", "public"):
        with tempfile.TemporaryDirectory() as cache:
            env = os.environ | {"NUMBA_CACHE_DIR": cache, "LEOPLACE_NUMBA": choice}
            figures.append([command_s("run", "--no-report", repeats=1, env=env) for _ in range(2)])
    for name, usual, public in zip(("the first run", "a later run"), *figures, strict=True):
        yield name, f"{public:.0f} s against {usual:.0f} s = {public / usual:.1f} times"
