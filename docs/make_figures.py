"""Remakes the guides' figures: all of them, or those named, as in `python docs/make_figures.py load.png`."""

import contextlib
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
from pages import run_examples
from PIL import Image

import leoplace
from leoplace import plots

DOCS = Path(__file__).resolve().parent
DPI = 150
COLOURS = 128


def example_of(page: str) -> Callable[[str], None]:
    """For a figure that the page's own examples save."""

    def draw(name: str) -> None:
        list(run_examples(DOCS / page))

    return draw


def service_along(scenario: str) -> Callable[[str], None]:
    def draw(name: str) -> None:
        plots.sweep_curves(leoplace.sweep(scenario), measure="served_share").figure.savefig(name, dpi=DPI)

    return draw


def frozen_plan(name: str) -> None:
    results = leoplace.compare("static-vs-moving", {"window.spread": "24h"}, algorithms=["d-vnfp"])
    plots.frozen_plan_decay(results).figure.savefig(name, dpi=DPI)


def site_scores(name: str) -> None:
    list(run_examples(DOCS / "ground-stations.md"))
    plots.site_scores(leoplace.sites("north.toml", candidates="candidates.csv")).figure.savefig(name, dpi=DPI)


def power(name: str) -> None:
    results = leoplace.run("eclipse", topology=False)
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
    plots.charge(results, left)
    plots.energy(results, right)
    figure.savefig(name, dpi=100)


def orbit_or_cloud(name: str) -> None:
    found = leoplace.summary(leoplace.sweep("orbit-or-cloud")).sel(algorithm="cloud-only")
    found = found.sel({"workload.cycles_per_bit": slice(0, 30)})
    figure, ax = plt.subplots(figsize=(5, 3), layout="constrained")
    for ratio, curve in found.groupby("workload.data_ratio"):
        saved_s, half_s = (curve[f"active_delay_ms_vs_first_algorithm{end}"].squeeze() / 1000 for end in ("", "_ci95"))
        ax.errorbar(curve["workload.cycles_per_bit"], saved_s, half_s, marker="o", label=f"{ratio:g}")
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set(xlabel="Work of the VNF (cycles a bit)", ylabel="Time saved in orbit (s)")
    ax.legend(title="Data out over in", frameon=False)
    figure.savefig(name, dpi=110)


FIGURES = {
    "lost-time.png": example_of("getting-started.md"),
    "deadline.png": example_of("tle-to-paper.md"),
    "hour-of-day.png": example_of("real-time-windows.md"),
    "load.png": example_of("sweeps.md"),
    "particles.png": example_of("swarm.md"),
    "gateways.png": service_along("bent-pipe"),
    "service-by-slot.png": service_along("slot-length-in-seconds"),
    "power.png": power,
    "orbit-or-cloud.png": orbit_or_cloud,
    "frozen-plan.png": frozen_plan,
    "site-scores.png": site_scores,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(FIGURES):
        sys.exit(f"No such figure: {', '.join(sorted(unknown))}. They are {', '.join(FIGURES)}.")
    plt.switch_backend("agg")
    for name in names or FIGURES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            FIGURES[name](name)
            with Image.open(name) as picture:
                picture.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(DOCS / name, optimize=True)
        print(f"Wrote {DOCS / name}.")


if __name__ == "__main__":
    main(sys.argv[1:])
