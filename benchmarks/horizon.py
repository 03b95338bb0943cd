"""`python -m benchmarks.horizon [SEED [CURVE.png]]`: the figures of docs/algorithms.md, and its curve."""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import leoplace
import placement
from benchmarks.placing import run_s
from leoplace.analysis.summaries import interval

RUNS = 10
DATA = Path(os.environ.get("LEOPLACE_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
LIGHT = {"workload.arrivals_per_slot": 200}
MEASURES = ["handovers", "migrations", "active_delay_ms", "delay_ms", "active"]
STABILITIES = [0, 0.1, 0.25, 0.5, 1, 2, 4]


def spread(values: Any) -> str:
    mean, half = interval(xr.DataArray(np.asarray(values), dims="run"))
    return f"{float(mean):+.1f} ± {float(half):.1f}"


def fixed_graph(seed: int) -> None:
    network = placement.paper_network()
    print("Batch | distance closed (%) | bandwidth (%) | placed")
    for count in range(500, 901, 100):
        rows = []
        for run in range(30):
            requests = placement.Workload().draw(count, range(12), np.random.default_rng([seed, run]))
            frees = placement.Capacity(network), placement.Capacity(network)
            theirs, ours = (
                placement.place(network, requests, name, free=free)
                for name, free in zip(("d-vnfp", "horizon"), frees, strict=True)
            )
            closed = (theirs.mean_delay_ms - ours.mean_delay_ms) / (
                theirs.mean_delay_ms - placement.lower_bound(network, requests)
            )
            bandwidth = frees[1].bandwidth_cost_mbps / frees[0].bandwidth_cost_mbps - 1
            rows.append((100 * closed, 100 * bandwidth, ours.admitted.sum() - theirs.admitted.sum()))
        print(count, *map(spread, np.transpose(rows)), sep=" | ", flush=True)


def by_run(scenario: str, overrides: dict[str, Any]) -> xr.Dataset:
    return leoplace.run(scenario, overrides)["summary"].to_dataset()[MEASURES].isel(algorithm=0, drop=True)


def moving(seed: int, picture: str | None) -> None:
    cases = {"starlink-shell, 200 a slot": ("starlink-shell", LIGHT), "default scenario": ("iridium", {})}
    if (real := DATA / "iridium" / "iridium-next_2026-07-23.tle").exists():
        cases["real Iridium, 200 a slot"] = "iridium", LIGHT | {"constellation.orbits": real}
    curves = {}
    print("Case | rival | " + " | ".join(f"{name} (%)" for name in MEASURES))
    for name, (scenario, overrides) in cases.items():
        base = overrides | {"seed": seed, "runs": RUNS}
        ours = by_run(scenario, base | {"algorithms": ["horizon"]})
        rivals = {
            each: by_run(scenario, base | {"algorithms": ["d-vnfp"], "placement.repair": each})
            for each in ("replace", "reroute")
        }
        for policy, theirs in rivals.items():
            changes = [
                spread(100 * (ours[m] / theirs[m] - 1))
                if theirs[m].all()
                else f"{float(ours[m].mean()):,.0f} against {float(theirs[m].mean()):,.0f}"
                for m in MEASURES
            ]
            print(name, policy, *changes, sep=" | ", flush=True)
        if picture and overrides:
            few = base | {"algorithms": ["horizon"], "runs": 3}
            curves[name] = (
                [by_run(scenario, few | {"placement.stability": each}) for each in STABILITIES],
                rivals,
            )
    times = [run_s("iridium", {"algorithms": [name]}, 3) for name in ("d-vnfp", "horizon")]
    print(f"Default scenario: {times[1]:.1f} s against {times[0]:.1f} s, {times[1] / times[0]:.1f} times")
    if picture:
        draw(curves, picture)


def draw(curves: dict[str, Any], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.2 * len(curves), 3.2), layout="constrained")
    for axes, (name, (points, rivals)) in zip(
        figure.subplots(1, len(curves), squeeze=False)[0], curves.items(), strict=True
    ):
        x, y = ([float(point[m].mean()) for point in points] for m in ("handovers", "active_delay_ms"))
        axes.plot(np.divide(x, 1000), y, "o-", color="#CC79A7", label="horizon, by stability")
        for stability, at_x, at_y in zip(STABILITIES, x, y, strict=True):
            axes.annotate(f"{stability:g}", (at_x / 1000, at_y), (5, 4), textcoords="offset points", fontsize=8)
        for (policy, rival), marker in zip(rivals.items(), "sD", strict=True):
            paired = rival.isel(run=slice(3)).mean()
            axes.plot(
                paired["handovers"] / 1000,
                paired["active_delay_ms"],
                marker,
                color="#0072B2",
                mfc="none",
                label=f"d-vnfp, {policy}",
            )
        axes.set(title=name, xlabel="Handovers in two hours (thousands)", ylabel="Delay of running chains (ms)")
        axes.margins(0.08)
        axes.legend(fontsize=8, frameon=False, loc="upper center")
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    chosen = int(sys.argv[1]) if sys.argv[1:] else 2027
    fixed_graph(chosen)
    moving(chosen, sys.argv[2] if sys.argv[2:] else None)
