"""`sites`: where to put data centers."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

import constellation
from leoplace import limits
from leoplace.analysis.summaries import paired, rows, summary
from leoplace.analysis.tables import site_rows
from leoplace.errors import InputError, as_input_error
from leoplace.execution.tasks import split
from leoplace.recording.map_frames import view_dataset
from leoplace.scenarios.files import Source, changed
from leoplace.scenarios.model import Scenario
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs, check_rows
from leoplace.simulation.sky_survey import Survey
from leoplace.storage.csv_files import write_csv
from leoplace.storage.netcdf import described
from leoplace.studies.cases import Groups, groups_of, metrics_at_the_root, on_grid
from leoplace.studies.screening import Screen, grid_candidates
from leoplace.studies.study import Algorithms, Folder, Study

Choice = tuple[int, ...]
"""Candidates, in ascending order."""

SHORTLIST = 24
MAX_RECORDED_BYTES = 2**28


def sites(
    scenario: Source = "iridium",
    overrides: Mapping[str, Any] | None = None,
    *,
    candidates: str | os.PathLike[str] | Sequence[constellation.Site] | None = None,
    grid: float | None = None,
    choose: int = 1,
    shortlist: int = SHORTLIST,
    algorithms: Algorithms = None,
    out: Folder = None,
    report: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool = False,
    force: bool = False,
) -> xr.DataTree:
    """Rank `candidates` (a file or sites), or a global `grid` in degrees, as the scenario's data center.

    The best `shortlist` by a geometric score are simulated, with the first algorithm. `choose` above one
    also picks a set, by a heuristic. Other arguments as `run`.
    """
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
        given=candidates,
    ) as study:
        places = _candidates(study, candidates, grid, choose, shortlist)
        inputs = _prepared(study, places, algorithms)
        check_rows(min(shortlist, len(places)) * choose * inputs.scenario.runs * inputs.scenario.window.slots)
        file = os.path.abspath(candidates) if isinstance(candidates, str | os.PathLike) else "FILE"
        study.begin(["sites.csv"], inputs=[file])
        screen = Screen(inputs)
        trials = _Trials(study, inputs, screen.shortlist(shortlist, choose))
        ranked = [choice[0] for choice in trials.ranked((each,) for each in trials.pool)]
        chosen = _choose(trials, screen, ranked[0], choose, len(places) if len(places) <= shortlist else shortlist // 4)
        names = {"candidate": [places[each].name for each in ranked]}
        shown = trials.inputs_for(chosen)
        groups = metrics_at_the_root(on_grid([trials.cases[each,] for each in ranked], names))
        groups |= {
            "summary": paired(groups["summary"], {"candidate": 0}, "_vs_best"),
            "candidates": _listing(places, ranked, chosen if choose > 1 else (), screen, trials),
            "view": view_dataset(shown, study.runner.run([split(shown, view=True)[:1]], "Map")[0]),
        } | ({"chosen": trials.cases[chosen]["summary"]} if choose > 1 else {})
        given = f"--grid {grid:g}" if grid else f"--candidates {shlex.quote(file)}"
        tree = study.tree(inputs.scenario, groups, options=f"{given} --choose {choose} --shortlist {shortlist}")
        write_csv(study.stage / "sites.csv", site_rows(tree))
        write_csv(study.stage / "summary.csv", rows(summary(tree), ["candidate", "algorithm"]))
        return study.finish(tree)


def _candidates(study: Study, given: Any, grid: float | None, choose: int, shortlist: int) -> list[constellation.Site]:
    if (given is None) == (grid is None):
        raise InputError("Give either --candidates FILE or --grid DEG.")
    if isinstance(given, str | os.PathLike):
        warnings: list[str] = []
        with as_input_error():
            given = study.files.sites("--candidates", os.path.abspath(given), None, warnings)
        study.feedback.warn(warnings)
    places = list(given) if grid is None else grid_candidates(grid)
    if not 1 <= len(places) <= limits.CANDIDATES or len({place.name for place in places}) < len(places):
        raise InputError(
            f"There are {len(places):,} candidates. Give 1 to {limits.CANDIDATES:,}, each with its own name."
        )
    if not 1 <= choose <= len(places):
        raise InputError(f"--choose is {choose}. Give a number from 1 to the {len(places)} candidates.")
    if shortlist < 1:
        raise InputError(f"--shortlist is {shortlist}. Give 1 or more.")
    return places


def _prepared(study: Study, places: list[constellation.Site], algorithms: Algorithms) -> Inputs:
    """The scenario with every candidate as a data center, in place of its own."""
    scenario: Scenario = study.scenario
    if scenario.constellation.graph:
        raise InputError("The fixed graph has no geography, so a location means nothing. Use orbits or walker.")
    outages = [each.model_dump(exclude_none=True) for each in scenario.failures.outages if each.data_center is None]
    if len(outages) < len(scenario.failures.outages):
        study.feedback.warn(["Outages of the scenario's own data centers are left out: the candidates replace those."])
    listed = algorithms or scenario.algorithms
    first, *others = (
        [{name: listed[name]} for name in listed] if isinstance(listed, Mapping) else [[each] for each in listed]
    )
    inputs = study.prepare(changed(scenario, {"ground.data_centers": [], "failures.outages": outages}), first)
    if others:
        study.feedback.note(f"Ranking with {inputs.names[0]}, the first of the algorithms. The others are not run.")
    return replace(inputs, geometry=replace(inputs.geometry, sites=(*inputs.geometry.sites, *places)))


def _with_data_centers(geometry: Geometry, kept: list[int]) -> Geometry:
    return geometry.with_stations([*(geometry.data_center_sites[each] for each in kept), *geometry.gateway_sites])


class _Trials:
    """Simulations with sets of the shortlisted candidates, all on one pass over the geometry."""

    def __init__(self, study: Study, inputs: Inputs, pool: list[int]):
        self._study, self._inputs, self.pool = study, inputs, pool
        self._geometry = _with_data_centers(inputs.geometry, pool)
        if not self._geometry.still:
            self._record()
        self.survey = Survey.of(self._geometry, inputs.times())
        study.feedback.warn(self.survey.warnings(of_stations=False))
        self.cases: dict[Choice, Groups] = {}

    def _record(self) -> None:
        """Keep the snapshots, unless they are too large to send with each task."""
        blocks, size = [], 0
        for block in self._geometry.blocks(self._inputs.times(), self._inputs.ahead_s):
            blocks.append(block)
            size += (
                block.position_ecef_km.nbytes
                + block.link_delay_ms.nbytes
                + block.contact_start.nbytes
                + 12 * len(block.contact_satellite)
            )
            if size > MAX_RECORDED_BYTES:
                return
        self._geometry = replace(self._geometry, recorded=tuple(blocks))

    def inputs_for(self, choice: Choice) -> Inputs:
        geometry = _with_data_centers(self._geometry, [self.pool.index(each) for each in choice])
        return replace(self._inputs, geometry=geometry)

    def ranked(self, choices: Iterable[Choice]) -> list[Choice]:
        """Simulate what has not been, and sort: most requests placed first, then least delay."""
        wanted = list(dict.fromkeys(choices))
        new = {choice: self.inputs_for(choice) for choice in wanted if choice not in self.cases}
        results = self._study.runner.run([split(inputs) for inputs in new.values()]) if new else []
        for (choice, inputs), arrays in zip(new.items(), results, strict=True):
            self.cases[choice] = groups_of(inputs, arrays)
        return sorted(wanted, key=self._merit)

    def _merit(self, choice: Choice) -> tuple[float, float]:
        measures = self.cases[choice]["summary"]
        return float(measures["local"].sum()), float(measures["delay_ms"].fillna(0).mean())


def _choose(trials: _Trials, screen: Screen, first: int, count: int, tries: int) -> Choice:
    """Add the best, one at a time; then swap while that helps. Only the likeliest `tries` of each move run."""

    def additions(kept: Sequence[int]) -> list[Choice]:
        scores = screen.scores_ms(kept)
        likeliest = sorted((each for each in trials.pool if each not in kept), key=lambda each: scores[each])
        return [tuple(sorted([*kept, each])) for each in likeliest[: max(tries, 2)]]

    chosen: Choice = (first,)
    while len(chosen) < count:
        chosen = trials.ranked(additions(chosen))[0]
    while True:
        swaps = [swap for leaving in chosen for swap in additions([each for each in chosen if each != leaving])]
        best = trials.ranked([chosen, *swaps])[0]
        if best == chosen:
            return chosen
        chosen = best


def _listing(
    places: list[constellation.Site], ranked: list[int], chosen: Choice, screen: Screen, trials: _Trials
) -> xr.Dataset:
    scores, outage = screen.scores_ms(), np.full(len(places), np.nan)
    outage[trials.pool] = 1 - trials.survey.covered_share[-len(trials.pool) :]
    order = list(dict.fromkeys([*ranked, *np.argsort(scores, kind="stable").tolist()]))
    columns = {
        "name": ([places[each].name for each in order], "1", "name"),
        "lat_deg": ([places[each].lat_deg for each in order], "degrees_north", "latitude"),
        "lon_deg": ([places[each].lon_deg for each in order], "degrees_east", "longitude"),
        "simulated": (np.isin(order, ranked), "1", "whether it was simulated, or only screened"),
        "chosen": (np.isin(order, chosen), "1", "whether it is in the set that --choose picked"),
        "score_ms": (
            scores[order],
            "ms",
            "geometric score: mean one-way delay from users; 1000 where out of reach",
        ),
        "feeder_outage_share": (outage[order], "1", "share of slots with no satellite in view"),
    }
    return described({name: ("place", *column) for name, column in columns.items()})
