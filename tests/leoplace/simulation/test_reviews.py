"""Reviews in a run: when they are held, what they offer, and what a planned move costs."""

from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import leoplace
import placement
from tests.leoplace.small import run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

LIGHT = {
    "window.duration": "4m",
    "window.slot": "20s",
    "ground.sites": 12,
    "ground.data_centers": [],
    "workload.arrivals_per_s": 0.3,
    "placement.review": "20s",
    "placement.review_gain": 0,
}
COSTLY = LIGHT | {
    "workload.state_mb": [0, 1500],
    "interruptions": {"handover_ms": 700, "restart_s": 3, "planned_ms": 25_000},
}


def running(report):
    return report.chains.view(np.arange(len(report.chains)), report.placed.network)


def shortest_ms(network, graph, request):
    graph = graph.copy()
    for end in ("source", "destination"):
        seen = network.coverage(getattr(request, end)).items()
        edges = [(end, satellite, ms) if end == "source" else (satellite, end, ms) for satellite, ms in seen]
        graph.add_weighted_edges_from(edges, "delay_ms")
    return nx.shortest_path_length(graph, "source", "destination", "delay_ms") + sum(request.compute_ms)


def test_with_a_review_in_every_slot_viterbi_keeps_every_chain_on_a_shortest_path():
    simulation = leoplace.Simulation("iridium", LIGHT)
    expected_ms = []
    while not simulation.done:
        if report := simulation.step("viterbi").report:
            network = report.placed.network
            graph = network.to_graph().to_directed()
            expected_ms.append(np.mean([shortest_ms(network, graph, each) for each in running(report).requests]))
    metrics = simulation.arrays()
    assert metrics["planned_moves"].sum() > 10
    assert metrics["active_delay_ms"] == pytest.approx(expected_ms, abs=1e-6)


def hosts_of(each):
    return list(each.hosts), each.data_center


def test_reviews_offer_the_settled_chains_and_moves_cost_what_is_stated():
    """The rules are followed here with a diary of each chain."""
    simulation = leoplace.Simulation("iridium", COSTLY | {"placement.review": "30s", "window.duration": "6m"})
    well_from_s, hosted_from_s, review_slots, reasons = {}, {}, [], Counter()
    offered, repaired, planned = [], set(), 0
    while not simulation.done:
        problem = simulation.problem
        now_s = 20 * problem.slot
        if problem.kind == "review":
            review_slots.append(problem.slot)
            offered = problem.requests.id.tolist()
            settled = dict(well_from_s), dict(hosted_from_s)
        step = simulation.step("viterbi")
        for request, old, new in zip(problem.requests, problem.previous or step.placed, step.placed, strict=True):
            if problem.kind == "repair":
                repaired.add(request.id)
            if new is None:
                continue
            moved_mb = [mb for mb, a, b in zip(request.state_mb, old.hosts, new.hosts, strict=True) if a != b]
            handed_over = (old.paths[0][0], old.paths[-1][-1]) != (new.paths[0][0], new.paths[-1][-1])
            moving_s = [25 if problem.kind == "review" else 3 + mb * 8 / 250 for mb in moved_mb]
            well_from_s[request.id] = max(well_from_s.get(request.id, 0), now_s + max([0.7 * handed_over, *moving_s]))
            if moved_mb or problem.kind == "new":
                hosted_from_s[request.id] = now_s
            planned += problem.kind == "review"
        if step.report:
            chains = running(step.report).requests
            lost_s = [min(max(well_from_s[each.id] - now_s, 0), 20) for each in chains]
            assert step.report.service.lost_repair_s == pytest.approx(lost_s)
            if problem.slot in review_slots:
                why = {each.id: why_not(each, now_s, repaired, *settled) for each in chains if each.id in settled[0]}
                assert offered == [request for request, reason in why.items() if reason is None]
                reasons.update(why.values())
            repaired = set()
    assert review_slots == [2, 3, 5, 6, 8, 9, 11, 12, 14, 15, 17]
    assert reasons.keys() == {None, "repaired", "interrupted", "new hosts"}
    assert simulation.arrays()["planned_moves"].sum() == planned > 10


def why_not(request, now_s, repaired, well_from_s, hosted_from_s):
    if request.id in repaired:
        return "repaired"
    if well_from_s[request.id] > now_s:
        return "interrupted"
    copying_s = max((3 + mb * 8 / 250 for mb in request.state_mb), default=0)
    return "new hosts" if now_s - hosted_from_s[request.id] < copying_s else None


TIGHT = LIGHT | {
    "window.duration": "100s",
    "ground.sites": 4,
    "workload.arrivals_per_s": 0.5,
    "constellation.memory_gb": 8,
    "links.bandwidth_mbps": 15,
}


@pytest.fixture(scope="module")
def tight():
    return leoplace.Simulation("iridium", TIGHT).inputs


def whims(problem, rng):
    """For each chain a proposal that fits, or else no change, or else a placement that it would like to have."""
    proposals = placement.Proposals(problem)
    while not proposals.done:
        proposals.choose(int(rng.integers(len(proposals.KINDS))))
    empty = placement.Capacity(problem.network)
    wishes = [placement.place(problem.network, [each], "viterbi", free=empty.copy())[0] for each in problem.requests]
    choices = zip(proposals.answer, problem.previous, wishes, [None] * len(wishes), strict=True)
    return [each[rng.choice(4, p=[0.55, 0.15, 0.15, 0.15])] for each in choices], proposals.answer


def assert_within_capacity(report):
    chains = running(report)
    memory_gb, link_mbps = Counter(), Counter()
    for request, each in zip(chains.requests, chains, strict=True):
        for host, gb in zip(each.hosts, request.memory_gb, strict=True):
            memory_gb[host] += gb
        for path, mbps in zip(each.paths, request.bandwidth_mbps, strict=True):
            for hop in pairwise(path):
                link_mbps[frozenset(hop)] += mbps
    assert max(memory_gb.values()) <= 8 + 1e-6 and max(link_mbps.values(), default=0) <= 15 + 1e-6
    assert report.free.free_memory_gb == pytest.approx([8 - memory_gb[satellite] for satellite in range(66)])
    assert [report.free.bandwidth_mbps(*hop) for hop in link_mbps] == pytest.approx(
        [15 - x for x in link_mbps.values()]
    )


def test_no_answers_overfill_anything_or_lose_a_chain_and_a_wrong_one_changes_nothing(tight):
    seen = Counter()

    @settings(max_examples=8)
    @given(seed=st.integers(0, 10**6))
    def check(seed):
        rng = np.random.default_rng(seed)
        simulation = leoplace.Simulation.of(tight, 0)
        reviewed = set()
        while not simulation.done:
            problem = simulation.problem
            if problem.kind != "review":
                if report := simulation.step("greedy").report:
                    assert reviewed <= set(report.chains.id.tolist())
                    assert_within_capacity(report)
                    reviewed = set()
                continue
            reviewed = set(problem.requests.id.tolist())
            answer, valid = whims(problem, rng)
            scratch = problem.free.copy()
            fits = all(scratch.replace(*each) for each in zip(problem.requests, problem.previous, answer, strict=True))
            seen[fits] += 1
            if not fits:
                with pytest.raises(placement.PlacementError, match="Request"):
                    simulation.step(answer)
                again = simulation.problem
                assert again.kind == "review" and list(again.previous) == list(problem.previous)
                assert again.free.vector.tolist() == problem.free.vector.tolist()
            simulation.step(answer if fits else valid)

    check()
    assert seen[True] > 3 and seen[False] > 3


def test_only_an_algorithm_that_asks_for_reviews_gets_them():
    def unaware(problem):
        assert problem.kind != "review"
        return placement.solve(problem, "viterbi")

    def aware(problem):
        return placement.solve(problem, "viterbi")

    aware.reviews = True
    short = LIGHT | {"window.duration": "2m"}
    with pytest.warns(leoplace.ResultWarning, match="but unaware takes no reviews") as caught:
        results = run(short, algorithms=["viterbi", aware, unaware], jobs=1)
    assert sum("takes no reviews" in str(each.message) for each in caught) == 1
    moves = results["summary"]["planned_moves"].values.ravel()
    assert moves[0] == moves[1] > 0 == moves[2]
    simulation = leoplace.Simulation("iridium", short)
    with pytest.warns(leoplace.ResultWarning, match="but unaware takes no reviews") as caught:
        while not simulation.done:
            simulation.step(unaware)
    assert len(caught) == 1
    assert all(each in str(caught[0].message) for each in ("None", "problem.previous", "free.replace", "reviews.md"))


def test_without_reviews_there_is_no_metric_and_idle_keys_are_named():
    with pytest.warns(leoplace.ResultWarning, match=r"without placement.review: \S+review_gain, \S+planned_ms"):
        simulation = leoplace.Simulation("iridium", COSTLY | {"placement.review": None})
    assert "planned_moves" not in simulation.arrays()
    with pytest.warns(leoplace.ResultWarning, match="no chain is ever reviewed"):
        leoplace.Simulation("iridium", LIGHT | {"placement.review": "221s"})
    with pytest.raises(leoplace.InputError, match=r"placement\.review"):
        leoplace.Simulation("iridium", {"placement.review": "0s"})


def test_the_geometry_that_an_algorithm_asks_for_is_not_its_time_to_decide(monkeypatch):
    """Here only making a network moves the clock."""
    made = []
    make = placement.Network.__post_init__
    monkeypatch.setattr(placement.Network, "__post_init__", lambda network: made.append(make(network)))
    monkeypatch.setattr("time.process_time", lambda: float(len(made)))

    def far_sighted(problem):
        before = len(made)
        problem.future[5].without(links=[0])
        assert len(made) == before + 7
        return [None] * len(problem.requests)

    simulation = leoplace.Simulation("iridium", LIGHT)
    simulation.step(far_sighted)
    assert simulation.arrays()["run_decision_s"] == 1
