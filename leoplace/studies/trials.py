"""Simulating sets of the shortlisted candidates, and searching for the best."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace

import numpy as np

import constellation
from leoplace.analysis import ranking
from leoplace.execution.tasks import Task, split
from leoplace.scenarios.plugins import Plugin
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.sky_survey import SkySurvey
from leoplace.studies.cases import Groups, groups_of
from leoplace.studies.study import Study

Choice = tuple[int, ...]
"""Candidates, in ascending order."""

MAX_RECORDED_BYTES = 2**28


class Trials:
    """Simulations that share one pass over each run's geometry. `cases` has those of the leading algorithm so far.

    `inputs` has every candidate, as the sites `candidates`; `pool` lists those that may be tried.
    """

    def __init__(self, study: Study, inputs: Inputs, candidates: range, pool: list[int]):
        self._study = study
        self.pool = pool
        geometry = inputs.geometry
        own = [site for site in range(geometry.users, geometry.site_count) if site not in candidates]
        kept = sorted([*own, *(candidates[each] for each in pool)])
        self._inputs = replace(inputs, geometry=geometry.with_stations(kept))
        place = {site: geometry.users + position for position, site in enumerate(kept)}
        self._own = [place[site] for site in own]
        self._sites = {each: place[candidates[each]] for each in pool}
        runs = inputs.scenario.runs if inputs.scenario.window.spread_us else 1
        self._windows = [_recorded(self._inputs.of_run(run), MAX_RECORDED_BYTES // runs) for run in range(runs)]
        self._surveys = [SkySurvey.of(each.geometry, each.times()) for each in self._windows]
        study.feedback.warn(self._surveys[0].warnings(of_stations=False))
        self._leader = inputs.algorithms[:1]
        self.cases: dict[Choice, Groups] = {}
        self.reached_cloud = False
        """Whether a chain has run in a data center, new or moved there."""

    def under(self, algorithm: Plugin) -> Trials:
        """Fresh trials over the same geometry, in which this algorithm ranks the choices."""
        fresh = copy.copy(self)
        vars(fresh).update(_leader=(algorithm,), cases={}, reached_cloud=False)
        return fresh

    def out_of_view_share(self) -> np.ndarray:
        """For each of the pool, over all runs. NaN for data centers without antennas, which look for no satellite."""
        geometry = self._inputs.geometry
        sites = list(self._sites.values())
        share = 1 - np.mean([survey.covered_share[sites] for survey in self._surveys], axis=0)
        return np.where(geometry.data_center_antennas | np.isin(sites, geometry.gateway_sites), share, np.nan)

    def simulated(self, choices: Sequence[Choice], algorithms: Sequence[Plugin], label: str) -> list[Groups]:
        results = self._study.runner.run([self._tasks(choice, algorithms) for choice in choices], label)
        self.reached_cloud |= any(each["in_cloud"].any() or each["run_moved_to_cloud"].any() for each in results)
        return [
            groups_of(self._with(self._inputs, choice, algorithms), arrays)
            for choice, arrays in zip(choices, results, strict=True)
        ]

    def ranked(self, choices: Iterable[Choice]) -> list[Choice]:
        """Simulate those that have not been, and put all in order."""
        wanted = list(dict.fromkeys(choices))
        if new := [choice for choice in wanted if choice not in self.cases]:
            self.cases |= zip(new, self.simulated(new, self._leader, "Simulating"), strict=True)
        field = {ranking.Contender.of("", self.cases[choice]["summary"]): choice for choice in wanted}
        return [field[each] for each in ranking.ranked(list(field))]

    def first_run(self, choice: Choice) -> Task:
        """With the map."""
        return Task(self._with(self._windows[0], choice, self._leader), range(1), view=True)

    def _tasks(self, choice: Choice, algorithms: Sequence[Plugin]) -> list[Task]:
        windows = [self._with(each, choice, algorithms) for each in self._windows]
        if len(windows) == 1:
            return split(windows[0])
        return [Task(inputs, range(run, run + 1)) for run, inputs in enumerate(windows)]

    def _with(self, inputs: Inputs, choice: Choice, algorithms: Sequence[Plugin]) -> Inputs:
        geometry = inputs.geometry.with_stations([*self._own, *(self._sites[each] for each in choice)])
        scenario = inputs.scenario.model_copy(update={"algorithms": [plugin.entry for plugin in algorithms]})
        return replace(inputs, scenario=scenario, geometry=geometry, algorithms=tuple(algorithms))


def _recorded(inputs: Inputs, most_bytes: int) -> Inputs:
    """With the window's snapshots, unless they are too large to keep and to send with each task."""
    geometry: Geometry = inputs.geometry
    blocks: list[constellation.Block] = []
    size = 0
    for block in () if geometry.still else geometry.blocks(inputs.times(), inputs.ahead_s):
        blocks.append(block)
        size += sum(getattr(getattr(block, each.name), "nbytes", 0) for each in fields(block))
        if size > most_bytes:
            return inputs
    return replace(inputs, geometry=replace(geometry, recorded=tuple(blocks)))


def search(
    first: int,
    count: int,
    likeliest_beside: Callable[[Sequence[int]], Sequence[int]],
    ranked: Callable[[Iterable[Choice]], list[Choice]],
) -> list[Choice]:
    """The sets of `count` that were tried, in order: add the winner one at a time, and then swap one for another.

    Ties are not transitive, so each step ranks every set tried so far, and no set is searched from twice.
    """

    def additions(kept: Sequence[int]) -> list[Choice]:
        return [tuple(sorted([*kept, each])) for each in likeliest_beside(kept)]

    tried: list[Choice] = [(first,)]
    while len(tried[0]) < count:
        tried = ranked(additions(tried[0]))
    left: set[Choice] = set()
    while (best := tried[0]) not in left:
        left.add(best)
        swaps = [swap for leaving in best for swap in additions([each for each in best if each != leaving])]
        tried = ranked(dict.fromkeys([*tried, *swaps]))
    return tried
