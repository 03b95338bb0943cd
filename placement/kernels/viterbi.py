"""Algorithm 2 of Gao et al. on one candidate path; O(B·N·F). With a beam of one it is Greedy."""

from typing import NamedTuple

from placement.kernels.arrays import SLACK, Array, Demands, Graph, bandwidth_of, is_fibre, memory_of
from placement.kernels.compiled import by_reference, inline, step


@by_reference
class Beam(NamedTuple):
    """The partial placements of this stage and the next, cheapest first."""

    cost: Array  # (stage parity, state): bandwidth × hops, fibre aside
    stop: Array  # (stage parity, state, VNF): positions on the path


@inline
def _turns_back(node: Array, length: int) -> bool:
    """Whether a path crosses any link twice."""
    for position in range(2, length):  # noqa: SIM110 (numba compiles no generator here)
        if node[position] == node[position - 2]:
            return True
    return False


@inline
def _crossed_before(bandwidth: Array, link: Array, stop: Array, edge: int, hop: int) -> float:
    """What the chain already sends over the link into position `hop`, up to and with chain edge `edge`."""
    mbps = 0.0
    earlier = 0
    for position in range(1, hop):
        while earlier < edge and stop[earlier] < position:
            earlier += 1
        if link[position] == link[hop]:
            mbps += bandwidth[earlier]
    return mbps


@inline
def _host_fits(graph: Graph, free: Array, demands: Demands, i: int, node: Array, stop: Array, k: int, at: int) -> bool:
    """Whether VNF `k` fits at position `at`, beside the chain's own earlier VNFs."""
    if node[at] >= graph.satellites:
        return False
    cpu, memory = demands.cpu[i, k], demands.memory_gb[i, k]
    for earlier in range(k):
        if node[stop[earlier]] == node[at]:
            cpu += demands.cpu[i, earlier]
            memory += demands.memory_gb[i, earlier]
    return memory <= free[memory_of(graph, node[at])] + SLACK and cpu <= free[node[at]] + SLACK


@inline
def _keep(beam: Beam, side: int, kept: int, width: int, cost: float, stop: Array, k: int, at: int) -> int:
    """Insert a state after those that cost no more. Returns the number of states now kept."""
    costs = beam.cost[side]
    stops = beam.stop[side]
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
    node, link, length = path
    vnfs = demands.vnfs[i]
    bandwidth = demands.bandwidth_mbps[i]
    turns_back = _turns_back(node, length)
    states = 1
    beam.cost[0, 0] = 0.0
    for k in range(vnfs + 1):  # the last stage is the destination's access function, at the path's end
        old = k & 1
        new = (k + 1) & 1
        kept = 0
        for state in range(states):
            stop = beam.stop[old, state]
            start = stop[k - 1] if k > 0 else 0
            hops = 0
            for at in range(start, length):
                if at > start:
                    hops += not is_fibre(graph, node[at - 1], node[at])
                    mbps = bandwidth[k] + (_crossed_before(bandwidth, link, stop, k, at) if turns_back else 0.0)
                    if mbps > free[bandwidth_of(graph, link[at])] + SLACK:
                        break
                cost = beam.cost[old, state] + bandwidth[k] * hops
                if kept == width and cost >= beam.cost[new, width - 1]:
                    break
                if at == length - 1 if k == vnfs else _host_fits(graph, free, demands, i, node, stop, k, at):
                    kept = _keep(beam, new, kept, width, cost, stop, k, at)
        if kept == 0:
            return False
        states = kept
    for k in range(vnfs):
        best_stop[k] = beam.stop[(vnfs + 1) & 1, 0, k]
    return True
