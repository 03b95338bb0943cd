"""`horizon` with data and queues. Expected choices come from the formula, worked out by hand."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import constellation
import placement
from placement import Capacity, Placement, Settings, place
from placement.solvers import congestion
from tests.placement.cases import chain, network_of

DIRECT = Placement([], [["a", "b"]])
ROUND = Placement([], [["a", "c", "b"]])


def half_full(detour_ms):
    """A direct link of 100 Mbps, half of which one chain has for messages that take 8 ms; and a quick way round."""
    links = [("a", "b", 0), ("a", "c", detour_ms), ("c", "b", 0)]
    network = network_of(links, {"s": {"a": 0}, "d": {"b": 0}}, queueing=True)
    ends = zip(network.link_a, network.link_b, strict=True)
    is_direct = [{network.satellites[a], network.satellites[b]} == {"a", "b"} for a, b in ends]
    free = Capacity(replace(network, bandwidth_mbps=np.where(is_direct, 100, 1e9)))
    assert free.reserve(chain("s", "d", 0, 50, data_mb=[0.1]), DIRECT)
    return free


@pytest.mark.parametrize(
    ("data_mb", "cost_ms"),
    [
        # From half to three quarters full, ρ / (1 − ρ) goes from 1 to 3: the other chain waits 16 ms longer.
        (0.0, 16 * congestion.CROWDING),
        # It takes 4 ms to send, and waits three times that.
        (0.05, 4 + 12 + 16 * congestion.CROWDING),
    ],
)
def test_it_goes_round_just_when_that_costs_less_than_the_queueing_suffered_and_caused(data_mb, cost_ms):
    for share, expected in ((1.02, DIRECT), (0.96, ROUND)):  # the second link's own charge is 1.7% of the detour
        free = half_full(share * cost_ms)
        assert place(free.network, [chain("s", "d", 0, 25, data_mb=[data_mb])], "horizon", free=free)[0] == expected


def test_a_batch_spreads_over_routes_that_its_own_chains_fill():
    links = [("a", "b", 1), ("a", "c", 1), ("c", "b", 1)]
    network = network_of(links, {"s": {"a": 0}, "d": {"b": 0}}, bandwidth_mbps=100, queueing=True)
    requests = [chain("s", "d", 0, 10, data_mb=[0.1])] * 8

    def mean_ms(direct):
        return (direct * (1 + 8 / (1 - direct / 10)) + (8 - direct) * 2 * (1 + 8 / (1 - (8 - direct) / 10))) / 8

    assert list(place(network, requests, "horizon")).count(DIRECT) == min(range(9), key=mean_ms)
    assert list(place(network, requests, "d-vnfp")).count(DIRECT) == 8


def test_it_pays_to_be_in_time_and_is_late_rather_than_refused():
    # Direct, it would take 8 ms and wait 8.3; what it adds for the other chain is slight.
    request = chain("s", "d", 0, 1, data_mb=[0.1])
    for detour_ms, limit_ms, expected in ((18, None, DIRECT), (18, 19, ROUND), (30, 19, DIRECT), (30, 9, DIRECT)):
        free = half_full(detour_ms)
        assert place(free.network, [replace(request, max_delay_ms=limit_ms)], "horizon", free=free)[0] == expected


def test_a_review_takes_a_chain_out_of_a_queue_though_the_way_round_is_longer():
    free = half_full(12)
    requests = placement.Requests.of([chain("s", "d", 0, 25, data_mb=[0.1])], free.network.sites)
    previous = placement.accept(placement.Problem(free.network, requests, free), [DIRECT])
    problem = placement.Problem(free.network, requests, free, previous=previous, kind="review")
    assert placement.solve(problem, "horizon")[0] == ROUND
    assert placement.solve(problem, "viterbi")[0] is None


def test_on_an_empty_iridium_it_is_as_quick_as_optimal_but_for_its_charge_for_each_link():
    sites = constellation.spread_sites(12)
    snapshot = constellation.load("iridium-nominal").snapshot("2026-01-01T00:30Z", sites)
    coverage = {site.name: snapshot.coverage(site.name) for site in sites}
    network = placement.Network.from_graph(snapshot.graph, coverage, [sites[0].name], access_mbps=200)
    network = replace(network, cpu_ghz=np.random.default_rng(1).choice([1.0, 2.0, 4.0], 66, p=[0.6, 0.3, 0.1]))
    workload = placement.Workload((0, 1, 1), bandwidth_mbps=(1, 1), data_mb=(0.1, 3), data_ratio=(0.1, 1.5))
    charge_ms = 0.05 * np.mean(list(nx.get_edge_attributes(snapshot.graph, "delay_ms").values()))
    for request in replace(workload, cycles_per_bit=(2, 30)).draw(5, network.sites[1:]):
        best = place(network, [request], "optimal")
        found = place(network, [request], "horizon", settings=Settings(stability=0))[0]
        links = sum(len(path) - 1 for path in best[0].paths) + 2 * (best[0].data_center is not None)
        assert best.proven_optimal
        assert best[0].delay_ms - 1e-4 <= found.delay_ms <= best[0].delay_ms + links * charge_ms + 1e-4
