from contextlib import nullcontext
from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import placement
from placement import Capacity, Placement, Placements, Problem, Requests
from placement.model.workspace import workspace
from placement.solvers.search import delay_only, new_routes, place_in_order
from tests.placement.cases import chain, landmarks_everywhere, network_of, random_case
from tests.placement.oracle import oracle_of


def every_placement(network, request):
    graph, vnfs = network.to_graph(), len(request.cpu)

    def through(*legs):
        return product(*([[a]] if a == b else list(nx.all_simple_paths(graph, a, b)) for a, b in legs))

    for up, down in product(network.coverage(request.source), network.coverage(request.destination)):
        for hosts in product(network.satellites, repeat=vnfs):
            yield from (Placement(hosts, paths) for paths in through(*pairwise([up, *hosts, down])))
        for site in network.data_centers if vnfs else ():
            for feeding, taking in product(network.coverage(site), repeat=2):
                yield from (Placement([], paths, site) for paths in through((up, feeding), (taking, down)))


def search(problem, tariff):
    def attempt():
        routes = new_routes(problem)
        place_in_order(problem, problem.free.vector.copy(), routes, tariff, np.arange(len(problem.requests)))
        return Placements(problem.network, problem.requests, routes)

    return workspace(problem.network).with_room(attempt)[0]


@pytest.mark.parametrize("large", [False, True])
@given(seed=st.integers(0, 10**6), haste=st.sampled_from([1.0, 1.0, 1.3]), repair=st.booleans())
def test_it_finds_the_cheapest_of_all_placements_within_the_limit(large, seed, haste, repair):
    network, requests = random_case(seed, satellites=5, links=6, requests=3, tight=100, vnf_weights=(1, 3, 1))
    oracle, rng = oracle_of(network), np.random.default_rng(seed)
    cpu_ms, link_ms, migration_ms = rng.uniform(0, 30, 5), rng.uniform(0, 6, 6), rng.uniform(0, 40, 2)
    link_price = {frozenset(ends): ms for *ends, ms in zip(network.link_a, network.link_b, link_ms, strict=True)}

    def hosts_of(each, vnfs):
        return each.hosts or [("cloud", each.data_center)] * vnfs

    def cost(request, each, before):
        total = oracle.delay_ms(request, each) + sum(cpu_ms[list(each.hosts)] * request.cpu[: len(each.hosts)])
        rates = request.bandwidth_mbps if each.data_center is None else np.array(request.bandwidth_mbps)[[0, -1]]
        for path, mbps in zip(each.paths, rates, strict=True):
            total += mbps * sum(link_price[frozenset(hop)] for hop in pairwise(path))
        if before:
            moves = zip(
                migration_ms, hosts_of(each, len(request.cpu)), hosts_of(before, len(request.cpu)), strict=False
            )
            total += sum(ms for ms, now, then in moves if now != then)
        return total

    for request in requests:
        delays = [(each, oracle.delay_ms(request, each)) for each in every_placement(network, request)]
        if not delays:
            continue
        limit_ms = float(rng.choice(sorted(ms for _, ms in delays)[:30]))
        batch = Requests.of([replace(request, max_delay_ms=limit_ms)], network.sites)
        before = delays[rng.integers(len(delays))][0] if repair else None
        problem = Problem(
            network, batch, Capacity(network), previous=before and Placements.of([before], network, batch)
        )
        tariff = delay_only(problem)._replace(haste=haste)
        tariff.price[network.resources.cpu], tariff.price[network.resources.links] = cpu_ms, link_ms
        tariff.migration_ms[0, : len(request.cpu)] = migration_ms[: len(request.cpu)]
        with landmarks_everywhere() if large else nullcontext():
            found = search(problem, tariff)
        least = min(cost(request, each, before) for each, ms in delays if ms <= limit_ms + 1e-10)
        assert oracle.delay_ms(request, found) <= limit_ms + 1e-9
        assert least - 1e-4 <= cost(request, found, before) <= haste * least + 1e-4


def test_a_cheap_slow_way_does_not_hide_the_only_one_that_is_in_time():
    links = [("up", "slow", 3), ("slow", "fork", 3), ("up", "fork", 1), ("fork", "host", 4), ("fork", "down", 1)]
    memory = dict.fromkeys(["up", "slow", "fork", "down"], 0)
    network = network_of(links, {"a": {"up": 1}, "b": {"down": 1}}, memory=memory)

    def first_path(limit_ms):
        problem = Problem(network, Requests.of([chain("a", "b", max_delay_ms=limit_ms)], "ab"), Capacity(network))
        tariff = delay_only(problem)
        tariff.price[network.resources.links][network.link_delay_ms == 1] = 20
        found = search(problem, tariff)
        return found and found.paths[0]

    assert first_path(27) == ["up", "slow", "fork", "host"]
    assert first_path(26.9) == first_path(22) == ["up", "fork", "host"]
    assert first_path(21.9) is None


def test_an_infinite_charge_forbids_the_edge_or_the_cloud():
    network = placement.paper_network()
    for source, change, in_cloud in ((0, {"edge_ms": np.inf}, True), (5, {"cloud_ms": np.inf}, False)):
        problem = Problem(network, Requests.of([chain(source, 6)], network.sites), Capacity(network))
        assert (search(problem, delay_only(problem)._replace(**change)).data_center is not None) == in_cloud


def test_with_gateways_landmarks_find_the_delays_of_the_trees_in_one_snapshot_after_another():
    """Capacity is ample, since the search is exact only while a chain does not compete with itself."""

    def delays_ms():
        found = []
        for seed in range(10):
            network, requests = random_case(seed, 60, 90, requests=10, tight=100, gateways=5)
            for request in requests:
                problem = Problem(network, Requests.of([request], network.sites), Capacity(network))
                best = search(problem, delay_only(problem))
                found.append(oracle_of(network).delay_ms(request, best) if best else np.nan)
        return found

    by_trees = delays_ms()
    assert np.isfinite(by_trees).sum() > 30
    with landmarks_everywhere():
        np.testing.assert_allclose(delays_ms(), by_trees, atol=1e-4)
