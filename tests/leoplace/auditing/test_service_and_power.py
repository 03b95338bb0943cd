"""The audit of service, classes, servers and batteries."""

import shutil

import h5py
import pytest

import leoplace
from tests.leoplace.auditing.traces import complaints
from tests.leoplace.small import run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

SERVERS = [
    {"cpu": 0, "memory_gb": 0},
    {"every": 2, "cpu": 12, "memory_gb": 20},
    {"names": "iri*1?", "shell": 0, "battery_wh": 0, "solar_w": 90},
    {"every": 4, "cpu_w": 2, "min_charge": 0.1, "initial_charge": 0.9},
]
EVERYTHING = {
    "algorithms": ["d-vnfp", "greedy"],
    "window.duration": "5m",
    "window.slot": "20s",
    "window.warmup": "1m",
    "ground.sites": 30,
    "ground.access_delay_ms": 4,
    "ground.feeder_bandwidth_mbps": 20,
    "workload.arrivals_per_s": 0.8,
    "workload.state_mb": [10, 900],
    "workload.classes": [{"name": "control", "max_delay_ms": 130}, {"name": "video", "share": 2}],
    "interruptions": {"handover_ms": 700, "restart_s": 3.7},
    "constellation.servers": SERVERS,
    "power": {"solar_w": 100, "battery_wh": 4, "base_w": 50, "cpu_w": 6, "initial_charge": 0.6},
    "placement.bound": True,
}


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    run(EVERYTHING, out=folder, trace=True).close()
    return folder


def test_a_run_in_which_everything_happens_passes(good, tmp_path):
    with leoplace.open_results(good) as results:
        totals = results["metrics"].to_dataset().sum()
    happens = [name for name in totals if name.startswith("lost_") or name.endswith(("_wh", "_no_power", "_gb"))]
    assert len(happens) == 11
    assert [name for name in happens if not totals[name] > 0] == []
    assert complaints(good, lambda trace: None, tmp_path) == ""


@pytest.mark.parametrize(
    ("more", "options"),
    [
        ({"window.snapshot": "whole-slot", "placement.repair": "reroute"}, {}),
        ({"constellation.motion": "frozen", "window.spread": "3h", "runs": 2}, {}),
        ({"window.spread": "24h", "runs": 2, "failures.link_rate_per_day": 20}, {}),
        ({"window.slot": "7.3s", "window.duration": "2m", "placement.lookahead": "1s"}, {"topology": False}),
        ({"workload.arrivals_per_s": 0}, {}),
    ],
)
def test_other_kinds_of_run_pass(more, options, tmp_path):
    run(EVERYTHING | {"algorithms": ["horizon"], "placement.bound": False} | more, out=tmp_path, trace=True, **options)
    assert leoplace.audit(tmp_path).violations == []


def test_the_fixed_graph_s_servers_pass(tmp_path):
    run({"constellation.servers": SERVERS[:2], "runs": 1}, "paper", out=tmp_path, trace=True)
    assert leoplace.audit(tmp_path).violations == []


@pytest.mark.parametrize(
    "name",
    [
        *("wanted_s", "served_s", "lost_refused_s", "lost_dropped_s", "lost_motion_s", "lost_repair_s"),
        *("migration_gb", "energy_wh", "shadow_energy_wh", "spilled_energy_wh", "unmet_energy_wh"),
        *("least_charge", "mean_charge", "broken_no_power"),
    ],
)
def test_a_wrong_metric_is_caught(good, name, tmp_path):
    found = complaints(good, lambda t: t.add(f"metrics/{name}", 1 if name == "broken_no_power" else 0.01), tmp_path)
    assert found.startswith(f"greedy, run 0, slot 14: the metric {name} is")
    assert "\n" not in found


def split_in_two(trace):
    whole = trace.first(lambda each: each["until_slot"] - each["from_slot"] > 1 and each["hosts"])
    trace.placed.append(whole | {"from_slot": whole["from_slot"] + 1})
    whole["until_slot"] = whole["from_slot"] + 1


def shorten_contacts(trace):
    trace.values("topology/contact_remaining_s")[:] -= 0.5


def eclipse(trace):
    trace.values("topology/sunlit_share")[:] *= 0.5


TAMPERINGS = {
    "its span's served_s": lambda t: t.placed[5].update(served_s=t.placed[5]["served_s"] + 0.01),
    "not nan": lambda t: t.placed[5].pop("served_s"),
    "the metric lost_motion_s is missing": lambda t: t.results["metrics"].__delitem__("lost_motion_s"),
    "served_s is": shorten_contacts,
    "is in slot 1, but it starts in slot 0": lambda t: t.requests[0].update(arrival_s=20.0),
    "makes 2 slots": lambda t: next(r for r in t.requests if r["lifetime_slots"] > 3).update(duration_s=40.0),
    "though its placement still works": split_in_two,
    "by equations (18) to (23)": lambda t: t.set_key("ground", access_delay_ms=4.01),
    "whole-slot snapshot rules out": lambda t: t.set_key("window", snapshot="whole-slot"),
    "and the power for": eclipse,
    "its cpu is stored as": lambda t: t.add("topology/cpu", 1),
    "its memory_gb is stored as": lambda t: t.add("topology/memory_gb", 1),
    "handovers_bound comes to": lambda t: t.add("metrics/handovers_bound", 10_000),
    "class video: its arrived": lambda t: t.add("classes/arrived", 1),
    "class video: its placed_share": lambda t: t.add("classes/placed_share", 1e-4),
    "class video: its served_share": lambda t: t.add("classes/served_share", 1e-4),
    "class video: its delay_ms": lambda t: t.add("classes/delay_ms", 1e-4),
    "the class 'other'": lambda t: t.requests[0].update({"class": "other"}),
    "delay_common_ms is": lambda t: t.add("delays/delay_common_ms", 1e-3),
    "percentile 100": lambda t: t.add("delays/delay_percentile_ms", 10),
}


@pytest.mark.parametrize("complaint", TAMPERINGS)
def test_each_kind_of_violation_is_caught(good, complaint, tmp_path):
    assert complaint in complaints(good, TAMPERINGS[complaint], tmp_path)


@pytest.mark.parametrize("change", [{"handover_ms": 690}, {"restart_s": 3.69}, {"transfer_mbps": 251}])
def test_each_cost_of_a_repair_counts(good, change, tmp_path):
    assert "served_s is" in complaints(good, lambda t: t.set_key("interruptions", **change), tmp_path)


def test_a_vnf_on_a_satellite_without_a_server_is_caught(good, tmp_path):
    def take_servers_away(trace):
        trace.set_key("constellation", servers=[*SERVERS, {"cpu": 0}])
        trace.values("topology/cpu")[:] = 0

    assert "CPU in use of 0, constraint (8)" in complaints(good, take_servers_away, tmp_path)


def test_a_satellite_s_own_power_figures_count(good, tmp_path):
    rules = [*SERVERS[:-1], SERVERS[-1] | {"cpu_w": 1.99}]
    assert "energy_wh" in complaints(good, lambda t: t.set_key("constellation", servers=rules), tmp_path)


def test_a_result_that_points_to_another_file_is_refused(good, tmp_path):
    (tmp_path / "other").write_bytes(bytes(8))

    with h5py.File(shutil.copytree(good, tmp_path / "copy") / "results.nc", "r+") as file:
        file.create_dataset("metrics/extra", (8,), "u1", external=[(str(tmp_path / "other"), 0, 8)])
    with pytest.raises(leoplace.InputError, match="points to data elsewhere"):
        leoplace.audit(tmp_path / "copy")
