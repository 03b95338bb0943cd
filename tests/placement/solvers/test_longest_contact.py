from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import placement
from placement import Capacity, Placement, Placements, Problem, Requests, place, solve
from tests.placement.cases import chain, network_of, paper_batch, random_case
from tests.placement.oracle import oracle_of


def sky(**remaining_s):
    network = network_of([("a", "b", 5), ("b", "c", 5)], {"user": {"a": 1, "b": 2, "c": 3}})
    return replace(network, contact_remaining_s=np.array([remaining_s[name] for name in "abc"], float))


@given(seed=st.integers(0, 10**6), gateways=st.sampled_from([0, 3]))
def test_it_is_the_oracle_s_d_vnfp_on_a_sky_of_the_longest_contacts(seed, gateways):
    network, requests = random_case(seed, requests=15, gateways=gateways)
    lasting_s = np.random.default_rng(seed).integers(1, 5, len(network.contact_satellite)) * 100.0
    network = replace(network, contact_remaining_s=lasting_s)
    narrow, whole = oracle_of(network), oracle_of(network)
    for site in range(5):
        seen = network.remaining_s(site)
        narrow.coverage[site] = {s: ms for s, ms in network.coverage(site).items() if seen[s] == max(seen.values())}
    expected = narrow.place(requests, "d-vnfp")
    for request, each in zip(requests, expected, strict=True):
        if each:
            whole.take(request, each)
    rest = iter(whole.place([request for request, each in zip(requests, expected, strict=True) if not each], "d-vnfp"))
    for request, found, each in zip(requests, place(network, requests, "longest-contact"), expected, strict=True):
        each = each or next(rest)
        assert bool(found) == bool(each)
        if found:
            assert found.delay_ms == pytest.approx(whole.delay_ms(request, each))


def test_where_nothing_moves_it_is_d_vnfp_with_its_rounds_and_set_up_delay():
    network, requests = placement.paper_network(), paper_batch(600, 1)
    theirs = place(network, requests)
    for each in (network, replace(network, contact_remaining_s=np.full(14, 100.0))):
        ours = place(each, requests, "longest-contact")
        assert list(ours) == list(theirs)
        assert (ours.rounds, ours.conflicts) == (theirs.rounds, theirs.conflicts)
        assert ours.rounds > 1
        np.testing.assert_allclose(ours.setup_ms, theirs.setup_ms)


def test_each_end_of_a_broken_chain_keeps_a_satellite_that_is_still_in_view():
    network = sky(a=10, b=300, c=200).without(satellites=[2])
    batch = Requests.of([chain("user", "user", vnfs=0)] * 2, network.sites)
    previous = Placements.of([Placement([], [["a", "b", "c"]]), Placement([], [["c", "b", "a"]])], network, batch)
    found = solve(Problem(network, batch, Capacity(network), previous=previous), "longest-contact")
    assert [each.paths for each in found] == [[["a", "b"]], [["b", "a"]]]


def test_it_takes_another_satellite_rather_than_refuse():
    requests = [chain("user", "user"), chain("user", "user", max_delay_ms=13)]
    found = place(sky(a=10, b=20, c=300), requests, "longest-contact")
    assert [each.hosts for each in found] == [["c"], ["a"]]
    assert (found.rounds, found.setup_ms.tolist()) == (2, [6, 2])


def test_it_reads_the_coming_networks_if_it_has_no_remaining_times():
    now = replace(sky(a=0, b=0, c=0), contact_remaining_s=None)
    future = [now.without(satellites=[0]), now.without(satellites=[0, 2])]
    assert place(now, [chain("user", "user")], "longest-contact", future=future)[0].hosts == ["b"]


def test_paths_longer_than_its_arrays_start_out():
    network = network_of([(i, i + 1, 1.0) for i in range(69)], {"a": {0: 1.0, 1: 1.0}, "b": {69: 1.0}})
    network = replace(network, contact_remaining_s=np.array([20.0, 10, 10]))
    found = place(network, [chain("a", "b", vnfs=0), chain("a", "b", vnfs=0, max_delay_ms=70)], "longest-contact")
    assert [each.paths for each in found] == [[list(range(70))], [list(range(1, 70))]]
