import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import placement
from placement import InputError, Placement, PlacementError, Request, place
from tests.placement.cases import chain, network_of

JOINED_BY_HAND = """
import sys
import constellation, placement

sites = [constellation.Site("Tempe", 33.4, -111.9), constellation.Site("Oslo", 59.9, 10.8)]
fleet = constellation.load("iridium-nominal")
snapshot = fleet.snapshot("2026-01-01T00:30Z", sites)
assert all("delay_ms" in link for _, _, link in snapshot.graph.edges(data=True))
satellite = next(iter(snapshot.coverage("Tempe")))
assert snapshot.footprint(satellite).is_valid
coverage = {s.name: snapshot.coverage(s.name) for s in sites}
network = placement.Network.from_graph(snapshot.graph, coverage, data_centers=["Tempe"])
requests = placement.Workload().draw(20, ["Tempe", "Oslo"])
placed = placement.place(network, requests, algorithm="d-vnfp")
assert all(p.paths[0][0] in coverage[r.source] for r, p in zip(requests, placed))
assert "leoplace" not in sys.modules
print(placed)
"""


def test_the_two_libraries_join_by_hand_without_the_application():
    done = subprocess.run([sys.executable, "-c", JOINED_BY_HAND], capture_output=True, text=True)
    assert "20 on the edge" in done.stdout, done.stderr


@pytest.fixture
def network():
    coverage = {"s": {"a": 1}, "d": {"b": 1}, "island": {"z": 1}, "dark": {}, "dc": {"b": 1}}
    return network_of([("a", "b", 5)], coverage, ["dc"], memory_gb=2, cpu=3, bandwidth_mbps=10, feeder_bandwidth_mbps=5)


@pytest.mark.parametrize("algorithm", ["d-vnfp", "viterbi", "greedy", "horizon", "optimal"])
def test_each_refusal_has_its_reason(network, algorithm):
    requests = [
        chain("s", "dark"),
        chain("s", "island"),
        chain("s", "d", mbps=11),
        chain("s", "d", max_delay_ms=16),
    ]
    placed = place(network, [*requests, chain("s", "d", max_delay_ms=17)], algorithm)
    assert placed.outcomes == ["no_coverage", "no_route", "no_capacity", "delay_limit", "edge"]
    assert placed.mean_delay_ms == 17
    assert math.isnan(place(network, [], algorithm).mean_delay_ms)


@pytest.mark.parametrize(
    ("request_", "wrong", "complaint"),
    [
        (chain("s", "d"), Placement(["b"], [["b"], ["b"]]), r"'b' does not cover its source 's'.*\(5\)"),
        (chain("s", "d"), Placement(["a"], [["a"], ["a"]]), "'a' does not cover its destination"),
        (
            chain("s", "d", 0),
            Placement([], [["a", "z", "b"]]),
            r"no link is up from satellite 'a' to satellite 'z'.*\(7\)",
        ),
        (chain("s", "d"), Placement(["b"], [["a"], ["a", "b"]]), "do not meet"),
        (chain("s", "d"), Placement([], [["a", "b"]]), r"needs 1 hosts \(6\)"),
        (chain("s", "s", 3), Placement(["a"] * 3, [["a"]] * 4), r"2 GB of memory of satellite 'a'.*\(8\)"),
        (chain("s", "s", mbps=6), Placement(["b"], [["a", "b"], ["b", "a"]]), r"link 'a'-'b'.*\(13\)"),
        (chain("s", "d"), Placement([], [["a"], ["b"]], "dc"), r"must cover the data center.*\(14\)"),
        (chain("s", "d"), Placement([], [["a", "b"], ["b"]], "d"), "not a data center"),
        (chain("d", "d", mbps=3), Placement([], [["b"], ["b"]], "dc"), r"feeder.*\(16\)"),
        (
            chain("s", "d", 0, max_delay_ms=8),
            Placement([], [["a", "b", "a", "b"]]),
            r"17 ms is over 8 ms.*\(24\)",
        ),
        (chain("s", "d", 0), Placement([], [["a", "q"]]), "satellite 'q'"),
        (chain("s", "d", 0), "a", "not a placement.Placement"),
    ],
)
def test_a_wrong_placement_names_the_request_and_the_constraint(network, request_, wrong, complaint):
    free, fine = placement.Capacity(network), Placement(["z"], [["z"], ["z"]])
    with pytest.raises(PlacementError, match=f"Request 1: .*{complaint}"):
        place(network, [chain("island", "island"), request_], lambda problem: [fine, wrong], free=free)
    assert free.cpu("z") == 3


def test_an_algorithm_reserves_from_its_own_copy(network):
    def at_the_source(problem):
        for request in problem.requests:
            here = Placement(["a"], [["a"], ["a"]])
            yield here if problem.free.reserve(request, here) else None

    free = placement.Capacity(network)
    assert place(network, [chain("s", "s")] * 3, at_the_source, free=free).outcomes == [
        "edge",
        "edge",
        "no_capacity",
    ]
    assert (free.cpu("a"), free.memory_gb("a"), free.feeder_mbps("dc", "b"), free.feeder_mbps("dc", "a")) == (
        1,
        0,
        5,
        0,
    )


def test_rounding_does_not_refuse_what_fits():
    network = network_of([], {"s": {"a": 1}}, cpu=0.3)
    assert place(network, [Request("s", "s", [0.1], [0], [0], [0, 0])] * 4).admitted.tolist() == [True] * 3 + [False]


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: Request("s", "d", [1], [1], [1], [1]), "one for each chain edge"),
        (lambda: Request("s", "d", bandwidth_mbps=[math.nan]), "finite"),
        (lambda: Request("s", "d", lifetime_slots=0), "lifetime_slots is 0"),
        (lambda: placement.Network.from_graph(nx.path_graph(2), {}), "delay_ms of link 0-1 is None"),
        (lambda: placement.Network.from_graph(nx.DiGraph(), {}), "directed"),
        (lambda: placement.Network.from_graph(nx.empty_graph(1), {"s": {7: 1}}), "satellite 7"),
        (lambda: placement.Network.from_graph(nx.empty_graph(1), {}, ["Tempe"]), "'Tempe'"),
        (lambda: place(placement.paper_network(), [chain(0, 99)]), "99, which is not a site"),
        (lambda: place(placement.paper_network(), [], "dvnfp"), "Choose from d-vnfp"),
        (lambda: place(placement.paper_network(), [chain(0, 1)], lambda problem: []), "0 placements for 1"),
        (lambda: placement.Workload(cpu=(2, 1)), "low ≤ high"),
        (lambda: placement.Settings(beam_width=0), "beam_width is 0"),
    ],
)
def test_bad_input(make, complaint):
    with pytest.raises(InputError, match=complaint):
        make()


def test_the_workload_has_the_paper_s_distributions():
    drawn = placement.Workload().draw(200_000, range(3), weights=[1, 0, 3]).demands
    inverse_squares = 1 / np.arange(2, 8) ** 2
    assert np.bincount(drawn.vnfs) / 200_000 == pytest.approx(inverse_squares / inverse_squares.sum(), abs=0.004)
    assert drawn.lifetime.mean() == pytest.approx(1 / (1 - math.exp(-1 / 3)), abs=0.03)
    assert drawn.memory_gb.sum() / drawn.vnfs.sum() == pytest.approx(3, abs=0.01)
    assert np.bincount(drawn.source) / 200_000 == pytest.approx([0.25, 0, 0.75], abs=0.004)
    assert (drawn.source == drawn.destination).mean() == pytest.approx(0.25**2 + 0.75**2, abs=0.004)
