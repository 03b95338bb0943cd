"""Figures and sentences that once were wrong, each against a value worked out another way."""

import numpy as np
import pytest

import leoplace
from constellation import Site
from leoplace.analysis.assumptions import runs_differ_in
from leoplace.analysis.kinds import result_of
from leoplace.scenarios.input_files import Files
from leoplace.simulation.inputs import prepare

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

NORTH = [Site("Reykjavík", 64.1, -21.9), Site("Tórshavn", 62.0, -6.8)]
PLACES = [Site("Hobart", -42.9, 147.3), Site("Aberdeen", 57.1, -2.1)]
BRIEFLY = {"ground.sites": NORTH, "window.duration": "3m", "runs": 1, "algorithms": ["d-vnfp"]}
RUNNING_FLAT = {"solar_w": 0, "battery_wh": 5, "base_w": 90, "cpu_w": 1}


def prepared(overrides):
    return prepare(leoplace.load_scenario(BRIEFLY, overrides), Files())


def test_every_mean_has_the_weights_of_what_it_is_a_mean_of():
    """Without links, a request has a set-up delay only if its satellite sees a gateway."""
    bent_pipes = {"links.enabled": False, "ground.gateways": "cities:8", "workload.max_distance_km": 1}
    scenario = {"ground.sites": 30, "window.duration": "5m", "workload.arrivals_per_slot": 15, "window.warmup": 1}
    simulation = leoplace.Simulation(scenario, bent_pipes)
    seen = {"setup_delay_ms": [], "delay_ms": [], "active_delay_ms": []}
    while not simulation.done:
        if (report := simulation.step("viterbi").report) and report.slot >= 1:
            seen["setup_delay_ms"] += report.placed.setup_ms.tolist()
            seen["delay_ms"] += report.placed.delay_ms.tolist()
            seen["active_delay_ms"] += report.running_delay_ms.tolist()
    found = leoplace.summary(simulation.results())
    assert 0.1 < found["setup_timed_share"].item() < 0.9
    assert {name: found[name].item() for name in seen} == pytest.approx({k: np.nanmean(v) for k, v in seen.items()})


def test_sites_sees_a_cloud_that_only_repaired_chains_use():
    flat = {"workload.batch": 6, "workload.mean_lifetime_slots": 500, "power": RUNNING_FLAT}
    results = leoplace.sites(BRIEFLY, flat | {"window.duration": "4m"}, candidates=PLACES, jobs=1)
    assert not results["in_cloud"].any()
    assert results["candidate"].values.tolist() == ["Aberdeen", "Hobart"]
    assert results.attrs["location_matters"]
    assert "never reaches" not in results.attrs["finding"]


def test_sites_ranks_under_the_first_algorithm_that_uses_a_candidate():
    def idle(problem):
        return [None] * len(problem.requests)

    by_fibre = {"constellation.cpu": 0, "ground.gateways": NORTH, "ground.data_center_antennas": False}
    overrides = by_fibre | {"workload.arrivals_per_slot": 4, "window.duration": "2m"}
    results = leoplace.sites(BRIEFLY, overrides, candidates=PLACES, algorithms=[idle, "d-vnfp"], jobs=1)
    assert results.attrs["finding"].startswith("No candidate is of any use under idle, so d-vnfp ranks them.")
    assert results["in_cloud"].sel(candidate="Aberdeen", algorithm="d-vnfp").any()
    assert results["candidates/feeder_outage_share"].isnull().all()  # they have no antennas


@pytest.mark.parametrize("repair", ["replace", "drop"])
def test_a_frozen_chain_that_a_failure_breaks_counts_as_failed(repair):
    """Slots are so short that next to nothing sets, so the plan loses just what the failure breaks."""
    plan = {"ground.sites": 30, "workload.batch": 40, "workload.mean_lifetime_slots": 1e6, "placement.repair": repair}
    struck = {"failures.outages": [{"satellite": f"IRIDIUM NOMINAL {plane}-*", "after": "100ms"} for plane in (2, 4)]}
    results = leoplace.compare(BRIEFLY, plan | struck | {"window.duration": "300ms", "window.slot": "100ms"}, jobs=1)
    broken = results["broken"].sel(motion="frozen").values.ravel()
    assert broken[1] > 20
    assert results["frozen_plan_valid_share"].values.ravel() == pytest.approx(1 - broken.cumsum() / 40)
    assert results["summary/frozen_plan_half_life_s"].item() <= 0.1


@pytest.mark.parametrize(("kind", "key"), [("gateway", "ground.gateways"), ("data_center", "ground.data_centers")])
def test_an_outage_of_a_shared_name_is_refused(kind, key):
    twins = [Site("Córdoba", 37.9, -4.8), Site("Córdoba", -31.4, -64.2)]
    with pytest.raises(leoplace.InputError, match=r"'Córdoba' is ambiguous.*\(37.9, -4.8\) and \(-31.4, -64.2\)"):
        prepared({key: twins, "failures.outages": [{kind: "Córdoba"}]})


@pytest.mark.parametrize("centers", [[], PLACES])
def test_intervals_cover_failures_only_if_something_can_fail(centers):
    inputs = prepared({"ground.data_centers": centers, "failures.data_center_rate_per_day": 3})
    assert ("failures" in runs_differ_in([inputs])["runs_differ_in"]) == bool(centers)
    assert any("No effect without ground.data_centers" in each for each in inputs.warnings) != bool(centers)


def test_the_peak_of_a_daily_cycle_is_held_to_the_limit():
    busy = {"workload.arrivals_per_slot": 300_000, "workload.mean_lifetime_slots": 1}
    prepared(busy)
    with pytest.raises(leoplace.InputError, match="about 3,600,000 chains would run at once at the peak"):
        prepared(busy | {"workload.daily_cycle": [1, 1] + [0] * 22})


def test_a_sweep_states_a_varied_rule_as_its_first_point_s():
    results = leoplace.sweep(BRIEFLY, {"workload.batch": 1}, vary={"ground.access": ["nearest", "any"]}, jobs=1)
    (said,) = result_of(results).assumptions()
    assert said.startswith("First point: ") and "only its nearest satellite" in said


def test_no_key_is_called_idle_for_lack_of_what_a_study_took_out():
    data = {"workload.batch": 1, "workload.data_mb": 0.1, "workload.cycles_per_bit": 5, "links.queueing": True}
    data |= {"ground.access_mbps": 50, "ground.data_center_ghz": 4, "links.bandwidth_mbps": 500}
    ranked = leoplace.sites(BRIEFLY, data, candidates=PLACES[:1], jobs=1)
    timed = leoplace.latency(BRIEFLY, data | {"runs": 4, "window.spread": "24h"}, pairs=[NORTH], jobs=1)
    assert "does not use runs = 4 or window.spread = 24h" in result_of(timed).assumptions()[-1]
    assert "no effect" not in f"{ranked.attrs['warnings']} {timed.attrs['warnings']}".lower()


def test_a_frozen_plan_works_when_it_freezes_though_the_nearest_satellites_have_failed():
    outages = [{"satellite": f"*{plane}-*", "after": "0s"} for plane in (0, 2, 4)]
    rules = {"ground.access": "nearest", "ground.sites": 30, "workload.batch": 30, "workload.max_distance_km": 1}
    results = leoplace.compare(BRIEFLY, rules | {"failures.outages": outages, "window.duration": "1m"}, jobs=1)
    assert results["frozen_plan_valid_share"].item() == 1


def test_a_sweep_with_queues_charts_the_delay_that_has_them_and_says_which_does():
    data = {"workload.batch": 1, "workload.data_mb": 0.1, "window.duration": "1m"}
    result = result_of(leoplace.sweep(BRIEFLY, data, vary={"links.queueing": [False, True]}, jobs=1))
    assert "active_delay_ms" in [chart.options.get("measure") for chart in result.charts()]
    assert result.assumptions()[-1].startswith("Only the delay of running chains")
