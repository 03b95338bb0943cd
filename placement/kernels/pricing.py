"""Passes of the layered search over a batch: to learn prices, to place it, and to quote for the bound."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import UNPLACED, Array, Demands, Graph, Routes
from placement.kernels.compiled import by_reference, inline, kernel
from placement.kernels.layered import Searcher, find_cheapest
from placement.kernels.ledger import itemise, note_messages, reserve
from placement.kernels.tariffs import Tariff

GROUPS = 16
"""Prices move this many times in a pass: often enough to settle, with enough requests behind each move."""


@by_reference
class Auction(NamedTuple):
    """Stochastic dual ascent on the capacity constraints."""

    steps: Array  # (pass, resource): how far a price moves for each unit of excess demand
    wanted: Array  # by resource; all zero


@by_reference
class Quotes(NamedTuple):
    """Each request's cheapest placement as a column of a linear program."""

    delay: Array  # infinite where there is none
    items: Array
    resource: Array  # (request, item)
    amount: Array


@inline
def _move_prices(price: Array, steps: Array, wanted: Array, free: Array, share: float) -> None:
    """By each resource's step, times a group's demand for it beyond the group's share of what is free."""
    for resource in range(len(free)):
        price[resource] = max(0.0, price[resource] + steps[resource] * (wanted[resource] - share * free[resource]))
        wanted[resource] = 0.0


@kernel
def place_cheapest(
    graph: Graph,
    free: Array,
    demands: Demands,
    routes: Routes,
    tariff: Tariff,
    searcher: Searcher,
    order: Array,
    auction: Auction,
) -> None:
    """Give each request of `order` in turn its cheapest placement, and take that from `free`.

    Before that, each pass of the `auction`, if it has any, goes over the batch in groups and changes `tariff.price`.
    What is placed is added to `tariff.carried_mb`.
    """
    bill = searcher.bill
    count = len(demands.id)
    group = count // GROUPS + 1
    for turn in range(len(auction.steps)):
        for i in range(count):
            if find_cheapest(graph, free, demands, i, routes, tariff, searcher) < np.inf:
                for item in range(itemise(graph, demands, routes, i, bill)[0]):
                    auction.wanted[bill.resource[item]] += bill.amount[item]
            if (i + 1) % group == 0 or i + 1 == count:
                _move_prices(tariff.price, auction.steps[turn], auction.wanted, free, (i % group + 1) / count)
    for i in order:
        if find_cheapest(graph, free, demands, i, routes, tariff, searcher) < np.inf:
            items = reserve(graph, free, demands, routes, i, bill)
            note_messages(tariff.carried_mb, bill, items)
            if items < 0:
                routes.outcome[i] = UNPLACED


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
    bill = searcher.bill
    for i in range(len(demands.id)):
        quotes.delay[i] = np.inf
        quotes.items[i] = 0
        if find_cheapest(graph, free, demands, i, routes, tariff, searcher) < np.inf:
            quotes.items[i], quotes.delay[i] = itemise(graph, demands, routes, i, bill)
            for item in range(quotes.items[i]):
                quotes.resource[i, item] = bill.resource[item]
                quotes.amount[i, item] = bill.amount[item]
