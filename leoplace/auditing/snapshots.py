"""What existed in each slot, from a run's geometry."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from leoplace.auditing.world import ACCESS, CPU, FEEDER, FIBRE, LINK, MEMORY, World

BLOCK_SLOTS = 32
_SATELLITE_OUT, _LINK_OUT, _DATA_CENTER_OUT, _GATEWAY_OUT = range(4)

Things = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Keys, delays and remaining times."""


@dataclass(frozen=True)
class Snapshot:
    """The arrays have a value for each thing that exists, in the order of their keys."""

    slot: int
    sunlit_share: np.ndarray | None
    """Of each satellite, with [power]."""
    keys: np.ndarray
    delay_ms: np.ndarray
    remaining_s: np.ndarray
    capacity: np.ndarray


class Snapshots:
    def __init__(self, world: World, topology: xr.Dataset, outages: xr.Dataset):
        self._world = world
        self._topology = topology
        ends = np.sort([topology["link_a"].values, topology["link_b"].values], axis=0).astype(np.int64)
        self._link_keys = world.key(LINK, *ends)
        names = ("run", "from_slot", "until_slot", "kind", "target")
        self._outages = np.column_stack([outages[f"outage_{name}"].values for name in names])
        each = np.arange(world.satellites)
        self._on_board = _lasting(np.concatenate([world.key(kind, each, each) for kind in (CPU, MEMORY)]), 0.0)
        self._fibre = _lasting(*world.fibre())

    def __iter__(self) -> Iterator[Snapshot]:
        slots = self._world.slots
        starts = np.searchsorted(self._topology["contact_slot"].values, np.arange(slots + 1))
        for first in range(0, slots, BLOCK_SLOTS):
            block = slice(first, min(first + BLOCK_SLOTS, slots))
            contacts = self._contacts(slice(starts[block.start], starts[block.stop]))
            link_ms, link_s = self._delays_and_remaining("link", block)
            lit = self._topology["sunlit_share"][block].values if self._world.scenario.power else None
            for row, slot in enumerate(range(block.start, block.stop)):
                now = slice(starts[slot] - starts[first], starts[slot + 1] - starts[first])
                moving = [(self._link_keys, link_ms[row], link_s[row]), tuple(each[now] for each in contacts)]
                yield self._snapshot(slot, None if lit is None else lit[row], moving)

    def with_outages(self, snapshot: Snapshot, run: int) -> Snapshot:
        runs, first, until, what, target = self._outages.T
        now = (runs == run) & (first <= snapshot.slot) & (snapshot.slot < until)
        if not now.any():
            return snapshot
        satellites = target[now & (what == _SATELLITE_OUT)]
        links = target[now & (what == _LINK_OUT)]
        sites = target[now & np.isin(what, [_DATA_CENTER_OUT, _GATEWAY_OUT])]
        kind, a, b = self._world.thing(snapshot.keys)
        out = np.where(kind <= LINK, np.isin(a, satellites), np.isin(a, sites))
        out |= np.where(kind == FIBRE, np.isin(b, sites), np.isin(b, satellites))
        out |= np.isin(snapshot.keys, self._link_keys[links])
        columns = snapshot.keys, snapshot.delay_ms, snapshot.remaining_s, snapshot.capacity
        return Snapshot(snapshot.slot, snapshot.sunlit_share, *(column[~out] for column in columns))

    def _snapshot(self, slot: int, lit: np.ndarray | None, moving: list[tuple[np.ndarray, ...]]) -> Snapshot:
        parts = zip(self._on_board, *moving, self._fibre, strict=True)
        keys, delay_ms, remaining_s = (np.concatenate(column) for column in parts)
        order = np.argsort(keys, kind="stable")
        up = order[~np.isnan(delay_ms[order])]
        return Snapshot(slot, lit, keys[up], delay_ms[up], remaining_s[up], self._world.capacity(keys[up]))

    def _contacts(self, rows: slice) -> Things:
        world = self._world
        ground = self._world.scenario.ground
        site, satellite = (self._topology[f"contact_{end}"][rows].values for end in ("site", "satellite"))
        delay_ms, remaining_s = self._delays_and_remaining("contact", rows)
        delay_ms[world.is_user[site] & ~world.is_sensor[site]] += ground.access_delay_ms
        if not ground.data_center_antennas:
            delay_ms[world.is_data_center[site]] = np.nan
        return world.key(np.where(world.is_user[site], ACCESS, FEEDER), site, satellite), delay_ms, remaining_s

    def _delays_and_remaining(self, kind: str, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """Of links or contacts. Where no remaining times are stored, nothing moves."""
        if kind == "link" and not (self._world.scenario.links.enabled and len(self._link_keys)):
            none_up = np.full((rows.stop - rows.start, len(self._link_keys)), np.nan)
            return none_up, none_up
        delay_ms = self._topology[f"{kind}_delay_ms"][rows].values.astype(float)
        if f"{kind}_remaining_s" not in self._topology:
            return delay_ms, np.full(delay_ms.shape, np.inf)
        return delay_ms, self._topology[f"{kind}_remaining_s"][rows].values.astype(float)


def _lasting(keys: np.ndarray, delay_ms: np.ndarray | float) -> Things:
    return keys, np.broadcast_to(delay_ms, len(keys)), np.full(len(keys), np.inf)
