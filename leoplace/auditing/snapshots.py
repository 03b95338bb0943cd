"""What existed in each slot, from the result file. Each thing has a number: see `Snapshots.key`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

CPU, MEMORY, LINK, FEEDER, ACCESS = range(5)
BLOCK_SLOTS = 32


@dataclass(frozen=True)
class Snapshot:
    slot: int
    things: np.ndarray
    """Rows of kind, a, b: a satellite twice, a link's ends in order, or a site and a satellite."""
    delay_ms: np.ndarray


class Snapshots:
    def __init__(self, results: xr.DataTree, scenario: dict[str, Any]):
        self._topology, outages = results["topology"].to_dataset(), results["outages"].to_dataset()
        self.slots, self.satellites, self.sites = (self._topology.sizes[name] for name in ("time", "satellite", "site"))
        self.data_centers = set(np.flatnonzero(self._topology["is_data_center"].values).tolist())
        self._links = np.sort([self._topology["link_a"].values, self._topology["link_b"].values], axis=0).T
        names = ("run", "from_slot", "until_slot", "kind", "target")
        self._outages = np.column_stack([outages[f"outage_{name}"].values for name in names])
        self._span = max(self.satellites, self.sites)
        satellite, feeder = scenario["constellation"], scenario["ground"]["feeder_bandwidth_mbps"]
        self.capacity = np.array(
            [satellite["cpu"], satellite["memory_gb"], scenario["links"]["bandwidth_mbps"], feeder, np.inf]
        )

    def key(self, kind: Any, a: Any, b: Any) -> Any:
        return (kind * self._span + a) * self._span + b

    def thing(self, key: int) -> tuple[int, int, int]:
        return key // self._span**2, key // self._span % self._span, key % self._span

    def __iter__(self) -> Iterator[Snapshot]:
        topology, each = self._topology, np.arange(self.satellites)
        starts = np.searchsorted(topology["contact_slot"].values, np.arange(self.slots + 1))
        for first in range(0, self.slots, BLOCK_SLOTS):
            rows = slice(starts[first], starts[min(first + BLOCK_SLOTS, self.slots)])
            site, satellite, delay = (
                topology[f"contact_{name}"][rows].values for name in ("site", "satellite", "delay_ms")
            )
            for slot, link_ms in enumerate(topology["link_delay_ms"][first : first + BLOCK_SLOTS].values, first):
                now, up = slice(starts[slot] - rows.start, starts[slot + 1] - rows.start), ~np.isnan(link_ms)
                parts: list[tuple[int, np.ndarray, np.ndarray, np.ndarray]] = [
                    *((kind, each, each, 0.0 * each) for kind in (CPU, MEMORY)),
                    (LINK, self._links[up, 0], self._links[up, 1], link_ms[up]),
                    *((kind, site[now], satellite[now], delay[now]) for kind in (FEEDER, ACCESS)),
                ]
                things = np.concatenate([np.column_stack([np.full(len(a), kind), a, b]) for kind, a, b, _ in parts])
                order = np.argsort(self.key(*things.T))
                yield Snapshot(slot, things[order], np.concatenate([part[3] for part in parts])[order])

    def with_outages(self, snapshot: Snapshot, run: int) -> Snapshot:
        runs, first, until, what, target = self._outages.T
        now = (runs == run) & (first <= snapshot.slot) & (snapshot.slot < until)
        if not now.any():
            return snapshot
        satellites, links, sites = (target[now & (what == each)] for each in range(3))
        kind, a, b = snapshot.things.T
        out = np.isin(b, satellites) | np.where(kind <= LINK, np.isin(a, satellites), np.isin(a, sites))
        out |= np.isin(self.key(kind, a, b), self.key(LINK, *self._links[links].astype(np.int64).T))
        return Snapshot(snapshot.slot, snapshot.things[~out], snapshot.delay_ms[~out])
