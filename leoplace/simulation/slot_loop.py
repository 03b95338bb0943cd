"""The one slot loop: release, move, repair, place, record."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import placement
from leoplace.errors import InputError
from leoplace.scenarios.plugins import Plugin, where_it_failed
from leoplace.simulation.arrivals import arrivals
from leoplace.simulation.failures import during
from leoplace.simulation.inputs import Inputs
from placement.running.chains import Chains
from placement.running.repair import Repairs, repair
from placement.solvers.algorithms import solve

_NO_REPAIRS = Repairs()


@dataclass(slots=True)
class Step:
    """What one algorithm did in one slot of one run. `chains` and `free` are good until the next step."""

    slot: int
    run: int
    algorithm: int
    repairs: Repairs
    placed: placement.Placements
    chains: Chains
    free: placement.Capacity
    delay_bound_ms: float


def simulate(inputs: Inputs, runs: Sequence[int]) -> Iterator[Step]:
    """Every algorithm's steps in every run, slot by slot, so that they share each snapshot and its paths."""
    table = inputs.scenario.placement
    settings = placement.Settings(table.candidate_paths, table.beam_width, table.stability, table.time_limit_s)
    lanes = {run: [(plugin, plugin.load(), Chains()) for plugin in inputs.algorithms] for run in runs}
    requests, outages = (
        {run: arrivals(inputs, run) for run in runs},
        {run: inputs.outages(run) for run in runs},
    )
    for slot, (sky, future) in enumerate(_with_future(inputs)):
        for run in runs:
            network, batch = during(outages[run], slot, sky), next(requests[run])
            for index, (plugin, algorithm, chains) in enumerate(lanes[run]):
                chains.age()
                free, broken = chains.hold(network)
                problem = placement.Problem(network, batch, free, settings, future)
                try:
                    repairs = repair(chains, broken, problem, algorithm, table.repair) if len(broken) else _NO_REPAIRS
                    before = free.copy() if table.bound else None
                    placed = solve(problem, algorithm)
                except Exception as error:
                    raise _blamed(error, plugin, run, slot) from error
                chains.admit(placed)
                bound = float("nan")
                if before is not None:
                    bound = placement.lower_bound(network, batch, free=before, placed=int(placed.admitted.sum()))
                yield Step(slot, run, index, repairs, placed, chains, free, bound)


def _with_future(inputs: Inputs) -> Iterator[tuple[placement.Network, tuple[placement.Network, ...]]]:
    """Each slot's network with those that follow it. Failures are not foreseen, so they are in neither."""
    networks = inputs.geometry.networks(inputs.times(inputs.lookahead), inputs.scenario)
    coming = deque(itertools.islice(networks, inputs.lookahead))
    for latest in itertools.islice(networks, inputs.scenario.window.slots):
        coming.append(latest)
        yield coming.popleft(), tuple(coming)


def _blamed(error: Exception, plugin: Plugin, run: int, slot: int) -> Exception:
    where = f"Algorithm {plugin.name}, run {run}, slot {slot}"
    if isinstance(error, placement.InputError):
        return InputError(f"{where}: {error}")
    if plugin.payload is None:
        return RuntimeError(f"{where}: a fault in leoplace. Please report it.")
    return InputError(f"{where}: {where_it_failed(error)}")
