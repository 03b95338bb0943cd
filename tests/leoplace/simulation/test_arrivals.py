import itertools
import json
import math
from collections import Counter

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import leoplace
from leoplace.scenarios.input_files import Files
from leoplace.simulation.arrivals import arrivals
from leoplace.simulation.inputs import prepare
from tests.leoplace.small import lines, metrics, run

REAL_TIME = {"workload.arrivals_per_s": 2, "ground.sites": 30, "window.duration": "6m", "algorithms": ["d-vnfp"]}
CLASSES = [
    {"name": "control", "share": 1, "max_delay_ms": 60, "mean_lifetime": "200s"},
    {"name": "video", "share": 4, "bandwidth_mbps": [5, 20], "vnf_count_weights": [0, 1]},
]


def drawn(overrides):
    inputs = prepare(leoplace.load_scenario("iridium", overrides), Files())
    batches = itertools.islice(arrivals(inputs, 0), inputs.scenario.window.slots)
    return [fields | {"slot": slot} for slot, batch in enumerate(batches) for fields in batch.fields()]


@pytest.mark.parametrize("rate", [0.05, 20])
def test_the_same_requests_come_at_every_slot_length(rate):
    overrides = REAL_TIME | {"workload.arrivals_per_s": rate, "workload.classes": CLASSES, "workload.state_mb": [1, 9]}
    by_slot = {slot_s: drawn(overrides | {"window.slot": f"{slot_s}s"}) for slot_s in (1, 15, 180)}
    for slot_s, requests in by_slot.items():
        for request in requests:
            start, end = request["arrival_s"], request["arrival_s"] + request["duration_s"]
            assert request.pop("slot") == math.floor(start / slot_s)
            assert request.pop("lifetime_slots") == max(1, math.floor(end / slot_s) - math.floor(start / slot_s))
    assert by_slot[1] == by_slot[15] == by_slot[180]
    assert [request["id"] for request in by_slot[1]] == list(range(len(by_slot[1])))
    assert len(by_slot[1]) == pytest.approx(360 * rate, abs=4 * math.sqrt(360 * rate))


def test_gaps_and_durations_are_exponential_with_three_minutes_by_default():
    requests = drawn(REAL_TIME | {"workload.arrivals_per_s": 20})
    assert stats.kstest(np.diff([each["arrival_s"] for each in requests]), "expon", (0, 1 / 20)).pvalue > 0.01
    assert stats.kstest([each["duration_s"] for each in requests], "expon", (0, 180)).pvalue > 0.01


def test_a_mean_lifetime_beside_arrivals_in_slots_is_divided_by_the_slot():
    base = {"workload.arrivals_per_slot": 30, "window.duration": "3m", "window.slot": "30s"}
    assert drawn(base | {"workload.mean_lifetime": "150s"}) == drawn(base | {"workload.mean_lifetime_slots": 5})


def test_giving_vnfs_state_changes_nothing_else():
    base = {"workload.arrivals_per_slot": 1500, "window.duration": "3m"}
    plain, heavy = drawn(base), drawn(base | {"workload.state_mb": [10, 20]})
    assert all(10 <= mb <= 20 for each in heavy for mb in each["state_mb"])
    assert [each | {"state_mb": [0.0] * len(each["cpu"])} for each in heavy] == plain


@pytest.mark.parametrize("arrival", [{"workload.arrivals_per_s": 0.5}, {"workload.arrivals_per_slot": 300}])
def test_arrivals_by_site_hour_and_class_match_their_weights(arrival):
    cycle = [1 + hour % 5 for hour in range(24)]
    sites = [{"name": str(lon), "lat_deg": 0, "lon_deg": lon, "weight": weight} for lon, weight in ((-105, 1), (45, 3))]
    window = {"window.start": "2026-01-01T07:00Z", "window.duration": "1d", "window.slot": "10m"}
    requests = drawn(
        arrival | window | {"ground.sites": sites, "workload.daily_cycle": cycle, "workload.classes": CLASSES}
    )
    counts = Counter((each["source"], each["slot"] // 6, each["service_class"]) for each in requests)
    expected = {
        (site, hour, name): 1800 * weight * share * cycle[(7 + hour + zone) % 24] / np.mean(cycle)
        for site, (zone, weight) in enumerate([(-7, 0.25), (3, 0.75)])
        for hour in range(24)
        for name, share in (("control", 0.2), ("video", 0.8))
    }
    chi_squared = sum((counts[key] - mean) ** 2 / mean for key, mean in expected.items())
    assert stats.chi2.sf(chi_squared, len(expected)) > 0.01
    assert np.mean([each["destination"] for each in requests]) == pytest.approx(0.75, abs=0.01)


def test_each_class_has_its_own_demands_and_results(tmp_path):
    overrides = REAL_TIME | {"workload.classes": CLASSES, "window.warmup": 1, "placement.repair": "drop"}
    results = run(overrides, out=tmp_path, trace=True)
    requests, stretches = lines(tmp_path / "requests.jsonl"), lines(tmp_path / "placements.jsonl")
    delays = {each["request"]: each["delay_ms"] for each in stretches}
    for name in ("control", "video"):
        own = [each for each in requests if each["class"] == name]
        assert {each["max_delay_ms"] for each in own} == {60 if name == "control" else None}
        assert all((min(each["bandwidth_mbps"]) >= 5) == (name == "video") for each in own)
        new = [delays.get(each["id"], np.nan) for each in own if each["slot"] >= 1]
        found = results["classes"].sel(service_class=name)
        assert found["arrived"].item() == len(new)
        assert found["placed_share"].item() == pytest.approx(np.isfinite(new).mean())
        assert found["delay_ms"].item() == pytest.approx(np.nanmean(new))
    wanted_s = Counter()
    for each in requests:
        wanted_s[each["class"]] += 60 * (min(each["slot"] + each["lifetime_slots"], 6) - max(each["slot"], 1))
    served_s = results["classes/served_share"].values.ravel() @ [wanted_s["control"], wanted_s["video"]]
    assert served_s == pytest.approx(results["summary/served_s"].item())


def test_a_trace_in_real_time_replays_at_another_slot_length(tmp_path):
    overrides = REAL_TIME | {"workload.classes": CLASSES, "workload.state_mb": 50, "algorithms": ["d-vnfp", "horizon"]}
    run(overrides, out=tmp_path, trace=True)
    replay = {key: value for key, value in overrides.items() if not key.startswith("workload")}
    replayed = run(replay | {"window.slot": "20s", "workload.requests": tmp_path / "requests.jsonl"})
    direct = run(overrides | {"window.slot": "20s"})
    assert 'lookahead = "16m"' in replayed.attrs["scenario"]
    for group in ("metrics", "classes"):
        xr.testing.assert_equal(replayed[group].to_dataset(), direct[group].to_dataset())


def test_a_stored_scenario_leaves_the_look_ahead_to_a_file_that_it_later_replays(tmp_path):
    run(REAL_TIME, out=tmp_path / "timed", trace=True)
    run({"ground.sites": 30, "window.duration": "6m", "workload.batch": 1, "algorithms": ["greedy"]}, out=tmp_path)
    again = run({"workload.requests": tmp_path / "timed" / "requests.jsonl"}, tmp_path / "results.nc")
    assert 'lookahead = "16m"' in again.attrs["scenario"]


def test_real_times_stand_in_for_slots_to_the_microsecond(tmp_path):
    request = {
        "id": 0,
        "source": 0,
        "destination": 0,
        "cpu": [],
        "memory_gb": [],
        "compute_ms": [],
        "bandwidth_mbps": [1],
    }
    path = tmp_path / "r.jsonl"
    overrides = {"workload.requests": path, "window.slot": "100ms", "window.duration": "1s", "algorithms": ["greedy"]}
    path.write_text(json.dumps(request | {"arrival_s": 0.3, "duration_s": 0.3}))
    assert metrics(overrides)["active"].values.ravel().tolist() == [0, 0, 0, 1, 1, 1, 0, 0, 0, 0]
    path.write_text(json.dumps(request | {"arrival_s": -1, "duration_s": 0.3}))
    with pytest.raises(leoplace.InputError, match="line 1: arrival_s is -1"):
        run(overrides)


@pytest.mark.parametrize(
    ("key", "instead"),
    [
        ("[workload]\nmean_lifetime_slots = 4", "mean_lifetime"),
        ("[placement]\nlookahead_slots = 4\n[workload]", "lookahead"),
    ],
)
def test_keys_in_slots_give_way_to_arrivals_in_seconds(key, instead, tmp_path):
    path = tmp_path / "s.toml"
    path.write_text(f"{key}\narrivals_per_s = 1\n")
    with pytest.raises(leoplace.InputError, match=f"Write {instead} = "):
        leoplace.load_scenario(path)
    path.write_text(key)
    scenario = leoplace.load_scenario(path, {"workload.arrivals_per_s": 1, "window.slot": "5s"})
    assert (scenario.workload.mean_lifetime_slots, scenario.lookahead_us) == (None, 960 * 10**6)
    back = leoplace.load_scenario(scenario, {"workload.arrivals_per_slot": 5})
    assert (back.workload.mean_lifetime_slots, back.lookahead_us) == (3, 80 * 10**6)


@pytest.mark.parametrize("arrival", [{"workload.arrivals_per_s": 30}, {"workload.arrivals_per_slot": 5000}])
def test_the_warning_about_short_lifetimes_gives_the_load_that_they_add(arrival):
    overrides = arrival | {"workload.mean_lifetime": "2m", "window.slot": "3m", "window.duration": "12m"}
    (warning,) = prepare(leoplace.load_scenario("iridium", overrides), Files()).warnings
    added = 100 * (np.mean([each["lifetime_slots"] for each in drawn(overrides)]) * 180 / 120 - 1)
    assert float(warning.split("adds ")[1].split("%")[0]) == pytest.approx(added, abs=2.5)
    assert not prepare(leoplace.load_scenario("iridium", overrides | {"window.slot": "15s"}), Files()).warnings


def test_a_key_that_every_class_overrides_gets_a_warning():
    def warnings(classes):
        overrides = {"workload.max_delay_ms": 20, "workload.classes": classes}
        return prepare(leoplace.load_scenario("iridium", overrides), Files()).warnings

    assert warnings(CLASSES) == ()
    assert warnings(CLASSES[:1]) == ("No effect where every class sets its own: workload.max_delay_ms.",)


def test_an_algorithm_cannot_change_the_requests_that_the_others_see():
    with pytest.raises(leoplace.InputError, match="read-only"):
        run(REAL_TIME, algorithms=[lambda problem: problem.requests.lifetime_slots.sort()])
