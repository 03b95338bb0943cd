"""The audit of reviews."""

import csv

import pytest

import leoplace
from tests.leoplace.auditing.traces import complaints
from tests.leoplace.small import lines, run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

REVIEWED = {
    "algorithms": ["viterbi", "horizon"],
    "window.duration": "4m",
    "window.slot": "20s",
    "ground.sites": 12,
    "workload.arrivals_per_s": 0.4,
    "workload.state_mb": [10, 900],
    "placement": {"review": "30s", "review_gain": 0.01},
    "interruptions": {"handover_ms": 70, "restart_s": 3.7, "planned_ms": 200},
    "power": {"solar_w": 100, "battery_wh": 4, "base_w": 50, "cpu_w": 10, "initial_charge": 0.6},
}


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    run(REVIEWED, out=folder, trace=True, jobs=1).close()
    return folder


def test_a_reviewed_run_passes_and_its_trace_can_be_exported(good, tmp_path):
    assert complaints(good, lambda trace: None, tmp_path) == ""
    with leoplace.open_results(good) as results:
        totals = results["metrics"].to_dataset().sum()
    assert sum("planned" in each for each in lines(good / "placements.jsonl")) == totals["planned_moves"] > 20
    assert totals["broken_no_power"] > 0
    leoplace.export(good, "requests", out=tmp_path / "export")
    with open(tmp_path / "export" / "requests.csv") as file:
        assert sum(int(row["migrations"]) for row in csv.DictReader(file)) == totals["migrations"]


def unmark(trace):
    del trace.first(lambda span: "planned" in span)["planned"]


def disguise_repairs(trace):
    for span in trace.placed:
        if span["from_slot"] > trace.request(span)["slot"]:
            span["planned"] = True


@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (lambda trace: trace.set_key("placement", review="60s"), "a planned move outside a review"),
        (lambda trace: trace.set_key("interruptions", restart_s=100), "s on its hosts, of 1"),
        (lambda trace: trace.set_key("interruptions", handover_ms=1e6), "of an interruption to go"),
        (lambda trace: trace.set_key("interruptions", planned_ms=300), "its span's served_s is"),
        (lambda trace: trace.add("metrics/planned_moves", 1), "the metric planned_moves is"),
        (unmark, "though its placement still works"),
        (disguise_repairs, "though its placement had broken"),
    ],
)
def test_what_is_wrong_with_a_planned_move_is_caught(good, tmp_path, tamper, complaint):
    assert complaint in complaints(good, tamper, tmp_path)
