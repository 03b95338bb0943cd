"""Heights in feet, links beside a Walker shell and short requests, from the scenario to the result."""

import json
from pathlib import Path

import pytest

import leoplace
from leoplace.scenarios.input_files import Files
from leoplace.simulation.inputs import prepare
from leoplace.storage.result_files import open_scenario

SHELL = {"planes": 2, "per_plane": 12, "altitude_km": 1200, "inclination_deg": 60}


def test_feet_and_a_walker_shell_s_own_links_reach_the_result_and_its_rerun(here):
    Path("sites.csv").write_text("name,lat,lon,alt\nA,0,0,10000\nB,5,5,0")
    Path("links.csv").write_text("12,13,3900\n24,25,3900")
    keys = {
        "constellation.walker": [SHELL, SHELL | {"altitude_km": 1300}],
        "links.pairs": "links.csv",
        "ground.sites": "sites.csv",
        "ground.sites.height_unit": "ft",
        "ground.gateways": {"file": "sites.csv", "height_unit": "m"},
        "window.duration": "1m",
    }
    files = Files()
    inputs = prepare(leoplace.load_scenario("iridium", keys), files)
    assert any("third column" in warning for warning in inputs.warnings)
    assert not any("links.pairs" in warning for warning in inputs.warnings)
    leoplace.run("iridium", keys | {"algorithms": ["greedy"], "workload.arrivals_per_slot": 1}, out="out", report=False)
    for name in ("sites.csv", "links.csv"):
        Path(name).unlink()
    for each in (inputs, prepare(*open_scenario("out/results.nc", None))):
        heights_m = [site.height_m for site in each.geometry.sites if site.name == "A"]
        assert heights_m == pytest.approx([3048, 10_000])
        fleet = each.geometry.sky.fleet
        graph = fleet.snapshot(fleet.default_start).graph
        name_of = dict(zip(fleet.catalog_number.tolist(), fleet.name.tolist(), strict=True))
        links = sorted(sorted(map(name_of.get, edge)) for edge in graph.edges)
        assert links == [["WALKER 0-1-0", "WALKER 0-1-1"], ["WALKER 1-0-0", "WALKER 1-0-1"]]


@pytest.mark.parametrize(
    ("durations_s", "expected"),
    [
        ([0.5] * 4, "4 of its 4 requests are shorter than a slot of 10 s. Each holds a whole slot, which adds 1900%"),
        ([4, 6, 30], "2 of its 3 requests are shorter than a slot of 10 s. Each holds a whole slot, which adds 25%"),
        ([9, 30, 40], None),
    ],
)
def test_replayed_requests_that_are_stretched_to_a_slot_are_counted(here, durations_s, expected):
    chain = {"source": 0, "destination": 1, "cpu": [1], "memory_gb": [1], "compute_ms": [1], "bandwidth_mbps": [1, 1]}
    lines = (json.dumps(chain | {"id": k, "arrival_s": k, "duration_s": s}) for k, s in enumerate(durations_s))
    Path("requests.jsonl").write_text("\n".join(lines))
    keys = {"workload.requests": "requests.jsonl", "window.slot": "10s", "window.duration": "1m", "ground.sites": 2}
    warnings = prepare(leoplace.load_scenario("iridium", keys), Files()).warnings
    assert len(warnings) == bool(expected)
    assert not expected or (expected in warnings[0] and "window.slot" in warnings[0])


def test_inspect_shows_tracks_and_names_other_orbits(cli):
    Path("ships.csv").write_text(
        "MMSI,time,lat,lon,alt\n7,1767229200,1.5,2.25,100\n7,1767225600,1.25,2,0\n8,1767225600,3,4,0"
    )
    done = cli("inspect", '{ file = "ships.csv", height_unit = "ft" }')
    rows = [line.split() for line in done.out.splitlines()]
    assert "2 vehicles, 3 fixes" in done.out
    assert ["7", "2", "2026-01-01", "00:00:00", "1.2500", "2.0000", "30"] in rows
    assert ["7", "2026-01-01", "01:00:00", "1.5000", "2.2500"] in rows
    first, _ = json.loads(cli("inspect", "ships.csv", "--json").out)["vehicles"]
    assert first["time"] == ["2026-01-01T00:00:00Z", "2026-01-01T01:00:00Z"] and first["height_m"] == [0, 100]
    Path("orbit.csv").write_text("time,x,y,z\n2026-01-01T00:00,4000.5,5000.5,1")
    done = cli("inspect", "orbit.csv")
    assert done.code == 2 and "list of positions" in done.err and "columns" not in done.err
