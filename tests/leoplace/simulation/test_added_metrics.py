"""The optional built-in metrics against the trace, and users' own on their way to a result file."""

import io
import math
import pickle
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import leoplace
from leoplace.execution.tasks import Task
from leoplace.feedback import Feedback
from leoplace.scenarios.input_files import Files
from leoplace.simulation.inputs import prepare
from leoplace.simulation.optional_metrics import OPTIONAL_METRICS
from leoplace.storage.trust import NamedByUser, without_unasked_metrics
from tests.leoplace.small import lines, run

TINY = {"window.duration": "4m", "ground.sites": 12, "workload.arrivals_per_slot": 20, "algorithms": ["greedy"]}
LINK_MBPS = 60
VARIED = TINY | {
    "window.duration": "2m",
    "workload.arrivals_per_slot": 60,
    "constellation.memory_gb": 8,
    "constellation.servers": [{"every": 3, "cpu": 0, "memory_gb": 0}, {"every": 4, "cpu": 7}],
    "links.bandwidth_mbps": LINK_MBPS,
    "ground.gateways": "cities:20",
    "ground.feeder_bandwidth_mbps": 40,
    "failures.satellite_rate_per_day": 60,
    "metrics": list(OPTIONAL_METRICS),
}
FILE = """
import sys, leoplace
print("the metric's file ran", file=sys.stderr)
def arrivals(report):
    return FACTOR * len(report.placed)
most = leoplace.Metric(arrivals, units="requests", label="Most", summary="max")
FACTOR = 1
"""


def by_hand(results, folder, slot):
    """Every optional metric of one slot, from the files alone."""
    sky = results["topology"].to_dataset()
    out = results["outages"].to_dataset().to_dataframe().query(f"outage_from_slot <= {slot} < outage_until_slot")
    up = [each for each in range(sky.sizes["satellite"]) if each not in set(out["outage_target"])]
    ends = zip(sky["link_a"].values, sky["link_b"].values, sky["link_delay_ms"].values[slot], strict=True)
    links = [frozenset((a, b)) for a, b, delay_ms in ends if not np.isnan(delay_ms) and a in up and b in up]
    requests = {line["id"]: line for line in lines(folder / "requests.jsonl")}
    running = [line for line in lines(folder / "placements.jsonl") if line["from_slot"] <= slot < line["until_slot"]]
    cpu, memory, mbps, total = Counter(), Counter(), Counter(), Counter()
    for chain in running:
        request = requests[chain["request"]]
        for k, host in enumerate(chain["hosts"]):
            cpu[host] += request["cpu"][k]
            memory[host] += request["memory_gb"][k]
        paths, rates = chain["paths"], request["bandwidth_mbps"]
        if chain["data_center"] is not None:
            paths, rates = [[*paths[0], math.inf], [math.inf, *paths[1]]], [rates[0], rates[-1]]
            total["in the cloud"] += 1
        for path, rate in zip(paths, rates, strict=True):
            for hop in (hop for hop in pairwise(path) if min(hop) < sky.sizes["satellite"]):
                mbps[frozenset(hop)] += rate
                total["hops"] += 1
        total["servers"] += sum(request["cpu"]) + sum(request["memory_gb"])
        total["asked"] += sum(request["bandwidth_mbps"])
    assert total["in the cloud"]
    assert len(up) < sky.sizes["satellite"]
    shares = [cpu[each] / sky["cpu"].values[each] for each in up if sky["cpu"].values[each]]
    return {
        "cpu_utilisation": cpu.total() / sky["cpu"].values[up].sum(),
        "memory_utilisation": memory.total() / sky["memory_gb"].values[up].sum(),
        "link_utilisation": sum(mbps[link] for link in links) / (LINK_MBPS * len(links)),
        "peak_link_utilisation": max(mbps[link] for link in links) / LINK_MBPS,
        "servers_in_use": len(cpu),
        "cpu_fairness": sum(shares) ** 2 / (len(shares) * sum(share**2 for share in shares)),
        "hops": total["hops"] / len(running),
        "revenue_to_cost": (total["servers"] + total["asked"]) / (total["servers"] + mbps.total()),
    }


@pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")
@pytest.mark.parametrize("more", [{}, {"links.queueing": True, "ground.data_center_antennas": False}])
def test_each_built_in_metric_equals_a_calculation_from_the_trace(more, tmp_path):
    results = run(VARIED | more, out=tmp_path, trace=True)
    slots = [by_hand(results, tmp_path, slot) for slot in range(2)]
    for name in OPTIONAL_METRICS:
        expected = [slot[name] for slot in slots]
        assert results["metrics"][name].values.ravel() == pytest.approx(expected), name
        assert results["summary"][name].item() == pytest.approx((max if "peak" in name else np.mean)(expected))


def test_with_nothing_running_there_is_no_mean_and_nothing_is_held():
    def refuse(problem):
        return [None] * len(problem.requests)

    found = leoplace.summary(run(TINY, algorithms=[refuse], metrics=list(OPTIONAL_METRICS), topology=False))
    unknown = {name for name in OPTIONAL_METRICS if found[name].isnull().item()}
    assert unknown == {"cpu_fairness", "hops", "revenue_to_cost"}
    assert all(found[name].item() == 0 for name in OPTIONAL_METRICS.keys() - unknown)


class Calls:
    """Slots 0, 1, 2 and 3 give 1, 2, nothing and 4, if it has them to itself."""

    count = 0

    def __call__(self, report):
        self.count += 1
        return math.nan if self.count == 3 else self.count


def test_summaries_leave_out_the_warm_up_and_slots_with_no_value_and_each_run_has_its_own_copy():
    own = {how: leoplace.Metric(Calls(), summary=how) for how in ("sum", "min", "max")} | {"view_mean": Calls}
    found = run(
        {"window.duration": "4m", "workload.arrivals_per_slot": 1, "runs": 2, "window.warmup": 1},
        "paper",
        metrics=own,
        topology=False,
    )["summary"]
    expected = {"sum": {6}, "min": {2}, "max": {4}, "view_mean": {3}}
    assert {name: set(found[name].values.ravel()) for name in own} == expected


def test_a_simulation_records_them_and_its_reports_outlive_their_slots():
    def mean_delay(report):
        return np.mean([placement.delay_ms for _, placement in report.running])

    simulation = leoplace.Simulation("iridium", TINY, metrics=[mean_delay])
    reports = []
    while not simulation.done:
        reports += filter(None, [simulation.step("greedy").report])
        simulation = pickle.loads(pickle.dumps(simulation)) if len(reports) == 2 else simulation
    found = simulation.results()["metrics"]
    assert found["mean_delay"].values == pytest.approx(found["active_delay_ms"].values)
    assert [report.time for report in reports] == list(found["time"].values)
    plain = leoplace.Simulation("iridium", TINY)
    first = plain.step("greedy").report
    plain.step("greedy")
    assert [request.id for request, _ in first.running] == first.placed.requests.id[first.placed.admitted].tolist()


def test_an_edit_to_a_metric_s_file_is_never_served_from_saved_tasks(here):
    def saved_as():
        scenario = leoplace.load_scenario("paper", {"metrics": ["mine.py:most"]})
        return Task(prepare(scenario, Files()), range(1)).key

    (here / "mine.py").write_text(FILE)
    before = saved_as()
    assert saved_as() == before
    (here / "mine.py").write_text(FILE.replace("FACTOR = 1", "FACTOR = 3"))
    assert saved_as() != before


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_result_file_never_runs_one_unasked(here, capsys):
    (here / "mine.py").write_text(FILE)
    overrides = {"workload.batch": 2, "runs": 1, "algorithms": ["greedy"], "metrics": "hops,mine.py:most"}
    most = run(overrides, "paper", out="out", trace=True, topology=False)["summary/most"]
    assert (most.item(), most.attrs["units"]) == (2, "requests")
    assert "the metric's file ran" in capsys.readouterr().err
    assert leoplace.audit("out").passed
    with pytest.warns(leoplace.ResultWarning, match="mine.py:most"):
        again = run({}, "out/results.nc", algorithms=["viterbi"], topology=False)["metrics"]
    assert ("hops" in again, "most" in again) == (True, False)
    with pytest.warns(leoplace.ResultWarning, match="mine.py:most"):
        leoplace.Simulation("out/results.nc")
    assert "the metric's file ran" not in capsys.readouterr().err


@pytest.mark.parametrize(("named", "typed", "kept"), [("mine.py:most", "", True), ("", "y", True), ("", "\n", False)])
def test_it_is_asked_for_by_name_or_on_a_terminal(named, typed, kept, monkeypatch):
    monkeypatch.setattr("sys.stdin", Terminal(typed))
    stored = leoplace.load_scenario("paper", {"metrics": ["mine.py:most", "passed (your own)"]})
    left = without_unasked_metrics("theirs.nc", stored, NamedByUser(named), Feedback(verbose=True))
    assert left.metrics == stored.metrics[:kept]


@pytest.mark.parametrize(
    ("metrics", "words"),
    [
        ({"mine": lambda report: 1 / (2 - report.slot)}, "Metric mine, run 0, slot 2: ZeroDivisionError"),
        ({"mine": lambda report: None if report.slot else 0}, "Metric mine, run 0, slot 1: it returned None"),
        ({"mine": lambda report: "1"}, "slot 0: it returned '1'"),
        ({"mine": lambda report: np.ones(2)}, "slot 0: it returned array"),
        ({"mine": lambda report: math.inf}, "slot 0: it returned inf"),
        ({"delay_ms": len}, "results use the name 'delay_ms'"),
        ({"time": len}, "results use the name 'time'"),
        ({"a_vs_b": len}, "results use the name 'a_vs_b'"),
        ([lambda report: 0], "'<lambda>' can't be a name"),
        (["hops", "hops"], "two are called 'hops'"),
        (["hopz"], "Did you mean hops?"),
    ],
)
def test_a_faulty_one_is_named(metrics, words):
    with pytest.raises(leoplace.InputError) as raised:
        run(
            {"window.duration": "3m", "workload.arrivals_per_slot": 1, "runs": 1},
            "paper",
            metrics=metrics,
            topology=False,
        )
    assert words in str(raised.value)
