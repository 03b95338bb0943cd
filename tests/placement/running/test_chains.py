from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import placement
from placement import Chains, Requests
from tests.placement.cases import chain, network_of, random_case
from tests.placement.oracle import oracle_of


def step(chains, network, requests, algorithm="d-vnfp", policy="replace"):
    """One slot, from the public parts alone. Returns what is free, and the counts of the repairs."""
    chains.age()
    free, broken, _ = chains.hold(network)
    counts = Counter(broken=len(broken))
    for attempt in {"replace": [algorithm], "reroute": [placement.reroute, algorithm], "drop": []}[policy]:
        before = chains.view(broken, network)
        problem = placement.Problem(network, before.requests, free, previous=before)
        moves = chains.move(broken, before, placement.accept(problem, placement.solve(problem, attempt)))
        counts.update(handovers=moves.handovers.sum(), migrations=moves.migrations.sum())
        broken = broken[~moves.after.admitted]
    chains.drop_broken()
    chains.admit(placement.place(network, Requests.of(requests, network.sites), algorithm, free=free))
    return free, SimpleNamespace(**{"handovers": 0, "migrations": 0, **counts}, dropped=len(broken))


def running(chains, network):
    return chains.view(np.arange(len(chains)), network)


@given(
    seed=st.integers(0, 10**6),
    algorithm=st.sampled_from(["d-vnfp", "viterbi", "greedy", "horizon"]),
    policy=st.sampled_from(["replace", "reroute", "drop"]),
)
def test_capacity_is_never_exceeded_and_is_all_free_after_the_last_chain(seed, algorithm, policy):
    whole, requests = random_case(seed, requests=90)
    rng, chains, slot = np.random.default_rng(seed), Chains(), 0
    while slot < 6 or len(chains):
        network = whole.without(rng.choice(9, rng.integers(2)), rng.choice(14, 2), [])
        free, _ = step(chains, network, requests[15 * slot : 15 * slot + 15], algorithm, policy)
        books, held = oracle_of(network), running(chains, network)
        for request, found in zip(held.requests, held, strict=True):
            books.take(request, found)
        assert min(books.free.values()) >= -1e-8
        assert [free.cpu(s) for s in range(9)] == pytest.approx([books.free["cpu", s] for s in range(9)])
        slot += 1
    assert slot <= 6 + max(request.lifetime_slots for request in requests)
    assert np.array_equal(free.vector, network.capacity_by_resource)


def sky(over_user, **options):
    return network_of(
        [("a", "b", 5), ("b", "c", 5)], {"dc": {"a": 1, "b": 1, "c": 1}, "user": {over_user: 1}}, **options
    )


@pytest.mark.parametrize(
    ("policy", "counts", "paths"),
    [
        ("replace", (1, 0, 2, 2), [[["c"], ["c"], ["c"]]]),
        ("reroute", (1, 0, 2, 0), [[["c", "b", "a"], ["a"], ["a", "b", "c"]]]),
        ("drop", (1, 1, 0, 0), []),
    ],
)
def test_repair_policies(policy, counts, paths):
    chains = Chains()
    step(chains, sky("a"), [chain("user", "user", vnfs=2, lifetime_slots=3)])
    _, repairs = step(chains, sky("c"), [], policy=policy)
    assert (repairs.broken, repairs.dropped, repairs.handovers, repairs.migrations) == counts
    assert [found.paths for found in running(chains, sky("c"))] == paths


def test_reroute_falls_back_to_replace_when_the_way_back_is_too_slow():
    chains = Chains()
    step(chains, sky("a"), [chain("user", "user", lifetime_slots=3, max_delay_ms=20)])
    assert step(chains, sky("c"), [], policy="reroute")[1].migrations == 1


def test_the_oldest_is_repaired_first():
    chains = Chains()
    step(chains, sky("a"), [chain("user", "user", lifetime_slots=9, id=7)])
    step(chains, sky("a"), [chain("user", "user", lifetime_slots=9, id=3)])
    smaller = sky("c", memory={"a": 0, "b": 0, "c": 1})
    assert step(chains, smaller, [])[1].dropped == 1
    assert [(each.id, each.lifetime_slots) for each in running(chains, smaller).requests] == [(7, 7)]
