"""The table of running chains: holding them against a snapshot, and copying their rows."""

from typing import NamedTuple

from placement.kernels.arrays import SINGLE_COLUMNS, Array, Demands, Graph, Routes, feeder_of, find_contact
from placement.kernels.compiled import by_reference, inline, kernel
from placement.kernels.delays import compute_time, time_on, waiting_ratio
from placement.kernels.ledger import TRANSMISSION, WORK, Bill, itemise, note_messages, reserve

_WHOLE = sum(isinstance(blank, int) for blank in SINGLE_COLUMNS.values())


@by_reference
class Columns(NamedTuple):
    """A table of chains, with its `Demands` grouped by type: a kernel can loop only over arrays that are alike."""

    whole: tuple[Array, ...]
    real: tuple[Array, ...]
    amounts: tuple[Array, ...]
    routes: Routes


def columns_of(demands: Demands, routes: Routes) -> Columns:
    singles = len(SINGLE_COLUMNS)
    return Columns(demands[:_WHOLE], demands[_WHOLE:singles], demands[singles:], routes)


@kernel
def hold(
    graph: Graph,
    free: Array,
    demands: Demands,
    routes: Routes,
    rows: Array,
    bill: Bill,
    faults: Array,
    carried_mb: Array,
) -> None:
    """Take from `free`, in order, those of `rows` that still work and fit. The others' `faults` are negative."""
    for j, i in enumerate(rows):
        faults[j] = reserve(graph, free, demands, routes, i, bill)
        note_messages(carried_mb, bill, faults[j])


@kernel
def split_delays(
    graph: Graph, free: Array, demands: Demands, routes: Routes, rows: Array, bill: Bill, parts: Array
) -> None:
    """Fill in the four `parts` (part, row) of the delay of each of `rows`, which all work in `graph`.

    They come in the order of `DelayParts`. `free` is what all chains leave, or is empty if there is no queueing.
    """
    for j, i in enumerate(rows):
        items, delay = itemise(graph, demands, routes, i, bill)
        computing = compute_time(demands, i) + bill.time_ms[WORK]
        queueing = 0.0
        for item in range(items if len(free) else 0):
            resource = bill.resource[item]
            sending = time_on(graph, resource, bill.data_mb[item])
            if sending > 0:
                queueing += sending * waiting_ratio(graph, resource, free[resource])
        parts[0, j] = max(delay - bill.time_ms[TRANSMISSION] - computing, 0.0)
        parts[1, j] = bill.time_ms[TRANSMISSION]
        parts[2, j] = computing
        parts[3, j] = queueing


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


@inline
def _copy_row(source: Array, target: Array) -> None:
    """Past its end, the narrower of the two rows would hold only zeros."""
    for column in range(len(target)):
        target[column] = source[column] if column < len(source) else 0


@kernel
def copy_chains(old: Columns, old_rows: Array, new: Columns, new_rows: Array) -> None:
    """Copy rows into tables that are wide enough for them."""
    for row in range(len(old_rows)):
        i = old_rows[row]
        j = new_rows[row]
        for column in range(len(old.whole)):
            new.whole[column][j] = old.whole[column][i]
        for column in range(len(old.real)):
            new.real[column][j] = old.real[column][i]
        for column in range(len(old.amounts)):
            _copy_row(old.amounts[column][i], new.amounts[column][j])
        new.routes.outcome[j] = old.routes.outcome[i]
        new.routes.data_center[j] = old.routes.data_center[i]
        new.routes.length[j] = old.routes.length[i]
        new.routes.delay[j] = old.routes.delay[i]
        _copy_row(old.routes.stop[i], new.routes.stop[j])
        for position in range(old.routes.length[i]):
            new.routes.node[j, position] = old.routes.node[i, position]
