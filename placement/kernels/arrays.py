"""The plain arrays that kernels work on, and look-ups in them.

Capacity is one vector with an entry for each *resource*: every satellite's CPU, then every satellite's
memory, every link's bandwidth, and every contact's (only those of data centers are ever charged).
"""

from typing import NamedTuple

import numpy as np

from placement.kernels.compiled import inline
from placement.kernels.references import by_reference

Array = np.ndarray

EDGE, CLOUD, NO_COVERAGE, NO_ROUTE, NO_CAPACITY, DELAY_LIMIT = range(6)
UNPLACED = NO_CAPACITY

SLACK = 1e-9
"""Rounding that is forgiven, so that ten demands of 0.1 fit in a capacity of 1."""


@by_reference
class Graph(NamedTuple):
    """One snapshot. Arcs are both directions of the links that are up, grouped by the satellite left."""

    satellites: int
    links: int
    arc_start: Array
    arc_head: Array
    arc_link: Array
    arc_delay: Array
    arc_weight: Array  # the delay plus a tie-break
    contact_start: Array  # contacts are grouped by site, in order of satellite
    contact_satellite: Array
    contact_delay: Array
    data_centers: Array  # sites


@by_reference
class Demands(NamedTuple):
    """Requests, a row each. Columns past a request's own VNFs hold zero."""

    id: Array
    lifetime: Array
    source: Array
    destination: Array
    vnfs: Array  # computing VNFs
    cpu: Array  # (request, VNF)
    memory: Array
    compute: Array
    bandwidth: Array  # (request, chain edge)
    max_delay: Array
    state: Array  # (request, VNF)
    service_class: Array  # -1 for none
    arrival_s: Array  # NaN where requests come in slots
    duration_s: Array


@by_reference
class Routes(NamedTuple):
    """Placements, a row each: one walk from access to access, with the position at which each VNF stops.

    In the cloud every stop is the feeding satellite, and the next hop goes through the data center.
    """

    outcome: Array
    data_center: Array  # site, or -1
    length: Array
    node: Array  # (request, position)
    stop: Array  # (request, VNF)
    delay: Array


@inline
def memory_of(graph: Graph, satellite: int) -> int:
    return graph.satellites + satellite


@inline
def bandwidth_of(graph: Graph, link: int) -> int:
    return 2 * graph.satellites + link


@inline
def feeder_of(graph: Graph, contact: int) -> int:
    return 2 * graph.satellites + graph.links + contact


@inline
def arcs_of(graph: Graph, satellite: int | np.integer) -> range:
    return range(graph.arc_start[satellite], graph.arc_start[satellite + 1])


@inline
def contacts_of(graph: Graph, site: int) -> range:
    return range(graph.contact_start[site], graph.contact_start[site + 1])


@inline
def find_arc(graph: Graph, tail: int, head: int) -> int:
    """The arc from one satellite to another, or -1."""
    for arc in arcs_of(graph, tail):
        if graph.arc_head[arc] == head:
            return arc
    return -1


@inline
def find_contact(graph: Graph, site: int, satellite: int) -> int:
    """The contact between a site and a satellite, or -1."""
    low, high = graph.contact_start[site], graph.contact_start[site + 1]
    while low < high:
        middle = (low + high) >> 1
        if graph.contact_satellite[middle] == satellite:
            return middle
        if graph.contact_satellite[middle] < satellite:
            low = middle + 1
        else:
            high = middle
    return -1


@inline
def compute_time(demands: Demands, i: int) -> float:
    """Equation (18)."""
    total = 0.0
    for k in range(demands.vnfs[i]):
        total += demands.compute[i, k]
    return total
