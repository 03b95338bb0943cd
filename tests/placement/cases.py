"""Small random networks and batches."""

import threading
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations, product
from unittest.mock import patch

import networkx as nx
import numpy as np

import placement
from placement.model import workspace


@contextmanager
def landmarks_everywhere():
    """Steer searches as in a large network."""
    with patch.object(workspace, "LANDMARKS_FROM", 0), patch.object(workspace, "_local", threading.local()):
        yield


def random_case(seed, satellites=9, links=14, requests=40, tight=1.0, vnf_weights=(2, 2, 1, 1), ties=False, gateways=0):
    """Some sites are uncovered, some graphs disconnected, and any resource may be the one that runs out.

    Fibre is of any length, so that two hops of it may beat one, and some is missing.
    """
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(satellites, links, seed=seed)

    def delay():
        return float(rng.integers(1, 4) if ties else rng.uniform(1, 15))

    nx.set_edge_attributes(graph, {link: delay() for link in graph.edges}, "delay_ms")
    coverage = {
        site: {int(s): delay() for s in rng.choice(satellites, rng.choice(4, p=[0.05, 0.4, 0.35, 0.2]), replace=False)}
        for site in range(7 + gateways)
    }
    centers, landings = [5, 6][: rng.integers(3)], range(7, 7 + gateways)
    pairs = [*combinations(landings, 2), *product(landings, centers)]
    network = placement.Network.from_graph(
        graph,
        coverage,
        centers,
        cpu=tight * rng.uniform(2, 12),
        memory_gb=tight * rng.uniform(4, 20),
        bandwidth_mbps=tight * rng.uniform(5, 60),
        feeder_bandwidth_mbps=tight * rng.uniform(5, 60),
        gateways=landings,
        fibre_ms={pair: delay() for pair in pairs if rng.random() < 0.85},
    )
    workload = placement.Workload(vnf_weights, max_delay_ms=rng.choice([None, 70.0, 110.0]))
    return network, list(workload.draw(requests, range(5), rng))


def with_messages(seed, network, requests, queueing=False):
    """A case with unlike speeds, and messages that shrink, grow or are missing. Each part of the delay can decide."""
    rng = np.random.default_rng([seed, 1])
    network = replace(
        network,
        cpu_ghz=rng.choice([1.0, 2.0, 8.0], len(network.satellites)),
        data_center_ghz=rng.uniform(1, 20),
        access_mbps=rng.choice([40.0, 200.0, np.inf], len(network.sites)),
        queueing=queueing,
    )
    typical_mb = float(np.max(network.bandwidth_mbps, initial=1)) / 1000  # 8 ms on a link

    def sized(request):
        vnfs = len(request.cpu)
        data_mb = rng.exponential(typical_mb, vnfs + 1) * (rng.random(vnfs + 1) < 0.9)
        limit_ms = request.max_delay_ms and request.max_delay_ms + 25
        return replace(request, data_mb=data_mb, gigacycles=rng.uniform(0, 0.04, vnfs), max_delay_ms=limit_ms)

    return network, [sized(request) for request in requests]


def paper_batch(count, seed):
    return placement.Workload().draw(count, range(12), seed)


def chain(source, destination, vnfs=1, mbps=1.0, **more):
    """Each VNF takes 1 CPU, 1 GB and 10 ms."""
    return placement.Request(source, destination, [1] * vnfs, [1] * vnfs, [10] * vnfs, [mbps] * (vnfs + 1), **more)


def network_of(links, coverage, data_centers=(), memory=None, **capacity):
    graph = nx.Graph()
    graph.add_nodes_from(satellite for cover in coverage.values() for satellite in cover)
    graph.add_weighted_edges_from(links, "delay_ms")
    nx.set_node_attributes(graph, memory or {}, "memory_gb")
    return placement.Network.from_graph(graph, coverage, data_centers, **capacity)
