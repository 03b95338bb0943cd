"""Data, work and queues in a run: what is drawn, what is recorded and shown, what the audit catches, and warnings."""

import csv
import re

import matplotlib.figure
import numpy as np
import pytest

import leoplace
from leoplace import plots
from leoplace.scenarios.input_files import Files
from leoplace.simulation.inputs import prepare
from placement import InputError, Workload
from tests.leoplace.auditing.traces import complaints
from tests.leoplace.small import lines, run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

PARTS = ["propagation_ms", "transmission_ms", "computing_ms", "queueing_ms"]
BUSY = {
    "algorithms": ["d-vnfp", "horizon"],
    "window.duration": "4m",
    "window.warmup": "1m",
    "constellation.memory_gb": 10,
    "constellation.servers": [{"every": 3, "cpu_ghz": 6}],
    "links": {"bandwidth_mbps": 60, "queueing": True, "max_load": 0.8},
    "ground": {"sites": 12, "access_mbps": 90, "feeder_bandwidth_mbps": 80, "gateways": "cities:2"},
    "placement.repair": "reroute",
    "workload": {
        "arrivals_per_slot": 40,
        "compute_ms": 1,
        "data_mb": [0.02, 0.1],
        "data_ratio": [0.4, 1.3],
        "cycles_per_bit": [2, 30],
        "max_delay_ms": 200,
        "classes": [{"name": "rated", "messages_per_s": [5, 15]}, {"name": "reserved"}],
    },
}


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("busy")
    with run(BUSY, out=folder, trace=True) as results:
        return folder, results.load().copy()


def test_sizes_and_work_follow_one_another_along_the_chain():
    ranges = {"data_mb": (2, 2), "data_ratio": (0.5, 0.5), "cycles_per_bit": (10, 10), "messages_per_s": (3, 3)}
    by_length = {len(each.cpu): each for each in Workload((1, 0, 1), **ranges).draw(20, "ab")}
    assert (by_length[0].data_mb, by_length[0].gigacycles, by_length[0].bandwidth_mbps) == ((2,), (), (48,))
    assert (by_length[2].data_mb, by_length[2].bandwidth_mbps) == ((2, 1, 0.5), (48, 24, 12))
    assert by_length[2].gigacycles == pytest.approx((0.16, 0.08))  # 16 million bits at 10 cycles each, and half that


def test_drawing_messages_changes_no_other_draw():
    def drawn(**more):
        """Two classes take turns at one stream, and only the second has state."""
        rng = np.random.default_rng(4)
        kinds = Workload(**more), Workload(state_mb=(1, 9))
        return [each for kind in kinds * 2 for each in kind.draw(6, "abc", rng).fields()]

    def without(requests, *names):
        return [{name: value for name, value in each.items() if name not in names} for each in requests]

    sized = drawn(data_mb=(1, 2), data_ratio=(0.5, 1))
    assert without(sized, "data_mb") == without(drawn(), "data_mb")
    worked = drawn(data_mb=(1, 2), data_ratio=(0.5, 1), cycles_per_bit=(1, 9))
    assert without(worked, "gigacycles") == without(sized, "gigacycles")
    assert len({each["data_mb"][0] for each in sized}) == 12 + 1


def test_sizes_that_would_overflow_are_refused():
    with pytest.raises(InputError, match=r"data_mb can grow to 1e\+20 MB along 5 VNFs"):
        Workload(data_mb=(1, 1), data_ratio=(1, 1e4))


def test_the_parts_of_delay_and_of_service_add_up(busy):
    metrics = busy[1]["metrics"].to_dataset()
    losses = [name for name in metrics if name.startswith("lost_")]
    assert len(losses) == 5
    assert all(metrics[name].sum() > 0 for name in (*PARTS, "lost_late_s", "in_cloud", "handovers"))
    np.testing.assert_allclose(sum(metrics[name] for name in PARTS), metrics["active_delay_ms"])
    np.testing.assert_allclose(sum(metrics[name] for name in ("served_s", *losses)), metrics["wanted_s"])


def test_a_scenario_without_data_has_none_of_it(tmp_path):
    with run({"window.duration": "1m", "workload.arrivals_per_slot": 5}, out=tmp_path, trace=True) as results:
        assert not {*PARTS, "lost_late_s", "lost_late_share"} & {*results["metrics"], *results["summary"]}
        with pytest.raises(leoplace.InputError, match="no data or work"):
            plots.delay_parts(results)
    assert not {"data_mb", "gigacycles"} & set(lines(tmp_path / "requests.jsonl")[0])


def test_a_replay_gives_the_same_numbers(busy):
    folder, results = busy
    replayed = run(BUSY | {"algorithms": ["d-vnfp"], "workload": {"requests": str(folder / "requests.jsonl")}})
    for name in (*PARTS, "lost_late_s"):
        np.testing.assert_array_equal(replayed["metrics"][name][0], results["metrics"][name][0])


def test_the_audit_passes_a_good_run(busy, tmp_path):
    assert complaints(busy[0], lambda trace: None, tmp_path) == ""


def test_the_audit_catches_each_wrong_part_and_wrong_lateness(busy, tmp_path):
    names = [*PARTS, "lost_late_s"]
    found = complaints(busy[0], lambda trace: [trace.add(f"metrics/{name}", 0.01) for name in names], tmp_path)
    assert sorted(re.findall(r"the metric (\w+) is", found)) == sorted(names)


def test_the_audit_catches_a_reservation_beyond_the_most_that_may_be(busy, tmp_path):
    found = complaints(busy[0], lambda trace: trace.set_key("links", max_load=0.3), tmp_path)
    assert "of the 18 that links.max_load allows" in found


def test_the_charts_show_the_means_over_running_chains(busy):
    after_warmup = busy[1]["metrics"].to_dataset().isel(run=0, time=slice(1, None))
    axes = matplotlib.figure.Figure().subplots(2)
    drawn = [[bar.get_width() for bar in part] for part in plots.delay_parts(busy[1], axes[0]).containers]
    expected = [np.average(after_warmup[name], 1, after_warmup["active"]) for name in PARTS]
    np.testing.assert_allclose(drawn, expected)
    late = [bar.get_width() for bar in plots.lost_time(busy[1], axes[1]).containers[-1]]
    np.testing.assert_allclose(
        late, 100 * after_warmup["lost_late_s"].sum("time") / after_warmup["wanted_s"].sum("time")
    )


def test_the_export_of_requests_has_their_sizes_and_work(busy):
    leoplace.export(busy[0], "requests", out=busy[0] / "export")
    with open(busy[0] / "export" / "requests.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["algorithm"] == "horizon"]
    asked = [
        (each["data_mb"][0], each["data_mb"][-1], sum(each.get("gigacycles", ())))
        for each in lines(busy[0] / "requests.jsonl")
    ]
    written = [[float(row[name]) for name in ("data_in_mb", "data_out_mb", "gigacycles")] for row in rows]
    np.testing.assert_allclose(written, asked)


def test_the_environments_rewards_add_up_with_queueing_and_lateness():
    from leoplace.learning import PlacementEnv, Reward

    env = PlacementEnv("iridium", BUSY | {"window.duration": "2m", "window.warmup": 0})
    env.reset(seed=1)
    earned, over = 0.0, False
    while not over:
        _, reward, ended, cut_off, _ = env.step(0)
        earned += reward
        over = ended or cut_off
    results = env.simulation.results()
    assert results["metrics/queueing_ms"].min() > 0
    assert earned == pytest.approx(Reward().total(results).item())


DATA = {"workload.data_mb": 1}


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"links.queueing": True}, "links.queueing has no effect on delay without data"),
        (DATA | {"links.max_load": 0.5}, "No effect without links.queueing: links.max_load."),
        (
            {"ground.access_mbps": 5, "workload.data_ratio": 0.5, "workload.cycles_per_bit": 2},
            "No effect without workload.data_mb: ground.access_mbps, workload.data_ratio, workload.cycles_per_bit.",
        ),
        ({"workload.classes": [{"name": "a", "data_ratio": 2}]}, "data_ratio of the class 'a'."),
        (DATA | {"constellation.cpu_ghz": 1}, "on workload.data_mb: constellation.cpu_ghz."),
        (
            DATA | {"workload.cycles_per_bit": 1, "ground.data_center_ghz": 9, "ground.data_centers": []},
            "No effect without a data center: ground.data_center_ghz.",
        ),
        ({"workload.messages_per_s": 1}, "chains that reserve no bandwidth at all"),
        (DATA | {"workload.messages_per_s": 1, "workload.bandwidth_mbps": 9}, "replaces it: workload.bandwidth_mbps."),
        # 4,000 Mbit up and down at 100 Mbps is 80 s, and each of √66 / 2 links takes 4 s.
        ({"workload.data_mb": 500, "ground.access_mbps": 100}, "A message of 500 MB can take about 96.2 s"),
        # 30 ms, and 8 million bits at 5 cycles each and 2 GHz: 50 ms, 30 times a second.
        (DATA | {"workload.messages_per_s": 30, "workload.cycles_per_bit": 5}, "can load a VNF to 1.5,"),
        (DATA | {"workload.messages_per_s": 5, "ground.access_mbps": 40}, "can load a user's contact to 1,"),
        (DATA | {"workload.messages_per_s": 5, "ground.access_mbps": 41, "links.queueing": True}, None),
    ],
)
def test_warnings(overrides, expected):
    found = prepare(leoplace.load_scenario("iridium", {"ground.sites": 5} | overrides), Files()).warnings
    assert [expected in each for each in found] == ([True] if expected else []), found
