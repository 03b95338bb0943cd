import itertools
import math
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

import placement
from placement import Placement, Settings, lower_bound, place
from placement.model.requests import Requests
from placement.solvers import highs
from placement.solvers.flows import GROUND, flow_model
from tests.placement.cases import chain, network_of, paper_batch, random_case
from tests.placement.oracle import oracle_of

seeds = st.integers(0, 10**6)
NOISE = """
import atexit, sys
for stream in (sys.stdout, sys.stderr):
    print("hello", file=stream, flush=True)
    atexit.register(print, "goodbye", file=stream)
"""


def every_placement(oracle, request):
    def paths(a, b):
        return [[a]] if a == b else list(nx.all_simple_paths(oracle.graph, a, b))

    for up, down in itertools.product(oracle.coverage[request.source], oracle.coverage[request.destination]):
        for hosts in itertools.product(oracle.satellites, repeat=len(request.cpu)):
            for legs in itertools.product(*(paths(*pair) for pair in itertools.pairwise([up, *hosts, down]))):
                yield Placement(hosts, legs)
        for site in oracle.data_centers if request.cpu else ():
            for feed, take in itertools.product(oracle.feeds[site], repeat=2):
                for legs in itertools.product(paths(up, feed), paths(take, down)):
                    yield Placement([], legs, site)


def brute_force(network, requests):
    """The best (-placed, delay, link load), by trying every combination that could still be the best."""
    oracle, best = oracle_of(network), (0, 0.0, 0.0)
    options = []
    for request in requests:
        fitting = (p for p in every_placement(oracle, request) if oracle.fits(request, p))
        each = [(oracle.delay_ms(request, p), oracle.needs(request, p)) for p in fitting]
        options.append(sorted((o for o in each if o[0] <= (request.max_delay_ms or math.inf)), key=lambda o: o[0]))

    def search(i, used, count, delay):
        nonlocal best
        quickest = [each[0][0] for each in options[i:] if each]
        if (-count - len(quickest), round(delay + sum(quickest), 7)) > best[:2]:
            return
        if i == len(requests):
            load = sum(v for key, v in used.items() if isinstance(key, frozenset) and not oracle.gateways_among(key))
            best = min(best, (-count, round(delay, 7), load))
            return
        for ms, needs in options[i]:
            if all(used[key] + amount <= oracle.free[key] for key, amount in needs.items()):
                search(i + 1, used + needs, count + 1, delay + ms)
        search(i + 1, used, count, delay)

    search(0, Counter(), 0, 0.0)
    return best


@pytest.mark.parametrize(("satellites", "links", "gateways"), [(4, 4, 0), (3, 1, 2)])
@given(seed=seeds, ties=st.booleans())
def test_optimal_equals_brute_force(satellites, links, gateways, seed, ties):
    network, requests = random_case(seed, satellites, links, 3, 0.3, (1, 3, 1), ties, gateways)
    free = placement.Capacity(network)
    placed = place(network, requests, "optimal", free=free)
    assert placed.proven_optimal
    assert placed.gap == 0
    found = -placed.admitted.sum(), np.nansum(placed.delay_ms), links * free.bandwidth_cost_mbps
    assert found == pytest.approx(brute_force(network, requests), abs=1e-4)


def test_bound_then_optimal_then_each_heuristic():
    compared = improved = 0
    for seed in range(40):
        network, requests = random_case(seed, satellites=6, links=9, requests=8)
        best = place(network, requests, "optimal")
        count = int(best.admitted.sum())
        if count:
            assert lower_bound(network, requests, placed=count) <= best.mean_delay_ms + 1e-6
        for name in ("d-vnfp", "viterbi", "greedy", "horizon"):
            other = place(network, requests, name)
            assert other.admitted.sum() <= count
            if other.admitted.all():
                assert lower_bound(network, requests) <= best.mean_delay_ms + 1e-6 <= other.mean_delay_ms + 1e-5
                compared += 1
                improved += best.mean_delay_ms < other.mean_delay_ms - 1e-3
    assert compared > 12
    assert improved > 3


@settings(max_examples=25)
@given(seed=seeds, gateways=st.sampled_from([0, 3]))
def test_column_generation_equals_the_relaxed_flow_model(seed, gateways):
    network, requests = random_case(seed, requests=25, gateways=gateways)
    model = flow_model(placement.Problem(network, Requests.of(requests, network.sites), placement.Capacity(network)))
    rows, enters = (
        LinearConstraint(model.matrix, model.lower, model.upper),
        1.0 * (model.arcs["tail"] == GROUND),
    )
    most = math.floor(1e-6 - milp(-enters, constraints=rows, bounds=Bounds(0, 1)).fun) if len(enters) else 0
    if most == 0:
        assert math.isnan(lower_bound(network, requests))
        return
    relaxed = milp(
        model.arcs["delay_ms"], constraints=[rows, LinearConstraint(enters, most, most)], bounds=Bounds(0, 1)
    )
    assert lower_bound(network, requests) == pytest.approx(relaxed.fun / most, abs=1e-4)
    if most < len(requests):
        assert lower_bound(network, requests, placed=most + 1) == math.inf


def test_out_of_time_it_gives_a_gap_and_no_claim():
    network, requests = placement.paper_network(), paper_batch(500, 1)
    placed = place(network, requests, "optimal", settings=Settings(time_limit_s=0.01))
    assert not placed.proven_optimal
    assert placed.gap == pytest.approx(1 - lower_bound(network, requests) / placed.mean_delay_ms)
    assert placed.mean_delay_ms <= place(network, requests, "viterbi").mean_delay_ms


def test_large_models_are_solved_in_a_process_that_can_be_stopped(monkeypatch):
    network = network_of([("a", "b", 1), ("a", "c", 5), ("c", "b", 5)], {"s": {"a": 1}, "d": {"b": 1}})
    monkeypatch.setattr(highs, "LARGE", 0)
    assert place(network, [chain("s", "d")], "optimal").proven_optimal
    monkeypatch.setattr(highs, "GRACE_S", -59.999)
    stopped = place(network, [chain("s", "d")], "optimal")
    assert (stopped.objectives_proven, stopped.proven_optimal, stopped.mean_delay_ms) == (2, False, 13)


def test_what_python_prints_at_start_up_does_not_garble_the_answer(monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(NOISE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(highs, "LARGE", 0)
    x, bound = highs.minimise(np.array([3.0, 2.0]), [LinearConstraint([[1, 1]], lb=1)], 10)
    assert (x.round().tolist(), bound) == ([0, 1], 2)


@pytest.mark.parametrize("added_ms", [1e3, 1.2e5, 1e7, 1e9])
def test_time_added_to_every_chain_adds_just_that_to_the_bound_and_the_optimum(added_ms):
    network = replace(placement.paper_network(), memory_gb=4)
    plain = [request for request in paper_batch(24, 1) if request.cpu][:12]
    slow = [replace(r, compute_ms=[r.compute_ms[0] + added_ms, *r.compute_ms[1:]]) for r in plain]
    assert lower_bound(network, slow) - added_ms == pytest.approx(lower_bound(network, plain), abs=1e-3)
    best, slow_best = place(network, plain, "optimal"), place(network, slow, "optimal")
    assert best.proven_optimal
    assert slow_best.mean_delay_ms - added_ms == pytest.approx(best.mean_delay_ms, abs=1e-3)


@pytest.mark.parametrize("detour_ms", [1e-3, 1, 1e3, 1e6, 1e9])
def test_the_bound_finds_a_detour_however_long(detour_ms):
    links = [("a", "b", 0), ("a", "c", detour_ms), ("c", "b", 0)]
    network = network_of(links, {"s": {"a": 0}, "d": {"b": 0}}, bandwidth_mbps=1)
    requests = [chain("s", "d", 0)] * 3
    assert lower_bound(network, requests) == pytest.approx(detour_ms / 2, rel=1e-3)
    assert lower_bound(network, requests, placed=3) == math.inf


def test_it_is_not_limited_to_the_candidate_paths():
    links = [("a", "b", 1), ("a", "c", 5), ("c", "b", 5)]
    network = network_of(links, {"s": {"a": 1}, "d": {"b": 1}}, memory={"a": 0, "b": 0})
    one_path = Settings(candidate_paths=1)
    assert place(network, [chain("s", "d")], "viterbi", settings=one_path)[0] is None
    assert place(network, [chain("s", "d")], "optimal", settings=one_path)[0].hosts == ["c"]


def test_a_model_too_large_is_refused_with_its_size():
    with pytest.raises(placement.InputError, match=r"20,000 requests .* [\d,]+ variables, and the limit is 1,000,000"):
        place(placement.paper_network(), paper_batch(20_000, 1), "optimal")
