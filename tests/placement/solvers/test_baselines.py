"""The four baselines: what each chooses in cases that can be worked out by hand, and that they are fair."""

import ast
import functools
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import placement
from placement.solvers import baselines
from tests.placement.cases import chain, network_of, paper_batch, random_case, with_messages

BASELINES = ["random", "least-loaded", "cloud-only", "genetic"]
# The quickest path is 0-1-2. 3 is next to it, 4 is two links away, and 5 and 6 can't be reached.
LINKS = [(0, 1, 1.0), (1, 2, 1.0), (1, 3, 2.0), (3, 4, 20.0), (5, 6, 1.0)]
COVERAGE = {"a": {0: 1.0}, "b": {2: 1.0}, "far": {4: 1.0}, "near": {3: 5.0}}


def hosts_of(placed):
    return [each and (each.data_center or each.hosts) for each in placed]


@pytest.mark.parametrize(("limit_ms", "reachable"), [(None, {0, 2, 3, 4}), (18.0, {0, 2, 3})])
def test_random_draws_evenly_among_the_hosts_that_have_room_and_are_in_reach(limit_ms, reachable):
    network = network_of(LINKS, COVERAGE, ["near"], memory={1: 0})
    once = functools.partial(placement.ALGORITHMS["random"], tries=1)
    placed = placement.place(network, [chain("a", "b", max_delay_ms=limit_ms)] * 120, once)
    counts = Counter(host for (host,) in hosts_of(placed))
    assert counts.keys() == reachable
    assert min(counts.values()) > 0.6 * 120 / len(reachable)


def test_least_loaded_fills_the_path_and_its_neighbours_evenly_and_then_takes_the_cloud():
    network = network_of(LINKS, COVERAGE, ["far", "near"], cpu=2)
    placed = placement.place(network, [chain("a", "b")] * 9, "least-loaded")
    assert hosts_of(placed) == [[0], [1], [2], [3], [0], [1], [2], [3], "near"]


def test_cloud_only_takes_the_quickest_data_center_that_has_room():
    network = network_of(LINKS, COVERAGE, ["far", "near"], feeder_bandwidth_mbps=2)
    placed = placement.place(network, [chain("a", "b")] * 3, "cloud-only")
    assert hosts_of(placed) == ["near", "far", None]
    assert placed.delay_ms[:2].tolist() == [10 + 2 * 9, 10 + 2 * 25]


def test_genetic_takes_the_cloud_if_that_is_quicker_or_nothing_fits():
    only_far = network_of(LINKS, COVERAGE, ["near"], memory={0: 0, 1: 0, 2: 0, 3: 1})
    assert hosts_of(placement.place(only_far, [chain("a", "b")] * 2, "genetic")) == [[3], "near"]
    assert hosts_of(placement.place(replace(only_far, cpu=0.0), [chain("a", "b")], "genetic")) == ["near"]


@pytest.mark.parametrize("name", BASELINES)
def test_a_chain_with_no_vnf_takes_the_quickest_path_that_has_room(name):
    ring = network_of([(0, 1, 1.0), (0, 2, 5.0), (2, 1, 5.0)], {"a": {0: 1.0}, "b": {1: 1.0}}, bandwidth_mbps=1)
    placed = placement.place(ring, [chain("a", "b", vnfs=0)] * 3, name)
    assert [each and each.paths for each in placed] == [[[0, 1]], [[0, 2, 1]], None]


@pytest.mark.parametrize("name", BASELINES)
def test_their_answers_hold_with_gateways_data_and_little_room(name):
    admitted = 0
    for seed in range(4):
        network, requests = with_messages(seed, *random_case(seed, requests=8, gateways=3), queueing=seed > 1)
        admitted += placement.place(network, requests, name).admitted.sum()  # which raises if one does not hold
    assert admitted > 4


def test_genetic_is_within_a_tenth_of_viterbi_at_light_load():
    genetic, viterbi = (
        placement.place(placement.paper_network(), paper_batch(40, 1), n) for n in ("genetic", "viterbi")
    )
    assert genetic.admitted.all()
    assert genetic.mean_delay_ms < 1.1 * viterbi.mean_delay_ms


def test_evolving_finds_the_best_of_all_choices_where_no_server_holds_a_whole_chain():
    network = replace(placement.paper_network(), cpu=1.0, data_center_sites=np.zeros(0, int))
    requests = [chain(source, (source + 5) % 12, vnfs=4) for source in range(12)]
    found = {0: [], 20: []}
    best_ms = []
    for request in requests:
        problem = placement.Problem(
            network, placement.Requests.of([request], network.sites), placement.Capacity(network)
        )
        scores = problem.evaluate(request, np.indices([12] * 4).reshape(4, -1).T)
        best_ms.append(scores.delay_ms[scores.fits].min())
        for generations, delays in found.items():
            (answer,) = placement.ALGORITHMS["genetic"](problem.copy(), generations=generations)
            delays.append(answer.delay_ms)
    assert np.mean(found[20]) < 1.03 * np.mean(best_ms) < 0.95 * np.mean(found[0])


@pytest.mark.parametrize(("name", "wrong"), [("random", {"tries": 0}), ("genetic", {"population": 2.5})])
def test_a_wrong_parameter_is_refused(name, wrong):
    with pytest.raises(placement.InputError, match=f"{next(iter(wrong))} is"):
        placement.place(placement.paper_network(), [], functools.partial(placement.ALGORITHMS[name], **wrong))


def test_they_use_only_public_names():
    network = placement.paper_network()
    internal = {"vector", "carried_mb", "routes", "demands", "given_back"}
    for owner in [placement.Problem, placement.Capacity, type(network)]:
        members = {name: getattr(owner, name) for name in dir(owner)}
        internal |= {name for name, member in members.items() if (member.__doc__ or "").startswith("Internal:")}
    assert {"kernel_graph", "free_for"} <= internal
    for path in Path(baselines.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("placement"):
                assert {each.name for each in node.names} <= set(placement.__all__), path
            assert not isinstance(node, ast.Attribute) or node.attr not in internal, path
