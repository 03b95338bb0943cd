"""The audit passes every algorithm, and catches each kind of violation when a good trace is tampered with."""

import shutil

import h5py
import pytest

import leoplace
from tests.leoplace.auditing.traces import complaints
from tests.leoplace.small import TIGHT, run

FAILURES = {
    f"failures.{kind}_rate_per_day": rate for kind, rate in (("satellite", 10), ("link", 10), ("data_center", 60))
}
TWO_CENTERS = [
    {"name": "Tempe", "lat_deg": 33.4, "lon_deg": -111.9},
    {"name": "Oslo", "lat_deg": 59.9, "lon_deg": 10.8},
]


@pytest.mark.parametrize("repair", ["replace", "reroute", "drop"])
@pytest.mark.parametrize(
    "more", [{}, FAILURES | {"workload.max_delay_ms": 140, "ground.data_centers": TWO_CENTERS, "runs": 2}]
)
def test_every_heuristic_passes(repair, more, tmp_path):
    found = run(TIGHT | more | {"placement.repair": repair}, out=tmp_path, trace=True)["metrics"]
    assert min(found[name].sum() for name in ("in_cloud", "broken")) > 0
    assert found["local"].sum() > 0 or repair == "drop"
    verdict = leoplace.audit(tmp_path)
    assert verdict.violations == []
    assert verdict.placements > 500


def test_optimal_passes(tmp_path):
    few = {"workload.arrivals_per_slot": 6, "constellation.memory_gb": 4, "algorithms": ["optimal"]}
    found = run(TIGHT | few | {"window.duration": "3m"}, out=tmp_path, trace=True)["metrics"]
    assert found["optimality_gap"].max() == 0 < found["broken"].sum()
    assert leoplace.audit(tmp_path).passed


@pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")
def test_the_whole_of_starlink_passes(data, tmp_path):
    starlink = {
        "constellation.orbits": data / "constellations" / "starlink_2026-07-23.tle",
        "ground.min_elevation_deg": 25,
    }
    results = run(TIGHT | starlink | {"window.duration": "10m"}, out=tmp_path, trace=True)
    assert results["topology"].sizes["satellite"] > 8600
    assert leoplace.audit(tmp_path).passed


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    run(TIGHT | {"algorithms": ["d-vnfp"]}, out=folder, trace=True).close()
    return folder


def edge(trace):
    return trace.first(lambda p: p["hosts"] and len(p["paths"][0]) + len(p["paths"][-1]) > 3)


def cloud(trace):
    return trace.first(lambda p: p["data_center"] is not None)


def plain(trace):
    return trace.first(lambda p: len(p["paths"]) == 1 and len(p["paths"][0]) > 2)


def far(satellite):
    return (satellite + 33) % 66


TAMPERINGS = {
    "(1) to (3), (5)": lambda t: t.request(plain(t)).update(source=t.request(plain(t))["destination"]),
    "does not cover site": lambda t: plain(t)["paths"][0].append(far(plain(t)["paths"][0][-1])),
    "hosts for": lambda t: edge(t)["hosts"].pop(),
    "do not meet": lambda t: edge(t)["hosts"].__setitem__(0, far(edge(t)["hosts"][0])),
    "no link is up": lambda t: plain(t)["paths"][0].insert(1, far(plain(t)["paths"][0][0])),
    "not lists of satellites": lambda t: plain(t)["paths"][0].insert(1, -1),
    "CPU in use": lambda t: t.request(edge(t))["cpu"].__setitem__(0, 96.5),
    "memory in use": lambda t: t.request(edge(t))["memory_gb"].__setitem__(0, 8.01),
    "constraint (13)": lambda t: t.request(plain(t)).update(bandwidth_mbps=[40.01]),
    "is not a data center": lambda t: cloud(t).update(data_center=0),
    "(4), (14)": lambda t: cloud(t)["paths"][0].append(far(cloud(t)["paths"][0][-1])),
    "two legs": lambda t: cloud(t)["paths"].pop(),
    "constraint (16)": lambda t: t.request(cloud(t))["bandwidth_mbps"].__setitem__(0, 60.01),
    "(18) to (23)": lambda t: edge(t).update(delay_ms=edge(t)["delay_ms"] - 0.01),
    "constraint (24)": lambda t: t.request(edge(t)).update(max_delay_ms=edge(t)["delay_ms"] - 0.01),
    "two placements": lambda t: t.placed.append(edge(t)),
    "within its lifetime": lambda t: edge(t).update(until_slot=edge(t)["until_slot"] + 50),
    "arrives in slot": lambda t: t.request(t.placed[0]).update(slot=3),
    "not in requests.jsonl": lambda t: edge(t).update(request=10**6),
    "no such algorithm": lambda t: edge(t).update(algorithm="other"),
    "the metric active": lambda t: t.placed.pop(),
}


@pytest.mark.parametrize("complaint", TAMPERINGS)
def test_each_kind_of_violation_is_caught(good, complaint, tmp_path):
    assert complaint in complaints(good, TAMPERINGS[complaint], tmp_path)


def test_the_command_exits_with_1_on_a_violation(good, cli, here):
    assert cli("audit", shutil.copytree(good, here / "copy")).code == 0
    first, *rest = (good / "placements.jsonl").read_text().splitlines(keepends=True)
    (here / "copy" / "placements.jsonl").write_text("".join([first, first, *rest]))
    done = cli("audit", "copy/results.nc")
    assert (done.code, "two placements" in done.out, "Audit failed" in done.out) == (1, True, True)


def test_a_chain_that_runs_through_an_outage_is_caught(tmp_path):
    outage = {"failures.outages": [{"satellite": 1, "after": "3m", "duration": "1m"}]}
    run(TIGHT | outage, out=tmp_path, trace=True).close()
    with h5py.File(tmp_path / "results.nc", "r+") as file:
        file["outages/outage_from_slot"][0] = 0
    assert any("host 0 is out of service" in each for each in leoplace.audit(tmp_path).violations)


def test_a_damaged_or_older_trace_is_bad_input(good, cli, here):
    shutil.copytree(good, here / "copy")
    with open(here / "copy" / "placements.jsonl", "a") as file:
        file.write('{"algorithm": ')
    assert "placements.jsonl line" in cli("audit", "copy").err
    with pytest.warns(leoplace.ResultWarning, match="earlier run"):
        run(TIGHT, out="copy")
    assert [(done.code, "--trace" in done.err) for done in (cli("audit", "copy"), cli("audit", "nowhere"))] == [
        (2, True)
    ] * 2
