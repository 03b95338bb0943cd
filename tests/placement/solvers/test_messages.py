"""Transmission, work and queueing, against the oracle, brute force and sums done by hand."""

import math
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import placement
from placement import Capacity, Placement, Request, lower_bound, place
from placement.solvers.search import reroute
from tests.placement.cases import chain, landmarks_everywhere, network_of, random_case, with_messages
from tests.placement.oracle import oracle_of
from tests.placement.solvers.test_against_oracle import assert_equals_oracle
from tests.placement.solvers.test_optimal import brute_force, every_placement

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize("algorithm", ["d-vnfp", "viterbi", "greedy"])
@settings(max_examples=12)
@given(seed=seeds, gateways=st.sampled_from([0, 2]), queueing=st.booleans())
def test_the_kernels_equal_the_oracle(algorithm, seed, gateways, queueing):
    case = random_case(seed, 7, 10, requests=15, gateways=gateways)
    assert_equals_oracle(*with_messages(seed, *case, queueing), algorithm, d=4)


@pytest.mark.parametrize(("satellites", "links", "gateways"), [(4, 4, 0), (3, 1, 2)])
@settings(max_examples=10)
@given(seed=seeds, queueing=st.booleans())
def test_optimal_equals_brute_force_and_is_not_below_the_bound(satellites, links, gateways, seed, queueing):
    case = random_case(seed, satellites, links, 3, 0.4, (1, 3, 1), gateways=gateways)
    network, requests = with_messages(seed, *case, queueing)
    placed = place(network, requests, "optimal")
    count = int(placed.admitted.sum())
    assert placed.proven_optimal
    assert (-count, np.nansum(placed.delay_ms)) == pytest.approx(brute_force(network, requests)[:2], abs=1e-4)
    if count:
        assert lower_bound(network, requests, placed=count) <= placed.mean_delay_ms + 1e-6


@settings(max_examples=20)
@given(seed=seeds, gateways=st.sampled_from([0, 3]))
def test_bounds_for_messages_change_no_delay(seed, gateways):
    network, requests = with_messages(seed, *random_case(seed, 14, 20, requests=20, tight=99, gateways=gateways))
    batch = placement.Requests.of(requests, network.sites)

    def quickest():
        return placement.solve(placement.Problem(network, batch, Capacity(network)), reroute)

    by_trees = quickest()
    with landmarks_everywhere():
        by_landmarks = quickest()
    assert by_landmarks.outcomes == by_trees.outcomes
    np.testing.assert_allclose(by_landmarks.delay_ms, by_trees.delay_ms, atol=1e-4)


@settings(max_examples=15)
@given(seed=seeds, large=st.booleans())
def test_a_refusal_is_for_the_limit_just_if_no_placement_could_meet_it(seed, large):
    network, requests = with_messages(seed, *random_case(seed, 4, 4, 5, vnf_weights=(1, 2)))
    network = replace(network, cpu_ghz=3.0)
    oracle = oracle_of(network)
    for request in requests:
        least_ms = min((oracle.delay_ms(request, each) for each in every_placement(oracle, request)), default=math.inf)
        if least_ms < math.inf:
            either_side = [replace(request, max_delay_ms=least_ms + margin) for margin in (-0.01, 0.01)]
            with landmarks_everywhere() if large else nullcontext():
                refused = place(network, either_side, lambda problem: [None, None])
            assert refused.outcomes == ["delay_limit", "no_capacity"]


@settings(max_examples=10)
@given(seed=seeds, gateways=st.sampled_from([0, 2]))
def test_the_four_parts_of_running_chains(seed, gateways):
    network, requests = with_messages(seed, *random_case(seed, gateways=gateways), queueing=True)
    free, chains, oracle = Capacity(network), placement.Chains(), oracle_of(network)
    placed = place(network, requests, "horizon", free=free)
    chains.admit(placed)
    running = [(request, each) for request, each in zip(requests, placed, strict=True) if each]
    for pair in running:
        assert oracle.fits(*pair)
        oracle.take(*pair)
    for name, found in chains.delay_parts(free)._asdict().items():
        np.testing.assert_allclose(found, [getattr(oracle, name)(*pair) for pair in running], atol=1e-7)


def test_a_delay_worked_out_by_hand():
    rates = {"bandwidth_mbps": 100, "access_mbps": 200, "cpu_ghz": 4, "queueing": True}
    network = network_of([("a", "b", 5)], {"s": {"a": 1}, "d": {"b": 2}}, **rates)
    request = Request("s", "d", [1], [1], [3], [80, 20], data_mb=[1, 0.25], gigacycles=[0.1])
    free = Capacity(network)
    # 1 MB up at 200 Mbps is 40 ms. A quarter of it is 20 ms on the link, which is then a fifth full, and 10 ms down.
    assert free.delay_parts(request, Placement(["a"], [["a"], ["a", "b"]])) == pytest.approx((8, 70, 3 + 25, 5))
    assert free.delay_parts(request, Placement(["b"], [["a", "b"], ["b"]])) == pytest.approx((8, 130, 28, 320))
    assert free.bandwidth_mbps("a", "b") == 90
    assert place(network, [request], "horizon", free=free)[0].delay_ms == pytest.approx(106)
    assert free.link_load.tolist() == pytest.approx([0.2])
    assert free.delay_parts(request, Placement(["b"], [["a", "b"], ["b"]])) is None


@pytest.mark.parametrize("algorithm", ["d-vnfp", "horizon", "optimal"])
def test_data_never_crosses_a_link_of_no_bandwidth(algorithm):
    network = network_of([("a", "b", 1), ("a", "c", 5), ("c", "b", 5)], {"s": {"a": 1}, "d": {"b": 1}})
    direct = (network.link_delay_ms == 1).astype(float)
    network = replace(network, bandwidth_mbps=8000 * (1 - direct))
    placed = place(network, [chain("s", "d", 0, 0.0), chain("s", "d", 0, 0.0, data_mb=[1])], algorithm)
    assert placed.delay_ms.tolist() == [3, 14]


def test_signals_carry_no_data():
    network = network_of([("a", "b", 5)], {"s": {"a": 1}, "d": {"b": 2}}, access_mbps=10)
    heavy = chain("s", "d", data_mb=[3, 2], gigacycles=[7])
    assert place(network, [heavy]).setup_ms == pytest.approx(place(network, [chain("s", "d")]).setup_ms)


def test_longest_contact_keeps_each_sites_rate():
    network = network_of([("a", "b", 5)], {"s": {"a": 1, "b": 1}, "d": {"b": 2}}, bandwidth_mbps=8000)
    network = replace(network, access_mbps=[80, math.inf], contact_remaining_s=[99, 9, 9])
    requests = [chain("s", "d", 0, data_mb=[1], max_delay_ms=limit_ms) for limit_ms in (110, 105)]
    assert place(network, requests, "longest-contact").delay_ms.tolist() == [109, 103]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cpu_ghz": 0}, "cpu_ghz is 0. Give a speed"),
        ({"access_mbps": [5, 0]}, r"access_mbps\[1\] is 0"),
        ({"max_load": 1}, "max_load is 1. Give a share above 0 and below 1"),
        ({"queueing": "yes"}, "queueing is 'yes'"),
    ],
)
def test_bad_speeds_are_refused(change, message):
    with pytest.raises(placement.InputError, match=message):
        replace(network_of([("a", "b", 5)], {"s": {"a": 1}, "d": {"b": 2}}), **change)
