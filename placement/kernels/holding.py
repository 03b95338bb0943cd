"""Running chains, held against a snapshot."""

from placement.kernels.arrays import Array, Demands, Graph, Routes, feeder_of, find_contact
from placement.kernels.compiled import kernel
from placement.kernels.ledger import Bill, itemise, reserve


@kernel
def hold(graph: Graph, free: Array, demands: Demands, routes: Routes, rows: Array, bill: Bill, faults: Array) -> None:
    """Take from `free`, in order, those of `rows` that still work and fit. The others' `faults` are negative."""
    for j, i in enumerate(rows):
        faults[j] = reserve(graph, free, demands, routes, i, bill)


@kernel
def first_losses(
    graph: Graph, remaining_s: Array, demands: Demands, routes: Routes, rows: Array, bill: Bill, lasting_s: Array
) -> None:
    """For each of `rows`, which all work in `graph`, when the first of its contacts and links goes down."""
    for j, i in enumerate(rows):
        uplink = find_contact(graph, demands.source[i], routes.node[i, 0])
        downlink = find_contact(graph, demands.destination[i], routes.node[i, routes.length[i] - 1])
        first = min(remaining_s[feeder_of(graph, uplink)], remaining_s[feeder_of(graph, downlink)])
        for item in range(itemise(graph, demands, routes, i, bill)[0]):
            first = min(first, remaining_s[bill.resource[item]])
        lasting_s[j] = first
