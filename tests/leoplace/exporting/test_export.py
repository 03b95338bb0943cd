"""Each export, read back by its usual library and held against the result file."""

import json
from datetime import datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from sgp4.api import Satrec

import leoplace
from leoplace.exporting import czml, export, graphml

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

MARKUP = "</script><img src=x onerror=alert(1)>"
NAMES = [MARKUP, "=cmd|' /C calc'!A0", 'Washington, "D.C."\n\x01', "東京", "12"]
SMALL = {
    "runs": 2,
    "window.duration": "8m",
    "workload.arrivals_per_slot": 10,
    "algorithms": ["d-vnfp", "greedy"],
    "ground.sites": [{"name": name, "lat_deg": 35 * k - 70, "lon_deg": 179 - 80 * k} for k, name in enumerate(NAMES)],
}
METRE_KM = 1e-3


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("export")
    leoplace.run("iridium", SMALL, out=out, report=False, jobs=1).close()
    return out


@pytest.fixture(scope="module")
def topology(folder):
    with leoplace.open_results(folder) as results:
        return results["topology"].to_dataset().load()


def links_of(topology, slot=None):
    pairs = np.sort(np.column_stack([topology["link_a"], topology["link_b"]]), axis=1).tolist()
    delays_ms = topology["link_delay_ms"].values[slot or 0]
    return {tuple(pair): delay for pair, delay in zip(pairs, delays_ms, strict=True) if slot is None or delay > 0}


def contacts_of(topology, slot):
    rows = topology.isel(contact=topology["contact_slot"] == slot)
    return set(zip(rows["contact_site"].values.tolist(), rows["contact_satellite"].values.tolist(), strict=True))


def as_input(files):
    paths = {path.name: str(path) for path in files}
    return {
        "constellation.orbits": paths["tles.txt"],
        "links.pairs": paths["isls.txt"],
        "ground.sites": paths["ground_stations.txt"],
        "ground.data_centers": [],
        "window.duration": "8m",
    }


def test_csv_is_the_metrics(folder):
    assert export(folder, "csv") == [folder / "export/metrics.csv"]
    table = pd.read_csv(folder / "export/metrics.csv").set_index(["algorithm", "run", "slot"])
    with leoplace.open_results(folder) as results:
        for name, values in results["metrics"].data_vars.items():
            np.testing.assert_allclose(table[name].to_xarray(), values, rtol=1e-10)
    assert table.loc[("greedy", 1, 3), "time"] == "2026-01-01T00:03:00Z"


def test_a_sweeps_csv_has_true_times_and_no_holes(tmp_path):
    vary = {"window.start": ["2026-01-01T00:00Z", "2026-02-01T00:00Z"], "window.slot": ["60s", "30s"]}
    leoplace.sweep("paper", {"runs": 1, "algorithms": ["greedy"]}, vary=vary, out=tmp_path, report=False, jobs=1)
    table = pd.read_csv(export(tmp_path, "csv")[0])
    assert table["slot"].tolist() == [0, 0, 1] * 2
    assert table.iloc[-1][["window.slot", "time"]].tolist() == ["30s", "2026-02-01T00:00:30Z"]
    with pytest.raises(leoplace.InputError, match="leoplace topology"):
        export(tmp_path, "graphml")


def test_a_topology_files_csv_keeps_formulas_as_text(topology, tmp_path):
    leoplace.topology("iridium", SMALL, out=tmp_path / "sky.nc").close()
    tables = {path.stem: pd.read_csv(path) for path in export(tmp_path / "sky.nc", "csv", slot=2)}
    assert tables["sites"]["name"][1] == "'" + NAMES[1]
    assert set(zip(tables["contacts"]["site"], tables["contacts"]["satellite"], strict=True)) == contacts_of(
        topology, 2
    )
    assert len(tables["links"]) == len(links_of(topology, 2))
    np.testing.assert_allclose(
        tables["positions"][["x_km", "y_km", "z_km"]], topology["position_ecef_km"][2], atol=1e-6
    )


def test_graphml_is_each_slots_graph(folder, topology, tmp_path):
    files = export(folder, "graphml", out=tmp_path)
    assert len(files) == 8
    graph = nx.read_graphml(files[7])
    edges = {"link": {}, "contact": {}}
    for a, b, edge in graph.edges(data=True):
        edges[edge["kind"]][int(a.split("-")[1]), int(b.split("-")[1])] = edge["delay_ms"]
    assert edges["link"] == links_of(topology, 7)
    assert {pair[::-1] for pair in edges["contact"]} == contacts_of(topology, 7)
    assert [graph.nodes[f"site-{k}"]["name"] for k in (0, 2, 3)] == [
        MARKUP,
        'Washington, "D.C."\n\\x01',
        "東京",
    ]


def test_geojson_footprints_hold_the_sites_they_cover(folder, topology, tmp_path):
    [path] = export(folder, "geojson", slot=3, out=tmp_path)
    text = path.read_text(encoding="utf-8")
    shapes = {"footprint": [], "link": [], "satellite": [], "site": []}
    for feature, shape in zip(json.loads(text)["features"], shapely.from_geojson(text).geoms, strict=True):
        assert shape.is_valid
        assert shapely.box(-180, -90, 180, 90).covers(shape)
        shapes[feature["properties"]["kind"]].append(shape)
    inside = shapely.contains(np.array(shapes["footprint"]), np.array(shapes["site"])[:, None])
    assert set(map(tuple, np.argwhere(inside).tolist())) == contacts_of(topology, 3)
    assert all(part.exterior.is_ccw for part in shapely.get_parts(shapes["footprint"]))
    lines = shapely.get_parts(shapes["link"])
    assert len(lines) > len(shapes["link"]) == len(links_of(topology, 3))
    assert max(abs(np.diff(line.xy[0])).max() for line in lines) < 30


def test_czml_moves_satellites_and_switches_links(folder, topology, tmp_path):
    packets = {each["id"]: each for each in json.loads(export(folder, "czml", out=tmp_path)[0].read_text())}
    assert next(iter(packets)) == "document"
    samples = np.reshape(packets["satellite-9"]["position"]["cartesian"], (-1, 4))
    assert samples[:, 0].tolist() == list(range(0, 481, 60))
    np.testing.assert_allclose(samples[:-1, 1:] / 1000, topology["position_ecef_km"][:, 9], atol=METRE_KM)
    for slot in range(8):
        now = datetime.fromisoformat(f"2026-01-01T00:0{slot}:30Z")
        up = {
            tuple(sorted(int(end.split("#")[0].split("-")[1]) for end in each["polyline"]["positions"]["references"]))
            for name, each in packets.items()
            if name.startswith("link")
            for start, end in (map(datetime.fromisoformat, spell.split("/")) for spell in each["availability"])
            if start <= now < end
        }
        assert up == set(links_of(topology, slot))
    assert packets["site-0"]["name"] == MARKUP
    assert "<img" not in packets["site-0"]["description"]


def test_hypatia_files_follow_its_readers_rules(folder, tmp_path):
    lines = {
        path.name: path.read_text(encoding="utf-8").splitlines() for path in export(folder, "hypatia", out=tmp_path)
    }
    header, *tles = lines["tles.txt"]
    assert header == "6 11"
    assert [int(name.split()[1]) for name in tles[::3]] == list(range(66))
    assert {Satrec.twoline2rv(*pair).epochdays for pair in zip(tles[1::3], tles[2::3], strict=True)} == {1}
    pairs = [tuple(map(int, line.split())) for line in lines["isls.txt"]]
    assert all(a < b for a, b in pairs) and len(set(pairs)) == len(pairs)
    for name, columns in (("ground_stations.basic.txt", 5), ("ground_stations.txt", 8)):
        rows = [line.split(",") for line in lines[name]]
        assert [(int(row[0]), len(row), row[1][0].isalpha()) for row in rows] == [(k, columns, True) for k in range(6)]
    assert len(lines["gsl_interfaces_info.txt"]) == 66 + 6


@pytest.mark.parametrize("slot", [None, 5])
def test_hypatia_runs_as_input_with_the_same_links(folder, topology, tmp_path, slot):
    settings = as_input(export(folder, "hypatia", slot=slot, out=tmp_path))
    again = leoplace.run("iridium", SMALL | settings, jobs=1)["topology"].to_dataset()
    assert set(links_of(again)) == set(links_of(topology, slot))
    assert contacts_of(again, 0) == contacts_of(topology, slot or 0)
    for pair, delay_ms in links_of(topology, slot or 0).items():
        assert links_of(again)[pair] == pytest.approx(delay_ms, abs=1e-3)


def test_real_elements_keep_their_orbits_at_one_epoch(data, tmp_path):
    settings = {"constellation.orbits": str(data / "iridium/iridium-next_2026-04-27.tle")}
    with leoplace.topology("iridium", SMALL | settings, out=tmp_path / "sky.nc") as results:
        positions_km = results["topology/position_ecef_km"].values
    files = export(tmp_path / "sky.nc", "hypatia")
    again = leoplace.topology("iridium", as_input(files))
    assert len({line[18:32] for line in (tmp_path / "export/tles.txt").read_text().splitlines()[2::3]}) == 1
    assert np.linalg.norm(again["topology/position_ecef_km"].values - positions_km, axis=-1).max() < 100 * METRE_KM


def test_the_fixed_graph_has_only_a_graph(tmp_path):
    leoplace.topology("paper", out=tmp_path / "graph.nc").close()
    graph = nx.read_graphml(export(tmp_path / "graph.nc", "graphml", out=tmp_path)[0])
    assert (len(graph), graph.size()) == (12 + 13, 24 + 14)
    for format in ("geojson", "czml", "hypatia"):
        with pytest.raises(leoplace.InputError, match="fixed graph has none"):
            export(tmp_path / "graph.nc", format)


@pytest.mark.parametrize(
    ("format", "slot", "message"),
    [
        ("geojsn", None, "Did you mean geojson"),
        ("csv", 8, "slots 0 to 7"),
        ("geojson", -1, "slots 0 to 7"),
        ("graphml", None, "Give --slot"),
        ("czml", None, "Give --slot"),
    ],
)
def test_bad_requests_are_explained_and_write_nothing(folder, tmp_path, monkeypatch, format, slot, message):
    monkeypatch.setattr(graphml, "MAX_FILES", 4)
    monkeypatch.setattr(czml, "MAX_POSITIONS", 100)
    with pytest.raises(leoplace.InputError, match=message):
        export(folder, format, slot=slot, out=tmp_path)
    assert list(tmp_path.iterdir()) == []
