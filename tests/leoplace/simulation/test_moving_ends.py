"""Vehicles, sensors, and who the ends of requests are."""

import dataclasses
import itertools
import json
import pickle

import numpy as np
import pytest
import xarray as xr

import constellation
import leoplace
from leoplace.scenarios.input_files import Files
from leoplace.simulation.arrivals import arrivals
from leoplace.simulation.inputs import prepare
from tests.leoplace.auditing.traces import complaints
from tests.leoplace.small import lines, run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

START = np.datetime64("2026-01-01T00:00", "us")
KM_PER_DEG = 6371 * np.pi / 180
LONDON = {"name": "London", "lat_deg": 51.5, "lon_deg": -0.1}
NAIROBI = {"name": "Nairobi", "lat_deg": -1.3, "lon_deg": 36.8}
ROCKET = {"name": "rocket", "route": [[0, 0], [0, 170]], "speed_kmh": 600 * KM_PER_DEG}
"""It goes east along the equator by 10° a minute."""
BASE = {"window.duration": "6m", "workload.arrivals_per_slot": 20, "algorithms": ["viterbi"], "ground.sites": [LONDON]}
TRACKS = """callsign,time,lat,lon,altitude_ft
SK1,2026-01-01T00:10:00Z,62,-179,30000
SK1,2026-01-01T00:00:00Z,62,179,30000
"""


def inputs_of(overrides):
    return prepare(leoplace.load_scenario("iridium", BASE | overrides), Files())


def drawn(overrides, slots=6, of_run=0):
    """Each request's fields, with its slot."""
    inputs = inputs_of(overrides).of_run(of_run)
    batches = itertools.islice(arrivals(inputs, of_run), slots)
    return [fields | {"slot": slot} for slot, batch in enumerate(batches) for fields in batch.fields()]


def on_the_equator(*lon_deg):
    return [{"name": f"at {each}", "lat_deg": 0, "lon_deg": each} for each in lon_deg]


def delay_a_sensor(trace):
    trace.values("topology/contact_delay_ms")[trace.values("topology/contact_site") == 4] = 1


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    """Sites 0 and 1 are fixed, 2 and 3 vehicles, and 4 and 5 sensors. The file of tracks is gone afterwards."""
    folder = tmp_path_factory.mktemp("ends")
    (folder / "flights.csv").write_text(TRACKS)
    everyone = ["sites", "vehicles", "sensors"]
    overrides = BASE | {
        "algorithms": ["horizon"],
        "constellation.sensors": [{"plane": [1, 4], "every": 11}],
        "constellation.servers": [{"plane": 2, "cpu": 0}],
        "ground.sites": [LONDON, NAIROBI],
        "ground.vehicles": [str(folder / "flights.csv"), ROCKET | {"speed_kmh": 900}],
        "ground.gateways": "cities:3",
        "ground.gateway_min_elevation_deg": 15,
        "ground.access": "nearest",
        "ground.access_delay_ms": 7,
        "ground.arc_avoidance_deg": 5,
        "window.snapshot": "whole-slot",
        "workload.sources": everyone,
        "workload.destinations": everyone,
        "workload.max_delay_ms": 150,
    }
    results = run(overrides, out=folder / "out", trace=True)
    (folder / "flights.csv").unlink()
    return folder / "out", results


def test_sites_are_numbered_and_stored(traced):
    topology = traced[1]["topology"].to_dataset()
    assert topology["is_vehicle"].values.nonzero()[0].tolist() == [2, 3]
    assert topology["is_sensor"].values.nonzero()[0].tolist() == [4, 5]
    assert topology["is_data_center"].values.nonzero()[0].tolist() == [6]
    sensors = topology.isel(satellite=topology["sensor_satellite"].values)
    assert sensors["plane"].values.tolist() == [1, 4]
    assert topology["site_name"].values[2:6].tolist() == ["SK1", "rocket", *sensors["satellite_name"].values]
    assert np.array_equal(topology["cpu"] == 0, topology["plane"] == 2)
    assert topology["vehicle_lon_deg"].values[:, 1] == pytest.approx(np.arange(6) * 15 / KM_PER_DEG)
    assert abs(topology["vehicle_lon_deg"].values[5, 0]) == pytest.approx(180)
    assert topology["vehicle_height_m"].values[:, 0] == pytest.approx(30_000 * 0.3048)


def test_the_run_passes_the_audit_with_every_kind_of_end_in_use(traced):
    folder, _ = traced
    assert leoplace.audit(folder).violations == []
    placed = {span["request"] for span in lines(folder / "placements.jsonl")}
    assert {each["source"] for each in lines(folder / "requests.jsonl") if each["id"] in placed} == set(range(6))


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda trace: trace.set_key("constellation", sensors=[{"plane": [1, 5], "every": 11}]), "scenario gives"),
        (lambda trace: trace.set_key("constellation", servers=[{"plane": 3, "cpu": 0}]), "scenario gives"),
        (delay_a_sensor, "it is a sensor, but"),
    ],
)
def test_the_audit_works_out_sensors_and_planes_itself(traced, tmp_path, tamper, words):
    assert words in complaints(traced[0], tamper, tmp_path)


def test_a_result_file_stands_in_for_its_scenario_and_tracks(traced):
    folder, results = traced
    again = run({}, folder / "results.nc")
    xr.testing.assert_equal(again["summary"].to_dataset(), results["summary"].to_dataset())


def test_a_vehicle_that_stands_still_gives_the_numbers_of_a_fixed_site():
    common = BASE | {
        "algorithms": ["viterbi", "horizon"],
        "ground.access_delay_ms": 5,
        "workload.arrivals_per_s": 1,
        "workload.daily_cycle": list(range(1, 25)),
        "workload.classes": [{"name": "near", "max_distance_km": 7000}, {"name": "far"}],
    }
    del common["workload.arrivals_per_slot"]
    sites = [LONDON, *on_the_equator(100)]
    parked = {"name": "Nairobi", "route": [[-1.3, 36.8]], "height_m": 1700, "weight": 2}
    fixed = run(common | {"ground.sites": [*sites, NAIROBI | {"height_m": 1700, "weight": 2}]})
    moving = run(common | {"ground.sites": sites, "ground.vehicles": parked})
    for group in ("metrics", "classes", "delays"):
        xr.testing.assert_equal(moving[group].to_dataset(), fixed[group].to_dataset())


def test_a_sensors_chain_runs_on_board_and_ends_when_the_satellite_fails(tmp_path):
    name = constellation.load("iridium-nominal").name[7]
    request = {"id": 0, "slot": 0, "lifetime_slots": 6, "source": name, "destination": name}
    request |= {"cpu": [1], "memory_gb": [1], "compute_ms": [20], "bandwidth_mbps": [1, 1]}
    (tmp_path / "r.jsonl").write_text(json.dumps(request))
    overrides = {
        "window.duration": "6m",
        "algorithms": ["d-vnfp", "horizon"],
        "constellation.sensors": [{"names": name}],
        "links.enabled": False,
        "ground.sites": [],
        "ground.access": "nearest",
        "ground.access_delay_ms": 9,
        "workload.requests": tmp_path / "r.jsonl",
        "failures.outages": [{"satellite": name, "after": "4m"}],
    }
    metrics = run(overrides, out=tmp_path / "out", trace=True)["metrics"].to_dataset().sel(run=0)
    for span in lines(tmp_path / "out" / "placements.jsonl"):
        assert (span["hosts"], span["paths"], span["delay_ms"], span["until_slot"]) == ([7], [[7], [7]], 20, 4)
    assert (metrics["served_s"] == [60, 60, 60, 60, 0, 0]).all()
    assert (metrics["dropped"] == [0, 0, 0, 0, 1, 0]).all()
    assert leoplace.audit(tmp_path / "out").passed


def test_each_class_draws_its_own_ends_by_weight():
    requests = drawn(
        {
            "workload.arrivals_per_slot": 500,
            "constellation.sensors": [{"every": 11, "plane": [0, 1]}, {"every": 11, "plane": 1, "weight": 3}],
            "ground.sites": [LONDON, NAIROBI],
            "ground.vehicles": ROCKET,
            "workload.destinations": "nai*",
            "workload.classes": [
                {"name": "image", "sources": ["sensors"]},
                {"name": "call", "destinations": "vehicles"},
            ],
        }
    )
    images, calls = ([each for each in requests if each["service_class"] == name] for name in ("image", "call"))
    assert {(each["source"], each["destination"]) for each in images} == {(3, 1), (4, 1)}
    assert {(each["source"], each["destination"]) for each in calls} == {(0, 2), (1, 2), (2, 2)}
    assert np.mean([each["source"] == 4 for each in images]) == pytest.approx(0.75, abs=0.04)


@pytest.mark.parametrize("motion", ["moving", "frozen"])
@pytest.mark.parametrize(("sources", "destinations"), [("vehicles", "sites"), ("sites", "vehicles")])
def test_reach_goes_by_where_a_vehicle_is_at_the_arrival(motion, sources, destinations):
    """With none in reach, the nearest is taken."""
    sites_deg = np.array([5, 12, 50])
    westward = ROCKET | {"route": [[0, 60], [0, -100]]}
    overrides = {
        "constellation.motion": motion,
        "workload.arrivals_per_s": 2,
        "workload.max_distance_km": 8 * 111.19508,
    }
    overrides |= {"ground.sites": on_the_equator(*sites_deg.tolist()), "ground.vehicles": [ROCKET, westward]}
    requests = drawn(overrides | {"workload.sources": sources, "workload.destinations": destinations})
    seen = set()
    for each in requests:
        lon_deg = np.r_[sites_deg, each["arrival_s"] / 6, 60 - each["arrival_s"] / 6]
        candidates = np.arange(3) if destinations == "sites" else np.arange(3, 5)
        apart_deg = abs(lon_deg[candidates] - lon_deg[each["source"]])
        allowed = candidates[apart_deg <= max(8, apart_deg.min())]
        assert each["destination"] in allowed
        seen.add((apart_deg.min() > 8, each["destination"] == candidates[apart_deg.argmin()]))
    assert {(True, True), (False, True)} <= seen
    assert ((False, False) in seen) == (destinations == "sites")


def test_reach_and_the_daily_cycle_go_by_the_point_under_a_sensor():
    sites = constellation.spread_sites(40)
    mornings = [1] * 12 + [0] * 12
    overrides = {"constellation.sensors": [{"every": 11}], "ground.sites": 40, "workload.sources": "sensors"}
    overrides |= {"workload.arrivals_per_s": 0.1, "workload.max_distance_km": 0, "workload.daily_cycle": mornings}
    requests = drawn(overrides, slots=100)
    geometry = inputs_of(overrides).geometry
    arrival_s = np.array([each["arrival_s"] for each in requests])
    satellites = [geometry.moving.sensors[each["source"] - 40] for each in requests]
    positions_km = geometry.sky.fleet.positions_ecef_km(START + (1e6 * arrival_s).astype("timedelta64[us]"))
    lat, lon, _ = np.radians(constellation.geodetic(positions_km[np.arange(len(requests)), satellites]))
    assert len(requests) > 300
    assert ((arrival_s / 3600 + np.degrees(lon) / 15) % 24 < 12).all()
    site_lat, site_lon = np.radians([(site.lat_deg, site.lon_deg) for site in sites]).T[..., None]
    cosines = np.sin(lat) * np.sin(site_lat) + np.cos(lat) * np.cos(site_lat) * np.cos(lon - site_lon)
    assert [each["destination"] for each in requests] == cosines.argmax(axis=0).tolist()


def test_a_route_starts_with_each_run_and_a_track_keeps_its_times(tmp_path):
    (tmp_path / "f.csv").write_text(TRACKS)
    overrides = {"ground.vehicles": [ROCKET, tmp_path / "f.csv"], "runs": 2, "window.spread": "20m"}
    later = pickle.loads(pickle.dumps(inputs_of(overrides))).of_run(1)
    assert later.geometry.vehicle_places(later.times()[:2])[1] == pytest.approx(np.array([[0, -179], [10, -179]]))
    frozen = inputs_of(overrides | {"constellation.motion": "frozen"})
    assert (frozen.geometry.vehicle_places(frozen.times())[1] == [0, 179]).all()


def test_a_changed_fix_changes_the_fingerprint(tmp_path):
    fingerprints = set()
    for text in (TRACKS, TRACKS.replace("-179", "-179.1")):
        (tmp_path / "f.csv").write_text(text)
        fingerprints.add(inputs_of({"ground.vehicles": tmp_path / "f.csv"}).fingerprint)
    assert len(fingerprints) == 2


def test_warnings_name_idle_sensors_and_tracks_that_miss_the_window(tmp_path):
    (tmp_path / "f.csv").write_text(TRACKS)
    overrides = {"ground.vehicles": tmp_path / "f.csv", "constellation.sensors": [{"every": 11}]}
    assert inputs_of(overrides | {"workload.sources": "sensors"}).warnings == ()
    overrides["window.start"] = "2026-01-01T00:11Z"
    first = inputs_of(overrides).geometry.sites[2].name
    missed, idle = inputs_of(overrides | {"workload.sources": first}).warnings
    assert "1 of its 1 track miss the window" in missed
    assert "from 2026-01-01T00:00:00Z to 2026-01-01T00:10:00Z, and window.start is 2026-01-01T00:11:00Z" in missed
    assert idle.startswith("No request uses 5 of the 6 sensors")
    assert first not in idle
    assert "window.spread" not in missed
    overrides |= {"window.start": "2026-01-01T00:00Z", "window.spread": "2h", "runs": 2, "workload.sources": "sensors"}
    (missed,) = inputs_of(overrides).warnings
    assert "window.spread = 2h, the last run starts at 2026-01-01T01:00:00Z. Shorten window.spread" in missed


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"workload.sources": ["Londn"]}, "workload.sources: no site.*Did you mean London"),
        ({"workload.destinations": ["Tempe"]}, "A station can't be an end"),
        ({"workload.sources": ["sensors"]}, 'leaves no site.*1 of "sites", 0 of "vehicles", 0 of "sensors"'),
        ({"ground.sites": [], "constellation.sensors": [{}]}, "workload.sources.*leaves no site"),
        ({"ground.vehicles": ROCKET | {"weight": 0}, "workload.sources": "vehicles"}, "a weight above 0"),
        ({"ground.sites": []}, "ground.sites is empty"),
        ({"ground.vehicles": [{"name": "x", "route": [[0, 0], [1, 1]]}]}, r"vehicles\[0\]: Give the route a speed_kmh"),
        ({"ground.vehicles": [ROCKET | {"route": [[120, 0]]}]}, r"vehicles\[0\]: .*latitude 120"),
        ({"ground.vehicles": [ROCKET | {"speed": 5}]}, "unknown key.*speed_kmh"),
        ({"constellation.sensors": [{"plane": 6}]}, r"sensors\[0\]: plane is 6, and the planes are 0 to 5"),
        ({"constellation.graph": "paper", "ground.vehicles": ROCKET}, "ground.vehicles needs satellites and sites"),
    ],
)
def test_bad_ends_are_refused(overrides, words):
    with pytest.raises(leoplace.InputError, match=words):
        inputs_of(overrides)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Tempe", 1),
        ("rocket", 4),
        ("twin", "line 1: source is 'twin'. 2 sites have that name. Give one of their numbers: 2, 3"),
        ("Perth", "a data center or a gateway"),
        ("Londin", "Did you mean London"),
    ],
)
def test_a_request_file_may_name_its_sites(tmp_path, name, expected):
    request = {"id": 0, "slot": 0, "lifetime_slots": 1, "source": name, "destination": "London"}
    request |= {"cpu": [], "memory_gb": [], "compute_ms": [], "bandwidth_mbps": [1]}
    (tmp_path / "r.jsonl").write_text(json.dumps(request))
    overrides = {"workload.requests": tmp_path / "r.jsonl", "ground.vehicles": ROCKET}
    overrides["ground.sites"] = [LONDON | {"name": each} for each in ("London", "Tempe", "twin", "twin")]
    overrides["ground.gateways"] = [LONDON | {"name": "Perth"}]
    if isinstance(expected, str):
        with pytest.raises(leoplace.InputError, match=expected):
            drawn(overrides)
    else:
        assert [(each["source"], each["destination"]) for each in drawn(overrides)] == [(expected, 0)]


def test_round_trips_follow_a_vehicle_and_start_on_board_a_sensor():
    common = {"window.duration": "3m", "ground.access_delay_ms": 4, "ground.access": "nearest"}
    moving = common | {"ground.vehicles": [ROCKET | {"name": "other"}, ROCKET], "constellation.sensors": [{}]}
    camera = str(constellation.load("iridium-nominal").name[0])
    pairs = [("rocket", "0,0"), (camera, "rocket"), (camera, camera)]
    found = leoplace.latency("iridium", moving, pairs=pairs, report=False)["latency"].to_dataset()
    stops = [(f"0,{10 * minute}", "0,0") for minute in range(3)]
    fixed = leoplace.latency("iridium", common, pairs=stops, report=False)["latency"].to_dataset()
    for name in ("rtt_ms", "fibre_rtt_ms", "access_satellite"):
        assert found[name].values[0] == pytest.approx(fixed[name].values.diagonal())
    assert found["a_role"].values.tolist() == ["vehicle", "sensor", "sensor"]
    assert (found["access_satellite"].values[1] == constellation.load("iridium-nominal").catalog_number[0]).all()
    assert (found["rtt_ms"].values[2] == 0).all()


def test_a_sensors_contact_takes_no_time_to_send():
    overrides = BASE | {"constellation.sensors": [{"every": 11}], "ground.access_mbps": 80, "workload.data_mb": 1}
    network = leoplace.Simulation("iridium", overrides).problem.network
    assert np.asarray(network.access_mbps)[:7].tolist() == [80, *[np.inf] * 6]


def test_algorithms_foresee_a_vehicles_contacts():
    simulation = leoplace.Simulation("iridium", BASE | {"ground.vehicles": ROCKET, "algorithms": ["horizon"]})
    fleet = constellation.load("iridium-nominal")
    for minutes, network in enumerate(simulation.problem.future[:3], 1):
        there = fleet.snapshot(START + np.timedelta64(minutes, "m"), [constellation.Site("x", 0, 10 * minutes)])
        assert list(network.coverage(1).values()) == pytest.approx(list(there.coverage("x").values()))


def test_sites_puts_the_data_center_by_the_vehicle_and_not_where_it_started():
    """It is there within the warm-up. The fixed site is no end of any request."""
    dash = {"name": "dash", "route": [[51.5, 0], [35, 139]], "speed_kmh": 1e6}
    overrides = BASE | {"ground.vehicles": dash, "window.warmup": 1, "runs": 1, "constellation.cpu": 0}
    overrides |= {"workload.sources": "vehicles", "workload.destinations": "vehicles"}
    candidates = [constellation.Site("London", 51.5, 0), constellation.Site("Tokyo", 35, 139)]
    results = leoplace.sites("iridium", overrides, candidates=candidates, report=False, jobs=1)
    scores_ms = results["candidates"].to_dataset().swap_dims(place="name")["score_ms"]
    assert scores_ms.sel(name="Tokyo") < 15 < 30 < scores_ms.sel(name="London")


def test_a_sensor_has_no_contact_once_its_satellite_has_decayed(tmp_path):
    shell = constellation.Fleet.from_walker(constellation.Walker("star", 1, 2, 0, 300, 90)).catalogue
    (tmp_path / "low.tle").write_text(dataclasses.replace(shell, bstar=np.array([0, 0.05])).to_tle())
    overrides = {"constellation.orbits": tmp_path / "low.tle", "constellation.include": "*", "links.enabled": False}
    overrides |= {"constellation.sensors": [{}], "ground.sites": [], "window.duration": "6d", "window.slot": "12h"}
    topology = leoplace.topology("iridium", overrides)["topology"].to_dataset()
    flying = topology["position_ecef_km"].notnull().all("xyz").values
    assert flying[0].all()
    assert flying[-1].tolist() == [True, False]
    contacts = np.column_stack([topology[f"contact_{name}"] for name in ("slot", "site", "satellite")])
    assert contacts[contacts[:, 1] < 2].tolist() == [[slot, each, each] for slot, each in np.argwhere(flying).tolist()]
