"""The result of `sweep`. No point wins, since the lightest load always would; algorithms are ranked at each."""

from __future__ import annotations

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from leoplace.analysis.assumptions import is_stated
from leoplace.analysis.charts import Wanted, file_name
from leoplace.analysis.findings import bare, in_short, lost_inside_slots
from leoplace.analysis.kinds.result import Result
from leoplace.analysis.kinds.trends import Trend, ascending, change_between
from leoplace.analysis.ranking import DELAY, SERVICE, Contender, contenders, inseparable, ranked, winner
from leoplace.analysis.summaries import VS_FIRST_ALGORITHM
from leoplace.analysis.tables import Table, cases_down, not_zero
from leoplace.analysis.wording import listing, short_settings, written
from leoplace.scenarios.files import changed
from leoplace.scenarios.model import Scenario
from leoplace.storage.result_files import stored_scenario

KEYS_SHOWN = 4
"""In the charts and the finding."""
ALGORITHMS_SHOWN = 4
"""In the finding of one key. That of several keys is of the best algorithm alone."""
POINTS_NAMED = 4
"""The finding says which points have a clear winner, if no more than this do."""
UNLIKE = 0.02
"""How much a key's effect on service has to depend on the other keys, for the finding to say so."""
_CURVES = {
    "served_share": ("served", "Service delivered"),
    "delay_ms": ("delay", "Delay"),
    "active_delay_ms": ("running_delay", "Delay of running chains, with queueing"),
    "bandwidth_cost_mbps": ("bandwidth", "Bandwidth cost"),
    "placed_share": ("placed", "Requests placed"),
    "handovers": ("handovers", "Handovers"),
    "shadow_energy_wh": ("shadow_energy", "Computing energy in shadow"),
}


class Sweep(Result):
    chart_files = rf"{Result.chart_files}|({'|'.join(name for name, _ in _CURVES.values())})_by_.+"
    facts_of = "First point: "

    @property
    def title(self) -> str:
        return "A sweep of scenarios"

    @cached_property
    def varied(self) -> list[str]:
        return json.loads(self.tree.attrs["varied"])

    @property
    def ranked_keys(self) -> list[str]:
        """The varied keys: those with the most values first, and numbers before text."""
        return sorted(self.varied, key=lambda key: (-self.tree.sizes[key], self.tree[key].dtype.kind not in "iuf"))

    @property
    def keys(self) -> dict[str, str]:
        return {key: key for key in [*self.varied, "algorithm"]}

    @property
    def shown_words(self) -> str:
        if self._first_values != {key: values[0] for key, values in self._scenario.sweep.items()}:
            return "The first run of the whole sweep's first point, which is not the first of this selection"
        return f"The first run of the sweep's first point ({self._values(dict.fromkeys(self.varied, 0))})"

    @cached_property
    def shown_scenario(self) -> Scenario:
        return changed(self._scenario.model_copy(update={"sweep": {}}), self._first_values)

    @cached_property
    def _scenario(self) -> Scenario:
        return stored_scenario(self.tree)

    @property
    def _first_values(self) -> dict[str, Any]:
        """Those of the first point that is here. Numbers and words label themselves, so a selection of them is seen."""
        labels = {key: self.tree.coords[key].values.tolist()[0] for key in self.varied}
        grid = self._scenario.sweep
        return {key: labels[key] if labels.get(key) in values else values[0] for key, values in grid.items()}

    def _shown_case(self, dataset: xr.Dataset) -> xr.Dataset:
        """The first point, without the algorithms and slots that only other points have."""
        first = dict.fromkeys(self.varied, 0)
        known = self.tree["arrived"].isel(first).notnull()
        own = {"algorithm": known.any(["run", "time"]).values, "time": known.any(["run", "algorithm"]).values}
        return dataset.isel(first | own)

    def _values(self, places: dict[str, int]) -> str:
        return ", ".join(f"{key} = {self._labels(key)[at]}" for key, at in places.items())

    def _labels(self, key: str) -> list[str]:
        return short_settings(self.tree.coords[key].values.tolist())

    @property
    def rerun_options(self) -> str:
        return "--trace" if self.tree.attrs.get("traced") else ""

    @property
    def shown_point(self) -> dict[str, str]:
        return {key: self._labels(key)[0] for key in self.varied}

    def _inferred(self) -> list[str]:
        differ = any(map(is_stated, self.varied))
        return [self.facts_of + each if differ else each for each in super()._inferred()]

    def _main_tables(self) -> list[Table]:
        costs = [
            "bandwidth_cost_mbps",
            "handovers",
            "migrations",
            "planned_moves",
            "gap_to_bound_ms",
            "shadow_energy_wh",
        ]
        names = ["served_share", "placed_share", "dropped", "active_delay_ms", "delay_ms", *not_zero(self.cases, costs)]
        if len(self.algorithms) > 1:
            for measure in (SERVICE, DELAY):
                names.insert(names.index(measure) + 1, measure + VS_FIRST_ALGORITHM)
        names = [*self._worth_showing(names), *self.added]
        return [cases_down("Sweep", self._with_best(names), self.keys, names, self.sampling.note, self.added)]

    def _conclusions(self) -> Iterator[str]:
        changing = [key for key in self.ranked_keys if self.tree.sizes[key] > 1]
        keys = changing[:KEYS_SHOWN] or self.varied[:1]
        by_algorithm = self._by_algorithm()
        steady = self._steady(by_algorithm)
        moved = [name for name in by_algorithm if name not in steady]
        told = self._to_tell_of(moved, ALGORITHMS_SHOWN if len(keys) == 1 else 1)
        yield from self._leaders()
        if len(keys) == 1:
            yield from (f"Under {name}, {self._trend(by_algorithm[name], keys[0]).in_words()}." for name in told)
        else:
            held = self._values(dict.fromkeys(changing, 0))
            yield f"Under {told[0]}, one key moves at a time, and the others are held at {held}."
            for key in keys:
                yield f"{self._trend(by_algorithm[told[0]], key).in_short()}."
                yield from self._elsewhere(by_algorithm[told[0]][SERVICE], key)
        if steady:
            figures = [f"{each.name} delivers {in_short(each)}" for each in ranked(list(steady.values()))]
            yield f"At every point alike, {listing(figures)}."
        if untold := [*changing[KEYS_SHOWN:], *(name for name in moved if name not in told)]:
            yield f"The table has {listing(untold)} too."
        if not {"window.slot", "window.snapshot", "window"} & set(self.varied):
            yield from self._lost_inside_slots()

    def _steady(self, by_algorithm: dict[str, xr.Dataset]) -> dict[str, Contender]:
        """Those that no key affects though it affects another, as when one algorithm's parameter is swept."""
        steady = {}
        for name, measures in by_algorithm.items():
            first = measures.isel(dict.fromkeys(self.varied, 0), drop=True)
            if all((measures[each] == first[each]).all() for each in (SERVICE, DELAY)):
                steady[name] = Contender.of(name, first)
        return steady if len(steady) < len(by_algorithm) else {}

    def _to_tell_of(self, algorithms: list[str], count: int) -> list[str]:
        """The best over all the points together, in the user's order."""
        if len(algorithms) <= count:
            return algorithms
        pooled = self.measures[[SERVICE, DELAY]].sel(algorithm=algorithms).mean(self.varied)
        order = ranked(contenders(pooled, "algorithm"))
        leading = {each.name for each in order[:count]}
        return [name for name in algorithms if name in leading]

    def _leaders(self) -> Iterator[str]:
        """At how many points each algorithm comes first, by the rule that `run` has."""
        winners = {point: None if inseparable(field) else winner(field).name for point, field in self._fields()}
        firsts = Counter(winners.values())
        points = firsts.total()
        unclear = firsts.pop(None, 0)
        if not points or not self.sampling.has_intervals:
            return
        if not firsts:
            yield "At no point can these runs tell which algorithm comes first."
        elif len(firsts) == 1 and not unclear:
            whole = points == math.prod(self.tree.sizes[key] for key in self.varied)
            yield f"{next(iter(firsts))} comes first at every point{'' if whole else ' that has a contest'}."
        else:
            (leader, most), *others = firsts.most_common()
            counts = [f"{leader} comes first at {most:,}", *(f"{name} at {count:,}" for name, count in others)]
            rest = f"; at {unclear:,}, these runs can't tell which does" if unclear else ""
            yield f"Of {points:,} points, {listing(counts)}{rest}."
            for name in firsts if firsts.total() <= POINTS_NAMED else ():
                own = [dict(zip(self.varied, point, strict=True)) for point in winners if winners[point] == name]
                yield f"{name} does so with {'; and with '.join(map(self._values, own))}."

    def _fields(self) -> Iterator[tuple[tuple[int, ...], list[Contender]]]:
        """Each point at which two or more algorithms had service to deliver, with those algorithms."""
        order = *self.varied, "algorithm", "run"
        served, delay = (self.measures[name].transpose(*order).values for name in (SERVICE, DELAY))
        for point in np.ndindex(served.shape[:-2]):
            every = map(Contender, self.algorithms, served[point], delay[point])
            field = [each for each in every if not np.isnan(each.served_share).all()]
            if len(field) > 1:
                yield point, field

    def _lost_inside_slots(self) -> Iterator[str]:
        """At the first point at which much is."""
        for values, cases in itertools.groupby(self.cases, lambda case: [case[key] for key in self.varied]):
            for advice in lost_inside_slots(list(cases), self.shown_scenario):
                at = {
                    key: self.tree.coords[key].values.tolist().index(value)
                    for key, value in zip(self.varied, values, strict=True)
                }
                yield f"With {self._values(at)}, {advice}" if any(at.values()) else f"At the first point, {advice}"
                return

    def _trend(self, measures: xr.Dataset, key: str) -> Trend:
        others = {other: 0 for other in self.varied if other != key}
        return Trend(measures.isel(others), key, self.sampling.has_intervals)

    def _elsewhere(self, service: xr.DataArray, key: str) -> Iterator[str]:
        """The values of the other keys at which a key's effect on service is most unlike that at their first."""
        order = ascending(service[key].values.tolist())
        others = [each for each in self.varied if each != key]
        first, last = (service.isel({key: order[end]}).transpose(*others, "run").values for end in (0, -1))
        changes = {place: change_between(first[place], last[place]) for place in np.ndindex(first.shape[:-1])}
        at_first = next(iter(changes.values())).mean
        unlike = {place: abs(each.mean - at_first) for place, each in changes.items()}
        if clear := [place for place in changes if unlike[place] >= UNLIKE]:
            place = max(clear, key=unlike.__getitem__)
            change = changes[place] if self.sampling.has_intervals else bare(changes[place])
            where = self._values({other: each for other, each in zip(others, place, strict=True) if each})
            points = written(SERVICE, change, signed=True)
            yield f"With {where} instead, the same step changes service by {points} points."

    def _by_algorithm(self) -> dict[str, xr.Dataset]:
        """Each algorithm's service and delay; or, where points have other algorithms, those of each point's first."""
        measures = self.measures[[SERVICE, DELAY]]
        ran = self.measures["arrived"].notnull().any("run")
        if ran.all():
            return {name: measures.sel(algorithm=name) for name in self.algorithms}
        return {"each point's first algorithm": measures.isel(algorithm=ran.argmax("algorithm"))}

    def charts(self) -> list[Wanted]:
        first, *others = self.ranked_keys
        keys = [first, *(key for key in others if self.tree.sizes[key] > 1)][:KEYS_SHOWN]
        measures = [name for name in _CURVES if self.has(name) or name == "delay_ms"]
        if not (self.measures["handovers"] > 0).any():
            measures.remove("handovers")
        measures = [name for name in measures if name != DELAY or self.has_queues]
        named = {measure: _CURVES[measure] for measure in measures}
        named |= {name: (f"metric_{file_name(name)}", measure.long_name) for name, measure in self.added.items()}
        curves = [_curves(measure, key, *words) for key in keys for measure, words in named.items()]
        return [*curves, *(chart.of("first point") for chart in self._closing_charts())]


def _curves(measure: str, key: str, name: str, title: str) -> Wanted:
    file = f"{name}_by_{file_name(key)}"
    return Wanted("sweep_curves", title, f"Against {key}.", {"measure": measure, "key": key}, file)
