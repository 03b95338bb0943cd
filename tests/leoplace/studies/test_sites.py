import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import constellation
import leoplace
import placement
from constellation import Site
from leoplace.scenarios.input_files import Files
from leoplace.simulation.inputs import prepare
from leoplace.simulation.networks import networks_at
from leoplace.studies import screening
from leoplace.studies.roles import ROLES
from leoplace.studies.trials import search
from tests.leoplace.small import SMALL, run, sets

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

OSLO, PERTH, LIMA = Site("Oslo", 59.91, 10.75), Site("Perth", -31.95, 115.86), Site("Lima", -12.05, -77.04)
BERGEN, ALBANY, CUSCO = Site("Bergen", 60.39, 5.32), Site("Albany", -35.02, 117.88), Site("Cusco", -13.52, -71.97)
HONOLULU = Site("Honolulu", 21.31, -157.86)
QUICK = {"algorithms": ["d-vnfp"], "runs": 3, "window.duration": "4m", "workload.arrivals_per_slot": 20}
IN_THE_CLOUD = QUICK | {
    "constellation.memory_gb": 0.001,
    "ground.sites": [BERGEN, replace(BERGEN, name="B", lon_deg=9)],
}
BENT_PIPE = QUICK | {"links.enabled": False, "ground.data_centers": [], "ground.sites": [BERGEN, CUSCO]}


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def chosen(results):
    return set(results["candidates/name"].values[results["candidates/chosen"].values])


def test_the_nearest_place_wins_over_a_day_and_its_figures_are_those_of_a_run(cli, here):
    (here / "places.csv").write_text("y,x,town,ok\n-32,116,Perth,1\n59.91,10.75,Oslo,1\n-12,-77,=Lima,1\n60,6,Voss,0\n")
    steady = {"runs": 7, "window.warmup": 1, "window.snapshot": "whole-slot", "constellation.memory_gb": 0.001}
    given = '{ file = "places.csv", columns = { lat = "y", lon = "x", name = "town" }, where = { ok = "1" } }'
    done = cli("sites", "data-center-location", "--candidates", given, *sets(QUICK | steady), "--no-report")
    rows = table(here / "results/sites/sites.csv")
    assert "As the only data center under d-vnfp, Oslo comes first" in " ".join(done.out.split()), done.out
    assert (rows[0]["name"], {row["name"] for row in rows[1:]}) == ("Oslo", {"Perth", "'=Lima"})
    own = steady | {"window.spread": "24h", "ground.data_centers": [OSLO]}
    alone = leoplace.summary(run(QUICK | own, "data-center-location"))
    for name in ("served_share", "active_delay_ms", "delay_ms"):
        assert float(rows[0][name]) == pytest.approx(alone[name].item())


@pytest.mark.parametrize(
    ("window", "hours"), [({}, 8), ({"window.start": "2026-01-01T00:00Z"}, 0), ({"window.spread": "3h"}, 1)]
)
def test_runs_are_spread_over_a_day_unless_the_scenario_says_when(window, hours):
    results = leoplace.sites(overrides=IN_THE_CLOUD | window | {"window.duration": "1m"}, candidates=[OSLO], jobs=1)
    assert (np.diff(results["run_start"]) == np.timedelta64(hours, "h")).all()
    assert ("window.spread" in results.attrs["finding"]) == (hours == 0)


def test_virginia_is_not_the_place_for_eurasia(data):
    folder = data.parent / "scenarios"
    if not (folder / "eurasia.toml").exists():
        pytest.skip("The Eurasian scenario is not beside the data.")
    places = [Site("Virginia", 38.9, -77.4), Site("Seoul", 37.57, 126.98)]
    results = leoplace.sites(folder / "eurasia.toml", {"window.duration": "40m"}, candidates=places, jobs=1)
    assert results["candidate"].values.tolist() == ["Seoul", "Virginia"]


def test_two_groups_of_users_get_a_data_center_each_and_each_sky_is_worked_out_once(monkeypatch):
    passes, blocks = [], constellation.Sky.blocks
    monkeypatch.setattr(constellation.Sky, "blocks", lambda *given, **more: passes.append(1) or blocks(*given, **more))
    users = [BERGEN, replace(BERGEN, name="B", lon_deg=9), ALBANY, replace(ALBANY, name="A", lon_deg=120)]
    local = IN_THE_CLOUD | {"ground.sites": users, "workload.max_distance_km": 1000, "window.snapshot": "whole-slot"}
    results = leoplace.sites(overrides=local, candidates=[LIMA, PERTH, HONOLULU, OSLO], choose=2, jobs=1)
    assert len(passes) == 2 * 3  # for each run, the screen's sample and then the window
    assert chosen(results) == {"Oslo", "Perth"}
    assert "The heuristic chooses the set Perth + Oslo." in results.attrs["finding"]


def test_the_search_ends_though_the_winners_go_round_in_a_circle():
    searched = []

    def beside(kept):
        searched.append(tuple(kept))
        return [each for each in range(3) if each not in kept]

    winners = iter([(0, 1), (1, 2), (0, 2), (0, 1)])
    found = search(0, 2, beside, lambda tried: list(dict.fromkeys([next(winners), *tried])))
    assert sorted(found) == [(0, 1), (0, 2), (1, 2)]
    assert searched == [(0,), (1,), (0,), (2,), (1,), (2,), (0,)]


def test_an_idle_cloud_is_called_so_and_nothing_is_chosen(tmp_path):
    options = {"grid": 30, "shortlist": 3, "choose": 2, "out": tmp_path, "report": False, "jobs": 1}
    results = leoplace.sites(overrides=SMALL | QUICK | {"runs": 1}, **options)
    assert "location can't matter" in results.attrs["finding"]
    assert (chosen(results), "chosen" in results.children) == (set(), False)
    rows = table(tmp_path / "sites.csv")
    assert (len(rows), [row["simulated"] for row in rows].count("True")) in [(60, 3), (60, 4)]
    assert max(float(row["score_ms"]) for row in rows[:3]) <= min(float(row["score_ms"]) for row in rows[3:])


def test_another_algorithm_s_choice_is_told():
    def shy(problem):
        """Places nothing where the data center shares a satellite with the users."""
        network = problem.network
        near = set(network.remaining_s(0)) & set(network.remaining_s(network.sites[-1]))
        return [None] * len(problem.requests) if near else placement.solve(problem, "d-vnfp")

    algorithms = {"plain": "d-vnfp", "shy": shy, "greedy": "greedy"}
    steady = IN_THE_CLOUD | {"window.snapshot": "whole-slot"}
    results = leoplace.sites(overrides=steady, candidates=[PERTH, OSLO], algorithms=algorithms, jobs=1)
    assert results["algorithm"].values.tolist() == ["plain"]
    assert "shy would choose differently: Perth. greedy would also put Oslo first." in results.attrs["finding"]


def test_the_next_gateway_goes_where_users_have_none(cli, here):
    (here / "places.csv").write_text("name,lat,lon\nPerth,-31.95,115.86\nLima,-12.05,-77.04\nVoss,60.6,6.4\n")
    scenario = BENT_PIPE | {"ground.gateways": [OSLO]}
    results = leoplace.sites(overrides=scenario, candidates="places.csv", role="gateway", jobs=1)
    assert results.attrs["finding"].startswith("As one more gateway under d-vnfp, Lima comes first")
    assert results["candidates/score_ms"][0] < 100 < 300 < results["candidates/score_ms"][1]
    for group, gateways in ((results["summary"].sel(candidate="Lima"), [OSLO, LIMA]), (results["without"], [OSLO])):
        alone = run(scenario | {"window.spread": "24h", "ground.gateways": gateways})
        np.testing.assert_allclose(group["served_share"], alone["summary/served_share"])
    assert "Give one of" in cli("sites", "--grid", "90", "--role", "gatewya").err


def test_two_gateways_are_found_on_a_grid_where_one_is_of_no_use():
    options = {"grid": 15, "role": "gateway", "shortlist": 4, "jobs": 1}
    scenario = BENT_PIPE | {"runs": 1, "ground.gateway_min_elevation_deg": 9}
    one = leoplace.sites(overrides=scenario, **options)
    assert "location can't matter" in one.attrs["finding"]
    assert one.attrs["warnings"].count("gateway") == 0
    two = leoplace.sites(overrides=scenario, choose=2, **options)
    assert two["chosen/placed_share"].item() > 0.9


def test_a_data_center_with_no_antenna_is_reached_through_the_scenario_s_gateways():
    scenario = IN_THE_CLOUD | {"ground.data_center_antennas": False, "ground.gateways": [OSLO], "runs": 1}
    results = leoplace.sites(overrides=scenario, candidates=[PERTH, Site("Paris", 48.86, 2.35)], jobs=1)
    assert results["candidate"].values.tolist() == ["Paris", "Perth"]
    assert (results["summary/cloud_share"] > 0.2).all()


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("links", [True, False])
def test_scores_are_the_least_delays_of_the_network_with_those_candidates(role, links, monkeypatch, tmp_path):
    """Every trip is between the same two users, in the only slot."""
    monkeypatch.setattr(screening, "UNREACHABLE_MS", 500.0)
    users = [BERGEN, CUSCO] if role == "gateway" else [BERGEN]
    scenario = BENT_PIPE | {"links.enabled": links, "ground.sites": users, "window.duration": "1m"}
    scenario |= {"ground.gateways": [HONOLULU, ALBANY], "ground.fibre_stretch": 1}
    if role == "gateway":
        trip = {"id": 0, "slot": 0, "lifetime_slots": 1, "source": 0, "destination": 1, "bandwidth_mbps": [1]}
        (tmp_path / "one.jsonl").write_text(json.dumps(trip | {"cpu": [], "memory_gb": [], "compute_ms": []}))
        del scenario["workload.arrivals_per_slot"]
        scenario["workload.requests"] = str(tmp_path / "one.jsonl")
    places, key = [OSLO, LIMA, PERTH, Site("Reykjavik", 64.1, -21.9)], ROLES[role].key

    def least_ms(added):
        inputs = prepare(leoplace.load_scenario(overrides=scenario | {key: scenario[key] + added}), Files())
        (network,) = networks_at(inputs, inputs.times())
        ends = np.array([0]), np.array([1 if role == "gateway" else -1])
        return min(placement.least_delays_ms(network, *ends)[0], 500)

    inputs = prepare(leoplace.load_scenario(overrides=scenario), Files())
    geometry, candidates = ROLES[role].with_candidates(inputs.geometry, places)
    screen = ROLES[role].screen(replace(inputs, geometry=geometry), candidates)
    np.testing.assert_allclose(screen.scores_ms(), [least_ms([each]) for each in places], rtol=1e-5)
    np.testing.assert_allclose(screen.scores_ms([1])[::2], [least_ms([LIMA, OSLO]), least_ms([LIMA, PERTH])], rtol=1e-5)


def test_cities_and_namesakes_can_be_candidates():
    short = IN_THE_CLOUD | {"runs": 1, "window.duration": "1m"}
    assert leoplace.sites(overrides=short, candidates="cities:9", shortlist=1)["candidates"].sizes["place"] == 9
    results = leoplace.sites(overrides=short, candidates=[OSLO, replace(PERTH, name="Oslo")], jobs=1)
    assert results["candidate"].values.tolist() == ["Oslo (59.91, 10.75)", "Oslo (-31.95, 115.86)"]
    with pytest.raises(leoplace.InputError, match="listed twice"):
        leoplace.sites(overrides=short, candidates=[OSLO, OSLO])
