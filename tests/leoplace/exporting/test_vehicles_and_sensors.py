"""Ends that move, in each export and in `inspect`. The vehicle goes east along the equator by 1° a minute."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import leoplace
from tests.leoplace.small import command, sets

KM_PER_DEG = 6371 * np.pi / 180
MOVING = {
    "window.duration": "4m",
    "constellation.sensors": [{"names": "IRIDIUM NOMINAL 0-3", "weight": 3}],
    "ground.sites": [{"name": "Quito", "lat_deg": 0, "lon_deg": -78}],
    "ground.vehicles": {
        "name": "jet",
        "route": [[0, 178.5], [0, -100]],
        "speed_kmh": 60 * KM_PER_DEG,
        "height_m": 9000,
    },
    "workload.sources": ["vehicles", "sensors"],
}
LON_DEG = [178.5, 179.5, -179.5, -178.5]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("moving") / "topology.nc"
    leoplace.topology("iridium", MOVING, out=path).close()
    return path


def exported(stored, format, slot=None):
    return {path.name: path for path in leoplace.export(stored, format, slot=slot, out=stored.parent / format)}


def test_csv_and_graphml_have_each_slots_places(stored):
    table = pd.read_csv(exported(stored, "csv")["vehicles.csv"])
    assert table[["slot", "site", "lon_deg", "height_m"]].to_numpy() == pytest.approx(
        np.array([[slot, 1, lon_deg, 9000] for slot, lon_deg in enumerate(LON_DEG)])
    )
    graph = nx.read_graphml(exported(stored, "graphml", 2)["slot-0002.graphml"])
    jet, camera, satellite = (graph.nodes[name] for name in ("site-1", "site-2", "satellite-3"))
    assert (jet["is_vehicle"], jet["lon_deg"]) == (True, pytest.approx(-179.5))
    assert (camera["is_sensor"], camera["lat_deg"]) == (True, satellite["lat_deg"])
    assert {name: edge["delay_ms"] for name, edge in graph["site-2"].items()} == {"satellite-3": 0}


def test_geojson_cuts_a_track_at_the_antimeridian(stored):
    features = json.loads(exported(stored, "geojson", 3)["slot-0003.geojson"].read_text())["features"]
    track, point = (each["geometry"] for each in features if each["properties"].get("site") == 1)
    assert track["coordinates"] == [[[178.5, 0], [179.5, 0], [180, 0]], [[-180, 0], [-179.5, 0], [-178.5, 0]]]
    assert point["coordinates"] == [-178.5, 0]


def test_czml_moves_them(stored):
    packets = {each["id"]: each for each in json.loads(exported(stored, "czml")["constellation.czml"].read_text())}
    samples = np.reshape(packets["site-1"]["position"]["cartographicDegrees"], (-1, 4))
    assert samples.tolist() == [[60 * slot, lon_deg, 0, 9000] for slot, lon_deg in enumerate(LON_DEG)]
    assert packets["site-2"]["position"] == {"reference": "satellite-3#position"}
    assert {name.split("-")[1] for name in packets if name.startswith("contact")} == {"3"}


def test_hypatia_gets_fixed_stations_and_the_user_a_warning(stored, capsys):
    done = command(capsys, "export", stored, "--format", "hypatia", "--slot", 1, "--out", stored.parent / "h")
    assert "1 vehicle as in slot 1, standing still and no station for 1 sensor" in " ".join(done.err.split())
    stations = pd.read_csv(stored.parent / "h" / "ground_stations.basic.txt", header=None)
    assert stations[[1, 3]].to_numpy().tolist() == [["Quito", -78], ["jet", 179.5], ["Tempe", -111.9]]


def test_inspect_describes_a_scenarios_ends(capsys):
    overrides = {key: value for key, value in MOVING.items() if key.startswith(("window", "workload"))}
    overrides = [
        *sets(overrides),
        "--set",
        'constellation.sensors=[{names="*0-3", weight=3}]',
        "--set",
        "ground.sites=2",
    ]
    jet = f"ground.vehicles={{name='jet', route=[[0, 178.5], [0, -100]], speed_kmh={60 * KM_PER_DEG}}}"
    found = json.loads(command(capsys, "inspect", "iridium", *overrides, "--set", jet, "--json").out)
    assert [list(kind.values()) for kind in found["kinds"]] == [
        ["fixed users", 0, 2, 0, pytest.approx(2 / 3)],
        ["vehicles", 2, 1, 0.25, pytest.approx(1 / 3)],
        ["sensors", 3, 1, 0.75, 0],
        ["data centers", 4, 1, None, None],
    ]
    (vehicle,) = found["vehicles"]
    assert [*vehicle["start"], *vehicle["end"], vehicle["km"]] == pytest.approx([0, 178.5, 0, -177.5, 4 * KM_PER_DEG])
    assert [(each["name"], each["plane"]) for each in found["sensors"]] == [("IRIDIUM NOMINAL 0-3", 0)]
