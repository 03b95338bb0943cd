"""`python -m benchmarks.round_trips [PLOT.png]`: our delays against Starlink's own measured round trips."""

import csv
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import constellation
import leoplace
import placement
from benchmarks.whole_runs import DATA
from constellation import MEAN_RADIUS_KM
from leoplace.execution.stepping import stepping_inputs
from leoplace.simulation.fibre import unit_vectors

SNAPSHOTS = 24
TRUTH = "truth/starlink_round_trips_2026-08.csv"


class Fit(NamedTuple):
    predicted_ms: np.ndarray
    r: float
    median_error_ms: float
    mean_error_ms: float


def measured(data: Path) -> tuple[list[constellation.Site], np.ndarray]:
    """Each country's most populous town, and the round trip that the better fifth of its dishes see."""
    rows = list(csv.DictReader((data / TRUTH).read_text(encoding="utf-8").splitlines()))
    towns = [constellation.Site(row["name"], float(row["lat"]), float(row["lon"])) for row in rows]
    return towns, np.array([float(row["rtt_best_fifth_ms"]) for row in rows])


def simulated_ms(data: Path, towns: list[constellation.Site], snapshots: int = SNAPSHOTS) -> np.ndarray:
    """D-VNFP's mean delay over a day, from each town to a point of presence and back, with no access delay."""
    pops = list(constellation.read_sites(data / "ground/starlink_pops.csv"))
    operational = {"type": "gateway", "status": "operational"}
    gateways = constellation.read_sites(data / "ground/starlink_gateways_and_pops.json", where=operational)
    overrides = {
        "constellation.orbits": data / "constellations/starlink_2026-07-23.tle",
        "constellation.cpu": 0,
        "ground": {"min_elevation_deg": 25, "sites": towns, "data_centers": pops, "gateways": [*gateways, *pops]},
        "workload.arrivals_per_slot": 0,
        "placement.lookahead_slots": 0,
    }
    overrides |= {"window.duration": "1s", "window.slot": "1s", "window.spread": "24h", "runs": snapshots}
    inputs = stepping_inputs("iridium", overrides)
    pings = [placement.Request(town, town, [1], [0], [0], [0, 0]) for town in range(len(towns))]
    networks = (leoplace.Simulation.of(inputs.of_run(run), run).problem.network for run in range(snapshots))
    return np.nanmean([placement.place(network, pings).delay_ms for network in networks], axis=0)


def judged(predicted_ms: np.ndarray, true_ms: np.ndarray) -> Fit:
    errors_ms = abs(predicted_ms - true_ms)
    return Fit(predicted_ms, np.corrcoef(predicted_ms, true_ms)[0, 1], np.median(errors_ms), errors_ms.mean())


def access_delay_ms(ours_ms: np.ndarray, true_ms: np.ndarray) -> float:
    """The one fitted figure. A round trip has two user contacts."""
    return float(np.median(true_ms - ours_ms)) / 2


def distance_rule(data: Path, towns: list[constellation.Site], true_ms: np.ndarray) -> tuple[Fit, np.ndarray]:
    """A straight line through the distance to the nearest point of presence, and its slope and intercept."""
    pops = unit_vectors(constellation.read_sites(data / "ground/starlink_pops.csv"))
    distance_km = MEAN_RADIUS_KM * np.arccos(np.clip(unit_vectors(towns) @ pops.T, -1, 1)).min(axis=1)
    line = np.polyfit(distance_km, true_ms, 1)
    return judged(np.polyval(line, distance_km), true_ms), line


def draw(fits: dict[str, Fit], true_ms: np.ndarray, names: list[str], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4), layout="constrained")
    limits = 0.85 * true_ms.min(), 1.08 * max(true_ms.max(), *(fit.predicted_ms.max() for fit in fits.values()))
    for ax, (title, fit) in zip(figure.subplots(1, 2, sharey=True), fits.items(), strict=True):
        ax.axline((0, 0), slope=1, color="#b9c7d4", linewidth=1, zorder=0)
        ax.scatter(true_ms, fit.predicted_ms, 16, color="#0072b2", alpha=0.75, linewidths=0)
        for worst in np.argsort(-abs(fit.predicted_ms - true_ms))[:5]:
            place = true_ms[worst], fit.predicted_ms[worst]
            ax.annotate(names[worst], place, (4, -3), textcoords="offset points", fontsize=8)
        ax.set(xlim=limits, ylim=limits, aspect="equal", xlabel="Starlink's measured round trip (ms)")
        ax.set_title(f"{title}: r = {fit.r:.2f}, median error {fit.median_error_ms:.1f} ms", fontsize=10)
    figure.axes[0].set_ylabel("Predicted (ms)")
    figure.savefig(path, dpi=110)


def main(picture: str | None) -> None:
    towns, true_ms = measured(DATA)
    names, ours_ms = [town.name for town in towns], simulated_ms(DATA, towns)
    access_ms, (rule, line) = access_delay_ms(ours_ms, true_ms), distance_rule(DATA, towns, true_ms)
    fits = {"leoplace": judged(ours_ms + 2 * access_ms, true_ms), "Distance rule": rule}
    print(f"access_delay_ms = {access_ms:.1f}; the rule is {line[1]:.1f} ms + {1000 * line[0]:.1f} ms a 1,000 km")
    for title, fit in fits.items():
        errors_ms = fit.predicted_ms - true_ms
        worst = ", ".join(f"{names[each]} {errors_ms[each]:+.1f}" for each in np.argsort(-abs(errors_ms))[:5])
        print(f"{title}: r {fit.r:.3f}, errors {fit.median_error_ms:.2f} median, {fit.mean_error_ms:.2f} mean; {worst}")
    held_out = judged(ours_ms[1::2] + 2 * access_delay_ms(ours_ms[::2], true_ms[::2]), true_ms[1::2])
    print(f"Fitted on every other country, the median error on the rest is {held_out.median_error_ms:.2f} ms")
    if picture:
        draw(fits, true_ms, names, picture)


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else None)
