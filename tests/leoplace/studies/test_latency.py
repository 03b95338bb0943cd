"""`latency`, against networkx on the stored geometry, and against Hypatia's published round trips."""

import csv
import math
import shlex

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import leoplace
from benchmarks import real_terminals
from leoplace.analysis.kinds import result_of
from tests.leoplace.small import command, sets

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")


def places(**at):
    return [{"name": name, "lat_deg": lat, "lon_deg": lon} for name, (lat, lon) in at.items()]


ACCESS_MS = 3
GROUND = {
    "window.duration": "12m",
    "ground.sites": places(Oslo=(60, 11), Quito=(0, -78), Perth=(-32, 116)),
    "ground.data_centers": places(Tempe=(33, -112), Cairo=(30, 31)),
    "ground.gateways": places(Lima=(-12, -77), Rome=(42, 12), Kiel=(54, 10), Perth=(-31, 115)),
    "ground.access_delay_ms": ACCESS_MS,
    "ground.arc_avoidance_deg": 8,
    "ground.fibre_stretch": 1.2,
    "failures.outages": [{"gateway": "Lima", "after": "6m"}, {"satellite": "IRIDIUM NOMINAL 1-*", "after": "6m"}],
}
PAIRS = [("Oslo", "Quito"), ("Perth", "Tempe"), ("Cairo", "Tempe"), ("Lima", "Oslo"), ("Quito", "Rome")]
SITES = [(0, 1), (2, 3), (4, 3), (5, 0), (1, 6)]
USERS, CENTERS, GATEWAYS = range(3), range(3, 5), range(5, 9)
NEAREST = {"ground.access": "nearest", "ground.feeders": "nearest"}


def fibre_ms(sky, a, b):
    (lat_a, lat_b), (lon_a, lon_b) = (np.radians(sky[f"site_{each}_deg"].values[[a, b]]) for each in ("lat", "lon"))
    cosine = math.sin(lat_a) * math.sin(lat_b) + math.cos(lat_a) * math.cos(lat_b) * math.cos(lon_a - lon_b)
    return 6371 * math.acos(cosine) / (299.792458 * 2 / 3)


def graph_at(sky, slot, nearest, failing):
    """Satellites are numbers, and sites are (number,)."""
    graph = nx.Graph()
    graph.add_nodes_from((site,) for site in range(9))
    links = zip(
        *(each.tolist() for each in (sky.link_a.values, sky.link_b.values, sky.link_delay_ms.values[slot])), strict=True
    )
    graph.add_weighted_edges_from(link for link in links if not math.isnan(link[2]))
    now = sky.contact_slot.values == slot
    columns = (sky[f"contact_{name}"].values[now].tolist() for name in ("site", "satellite", "delay_ms"))
    for site, satellite, ms in zip(*columns, strict=True):
        graph.add_edge((site,), satellite, weight=ms + ACCESS_MS * (site in USERS))
    graph.add_weighted_edges_from(
        ((a,), (b,), 1.2 * fibre_ms(sky, a, b)) for a in GATEWAYS for b in [*CENTERS, *GATEWAYS] if a != b
    )
    if failing:
        graph.remove_edges_from(list(graph.edges([(5,), *range(11, 22)])))

    def keep_nearest(node, others):
        by_range = sorted(
            (each for each in graph[node] if each in others), key=lambda each: graph[node][each]["weight"]
        )
        graph.remove_edges_from((node, each) for each in by_range[1:])

    if nearest:
        for satellite in set(graph) & set(range(66)):
            keep_nearest(satellite, [(site,) for site in GATEWAYS])
            keep_nearest(satellite, [(site,) for site in CENTERS])
        for user in USERS:
            keep_nearest((user,), range(66))
    return graph


def path_in(graph, a, b):
    relays = graph.subgraph([*range(66), *((site,) for site in [*GATEWAYS, a, b])])
    return nx.single_source_dijkstra(relays, (a,), (b,)) if nx.has_path(relays, (a,), (b,)) else (math.nan, [])


@pytest.fixture(scope="module")
def sky():
    return leoplace.topology("iridium", GROUND)["topology"].to_dataset()


@pytest.mark.parametrize("nearest", [False, True])
def test_round_trips_equal_networkxs(sky, nearest):
    found = leoplace.latency("iridium", GROUND | (NEAREST if nearest else {}), pairs=PAIRS)["latency"].to_dataset()
    assert set(np.unique(found.no_route)) >= {0, 5}
    for slot in range(12):
        graph = graph_at(sky, slot, nearest, failing=slot >= 6)
        for pair, (a, b) in enumerate(SITES):
            delay_ms, path = path_in(graph, a, b)
            assert found.rtt_ms.values[pair, slot] == pytest.approx(2 * delay_ms, nan_ok=True)
            assert found.fibre_rtt_ms.values[pair, slot] == pytest.approx(2 * fibre_ms(sky, a, b))
            by_air = [hop for hop in nx.utils.pairwise(path) if any(isinstance(node, int) for node in hop)]
            hops = len(by_air) - (a in USERS) - (b in USERS) if path else math.nan
            assert found.hops.values[pair, slot] == pytest.approx(hops, nan_ok=True)
            ends = [node + 1 if isinstance(node, int) else -1 for node in (path[1:2] + path[-2:-1] or [(), ()])]
            assert [found.access_satellite.values[pair, slot], found.far_satellite.values[pair, slot]] == ends
            if not path:
                is_failure = bool(path_in(graph_at(sky, slot, nearest, failing=False), a, b)[1])
                assert (found.no_route.values[pair, slot] == 5) == is_failure


def test_each_cause_of_no_route_is_told_apart():
    # One ring over the equator, with no links. At the start, a satellite is over 100.7°W and then every 30°.
    ring = {"planes": 1, "per_plane": 12, "altitude_km": 1500, "inclination_deg": 0}
    scenario = NEAREST | {
        "constellation.walker": ring,
        "links.enabled": False,
        "window.duration": "1m",
        "ground.min_elevation_deg": 10,
        "ground.data_centers": places(Near=(0, -101), Far=(0, -120), Away=(0, 80)),
    }
    pairs = [((0, -90), "Near"), ((80, 0), "Near"), ("Near", "80,0"), ((0, -90), "Away"), ((0, -90), "Far")]
    results = leoplace.latency("iridium", scenario, pairs=pairs)
    assert results["latency/no_route"].values.ravel().tolist() == [0, 1, 2, 3, 4]
    assert (
        "missing at times for 4 pairs: at worst 100% of the time, for 80,0 to Near, where no satellite covers 80,0"
        in results.attrs["finding"]
    )


def test_a_frozen_sky_has_one_round_trip():
    short = {"window.duration": "3m"}
    moving, frozen = (
        leoplace.latency("iridium", short | {"constellation.motion": motion}, pairs=[("sao paulo", "New York")])
        for motion in ("moving", "frozen")
    )
    assert frozen["latency/pair"].item() == "São Paulo to New York City"
    assert set(frozen["latency/rtt_ms"].values[0]) == {moving["latency/rtt_ms"].values[0, 0]}
    assert len(set(moving["latency/rtt_ms"].values[0])) == 3


@pytest.mark.parametrize(
    ("pairs", "said"),
    [
        ([], "no pair of places"),
        (("London", "Tokyo"), "'London' is not a pair"),
        ([("Lundon", "Tokyo")], "Did you mean London"),
        ([("95,0", "Tokyo")], "outside ±90"),
        ([("Tempe", "tempe")], "Both ends"),
        ([("Twin", "Tokyo")], "2 gateways are named 'Twin'"),
    ],
)
def test_bad_pairs_are_refused(pairs, said):
    with pytest.raises(leoplace.InputError, match=said):
        leoplace.latency("iridium", {"ground.gateways": places(Twin=(0, 0)) + places(Twin=(9, 9))}, pairs=pairs)


def test_the_command_its_words_and_its_files(tmp_path, capsys):
    name = "<b>$x$"
    scenario = {"window.duration": "20m", "ground.min_elevation_deg": 15}
    site = f'ground.sites=[{{ name = "{name}", lat_deg = 50, lon_deg = 0 }}]'
    done = command(
        capsys, "latency", "--between", "-33.9,151.2", name, *sets(scenario), "--set", site, "--out", tmp_path
    )
    with open(tmp_path / "latency.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    rtt_ms = np.array([float(row["rtt_ms"] or "nan") for row in rows])
    jump = np.nanargmax(np.abs(np.diff(rtt_ms))) + 1
    said = " ".join(done.out.split())
    assert len(rows) == 20 and 0 < np.isnan(rtt_ms).sum() < 20
    assert f"takes {np.nanmedian(rtt_ms):.1f} ms in the median slot, and from {np.nanmin(rtt_ms):.1f} to " in said
    assert f"no route {100 * np.isnan(rtt_ms).mean():.1f}% of the time" in said
    assert f"jump is {abs(rtt_ms[jump] - rtt_ms[jump - 1]):.1f} ms, at 00:{jump:02}:00 UTC" in said
    has_changed = rows[jump]["far_satellite"] != rows[jump - 1]["far_satellite"]
    assert (name in said.split("jump is")[1].split("In ")[0]) == has_changed
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 3 and name not in page
    assert leoplace.export(tmp_path, "csv")[0].read_bytes() == (tmp_path / "latency.csv").read_bytes()
    with leoplace.open_results(tmp_path) as results:
        assert shlex.split(result_of(results).rerun_options) == ["--between", "-33.9,151.2", name]
        line = leoplace.plots.round_trips(results, Figure().add_subplot()).lines[0]
        assert np.asarray(line.get_ydata()) == pytest.approx(rtt_ms, nan_ok=True)
        line = leoplace.plots.round_trip_distribution(results, Figure().add_subplot()).lines[0]
        assert line.get_ydata()[-1] == pytest.approx(100 * np.mean(~np.isnan(rtt_ms)))
        line = leoplace.plots.routes(results, Figure().add_subplot()).lines[0]
        assert line.get_xydata()[[0, -1]].ravel() == pytest.approx([151.2, -33.9, 0, 50])
    assert command(capsys, "latency", "--between", "Paris", "--no-report").code == 2


def test_the_nearest_rules_find_a_real_terminals_slow_minutes(data):
    true_ms = real_terminals.terminal_truth_ms(data)[:120]
    fit = real_terminals.terminal(data, "nearest", true_ms)
    assert fit.r >= 0.4 and fit.median_error_ms <= 0.6
