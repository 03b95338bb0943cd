"""Compiling the kernels ahead of the first run, in two processes side by side."""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from placement.kernels import delay_estimates, host_choices, ledger, pricing, refusals, reviews, rounds, running_chains
from placement.kernels.compiled import has_disk_cache, is_compiled
from placement.model.capacity import Capacity
from placement.model.placements import Placement, Placements
from placement.model.problem import Problem
from placement.model.requests import Request, Requests
from placement.model.traits import traits_of
from placement.model.workspace import least_delays_ms
from placement.running.chains import Chains
from placement.solvers.algorithms import ALGORITHMS, accept, place
from placement.solvers.bound import lower_bound
from placement.solvers.gao import d_vnfp, paper_network
from placement.solvers.horizon import horizon
from placement.solvers.search import reroute

Job = Callable[[], object]

_SECOND_PROCESS = """
import gc, pickle, sys
gc.disable()
sys.path[:] = pickle.load(sys.stdin.buffer)
from placement.running.compiling import take_jobs
take_jobs(*pickle.load(sys.stdin.buffer))
"""


def _tiny_problem() -> Problem:
    network = replace(paper_network(), contact_remaining_s=np.ones(14))
    return Problem(network, Requests.of([Request(0, 1)], network.sites), Capacity(network))


def _plan_in_rounds() -> None:
    d_vnfp(_tiny_problem())


def _search_layers() -> None:
    reroute(_tiny_problem())


def _keep_chains() -> None:
    problem = _tiny_problem()
    chains = Chains()
    chains.admit(accept(problem, [None]))
    chains.hold(problem.network)
    chains.serve(problem.network)


def _tiny_review() -> Problem:
    problem = _tiny_problem()
    previous = Placements.of([Placement([], [[0, 1]])], problem.network, problem.requests)
    return replace(problem, previous=previous, kind="review")


def _review_on_paths() -> None:
    d_vnfp(_tiny_review())


def _review_in_layers() -> None:
    horizon(_tiny_review())


def _exchange() -> None:
    accept(_tiny_review(), [None])


def _split_delays() -> None:
    Chains().delay_parts(Capacity(paper_network()))


def _refuse_messages() -> None:
    place(paper_network(), Request(0, 1, data_mb=[1.0], max_delay_ms=0.1), lambda problem: [None])


def _find_delays() -> None:
    least_delays_ms(paper_network(), np.array([0]), np.array([1]))


def _quote_for_the_bound() -> None:
    lower_bound(paper_network(), [])


def _score_hosts() -> None:
    problem = _tiny_problem()
    problem.route(problem.requests[0], [])
    problem.network.delays_ms(0)


@dataclass(frozen=True)
class _Part:
    """Kernels that share steps, and so are best compiled in one process."""

    call: Job
    kernels: tuple[Any, ...]


_PARTS = {  # the slowest first
    "rounds": _Part(_plan_in_rounds, (rounds.place_in_rounds,)),
    "layers": _Part(_search_layers, (pricing.place_cheapest,)),
    "rounds in review": _Part(_review_on_paths, (reviews.review_on_paths,)),
    "layers in review": _Part(_review_in_layers, (reviews.review_cheapest,)),
    "quotes": _Part(_quote_for_the_bound, (pricing.quote,)),
    "chains": _Part(
        _keep_chains, (ledger.commit, running_chains.hold, running_chains.first_losses, running_chains.copy_chains)
    ),
    "scores": _Part(_score_hosts, (host_choices.score, host_choices.propagation_from)),
    "delays": _Part(_find_delays, (delay_estimates.site_delays,)),
    "parts of delay": _Part(_split_delays, (running_chains.split_delays,)),
    "refused messages": _Part(_refuse_messages, (refusals.blame_messages,)),
    "exchange": _Part(_exchange, (reviews.exchange,)),
}
_BESIDE_ALGORITHMS = {
    "reroute": ("layers",),
    "bound": ("quotes",),
    "data": ("parts of delay", "refused messages"),
    "review": ("exchange", "delays"),
}


def compile_kernels(
    algorithms: Iterable[object], progress: Callable[[int, int], None] | None = None, *, alongside: Sequence[Job] = ()
) -> None:
    """Compile what some algorithms need, on two cores. It returns at once if that is in numba's cache already.

    Each kernel is otherwise compiled at its first use, one after another.

    Args:
        algorithms: Built-in names, and "reroute", "bound", "review" and "data" if you use those. Your own
            need nothing more.
        progress: Called with the parts that are done and their total, if there is work to do.
        alongside: Functions that compile other packages' kernels meanwhile, if there is work to do. They must be
            picklable, and may run in either process.

    Examples:
        ```python
        placement.compile_kernels(["d-vnfp", "horizon"], lambda done, total: print(f"{done} of {total}"))
        ```
    """
    wanted = {"chains"}
    names = [each for each in algorithms if isinstance(each, str)]
    for name in names:
        own = traits_of(ALGORITHMS.get(name)).kernels
        wanted.update(_BESIDE_ALGORITHMS.get(name) or own)
        if "review" in names:
            wanted.update(f"{part} in review" for part in own)
    needed = [part for name, part in _PARTS.items() if name in wanted]
    jobs = [part.call for part in needed if not all(map(is_compiled, part.kernels))]
    if jobs:
        # The two slowest start at once. Others' jobs may be slow too, and the quick ones then even out the ends.
        _share_out([*jobs[:2], *alongside, *jobs[2:]], progress or (lambda done, total: None))


def take_jobs(jobs: Sequence[Job], claims: Path, after_each: Callable[[], None] = lambda: None) -> None:
    """Do each job that the other process has not claimed, and leave word of both in the folder `claims`."""
    for number, job in enumerate(jobs):
        try:
            (claims / f"{number}.claimed").mkdir()
        except FileExistsError:
            continue
        job()
        (claims / f"{number}.done").mkdir()
        after_each()


def _share_out(jobs: list[Job], progress: Callable[[int, int], None]) -> None:
    """What the second process fails to do is compiled at its first use, where any error is seen."""
    with tempfile.TemporaryDirectory() as folder, _no_cycle_collection():
        claims = Path(folder)

        def report() -> None:
            progress(len(list(claims.glob("*.done"))), len(jobs))

        report()
        with _second_process(jobs, claims) as second:
            take_jobs(jobs, claims, report)
            while second and second.poll() is None and len(list(claims.glob("*.done"))) < len(jobs):
                with suppress(subprocess.TimeoutExpired):
                    second.wait(0.1)
                report()
    progress(len(jobs), len(jobs))


@contextmanager
def _second_process(jobs: list[Job], claims: Path) -> Iterator[subprocess.Popen | None]:
    """None where it would not help: with one job, with one core, or with no cache to hand its work over in."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if min(len(jobs), cores) < 2 or not has_disk_cache(rounds.place_in_rounds) or not sys.executable:
        yield None
        return
    orders = claims / "orders"
    orders.write_bytes(pickle.dumps(sys.path) + pickle.dumps((jobs, claims)))
    command = [sys.executable, "-P", "-c", _SECOND_PROCESS]
    unseen = subprocess.DEVNULL
    with orders.open("rb") as given, subprocess.Popen(command, stdin=given, stdout=unseen, stderr=unseen) as second:
        try:
            yield second
        finally:
            second.kill()


@contextmanager
def _no_cycle_collection() -> Iterator[None]:
    """The compiler makes millions of objects that it keeps, and the collector would walk them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
