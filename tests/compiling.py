"""Compiling every kernel once, on two cores, before the test processes each would."""

import functools
from dataclasses import replace

import numpy as np

import constellation
import placement
from placement.model.landmarks import _find, new_landmarks
from placement.model.requests import Requests
from placement.solvers.foresight import hosts_reach
from placement.solvers.gao import paper_network


def tiny_problem():
    network = replace(paper_network(), contact_remaining_s=np.ones(14))
    request = placement.Request(0, 1, [1], [1], [1], [1, 1], max_delay_ms=1000, lifetime_slots=2)
    requests = Requests.of([request], network.sites)
    return placement.Problem(network, requests, placement.Capacity(network), future=[network])


def propose():
    placement.Proposals(tiny_problem()).choose(0)


def follow_hosts():
    hosts_reach(tiny_problem(), np.array([1e6]))


def find_landmarks():
    graph = paper_network().kernel_graph
    _find(graph, new_landmarks(graph.nodes))


def compile_all():
    geometry = functools.partial(constellation.compile_kernels, sunlight=True)
    placement.compile_kernels(
        ["optimal", "genetic", "review", "data"], alongside=[propose, geometry, follow_hosts, find_landmarks]
    )
