"""Each kind of result as tables of text, for the terminal and the report alike."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from leoplace.analysis.summaries import CI, over_runs, rows, summary

Row = Mapping[str, Any]

MEASURES = {
    "arrived": ("Requests", 1, 0),
    "placed_share": ("Placed (%)", 100, 1),
    "edge_share": ("On satellites (%)", 100, 1),
    "cloud_share": ("In the cloud (%)", 100, 1),
    "local": ("Refused, run locally", 1, 0),
    "local_no_coverage": ("– no coverage", 1, 0),
    "local_no_route": ("– no route", 1, 0),
    "local_no_capacity": ("– no capacity", 1, 0),
    "local_delay_limit": ("– delay limit", 1, 0),
    "delay_ms": ("Delay (ms)", 1, 2),
    "delay_ms_vs_first": ("– against the first (ms)", 1, 2),
    "delay_bound_ms": ("Lower bound (ms)", 1, 2),
    "gap_to_bound_ms": ("Gap to the bound (ms)", 1, 2),
    "unproven_slots": ("Slots not proven optimal", 1, 1),
    "objectives_proven": ("Objectives proven, of 3", 1, 1),
    "optimality_gap": ("– gap on the next (%)", 100, 3),
    "bandwidth_cost_mbps": ("Bandwidth cost (Mbps)", 1, 1),
    "setup_delay_ms": ("Set-up delay (ms)", 1, 1),
    "rounds": ("Rounds a slot", 1, 1),
    "conflicts": ("Conflicts", 1, 0),
    "active": ("Chains running", 1, 0),
    "active_delay_ms": ("Their delay (ms)", 1, 2),
    "broken_share": ("Broken each slot (%)", 100, 1),
    "dropped": ("Dropped", 1, 0),
    "handovers": ("Handovers", 1, 0),
    "migrations": ("Migrations", 1, 0),
}
"""Label, scale and decimals."""
_OTHERS = {
    "frozen_plan_valid_share": ("Frozen plan that works, mean (%)", 100, 1),
    "frozen_plan_half_life_s": ("Time until half of it fails (s)", 1, 0),
    "broken_within_slot_share": ("Chains that break inside their slot (%)", 100, 1),
    "delay_ms_vs_best": ("Against the best (ms)", 1, 2),
    "feeder_outage_share": ("Out of view (%)", 100, 1),
}
_MAIN = ["placed_share", "cloud_share", "delay_ms", "bandwidth_cost_mbps", "handovers", "migrations"]
SITES_SHOWN = 15


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1
    """How many columns on the left are text."""
    note: str = ""


def label(name: str) -> str:
    return (MEASURES | _OTHERS)[name][0]


def figure(row: Row, name: str, signed: bool = False) -> str:
    """A measure's mean, with its interval if it has one."""
    _, scale, decimals = (MEASURES | _OTHERS)[name]
    mean, half = row[name] * scale, row.get(name + CI, math.nan) * scale
    if math.isnan(mean) or ("_vs_" in name and mean == 0 and not half > 0):
        return "–"
    text = f"{round(mean, decimals) + 0:{'+' if signed or '_vs_' in name else ''},.{decimals}f}"
    return f"{text} ±{half:,.{decimals}f}" if half > 0 else text


def setting(value: Any) -> str:
    """A varied key's value, as it was typed."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def tables_of(results: xr.DataTree) -> list[Table]:
    makers = {"run": _run, "compare": _compare, "sweep": _sweep, "sites": _sites, "paper": _paper}
    return makers[results.attrs["kind"]](results)


def _note(found: list[dict[str, Any]]) -> str:
    least, most = (pick(row["runs"] for row in found) for pick in (min, max))
    if most == 1:
        return "One run, so no intervals."
    runs = most if least == most else f"{least} to {most}"
    return f"Means of {runs} paired runs ± 95% intervals. Counts are for a run."


def _run(results: xr.DataTree) -> list[Table]:
    found = list(rows(summary(results), ["algorithm"]))

    def shown(name: str) -> bool:
        values = np.array([row.get(name, math.nan) for row in found])
        return bool(np.nan_to_num(values).any()) if label(name).startswith("–") else not np.isnan(values).all()

    body = [[label(name), *(figure(row, name) for row in found)] for name in MEASURES if shown(name)]
    return [Table("Summary", ["", *(row["algorithm"] for row in found)], body, 1, _note(found))]


def _compare(results: xr.DataTree) -> list[Table]:
    found = list(rows(summary(results), ["algorithm", "motion"]))
    body = []
    for frozen, moving in zip(found[::2], found[1::2], strict=True):
        for name in ("placed_share", "delay_ms", "bandwidth_cost_mbps", "handovers", "migrations"):
            change = {name: moving[f"{name}_vs_frozen"], name + CI: moving[f"{name}_vs_frozen{CI}"]}
            algorithm = frozen["algorithm"] if name == "placed_share" else ""
            body.append(
                [
                    algorithm,
                    label(name),
                    figure(frozen, name),
                    figure(moving, name),
                    figure(change, name, True),
                ]
            )
    checks = ["frozen_plan_valid_share", "frozen_plan_half_life_s", "broken_within_slot_share"]
    missed = [[label(name), *(figure(row, name) for row in found[::2])] for name in checks]
    return [
        Table(
            "Frozen against moving",
            ["Algorithm", "", "Frozen", "Moving", "Difference"],
            body,
            2,
            _note(found),
        ),
        Table(
            "Against the real sky",
            ["", *(row["algorithm"] for row in found[::2])],
            missed,
            1,
            "A dash is never, in this window." * any("–" in row for row in missed),
        ),
    ]


def _sweep(results: xr.DataTree) -> list[Table]:
    keys = [*json.loads(results.attrs["varied"]), "algorithm"]
    found = list(rows(summary(results), keys))
    names = [name for name in [*_MAIN, "gap_to_bound_ms"] if name in found[0]]
    names = [name for name in names if name == "delay_ms" or any(row[name] for row in found)]
    body = [[*(setting(row[key]) for key in keys), *(figure(row, name) for name in names)] for row in found]
    return [Table("Sweep", [*keys, *map(label, names)], body, len(keys), _note(found))]


def site_rows(results: xr.DataTree) -> list[dict[str, Any]]:
    """Every candidate, best first. Those that were only screened follow, by their geometric score."""
    measures = list(rows(summary(results).isel(algorithm=0, drop=True), ["candidate"]))
    places = results["candidates"].to_dataset()
    columns = {str(name): values.values.tolist() for name, values in places.items()}
    blank = dict.fromkeys(measures[0], math.nan)
    found = [
        {name: values[i] for name, values in columns.items()} | (measures[i] if i < len(measures) else blank)
        for i in range(places.sizes["place"])
    ]
    first = ["name", "lat_deg", "lon_deg", "delay_ms", f"delay_ms{CI}"]
    return [{name: row[name] for name in [*first, *row] if name != "candidate"} for row in found]


def _sites(results: xr.DataTree) -> list[Table]:
    found = site_rows(results)
    simulated = [row for row in found if row["simulated"]]
    names = [
        "placed_share",
        "delay_ms",
        "delay_ms_vs_best",
        "feeder_outage_share",
        "bandwidth_cost_mbps",
        "handovers",
    ]
    body = [[row["name"], *(figure(row, name) for name in names)] for row in simulated[:SITES_SHOWN]]
    note = f"{_note(simulated)} {len(simulated):,} of {len(found):,} candidates were simulated; sites.csv lists all."
    tables = [Table("Data-center locations, best first", ["Candidate", *map(label, names)], body, 1, note)]
    if "chosen" in results.children:
        chosen = next(rows(over_runs(results["chosen"].to_dataset()), ["algorithm"]))
        members = " + ".join(row["name"] for row in found if row["chosen"])
        body = [[members, *(figure(chosen, name) for name in _MAIN[:5])]]
        note = "Chosen greedily and then by swaps: a heuristic, so a better set may exist."
        tables.append(Table("The chosen set", ["Data centers", *map(label, _MAIN[:5])], body, 1, note))
    return tables


def _paper(results: xr.DataTree) -> list[Table]:
    published = results["published"].to_dataset()
    columns = (published[name].values.tolist() for name in ("case", "figure", "paper", "ours", f"ours{CI}"))
    body, last = [], ""
    for case, name, theirs, ours, half in zip(*columns, strict=True):
        interval = f" ±{half:.2f}" if half > 0 else ""
        body.append([case * (case != last), name, f"{theirs:.2f}", f"{round(ours, 2) + 0:.2f}{interval}"])
        last = case
    note = "Gains are D-VNFP's over the algorithm named, in %. Ours are means over runs ± 95% intervals."
    return [
        Table(
            "Every figure that the paper states, beside ours",
            ["Case", "Figure", "Paper", "Ours"],
            body,
            2,
            note,
        )
    ]
