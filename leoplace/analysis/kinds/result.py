"""What every kind of result has in common."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from leoplace.analysis import assumptions, best, charts
from leoplace.analysis.added import added_measures
from leoplace.analysis.assumptions import Sampling
from leoplace.analysis.charts import Wanted
from leoplace.analysis.measures import AGAINST, DELAY_PARTS, MEASURES, Measure
from leoplace.analysis.ranking import DELAY
from leoplace.analysis.summaries import CI, Row, check_not_dropped, over_runs, rows, summary
from leoplace.analysis.tables import BEST_AT, Groups, Table, cases_across, cases_down, known, not_zero
from leoplace.analysis.wording import PART, measure_named
from leoplace.errors import InputError, suggestion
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
    "Service": ["served_share", *(name for name in MEASURES if name.startswith("lost_") and name.endswith("_share"))],
    "Requests": ["arrived", "placed_share", "edge_share", "cloud_share", "local", *REFUSALS],
    "Delay": [
        *("active_delay_ms", *DELAY_PARTS),
        *("delay_ms", "delay_common_ms", "delay_p50_ms", "delay_p95_ms", "delay_p99_ms"),
        *("delay_bound_ms", "gap_to_bound_ms"),
    ],
    "Chains and cost": [
        *("active", "broken_share", "broken", "broken_no_power", "dropped", "handovers", "handovers_bound"),
        *("planned_moves", "migrations", "migration_gb", "bandwidth_cost_mbps"),
    ],
    "Deciding": [
        *("decision_s", "setup_delay_ms", "setup_timed_share", "rounds", "conflicts"),
        *("unproven_slots", "objectives_proven", "optimality_gap"),
    ],
    "Power": ["energy_wh", "shadow_energy_wh", "spilled_energy_wh", "unmet_energy_wh", "least_charge", "mean_charge"],
}
_EVERY_MEASURE = {**_SORTED, "Other": [name for name in MEASURES if not any(name in each for each in _SORTED.values())]}
ADDED = "Added metrics"
_MORE_ON_DELAY = {"delay_ms", "delay_common_ms", "delay_p95_ms", "setup_delay_ms", "setup_timed_share"}
_OF_REPAIRS = {"dropped", "handovers", "handovers_bound", "migrations"}
_OFF_IF_ZERO = {*_OF_REPAIRS, "cloud_share", "bandwidth_cost_mbps"}
_WAYS = {"max": best.HIGHER, "min": best.LOWER}


class Result(ABC):
    """A study's tree. Files of every release are read through this, so newer groups and measures may be absent.

    If it is `brief`, its tables have one delay and nothing that is off, as the terminal and the report's top do.
    """

    chart_files: ClassVar[str] = "by_class_delay|metric_.+"
    """A pattern for the names of its charts that are not those of a function in `leoplace.plots`."""
    takes_a_scenario: ClassVar[bool] = True
    """Whether its command does, so that the result file can be run again."""
    facts_of: ClassVar[str] = ""
    """What goes before facts that are not those of every case."""
    rivals_along: ClassVar[str] = "algorithm"
    """The dimension within which one case can be the best."""

    def __init__(self, tree: xr.DataTree, brief: bool = False):
        self.tree = tree
        self._brief = brief
        check_not_dropped(tree, [*self.keys, "run"])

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

    @cached_property
    def every_measure(self) -> xr.Dataset:
        """The same with the time to decide."""
        timing = self._group("timing")
        return self.measures if timing is None else self.measures.assign(timing.data_vars)

    @property
    def shown_measures(self) -> xr.Dataset:
        """Those of the case that the timeline and the map show."""
        measures = self.shown("summary")
        assert measures is not None
        timing = self.shown("timing")
        return measures if timing is None else measures.assign(timing.data_vars)

    @cached_property
    def added(self) -> dict[str, Measure]:
        """The measures of the metrics that the scenario added."""
        return added_measures(self.measures)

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
        return list(rows(over_runs(self.every_measure), self.dimensions))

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
        return [*self._inferred(), *([_WHERE_QUEUES_COUNT] if self.has_queues else [])]

    @property
    def has_queues(self) -> bool:
        """Whether in any case `active_delay_ms` has a part that the delays of new requests lack."""
        return self.has("queueing_ms") and self.has("lost_late_share")

    def _inferred(self) -> list[str]:
        return list(assumptions.inferred(self.shown_scenario))

    def tables(self) -> list[Table]:
        """The summary that a person reads first."""
        return [*self._main_tables(), *(each for each in self._by_class() if len(each.rows) <= CLASS_ROWS_IN_SUMMARY)]

    def details(self) -> list[Table]:
        """What `tables` leaves out: every measure of every case, unless there are too many."""
        by_class = [each for each in self._by_class() if len(each.rows) > CLASS_ROWS_IN_SUMMARY]
        return by_class if len(self.cases) > DETAILED_CASES else [*by_class, self._every_measure()]

    def every_table(self) -> list[Table]:
        return [self._every_measure(), *self._by_class()]

    def _every_measure(self) -> Table:
        cases = self.cases
        title = "Every measure"
        note = self.sampling.note
        groups = {heading: _telling(cases, names) for heading, names in _EVERY_MEASURE.items()}
        groups[ADDED] = list(self.added)
        if len(cases) <= CASES_ACROSS:
            return cases_across(title, cases, self.dimensions, groups, note, self.added)
        names = [name for each in groups.values() for name in each]
        return cases_down(title, cases, self.keys, names, note, self.added)

    def table_of(self, measures: Sequence[str] | str) -> Table:
        """A row for each case, with just these measures. "NAME:min" or "NAME:max" says which way one is better."""
        present = known(self.cases, [str(name) for name in self.cases[0] if self._is_measure(str(name))])
        ways = {}
        for asked in measures.split(",") if isinstance(measures, str) else measures:
            name, colon, way = str(asked).strip().partition(":")
            if name not in present:
                raise InputError(f"--measures: these results have no {name!r}. {suggestion(name, present)}")
            if colon and way not in _WAYS:
                raise InputError(f"--measures: {asked}. Write {name}:min or {name}:max, to say which is better.")
            ways[name] = _WAYS[way] if colon else best.better_way(name)
        if not ways:
            raise InputError("--measures is empty. Name one or more, such as served_share.")
        return cases_down(self.title, self._marked(ways), self.keys, ways, self.sampling.note, self.added)

    def _is_measure(self, name: str) -> bool:
        measure = name.partition(AGAINST)[0]
        return (measure in MEASURES or measure in self.added) and not name.endswith(CI)

    def _with_best(self, names: Iterable[str]) -> list[dict[str, Any]]:
        """`cases`, marked where they are best at some measures."""
        return self._marked({name: best.better_way(name) for name in names})

    def _marked(self, ways: Mapping[str, int]) -> list[dict[str, Any]]:
        by_run = self.every_measure
        if not set(self.dimensions) <= set(by_run.dims):  # `paper` keeps its two experiments' runs apart
            return self.cases
        masks = {
            name: best.clearly_best(by_run[name], self.rivals_along, measure_named(name, self.added), way)
            for name, way in ways.items()
            if way and name in by_run and AGAINST not in name
        }
        marks = rows(xr.Dataset(masks | {"arrived": self.summary["arrived"]}), self.dimensions)
        return [
            # Runs that repeat one another agree exactly, but have no interval.
            case | {BEST_AT: {name for name in masks if mark[name] and not np.isnan(case[name + CI])}}
            for case, mark in zip(self.cases, marks, strict=True)
        ]

    def _worth_showing(self, names: Iterable[str]) -> list[str]:
        """All of them, unless this is brief."""
        if not self._brief:
            return list(names)
        left_out = _OFF_IF_ZERO - set(not_zero(self.cases, _OFF_IF_ZERO))
        if not_zero(self.cases, ["broken"]):
            left_out -= _OF_REPAIRS  # zero is then a result
        left_out |= _MORE_ON_DELAY if self.has(DELAY) else _MORE_ON_DELAY - {"delay_ms"}
        return [name for name in names if name.partition(AGAINST)[0] not in left_out]

    def _by_class(self) -> list[Table]:
        if "classes" not in self.tree.children:
            return []
        keys = {"service_class": "Class"} | self.keys
        cases = list(rows(over_runs(self.tree["classes"].to_dataset()), list(keys)))
        return [cases_down("By class", cases, keys, ["served_share", "placed_share", "delay_ms", "arrived"])]

    def finding(self) -> str:
        """What the result says, in a few sentences."""
        return " ".join(self._sentences())

    @property
    def finding_to_show(self) -> str:
        """Worked out afresh where it can be, since these results may be a selection from those that were stored."""
        has_service = "summary" in self.tree.children and "wanted_s" in self.tree["summary"].data_vars
        return self.finding() if has_service else self.tree.attrs.get("finding") or self.finding()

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
            *([charts.DELAY_PARTS] if self.shows("summary", "transmission_ms") else []),
            *(charts.BY_CLASS if self.shows("classes", "arrived") else []),
            *(charts.POWER if self.shows("summary", "energy_wh") else []),
            *(charts.of_added_metric(name, measure.long_name) for name, measure in self.added.items()),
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
        roles = "is_data_center", "is_gateway", "is_vehicle", "is_sensor"
        others = np.any([view[name].values for name in roles if name in view], axis=0)
        return "position_ecef_km" in view and bool((view["site_covered_share"].values[~others] < WORST_COVERAGE).any())


_WHERE_QUEUES_COUNT = (
    "Only the delay of running chains includes queueing. That of new requests, by class or percentile too, does not."
)
_ALL_IN_WARM_UP = "The warm-up leaves nothing to measure: every request is over before it ends. Shorten window.warmup."
_NONE_RUNS = "No chain runs after the warm-up, and no request arrives. Shorten window.warmup."


def _telling(cases: Sequence[Row], names: Sequence[str]) -> list[str]:
    """Without the parts that are zero in every case."""
    return [name for name in names if not MEASURES[name].label.startswith(PART) or not_zero(cases, [name])]
