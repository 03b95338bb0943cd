"""The result of `run`: algorithms side by side."""

from __future__ import annotations

from collections.abc import Iterator

import placement
from leoplace.analysis import charts
from leoplace.analysis.charts import Wanted
from leoplace.analysis.findings import lost_inside_slots, verdict
from leoplace.analysis.kinds.result import ADDED, REFUSALS, Result
from leoplace.analysis.measures import DELAY_PARTS
from leoplace.analysis.ranking import contenders, winner
from leoplace.analysis.tables import Groups, Table, cases_across, not_zero
from leoplace.scenarios.entries import Entry, spec_of


def _is_quick(entry: str | Entry) -> bool:
    """Beside such algorithms alone, the time to decide is left to the report."""
    return placement.traits_of(placement.ALGORITHMS.get(spec_of(entry))).quick


class Run(Result):
    @property
    def title(self) -> str:
        return "Service chains in orbit"

    @property
    def keys(self) -> dict[str, str]:
        return {"algorithm": "Algorithm"}

    @property
    def shown_words(self) -> str:
        frozen = self.shown_scenario.constellation.motion == "frozen"
        return "The first run, frozen at its first slot" if frozen else "The first run"

    @property
    def rerun_options(self) -> str:
        return "--trace" if self.tree.attrs.get("traced") else ""

    def _main_tables(self) -> list[Table]:
        groups = {heading: self._worth_showing(names) for heading, names in self._main_measures().items()}
        groups[ADDED] = list(self.added)
        cases = self._with_best(name for names in groups.values() for name in names)
        return [cases_across("Summary", cases, self.dimensions, groups, self.sampling.note, self.added)]

    def _main_measures(self) -> Groups:
        """A dozen, and those others that matter in this run."""
        cases = self.cases
        some_refuse = len(cases) > 1 and not_zero(cases, ["local"])
        partly_timed = any(0 < case.get("setup_timed_share", 1) < 1 for case in cases)
        return {
            "Service": [
                "served_share",
                *not_zero(cases, ["lost_motion_share", "lost_repair_share", "lost_late_share"]),
                "placed_share",
                *not_zero(cases, ["local", *REFUSALS]),  # the reasons are counts, so they go under one
                "dropped",
            ],
            "Delay": [
                "active_delay_ms",
                *not_zero(cases, DELAY_PARTS),
                "delay_ms",
                *(["delay_common_ms"] if some_refuse else []),
                "delay_p95_ms",
                "gap_to_bound_ms",
                "setup_delay_ms",
                *(["setup_timed_share"] if partly_timed else []),
            ],
            "Cost": [
                *("bandwidth_cost_mbps", "cloud_share", "handovers", "handovers_bound", "migrations", "planned_moves"),
                *not_zero(cases, ["migration_gb"]),
                *([] if all(map(_is_quick, self.shown_scenario.algorithms)) else ["decision_s"]),
                "unproven_slots",
            ],
            "Power": ["energy_wh", "shadow_energy_wh", "least_charge"],
        }

    def _conclusions(self) -> Iterator[str]:
        field = contenders(self.measures, "algorithm")
        yield from verdict(field, "algorithms", self.sampling)
        yield from lost_inside_slots(self.cases, self.shown_scenario, winner(field).name)

    def charts(self) -> list[Wanted]:
        several_slots = self.tree["metrics"].sizes["time"] > 1
        service = [charts.LOST_TIME, charts.SERVED] if several_slots else [charts.LOST_TIME]
        distribution, *closing = self._closing_charts()
        return [
            *(service if self.has("served_share") else []),
            *(charts.DELAY, distribution),
            *([charts.BANDWIDTH] if self.has_links else []),
            charts.SPLIT,
            *([charts.HANDOVERS] if self.tree["metrics/handovers"].any() else []),
            *closing,
        ]
