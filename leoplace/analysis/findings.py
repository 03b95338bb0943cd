"""Each kind of result in a sentence or two."""

from __future__ import annotations

import json
import math

import numpy as np
import xarray as xr

from leoplace.analysis.summaries import CI, rows, summary
from leoplace.analysis.tables import Row, figure, setting, site_rows
from leoplace.scenarios.durations import in_words

CLOSE_PERCENT = 5
"""Within this, one of our figures is counted as matching the paper's."""


def finding_of(results: xr.DataTree) -> str:
    makers = {"run": _run, "compare": _compare, "sweep": _sweep, "sites": _sites, "paper": _paper}
    return makers[results.attrs["kind"]](results)


def _by_delay(found: list[dict]) -> list[dict]:
    return sorted((row for row in found if not math.isnan(row["delay_ms"])), key=lambda row: row["delay_ms"])


def _placed(row: Row) -> str:
    return f"{figure(row, 'placed_share')}% of requests placed"


def _run(results: xr.DataTree) -> str:
    found = list(rows(summary(results), ["algorithm"]))
    if not (ranked := _by_delay(found)):
        return "No request was placed."
    best, worst = ranked[0], ranked[-1]
    delay = f"{figure(best, 'delay_ms')} ms, with {_placed(best)}"
    if len(found) == 1:
        text = f"{best['algorithm']} gives a mean delay of {delay}."
    elif len(ranked) == len(found) and worst["delay_ms"] - best["delay_ms"] < 0.05:
        text = f"The algorithms give the same mean delay to within 0.05 ms: {delay}."
    else:
        text = f"{best['algorithm']} has the lowest mean delay: {delay}."
        if worst is not best:
            text += f" {worst['algorithm']} has the highest: {figure(worst, 'delay_ms')} ms, with {_placed(worst)}."
    if found[0]["broken_share"] > 0:
        text += f" Under {found[0]['algorithm']}, {found[0]['broken_share']:.0%} of running chains break in each slot."
    return text


def _compare(results: xr.DataTree) -> str:
    frozen, moving, *_ = rows(summary(results), ["algorithm", "motion"])
    if math.isnan(moving["delay_ms_vs_frozen"]):
        return f"{moving['algorithm']} placed no request in one of the two motions, so there is nothing to compare."
    change = {"delay_ms": moving["delay_ms_vs_frozen"], f"delay_ms{CI}": moving[f"delay_ms_vs_frozen{CI}"]}
    half_life = frozen["frozen_plan_half_life_s"]
    decay = "More than half of the frozen plan still works throughout the window in at least one run"
    if not math.isnan(half_life):
        decay = f"Half of the frozen plan fails within {in_words(half_life)}"
    return (
        f"For {moving['algorithm']}, motion changes the mean delay by {figure(change, 'delay_ms', True)} ms and adds "
        f"{moving['handovers_vs_frozen']:,.0f} handovers that a static study never sees. {decay}, and "
        f"{moving['broken_within_slot_share']:.0%} of moving chains break inside their slot."
    )


def _sweep(results: xr.DataTree) -> str:
    keys = [*json.loads(results.attrs["varied"]), "algorithm"]
    found = list(rows(summary(results), keys))
    if not (ranked := _by_delay(found)):
        return "No request was placed."

    def point(row: Row) -> str:
        settings = ", ".join(f"{key} = {setting(row[key])}" for key in keys[:-1])
        return f"{figure(row, 'delay_ms')} ms ({row['algorithm']}, {settings})"

    least, most = (f"{100 * pick([row['placed_share'] for row in found]):.1f}%" for pick in (np.nanmin, np.nanmax))
    placed = f"Everywhere {least}" if least == most else f"From {least} to {most}"
    return f"Mean delay runs from {point(ranked[0])} to {point(ranked[-1])}. {placed} of requests are placed."


def _sites(results: xr.DataTree) -> str:
    found = site_rows(results)
    simulated = [row for row in found if row["simulated"]]
    if not any(row["in_cloud"] > 0 for row in simulated):
        if any(row["local_no_capacity"] > 0 for row in simulated):
            return "No request reaches the cloud, though some lack room in orbit: no candidate is of use to them."
        return (
            "The load never reaches the cloud, so the location can't matter. "
            "Raise workload.arrivals_per_slot or lower constellation.memory_gb."
        )
    best, algorithm = simulated[0], results.dataset["algorithm"].item()
    text = (
        f"For {algorithm}, the best of {len(simulated)} simulated locations is {best['name']}: "
        f"{_placed(best)}, mean delay {figure(best, 'delay_ms')} ms."
    )
    ties = sum(
        abs(row["delay_ms_vs_best"]) <= row[f"delay_ms_vs_best{CI}"]
        and abs(row["placed_share_vs_best"]) <= row[f"placed_share_vs_best{CI}"]
        for row in simulated[1:]
    )
    text += f" These runs can't tell it from {ties} of the others." if ties else ""
    chosen = [row["name"] for row in found if row["chosen"]]
    return text + (
        f" The best set of {len(chosen)} that the heuristic found is {' + '.join(chosen)}." if chosen else ""
    )


def _paper(results: xr.DataTree) -> str:
    published = results["published"].to_dataset()
    close = (abs(published["ours"] / published["paper"] - 1) * 100 <= CLOSE_PERCENT).values
    gains = np.array(["gain" in name for name in published["figure"].values.tolist()])
    return (
        f"We match {close[~gains].sum()} of the paper's {(~gains).sum()} stated costs and shares to within "
        f"{CLOSE_PERCENT}%. D-VNFP's gain over the baselines is smaller here than in the paper in "
        f"{(published['ours'] < published['paper']).values[gains].sum()} of {gains.sum()} cases."
    )
