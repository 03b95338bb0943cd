"""The contacts and feeders that `ground.access` and `ground.feeders` leave, worked out again from the geometry."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from leoplace.auditing.snapshots import Snapshot
from leoplace.auditing.world import ACCESS, FEEDER, LINK, World


def under_the_rules(world: World, snapshot: Snapshot) -> Snapshot:
    """`snapshot` must have its outages taken out already, since the next nearest stands in for what has failed."""
    ground = world.scenario.ground
    if ground.access == ground.feeders == "any":
        return snapshot
    kind, a, b = world.thing(snapshot.keys)
    allowed = np.ones(len(kind), bool)
    if ground.feeders == "nearest":
        feeders = np.flatnonzero(kind == FEEDER)
        allowed[feeders] = False
        satellite_and_role = 2 * b[feeders] + world.is_gateway[a[feeders]]
        allowed[feeders[_first_by_delay(satellite_and_role, snapshot.delay_ms[feeders])]] = True
    if ground.access == "nearest":
        onward = np.concatenate([a[kind == LINK], b[kind == LINK], b[(kind == FEEDER) & allowed]])
        by_radio = (kind == ACCESS) & ~np.isin(a, np.flatnonzero(world.is_sensor))
        contacts = np.flatnonzero(by_radio & np.isin(b, onward))
        allowed[by_radio] = False
        allowed[contacts[_first_by_delay(a[contacts], snapshot.delay_ms[contacts])]] = True
    columns = {name: getattr(snapshot, name)[allowed] for name in ("keys", "delay_ms", "remaining_s", "capacity")}
    return replace(snapshot, **columns)


def _first_by_delay(group: np.ndarray, delay_ms: np.ndarray) -> np.ndarray:
    """The position of each group's quickest. The sort is stable, so a tie goes to the lower key."""
    order = np.lexsort((delay_ms, group))
    return order[np.diff(group[order], prepend=-1) != 0]
