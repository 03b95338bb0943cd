"""How time and memory grow, what a second core gives, and start-up."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from benchmarks.placing import run_s
from benchmarks.timing import Line, best_s, command_s, peak_mb


def slots() -> Iterator[Line]:
    """Nominal Iridium, 200 arrivals a slot, results written."""
    run_s("iridium", {"window.duration": "1m"}, 1)
    short = None
    for days in (1, 10):
        seconds = run_s("iridium", {"workload.arrivals_per_slot": 200, "window.duration": f"{days}d"}, 1)
        growth = f" = {seconds / short:.1f} times (target 12)" if short else ""
        yield f"{1440 * days:,} slots", f"{seconds:.1f} s{growth}, peak {peak_mb():.0f} MB"
        short = seconds


def requests() -> Iterator[Line]:
    """Two hours of nominal Iridium, results written."""
    ample = {"constellation.cpu": 960, "constellation.memory_gb": 1120, "links.bandwidth_mbps": 10_000}
    base = run_s("iridium", {}, 3)
    yield "800 arrivals a slot", f"{base:.1f} s"
    for name, capacity in (("ten times the capacity too", ample), ("the same capacity, so overloaded", {})):
        seconds = run_s("iridium", {"workload.arrivals_per_slot": 8000} | capacity, 1)
        yield f"8,000, with {name}", f"{seconds:.1f} s = {seconds / base:.1f} times (target 12)"


def _spin(_: int) -> int:
    return sum(i * i for i in range(20_000_000))


def cores() -> Iterator[Line]:
    """40 runs of the default scenario with D-VNFP, the pool's start included."""
    run_s("iridium", {"window.duration": "1m"}, 1)
    one, two = (run_s("iridium", {"runs": 40}, 1, jobs) for jobs in (1, 2))
    yield "one core; two", f"{one:.1f} s; {two:.1f} s = {one / two:.2f} times as fast (target 1.7)"
    with ProcessPoolExecutor(2) as pool:
        alone, together = best_s(lambda: _spin(0)), best_s(lambda: list(pool.map(_spin, range(2))))
    yield "what the machine gives a bare Python loop", f"{2 * alone / together:.2f} times"


def start_up() -> Iterator[Line]:
    """Whole commands."""
    one_slot = "run", "--set", "window.duration=60s", "--no-report"
    yield "--help", f"{command_s('--help', repeats=5):.2f} s (target 0.3)"
    yield "one slot, no report", f"{command_s(*one_slot):.2f} s (target 3)"
    paper_three = "--set", "algorithms=d-vnfp,viterbi,greedy"
    yield (
        "the default run with the paper's three algorithms",
        f"{command_s('run', *paper_three, '--no-report'):.1f} s",
    )
    yield "the default run, with its report", f"{command_s('run'):.1f} s"
