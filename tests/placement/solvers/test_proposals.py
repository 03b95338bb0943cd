from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import leoplace
from placement import Capacity, InputError, Network, Power, Problem, Proposals, Request, Requests, accept, solve

CHAIN = Request("a", "b", [2], [2], [1], [1, 1], lifetime_slots=10)


def problem_of(network, requests, **more):
    return Problem(network, Requests.of(requests, network.sites), Capacity(network), **more)


def two_ways(**changes):
    """Either satellite sees both users: "near" at 2 ms, and "far" at 3 ms. "far" also sees the data center."""
    graph = nx.Graph([("near", "far", {"delay_ms": 20})])
    both = {"near": 2, "far": 3}
    return replace(Network.from_graph(graph, {"a": both, "b": both, "dc": {"far": 4}}, ["dc"], cpu=8), **changes)


def hosts(proposals):
    placements = {kind: proposals.placement(kind) for kind in Proposals.KINDS}
    return {kind: each.data_center or each.hosts[0] for kind, each in placements.items() if each}


def test_with_nothing_to_tell_them_apart_only_the_cloud_differs():
    proposals = Proposals(problem_of(two_ways(), [CHAIN]))
    assert hosts(proposals) == {"quickest": "near", "lasting": "near", "least-loaded": "near", "cloud": "dc"}
    assert proposals.measures["delay_ms"].tolist() == [5, 5, 5, 0, 15, 0]
    assert proposals.measures["extra_delay_ms"].tolist() == [0, 0, 0, 0, 10, 0]


def test_lasting_avoids_a_satellite_that_is_about_to_set():
    network = two_ways(contact_remaining_s=np.array([70, 900, 100, 800, 30.0]), link_remaining_s=np.array([np.inf]))
    proposals = Proposals(problem_of(network, [CHAIN]))
    assert (hosts(proposals)["quickest"], hosts(proposals)["lasting"]) == ("near", "far")
    assert proposals.measures["lasting_s"][[0, 1, 4]].tolist() == [70, 800, 30]
    assert proposals.measures["lost_motion_s"][[0, 1, 4]].tolist() == [50, 0, 30]


def test_least_loaded_follows_the_choices_so_far():
    proposals, chosen = Proposals(problem_of(two_ways(), [CHAIN] * 3)), []
    while not proposals.done:
        chosen.append(hosts(proposals)["least-loaded"])
        proposals.choose("least-loaded")
    assert chosen == ["near", "far", "near"]
    assert proposals.free.cpu("near") == 4 and proposals.problem.free.cpu("near") == 8


def test_sunlit_leaves_the_shadow():
    sun = {
        "sunlit": np.array([False, True]),
        "sunlit_share": np.array([0, 1.0]),
        "sunlit_change_s": np.array([900, 700.0]),
    }
    network = two_ways(link_remaining_s=np.array([np.inf]), **sun)
    power = Power(solar_w=100, battery_wh=40, base_w=0, cpu_w=1)
    proposals = Proposals(problem_of(network, [CHAIN], power=power, charge_wh=np.array([10.0, 30])))
    assert (hosts(proposals)["quickest"], hosts(proposals)["sunlit"]) == ("near", "far")
    assert proposals.measures[["sunlit_share", "sunlit_s", "charge"]][[0, 3]].tolist() == [(0, 0, 0.25), (1, 700, 0.75)]


def test_no_proposal_breaks_a_delay_limit_and_choosing_a_missing_one_refuses():
    problem = problem_of(two_ways(), [replace(CHAIN, max_delay_ms=6)] * 3)
    proposals = Proposals(problem)
    assert set(hosts(proposals).values()) == {"near"}
    with pytest.raises(InputError, match="no proposal 'fastest'"):
        proposals.choose("fastest")
    for kind in ("cloud", None, 0):
        proposals.choose(kind)
    assert accept(problem, proposals.answer).admitted.tolist() == [False, False, True]
    with pytest.raises(InputError, match="Every request is decided"):
        proposals.choose(0)


def test_routes_longer_than_the_first_arrays_keep_the_earlier_choices():
    graph = nx.path_graph(70)
    nx.set_edge_attributes(graph, 1.0, "delay_ms")
    network = Network.from_graph(graph, {"a": {0: 1}, "b": {3: 1}, "c": {69: 1}})
    proposals = Proposals(problem_of(network, [Request("a", "b"), Request("a", "c"), Request("c", "a")]))
    proposals.choose(0)
    proposals.choose(0)
    Proposals(problem_of(two_ways(), [CHAIN]), reuse=proposals)
    Proposals(problem_of(network, [Request("a", "b")]), reuse=proposals)
    proposals.choose(0)
    assert [each.paths for each in proposals.answer] == [[[0, 1, 2, 3]], [[*range(70)]], [[*range(69, -1, -1)]]]


def lasting_s(network, graph, request, placement):
    paths = placement.paths
    ends = [(request.source, paths[0][0]), (request.destination, paths[-1][-1])]
    if placement.data_center is not None:
        ends += [(placement.data_center, paths[0][-1]), (placement.data_center, paths[1][0])]
    links = [graph.edges[link]["remaining_s"] for path in paths for link in pairwise(path)]
    return min(links + [network.remaining_s(site)[satellite] for site, satellite in ends])


def test_on_a_moving_fleet_every_proposal_fits_and_its_measures_come_true():
    overrides = {"window.duration": "5m", "ground.sites": 20, "workload.arrivals_per_slot": 25}
    overrides |= {"constellation.memory_gb": 9, "links.bandwidth_mbps": 30, "workload.state_mb": [10, 900]}
    simulation = leoplace.Simulation("iridium", overrides | {"interruptions": {"handover_ms": 80, "restart_s": 1}})
    rng, migrations = np.random.default_rng(1), 0
    while not simulation.done:
        problem = simulation.problem
        proposals, taken, graph = Proposals(problem), [], problem.network.to_graph()
        for row, request in enumerate(problem.requests):
            for kind in np.flatnonzero(proposals.exists):
                placement, measures = proposals.placement(kind), proposals.measures[kind]
                alone = replace(problem, requests=problem.requests[row : row + 1], free=proposals.free, previous=None)
                assert solve(alone, lambda _, placement=placement: [placement]).delay_ms[0] == measures["delay_ms"]
                assert measures["lasting_s"] == lasting_s(problem.network, graph, request, placement)
            if kept := proposals.placement("kept"):
                assert (kept.hosts, kept.data_center) == (
                    problem.previous[row].hosts,
                    problem.previous[row].data_center,
                )
            kind = rng.integers(len(Proposals.KINDS))
            taken.append(proposals.measures[kind].copy())
            proposals.choose(kind)
        step, taken = simulation.step(proposals.answer), np.array(taken)
        assert step.placed.admitted.tolist() == taken["exists"].tolist()
        for name in ("handovers", "migrations", "interruption_s") if step.moves else ():
            assert taken[name] == pytest.approx(getattr(step.moves, name))
        migrations += taken["migrations"].sum()
    assert migrations > 0
