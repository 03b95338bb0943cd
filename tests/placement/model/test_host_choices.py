"""`Problem.evaluate`, `Problem.route` and `Network.delays_ms`, against networkx, `accept` and `optimal`."""

import math
from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import placement
from placement.model import host_choices
from tests.placement.cases import chain, network_of, random_case, with_messages


def problem_of(network, requests):
    return placement.Problem(network, placement.Requests.of(requests, network.sites), placement.Capacity(network))


def case(seed, messages, **more):
    network, requests = random_case(seed, gateways=seed % 2 * 3, **more)
    return with_messages(seed, network, requests) if messages else (network, requests)


def by_networkx(network, request, hosts):
    """The whole delay, with a shortest path for each chain edge."""
    graph = network.to_graph()
    empty = placement.Capacity(network)
    for end in ("source", "destination"):
        graph.add_node(end)
        cover = network.coverage(getattr(request, end))
        graph.add_edges_from((end, satellite, {"delay_ms": ms}) for satellite, ms in cover.items())
    access_mbps = np.broadcast_to(network.access_mbps, len(network.sites))
    ghz = np.broadcast_to(network.cpu_ghz, len(network.satellites))
    total = sum(request.compute_ms) + sum(
        1000 * work / ghz[at] for work, at in zip(request.gigacycles, hosts, strict=True)
    )
    for (start, stop), data_mb in zip(pairwise(["source", *hosts, "destination"]), request.data_mb, strict=True):

        def weight(a, b, link, start=start, stop=stop, data_mb=data_mb):
            if end := next((node for node in (a, b) if isinstance(node, str)), None):
                mbps = access_mbps[getattr(request, end)]
                return link["delay_ms"] + 8000 * data_mb / mbps if end in (start, stop) else None
            return link["delay_ms"] + 8000 * data_mb / empty.bandwidth_mbps(a, b)

        total += nx.single_source_dijkstra_path_length(graph, start, weight=weight).get(stop, math.inf)
    return total


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.booleans())
def test_a_score_is_what_accept_gives_for_the_route_and_that_is_the_quickest(seed, messages):
    network, requests = case(seed, messages, requests=4, tight=0.7)
    problem = problem_of(network, requests)
    for request in requests:
        hosts = problem.rng.integers(9, size=(3, len(request.cpu)))
        before = problem.free.vector.copy()
        scores = problem.evaluate(request, hosts)
        assert (problem.free.vector == before).all()
        for row, delay_ms, fits in zip(hosts, *scores, strict=True):
            assert delay_ms == pytest.approx(by_networkx(network, request, row.tolist()), abs=1e-4)
            routed = problem.route(request, row)
            assert (routed is None) == (delay_ms == math.inf)
            assert fits == (routed is not None and problem.free.copy().reserve(request, routed))
            if fits:
                alone = replace(problem_of(network, [request]), free=problem.free.copy())
                assert placement.accept(alone, [routed]).delay_ms[0] == delay_ms == routed.delay_ms
                assert routed.hosts == row.tolist()
        if scores.fits.any():  # later requests meet a network that is partly full
            assert problem.free.reserve(request, problem.route(request, hosts[scores.fits.argmax()]))


@pytest.mark.parametrize(("seed", "messages"), [(2, False), (3, False), (4, True), (5, True)])
def test_the_best_of_all_choices_is_optimal_s_in_an_empty_network_with_no_data_center(seed, messages):
    network, requests = case(seed, messages, requests=4, tight=20, vnf_weights=(1, 1, 2, 2))
    fibre = network.fibre_delay_ms[:, : len(network.gateways)] if network.gateways else None
    network = replace(network, data_center_sites=np.zeros(0, int), fibre_delay_ms=fibre)
    problem = problem_of(network, requests)
    best_ms = []
    for request in requests:
        scores = problem.evaluate(request, list(product(range(9), repeat=len(request.cpu))))
        best_ms.append(scores.delay_ms[scores.fits].min(initial=math.inf))
    proven_ms = np.nan_to_num(placement.solve(problem, "optimal").delay_ms, nan=math.inf)
    assert best_ms == pytest.approx(proven_ms, abs=1e-4)
    assert min(best_ms) < math.inf


@pytest.mark.parametrize("seed", range(4))
def test_delays_are_those_of_networkx(seed):
    network, _ = case(seed, True, links=8)
    graph = network.to_graph()
    nodes = range(len(graph))
    for node in nodes:
        lengths = nx.single_source_dijkstra_path_length(graph, node, weight="delay_ms")
        assert network.delays_ms(node) == pytest.approx([lengths.get(each, math.inf) for each in nodes], abs=1e-12)
    through = [ms + network.delays_ms(satellite) for satellite, ms in network.coverage(1).items()]
    assert network.site_delays_ms(1) == pytest.approx(np.min([*through, np.full(len(graph), np.inf)], axis=0))


def test_scores_are_the_same_with_room_for_one_tree_and_on_a_walk_that_outgrows_its_array(monkeypatch):
    monkeypatch.setattr(host_choices, "MOST_TREES", 1)
    line = network_of([(f"s{i}", f"s{i + 1}", 1.0) for i in range(39)], {"a": {"s0": 2.0}, "b": {"s39": 3.0}})
    request = chain("a", "b", vnfs=2)
    problem = problem_of(line, [request])
    first, last = line.satellites.index("s0"), line.satellites.index("s39")
    scores = problem.evaluate(request, [[last, first], [first, last], [last, last]])
    assert scores.delay_ms.tolist() == [25 + 3 * 39, 25 + 39, 25 + 39]
    assert problem.route(request, [last, first]).hosts == ["s39", "s0"]


def test_in_a_review_a_chain_is_scored_with_its_own_holdings_given_back():
    network = network_of([(0, 1, 1.0)], {"a": {0: 1.0}, "b": {1: 1.0}}, cpu=1, bandwidth_mbps=2)
    problem = problem_of(network, [chain("a", "b"), chain("a", "b")])
    running = placement.accept(problem, placement.solve(problem, "greedy"))
    review = replace(problem, previous=running, kind="review")
    fits = [review.evaluate(request, [[0], [1]]).fits.tolist() for request in review.requests]
    assert fits == [[True, False], [False, True]]
    assert not problem.evaluate(problem.requests[0], [[0], [1]]).fits.any()


@pytest.mark.parametrize(
    ("hosts", "words"),
    [
        ([0, 1], r"shape \(2,\), and the request has 2 VNFs"),
        ([[0, 1, 2]], r"Give \(choices, 2\)"),
        ([[0, 1], [2]], "unlike lengths"),
        ([[0.0, 1.0]], "integers"),
        ([[0, -1]], "-1, which is no satellite"),
        ([[12, 0]], "from 0 to 11"),
    ],
)
def test_wrong_hosts_are_refused(hosts, words):
    with pytest.raises(placement.InputError, match=words):
        problem_of(placement.paper_network(), []).evaluate(chain(0, 1, vnfs=2), hosts)
