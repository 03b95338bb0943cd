import itertools

import networkx as nx
import numpy as np
import pytest

import leoplace
import placement
from benchmarks import round_trips
from leoplace.scenarios.input_files import Files
from leoplace.simulation.inputs import prepare
from tests.leoplace.small import SMALL, lines, run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

GROUND = {"ground.gateways": "cities:12", "ground.gateway_min_elevation_deg": 15, "ground.fibre_stretch": 1.2}


def haversine_km(topology, a, b):
    (lat_a, lat_b), (lon_a, lon_b) = (
        np.radians(topology[f"site_{axis}_deg"].values[[a, b]]) for axis in ("lat", "lon")
    )
    return 12742 * np.arcsin(
        np.sqrt(np.sin((lat_b - lat_a) / 2) ** 2 + np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_b - lon_a) / 2) ** 2)
    )


@pytest.mark.parametrize("links", [True, False])
def test_in_an_empty_network_delays_are_shortest_paths_over_satellites_gateways_and_fibre(links, tmp_path):
    light = {
        "workload.vnf_count_weights": [1],
        "workload.bandwidth_mbps": 0,
        "window.duration": "1m",
        "algorithms": ["d-vnfp"],
    }
    results = run(
        SMALL | GROUND | light | {"links.enabled": links, "ground.sites": "cities:40"}, out=tmp_path, trace=True
    )
    sky, graph = results["topology"].to_dataset(), nx.DiGraph()
    gateways = np.flatnonzero(sky["is_gateway"])
    assert gateways.tolist() == list(range(41, 53))
    for a, b, ms in zip(sky["link_a"].values, sky["link_b"].values, sky["link_delay_ms"].values[0], strict=True):
        graph.add_weighted_edges_from([(a, b, ms), (b, a, ms)] if ms == ms else [])
    for site, satellite, ms in zip(
        *(sky[f"contact_{name}"].values for name in ("site", "satellite", "delay_ms")), strict=True
    ):
        up, down = (f"gateway {site}",) * 2 if site in gateways else (f"from {site}", f"to {site}")
        graph.add_weighted_edges_from([(up, satellite, ms), (satellite, down, ms)])
    for a, b in itertools.permutations(gateways, 2):
        graph.add_edge(f"gateway {a}", f"gateway {b}", weight=1.2 * haversine_km(sky, a, b) / 199.861639)
    placed = {each["request"]: each for each in lines(tmp_path / "placements.jsonl")}
    for request in lines(tmp_path / "requests.jsonl"):
        shortest = nx.single_source_dijkstra_path_length(graph, f"from {request['source']}").get(
            f"to {request['destination']}"
        )
        assert placed.get(request["id"], {}).get("delay_ms") == pytest.approx(shortest)
    assert any(max(each["paths"][0]) >= 66 for each in placed.values())


def test_a_failed_gateway_carries_nothing_and_the_audit_agrees(tmp_path):
    base = SMALL | GROUND | {"links.enabled": False, "ground.sites": "cities:40", "constellation.memory_gb": 5}
    first = leoplace.topology(overrides=base)["topology/site_name"].values[41].item()
    outage = {"failures.outages": [{"gateway": first, "after": "3m"}], "ground.data_center_antennas": False}
    results = run(base | outage, out=tmp_path, trace=True)
    through = [each for each in lines(tmp_path / "placements.jsonl") if any(66 in path for path in each["paths"])]
    assert max(each["until_slot"] for each in through) == 3
    assert results["metrics/in_cloud"].sum() > 0
    assert 40 not in results["topology/contact_site"].values
    assert leoplace.audit(tmp_path).passed


def test_real_oneweb_serves_london_to_tokyo_but_not_the_middle_of_the_ocean(data):
    places = {"London": (51.5, -0.1), "Tokyo": (35.7, 139.7), "Point Nemo": (-48.9, -123.4)}
    overrides = {
        "constellation.orbits": data / "constellations" / "oneweb_2026-07-23.tle",
        "links.enabled": False,
        "ground.min_elevation_deg": 25,
        "ground.sites": [{"name": name, "lat_deg": lat, "lon_deg": lon} for name, (lat, lon) in places.items()],
        "ground.gateways": {"file": data / "ground" / "oneweb_gateways_lon_lat.csv", "columns": {"lon": 0, "lat": 1}},
    }
    network = leoplace.Simulation("iridium", overrides).problem.network
    placed = placement.place(network, [placement.Request(0, 1), placement.Request(2, 0)])
    assert (len(network.gateways), placed.outcomes) == (40, ["edge", "no_route"])
    assert 9560 / 300 < placed[0].delay_ms < 1.5 * 12_000 / 200 + 4 * 2300 / 300


def test_round_trips_follow_starlink_s_own(data):
    towns, true_ms = round_trips.measured(data)
    ours_ms = round_trips.simulated_ms(data, towns, snapshots=2)
    fit = round_trips.judged(ours_ms + 2 * round_trips.access_delay_ms(ours_ms, true_ms), true_ms)
    assert fit.r >= 0.85
    assert fit.median_error_ms <= 3.5


def test_one_more_gateway_leaves_the_others_failures_as_they_were():
    def outages(count):
        gateways = [{"name": str(lon), "lat_deg": 0, "lon_deg": lon} for lon in range(count)]
        scenario = leoplace.load_scenario(
            "iridium", {"ground.gateways": gateways, "failures.gateway_rate_per_day": 120}
        )
        return prepare(scenario, Files()).outages(0).tolist()

    few, more = outages(20), outages(21)
    assert few == more[: len(few)] != more
    assert len(few) == pytest.approx(20 * 120 * 130 / 1440, rel=0.2)


def test_a_site_file_s_columns_can_be_set_one_by_one(tmp_path):
    (tmp_path / "g.csv").write_text("name,lat,lon,state\nA,1,2,on\nB,3,4,off\n")
    overrides = {
        "ground.gateways": tmp_path / "g.csv",
        "ground.gateways.where.state": "off",
        "ground.gateways.columns.lat": "lon",
        "ground.gateways.columns.lon": "lat",
    }
    last = prepare(leoplace.load_scenario("iridium", overrides), Files()).geometry.sites[-1]
    assert (last.name, last.lat_deg, last.lon_deg) == ("B", 4, 3)


def test_warnings_about_coverage_say_which_run_they_are_of():
    sparse = SMALL | {"ground.min_elevation_deg": 60, "runs": 2, "algorithms": ["greedy"], "window.duration": "1m"}
    assert "first run" not in run(sparse).attrs["warnings"]
    assert "In the first run's window: " in run(sparse | {"window.spread": "1h"}).attrs["warnings"]
