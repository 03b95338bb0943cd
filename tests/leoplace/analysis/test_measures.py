"""Each measure and interval, against figures worked out by hand or from the trace."""

import math
from dataclasses import replace

import numpy as np
import pytest
import scipy.stats
import xarray as xr

import leoplace
import placement
from leoplace.analysis.measures import MEASURES
from leoplace.analysis.summaries import over_runs, paired, per_run
from leoplace.simulation.metrics import METRICS
from tests.leoplace.small import SMALL, TIGHT, lines, run

NAN = math.nan
# The first slot is warm-up. In the third nothing arrives.
SLOTS = {
    "arrived": [50, 10, 0, 30],
    "on_edge": [50, 6, 0, 9],
    "in_cloud": [0, 2, 0, 3],
    "active": [50, 40, 20, 20],
    "broken": [0, 9, 5, 2],
    "dropped": [0, 3, 1, 0],
    "wanted_s": [999, 300, 200, 500],
    "served_s": [999, 240, 150, 210],
    "lost_refused_s": [0, 20, 20, 210],
    "lost_dropped_s": [0, 20, 20, 40],
    "lost_motion_s": [0, 15, 10, 25],
    "lost_repair_s": [0, 5, 0, 15],
    "delay_ms": [999, 50, NAN, 100],
    "delay_bound_ms": [999, 45, NAN, 90],
    "active_delay_ms": [999, 60, 70, 90],
    "bandwidth_cost_mbps": [999, 3, 6, 12],
    "setup_delay_ms": [999, 10, NAN, 20],
    "setup_timed": [50, 8, 0, 7],
    "rounds": [9, 2, 0, 5],
    "objectives_proven": [0, 1, 3, 2],
    "optimality_gap": [0.9, 0.01, 0, 0.5],
    "least_charge": [0, 0.6, 0.4, 0.5],
    "mean_charge": [0, 0.9, 0.6, 0.6],
}
BY_HAND = {
    "arrived": 40,
    "on_edge": 15,
    "in_cloud": 5,
    "active": 80 / 3,
    "broken": 16,
    "dropped": 4,
    "wanted_s": 1000,
    "served_s": 600,
    "lost_refused_s": 250,
    "lost_dropped_s": 80,
    "lost_motion_s": 50,
    "lost_repair_s": 20,
    "served_share": 0.6,
    "lost_refused_share": 0.25,
    "lost_dropped_share": 0.08,
    "lost_motion_share": 0.05,
    "lost_repair_share": 0.02,
    "lost_late_share": 0.007,
    "placed_share": 0.5,
    "edge_share": 0.375,
    "cloud_share": 0.125,
    "broken_share": 0.25,  # 35, 21 and 8 chains were carried into the slots
    "delay_ms": 80,  # 8 at 50 and 12 at 100
    "delay_bound_ms": 72,
    "gap_to_bound_ms": 8,
    "active_delay_ms": 70,  # 40 at 60, 20 at 70 and 20 at 90
    "bandwidth_cost_mbps": 7,
    "setup_delay_ms": 220 / 15,  # 8 at 10 and 7 at 20; five more were admitted, but not timed
    "setup_timed": 15,
    "setup_timed_share": 0.75,
    "rounds": 3.5,
    "objectives_proven": 1,
    "optimality_gap": 0.01,  # that of the slot in which least is proven
    "unproven_slots": 2,
    "least_charge": 0.4,
    "mean_charge": 0.7,
}


def test_every_measure_of_a_run():
    totals = {name: [999, 1, 2, 4] for name in METRICS if name not in SLOTS}
    variables = {name: (("run", "time"), [values]) for name, values in (SLOTS | totals).items()}
    found = per_run(xr.Dataset(variables, {"run": [0]}), warmup_slots=1)
    parts_of_delay = ["propagation_ms", "transmission_ms", "computing_ms", "queueing_ms"]
    expected = BY_HAND | dict.fromkeys(totals, 7) | dict.fromkeys(parts_of_delay, 2)  # 40 at 1, 20 at 2 and 20 at 4
    assert {name: values.item() for name, values in found.items()} == pytest.approx(expected)
    assert set(found) == {name for name, measure in MEASURES.items() if measure.of}


def by_case_and_run(**measures):
    return xr.Dataset({name: (("case", "run"), values) for name, values in measures.items()})


def test_intervals_and_paired_differences_are_student_s():
    delays = [[10.0, 20, 30, 44], [11, 23, 32, 50]]
    found = over_runs(paired(by_case_and_run(arrived=np.ones((2, 4)), delay_ms=delays), {"case": 0}, "_vs_first"))
    assert found["delay_ms"].values.tolist() == [26, 29]
    assert found["delay_ms_vs_first"].values.tolist() == [0, 3]
    alone, pair = scipy.stats.ttest_1samp(delays[0], 0), scipy.stats.ttest_rel(delays[1], delays[0])
    assert 26 + found["delay_ms_ci95"][0].item() == pytest.approx(alone.confidence_interval().high)
    assert 3 + found["delay_ms_vs_first_ci95"][1].item() == pytest.approx(pair.confidence_interval().high)


def test_one_run_or_the_same_run_again_has_no_interval():
    arrived = [[5, NAN, NAN], [5, 5, 5], [5, 5, 5], [5, 5, NAN]]
    found = over_runs(by_case_and_run(arrived=arrived, delay_ms=[[1, NAN, NAN], [1, 1, 1], [1, 2, 3], [1, 3, NAN]]))
    assert found["runs"].values.tolist() == [1, 3, 3, 2]
    # Student's t is 4.3027 for two degrees of freedom, and 12.706 for one.
    np.testing.assert_allclose(found["delay_ms_ci95"], [NAN, NAN, 4.3027 / 3**0.5, 12.706], rtol=1e-4)
    np.testing.assert_array_equal(found["arrived_ci95"], [NAN, NAN, 0, 0])


def test_delays_are_those_of_the_trace(tmp_path):
    frozen = {"constellation.motion": "frozen", "algorithms": ["d-vnfp", "greedy"], "window.warmup": 2}
    found = leoplace.summary(run(TIGHT | frozen, out=tmp_path, trace=True)).sel(algorithm="greedy")
    every = lines(tmp_path / "placements.jsonl")
    held = [each for each in every if each["algorithm"] == "greedy"]
    running = [each["delay_ms"] for each in held for _ in range(max(each["from_slot"], 2), min(each["until_slot"], 6))]
    assert found["active_delay_ms"].item() == pytest.approx(np.mean(running))
    new = {each["request"]: each["delay_ms"] for each in held if each["from_slot"] >= 2}
    for percent in (50, 95, 99):
        assert found[f"delay_p{percent}_ms"].item() == pytest.approx(np.percentile([*new.values()], percent), rel=2e-3)
    both = new.keys() & {each["request"] for each in every if each["algorithm"] == "d-vnfp"}
    assert len(both) < len(new)
    assert found["delay_common_ms"].item() == pytest.approx(np.mean([new[each] for each in both]))


def test_set_up_delay_is_the_mean_of_what_the_algorithm_says_however_it_returns_it():
    def fixed(problem):
        return [each and replace(each, setup_ms=12.5) for each in placement.solve(problem, "viterbi")]

    algorithms = {
        "fixed": fixed,
        "batch": lambda problem: placement.solve(problem, "d-vnfp"),
        "list": lambda problem: list(placement.solve(problem, "d-vnfp")),
    }
    found = leoplace.summary(run(SMALL | {"window.duration": "2m"}, algorithms=algorithms, jobs=1))["setup_delay_ms"]
    assert found.sel(algorithm="fixed") == pytest.approx(12.5)
    assert 0 < found.sel(algorithm="batch").item() == pytest.approx(found.sel(algorithm="list").item())
