import numpy as np
import pytest
import xarray as xr

import constellation
import leoplace
from tests.leoplace.small import SMALL, TIGHT, lines, metrics, run

THREE = {"algorithms": ["d-vnfp", "viterbi", "greedy"]}
SCARCE = {"solar_w": 90, "battery_wh": 4, "base_w": 60, "cpu_w": 4}


def test_ample_power_changes_no_placement():
    plain = metrics(TIGHT | THREE)
    powered = metrics(TIGHT | THREE | {"power": {"solar_w": 1e4, "battery_wh": 1e5, "base_w": 60, "cpu_w": 4}})
    xr.testing.assert_equal(powered[list(plain)], plain)
    assert powered["energy_wh"].sum() > powered["shadow_energy_wh"].sum() > 0


@pytest.mark.parametrize("centers", [True, False])
def test_with_no_power_chains_that_compute_go_to_the_cloud_or_are_refused_for_that(centers):
    none = {"power": {"solar_w": 0, "battery_wh": 0, "base_w": 1, "cpu_w": 4}, "workload.vnf_count_weights": [0, 1]}
    few = {"algorithms": ["d-vnfp", "horizon", "optimal"], "workload.arrivals_per_slot": 4, "placement.bound": True}
    few["window.duration"] = "2m"
    found = metrics(SMALL | none | few | ({} if centers else {"ground.data_centers": []}))
    assert (found["in_cloud" if centers else "local_no_power"] == found["arrived"]).all()
    assert found["energy_wh"].sum() == found["local_no_capacity"].sum() == 0
    np.testing.assert_allclose(found["unmet_energy_wh"], 66 / 60)
    assert (
        not centers
        or (found["delay_bound_ms"].sel(algorithm="optimal") > found["delay_ms"].sel(algorithm="optimal") - 1e-3).all()
    )


def test_energy_and_charge_follow_from_the_trace_and_the_sunlight(tmp_path):
    results = run(SMALL | {"power": SCARCE, "algorithms": ["d-vnfp"]}, out=tmp_path, trace=True)
    found, lit = results["metrics"].to_dataset().isel(algorithm=0, run=0), results["topology/sunlit_share"].values
    requests, in_use = {each["id"]: each for each in lines(tmp_path / "requests.jsonl")}, np.zeros((6, 66))
    for stretch in lines(tmp_path / "placements.jsonl"):
        for host, cpu in zip(stretch["hosts"], requests[stretch["request"]]["cpu"], strict=False):
            in_use[stretch["from_slot"] : stretch["until_slot"], host] += cpu
    charge_wh = np.full(66, 4.0)
    for slot in range(6):
        charge_wh = np.clip(charge_wh + (90 * lit[slot] - 60 - 4 * in_use[slot]) / 60, 0, 4)
        assert (charge_wh[in_use[slot] > 0] >= 0.3 * 4 - 1e-9).all()
        assert found["least_charge"][slot] == pytest.approx(charge_wh.min() / 4)
        assert found["mean_charge"][slot] == pytest.approx(charge_wh.mean() / 4)
    assert found["energy_wh"].values == pytest.approx(4 * in_use.sum(axis=1) / 60)
    assert found["shadow_energy_wh"].values == pytest.approx(4 * (in_use * (1 - lit)).sum(axis=1) / 60)
    assert 0 < found["broken_no_power"].sum() < found["broken"].sum()


def test_the_problem_shows_the_charge_and_the_sunlight():
    simulation = leoplace.Simulation("iridium", SMALL | {"power": SCARCE | {"initial_charge": 0.5}})
    problem = simulation.problem
    assert problem.charge_wh.tolist() == [2] * 66
    lit = [problem.network.to_graph().nodes[each]["sunlit"] for each in range(66)]
    assert 0 < sum(lit) < 66
    offered = np.maximum((2 - 1.2) * 60 + 90 * problem.network.sunlit_share - 60, 0) / 4
    assert [problem.free.cpu(each) for each in range(66)] == pytest.approx(offered)


def test_a_frozen_run_gives_each_satellite_its_mean_sunlight():
    lit = run(SMALL | {"power": SCARCE, "constellation.motion": "frozen"})["topology/sunlit_share"].values
    orbit = SMALL | {"power": SCARCE, "window.duration": "6024s", "window.slot": "1004s"}
    assert (lit == lit[0]).all()
    assert lit[0] == pytest.approx(
        leoplace.topology(overrides=orbit)["topology/sunlit_share"].mean("time").values, abs=0.005
    )


def test_later_server_rules_win_and_no_vnf_lands_where_there_is_no_server(tmp_path):
    rules = [
        {"cpu": 0, "memory_gb": 0},
        {"every": 4, "shell": 0, "cpu": 384, "memory_gb": 448},
        {"names": ["iridium nominal 2-*"], "cpu": 10, "battery_wh": 9},
    ]
    overrides = SMALL | {"constellation.servers": rules, "power": SCARCE}
    topology = run(overrides, out=tmp_path, trace=True)["topology"]
    fourths = [
        number for plane in constellation.load("iridium-nominal").shells[0].planes for number in plane.satellites[::4]
    ]
    large, named = (
        np.isin(topology["catalog_number"], fourths),
        np.array([" 2-" in name for name in topology["satellite_name"].values]),
    )
    assert topology["cpu"].values.tolist() == np.where(named, 10, 384 * large).tolist()
    assert topology["memory_gb"].values.tolist() == (448 * large).tolist()
    assert large[[host for each in lines(tmp_path / "placements.jsonl") for host in each["hosts"]]].mean() == 1
    assert leoplace.Simulation("iridium", overrides).problem.charge_wh.tolist() == np.where(named, 9, 4).tolist()


@pytest.mark.parametrize(
    ("overrides", "complaint"),
    [
        ({"power.solar_w": 300}, "power.battery_wh is missing"),
        ({"power": SCARCE | {"cpu_w": 0}}, "power.cpu_w = 0"),
        ({"power": SCARCE, "constellation.graph": "paper"}, "the fixed graph has none"),
        ({"constellation.servers": [{"shell": 1, "cpu": 1}]}, r"servers\[0\] selects no satellite"),
        ({"constellation.servers": [{"names": "Sputnik*", "cpu": 1}]}, "no satellite in service is 'Sputnik"),
        ({"constellation.servers": [{"every": 2}]}, "sets nothing"),
    ],
)
def test_bad_power_and_servers_are_refused(overrides, complaint):
    with pytest.raises(leoplace.InputError, match=complaint):
        run(SMALL | overrides)
