"""The plain arrays that kernels work on, and look-ups in them.

Capacity is one vector with an entry for each *resource*: every satellite's CPU, then every satellite's
memory, every link's bandwidth, and every contact's (only those of data centers and gateways are ever
charged). With gateways there is one more, for the fibre between them. Fibre has `UNLIMITED` capacity.
"""

from collections import namedtuple
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from placement.kernels.compiled import by_reference, inline
from placement.request_fields import REQUEST_FIELDS

Array = np.ndarray
Index = TypeVar("Index", int, Array)

EDGE, CLOUD, NO_COVERAGE, NO_ROUTE, NO_CAPACITY, DELAY_LIMIT = range(6)
UNPLACED = NO_CAPACITY
NO_POWER, STAYS = 6, 7
"""The outcomes that no search finds: a refusal that the batteries caused, and a chain that a review leaves as it is."""

SLACK = 1e-9
"""Rounding that is forgiven, so that ten demands of 0.1 fit in a capacity of 1."""
UNLIMITED = 1e30
"""A capacity that no demand dents. It is finite so that sums and prices stay numbers."""
MS_PER_MB_AT_1_MBPS = 8000.0


@by_reference
class Graph(NamedTuple):
    """One snapshot. Its nodes are the satellites and then the gateways, which host nothing.

    Arcs are both directions of each link that is up, each gateway's contacts and each fibre between gateways.
    They are grouped by the node left, with fibre last.

    A chain reaches a data center through its *portal*. With gateways that is a further site, whose contacts are the
    data center's own and then its fibre to each gateway. Without them it is the data center's site itself.
    """

    satellites: int
    nodes: int
    links: int  # between satellites
    arc_start: Array
    fibre_start: Array  # by node: its first arc of fibre, or the end of its arcs
    arc_head: Array
    arc_link: Array  # for `bandwidth_of`; `links` or more for an arc of a gateway
    arc_delay: Array
    arc_weight: Array  # the delay plus a tie-break
    contact_start: Array  # contacts are grouped by site, in order of node
    contact_satellite: Array  # or, for a portal, a gateway
    contact_delay: Array
    data_centers: Array  # sites
    portal: Array  # by site
    # The time that each unit takes, by resource: ms for a gigacycle on a satellite's CPU, and ms for a MB on a link or
    # a feeder. It is 0 for memory and fibre, and infinite for a link of no bandwidth.
    unit_ms: Array
    access_ms_per_mb: Array  # by site: on its contact, where it is an end of the chain
    fastest_ms_per_gigacycle: float  # of any satellite
    cloud_ms_per_gigacycle: float
    max_load: float  # the share of a link or feeder that may be reserved


SINGLE_COLUMNS: dict[str, float] = {
    "id": 0,
    "lifetime": 0,
    "source": 0,
    "destination": 0,
    "vnfs": 0,  # computing VNFs
    "service_class": -1,  # for none
    "max_delay": np.inf,
    "arrival_s": np.nan,  # where requests come in slots
    "duration_s": np.nan,
}
"""The columns of `Demands` that have one value for each request, with what they hold until they are filled in.

Whole numbers come first.
"""

Demands: TypeAlias = Any
"""Requests, a row each: the `SINGLE_COLUMNS`, and then a table for each of `REQUEST_FIELDS`.

A table is (request, VNF) or (request, chain edge), and holds zero past a request's own.
"""
DemandColumns: Any = by_reference(namedtuple("DemandColumns", [*SINGLE_COLUMNS, *(f.name for f in REQUEST_FIELDS)]))
"""The class of every `Demands`. A type checker can't follow a class that is made from a table."""


@by_reference
class Routes(NamedTuple):
    """Placements, a row each: one walk from access to access, with the position at which each VNF stops.

    In the cloud every stop is the feeding satellite or gateway, and the next hop goes through the data center.
    """

    outcome: Array
    data_center: Array  # site, or -1
    length: Array
    node: Array  # (request, position)
    stop: Array  # (request, VNF)
    delay: Array


@inline
def memory_of(graph: Graph, satellite: Index) -> Index:
    return graph.satellites + satellite


@inline
def bandwidth_of(graph: Graph, link: Index) -> Index:
    return 2 * graph.satellites + link


@inline
def feeder_of(graph: Graph, contact: Index) -> Index:
    return 2 * graph.satellites + graph.links + contact


@inline
def is_fibre(graph: Graph, tail: int, head: int) -> bool:
    return min(tail, head) >= graph.satellites


@inline
def arcs_of(graph: Graph, node: int | np.integer) -> range:
    return range(graph.arc_start[node], graph.arc_start[node + 1])


@inline
def contacts_of(graph: Graph, site: int) -> range:
    return range(graph.contact_start[site], graph.contact_start[site + 1])


@inline
def find_arc(graph: Graph, tail: int, head: int) -> int:
    """The arc from one node to another, or -1."""
    for arc in arcs_of(graph, tail):
        if graph.arc_head[arc] == head:
            return arc
    return -1


@inline
def find_contact(graph: Graph, site: int, node: int) -> int:
    """The contact between a site and a node, or -1."""
    low, high = graph.contact_start[site], graph.contact_start[site + 1]
    while low < high:
        middle = (low + high) >> 1
        if graph.contact_satellite[middle] == node:
            return middle
        if graph.contact_satellite[middle] < node:
            low = middle + 1
        else:
            high = middle
    return -1
