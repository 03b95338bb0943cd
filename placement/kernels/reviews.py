"""Moving chains that work: each in turn gives back what it holds, and takes a new placement or its old one again."""

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import CLOUD, STAYS, Array, Demands, Graph, Routes
from placement.kernels.compiled import by_reference, inline, kernel, step
from placement.kernels.delay_estimates import expect_search
from placement.kernels.layered import Searcher, find_cheapest
from placement.kernels.ledger import Bill, itemise, note_messages, reserve
from placement.kernels.rounds import Planner, plan
from placement.kernels.tariffs import Tariff

NOT_RUNNING = 1
"""A fault of `exchange`, beside the ledger's, which are negative: the old placement does not work in this network."""


@by_reference
class Books(NamedTuple):
    """What a review changes, with the scratch arrays for one chain."""

    free: Array
    carried_mb: Array  # as in `Capacity`
    held: Bill  # of its old placement
    taken: Bill  # of its new one


@by_reference
class Review(NamedTuple):
    """The chains under review, a row each."""

    before: Routes
    rows: Array  # those that are worth planning, in order
    below_ms: Array  # by chain: it moves only to a placement that is quicker than this


@step
def _give_back(graph: Graph, books: Books, demands: Demands, before: Routes, i: int) -> int:
    """Free what chain `i` holds. Returns the number of items, or a fault if it does not work here."""
    held = books.held
    items = itemise(graph, demands, before, i, held)[0]
    for item in range(items):
        resource = held.resource[item]
        held.before[item] = books.free[resource]
        books.free[resource] += held.amount[item]
        if len(books.carried_mb):
            books.carried_mb[resource] -= held.data_mb[item]
    return items


@inline
def _take_back(books: Books, items: int) -> None:
    """Undo `_give_back` to the bit: backwards, since a resource may be listed twice."""
    for item in range(items - 1, -1, -1):
        books.free[books.held.resource[item]] = books.held.before[item]
    note_messages(books.carried_mb, books.held, items)


@step
def _take(graph: Graph, books: Books, demands: Demands, routes: Routes, i: int) -> int:
    items = reserve(graph, books.free, demands, routes, i, books.taken)
    note_messages(books.carried_mb, books.taken, items)
    return items


@step
def _differs(before: Routes, after: Routes, i: int, vnfs: int) -> bool:
    if before.length[i] != after.length[i] or before.data_center[i] != after.data_center[i]:
        return True
    differences = 0
    for position in range(before.length[i]):
        differences += before.node[i, position] != after.node[i, position]
    for k in range(vnfs):
        differences += before.stop[i, k] != after.stop[i, k]
    return differences > 0


@inline
def _stay(routes: Routes, i: int) -> None:
    routes.outcome[i] = STAYS
    routes.delay[i] = np.nan


@step
def _take_if_better(graph: Graph, books: Books, demands: Demands, routes: Routes, i: int, review: Review) -> bool:
    """Reserve chain `i`'s plan, if it is another placement and is quick enough."""
    return (
        _differs(review.before, routes, i, demands.vnfs[i])
        and itemise(graph, demands, routes, i, books.taken)[1] < review.below_ms[i]
        and _take(graph, books, demands, routes, i) >= 0
    )


@kernel
def give_back(graph: Graph, books: Books, demands: Demands, before: Routes, i: int) -> int:
    """`_give_back`, for Python."""
    return _give_back(graph, books, demands, before, i)


@kernel
def exchange(graph: Graph, books: Books, demands: Demands, before: Routes, after: Routes) -> tuple[int, int]:
    """Carry out an answer in order, and mark the chains that stay. Returns the first wrong row and its fault, or -1.

    After a fault, the books are as that row found them, with its own holdings given back.
    """
    for i in range(len(after.outcome)):
        if after.outcome[i] > CLOUD or not _differs(before, after, i, demands.vnfs[i]):
            _stay(after, i)
            continue
        items = _give_back(graph, books, demands, before, i)
        if items < 0:
            return i, NOT_RUNNING
        items = _take(graph, books, demands, after, i)
        if items < 0:
            return i, items
    return -1, 0


@kernel
def review_on_paths(
    graph: Graph, books: Books, demands: Demands, routes: Routes, review: Review, planner: Planner, width: int
) -> None:
    """Plan each chain as the paper's algorithms do, and move it if that is better."""
    for i in review.rows:
        expect_search(planner.trees, demands.destination[i])
    for i in review.rows:
        items = _give_back(graph, books, demands, review.before, i)
        found = plan(graph, books.free, demands, i, routes, planner, width)
        if not (found and _take_if_better(graph, books, demands, routes, i, review)):
            _take_back(books, items)
            _stay(routes, i)


@kernel
def review_cheapest(
    graph: Graph, books: Books, demands: Demands, routes: Routes, review: Review, tariff: Tariff, searcher: Searcher
) -> None:
    """Find each chain's cheapest placement, which may be where it is, and move it if that is better."""
    for i in review.rows:
        items = _give_back(graph, books, demands, review.before, i)
        found = find_cheapest(graph, books.free, demands, i, routes, tariff, searcher) < np.inf
        if not (found and _take_if_better(graph, books, demands, routes, i, review)):
            _take_back(books, items)
            _stay(routes, i)
