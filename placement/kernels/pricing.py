"""Passes of the layered search over a batch: to place it, to learn prices, and to quote for the bound."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import (
    UNPLACED,
    Array,
    Demands,
    Graph,
    Routes,
    arcs_of,
    bandwidth_of,
    contacts_of,
    feeder_of,
    find_arc,
    find_contact,
)
from placement.kernels.compiled import kernel
from placement.kernels.frontier import Frontier
from placement.kernels.layered import Tariff, find_cheapest
from placement.kernels.ledger import Bill, itemise, reserve
from placement.kernels.references import by_reference
from placement.kernels.trees import Trees

GROUPS = 16


@by_reference
class Searcher(NamedTuple):
    trees: Trees
    frontier: Frontier
    bill: Bill


@by_reference
class Quotes(NamedTuple):
    """Each request's cheapest placement as a column of a linear program."""

    delay: Array  # infinite where there is none
    items: Array
    resource: Array  # (request, item)
    amount: Array


@kernel
def place_cheapest(
    graph: Graph,
    free: Array,
    demands: Demands,
    routes: Routes,
    tariff: Tariff,
    searcher: Searcher,
    order: Array,
) -> None:
    """Give each request in turn its cheapest placement, and take that from `free`."""
    trees, frontier, bill = searcher.trees, searcher.frontier, searcher.bill
    for i in order:
        found = find_cheapest(graph, free, demands, i, routes, tariff, trees, frontier) < np.inf
        if found and reserve(graph, free, demands, routes, i, bill) < 0:
            routes.outcome[i] = UNPLACED


@kernel
def learn_prices(
    graph: Graph,
    free: Array,
    demands: Demands,
    routes: Routes,
    tariff: Tariff,
    searcher: Searcher,
    rows: Array,
    steps: Array,
    wanted: Array,
) -> None:
    """One pass of stochastic dual ascent on the capacity constraints, which changes `tariff.price`.

    After each group of requests, a resource's price moves by its step times the group's demand for it
    beyond the group's share of what is free.
    """
    trees, frontier, bill = searcher.trees, searcher.frontier, searcher.bill
    group = len(rows) // GROUPS + 1
    for first in range(0, len(rows), group):
        wanted[:] = 0.0
        for i in rows[first : first + group]:
            if find_cheapest(graph, free, demands, i, routes, tariff, trees, frontier) < np.inf:
                for item in range(itemise(graph, demands, routes, i, bill)[0]):
                    wanted[bill.resource[item]] += bill.amount[item]
        share = min(group, len(rows) - first) / len(rows)
        for resource in range(len(free)):
            excess = wanted[resource] - share * free[resource]
            tariff.price[resource] = max(0.0, tariff.price[resource] + steps[resource] * excess)


@kernel
def quote(
    graph: Graph,
    free: Array,
    demands: Demands,
    routes: Routes,
    tariff: Tariff,
    searcher: Searcher,
    quotes: Quotes,
) -> None:
    """Find and itemise the cheapest placement of each request, taking nothing from `free`."""
    trees, frontier, bill = searcher.trees, searcher.frontier, searcher.bill
    for i in range(len(demands.id)):
        quotes.delay[i], quotes.items[i] = np.inf, 0
        if find_cheapest(graph, free, demands, i, routes, tariff, trees, frontier) < np.inf:
            quotes.items[i], quotes.delay[i] = itemise(graph, demands, routes, i, bill)
            for item in range(quotes.items[i]):
                quotes.resource[i, item], quotes.amount[i, item] = bill.resource[item], bill.amount[item]


@kernel
def outlast(graph: Graph, later: Graph, slots_ahead: int, slots_left: Array) -> None:
    """Add a slot to each link and contact that has lasted until `later` and is still there."""
    for satellite in range(graph.satellites):
        for arc in arcs_of(graph, satellite):
            link = bandwidth_of(graph, graph.arc_link[arc])
            if slots_left[link] == slots_ahead and find_arc(later, satellite, graph.arc_head[arc]) >= 0:
                slots_left[link] += 1
    for site in range(len(graph.contact_start) - 1):
        for contact in contacts_of(graph, site):
            feeder, satellite = feeder_of(graph, contact), graph.contact_satellite[contact]
            if slots_left[feeder] == slots_ahead and find_contact(later, site, satellite) >= 0:
                slots_left[feeder] += 1
