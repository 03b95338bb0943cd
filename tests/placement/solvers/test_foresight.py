import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from placement import Capacity, Problem, Requests
from placement.model import surroundings
from placement.solvers import foresight
from tests.placement.cases import chain, network_of, random_case


def delays_through(network, request):
    graph = network.to_graph().to_directed()
    for end in ("source", "destination"):
        graph.add_node(end)
        seen = network.coverage(getattr(request, end)).items()
        graph.add_weighted_edges_from([(end, satellite, ms) for satellite, ms in seen], "delay_ms")
    there, back = (nx.shortest_path_length(graph, end, weight="delay_ms") for end in ("source", "destination"))
    return np.array([there.get(host, np.inf) + back.get(host, np.inf) for host in network.satellites]) + 10


def reach_of(networks, requests):
    batch = Requests.of(requests, networks[0].sites)
    problem = Problem(networks[0], batch, Capacity(networks[0]), future=networks[1:], slot_s=15)
    return foresight.hosts_reach(problem, 15.0 * batch.lifetime_slots)


@given(seed=st.integers(0, 10**6), gateways=st.sampled_from([0, 2]))
def test_hosts_last_as_long_as_networkx_says(seed, gateways):
    rng, first = np.random.default_rng(seed), random_case(seed, gateways=gateways)[0]
    networks = [first] + [
        replace(first, link_delay_ms=first.link_delay_ms * rng.uniform(0.7, 1.6, 14)).without(links=[rng.integers(14)])
        for _ in range(4)
    ]
    requests = [
        chain(*rng.integers(3, size=2).tolist(), max_delay_ms=rng.uniform(25, 42), lifetime_slots=rng.integers(2, 8))
        for _ in range(8)
    ]
    rows, reach_s, longest_s = reach_of(networks, requests)
    for i, request in enumerate(requests):
        life_s = 15 * request.lifetime_slots
        slots = np.cumprod([delays_through(each, request) <= request.max_delay_ms for each in networks], axis=0).sum(0)
        expected_s = np.minimum(np.where(slots == 5, np.inf, 15 * slots), life_s)
        if expected_s.any():
            assert rows[i] >= 0
            assert np.minimum(reach_s[rows[i]], life_s).tolist() == expected_s.tolist()
            assert min(longest_s[rows[i]], life_s) == expected_s.max()
        else:
            assert len(rows) == 0 or rows[i] == -1


def test_with_much_to_look_at_it_skips_slots_and_errs_on_the_short_side(monkeypatch):
    networks = [network_of([("a", "b", 1 + slot)], {"user": {"a": 1}}) for slot in range(12)]
    request = chain("user", "user", max_delay_ms=26, lifetime_slots=12)  # b is too far from slot 7 on
    assert reach_of(networks, [request])[1].tolist() == [[180, 105]]
    monkeypatch.setattr(foresight, "NODES_PER_REQUEST", 12)
    assert reach_of(networks, [request])[1].tolist() == [[180, 75]]


def test_remaining_times_come_from_the_future_only_where_the_network_has_none():
    now = network_of([("a", "b", 1), ("b", "c", 1)], {"user": {"a": 1, "b": 1, "c": 1}})
    future = [now.without(links=[1]), now.without(satellites=[0]), now]
    problem = Problem(now, Requests.of([], now.sites), Capacity(now), future=future, slot_s=10)
    assert foresight.remaining_s(problem)[6:].round(6).tolist() == [20, 10, 20, np.inf, np.inf]
    timed = replace(now, contact_remaining_s=np.array([1.0, 2, 3]))
    assert foresight.remaining_s(replace(problem, network=timed))[6:].tolist() == [np.inf, np.inf, 1, 2, 3]


@pytest.mark.parametrize("room", [1, 1000])
def test_what_is_kept_of_a_snapshot_changes_no_later_batch(monkeypatch, room):
    """With little room, each site's surroundings push out the last one's."""
    monkeypatch.setattr(surroundings, "ENTRIES", room)
    monkeypatch.setattr(surroundings, "_local", threading.local())
    first = random_case(3)[0]
    networks = [replace(first, link_delay_ms=first.link_delay_ms * (1 + slot / 15)) for slot in range(20)]
    for limit_ms in (30, 55, 58, 35, 40, 41, 42, 43, 44):
        networks = networks[1:] + [replace(each) for each in networks[:1]]
        if limit_ms >= 40:  # so many new snapshots that the pages run out
            networks = [replace(each) for each in networks]
        requests = [chain(site, site, max_delay_ms=limit_ms, lifetime_slots=20) for site in range(4)]
        rows, reach_s, _ = reach_of(networks, requests)
        assert (rows >= 0).sum() > 1
        for request, row in zip(requests, rows, strict=True):
            in_time = [delays_through(each, request) <= limit_ms for each in networks]
            assert row < 0 or reach_s[row].tolist() == (15 * np.cumprod(in_time, axis=0).sum(0)).tolist()


@pytest.mark.parametrize(("nodes_per_request", "lasts_slots"), [(16_000, 62), (200, 61), (100, 61), (60, 57)])
def test_a_long_look_ahead_is_followed_to_the_last_stride_that_is_in_time(monkeypatch, nodes_per_request, lasts_slots):
    """Four nodes are looked at in each of 100 slots, so strides are of 1, 2, 4 and 7. b is too far from slot 62 on."""
    monkeypatch.setattr(foresight, "NODES_PER_REQUEST", nodes_per_request)
    networks = [network_of([("a", "b", 1 if slot < 62 else 9)], {"user": {"a": 1}}) for slot in range(100)]
    request = chain("user", "user", max_delay_ms=26, lifetime_slots=100)
    assert reach_of(networks, [request])[1].tolist() == [[1500, 15 * lasts_slots]]
