"""Gateways, servers, sunlight and spread in the exports, as other tools read them."""

import json
import math
import shutil
from datetime import datetime, timedelta
from xml.etree import ElementTree

import ephem
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
from scipy.interpolate import BarycentricInterpolator

import constellation
import leoplace
from leoplace import export
from tests.leoplace.small import run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

START = datetime(2026, 1, 1)
WORLD = {
    "runs": 2,
    "algorithms": ["greedy"],
    "window.duration": "8m",
    "window.spread": "3h",
    "workload.arrivals_per_slot": 5,
    "ground.sites": [
        {"name": "<a> & b", "lat_deg": 50, "lon_deg": 10},
        {"name": "東京", "lat_deg": 36, "lon_deg": 140},
    ],
    "ground.data_centers": [{"name": "Pole", "lat_deg": 90, "lon_deg": 0}],
    "ground.gateways": [
        {"name": "East", "lat_deg": 0, "lon_deg": 150},
        {"name": "West", "lat_deg": 0, "lon_deg": -150},
    ],
    "constellation.servers": [{"cpu": 0}, {"every": 11, "cpu": 7.5, "memory_gb": 3}],
    "power": {"solar_w": 300, "battery_wh": 150, "base_w": 60, "cpu_w": 4},
}
MS_PER_DEGREE = 1.5 * 6371 * math.pi / 180 / (299.792458 * 2 / 3)
FIBRE_MS = {(2, 3): 90 * MS_PER_DEGREE, (2, 4): 90 * MS_PER_DEGREE, (3, 4): 60 * MS_PER_DEGREE}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("world")
    run(WORLD, out=out, jobs=1).close()
    return out


@pytest.fixture(scope="module")
def topology(folder):
    with leoplace.open_results(folder) as results:
        return results["topology"].to_dataset().load()


def test_rustworkx_and_networkx_read_the_same_graph(folder, topology):
    (path,) = export(folder, "graphml", slot=3)
    keys = [key.get("id") for key in ElementTree.parse(path).findall("{*}key")]
    assert len(keys) == len(set(keys))
    (graph,), other = rustworkx.read_graphml(str(path)), nx.read_graphml(path)
    given = [{key: value for key, value in node.items() if value is not None} for node in graph.nodes()]
    assert given == [node | {"id": name} for name, node in other.nodes(data=True)]
    assert sorted(edge["delay_ms"] for edge in graph.edges()) == sorted(ms for *_, ms in other.edges(data="delay_ms"))
    satellites, sites = graph.nodes()[:66], graph.nodes()[66:]
    assert [(site["name"], site["is_data_center"], site["is_gateway"]) for site in sites[::2]] == [
        ("<a> & b", False, False),
        ("Pole", True, False),
        ("West", False, True),
    ]
    assert [(each["cpu"], each["memory_gb"]) for each in satellites if each["cpu"]] == [(7.5, 3)] * 6
    assert [each["sunlit_share"] for each in satellites] == topology["sunlit_share"][3].values.tolist()
    fibre = [(a, b, edge["delay_ms"]) for a, b, edge in other.edges(data=True) if edge["kind"] == "fibre"]
    assert {(int(a[5:]), int(b[5:])): ms for a, b, ms in fibre} == pytest.approx(FIBRE_MS)


def test_geojson_has_gateways_their_fibre_and_sunlight(folder, topology):
    features = json.loads(export(folder, "geojson", slot=3)[0].read_text())["features"]
    site, satellite, fibre = (
        [each for each in features if each["properties"]["kind"] == kind] for kind in ("site", "satellite", "fibre")
    )
    assert [each["properties"]["is_gateway"] for each in site] == [False, False, False, True, True]
    assert [each["properties"]["sunlit_share"] for each in satellite] == topology["sunlit_share"][3].values.tolist()
    assert [each["properties"]["delay_ms"] for each in fibre] == pytest.approx([FIBRE_MS[2, 3]] * 2)
    lon_deg, lat_deg = np.transpose(fibre[0]["geometry"]["coordinates"])
    assert (set(lon_deg[:-1]), lat_deg[0], lat_deg[-1]) == ({150}, 0, 90)


def test_czml_satellites_move_until_the_clock_stops(folder):
    packets = {each["id"]: each for each in json.loads(export(folder, "czml")[0].read_text())}
    assert packets["document"]["clock"]["interval"].endswith("00:08:00Z")
    samples = np.reshape(packets["satellite-9"]["position"]["cartesian"], (-1, 4))[-8:]
    true_km = constellation.load("iridium-nominal").positions_ecef_km([START + timedelta(seconds=450)])[0, 9]
    assert samples[-1, 0] == 480
    assert BarycentricInterpolator(samples[:, 0], samples[:, 1:])(450) / 1000 == pytest.approx(true_km, abs=0.01)


def test_czml_has_gateways_servers_and_sunlight(folder, topology):
    packets = {each["id"]: each for each in json.loads(export(folder, "czml")[0].read_text())}
    assert "gateway" in packets["site-3"]["description"]
    assert [name for name in packets if name.startswith("fibre")] == ["fibre-3-2", "fibre-4-2"]
    contacts = zip(topology["contact_site"].values, topology["contact_satellite"].values, strict=True)
    feeders = {f"contact-{site}-{satellite}" for site, satellite in contacts if site >= 2}
    assert {name for name in packets if name.startswith("contact")} == feeders
    for index, lit in enumerate(topology["sunlit_share"].values.T):
        properties = packets[f"satellite-{index}"]["properties"]
        minutes = [[int(end[14:16]) for end in step["interval"].split("/")] for step in properties["sunlit_share"]]
        shares = [step["number"] for step in properties["sunlit_share"]]
        assert np.repeat(shares, np.diff(minutes).ravel()).tolist() == lit.tolist()
        assert properties["cpu"] == topology["cpu"][index]


def test_a_topology_file_s_tables_have_fibre_servers_and_sunlight(tmp_path):
    leoplace.topology("iridium", WORLD, out=tmp_path / "sky.nc").close()
    tables = {path.stem: pd.read_csv(path) for path in export(tmp_path / "sky.nc", "csv")}
    assert {(min(a, b), max(a, b)): ms for a, b, ms in tables["fibres"].values} == pytest.approx(FIBRE_MS)
    assert (tables["satellites"]["cpu"].sum(), tables["sites"]["is_gateway"].sum()) == (45, 2)
    assert 0.5 < tables["positions"]["sunlit_share"].mean() < 1


def test_the_csv_has_each_run_s_true_times(folder):
    table = pd.read_csv(*export(folder, "csv", slot=2))
    assert table[["run", "slot", "time", "run_start"]].values.tolist() == [
        [0, 2, "2026-01-01T00:02:00Z", "2026-01-01T00:00:00Z"],
        [1, 2, "2026-01-01T01:32:00Z", "2026-01-01T01:30:00Z"],
    ]
    assert {"served_s", "lost_motion_s", "migration_gb", "energy_wh"} <= set(table)


def test_results_without_a_topology_export_the_same(folder, tmp_path):
    run(WORLD, out=tmp_path, jobs=1, topology=False).close()
    for format in ("graphml", "geojson", "czml", "hypatia"):
        stored, again = (export(each, format, slot=5) for each in (folder, tmp_path))
        assert [path.read_bytes() for path in again] == [path.read_bytes() for path in stored]


@pytest.mark.parametrize(
    "fleet",
    [{}, {"constellation.walker": {"planes": 6, "per_plane": 12, "altitude_km": 1200, "inclination_deg": 53}}],
)
@pytest.mark.parametrize("start", [START, datetime(2026, 1, 2, 3, 4, 5)], ids=["at the epoch", "later"])
def test_ephem_flies_the_hypatia_export_where_we_do(fleet, start, tmp_path):
    """Only at its own epoch does a circular orbit keep the eccentricity of 0 that ephem refuses."""
    settings = fleet | {"window.duration": "2h", "window.slot": "1h", "window.start": f"{start.isoformat()}Z"}
    with leoplace.topology("iridium", settings | {"ground.sites": 1}, out=tmp_path / "sky.nc") as results:
        ours_km = results["topology/position_ecef_km"].values[1]
    export(tmp_path / "sky.nc", "hypatia", out=tmp_path)
    lines = (tmp_path / "tles.txt").read_text().splitlines()[1:]
    assert len(lines) == 3 * len(ours_km)
    for index, (x, y, z) in enumerate(ours_km):
        satellite = ephem.readtle(*lines[3 * index : 3 * index + 3])
        satellite.compute(start + timedelta(hours=1))
        ours = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
        assert ephem.separation(ours, (satellite.sublong, satellite.sublat)) * math.hypot(x, y, z) < 2  # km


def test_an_export_replaces_only_its_own_files_unless_forced(folder, tmp_path):
    (path,) = export(folder, "csv", out=tmp_path)
    assert export(folder, "csv", out=tmp_path, slot=1) == [path]
    path.write_text("my notes")
    with pytest.raises(leoplace.InputError, match="--force"):
        export(folder, "csv", out=tmp_path)
    assert path.read_text() == "my notes"
    export(folder, "csv", out=tmp_path, force=True)
    assert path.read_text().startswith("algorithm,")


def test_not_even_force_replaces_an_input(folder, tmp_path):
    sites = tmp_path / "sites.csv"
    sites.write_text("name,lat,lon\nOslo,59.9,10.8\n")
    leoplace.topology("iridium", {"ground.sites": sites, "window.duration": "1m"}, out=tmp_path / "sky.nc").close()
    shutil.copy(folder / "results.nc", tmp_path / "metrics.csv")
    for place in ("sky.nc", "metrics.csv"):
        with pytest.raises(leoplace.InputError, match="is an input"):
            export(tmp_path / place, "csv", out=tmp_path, force=True)
    assert sites.read_text().endswith("Oslo,59.9,10.8\n")
