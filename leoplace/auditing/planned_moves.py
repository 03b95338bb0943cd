"""Whether a chain's planned moves were made when a review could have offered it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from leoplace.auditing.world import World
from leoplace.storage.trace_files import PlacementSpan, Request

_ROUNDING_S = 1e-9
"""Times that differ by less are the same: three slots of 0.1 s are not quite 0.3 s in binary."""


def untimely_moves(
    request: Request, spans: list[PlacementSpan], interrupted_s: list[float], world: World
) -> Iterator[tuple[int, str]]:
    """What is wrong with each, and its slot. `interrupted_s` is counted from the start of each span."""
    if spans and spans[0].planned:
        yield spans[0].from_slot, "its first placement is marked as a planned move"
    vnfs = len(request.cpu)
    costs = world.scenario.interruptions
    copying_s = costs.restart_s + 8 * max(request.state_mb or [0.0]) / costs.transfer_mbps if vnfs else 0.0
    hosted_since = request.slot
    for (before, after), was_interrupted_s in zip(pairwise(spans), interrupted_s, strict=False):
        slot = after.from_slot
        if after.planned:
            hosted_s = (slot - hosted_since) * world.slot_s
            left_s = was_interrupted_s - (slot - before.from_slot) * world.slot_s
            if not _holds_a_review(slot, world):
                yield slot, "it makes a planned move outside a review"
            if left_s > _ROUNDING_S:
                yield slot, f"it makes a planned move too soon, with {left_s:g} s of an interruption to go"
            if hosted_s < copying_s - _ROUNDING_S:
                yield slot, f"it makes a planned move too soon: {hosted_s:g} s on its hosts, of {copying_s:g} s needed"
            if (before.hosts, before.paths, before.data_center) == (after.hosts, after.paths, after.data_center):
                yield slot, "its planned move changes nothing"
        if after.migrated_since(before, vnfs):
            hosted_since = slot


def _holds_a_review(slot: int, world: World) -> bool:
    """Whether a multiple of `placement.review` falls after the start of the slot before, and by this one's."""
    review_us = world.scenario.placement.review_us
    return review_us > 0 and slot * world.slot_us % review_us < world.slot_us
