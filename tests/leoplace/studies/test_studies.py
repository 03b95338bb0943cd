import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import leoplace
from leoplace.studies.published import beside_ours
from tests.leoplace.small import SMALL, TIGHT, lines, metrics, run, sets

ONE = {"algorithms": ["d-vnfp"], "runs": 2}


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_compare_is_two_runs_and_a_check_of_the_frozen_plan(cli, here):
    assert cli("compare", *sets(TIGHT | ONE), "--out", "out", "--no-report").code == 0
    found = xr.load_dataset(here / "out" / "compare.nc")
    frozen = run(TIGHT | ONE | {"constellation.motion": "frozen"}, out="frozen", trace=True)
    moving = run(TIGHT | ONE)
    for motion, alone in (("frozen", frozen), ("moving", moving)):
        xr.testing.assert_equal(found["delay_ms"].sel(motion=motion, drop=True), alone["metrics/delay_ms"])
    valid = found["frozen_plan_valid_share"]
    assert valid.dims == ("algorithm", "run", "time")
    assert (valid.isel(time=0) == 1).all()
    assert found["handovers"].sel(motion="frozen").sum() == 0

    sky, slot = moving["topology"].to_dataset(), 3
    up = ~np.isnan(sky["link_delay_ms"].values[slot])
    links = {frozenset(link) for link in zip(sky["link_a"].values[up], sky["link_b"].values[up], strict=True)}
    now = sky.isel(contact=sky["contact_slot"] == slot)
    contacts = set(zip(now["contact_site"].values, now["contact_satellite"].values, strict=True))
    requests = {line["id"]: line for line in lines(here / "frozen" / "requests.jsonl") if line["run"] == 0}

    def works(held):
        request, paths = requests[held["request"]], held["paths"]
        needed = {(request["source"], paths[0][0]), (request["destination"], paths[-1][-1])}
        if held["data_center"] is not None:
            needed |= {(held["data_center"], paths[0][-1]), (held["data_center"], paths[1][0])}
        return needed <= contacts and all(frozenset(hop) in links for path in paths for hop in itertools.pairwise(path))

    running = [
        p
        for p in lines(here / "frozen" / "placements.jsonl")
        if p["run"] == 0 and p["from_slot"] <= slot < p["until_slot"]
    ]
    assert 0 < valid[0, 0, slot] == pytest.approx(np.mean([works(held) for held in running]))
    half_life = float(table(here / "out" / "summary.csv")[0]["frozen_plan_half_life_s"])
    assert np.interp(half_life, np.arange(6) * 60, valid.mean("run")[0]) == pytest.approx(0.5, abs=0.03)


def test_shorter_slots_break_fewer_chains_inside_them():
    def inside(slot, duration):
        results = leoplace.compare(
            overrides=SMALL | {"algorithms": ["d-vnfp"], "window.slot": slot, "window.duration": duration}
        )
        assert results.sizes["run"] == 5
        return float(results["broken_within_slot_share"].mean())

    assert inside("1s", "6s") < 0.03 < 0.15 < inside("60s", "6m") < 0.35


def test_the_sky_freezes_when_the_warm_up_ends_and_the_half_life_counts_from_then():
    window = {"window.start": "2026-01-01T00:00Z", "window.duration": "16m", "window.warmup": "10m"}
    results = leoplace.compare(overrides=SMALL | ONE | window | {"window.snapshot": "whole-slot"}, jobs=1)
    alone = run(SMALL | ONE | window | {"window.start": "2026-01-01T00:10Z", "constellation.motion": "frozen"})
    np.testing.assert_allclose(results["delay_ms"].sel(motion="frozen"), alone["metrics/delay_ms"])
    valid = results["frozen_plan_valid_share"].values[0]
    assert np.isnan(valid[:, :10]).all()
    assert (valid[:, 10] == 1).all()
    for share, half_life_s in zip(valid[:, 10:], results["summary/frozen_plan_half_life_s"].values[0], strict=True):
        assert np.interp(half_life_s, np.arange(6) * 60, share) == pytest.approx(0.5)
    np.testing.assert_allclose(results["summary/frozen_plan_valid_share"][0], valid[:, 10:].mean(axis=1))


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"workload.arrivals_per_slot": 5}, ["workload.arrivals_per_slot, workload.mean_lifetime_slots"]),
        ({"workload.arrivals_per_s": 0.1, "window.warmup": 1}, ["window.warmup"]),
        ({"workload.arrivals_per_s": 0.1}, []),
    ],
)
@pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")
def test_varying_the_slot_warns_of_what_is_counted_in_slots(overrides, expected):
    short = {"window.duration": "2m", "runs": 1, "algorithms": ["greedy"], "ground.sites": 9}
    results = leoplace.sweep(overrides=short | overrides, vary={"window.slot": ["15s", "30s"]}, jobs=1)
    found = [each for each in json.loads(results.attrs["warnings"]) if each.startswith("window.slot varies")]
    assert len(found) == len(expected)
    assert all(words in warning for words, warning in zip(expected, found, strict=True))


def test_each_point_of_a_sweep_is_that_run(cli, here):
    for name, place in (("north.csv", "Oslo,60,11"), ("south.csv", "Lima,-12,-77")):
        (here / name).write_text(f"name,lat,lon\n{place}\nQuito,0,-78\n")
    varied = ["--vary", "ground.sites=north.csv,south.csv", "--vary", "workload.cpu=[1,2],[30,40]"]
    varied += [
        "--vary",
        "window.start=2026-01-01T00:00:00Z,2026-01-02T00:00Z",
        "--vary",
        "window.slot=60s,120s",
    ]
    assert cli("sweep", *sets(SMALL | ONE), *varied, "--out", "out", "--no-report").code == 0
    found = xr.load_dataset(here / "out" / "sweep.nc", decode_timedelta=True)
    point = {"ground.sites": "south.csv", "window.start": "2026-01-02T00:00Z", "window.slot": "120s"}
    alone = run(SMALL | ONE | point | {"workload.cpu": [30, 40]})
    swept = found["delay_ms"].sel(point | {"workload.cpu": "[30, 40]"}).dropna("time")
    np.testing.assert_array_equal(swept, alone["metrics/delay_ms"])
    rows = table(here / "out" / "summary.csv")
    assert len(rows) == 16
    assert float(rows[-1]["delay_ms"]) == pytest.approx(float(leoplace.summary(alone)["delay_ms"][0]))


def test_the_number_of_runs_can_be_swept(cli, here):
    done = cli("sweep", *sets(SMALL | ONE), "--vary", "runs=1,3", "--out", "out")
    assert "Means of 1 to 3 paired runs" in done.out
    rows = table(here / "out" / "summary.csv")
    assert [(row["runs"], row["delay_ms_ci95"] != "") for row in rows] == [("1", False), ("3", True)]


def test_a_sweep_table_does_the_same_and_the_result_runs_again(here):
    (here / "s.toml").write_text(
        "[sweep]\nworkload.arrivals_per_slot = [30, 10]\nalgorithms = [['greedy'], ['viterbi']]\n"
    )
    from_file = leoplace.sweep("s.toml", SMALL | ONE, out="out", report=False)
    vary = {"workload.arrivals_per_slot": np.array([30, 10]), "algorithms": [["greedy"], ["viterbi"]]}
    for same in (leoplace.sweep(overrides=SMALL | ONE, vary=vary), leoplace.sweep("out/sweep.nc")):
        xr.testing.assert_equal(same["delay_ms"], from_file["delay_ms"])


def test_named_outages_take_things_out_for_their_time(tmp_path):
    outages = [
        {"satellite": "iridium nominal 1-*", "after": "2m", "duration": "2m"},
        {"link": [23, 24], "after": "1m"},
        {"data_center": "Tempe", "after": "4m"},
    ]
    results = run(TIGHT | {"failures.outages": outages}, out=tmp_path, trace=True)
    plane = {i for i, name in enumerate(results["topology/satellite_name"].values) if "NOMINAL 1-" in name}
    used = [
        [p["paths"] for p in lines(tmp_path / "placements.jsonl") if p["from_slot"] <= slot < p["until_slot"]]
        for slot in range(6)
    ]
    assert [any(plane & set(path) for paths in slot for path in paths) for slot in used] == [
        True,
        True,
        False,
        False,
        True,
        True,
    ]
    hops = [{frozenset(hop) for paths in slot for path in paths for hop in itertools.pairwise(path)} for slot in used]
    assert [frozenset([22, 23]) in slot for slot in hops] == [True] + [False] * 5
    assert (results["metrics/in_cloud"].sum(["algorithm", "run"]) > 0).values.tolist()[3:] == [
        True,
        False,
        False,
    ]
    assert leoplace.audit(tmp_path).passed


def test_random_failures_have_their_rate_from_the_first_slot():
    rates = {"failures.satellite_rate_per_day": 14.4, "failures.mean_duration": "10m", "runs": 60}
    outages = run(SMALL | ONE | rates | {"workload.arrivals_per_slot": 0})["outages"]
    for slot in (0, 5):
        out = (outages["outage_from_slot"] <= slot) & (slot < outages["outage_until_slot"])
        assert int(out.sum()) / (60 * 66) == pytest.approx(0.1, abs=0.015)


def test_the_paper_command_and_its_released_figures(cli, here):
    assert cli("paper", "--runs", "2", "--out", "out", "--no-report", "--jobs", "1").code == 0
    with xr.open_datatree(here / "out" / "paper.nc") as results:
        assert results["batch"].sizes == {"load": 30, "algorithm": 3, "run": 2, "time": 1}
        assert results["dynamic"].sizes == {"load": 16, "algorithm": 3, "run": 2, "time": 50}
        first_run = {name: runs.to_dataset().isel(run=[0]) for name, runs in results["summary"].children.items()}
        released = xr.load_dataset(Path(__file__).parents[2] / "stored/version-1/paper/paper.nc", group="published")
        np.testing.assert_allclose(beside_ours(first_run)["ours"], released["ours"], rtol=1e-9, atol=1e-9)
    stated = {(row["case"], row["figure"]): row for row in table(here / "out" / "published.csv")}
    alone = metrics({"runs": 2}, scenario="paper")["bandwidth_cost_mbps"]
    gain = 100 * (1 - alone.sel(algorithm="d-vnfp") / alone.sel(algorithm="greedy")).mean()
    row = stated["Batch of 290", "Bandwidth, gain over greedy"]
    assert (float(row["paper"]), float(row["ours"])) == pytest.approx((27.38, float(gain)))


@pytest.mark.parametrize(
    ("overrides", "bandwidth", "delay", "tolerance"),
    [
        ({"workload.batch": 110}, [19.6, 19.6, 22.9], None, 0.025),
        ({"workload.batch": 290}, [52.2, 52.2, 60.7], [72.9, 72.9, 72.9], 0.025),
        ({"workload.batch": 590}, [118.7, 122.9, 133.6], [77.7, 78.5, 78.5], 0.025),
        (
            {"workload.vnf_count_weights": [0, 0.25, 0.1111, 0.0625, 0.04, 0.0278, 0.0204]},
            [54.5, 58.6, 69.3],
            [105.3, 106.9, 107.0],
            0.025,
        ),
        (
            {"workload.arrivals_per_slot": 90, "window.duration": "50m", "runs": 16},
            [55.1, 55.1, 63.7],
            [72.9] * 3,
            0.05,
        ),
        ({"workload.arrivals_per_slot": 290, "window.duration": "50m", "runs": 16}, [211, 222, 231], None, 0.05),
    ],
)
def test_the_fixed_graph_agrees_with_an_independent_implementation(overrides, bandwidth, delay, tolerance):
    found = leoplace.summary(run({"runs": 200} | overrides, "paper", jobs=1))
    assert found["bandwidth_cost_mbps"].values == pytest.approx(bandwidth, rel=tolerance)
    assert delay is None or found["delay_ms"].values == pytest.approx(delay, rel=tolerance)
    assert found["placed_share"].values == pytest.approx(1, abs=0.005)


def test_horizon_is_steadier_than_d_vnfp():
    found = leoplace.summary(run({"window.duration": "20m", "algorithms": ["d-vnfp", "horizon"], "seed": 31}))
    for name in ("delay_ms", "handovers", "migrations"):
        assert found[name][1] < found[name][0]
