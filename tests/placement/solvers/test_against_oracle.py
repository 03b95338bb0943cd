import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import constellation
import placement
from placement.model import workspace
from tests.placement.cases import chain, landmarks_everywhere, network_of, paper_batch, random_case
from tests.placement.oracle import oracle_of

PAPER_ALGORITHMS = ["d-vnfp", "viterbi", "greedy"]


def assert_equals_oracle(network, requests, algorithm, d=8, beam=4):
    oracle, free = oracle_of(network, d, beam), placement.Capacity(network)
    expected = oracle.place(requests, algorithm)
    placed = placement.place(network, requests, algorithm, free=free, settings=placement.Settings(d, beam))
    assert list(placed) == expected
    delays = [oracle.delay_ms(r, p) if p else np.nan for r, p in zip(requests, expected, strict=True)]
    np.testing.assert_allclose(placed.delay_ms, delays, atol=1e-9)
    for satellite in network.satellites:
        assert free.memory_gb(satellite) == pytest.approx(oracle.free["memory_gb", satellite], abs=1e-9)
    for link in oracle.graph.edges:
        assert free.bandwidth_mbps(*link) == pytest.approx(oracle.free[frozenset(link)], abs=1e-9)
    if algorithm == "d-vnfp":
        assert (placed.rounds, placed.conflicts) == (oracle.rounds, oracle.conflicts)
    return placed


@pytest.mark.parametrize("algorithm", PAPER_ALGORITHMS)
@given(seed=st.integers(0, 10**6), d=st.integers(1, 12), beam=st.integers(1, 6), ties=st.booleans())
def test_random_networks(algorithm, seed, d, beam, ties):
    assert_equals_oracle(*random_case(seed, ties=ties), algorithm, d, beam)


@pytest.mark.parametrize("algorithm", PAPER_ALGORITHMS)
@given(seed=st.integers(0, 10**6), d=st.integers(1, 12), links=st.sampled_from([0, 4, 10]), gateways=st.integers(1, 5))
def test_random_networks_with_gateways(algorithm, seed, d, links, gateways):
    case = random_case(seed, 7, links, requests=25, ties=seed % 2, gateways=gateways)
    assert_equals_oracle(*case, algorithm, d)


@given(seed=st.integers(0, 10**6), gateways=st.integers(0, 3))
def test_landmarks_change_nothing(seed, gateways):
    network, requests = random_case(seed, 14, 16, requests=25, ties=seed % 2, gateways=gateways)
    by_trees = placement.place(network, requests).outcomes
    with landmarks_everywhere():
        assert assert_equals_oracle(network, requests, "d-vnfp").outcomes == by_trees


@pytest.mark.parametrize("algorithm", PAPER_ALGORITHMS)
def test_the_fixed_graph_under_load(algorithm):
    placed = assert_equals_oracle(placement.paper_network(), list(paper_batch(590, 5)), algorithm)
    assert placed.outcomes.count("cloud") > 30


@pytest.mark.parametrize("algorithm", PAPER_ALGORITHMS)
def test_iridium_with_little_room(algorithm):
    sites = constellation.spread_sites(25)
    snapshot = constellation.load("iridium-nominal").snapshot("2026-01-01T00:30Z", sites)
    index = {satellite: i for i, satellite in enumerate(snapshot.graph)}
    coverage = {n: {index[s]: ms for s, ms in snapshot.coverage(site.name).items()} for n, site in enumerate(sites)}
    graph = nx.relabel_nodes(snapshot.graph, index)
    network = placement.Network.from_graph(graph, coverage, [3, 20], memory_gb=4, bandwidth_mbps=25)
    placed = assert_equals_oracle(network, list(placement.Workload().draw(120, range(25), 3)), algorithm)
    assert {"edge", "cloud", "no_capacity"} <= set(placed.outcomes)


def test_caches_too_small_for_the_network_change_nothing(monkeypatch):
    monkeypatch.setattr(workspace, "TREE_BYTES", 1)
    monkeypatch.setattr(workspace, "PATH_BYTES", 1)
    monkeypatch.setattr(workspace._local, "workspace", workspace.Workspace(), raising=False)
    for seed in range(10):
        assert_equals_oracle(*random_case(seed), "d-vnfp")


@pytest.mark.parametrize("algorithm", [*PAPER_ALGORITHMS, "horizon"])
def test_paths_longer_than_the_arrays_start_out(algorithm):
    network = network_of([(i, i + 1, 1.0) for i in range(299)], {"a": {0: 1.0}, "b": {299: 1.0}})
    placed = placement.place(network, [chain("a", "a"), chain("a", "b", vnfs=0)], algorithm)
    assert placed[1].paths == [list(range(300))]
    assert placed.delay_ms.tolist() == [12, 301]
