"""The result of `sweep`. It has no winner, since the lightest load would always be it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import xarray as xr

from leoplace.analysis.charts import Wanted
from leoplace.analysis.findings import bare, lost_inside_slots
from leoplace.analysis.kinds.result import Result
from leoplace.analysis.measures import MEASURES
from leoplace.analysis.ranking import DELAY, SERVICE
from leoplace.analysis.summaries import Estimate, rows
from leoplace.analysis.tables import Table, cases_down, not_zero
from leoplace.analysis.wording import listing, short_settings, written
from leoplace.scenarios.durations import microseconds
from leoplace.scenarios.files import changed
from leoplace.scenarios.model import Scenario
from leoplace.storage.result_files import stored_scenario

KEYS_SHOWN = 4
"""In the charts and the finding."""
ALGORITHMS_SHOWN = 4
"""In the finding of one key. That of several keys is of the first algorithm alone."""
UNLIKE = 0.02
"""How much a key's effect on service has to depend on the other keys, for the finding to say so."""
_CURVES = {
    "served_share": ("served", "Service delivered"),
    "delay_ms": ("delay", "Delay"),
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
        return f"The first run of the sweep's first point ({self._values(dict.fromkeys(self.varied, 0))})"

    @cached_property
    def shown_scenario(self) -> Scenario:
        scenario = stored_scenario(self.tree)
        first = {key: values[0] for key, values in scenario.sweep.items()}
        return changed(scenario.model_copy(update={"sweep": {}}), first)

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
    def shown_point(self) -> dict[str, str]:
        return {key: self._labels(key)[0] for key in self.varied}

    def assumptions(self) -> list[str]:
        differ = any(key.startswith(("links", "constellation", "ground.min_elevation_deg")) for key in self.varied)
        return [self.facts_of + each if differ else each for each in super().assumptions()]

    def _main_tables(self) -> list[Table]:
        costs = ["bandwidth_cost_mbps", "handovers", "migrations", "gap_to_bound_ms", "shadow_energy_wh"]
        names = ["served_share", "placed_share", "dropped", "active_delay_ms", "delay_ms", *not_zero(self.cases, costs)]
        return [cases_down("Sweep", self.cases, self.keys, names, self.sampling.note)]

    def _conclusions(self) -> Iterator[str]:
        changing = [key for key in self.ranked_keys if self.tree.sizes[key] > 1]
        keys = changing[:KEYS_SHOWN] or self.varied[:1]
        by_algorithm = self._by_algorithm()
        told = list(by_algorithm)[: ALGORITHMS_SHOWN if len(keys) == 1 else 1]
        if len(keys) == 1:
            yield from (f"Under {name}, {self._trend(by_algorithm[name], keys[0]).in_words()}." for name in told)
        else:
            held = self._values(dict.fromkeys(changing, 0))
            yield f"Under {told[0]}, one key moves at a time, and the others are held at {held}."
            for key in keys:
                yield f"{self._trend(by_algorithm[told[0]], key).in_short()}."
                yield from self._elsewhere(by_algorithm[told[0]][SERVICE], key)
        if untold := [*changing[KEYS_SHOWN:], *(name for name in by_algorithm if name not in told)]:
            yield f"The table has {listing(untold)} too."
        if not {"window.slot", "window.snapshot", "window"} & set(self.varied):
            first = rows(self.summary.isel(dict.fromkeys(self.varied, 0)), ["algorithm"])
            advice = lost_inside_slots(list(first), self.shown_scenario)
            yield from (f"At the first point, {each}" for each in advice)

    def _trend(self, measures: xr.Dataset, key: str) -> _Trend:
        others = {other: 0 for other in self.varied if other != key}
        return _Trend(measures.isel(others), key, self.sampling.has_intervals)

    def _elsewhere(self, service: xr.DataArray, key: str) -> Iterator[str]:
        """The values of the other keys at which a key's effect on service is most unlike that at their first."""
        order = _ascending(service[key].values.tolist())
        others = [each for each in self.varied if each != key]
        by_run = (service.isel({key: order[-1]}) - service.isel({key: order[0]})).transpose(*others, "run").values
        changes = {place: Estimate.of(by_run[place]) for place in np.ndindex(by_run.shape[:-1])}
        at_first = next(iter(changes.values())).mean
        unlike = {place: abs(each.mean - at_first) for place, each in changes.items()}
        if clear := [place for place in changes if unlike[place] >= UNLIKE]:
            place = max(clear, key=unlike.__getitem__)
            change = changes[place] if self.sampling.has_intervals else bare(changes[place])
            where = self._values({other: each for other, each in zip(others, place, strict=True) if each})
            yield f"With {where} instead, service changes by {written(SERVICE, change, signed=True)} points."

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
        curves = [_curves(measure, key) for key in keys for measure in measures]
        return [*curves, *(chart.of("first point") for chart in self._closing_charts())]


def _curves(measure: str, key: str) -> Wanted:
    name, title = _CURVES[measure]
    file = f"{name}_by_{re.sub(r'[^a-zA-Z0-9]+', '_', key)}"
    return Wanted("sweep_curves", title, f"Against {key}.", {"measure": measure, "key": key}, file)


def _ascending(values: list) -> list[int]:
    """The order of numbers, or of lengths of time. Other values keep the user's."""
    try:
        sizes = [microseconds(each) if isinstance(each, str) else each for each in values]
    except ValueError:
        return list(range(len(values)))
    return np.argsort(sizes).tolist()


class _Trend:
    """Service and delay along one key: from its first value to its last, or its least to its greatest."""

    def __init__(self, line: xr.Dataset, key: str, with_intervals: bool):
        wanted = line[SERVICE].notnull().any("run").values
        line = line.isel({key: wanted}) if wanted.any() else line
        self._line = line.isel({key: _ascending(line[key].values.tolist())})
        self._key = key
        self._values = short_settings(self._line[key].values.tolist())
        self._with_intervals = with_intervals

    def in_words(self) -> str:
        if len(self._values) == 1:
            service, delay = (written(name, bare(Estimate.of(self._by_run(name)[0]))) for name in (SERVICE, DELAY))
            return f"with {self._key} = {self._values[0]}, service is {service}% and running chains' delay {delay} ms"
        return (
            f"as {self._key} goes from {self._values[0]} to {self._values[-1]}, "
            f"service {self._change(SERVICE, '%', 'points')}, "
            f"and the delay of the chains that run {self._change(DELAY, ' ms', 'ms')}"
        )

    def in_short(self) -> str:
        """For one of several keys. Of delay it has only the change."""
        if len(self._values) == 1:
            return f"There is service to measure at one value: {self.in_words()}"
        by_run = self._by_run(DELAY)
        change = self._difference(by_run[-1] - by_run[0])
        delay = "" if np.isnan(change.mean) else f", and delay changes by {written(DELAY, change, signed=True)} ms"
        service = self._change(SERVICE, "%", "points")
        return f"As {self._key} goes from {self._values[0]} to {self._values[-1]}, service {service}{delay}"

    def _by_run(self, measure: str) -> np.ndarray:
        return self._line[measure].transpose(self._key, "run").values

    def _change(self, measure: str, unit: str, unit_of_change: str) -> str:
        by_run = self._by_run(measure)
        means = [bare(Estimate.of(each)) for each in by_run]
        first, last = (written(measure, each) + unit for each in (means[0], means[-1]))
        change = self._difference(by_run[-1] - by_run[0])
        if np.isnan(change.mean):
            return "can't be compared, as one of the two has none"
        by = f"{written(measure, change, signed=True)} {unit_of_change}"
        if first == last:
            text = f"is {first} at both"
        elif change.may_be_zero:
            text = f"goes from {first} to {last}, which may be chance ({by})"
        else:
            text = f"{'rises' if change.mean > 0 else 'falls'} from {first} to {last} ({by})"
        turns = [
            f"{word} of {written(measure, means[place])}{unit} at {self._values[place]}"
            for word, sign in (("a high", 1), ("a low", -1))
            if (place := self._turn(measure, sign)) is not None
        ]
        return f"{text}, with {listing(turns)}" if turns else text

    def _turn(self, measure: str, sign: int) -> int | None:
        """Where the measure is highest, or with a `sign` of -1 lowest, if that is clearly beyond both ends."""
        by_run = sign * self._by_run(measure)
        place = int(np.nanargmax([Estimate.of(each).mean for each in by_run]))
        visible = 10.0 ** -MEASURES[measure].decimals / MEASURES[measure].scale
        beyond = [self._difference(by_run[place] - by_run[end]) for end in (0, -1)]
        return place if all(each.mean >= visible and not each.may_be_zero for each in beyond) else None

    def _difference(self, by_run: np.ndarray) -> Estimate:
        found = Estimate.of(by_run)
        return found if self._with_intervals else bare(found)
