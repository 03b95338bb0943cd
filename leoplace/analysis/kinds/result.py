"""What every kind of result has in common."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from leoplace.analysis import assumptions, charts
from leoplace.analysis.assumptions import Sampling
from leoplace.analysis.charts import Wanted
from leoplace.analysis.measures import MEASURES
from leoplace.analysis.summaries import CI, Row, over_runs, rows, summary
from leoplace.analysis.tables import Groups, Table, cases_across, cases_down, not_zero
from leoplace.scenarios.model import Scenario
from leoplace.storage.result_files import stored_scenario

CLASS_ROWS_IN_SUMMARY = 24
DETAILED_CASES = 200
"""Of more cases than this, only summary.csv has every measure."""
CASES_ACROSS = 8
WORST_COVERAGE = 0.99
"""A site that is covered for less of the time than this has gaps worth a chart."""

REFUSALS = [name for name in MEASURES if name.startswith("local_")]
_SORTED: Groups = {
    "Service": ["served_share", *(f"lost_{cause}_share" for cause in ("refused", "dropped", "motion", "repair"))],
    "Requests": ["arrived", "placed_share", "edge_share", "cloud_share", "local", *REFUSALS],
    "Delay": [
        *("active_delay_ms", "delay_ms", "delay_common_ms", "delay_p50_ms", "delay_p95_ms", "delay_p99_ms"),
        *("delay_bound_ms", "gap_to_bound_ms"),
    ],
    "Chains and cost": [
        *("active", "broken_share", "broken", "broken_no_power", "dropped", "handovers", "handovers_bound"),
        *("migrations", "migration_gb", "bandwidth_cost_mbps"),
    ],
    "Deciding": [
        *("decision_s", "setup_delay_ms", "setup_timed_share", "rounds", "conflicts"),
        *("unproven_slots", "objectives_proven", "optimality_gap"),
    ],
    "Power": ["energy_wh", "shadow_energy_wh", "spilled_energy_wh", "unmet_energy_wh", "least_charge", "mean_charge"],
}
_EVERY_MEASURE = {**_SORTED, "Other": [name for name in MEASURES if not any(name in each for each in _SORTED.values())]}


class Result(ABC):
    """A study's tree. Files of every release are read through this, so newer groups and measures may be absent."""

    chart_files: ClassVar[str] = "by_class_delay"
    """A pattern for the names of its charts that are not those of a function in `leoplace.plots`."""
    takes_a_scenario: ClassVar[bool] = True
    """Whether its command does, so that the result file can be run again."""
    facts_of: ClassVar[str] = ""
    """What goes before facts that are not those of every case."""

    def __init__(self, tree: xr.DataTree):
        self.tree = tree

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def keys(self) -> dict[str, str]:
        """The dimensions that name a case, in the order of summary.csv, each with its heading."""

    @property
    @abstractmethod
    def shown_words(self) -> str:
        """Which simulation the map is of."""

    @abstractmethod
    def charts(self) -> list[Wanted]: ...

    @abstractmethod
    def _main_tables(self) -> list[Table]: ...

    @abstractmethod
    def _conclusions(self) -> Iterator[str]:
        """The sentences of the finding, once there is something to measure."""

    def _shown_case(self, dataset: xr.Dataset) -> xr.Dataset:
        return dataset

    def _group(self, name: str) -> xr.Dataset | None:
        if name in self.tree.children:
            return self.tree[name].to_dataset()
        return self.tree.to_dataset() if name == "metrics" else None

    def shown(self, group: str) -> xr.Dataset | None:
        """A group, such as "metrics" or "delays", of the case that the timeline and the map show."""
        dataset = self._group(group)
        return None if dataset is None else self._shown_case(dataset)

    @property
    def shown_point(self) -> dict[str, str]:
        """The keys that single that case out, each with its value there."""
        return {}

    @cached_property
    def shown_scenario(self) -> Scenario:
        return stored_scenario(self.tree)

    def per_slot(self) -> list[tuple[dict[str, str], xr.Dataset]]:
        """All the metrics, in one or more parts, each with the labels that tell it from the others."""
        return [({}, self.tree.children.get("metrics", self.tree).to_dataset())]

    @property
    def dimensions(self) -> list[str]:
        return list(self.keys)

    @cached_property
    def measures(self) -> xr.Dataset:
        """Of each run."""
        return self.tree["summary"].to_dataset()

    @property
    def algorithms(self) -> list[str]:
        return self.measures["algorithm"].values.tolist()

    @cached_property
    def summary(self) -> xr.Dataset:
        return summary(self.tree)

    def rows(self) -> list[dict[str, Any]]:
        """Those of summary.csv."""
        return list(rows(self.summary, self.dimensions))

    @cached_property
    def cases(self) -> list[dict[str, Any]]:
        """The same with the time to decide, which stays out of files that repeats must reproduce."""
        if "timing" not in self.tree.children or "decision_s" not in self.tree["timing"].data_vars:
            return self.rows()
        return list(rows(over_runs(self.measures.assign(decision_s=self.tree["timing/decision_s"])), self.dimensions))

    def has(self, measure: str) -> bool:
        """Whether any case has a figure for it."""
        return measure in self.measures and bool(self.measures[measure].notnull().any())

    @cached_property
    def sampling(self) -> Sampling:
        scenario = self.shown_scenario
        runs = self.summary["runs"].values
        drawn = [] if scenario.workload.requests else [assumptions.REQUESTS]
        differences = json.loads(self.tree.attrs.get(assumptions.ATTRIBUTE, json.dumps(drawn)))
        counts = int(np.nanmin(runs[runs > 0])), int(np.nanmax(runs))
        partly = json.loads(self.tree.attrs.get(assumptions.IN_SOME_CASES, "[]"))
        return Sampling(scenario, differences, counts, bool(self.summary[f"arrived{CI}"].notnull().any()), partly)

    def assumptions(self) -> list[str]:
        return list(assumptions.inferred(self.shown_scenario))

    def tables(self) -> list[Table]:
        """The summary that a person reads first."""
        return [*self._main_tables(), *(each for each in self._by_class() if len(each.rows) <= CLASS_ROWS_IN_SUMMARY)]

    def details(self) -> list[Table]:
        """Every measure of every case, unless there are too many."""
        by_class = [each for each in self._by_class() if len(each.rows) > CLASS_ROWS_IN_SUMMARY]
        cases = self.cases
        title = "Every measure"
        note = self.sampling.note
        if len(cases) > DETAILED_CASES:
            return by_class
        groups = {heading: _telling(cases, names) for heading, names in _EVERY_MEASURE.items()}
        if len(cases) <= CASES_ACROSS:
            return [*by_class, cases_across(title, cases, self.dimensions, groups, note)]
        names = [name for each in groups.values() for name in each]
        return [*by_class, cases_down(title, cases, self.keys, names, note)]

    def _by_class(self) -> list[Table]:
        if "classes" not in self.tree.children:
            return []
        keys = {"service_class": "Class"} | self.keys
        cases = list(rows(over_runs(self.tree["classes"].to_dataset()), list(keys)))
        return [cases_down("By class", cases, keys, ["served_share", "placed_share", "delay_ms", "arrived"])]

    def finding(self) -> str:
        """What the result says, in a few sentences."""
        return " ".join(self._sentences())

    def _sentences(self) -> Iterator[str]:
        if not not_zero(self.cases, ["wanted_s"]):
            arrived = any(metrics["arrived"].sum() > 0 for _, metrics in self.per_slot())
            yield _ALL_IN_WARM_UP if arrived else "No request arrived, so there is nothing to measure."
            return
        if not not_zero(self.cases, ["active"]):
            refused = {name: sum(case.get(name, 0) for case in self.cases) for name in REFUSALS}
            reason = MEASURES[max(refused, key=refused.__getitem__)].long_name.removeprefix("refused: ")
            yield f"No request was placed, mostly because {reason}." if any(refused.values()) else _NONE_RUNS
            return
        if not not_zero(self.cases, ["arrived"]):
            yield "The warm-up leaves no new request to measure, only chains that started during it."
        yield from self._conclusions()
        yield from self.sampling.sentences

    @property
    def rerun_options(self) -> str:
        """What its command needs beside the result file."""
        return self.tree.attrs.get("options", "")

    def _closing_charts(self) -> list[Wanted]:
        """Those that any study has, if it has what they show."""
        return [
            charts.DISTRIBUTION if "delays" in self.tree.children else charts.DISTRIBUTION_OF_ONE_RUN,
            *(charts.BY_CLASS if self.shows("classes", "arrived") else []),
            *(charts.POWER if self.shows("summary", "energy_wh") else []),
            *([charts.COVERAGE] if self._has_coverage_gaps else []),
        ]

    def shows(self, group: str, name: str) -> bool:
        """Whether the case that is shown has a variable."""
        shown = self.shown(group)
        return shown is not None and name in shown and bool(shown[name].notnull().any())

    @property
    def has_links(self) -> bool:
        return self.tree["view"].sizes["link"] > 0

    @property
    def _has_coverage_gaps(self) -> bool:
        view = self.tree["view"].to_dataset()
        stations = np.any([view[name].values for name in ("is_data_center", "is_gateway") if name in view], axis=0)
        return "position_ecef_km" in view and bool(
            (view["site_covered_share"].values[~stations] < WORST_COVERAGE).any()
        )


_ALL_IN_WARM_UP = "The warm-up leaves nothing to measure: every request is over before it ends. Shorten window.warmup."
_NONE_RUNS = "No chain runs after the warm-up, and no request arrives. Shorten window.warmup."


def _telling(cases: Sequence[Row], names: Sequence[str]) -> list[str]:
    """Without the parts that are zero in every case."""
    return [name for name in names if not MEASURES[name].label.startswith("–") or not_zero(cases, [name])]
