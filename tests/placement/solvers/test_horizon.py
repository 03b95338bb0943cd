from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import placement
from placement import Settings, lower_bound, place
from tests.placement.cases import chain, network_of, paper_batch, random_case
from tests.placement.oracle import oracle_of


@given(seed=st.integers(0, 10**6))
def test_its_placements_fit_by_the_oracle_s_books(seed):
    network, requests = random_case(seed)
    oracle, placed = oracle_of(network), place(network, requests, "horizon")
    for request, found in zip(requests, placed, strict=True):
        if found:
            assert oracle.fits(request, found)
            assert abs(oracle.delay_ms(request, found) - found.delay_ms) < 1e-9
            assert found.delay_ms <= (request.max_delay_ms or np.inf)
            oracle.take(request, found)


def test_it_closes_most_of_the_distance_to_the_bound():
    network = placement.paper_network()
    for count in (500, 700, 900):
        requests, ours, theirs = (
            paper_batch(count, 77),
            placement.Capacity(network),
            placement.Capacity(network),
        )
        horizon, d_vnfp = (
            place(network, requests, "horizon", free=ours),
            place(network, requests, free=theirs),
        )
        assert horizon.admitted.all()
        assert d_vnfp.mean_delay_ms - horizon.mean_delay_ms > 0.8 * (
            d_vnfp.mean_delay_ms - lower_bound(network, requests)
        )
        assert ours.bandwidth_cost_mbps <= theirs.bandwidth_cost_mbps


def test_it_pays_a_little_for_a_satellite_that_stays_only_if_the_chain_will():
    now = network_of([("setting", "rising", 5)], {"user": {"setting": 2, "rising": 3}})
    later = network_of([("setting", "rising", 5)], {"user": {"setting": 2, "rising": 3}}).without([0], [], [])

    def host(lifetime, stability):
        request = chain("user", "user", lifetime_slots=lifetime)
        return place(now, [request], "horizon", future=[later] * 4, settings=Settings(stability=stability))[0].hosts

    assert host(3, 1) == ["rising"]
    assert host(1, 1) == ["setting"]
    assert host(3, 0) == ["setting"]


def test_the_cloud_takes_the_request_that_loses_least_by_it():
    coverage = {"far": {"a": 1}, "near": {"b": 1}, "dc": {"b": 1}}
    network = network_of([("a", "m", 1), ("m", "b", 20)], coverage, ["dc"], {"a": 0, "m": 1, "b": 0})
    requests = [chain("near", "far"), chain("far", "far")]
    assert place(network, requests, "viterbi").outcomes == ["edge", "cloud"]
    assert place(network, requests, "horizon").outcomes == ["cloud", "edge"]


@given(seed=st.integers(0, 10**6))
def test_at_stability_0_remaining_times_change_nothing(seed):
    network, requests = random_case(seed)
    rng, still = np.random.default_rng(seed), Settings(stability=0)
    timed = replace(
        network,
        link_remaining_s=rng.uniform(0, 200, len(network.link_a)),
        contact_remaining_s=rng.uniform(0, 200, len(network.contact_satellite)),
    )
    found = place(timed, requests, "horizon", settings=still, future=[timed.without(links=[0])])
    assert list(found) == list(place(network, requests, "horizon", settings=still))


@given(seed=st.integers(0, 10**6), stability=st.sampled_from([0, 1, 1e9]))
def test_no_charge_makes_it_refuse_what_has_room_and_can_be_in_time(seed, stability):
    network, requests = random_case(seed, tight=100, gateways=seed % 3)
    timed = replace(network, contact_remaining_s=np.linspace(0, 300, len(network.contact_satellite)))
    future = [timed.without(links=[slot]) for slot in range(3)]
    found = place(timed, requests, "horizon", settings=Settings(stability=stability), future=future)
    assert "no_capacity" not in found.outcomes


def test_a_request_that_was_not_running_has_no_satellites_to_keep():
    """Its row of `previous` is all zeros, which must not be taken for satellite 0."""
    network = network_of([("a", "b", 1.0)], {"s": {"a": 5.0, "b": 1.0}})
    network = replace(network, contact_remaining_s=np.full(2, 500.0))
    requests = placement.Requests.of([chain("s", "s", lifetime_slots=5)], network.sites)
    previous = placement.Placements.of([None], network, requests)
    problem = placement.Problem(network, requests, placement.Capacity(network), previous=previous)
    assert placement.solve(problem, "horizon")[0].paths == [["b"], ["b"]]
    with pytest.raises(placement.InputError, match="`previous` has a None"):
        replace(problem, kind="review")


def test_the_future_may_be_a_sequence_that_can_t_be_sliced():
    network = network_of([("a", "b", 1.0)], {"s": {"a": 1.0, "b": 1.5}})
    hurried = chain("s", "s", lifetime_slots=5)
    hurried = replace(hurried, max_delay_ms=sum(hurried.compute_ms) + 3.5)
    future = deque([network.without(satellites=[0])] * 4)
    requests = placement.Requests.of([hurried], network.sites)
    problem = placement.Problem(network, requests, placement.Capacity(network), future=future)
    assert placement.solve(problem, "horizon")[0].hosts == ["b"]
