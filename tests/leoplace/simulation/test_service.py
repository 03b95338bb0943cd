import itertools
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest

import constellation
import leoplace
from tests.leoplace.small import SMALL, TIGHT, lines, metrics, run

PARTS = ["served_s", "lost_refused_s", "lost_dropped_s", "lost_motion_s", "lost_repair_s"]
ALONE = {"algorithms": ["d-vnfp"]}


def test_the_service_is_what_sampling_the_sky_each_second_finds(tmp_path):
    found = metrics(TIGHT | ALONE, out=tmp_path, trace=True)
    sky = leoplace.topology(overrides=TIGHT | {"window.slot": "1s", "window.start": "2026-01-01T00:00:00.5Z"})[
        "topology"
    ]
    up = defaultdict(lambda: np.zeros(360, bool))
    for a, b, delays in zip(sky["link_a"].values, sky["link_b"].values, sky["link_delay_ms"].values.T, strict=True):
        up["link", a, b] = up["link", b, a] = np.isfinite(delays)
    for second, site, satellite in zip(
        *(sky[f"contact_{name}"].values for name in ("slot", "site", "satellite")), strict=True
    ):
        up["contact", site, satellite][second] = True
    requests, served_s = {each["id"]: each for each in lines(tmp_path / "requests.jsonl")}, np.zeros(6)
    for stretch in lines(tmp_path / "placements.jsonl"):
        request, paths = requests[stretch["request"]], stretch["paths"]
        needs = [("contact", request["source"], paths[0][0]), ("contact", request["destination"], paths[-1][-1])]
        needs += [("link", *hop) for path in paths for hop in itertools.pairwise(path)]
        if stretch["data_center"] is not None:
            needs += [("contact", stretch["data_center"], each) for each in (paths[0][-1], paths[1][0])]
        works = np.all([up[each] for each in needs], axis=0).reshape(6, 60).cumprod(axis=1).sum(axis=1)
        held = slice(stretch["from_slot"], stretch["until_slot"])
        served_s[held] += works[held]
        assert stretch["served_s"] == pytest.approx(works[held].sum(), abs=0.6)
    assert found["lost_motion_s"].sum() > 0.05 * found["wanted_s"].sum()
    assert found["served_s"].values.ravel() == pytest.approx(served_s, rel=0.003)


@pytest.mark.parametrize("repair", ["replace", "reroute", "drop"])
def test_the_five_parts_add_up_to_what_the_requests_want(repair, tmp_path):
    costs = {"interruptions.restart_s": 70, "interruptions.handover_ms": 900, "workload.max_delay_ms": 140}
    found = metrics(TIGHT | costs | {"placement.repair": repair}, out=tmp_path, trace=True)
    requests = lines(tmp_path / "requests.jsonl")
    wanted_s = [60 * sum(0 <= slot - each["slot"] < each["lifetime_slots"] for each in requests) for slot in range(6)]
    assert (found["wanted_s"] == np.array(wanted_s)).all()
    np.testing.assert_allclose(sum(found[part] for part in PARTS), found["wanted_s"])
    assert [bool(found[part].sum() > 0) for part in PARTS] == [True, True, True, True, repair != "drop"]


def test_nothing_is_lost_inside_whole_slots_or_where_nothing_moves():
    whole = run(SMALL | {"window.snapshot": "whole-slot"})
    assert whole["metrics/lost_motion_s"].sum() == 0 < whole["metrics/broken"].sum()
    assert whole["topology"].sizes["contact"] < run(SMALL)["topology"].sizes["contact"]
    assert metrics(SMALL | {"constellation.motion": "frozen"})["lost_motion_s"].sum() == 0


def test_the_answers_hardly_depend_on_the_slot_and_the_loss_inside_it_shrinks_with_it():
    base = ALONE | {"workload.arrivals_per_s": 3, "window.duration": "10m", "ground.sites": 200}
    fine, coarse = (leoplace.summary(run(base | {"window.slot": slot}, topology=False)) for slot in ("3s", "15s"))
    assert fine["arrived"] == coarse["arrived"]
    assert fine["active"].item() == pytest.approx(coarse["active"].item(), rel=0.02)
    assert fine["delay_ms"].item() == pytest.approx(coarse["delay_ms"].item(), rel=0.01)
    assert coarse["lost_motion_s"].item() / fine["lost_motion_s"].item() == pytest.approx(5, rel=0.15)


def test_a_spread_run_is_the_run_from_that_start():
    base = SMALL | ALONE | {"runs": 7, "failures.satellite_rate_per_day": 9, "window.duration": "2m"}
    spread = metrics(base | {"window.spread": "1h"})
    later_s = (spread["run_start"] - spread["time"][0]).values / np.timedelta64(1, "s")
    assert later_s.tolist() == [0, 514, 1028, 1542, 2057, 2571, 3085]
    alone = metrics(base | {"window.start": "2026-01-01T00:25:42Z"})
    for name in ("served_s", "delay_ms", "handovers"):
        np.testing.assert_array_equal(spread[name].sel(run=3), alone[name].sel(run=3))


def test_a_run_works_out_its_geometry_once(monkeypatch):
    slots, blocks = [], constellation.Sky.blocks

    def counted(sky, times, *given, **more):
        slots.append(len(times))
        return blocks(sky, times, *given, **more)

    monkeypatch.setattr(constellation.Sky, "blocks", counted)
    run(SMALL | ALONE)
    assert slots == [3, 6]  # a sample for the file's size, then the window


def test_access_delay_is_added_twice_to_chains_but_not_to_the_stored_geometry():
    plain, slow = (run(SMALL | {"algorithms": ["viterbi"], "ground.access_delay_ms": ms}) for ms in (0, 7))
    for name in ("delay_ms", "active_delay_ms", "setup_delay_ms"):
        np.testing.assert_allclose(slow[f"metrics/{name}"] - plain[f"metrics/{name}"], 14, atol=1e-5)
    np.testing.assert_array_equal(slow["topology/contact_delay_ms"], plain["topology/contact_delay_ms"])


def test_a_fleet_other_than_iridium_gets_a_note_until_its_mask_is_set():
    shell = (
        SMALL
        | ALONE
        | {"constellation.walker": {"planes": 12, "per_plane": 12, "altitude_km": 1200, "inclination_deg": 80}}
    )
    with pytest.warns(leoplace.ResultWarning, match="Iridium's mask of 8.2°"):
        run(shell)
    assert "mask" not in run(shell | {"ground.min_elevation_deg": 8.2}).attrs["warnings"]


def test_the_warning_of_a_split_graph_has_networkx_s_figures():
    with pytest.warns(leoplace.ResultWarning):
        results = run(SMALL | ALONE | {"links.max_range_km": 3700, "window.duration": "20m", "workload.batch": 1})
    sky, largest = results["topology"], []
    for up in np.isfinite(sky["link_delay_ms"].values):
        graph = nx.Graph(list(zip(sky["link_a"].values[up], sky["link_b"].values[up], strict=True)))
        largest.append(max(map(len, nx.connected_components(graph))) / 66)
    assert (
        f"in {np.mean(np.less(largest, 1)):.0%} of the slots: at worst, {min(largest):.1%} "
        in results.attrs["warnings"]
    )
