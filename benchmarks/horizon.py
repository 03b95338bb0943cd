"""`python -m benchmarks.horizon [PART…] [--seed N] [--runs N] [--start TIME]`: the figures of docs/algorithms.md."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import leoplace
import placement
from benchmarks.fewest_migrations import FewestMigrations
from benchmarks.whole_runs import DATA, STARLINK
from leoplace.analysis.summaries import interval

CURVE = Path(__file__).parents[1] / "docs" / "stability.png"
STABILITIES = [0, 0.1, 0.25, 0.5, 1, 2, 4]
RIVALS = ["d-vnfp", "longest-contact"]
POLICIES = ["replace", "reroute"]
CHANGES = ["handovers", "migrations", "lost_s", "active_delay_ms", "delay_ms", "shadow_energy_wh"]


class Case(NamedTuple):
    scenario: str
    overrides: dict[str, Any]
    rivals: list[str] = RIVALS

    def under(self, options: argparse.Namespace, **more: Any) -> dict[str, Any]:
        """Its overrides for runs that start at different times of the day."""
        window = {"window.start": options.start, "window.spread": "24h"}
        return {"seed": options.seed, "runs": options.runs} | window | self.overrides | more


REAL_IRIDIUM = {"constellation.orbits": DATA / "iridium" / "iridium-next_2026-07-23.tle"}
LIGHT = {"workload.arrivals_per_slot": 200}
CASES = {
    **{
        f"real Iridium, 3.3 a second, {slot} slots": Case(
            "iridium", REAL_IRIDIUM | {"workload.arrivals_per_s": 3.3, "window.slot": slot}
        )
        for slot in ("5s", "15s", "60s")
    },
    "real Iridium, 200 a slot": Case("iridium", REAL_IRIDIUM | LIGHT),
    "default scenario": Case("iridium", {}),
    "starlink-shell, 200 a slot": Case("starlink-shell", LIGHT),
    "long-lived": Case("long-lived", {}, [*RIVALS, "viterbi", "greedy"]),
    "eclipse": Case("eclipse", {"window.spread": "360d"}),
}
PLANNED = {"interruptions.planned_ms": 100}
SHELL = {
    "constellation": leoplace.load_scenario("starlink-shell").constellation.model_dump(exclude_unset=True),
    "ground.min_elevation_deg": 25,
    "ground.max_latitude_deg": 50,
    "workload.arrivals_per_s": 2,
}
OPERATED = {
    "operated": Case("operated", {}),
    "operated, a review a minute": Case("operated", PLANNED | {"placement.review": "1m"}),
    "long-lived, a review every 15 s": Case("long-lived", PLANNED | {"placement.review": "15s"}),
    "operated on real Iridium": Case("operated", REAL_IRIDIUM),
    "operated on the Starlink shell, 2 a second": Case("operated", SHELL),
}
"""Whole-slot snapshots, and moves that take time."""


def at_hand(cases: dict[str, Case]) -> dict[str, Case]:
    """Those that need no real file, or whose file is there."""
    missing = [name for name, case in cases.items() if not case.overrides.get("constellation.orbits", Path()).exists()]
    for name in missing:
        print(f"{name}: skipped; set LEOPLACE_TEST_DATA to the folder of real files")
    return {name: case for name, case in cases.items() if name not in missing}


def spread(values: Any) -> str:
    mean, half = interval(xr.DataArray(np.asarray(values), dims="run"))
    return f"{float(mean):+.1f} ± {float(half):.1f}"


def summary_of(case: Case, overrides: dict[str, Any]) -> xr.Dataset:
    summary = leoplace.run(case.scenario, overrides, jobs=1)["summary"].to_dataset()
    return summary.assign(lost_s=summary["wanted_s"] - summary["served_s"])


def fixed_graph(options: argparse.Namespace) -> None:
    """Against D-VNFP, over 30 batches of each size."""
    network = placement.paper_network()
    print("Batch | distance closed (%) | bandwidth (%) | placed")
    for count in range(500, 901, 100):
        rows = []
        for run in range(30):
            requests = placement.Workload().draw(count, range(12), np.random.default_rng([options.seed, run]))
            frees = placement.Capacity(network), placement.Capacity(network)
            theirs, ours = (
                placement.place(network, requests, name, free=free)
                for name, free in zip(("d-vnfp", "horizon"), frees, strict=True)
            )
            distance_ms = theirs.mean_delay_ms - placement.lower_bound(network, requests)
            closed = (theirs.mean_delay_ms - ours.mean_delay_ms) / distance_ms
            bandwidth = frees[1].bandwidth_cost_mbps / frees[0].bandwidth_cost_mbps - 1
            rows.append((100 * closed, 100 * bandwidth, ours.admitted.sum() - theirs.admitted.sum()))
        print(count, *map(spread, np.transpose(rows)), sep=" | ", flush=True)


def operated(options: argparse.Namespace) -> None:
    """Each algorithm under each repair policy, and in brackets the change in % to horizon under its better one."""
    measures = ["lost_s", "lost_repair_s", "handovers", "migrations", "active_delay_ms"]
    for name, case in at_hand(OPERATED).items():
        names = ["horizon", *case.rivals]
        found = {
            policy: summary_of(case, case.under(options, algorithms=names) | {"placement.repair": policy})
            for policy in POLICIES
        }
        own = {policy: summary.sel(algorithm="horizon") for policy, summary in found.items()}
        better = min(POLICIES, key=lambda policy: float(own[policy]["lost_s"].mean()))
        print(f"{name}; horizon with {better} | repair | served (%)", *measures, sep=" | ")
        for algorithm in names:
            for policy, summary in found.items():
                theirs = summary.sel(algorithm=algorithm)
                served = f"{100 * float(theirs['served_share'].mean()):.3f}"
                changes = (_change(own[better][each], theirs[each]) for each in measures)
                print(algorithm, policy, served, *changes, sep=" | ", flush=True)


def rivals(options: argparse.Namespace) -> None:
    """Each algorithm's means, and horizon's change from it in %, paired by run."""
    for name, case in at_hand(CASES).items():
        names = {"replace": ["horizon", *case.rivals], "reroute": case.rivals}
        if name == "long-lived":
            names["reroute"] = names["replace"]
        found = {
            policy: summary_of(case, case.under(options, algorithms=names[policy]) | {"placement.repair": policy})
            for policy in POLICIES
        }
        ours = found["replace"].sel(algorithm="horizon")
        measures = [each for each in CHANGES if each in ours]
        print(f"{name} | repair | served (%)", *measures, sep=" | ")
        for policy, summary in found.items():
            for algorithm in names[policy]:
                theirs = summary.sel(algorithm=algorithm)
                served = f"{100 * float(theirs['served_share'].mean()):.2f}"
                print(
                    algorithm, policy, served, *(_change(ours[m], theirs[m]) for m in measures), sep=" | ", flush=True
                )


def _change(ours: xr.DataArray, theirs: xr.DataArray) -> str:
    mean = f"{float(theirs.mean()):,.1f}"
    return f"{mean} ({spread(100 * (ours / theirs - 1))})" if theirs.all() and (ours != theirs).any() else mean


def bounds(options: argparse.Namespace) -> None:
    """Horizon's handovers, migrations and new requests' delay, beside the least that any algorithm could have."""
    cases = at_hand(CASES)
    for run in range(options.runs):
        print(f"long-lived, run {run}", *_beside_the_fewest(cases["long-lived"], options, run, True), sep=" | ")
    for name in cases.keys() & {"real Iridium, 200 a slot", "starlink-shell, 200 a slot"}:
        print(name, *_beside_the_fewest(cases[name], options, 0, False), sep=" | ", flush=True)
    for name in cases.keys() & {"real Iridium, 200 a slot", "default scenario"}:
        short = {"runs": 1, "window.duration": "20m", "placement.bound": True, "algorithms": ["d-vnfp", "horizon"]}
        summary = summary_of(cases[name], cases[name].under(options) | short)
        theirs, ours = (summary["delay_ms"] - summary["delay_bound_ms"]).values.ravel()
        print(f"{name}, 20 minutes | delay above its bound: {ours:.2f} ms, and d-vnfp's {theirs:.2f} ms", flush=True)


def _beside_the_fewest(case: Case, options: argparse.Namespace, run: int, with_migrations: bool) -> list[str]:
    simulation = leoplace.Simulation(case.scenario, case.under(options), run=run)
    handovers, migrations, requests = placement.FewestHandovers(), FewestMigrations(), {}
    fewest = {"handovers": 0, "migrations": 0} if with_migrations else {"handovers": 0}
    while not simulation.done:
        if report := simulation.step("horizon").report:
            fewest["handovers"] += handovers.see(report.placed.network, report.chains)
            if with_migrations:
                requests |= {each.id: each for each in report.placed.requests}
                fewest["migrations"] += migrations.see(report.placed.network, map(requests.get, report.chains.id))
    made = {name: int(simulation.results()["metrics"][name].sum()) for name in fewest}
    return [f"{made[name]:,} {name}, {made[name] / least:.2f} times {least:,}" for name, least in fewest.items()]


def times(options: argparse.Namespace) -> None:
    """Processor time of one whole run alone, and of its decisions, beside D-VNFP's."""
    leoplace.run("long-lived", {"window.duration": "2m"}, jobs=1)  # loads the kernels
    hurried = STARLINK | {"workload.max_delay_ms": 130, "window.duration": "5m"}
    large = {"real Starlink": Case("iridium", STARLINK), "the same within 130 ms, 5 minutes": Case("iridium", hurried)}
    for name, case in at_hand(CASES | large).items():
        seconds = []
        for algorithm in ("d-vnfp", "horizon"):
            started = time.process_time()
            results = leoplace.run(case.scenario, case.under(options, runs=1, algorithms=[algorithm]), jobs=1)
            seconds.append((time.process_time() - started, float(results["timing"]["decision_s"].sum())))
        ratios = (f"{ours:.2f} s / {theirs:.2f} s = {ours / theirs:.1f}" for theirs, ours in zip(*seconds, strict=True))
        print(name, *ratios, sep=" | ", flush=True)


def audits(options: argparse.Namespace) -> None:
    """The audit of one traced run of 20 minutes."""
    for name, case in at_hand(CASES).items():
        short = {"runs": 1, "window.duration": "20m", "algorithms": ["horizon", "longest-contact"]}
        with tempfile.TemporaryDirectory() as out:
            leoplace.run(case.scenario, case.under(options) | short, out=out, trace=True, report=False, jobs=1).close()
            print(name, leoplace.audit(out), sep=" | ", flush=True)


def curve(options: argparse.Namespace) -> None:
    """Draws docs/stability.png, from one run of an hour."""
    from matplotlib.figure import Figure

    cases = at_hand({name: CASES[name] for name in ("real Iridium, 200 a slot", "starlink-shell, 200 a slot")})
    figure = Figure(figsize=(4.4 * len(cases), 3.4), layout="constrained")
    for axes, (name, case) in zip(figure.subplots(1, len(cases), squeeze=False)[0], cases.items(), strict=True):
        points = [_point(case, options, "horizon", {"placement.stability": each}) for each in STABILITIES]
        axes.plot(*zip(*points, strict=True), "o-", color="#CC79A7", label="horizon, by stability")
        for stability, point in zip(STABILITIES, points, strict=True):
            axes.annotate(f"{stability:g}", point, (5, 4), textcoords="offset points", fontsize=8)
        for rival, colour in zip(RIVALS, ("#0072B2", "#D55E00"), strict=True):
            for policy, marker in zip(POLICIES, "sD", strict=True):
                point = _point(case, options, rival, {"placement.repair": policy})
                axes.plot(*point, marker, color=colour, mfc="none", label=f"{rival}, {policy}")
        axes.set(title=name, xlabel="Handovers in an hour (thousands)", ylabel="Delay of running chains (ms)")
        axes.margins(0.08)
    figure.legend(*axes.get_legend_handles_labels(), fontsize=8, frameon=False, loc="outside lower center", ncols=5)
    figure.savefig(CURVE, dpi=130)


def _point(case: Case, options: argparse.Namespace, algorithm: str, more: dict[str, Any]) -> tuple[float, float]:
    summary = summary_of(case, case.under(options, runs=1, algorithms=[algorithm]) | {"window.duration": "1h"} | more)
    return summary["handovers"].item() / 1000, summary["active_delay_ms"].item()


PARTS = {part.__name__: part for part in (operated, fixed_graph, rivals, bounds, times, audits, curve)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--runs", type=int, default=4)
    parser.add_argument("--start", default="2026-07-24T05:17:00Z")
    chosen = parser.parse_args()
    if unknown := set(chosen.parts) - set(PARTS):
        parser.error(f"There is no part {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    warnings.simplefilter("ignore")  # of long slots and old elements, which these cases have on purpose
    for part in chosen.parts or PARTS:
        print(f"\n{part}: {PARTS[part].__doc__}")
        PARTS[part](chosen)
