"""`sites`: where to put data centers or gateways."""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

import constellation
from leoplace.analysis.assumptions import runs_differ_in
from leoplace.analysis.kinds.sites import Sites
from leoplace.analysis.measures import MEASURES
from leoplace.analysis.summaries import paired
from leoplace.errors import InputError
from leoplace.recording.map_frames import view_dataset
from leoplace.scenarios.files import Source, changed
from leoplace.scenarios.plugins import Plugin
from leoplace.simulation.inputs import Inputs, check_rows
from leoplace.simulation.scenario_warnings import scenario_warnings
from leoplace.storage.csv_files import write_csv
from leoplace.storage.netcdf import described
from leoplace.studies.candidates import Candidates, Given
from leoplace.studies.cases import Groups, metrics_at_the_root, on_grid
from leoplace.studies.roles import Role, role_named
from leoplace.studies.screening import Screen
from leoplace.studies.study import Algorithms, Folder, Metrics, Study
from leoplace.studies.trials import Choice, Trials, search

SHORTLIST = 24
FINALISTS = 12
"""How many of the leading candidates the scenario's other algorithms are tried on."""
ALL_HOURS = "24h"


def sites(
    scenario: Source = "iridium",
    overrides: Mapping[str, Any] | None = None,
    *,
    candidates: Given = None,
    grid: float | None = None,
    choose: int = 1,
    shortlist: int = SHORTLIST,
    algorithms: Algorithms = None,
    metrics: Metrics = None,
    out: Folder = None,
    report: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool = False,
    force: bool = False,
    role: str = "data-center",
) -> xr.DataTree:
    """Rank places as the scenario's only data center, or as one more gateway.

    The best by a geometric score are simulated on the same requests with the first algorithm that uses any, and ranked
    by service and then by delay. Any later algorithms are tried on the leading twelve, to see whether they agree. There
    are 5 runs unless the scenario sets `runs` or a replayed file names its own, spread over 24 hours unless it sets
    `window.start` or `window.spread`.

    Args:
        scenario: A TOML file, a bundled name, a result file to run again, a `Scenario`, or the overrides alone.
        overrides: Dotted keys and their values, as `--set` takes them.
        candidates: A site file, a mapping with its `file`, `columns` and `where`, "cities:N", or a list of
            `constellation.Site`.
        grid: In place of those, a step in degrees over the whole globe.
        role: "data-center" or "gateway".
        choose: Above one, also pick a set of so many, by a heuristic.
        shortlist: How many candidates to simulate.
        algorithms: In place of the scenario's, as for `run`.
        metrics: Likewise, the metrics to add.
        out: The folder to write in. Without it nothing is kept.
        report: Whether to write report.html and its figures there too.
        jobs: How many processes to use; by default all cores, if there is enough work.
        scheduler: The address of a Dask scheduler, to use its workers instead. The results are the same.
        verbose: Show progress, and print warnings rather than issue them as `ResultWarning`.
        force: Replace files in `out` that leoplace did not write. An input is never replaced.

    Returns:
        A tree like that of `run`, with the metrics at its root, and a dimension `candidate`, best first. Its group
        `candidates` lists every place with its score, and marks those `chosen`; `sets` has the sets that were tried.

    Examples:
        ```python
        results = leoplace.sites("data-center-location", candidates="cities:20", choose=2)
        print(results.attrs["finding"], leoplace.summary(results)["active_delay_ms_vs_best"])
        ```
    """
    standing = role_named(role)
    asked = Candidates.of(candidates, grid)
    with Study(
        "sites",
        scenario,
        overrides,
        out,
        jobs,
        scheduler,
        verbose,
        report=report,
        force=force,
        algorithms=algorithms,
        metrics=metrics,
        given=asked.file,
    ) as study:
        places = asked.read(study)
        _check_counts(len(places), choose, shortlist)
        inputs, tried = _prepared(study, standing, places)
        check_rows(min(shortlist, len(places)) * choose * inputs.scenario.runs * inputs.scenario.window.slots)
        study.begin(["sites.csv"])
        screen = standing.screen(inputs, tried)
        trials = Trials(study, inputs, tried, screen.shortlist(shortlist, choose))
        tries = len(places) if len(places) <= shortlist else max(shortlist // 4, 2)

        def contest_under(algorithm: Plugin) -> _Contest:
            contest = _Contest(places, standing, screen, trials.under(algorithm))
            if choose > 1:
                contest.choose(choose, tries)
            return contest

        leader, contest = _first_that_matters(inputs.algorithms, contest_under)
        shown = contest.trials.first_run(contest.chosen or contest.singles[0])
        groups = contest.groups() | contest.of_other_algorithms(inputs.algorithms[leader + 1 :])
        groups["view"] = view_dataset(shown.inputs, study.runner.run([[shown]], "Map")[0])
        options = f"{asked.option} --role {role} --choose {choose} --shortlist {shortlist}"
        attributes = {"options": options, "role": role, "location_matters": int(contest.matters)}
        attributes["idle_algorithms"] = json.dumps(inputs.names[:leader])
        attributes |= runs_differ_in([inputs])  # with the candidates in place, for they can fail too
        tree = study.tree(inputs.scenario, groups, **attributes)
        write_csv(study.stage / "sites.csv", Sites(tree).places)
        return study.finish(tree)


def _first_that_matters(
    algorithms: Sequence[Plugin], contest_under: Callable[[Plugin], _Contest]
) -> tuple[int, _Contest]:
    """The position of the first algorithm that uses a candidate, with its contest. If none does, the very first's."""
    first = contest_under(algorithms[0])
    contests = itertools.chain([first], map(contest_under, algorithms[1:]))
    return next(((position, each) for position, each in enumerate(contests) if each.matters), (0, first))


def _check_counts(places: int, choose: int, shortlist: int) -> None:
    if not 1 <= choose <= places:
        raise InputError(f"--choose is {choose}. Give a number from 1 to the {places} candidates.")
    if shortlist < 1:
        raise InputError(f"--shortlist is {shortlist}. Give 1 or more.")


def _prepared(study: Study, role: Role, places: list[constellation.Site]) -> tuple[Inputs, range]:
    """The scenario with every candidate in its role, and which sites they are."""
    scenario = study.scenario
    if scenario.constellation.graph:
        raise InputError("The fixed graph has no geography, so a location means nothing. Use orbits or walker.")
    if scenario.window.start is None and scenario.window.spread is None:
        scenario = changed(scenario, {"window.spread": ALL_HOURS})
    inputs = study.prepare(role.making_room(scenario, study.feedback), warn=False)
    geometry, candidates = role.with_candidates(inputs.geometry, places)
    # What is said of a scenario that has no such site is not true of those that are simulated.
    untrue = [*scenario_warnings(inputs.scenario, inputs.geometry, inputs.kinds), *inputs.warnings_about_messages]
    study.feedback.warn(each for each in inputs.warnings if each not in untrue)
    study.feedback.warn(scenario_warnings(changed(inputs.scenario, {role.key: places[:1]}), geometry, inputs.kinds))
    inputs = replace(inputs, geometry=geometry)
    study.feedback.warn(inputs.warnings_about_messages)
    return inputs, candidates


class _Contest:
    """The candidates ranked alone, as `singles`, and after `choose` in `sets`."""

    def __init__(self, places: list[constellation.Site], role: Role, screen: Screen, trials: Trials):
        self._places = places
        self._role = role
        self._screen = screen
        self.trials = trials
        self.singles = trials.ranked((each,) for each in screen.best_alone() if each in trials.pool)
        self._without = trials.cases[trials.ranked([()])[0]] if role.adds else None
        self._sets: list[Choice] = []

    @property
    def matters(self) -> bool:
        return self._role.is_used(self.trials)

    @property
    def chosen(self) -> Choice:
        return self._sets[0] if self._sets and self.matters else ()

    def choose(self, count: int, tries: int) -> None:
        """Only the `tries` likeliest of each move are simulated."""

        def likeliest_beside(kept: Sequence[int]) -> list[int]:
            scores_ms = self._screen.scores_ms(kept)
            return sorted((each for each in self.trials.pool if each not in kept), key=scores_ms.__getitem__)[:tries]

        if self.matters or self._role.adds:  # two gateways may be of use where one is not
            self._sets = search(self.singles[0][0], count, likeliest_beside, self.trials.ranked)

    def groups(self) -> Groups:
        cases = self.trials.cases
        groups = on_grid([cases[each] for each in self.singles], {"candidate": self._names(self.singles)})
        groups["summary"] = paired(groups["summary"], {"candidate": 0}, "_vs_best")
        groups["candidates"] = self._listing()
        if self._without is not None:
            groups["without"] = self._without["summary"]
        if self.chosen:
            sets = on_grid(
                [{"summary": cases[each]["summary"]} for each in self._sets], {"set": self._names(self._sets)}
            )
            groups["sets"] = paired(sets["summary"], {"set": 0}, "_vs_best")
            groups["chosen"] = cases[self.chosen]["summary"]
        return metrics_at_the_root(groups)

    def of_other_algorithms(self, others: Sequence[Plugin]) -> Groups:
        """Its dimensions have names of their own, since a group's must agree with the root's."""
        finalists = self.singles[:FINALISTS]
        if not others or len(finalists) == 1 or not self.matters:
            return {}
        cases = [{"summary": each["summary"]} for each in self.trials.simulated(finalists, others, "Others")]
        measures = on_grid(cases, {"finalist": self._names(finalists)})["summary"]
        return {"other_algorithms": measures.rename(algorithm="other_algorithm")}

    def _names(self, choices: Sequence[Choice]) -> list[str]:
        return [" + ".join(self._places[each].name for each in choice) for choice in choices]

    def _listing(self) -> xr.Dataset:
        scores_ms = self._screen.scores_ms()
        out_of_view = np.full(len(self._places), np.nan)
        out_of_view[self.trials.pool] = self.trials.out_of_view_share()
        simulated = [each for (each,) in self.singles]
        order = list(dict.fromkeys([*simulated, *self._screen.best_alone()]))
        places = [self._places[each] for each in order]
        columns = {
            "name": ([place.name for place in places], "1", "name"),
            "lat_deg": ([place.lat_deg for place in places], "degrees_north", "latitude"),
            "lon_deg": ([place.lon_deg for place in places], "degrees_east", "longitude"),
            "simulated": (np.isin(order, simulated), "1", "whether it was simulated, or only screened"),
            "chosen": (np.isin(order, self.chosen), "1", "whether it is in the set that --choose picked"),
            "score_ms": (scores_ms[order], "ms", "geometric score: mean one-way delay; 1000 where out of reach"),
            "feeder_outage_share": (out_of_view[order], "1", MEASURES["feeder_outage_share"].long_name),
        }
        return described({name: ("place", *column) for name, column in columns.items()})
