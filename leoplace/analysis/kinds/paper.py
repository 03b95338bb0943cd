"""The result of `paper`: the figures that Gao et al. state, beside ours."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import xarray as xr

from leoplace.analysis import charts
from leoplace.analysis.charts import Wanted
from leoplace.analysis.kinds.result import Result
from leoplace.analysis.summaries import CI
from leoplace.analysis.tables import Table, cases_down

SHOWN_RATE = 290
"""The requests a slot of the experiment that the timeline and the map show."""
CLOSE_PERCENT = 5
"""Within this, one of our figures is counted as matching the paper's."""
_BY_SLOT = charts.BANDWIDTH, charts.DELAY, charts.PLACED


class Paper(Result):
    chart_files = f"slot_({'|'.join(chart.plot for chart in _BY_SLOT)})"
    takes_a_scenario = False

    @property
    def title(self) -> str:
        return "The D-VNFP paper, rerun"

    @property
    def keys(self) -> dict[str, str]:
        return {"experiment": "Experiment", "load": "Load", "algorithm": "Algorithm"}

    @property
    def shown_words(self) -> str:
        return f"The first run at {SHOWN_RATE} requests a slot"

    def _group(self, name: str) -> xr.Dataset | None:
        path = "/dynamic" if name == "metrics" else f"/{name}/dynamic"
        return self.tree[path].to_dataset() if path in self.tree.groups else None

    def _shown_case(self, dataset: xr.Dataset) -> xr.Dataset:
        return dataset.sel(load=SHOWN_RATE)

    def per_slot(self) -> list[tuple[dict[str, str], xr.Dataset]]:
        return [({"experiment": name}, self.tree[name].to_dataset()) for name in self.tree["summary"].children]

    @cached_property
    def measures(self) -> xr.Dataset:
        return self.tree["summary/dynamic"].to_dataset()

    def _main_tables(self) -> list[Table]:
        published = self.tree["published"].to_dataset()
        columns = (published[name].values.tolist() for name in ("case", "figure", "paper", "ours", f"ours{CI}"))
        body = []
        last = ""
        for case, name, theirs, ours, half in zip(*columns, strict=True):
            interval = f" ±{half:.2f}" if half > 0 else ""
            body.append(["" if case == last else case, name, f"{theirs:.2f}", f"{round(ours, 2) + 0:.2f}{interval}"])
            last = case
        note = "Gains are D-VNFP's over the algorithm named, in %. Ours are means over runs ± 95% intervals."
        shown = [case for case in self.cases if (case["experiment"], case["load"]) == ("dynamic", SHOWN_RATE)]
        measures = ["served_share", "placed_share", "dropped", "active_delay_ms", "delay_ms", "bandwidth_cost_mbps"]
        return [
            Table(
                "Every figure that the paper states, beside ours", ["Case", "Figure", "Paper", "Ours"], body, 2, note
            ),
            cases_down(f"Ours at {SHOWN_RATE} a slot", shown, {"algorithm": "Algorithm"}, measures, self.sampling.note),
        ]

    def _conclusions(self) -> Iterator[str]:
        published = self.tree["published"].to_dataset()
        close = (abs(published["ours"] / published["paper"] - 1) * 100 <= CLOSE_PERCENT).values
        gains = np.array(["gain" in name for name in published["figure"].values.tolist()])
        smaller = (published["ours"] < published["paper"]).values
        yield (
            f"We match {close[~gains].sum()} of the paper's {(~gains).sum()} stated costs and shares to within "
            f"{CLOSE_PERCENT}%. D-VNFP's gain over the baselines is smaller here than in the paper in "
            f"{smaller[gains].sum()} of {gains.sum()} cases."
        )

    def charts(self) -> list[Wanted]:
        batch = "One slot, on an empty network."
        rate = "Means over 50 slots."
        return [
            Wanted("batch_bandwidth", "Bandwidth cost by batch size", batch),
            Wanted("batch_delay", "Delay by batch size", batch),
            *(
                replace(each, file=f"slot_{each.plot}", title=f"{each.title} at {SHOWN_RATE} a slot")
                for each in _BY_SLOT
            ),
            Wanted("rate_bandwidth", "Bandwidth cost by arrival rate", rate),
            Wanted("rate_delay", "Delay by arrival rate", rate),
            Wanted("rate_placed", "Requests placed by arrival rate", rate),
        ]
