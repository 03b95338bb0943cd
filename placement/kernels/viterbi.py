"""Algorithm 2 of Gao et al. on one candidate path; O(B·N·F). With a beam of one it is Greedy."""

from typing import NamedTuple

from placement.kernels.arrays import SLACK, Array, Demands, Graph, bandwidth_of, memory_of
from placement.kernels.compiled import inline, step
from placement.kernels.references import by_reference


@by_reference
class Beam(NamedTuple):
    """The partial placements of this stage and the next, cheapest first."""

    cost: Array  # (stage parity, state): bandwidth × hops
    stop: Array  # (stage parity, state, VNF): positions on the path


@inline
def _link_fits(graph: Graph, free: Array, bandwidth: Array, path: tuple, stop: Array, edge: int, hop: int) -> bool:
    """Whether chain edge `edge` can cross the link into position `hop`."""
    node, link, length = path
    needed = bandwidth[edge]
    outward = length - hop
    if outward < hop and node[0] == node[length - 1]:  # a walk comes back over the links it went out on
        earlier = 0
        while earlier < edge and stop[earlier] < outward:
            earlier += 1
        needed += bandwidth[earlier]
    return needed <= free[bandwidth_of(graph, link[hop])] + SLACK


@inline
def _host_fits(graph: Graph, free: Array, demands: Demands, i: int, node: Array, stop: Array, k: int, at: int) -> bool:
    """Whether VNF `k` fits at position `at`, beside the chain's own earlier VNFs."""
    cpu, memory = demands.cpu[i, k], demands.memory[i, k]
    for earlier in range(k):
        if node[stop[earlier]] == node[at]:
            cpu += demands.cpu[i, earlier]
            memory += demands.memory[i, earlier]
    return memory <= free[memory_of(graph, node[at])] + SLACK and cpu <= free[node[at]] + SLACK


@inline
def _keep(beam: Beam, side: int, kept: int, width: int, cost: float, stop: Array, k: int, at: int) -> int:
    """Insert a state after those that cost no more. Returns the number of states now kept."""
    costs, stops = beam.cost[side], beam.stop[side]
    rank = min(kept, width - 1)
    while rank > 0 and costs[rank - 1] > cost:
        costs[rank] = costs[rank - 1]
        for vnf in range(k + 1):
            stops[rank, vnf] = stops[rank - 1, vnf]
        rank -= 1
    costs[rank] = cost
    for vnf in range(k):
        stops[rank, vnf] = stop[vnf]
    stops[rank, k] = at
    return min(kept + 1, width)


@step
def place_on_path(
    graph: Graph, free: Array, demands: Demands, i: int, path: tuple, beam: Beam, width: int, best_stop: Array
) -> bool:
    """Put request `i`'s VNFs in order along `path` (nodes, links, length), with the least bandwidth found."""
    node, _, length = path
    vnfs, bandwidth = demands.vnfs[i], demands.bandwidth[i]
    states, beam.cost[0, 0] = 1, 0.0
    for k in range(vnfs + 1):  # the last stage is the destination's access function, at the path's end
        old, new, kept = k & 1, (k + 1) & 1, 0
        for state in range(states):
            stop = beam.stop[old, state]
            start = stop[k - 1] if k > 0 else 0
            for at in range(start, length):
                cost = beam.cost[old, state] + bandwidth[k] * (at - start)
                if kept == width and cost >= beam.cost[new, width - 1]:
                    break
                if at > start and not _link_fits(graph, free, bandwidth, path, stop, k, at):
                    break
                if at == length - 1 if k == vnfs else _host_fits(graph, free, demands, i, node, stop, k, at):
                    kept = _keep(beam, new, kept, width, cost, stop, k, at)
        if kept == 0:
            return False
        states = kept
    for k in range(vnfs):
        best_stop[k] = beam.stop[(vnfs + 1) & 1, 0, k]
    return True
