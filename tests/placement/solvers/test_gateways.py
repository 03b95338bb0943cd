import math
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import placement
from placement import InputError, Network, Placement, PlacementError, place
from placement.model.workspace import LANDMARKS_FROM
from tests.placement.cases import chain, network_of, random_case

EVERY_ALGORITHM = ["d-vnfp", "viterbi", "greedy", "horizon", "optimal"]
COVERAGE = {
    "London": {"a": 1},
    "Tokyo": {"b": 2},
    "ship": {"c": 1},
    "dc": {},
    "west": {"a": 3},
    "east": {"b": 4},
    "inland": {},
}
FIBRE_MS = {("west", "east"): 50, ("west", "inland"): 30, ("inland", "east"): 30, ("west", "dc"): 5, ("dc", "east"): 60}


def bent_pipe(**capacity):
    return network_of([], COVERAGE, ["dc"], gateways=["west", "east", "inland"], fibre_ms=FIBRE_MS, **capacity)


@pytest.mark.parametrize("algorithm", EVERY_ALGORITHM)
def test_a_fleet_without_links_is_carried_by_fibre(algorithm):
    network = bent_pipe(feeder_bandwidth_mbps=10)
    free = placement.Capacity(network)
    placed = place(network, [chain("London", "Tokyo", 0, mbps=4), chain("London", "ship")], algorithm, free=free)
    assert placed[0].paths == [["a", "west", "east", "b"]]
    assert (placed[0].delay_ms, placed.outcomes[1]) == (1 + 3 + 50 + 4 + 2, "no_route")
    left = [free.bandwidth_mbps(*link) for link in pairwise(placed[0].paths[0])]
    assert (left, free.feeder_mbps("east", "b"), free.cpu("west")) == ([6, math.inf, 6], 6, 0)
    assert math.isnan(free.bandwidth_cost_mbps)


@pytest.mark.parametrize("algorithm", EVERY_ALGORITHM)
def test_a_cloud_leg_ends_at_the_gateway_next_to_the_data_center(algorithm):
    placed = place(bent_pipe(cpu=0), [chain("London", "London")], algorithm)
    assert placed[0] == Placement([], [["a", "west"], ["west", "a"]], "dc")
    assert placed[0].delay_ms == 2 * (1 + 3 + 5) + 10


def test_candidates_never_take_two_fibre_hops_in_a_row_but_optimal_may():
    network, request = bent_pipe(cpu=0), [chain("Tokyo", "Tokyo")]
    assert place(network, request, "viterbi")[0].paths == [["b", "east"], ["east", "b"]]
    assert place(network, request, "optimal")[0].paths == [["b", "east", "west"], ["west", "east", "b"]]


def test_a_leg_that_goes_up_from_a_gateway_and_back_pays_for_the_contact_twice():
    coverage = COVERAGE | {"west": {"a": 3, "c": 7}}
    ground = {"gateways": ["west", "east"], "fibre_ms": {("west", "east"): 50, ("west", "dc"): 5}}
    network = network_of([], coverage, ["dc"], cpu=0, feeder_bandwidth_mbps=3, **ground)
    up, down = place(network, [chain("Tokyo", "Tokyo")])[0].paths
    assert (up, down) == (["b", "east", "west", "a", "west"], ["west", "c", "west", "east", "b"])


def test_a_gateway_does_not_host_even_a_vnf_of_no_size():
    nothing = placement.Request("London", "Tokyo", [0], [0], [0], [9, 1])
    with pytest.raises(PlacementError, match="gateway 'west' hosts nothing"):
        place(bent_pipe(), [nothing], lambda problem: [Placement(["west"], [["a", "west"], ["west", "east", "b"]])])


@pytest.mark.parametrize(
    ("wrong", "complaint"),
    [
        (Placement(["b"], [["west", "east", "b"], ["b"]]), "gateway 'west' does not cover its source"),
        (Placement(["a"], [["a"], ["a", "east", "b"]]), "from satellite 'a' to gateway 'east'"),
        (Placement([], [["a", "west", "inland"], ["east", "b"]], "dc"), "or have fibre to it"),
        (Placement(["a"], [["a", "west", "a"], ["a", "west", "east", "b"]]), "between satellite 'a' and site 'west'"),
    ],
)
def test_a_wrong_use_of_a_gateway(wrong, complaint):
    with pytest.raises(PlacementError, match=complaint):
        place(bent_pipe(feeder_bandwidth_mbps=2), [chain("London", "Tokyo")], lambda problem: [wrong])


def test_users_have_no_fibre_even_at_a_data_center():
    assert place(bent_pipe(), [chain("London", "dc")]).outcomes == ["no_coverage"]


def test_set_up_delay_is_a_round_trip_to_the_controller_over_fibre():
    assert place(bent_pipe(), [chain("London", "London")], "viterbi").setup_ms[0] == pytest.approx(2 * (1 + 3 + 5))


def test_a_site_that_is_out_loses_its_fibre():
    network = bent_pipe(cpu=0)
    assert network.fibre_ms("dc") == {"west": 5, "east": 60}
    no_west, no_center = (network.without(sites=[network.sites.index(site)]) for site in ("west", "dc"))
    assert (no_west.fibre_ms("dc"), list(no_west.to_graph()["west"])) == ({"east": 60}, [])
    assert (no_center.fibre_ms("dc"), place(no_center, [chain("Tokyo", "Tokyo")])[0]) == ({}, None)


def test_gateways_are_numbered_after_numbered_satellites_and_survive_a_graph():
    network, requests = random_case(3, gateways=3)
    assert network.gateways == [9, 10, 11]
    network = replace(network, cpu=96, memory_gb=112, bandwidth_mbps=1000, feeder_bandwidth_mbps=10000)
    again = Network.from_graph(network.to_graph(), {s: network.coverage(s) for s in range(7)}, network.data_centers)
    assert nx.utils.graphs_equal(again.to_graph(), network.to_graph())
    assert list(place(again, requests)) == list(place(network, requests))


@pytest.mark.parametrize(
    ("more", "complaint"),
    [
        ({"gateways": ["Perth"]}, "The gateway is site 'Perth'"),
        ({"gateways": ["west"], "fibre_ms": {("west", "ship"): 1}}, "fibre to 'ship'"),
        ({"gateways": ["west"], "fibre_ms": {("west", "dc"): -1}}, "is -1"),
        ({"gateways": ["west"], "fibre_ms": {"west": 1}}, "a pair of sites"),
        ({"gateways": ["a"]}, "both a satellite and a gateway"),
    ],
)
def test_bad_gateways(more, complaint):
    with pytest.raises(InputError, match=complaint):
        network_of([], COVERAGE | {"a": {}}, ["dc"], **more)


@pytest.mark.parametrize("algorithm", ["d-vnfp", "horizon"])
@pytest.mark.parametrize(("satellites", "gateways"), [(40, 6), (400, 0), (400, 12)])
def test_delays_in_an_empty_network_are_those_of_networkx(algorithm, satellites, gateways):
    rng = np.random.default_rng(satellites)
    graph = nx.random_geometric_graph(satellites, 1.2 / math.sqrt(satellites), seed=1)
    at = dict(graph.nodes("pos")) | {f"site {s}": rng.random(2) for s in range(20 + gateways)}

    def light_ms(a, b):
        return 1 + 50 * math.dist(at[a], at[b])

    sites = list(at)[satellites:]
    nx.set_edge_attributes(graph, {link: light_ms(*link) for link in graph.edges}, "delay_ms")
    coverage = {site: dict(sorted(((s, light_ms(site, s)) for s in graph), key=lambda c: c[1])[:3]) for site in sites}
    fibre_ms = {pair: 1.5 * light_ms(*pair) for pair in combinations(sites[20:], 2)}
    network = Network.from_graph(graph, coverage, gateways=sites[20:], fibre_ms=fibre_ms)
    graph.add_weighted_edges_from(((g, s, ms) for g in sites[20:] for s, ms in coverage[g].items()), "delay_ms")
    graph.add_weighted_edges_from(((*pair, ms) for pair, ms in fibre_ms.items()), "delay_ms")
    whole = graph.to_directed()
    for site in sites[:20]:
        whole.add_weighted_edges_from(((("from", site), s, ms) for s, ms in coverage[site].items()), "delay_ms")
        whole.add_weighted_edges_from(((s, ("to", site), ms) for s, ms in coverage[site].items()), "delay_ms")
    least = {s: nx.single_source_dijkstra_path_length(whole, ("from", s), weight="delay_ms") for s in sites[:20]}
    pairs = list(combinations(sites[:20], 2))
    expected = np.array([least[a].get(("to", b), np.nan) for a, b in pairs])
    found = place(network, [chain(a, b, 0, mbps=0) for a, b in pairs], algorithm).delay_ms
    hurries = algorithm == "horizon" and satellites >= LANDMARKS_FROM
    np.testing.assert_allclose(found, expected, atol=1e-5, rtol=0.02 if hurries else 0)
    assert np.isfinite(expected).sum() > 50
