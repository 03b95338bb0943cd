import networkx as nx
import numpy as np
import pytest

import leoplace
from leoplace.learning import EDGE_FEATURES, FEATURES, NODE_FEATURES, as_algorithm
from placement import Capacity, Network, Power, Problem, Request, Requests, solve


def seen(problem, **options):
    observations = []
    solve(problem, as_algorithm(lambda observation, mask: observations.append(observation) or 0, **options))
    return observations


@pytest.fixture
def line():
    """Three satellites in a row, with 10 vCPUs each, but memory only on the middle one."""
    graph = nx.Graph()
    graph.add_nodes_from([(0, {"memory_gb": 0}), (1, {"memory_gb": 40}), (2, {"memory_gb": 0})])
    graph.add_edges_from([(0, 1, {"delay_ms": 10}), (1, 2, {"delay_ms": 30})])
    network = Network.from_graph(graph, {"a": {0: 5}, "b": {2: 5}, "dc": {2: 50}}, ["dc"], cpu=10, bandwidth_mbps=20)
    request = Request("a", "b", [3], [10], [50], [5, 10], lifetime_slots=6, state_mb=[300], max_delay_ms=400)
    power = Power(solar_w=100, battery_wh=50, base_w=0, cpu_w=1)
    requests = Requests.of([request, request], network.sites)
    return Problem(network, requests, Capacity(network), slot_s=30, power=power, charge_wh=np.array([50.0, 20, 5]))


def test_the_vector_of_a_worked_example(line):
    first, second = (dict(zip(FEATURES, each, strict=True)) for each in seen(line))
    expected = {
        "request.is_repair": 0,
        "request.vnfs": 1 / 4,
        "request.cpu": 0.3 / 0.4,
        "request.memory": 0.25 / 0.35,
        "request.bandwidth_mbps": 7.5 / 12.5,
        "request.compute_ms": 0.5,
        "request.state_mb": 0.75,
        "request.lifetime_s": 0.5,
        "request.max_delay_ms": 0.8,
        "request.waiting": 1 / 51,
        "fleet.cpu_load": 0,
        "fleet.charge": 0.5,
        "quickest.delay_ms": 0.5,
        "quickest.hops": 0.2,
        "quickest.lasting_s": 1,
        "quickest.host_load": 0.3,
        "quickest.link_load": 0.5,
        "quickest.charge": 0.4,
        "cloud.in_cloud": 1,
        "cloud.extra_delay_ms": 100 / 120,
        "kept.exists": 0,
    }
    assert {name: first[name] for name in expected} == pytest.approx(expected)
    after = [second[name] for name in ("fleet.cpu_load", "fleet.memory_load", "quickest.link_load", "request.waiting")]
    assert after == pytest.approx([0.1, 0.25, 1, 0])


def test_the_graph_of_a_worked_example(line):
    graph = seen(line, graph=True)[1]
    nodes = dict(zip(NODE_FEATURES, graph["nodes"].T.tolist(), strict=True))
    expected = {
        "free_cpu": [1, 0.7, 1],
        "free_memory": [0, 0.75, 0],
        "charge": [1, 0.4, 0.1],
        "sees_data_center": [0, 0, 1],
        "sees_gateway": [0, 0, 0],
        "source_remaining_s": [1, 0, 0],
        "destination_remaining_s": [0, 0, 1],
        "quickest.carries": [1, 1, 1],
        "quickest.hosts": [0, 1, 0],
        "cloud.hosts": [0, 0, 0],
        "kept.carries": [0, 0, 0],
    }
    for name, values in expected.items():
        assert nodes[name] == pytest.approx(values), name
    assert EDGE_FEATURES == ("is_up", "delay_ms", "remaining_s", "load")
    edges = dict(zip(map(tuple, graph["edge_index"].T.tolist()), graph["edges"].tolist(), strict=True))
    near, far = [1, 0.5, 1, 0.25], [1, 0.75, 1, 0.5]
    assert edges == {(0, 1): near, (1, 0): near, (1, 2): far, (2, 1): far, (0, 0): [0, 0, 0, 0]}


def test_the_graph_of_a_moving_fleet_is_that_of_its_network():
    simulation = leoplace.Simulation("iridium", {"ground.sites": 10, "workload.arrivals_per_slot": 20})
    while simulation.problem.previous is None:
        simulation.step("d-vnfp")
    problem = simulation.problem
    truth = problem.network.to_graph().to_directed()
    for graph, request, before in zip(seen(problem, graph=True), problem.requests, problem.previous, strict=True):
        up = graph["edges"][:, 0] == 1
        assert sorted(map(tuple, graph["edge_index"].T[up].tolist())) == sorted(truth.edges)
        lasting_s = np.array([truth.edges[a, b]["remaining_s"] for a, b in graph["edge_index"].T[up]])
        assert graph["edges"][up, 2] == pytest.approx(1 - 180 / (lasting_s + 180), abs=1e-6)
        nodes = dict(zip(NODE_FEATURES, graph["nodes"].T, strict=True))
        assert set(np.flatnonzero(nodes["hosted_before"])) == set(before.hosts)
        in_view = {
            satellite: 1 - 180 / (s + 180) for satellite, s in problem.network.remaining_s(request.source).items()
        }
        assert {each: share for each, share in enumerate(nodes["source_remaining_s"]) if share} == pytest.approx(
            in_view
        )
