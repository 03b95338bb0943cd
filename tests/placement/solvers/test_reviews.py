from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import placement
from placement import Capacity, Interruptions, Placement, Problem, Settings
from placement.solvers.reviews import with_reviews
from tests.placement.cases import chain, network_of, random_case, with_messages


def review_of(network, requests, placements, gain=0.1, **more):
    """A review of chains that hold some placements."""
    batch = placement.Requests.of(requests, network.sites)
    free = Capacity(network)
    running = placement.accept(Problem(network, batch, free), placements)
    return Problem(network, batch, free, Settings(review_gain=gain), previous=running, kind="review", **more)


def drifted(seed, queueing):
    """Chains that were placed before the links' delays changed, and still work."""
    network, requests = random_case(seed, requests=14, tight=0.7, gateways=seed % 2 * 2)
    if queueing:
        network, requests = with_messages(seed, network, requests, queueing=True)
    placed = placement.place(network, requests, "greedy")
    network = replace(network, link_delay_ms=np.random.default_rng(seed).permutation(network.link_delay_ms))
    free = Capacity(network)
    working = [pair for pair in zip(requests, placed, strict=True) if pair[1] and free.reserve(*pair)]
    return network, [request for request, _ in working], [each for _, each in working]


def holding(network, requests, placements):
    free = Capacity(network)
    assert all(free.reserve(*pair) for pair in zip(requests, placements, strict=True))
    return free


def one_at_a_time(problem):
    return placement.place(problem.network, problem.requests, "viterbi", free=problem.free)


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), gain=st.sampled_from([0, 0.05, 0.2]), queueing=st.booleans())
def test_a_chain_takes_the_answer_that_it_would_get_as_a_new_request_beside_the_others(seed, gain, queueing):
    network, requests, placements = drifted(seed, queueing)
    problem = review_of(network, requests, placements, gain)
    for algorithm, same in (("d-vnfp", "viterbi"), ("greedy", "greedy"), (with_reviews(one_at_a_time), "viterbi")):
        now = list(placements)
        for i, request in enumerate(requests):
            others = holding(network, requests[:i] + requests[i + 1 :], now[:i] + now[i + 1 :])
            fresh = placement.place(network, [request], same, free=others)[0]
            if fresh and fresh.delay_ms < (1 - gain) * problem.previous.delay_ms[i] - 1e-9:
                now[i] = fresh
        after = problem.copy()
        answer = placement.accept(after, placement.solve(problem, algorithm))
        assert list(answer) == [None if new == old else new for new, old in zip(now, placements, strict=True)]
        afresh = holding(network, requests, now)
        assert after.free.vector == pytest.approx(afresh.vector)
        assert after.free.carried_mb == pytest.approx(afresh.carried_mb)


FAR = Placement(["far"], [["near", "far"], ["far", "near"]])
NEAR = Placement(["near"], [["near"], ["near"]])


def two_hosts(link_ms=5, **capacity):
    return network_of([("near", "far", link_ms)], {"user": {"near": 1}}, **capacity)


@pytest.mark.parametrize("algorithm", list(placement.ALGORITHMS))
def test_every_built_in_stays_unless_its_answer_is_quicker_by_more_than_the_gain(algorithm):
    """The far host takes 22 ms and the near one 12, which is 45.5% less."""
    request = chain("user", "user", lifetime_slots=30)
    network = two_hosts()
    assert placement.solve(review_of(network, [request], [FAR], 0.46), algorithm).outcomes == ["stays"]
    assert placement.solve(review_of(network, [request], [NEAR], 0), algorithm).outcomes == ["stays"]
    if algorithm not in ("random", "cloud-only"):
        assert list(placement.solve(review_of(network, [request], [FAR], 0.45), algorithm)) == [NEAR]


def test_replace_gives_back_first_and_changes_nothing_if_it_fails():
    request = chain("user", "user")
    free = holding(two_hosts(cpu=1), [request] * 2, [NEAR, FAR])
    before = free.vector.copy()
    assert not free.replace(request, FAR, NEAR)
    assert free.replace(request, FAR, FAR) and free.replace(request, FAR, None)
    assert not free.replace(request, Placement(["far"], [["far"], ["far"]]), NEAR)  # it never held that
    assert free.vector.tolist() == before.tolist()
    detour = Placement(["near"], [["near", "far", "near"], ["near"]])
    assert not free.reserve(request, detour) and free.replace(request, NEAR, detour)
    assert (free.cpu("near"), free.bandwidth_mbps("near", "far")) == (0, 996)


def test_answering_with_previous_itself_leaves_it_whole():
    problem = review_of(two_hosts(), [chain("user", "user")], [FAR])
    assert placement.accept(problem, problem.previous).outcome_counts["stays"] == 1
    assert list(problem.previous) == [FAR]


def test_horizon_weighs_the_planned_interruption_and_not_the_cold_start():
    request = chain("user", "user", lifetime_slots=30)
    for planned_ms, expected in ((10, NEAR), (5000, None)):
        costs = Interruptions(restart_s=60, planned_ms=planned_ms)
        problem = review_of(two_hosts(), [request], [FAR], interruptions=costs)
        assert placement.solve(problem, "horizon")[0] == expected


@pytest.mark.parametrize(("lasts_slots", "lifetime_slots", "moves"), [(1, 20, True), (15, 20, False), (2, 2, False)])
def test_horizon_leaves_a_host_just_before_it_goes_out_of_reach(lasts_slots, lifetime_slots, moves):
    """No gain in delay would be enough here."""
    future = [two_hosts(5 if slot < lasts_slots else 9) for slot in range(1, 20)]
    request = chain("user", "user", max_delay_ms=25, lifetime_slots=lifetime_slots)
    timing = {"future": future, "slot_s": 15, "review_s": 15, "next_review_s": 15}
    costs = Interruptions(restart_s=7, planned_ms=100)
    problem = review_of(two_hosts(), [request], [FAR], gain=1, interruptions=costs, **timing)
    assert placement.solve(problem, "horizon")[0] == (NEAR if moves else None)


@pytest.mark.parametrize(("remaining_s", "handover_ms", "moves"), [(5, 50, True), (20, 50, False), (14.9, 9000, False)])
def test_horizon_hands_over_ahead_of_an_outage_if_that_is_cheaper(remaining_s, handover_ms, moves):
    network = network_of([("a", "b", 5)], {"user": {"a": 1, "b": 2}})
    network = replace(network, contact_remaining_s=np.array([remaining_s, 200]))
    request = chain("user", "user", vnfs=0, lifetime_slots=100)
    timing = {"slot_s": 15, "review_s": 15, "next_review_s": 15}
    costs = Interruptions(handover_ms=handover_ms)
    problem = review_of(network, [request], [Placement([], [["a"]])], interruptions=costs, **timing)
    assert placement.solve(problem, "horizon")[0] == (Placement([], [["b"]]) if moves else None)


def test_the_chains_of_a_review_draw_from_one_stream():
    drawn = []

    def drawing(problem):
        drawn.append(problem.rng.random())
        return [None]

    requests = [chain("user", "user", vnfs=0, id=number) for number in range(3)]
    network = network_of([("a", "b", 5)], {"user": {"a": 1, "b": 9}})
    problem = review_of(network, requests, [Placement([], [["b"]])] * 3)
    placement.solve(problem, with_reviews(drawing))
    assert drawn == problem.rng.random(3).tolist()
