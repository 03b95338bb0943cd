"""Sorting a snapshot's links into arcs."""

from placement.kernels.arrays import Array
from placement.kernels.compiled import inline, kernel

TIE_BREAK_MS = 1e-7
"""Links and uplinks weigh one to two times this more than their delay, which puts equal paths in one order."""
TIE_BREAKS_MS = 1e-4
"""More than the tie-breaks of a path add up to."""


@inline
def link_tie_break_ms(a: int, b: int) -> float:
    """A fixed, scrambled 0.1 to 0.2 ns for the link between nodes `a` and `b`."""
    mixed = (min(a, b) * 40_503 + max(a, b) * 9_973 + 1) % 1_000_003
    return TIE_BREAK_MS * (1 + mixed * mixed * mixed % 1_000_003 / 1_000_003)


@kernel
def sort_arcs(ends: Array, links: Array, delays: Array, fibre_from: int, cursor: Array, arcs: tuple) -> None:
    """Fill in a graph's arrays from `arc_start` to `arc_weight`, by a counting sort. `cursor` starts at zero.

    `ends` is (2, link), and the links from `fibre_from` on are fibre.
    """
    arc_start, fibre_start, arc_head, arc_link, arc_delay, arc_weight = arcs
    for i in range(len(links)):
        cursor[ends[0, i]] += 1
        cursor[ends[1, i]] += 1
    arc_start[0] = 0
    for node in range(len(cursor)):
        cursor[node], arc_start[node + 1] = arc_start[node], arc_start[node] + cursor[node]
    for first, last in ((0, fibre_from), (fibre_from, len(links))):
        for node in range(len(cursor)):
            fibre_start[node] = cursor[node]
        for side in range(2):
            for i in range(first, last):
                tail, head = ends[side, i], ends[1 - side, i]
                arc = cursor[tail]
                cursor[tail] = arc + 1
                arc_head[arc] = head
                arc_link[arc] = links[i]
                arc_delay[arc] = delays[i]
                arc_weight[arc] = delays[i] + link_tie_break_ms(tail, head)
