import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import placement
from tests.placement.cases import chain, network_of


def line(coverage):
    """Satellites a, b and c, always in that order."""
    return network_of([("a", "b", 5), ("b", "c", 5)], {"everywhere": dict.fromkeys("abc", 1)} | coverage)


def sky(over_user, remaining_s=np.inf):
    network = line({"user": {over_user: 1}})
    return replace(network, contact_remaining_s=np.full(4, remaining_s))


def slot(chains, network, algorithm="d-vnfp"):
    chains.age()
    free, broken, _ = chains.hold(network)
    before = chains.view(broken, network)
    moves = chains.move(
        broken, before, placement.solve(placement.Problem(network, before.requests, free, previous=before), algorithm)
    )
    service = chains.serve(network)
    return moves, [float(part[0]) for part in (service.lost_repair_s, service.served_s, service.lost_motion_s)]


def test_interruptions_run_on_and_the_later_end_counts():
    chains = placement.Chains(10, placement.Interruptions(handover_ms=1500, restart_s=4, transfer_mbps=100))
    chains.admit(placement.place(sky("a"), [chain("user", "user", vnfs=2, lifetime_slots=9, state_mb=[250, 50])]))
    assert slot(chains, sky("a", 7))[1] == [0, 7, 3]
    moves, parts = slot(chains, sky("b"))  # the larger VNF takes 4 s + 2000 Mb / 100 Mbps
    assert (moves.interruption_s[0], moves.moved_mb[0], parts) == (24, 300, [10, 0, 0])
    moves, parts = slot(chains, sky("c"), placement.reroute)  # a handover, which ends first
    assert (moves.interruption_s[0], moves.moved_mb[0], parts) == (1.5, 0, [10, 0, 0])
    assert slot(chains, sky("c", 3))[1] == [4, 0, 6]  # the contact goes before the interruption is over
    assert slot(chains, sky("a", 8), placement.reroute)[1] == [1.5, 6.5, 2]


@given(
    st.lists(st.sets(st.sampled_from("abc"), min_size=1), min_size=2, max_size=6), st.integers(0, 2), st.integers(0, 4)
)
def test_the_fewest_handovers_are_those_of_brute_force(covers, late, warmup):
    chains, fewest, found = placement.Chains(), placement.FewestHandovers(warmup), 0
    for number, cover in enumerate(covers):
        network = line({"user": dict.fromkeys(cover, 1), "far": {"a": 1}})
        if number == late:
            chains.admit(placement.place(network, [chain("user", "far", lifetime_slots=9)]))
        found += fewest.see(network, chains) * (number >= warmup)
    choices = itertools.product(*covers[max(late, warmup - 1) :])
    assert found == min(sum(a != b for a, b in itertools.pairwise(choice)) for choice in choices)


def test_interruptions_are_checked():
    with pytest.raises(placement.InputError, match="a rate above zero"):
        placement.Interruptions(transfer_mbps=0)
