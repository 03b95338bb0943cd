"""Charge and energy as drawn, against batteries worked out by hand."""

import json

import numpy as np
import pytest

import leoplace
from leoplace import plots

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

SLOTS = 10
NO_PANELS = {"solar_w": 0, "battery_wh": 100, "base_w": 120, "cpu_w": 0.5, "min_charge": 0.25}


@pytest.fixture(scope="module")
def powered(tmp_path_factory, small):
    """The results, and each satellite's vCPUs in each slot, from the trace."""
    out = tmp_path_factory.mktemp("power")
    changes = {"power": NO_PANELS, "runs": 1, "algorithms": ["greedy"], "window.slot": "30s"}
    with leoplace.run("iridium", small | changes, out=out, trace=True, report=False, jobs=1) as results:
        requests, stretches = (
            [json.loads(line) for line in (out / name).read_text().splitlines()]
            for name in ("requests.jsonl", "placements.jsonl")
        )
        demands, cpu = {each["id"]: each["cpu"] for each in requests}, np.zeros((SLOTS, 66))
        for each in stretches:
            for host, vcpus in zip(each["hosts"], demands[each["request"]], strict=False):
                cpu[each["from_slot"] : each["until_slot"], host] += vcpus
        yield results, cpu


def test_charge_is_the_mean_and_the_emptiest(powered, ax):
    results, cpu = powered
    left_wh = 100 - np.cumsum(120 + 0.5 * cpu, axis=0) * 30 / 3600
    mean, emptiest, floor = plots.charge(results, ax, mean_of=4).lines
    assert mean.get_ydata() == pytest.approx([left_wh[first : first + 4].mean() for first in (0, 4, 8)])
    assert emptiest.get_ydata() == pytest.approx(left_wh[[3, 7, 9]].min(axis=1))
    assert floor.get_ydata() == [25, 25]


def test_energy_is_drawn_as_watts_in_sunlight_and_in_shadow(powered, ax):
    results, cpu = powered
    lit = results["topology/sunlit_share"].values
    sunlight, shadow = plots.energy(results, ax).lines
    assert sunlight.get_ydata() == pytest.approx((0.5 * cpu * lit).sum(axis=1))
    assert shadow.get_ydata() == pytest.approx((0.5 * cpu * (1 - lit)).sum(axis=1))
    assert shadow.get_ydata().any()
    assert ax.get_ylabel() == "Power for computing (W)"


def test_one_slot_stands_side_by_side(small, ax):
    changes = {"power": NO_PANELS, "window.duration": "1m", "workload.arrivals_per_slot": 0}
    plots.charge(leoplace.run("iridium", small | changes, jobs=1), ax)
    assert [line.get_ydata()[0] for line in ax.lines[:4]] == pytest.approx([98] * 4)
    assert [label.get_text() for label in ax.get_xticklabels()] == small["algorithms"]
