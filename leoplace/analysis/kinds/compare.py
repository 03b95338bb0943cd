"""The result of `compare`: what a static study promises, and what the moving sky delivers."""

from __future__ import annotations

import math
from collections.abc import Iterator

import xarray as xr

from leoplace.analysis import charts
from leoplace.analysis.charts import Wanted
from leoplace.analysis.findings import lost_inside_slots
from leoplace.analysis.kinds.result import Result
from leoplace.analysis.summaries import Estimate, Row
from leoplace.analysis.tables import Table, grouped, known
from leoplace.analysis.wording import NONE_ADDED, NOTHING, Added, figure, label, listing, lone_label, written

_MEASURES = [
    *("served_share", "placed_share", "dropped", "active_delay_ms", "delay_ms"),
    *("bandwidth_cost_mbps", "handovers", "migrations"),
]
_CHECKS = ["frozen_plan_valid_share", "frozen_plan_half_life_s", "broken_within_slot_share"]
_SAME_REQUESTS = "The same requests in both."
_PAIRS = {
    "served_share": (
        "served",
        "Service promised and delivered",
        "A static study promises the frozen figure; the moving sky delivers the other.",
    ),
    "delay_ms": ("delay", "Delay, frozen and moving", _SAME_REQUESTS),
    "bandwidth_cost_mbps": ("bandwidth", "Bandwidth cost, frozen and moving", _SAME_REQUESTS),
}
_DECAY = Wanted(
    "frozen_plan_decay", "The frozen plan's decay", "Its chains, held against the true sky from the moment it froze."
)


class Comparison(Result):
    chart_files = rf"{Result.chart_files}|frozen_against_moving_({'|'.join(name for name, _, _ in _PAIRS.values())})"

    @property
    def title(self) -> str:
        return "Frozen against moving"

    @property
    def keys(self) -> dict[str, str]:
        return {"algorithm": "Algorithm", "motion": "Motion"}

    @property
    def shown_words(self) -> str:
        return "The first run of the moving constellation"

    @property
    def shown_point(self) -> dict[str, str]:
        return {"motion": "moving"}

    def _shown_case(self, dataset: xr.Dataset) -> xr.Dataset:
        return dataset.sel(motion="moving")

    def _main_tables(self) -> list[Table]:
        frozen = self.cases[::2]
        moving = self.cases[1::2]
        names = known(self.cases, [*self._worth_showing(_MEASURES), *self.added])
        groups = {
            promised["algorithm"]: [self._row(name, promised, delivered) for name in names]
            for promised, delivered in zip(frozen, moving, strict=True)
        }
        header = ["", "Promised (frozen)", "Delivered (moving)", "Difference"]
        checks = [[label(name), *(figure(case, name) for case in frozen)] for name in _CHECKS]
        note = "A dash is never, in this window." if any(NOTHING in row for row in checks) else ""
        return [
            grouped("What a static study promises, and what is delivered", header, groups, self.sampling.note),
            Table("Against the real sky", ["", *self.algorithms], checks, 1, note),
        ]

    def _row(self, name: str, promised: Row, delivered: Row) -> list[str]:
        figures = (figure(case, name, self.added) for case in (promised, delivered))
        return [lone_label(name, self.added), *figures, _change(delivered, name, self.added)]

    def _conclusions(self) -> Iterator[str]:
        frozen, moving, *others = self.cases
        yield (
            f"For {moving['algorithm']}, a static study promises {figure(frozen, 'served_share')}% of the service "
            f"wanted, and the moving sky delivers {figure(moving, 'served_share')}%: "
            f"{_change(moving, 'served_share')} points."
        )
        if others:
            each = [f"{case['algorithm']} {_change(case, 'served_share')}" for case in others[1::2]]
            yield f"For the others the change is: {listing(each)}."
        if not math.isnan(moving["active_delay_ms_vs_frozen"]):
            yield (
                f"Motion changes the delay of {moving['algorithm']}'s running chains by "
                f"{_change(moving, 'active_delay_ms')} ms, and adds {moving['handovers_vs_frozen']:,.0f} handovers and "
                f"{moving['migrations_vs_frozen']:,.0f} migrations."
            )
        if not math.isnan(half_life_s := frozen["frozen_plan_half_life_s"]):
            yield f"Left unrepaired, half of the frozen plan fails within {half_life_s:,.0f} s of freezing."
        elif not math.isnan(frozen["frozen_plan_valid_share"]):
            yield "In at least one run, more than half of the frozen plan works until the window ends."
        yield from lost_inside_slots(self.cases[1::2], self.shown_scenario, moving["algorithm"])

    def charts(self) -> list[Wanted]:
        pairs = [
            Wanted("frozen_against_moving", title, caption, {"measure": measure}, f"frozen_against_moving_{name}")
            for measure, (name, title, caption) in _PAIRS.items()
            if self.has(measure) or measure == "delay_ms"
        ]
        service = [charts.LOST_TIME, charts.SERVED.of("moving")] if self.has("served_share") else []
        moving = [charts.DELAY, charts.SPLIT, charts.HANDOVERS, *self._closing_charts()]
        return [pairs[0], *service, _DECAY, *pairs[1:], *(chart.of("moving") for chart in moving)]


def _change(moving: Row, name: str, added: Added = NONE_ADDED) -> str:
    """Files of release 0.1.0 have the paired differences of fewer measures."""
    paired = f"{name}_vs_frozen"
    return written(name, Estimate.within(moving, paired), signed=True, added=added) if paired in moving else NOTHING
