"""The two examples in Gao et al. The links and capacities are ours, chosen to give the outcomes described."""

import pytest

from placement import Placement, place
from tests.placement.cases import chain, network_of


def test_six_satellites_and_a_data_center():
    grid = [("v1", "v2"), ("v2", "v3"), ("v4", "v5"), ("v5", "v6"), ("v1", "v4"), ("v2", "v5"), ("v3", "v6")]
    coverage = {"u1": {"v1": 5}, "u2": {"v2": 5}, "u9": {"v6": 5}, "u10": {}, "dc": {"v5": 5}}
    coverage |= {"u5 sensor": {"v4": 4, "v1": 5}, "u5 actuator": {"v4": 5, "v1": 4}}
    memory = {"v1": 3, "v2": 0, "v3": 0, "v4": 1, "v5": 0, "v6": 0}
    network = network_of([(*link, 10) for link in grid], coverage, ["dc"], memory)
    ends = [("u1", "u1"), ("u5 sensor", "u5 actuator"), ("u2", "u2"), ("u9", "u9"), ("u10", "u10")]
    placed = place(network, [chain(*pair, vnfs=2) for pair in ends], "d-vnfp")
    u1, u5, u2, u9, u10 = placed
    assert u1 == Placement(["v1", "v1"], [["v1"], ["v1"], ["v1"]])
    assert u5 == Placement(["v4", "v1"], [["v4"], ["v4", "v1"], ["v1"]])
    assert u2 == Placement([], [["v2", "v5"], ["v5", "v2"]], "dc")
    assert u9 == Placement([], [["v6", "v5"], ["v5", "v6"]], "dc")
    assert u10 is None
    assert placed.outcomes == ["edge", "edge", "cloud", "cloud", "no_coverage"]
    assert placed.delay_ms[:4].tolist() == [30, 38, 60, 60]


@pytest.fixture
def conflict():
    """A 3×4 torus of agents a1 to a12, in which only a2, a3, a6 and a11 have room."""
    links = {(a, a + 1 if a % 4 else a - 3): 10 for a in range(1, 13)} | {
        (a, (a + 3) % 12 + 1): 10 for a in range(1, 13)
    }
    links |= {(3, 4): 4, (10, 11): 3, (11, 12): 4, (5, 6): 4, (2, 6): 3}
    coverage = {"u1": {4: 5}, "u2": {5: 5, 10: 5}, "u3": {12: 5}, "dc": {7: 5}}
    memory = dict.fromkeys(range(1, 13), 0) | {2: 1, 3: 2, 6: 1, 11: 2}
    network = network_of([(*link, ms) for link, ms in links.items()], coverage, ["dc"], memory)
    return network, [chain(user, user, vnfs=2) for user in ("u1", "u3", "u2")]


def test_the_conflict_at_a11_sends_u2_to_a_second_round(conflict):
    network, requests = conflict
    assert place(network, requests[2:])[0] == Placement([11, 11], [[10, 11], [11], [11, 10]])
    placed = place(network, requests, "d-vnfp")
    u1, u3, u2 = placed
    assert u1 == Placement([3, 3], [[4, 3], [3], [3, 4]])
    assert u3 == Placement([11, 11], [[12, 11], [11], [11, 12]])
    assert u2 == Placement([6, 2], [[5, 6], [6, 2], [2, 6, 5]])
    assert (placed.rounds, placed.conflicts) == (2, 1)


def test_set_up_delay_by_hand(conflict):
    import networkx as nx

    network, requests = conflict
    graph = network.to_graph()
    synchronisation = nx.eccentricity(graph, 10, weight="delay_ms")
    distributed = [2 * 5 + 2 * 4, 2 * 5 + 2 * 4, 2 * 5 + 2 * 3 + synchronisation + 2 * (4 + 3)]
    assert place(network, requests, "d-vnfp").setup_ms == pytest.approx(distributed, abs=1e-4)
    to_cloud = nx.single_source_dijkstra_path_length(graph, 7, weight="delay_ms")
    central = [2 * (5 + ms + 5) for ms in (to_cloud[4], to_cloud[12], min(to_cloud[5], to_cloud[10]))]
    assert place(network, requests, "viterbi").setup_ms == pytest.approx(central, abs=1e-4)
