import csv
import json
import re
import tomllib

import numpy as np
import pytest
import xarray as xr

import constellation
import leoplace
import placement
from tests.leoplace.small import SMALL, TIGHT, lines, metrics, run, sets


def test_the_command_writes_the_promised_files(cli, here):
    done = cli("run", *sets(TIGHT), "--out", "out", "--trace", "--no-report")
    assert done.code == 0
    assert "Delay of running chains (ms)" in done.out
    assert "no capacity" in done.out
    assert sorted(p.name for p in (here / "out").iterdir()) == [
        ".leoplace-files.json",
        "placements.jsonl",
        "requests.jsonl",
        "results.nc",
        "summary.csv",
    ]
    with xr.open_datatree(here / "out" / "results.nc") as results:
        assert results.attrs["format_version"] == 1
        assert tomllib.loads(results.attrs["scenario"])["window"]["start"] == "2026-01-01T00:00:00Z"
        topology, found = results["topology"], results["metrics"]
        assert topology["position_ecef_km"].shape == (6, 66, 3)
        assert topology["is_data_center"].values.tolist() == [False] * 40 + [True]
        assert str(topology["time"].values[1]).startswith("2026-01-01T00:01:00")
        assert found["delay_ms"].dims == ("algorithm", "run", "time")
        assert (found["arrived"] == found["on_edge"] + found["in_cloud"] + found["local"]).all()
        for values in (*topology.data_vars.values(), *found.data_vars.values()):
            assert {"units", "long_name"} <= values.attrs.keys()
    first = {}
    for line in lines(here / "out" / "placements.jsonl"):
        if line["algorithm"] == "greedy":
            first.setdefault(line["request"], line["delay_ms"])
    rows = {row["algorithm"]: row for row in csv.DictReader((here / "out" / "summary.csv").read_text().splitlines())}
    assert float(rows["greedy"]["delay_ms"]) == pytest.approx(np.mean(list(first.values())))
    assert rows["greedy"]["delay_ms_ci95"] == ""


def test_the_topology_group_is_the_library_s_snapshot():
    topology = leoplace.topology(overrides=SMALL)["topology"].to_dataset()
    sites = constellation.spread_sites(40)
    snapshot = constellation.load("iridium-nominal").snapshot("2026-01-01T00:04Z", sites)
    numbers, delays = topology["catalog_number"].values, topology["link_delay_ms"].values[4]
    links = zip(numbers[topology["link_a"]], numbers[topology["link_b"]], delays, strict=True)
    expected = {frozenset(ends): ms for *ends, ms in snapshot.graph.edges(data="delay_ms")}
    assert {frozenset(ends): ms for *ends, ms in links if ms == ms} == pytest.approx(expected)
    mine = topology.isel(contact=(topology["contact_slot"] == 4) & (topology["contact_site"] == 7))
    found = dict(zip(numbers[mine["contact_satellite"]], mine["contact_delay_ms"].values, strict=True))
    assert found == pytest.approx(snapshot.coverage(sites[7].name))


def test_the_seed_fixes_the_results_and_nothing_else_changes_the_requests(tmp_path):
    base = metrics(TIGHT, out=tmp_path / "base", trace=True)
    xr.testing.assert_identical(base, metrics(TIGHT))
    assert not base["delay_ms"].equals(metrics(TIGHT | {"seed": 2})["delay_ms"])
    other = {
        "constellation.motion": "frozen",
        "ground.data_centers": [],
        "algorithms": ["greedy"],
        "runs": 2,
        "window.duration": "9m",
    }
    run(TIGHT | other, out=tmp_path / "other", trace=True)
    same = [line for line in lines(tmp_path / "other" / "requests.jsonl") if line["run"] == 0 and line["slot"] < 6]
    assert same == lines(tmp_path / "base" / "requests.jsonl")
    xr.testing.assert_identical(base.sel(algorithm=["horizon"]), metrics(TIGHT | {"algorithms": ["horizon"]}))


def test_a_trace_replays_to_the_same_results(tmp_path):
    base = metrics(TIGHT | {"runs": 2, "workload.max_delay_ms": 150}, out=tmp_path, trace=True)
    replay = TIGHT | {"runs": 2, "seed": 99, "workload.requests": tmp_path / "requests.jsonl"}
    xr.testing.assert_identical(base, metrics(replay))
    with pytest.warns(leoplace.ResultWarning, match="arrive after the window"):
        run(replay | {"window.duration": "2m"})


def test_replayed_whole_numbers_may_be_written_as_floats(tmp_path):
    base = metrics(SMALL, out=tmp_path, trace=True)
    text = (tmp_path / "requests.jsonl").read_text()
    floats = [json.loads(line, parse_int=float) for line in text.splitlines()]
    edited = tmp_path / "edited.jsonl"
    edited.write_text("\n".join(map(json.dumps, floats)))
    xr.testing.assert_identical(base, metrics(SMALL | {"workload.requests": edited}))
    edited.write_text(json.dumps(floats[0] | {"slot": 0.5}))
    with pytest.raises(leoplace.InputError, match=r"line 1: slot is 0\.5"):
        run(SMALL | {"workload.requests": edited})


def test_a_result_file_runs_again_without_its_input_files(here):
    (here / "fleet.tle").write_text(constellation.read_orbits("iridium-nominal").to_tle())
    (here / "sites.csv").write_text("name,lat,lon,weight\nTromsø,69.6,18.9,3\nLima,-12,-77,1\n", encoding="utf-8")
    run(SMALL | {"ground.sites": "sites.csv"}, out="traced", trace=True)
    files = {
        "constellation.orbits": "fleet.tle",
        "ground.sites": "sites.csv",
        "workload.requests": "traced/requests.jsonl",
    }
    base = metrics(SMALL | files, out="out")
    for name in files.values():
        (here / name).unlink()
    xr.testing.assert_identical(base, metrics({}, scenario="out/results.nc"))


def test_frozen_repeats_the_first_snapshot():
    results = run(TIGHT | {"constellation.motion": "frozen"})
    delays = results["topology/link_delay_ms"].values
    np.testing.assert_array_equal(delays[0], delays[-1])
    assert results["metrics/broken"].sum() == 0
    assert metrics(TIGHT)["broken"].sum() > 0


def test_destinations_stay_within_the_distance(tmp_path):
    from skyfield.api import wgs84

    run(SMALL | {"ground.sites": 300, "workload.max_distance_km": 2000}, out=tmp_path, trace=True)
    places = [wgs84.latlon(site.lat_deg, site.lon_deg).itrs_xyz.km for site in constellation.spread_sites(300)]
    chords = [
        np.linalg.norm(places[r["source"]] - places[r["destination"]]) for r in lines(tmp_path / "requests.jsonl")
    ]
    assert 1500 < max(chords) < 2000


def test_warm_up_is_left_out_of_the_summary_only():
    results = run(SMALL | {"window.warmup": "2m", "runs": 4})
    kept = results["metrics/arrived"].isel(algorithm=0, time=slice(2, None)).sum("time")
    summary = leoplace.summary(results).isel(algorithm=0)
    assert results["metrics"].sizes["time"] == 6
    assert summary["arrived"] == kept.mean()
    assert summary["arrived_ci95"].item() == pytest.approx(3.18245 * kept.std(ddof=1).item() / 2, rel=1e-5)


def test_the_bound_is_under_every_algorithm():
    found = metrics({"workload.batch": 500, "runs": 2, "placement.bound": True}, scenario="paper")
    assert (found["delay_bound_ms"] < found["delay_ms"]).all()


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        (
            {"constellation.walker": {"planes": 3, "per_plane": 4, "altitude_km": 780, "inclination_deg": 86}},
            r"blocks \d+ of the 24 links.*covered \d+%",
        ),
        ({"ground.min_elevation_deg": 60}, "sites are never covered"),
        ({"ground.min_elevation_deg": 60}, "often out of view.*Tempe"),
        ({"links.max_range_km": 3900}, "disconnected"),
        ({"window.start": "2026-02-01"}, "31.0 days from the elements' epochs"),
        ({"window.duration": "150s"}, "not a whole number"),
        ({"constellation.graph": "paper"}, "No effect.*ground.sites"),
    ],
)
def test_warnings_where_results_would_mislead(overrides, warning):
    with pytest.warns(leoplace.ResultWarning) as caught:
        results = run(SMALL | overrides)
    assert [str(each.message) for each in caught if re.search(warning, str(each.message))]
    assert len(results.attrs["warnings"]) > 2


def test_the_default_has_no_warning():
    assert run(SMALL).attrs["warnings"] == "[]"


@pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")
@pytest.mark.parametrize(
    "overrides",
    [
        {"workload.arrivals_per_slot": 0},
        {"ground.min_elevation_deg": 90},
        {"constellation.walker": {"planes": 1, "per_plane": 1, "altitude_km": 780, "inclination_deg": 0}},
        {"constellation.cpu": 0, "links.bandwidth_mbps": 0, "ground.data_centers": []},
        {"workload.vnf_count_weights": [1], "ground.sites": 1, "workload.bandwidth_mbps": 0},
        {"workload.mean_lifetime_slots": 1e-9, "window.slot": "100ms", "window.duration": "1s"},
    ],
)
def test_empty_corners_run_and_pass_the_audit(overrides, tmp_path):
    few = {
        "workload.arrivals_per_slot": 3,
        "algorithms": ["d-vnfp", "horizon", "optimal"],
        "placement.bound": True,
    }
    run(SMALL | few | overrides, out=tmp_path, trace=True)
    assert leoplace.audit(tmp_path).passed


def test_a_failed_run_leaves_the_finished_one(tmp_path):
    run(SMALL, out=tmp_path, trace=True).close()
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def gives_up(problem):
        if problem.previous:
            raise KeyboardInterrupt
        return placement.place(problem.network, problem.requests, free=problem.free)

    with pytest.raises(KeyboardInterrupt):
        run(SMALL | {"seed": 2}, algorithms=[gives_up], out=tmp_path, trace=True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_real_iridium_over_twenty_days(data, tmp_path):
    history = SMALL | {"constellation.orbits": data / "iridium-daily", "window.slot": "12h"}
    geometry = leoplace.topology(overrides=history | {"window.duration": "20d"})
    assert geometry["topology"].sizes["satellite"] == 66
    assert "stale" not in geometry.attrs["warnings"]
    # Remaining times are slow to find for such slots, so the runs sample the twenty days.
    sampled = {"window.duration": "1d", "runs": 2, "window.spread": "36d", "placement.lookahead_slots": 1}
    assert "stale" not in run(history | sampled, out=tmp_path, trace=True).attrs["warnings"]
    assert leoplace.audit(tmp_path).passed


@pytest.mark.parametrize("command", ["report", "audit"])
def test_a_result_file_damaged_inside_is_refused(command, cli, here):
    run(SMALL, out="out", trace=True)
    path = here / "out" / "results.nc"
    path.write_bytes(path.read_bytes().replace(b"FHDB", b"\0\0\0\0"))  # HDF5's lists of names
    done = cli(command, "out")
    assert done.code == 2
    assert "not a readable netCDF-4 file" in done.err
