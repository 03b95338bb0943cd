"""The placement problem as a flow: one unit a request, through a copy of the graph for each chain edge."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array, Graph, bandwidth_of, feeder_of, memory_of
from placement.kernels.delays import access_time
from placement.model.placements import Placement
from placement.model.problem import Problem

MAX_VARIABLES = 1_000_000
GROUND = -1

_ARC = np.dtype(
    [
        ("request", np.int64),
        ("tail", np.int64),  # layer × nodes + node; then the data centers; or GROUND
        ("head", np.int64),
        ("delay_ms", float),
        ("link_mbps", float),
        ("resource", np.int64, 2),
        ("amount", float, 2),
    ]
)


@dataclass(frozen=True)
class FlowModel:
    """A 0/1 variable for each of `arcs`, with `lower ≤ matrix @ x ≤ upper`."""

    problem: Problem
    arcs: Array
    matrix: Any
    lower: Array
    upper: Array

    def placements(self, x: Array) -> list[Placement | None]:
        """The walks that a solution describes. Loops that carry no request anywhere are left out."""
        import networkx as nx

        used = self.arcs[x > 0.5]
        placements: list[Placement | None] = []
        for i in range(len(self.problem.requests)):
            own = used[used["request"] == i]
            starts = own["head"][own["tail"] == GROUND]
            ends = own["tail"][own["head"] == GROUND]
            flow = nx.DiGraph(own[["tail", "head"]].tolist())
            flow.remove_nodes_from([GROUND])
            placements.append(self._read(nx.shortest_path(flow, starts[0], ends[0]), i) if len(starts) else None)
        return placements

    def _read(self, states: list[int], i: int) -> Placement:
        network = self.problem.network
        vnfs = self.problem.requests.demands.vnfs[i]
        n = len(network.node_labels)
        paths = [[network.node_labels[state % n] for state in states if state // n == k] for k in range(vnfs + 1)]
        if max(states) >= (vnfs + 1) * n:
            return Placement([], [paths[0], paths[-1]], network.data_centers[max(states) - (vnfs + 1) * n])
        return Placement([path[0] for path in paths[1:]], paths)


def check_size(problem: Problem) -> None:
    graph = problem.network.kernel_graph
    demands = problem.requests.demands
    contacts = np.diff(graph.contact_start)
    variables = (demands.vnfs + 1) * len(graph.arc_head) + demands.vnfs * graph.satellites
    variables += contacts[demands.source] + contacts[demands.destination]
    variables += 2 * contacts[graph.portal[graph.data_centers]].sum() * (demands.vnfs > 0)
    if variables.sum() > MAX_VARIABLES:
        raise InputError(
            f"optimal: {len(variables):,} requests on {graph.satellites:,} satellites make an integer program of "
            f"{variables.sum():,} variables, and the limit is {MAX_VARIABLES:,}. Use fewer requests or satellites, "
            "or horizon with the lower bound."
        )


def flow_model(problem: Problem) -> FlowModel:
    from scipy import sparse

    graph = problem.network.kernel_graph
    demands = problem.requests.demands
    free = problem.free.vector
    requests = len(demands.id)
    arcs = np.concatenate([part for i in range(requests) for part in _arcs_of(problem, i)])
    arcs = arcs[np.isfinite(arcs["delay_ms"])]  # data never crosses a link of no bandwidth
    columns = np.arange(len(arcs))
    owner = arcs["request"]
    first_state = np.cumsum([0, *((demands.vnfs + 1) * graph.nodes + len(graph.data_centers))])

    def rows(values: Array, row: Array, count: int, used: Any = slice(None)) -> Any:
        return sparse.csr_array((values[used], (row[used], columns[used])), (count, len(arcs)))

    ones = np.ones(len(arcs))
    enters = arcs["tail"] == GROUND
    inflow = rows(ones, first_state[owner] + arcs["head"], first_state[-1], arcs["head"] != GROUND)
    outflow = rows(ones, first_state[owner] + arcs["tail"], first_state[-1], ~enters)
    use = sum(rows(arcs["amount"][:, j], arcs["resource"][:, j], len(free)) for j in range(2))
    limit = demands.max_delay[owner]
    lateness = rows(arcs["delay_ms"] - np.where(enters, limit, 0), owner, requests, np.isfinite(limit))
    matrix = sparse.vstack([inflow - outflow, use, rows(ones, owner, requests, enters), lateness])
    upper = np.concatenate([np.zeros(first_state[-1]), np.maximum(free, 0), np.ones(requests), np.zeros(requests)])
    lower = np.where(np.arange(len(upper)) < first_state[-1], 0, -np.inf)
    return FlowModel(problem, arcs, matrix.tocsr(), lower, upper)


def _arcs_of(problem: Problem, i: int) -> list[Array]:
    graph = problem.network.kernel_graph
    demands = problem.requests.demands
    n = graph.nodes
    vnfs = demands.vnfs[i]
    bandwidth = demands.bandwidth_mbps[i]
    data_mb = demands.data_mb[i]
    gigacycles = demands.gigacycles[i]
    satellites = np.arange(graph.satellites)
    tails = np.repeat(np.arange(n), np.diff(graph.arc_start))

    def part(tail: Any, head: Any, delay_ms: Array, *uses: tuple[Array, float], link_mbps: Any = 0) -> Array:
        arcs = np.zeros(len(delay_ms), _ARC)
        arcs["request"] = i
        arcs["tail"] = tail
        arcs["head"] = head
        arcs["delay_ms"] = delay_ms
        arcs["link_mbps"] = link_mbps
        for j, (resource, amount) in enumerate(uses):
            arcs["resource"][:, j] = resource
            arcs["amount"][:, j] = amount
        return arcs

    _, up, up_ms = _contacts(graph, demands.source[i])
    _, down, down_ms = _contacts(graph, demands.destination[i])
    fixed_ms = demands.compute_ms[i].sum() + access_time(graph, demands, i)
    parts = [part(GROUND, up, up_ms + fixed_ms), part(vnfs * n + down, GROUND, down_ms)]
    links = bandwidth_of(graph, graph.arc_link)
    for k in range(vnfs + 1):
        delay_ms = graph.arc_delay + _time_ms(graph, links, data_mb[k])
        link_mbps = np.where(graph.arc_link < graph.links, bandwidth[k], 0)
        parts.append(part(k * n + tails, k * n + graph.arc_head, delay_ms, (links, bandwidth[k]), link_mbps=link_mbps))
    for k in range(vnfs):
        hosting = (satellites, demands.cpu[i, k]), (memory_of(graph, satellites), demands.memory_gb[i, k])
        work_ms = _time_ms(graph, satellites, gigacycles[k])
        parts.append(part(k * n + satellites, (k + 1) * n + satellites, work_ms, *hosting))
    for j, site in enumerate(graph.data_centers if vnfs else ()):
        feeder, overhead, delay_ms = _contacts(graph, graph.portal[site])
        cloud = (vnfs + 1) * n + j
        in_ms = delay_ms + _time_ms(graph, feeder, data_mb[0]) + gigacycles.sum() * graph.cloud_ms_per_gigacycle
        out_ms = delay_ms + _time_ms(graph, feeder, data_mb[vnfs])
        parts.append(part(overhead, cloud, in_ms, (feeder, bandwidth[0])))
        parts.append(part(cloud, vnfs * n + overhead, out_ms, (feeder, bandwidth[vnfs])))
    return parts


def _time_ms(graph: Graph, resources: Array, amount: float) -> Array:
    """The kernels' `time_on`, for many resources at once."""
    return amount * graph.unit_ms[resources] if amount > 0 else np.zeros(len(resources))


def _contacts(graph: Graph, site: int) -> tuple[Array, Array, Array]:
    """A site's contacts: their resources, nodes and delays."""
    contacts = np.arange(graph.contact_start[site], graph.contact_start[site + 1])
    return feeder_of(graph, contacts), graph.contact_satellite[contacts], graph.contact_delay[contacts]
