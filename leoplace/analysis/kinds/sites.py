"""The result of `sites`: candidates, best first, and the set that was chosen."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from leoplace.analysis import charts
from leoplace.analysis.charts import Wanted
from leoplace.analysis.findings import bare, lost_inside_slots, verdict, why_inseparable
from leoplace.analysis.kinds.result import Result
from leoplace.analysis.ranking import DELAY, SERVICE, Contender, contenders, inseparable, winner
from leoplace.analysis.summaries import CI, over_runs, rows
from leoplace.analysis.tables import Table, cases_down, not_zero
from leoplace.analysis.wording import listing, written

SITES_SHOWN = 15
SETS_SHOWN = 5
_SCORES = Wanted(
    "site_scores", "The candidates' scores", "Scores shortlist them; simulation ranks them. Numbers are ranks."
)
_MEASURES = [
    *("served_share", "served_share_vs_best", "active_delay_ms", "active_delay_ms_vs_best"),
    *("dropped", "placed_share", "delay_ms"),
]


class Sites(Result):
    rivals_along = "candidate"

    @property
    def noun(self) -> str:
        return self.tree.attrs.get("role", "data-center").replace("-", " ")

    @property
    def location_matters(self) -> bool:
        return bool(self.tree.attrs.get("location_matters", True))

    @property
    def title(self) -> str:
        return f"Where to put {self.noun}s"

    @property
    def keys(self) -> dict[str, str]:
        return {"candidate": "Candidate", "algorithm": "Algorithm"}

    @property
    def shown_words(self) -> str:
        return f"The first run, with the {'chosen set' if 'chosen' in self.tree.children else 'first candidate'}"

    @property
    def shown_point(self) -> dict[str, str]:
        return {"candidate": str(self.measures["candidate"].values[0])}

    def _shown_case(self, dataset: xr.Dataset) -> xr.Dataset:
        return dataset.isel(candidate=0)

    @cached_property
    def places(self) -> list[dict[str, Any]]:
        """Every candidate, best first. Those that were only screened follow, by their geometric score."""
        measures = list(rows(self.summary.isel(algorithm=0, drop=True), ["candidate"]))
        listed = self.tree["candidates"].to_dataset()
        columns = {str(name): values.values.tolist() for name, values in listed.items()}
        blank = dict.fromkeys(measures[0], math.nan)
        found = [
            {name: values[i] for name, values in columns.items()} | (measures[i] if i < len(measures) else blank)
            for i in range(listed.sizes["place"])
        ]
        first = ["name", "lat_deg", "lon_deg", "delay_ms", f"delay_ms{CI}"]
        return [{name: row[name] for name in [*first, *row] if name != "candidate"} for row in found]

    def _main_tables(self) -> list[Table]:
        simulated = [place for place in self.places if place["simulated"]]
        order = "best first" if self.location_matters else "which make no difference"
        title = f"Places for a {self.noun} under {self.algorithms[0]}, {order}"
        counts = f"{len(simulated):,} of {len(self.places):,} candidates were simulated; sites.csv lists all."
        names = [*_MEASURES, "delay_ms_vs_best"] if not self.has(SERVICE) else _MEASURES
        names = [*self._worth_showing(names), *not_zero(simulated, ["feeder_outage_share"]), *self.added]
        note = f"{self.sampling.note} {counts}"
        places = cases_down(title, simulated[:SITES_SHOWN], {"name": "Candidate"}, names, note, self.added)
        return [places, *self._sets_table()]

    def _sets_table(self) -> Iterator[Table]:
        if "sets" in self.tree.children:
            sets = list(rows(over_runs(self.tree["sets"].to_dataset()), ["set", "algorithm"]))
        elif "chosen" in self.tree.children:  # release 0.1.0 kept no other set
            (chosen,) = rows(over_runs(self.tree["chosen"].to_dataset()), ["algorithm"])
            sets = [chosen | {"set": " + ".join(place["name"] for place in self.places if place["chosen"])}]
        else:
            return
        note = "Chosen greedily and then by swaps: a heuristic, so a better set may exist."
        title = "The chosen set, and the next best"
        names = [*self._worth_showing(_MEASURES), *self.added]
        yield cases_down(title, sets[:SETS_SHOWN], {"set": "Set"}, names, note, self.added)

    def _conclusions(self) -> Iterator[str]:
        if idle := json.loads(self.tree.attrs.get("idle_algorithms", "[]")):
            yield f"No candidate is of any use under {listing(idle, 'or')}, so {self.algorithms[0]} ranks them."
        field = contenders(self.measures, "candidate")
        which = "one more" if "without" in self.tree.children else "the only"
        yield from verdict(field, "places", self.sampling, f"As {which} {self.noun} under {self.algorithms[0]}, ")
        yield from self._gain(field[0])
        yield from self._other_algorithms(field[0].name)
        if "sets" in self.tree.children:
            sets = contenders(self.tree["sets"].to_dataset(), "set")
            yield f"The heuristic chooses the set {sets[0].name}."
            yield from verdict(sets, "sets", self.sampling, "Of the sets that it tried, ")
            yield from self._gain(sets[0])
        yield from lost_inside_slots(self.cases[:1], self.shown_scenario)

    def _sentences(self) -> Iterator[str]:
        if self.location_matters or not not_zero(self.cases, ["wanted_s"]):
            yield from super()._sentences()
        elif "without" in self.tree.children:
            yield (
                "No simulated candidate changes service or delay, so the location can't matter, and none is chosen. "
                "A gateway is of use with others, or with a data center that the load reaches."
            )
        elif not_zero(self.cases, ["local_no_capacity", "local_no_power"]):
            yield "No request reaches the cloud, though some lack room in orbit: no candidate is of use to them."
        else:
            yield (
                "The load never reaches the cloud, so the location can't matter, and none is chosen. "
                "Raise the workload's arrivals, or lower constellation.memory_gb."
            )

    def _gain(self, first: Contender) -> Iterator[str]:
        if "without" not in self.tree.children:
            return
        today = Contender.of("adding none", self.tree["without"].to_dataset())
        service = first.more_service_than(today)
        delay = first.more_delay_than(today)
        if not self.sampling.has_intervals:
            service = bare(service)
            delay = bare(delay)
        and_delay = "" if math.isnan(delay.mean) else f" and delay by {written(DELAY, delay, signed=True)} ms"
        points = written(SERVICE, service, signed=True)
        yield f"Against adding none, {first.name} changes service by {points} points{and_delay}."
        pair = [today, first]
        if winner(pair) is today:
            yield "By the same rule, that is no better than adding none."
        elif self.sampling.has_intervals and inseparable(pair):
            reason = why_inseparable(first, today)
            yield f"That is no clear win: {reason}." if reason else "These runs can't tell that from adding none."

    def _other_algorithms(self, first: str) -> Iterator[str]:
        if "other_algorithms" not in self.tree.children:
            return
        measures = self.tree["other_algorithms"].to_dataset()
        agreeing = []
        for algorithm in measures["other_algorithm"].values.tolist():
            field = contenders(measures.sel(other_algorithm=algorithm), "finalist")
            if _all_alike(field):
                yield f"Under {algorithm}, the place makes no difference."
            elif (theirs := winner(field).name) == first:
                agreeing.append(algorithm)
            elif first in [each.name for each in inseparable(field)] or not self.sampling.has_intervals:
                yield f"{algorithm} would choose {theirs}, though these runs can't tell that from {first}."
            else:
                yield f"{algorithm} would choose differently: {theirs}."
        if agreeing:
            among = "" if measures.sizes["finalist"] == len(self.cases) else f" of the first {len(field)}"
            yield f"{listing(agreeing)} would also put {first} first{among}."

    def charts(self) -> list[Wanted]:
        service = [charts.LOST_TIME] if self.has(SERVICE) else []
        of_the_first = [*service, charts.DELAY, charts.SPLIT, *self._closing_charts()]
        return [_SCORES, *(chart.of("first candidate") for chart in of_the_first)]


def _all_alike(field: list[Contender]) -> bool:
    """As when an algorithm uses none of them. The first would then win, but only for being listed first."""
    figures = np.array([[each.served_share, each.active_delay_ms] for each in field])
    return np.allclose(figures, figures[0], rtol=1e-9, atol=0, equal_nan=True)
