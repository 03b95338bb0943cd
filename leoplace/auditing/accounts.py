"""A run's metrics as the trace gives them, and their comparison with those that were recorded."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from leoplace.auditing.messages import PARTS
from leoplace.auditing.world import World
from leoplace.storage.trace_files import PlacementSpan, Request

TOLERANCE = 1e-6
_COUNTS = ("arrived", "on_edge", "in_cloud", "local", "broken", "dropped", "handovers", "migrations")
_UNSERVED = ("wanted_s", "lost_refused_s", "lost_dropped_s")
_IN_SECONDS = (*_UNSERVED, "served_s", "lost_motion_s", "lost_repair_s", "lost_late_s")
_SINCE_THE_FIRST_RELEASE = (*_IN_SECONDS, "migration_gb")


def differs(recorded: np.ndarray, found: np.ndarray, tolerance: np.ndarray | float = TOLERANCE) -> np.ndarray:
    """A mask. NaN agrees only with NaN."""
    return ~(abs(recorded - found) <= tolerance + 1e-9 * abs(found)) & ~(np.isnan(recorded) & np.isnan(found))


class Accounts:
    """One algorithm in one run."""

    def __init__(self, recorded: xr.Dataset, world: World):
        self._recorded = {str(name): each.values for name, each in recorded.data_vars.items()}
        self._world = world
        self.has_service = any(name in self._recorded for name in _SINCE_THE_FIRST_RELEASE)
        self.has_delay_parts = any(name in self._recorded for name in PARTS)
        self._events = {name: [0.0] * (world.slots + 1) for name in (*_COUNTS, *_UNSERVED, "migration_gb")}
        """For those in seconds, how many more requests count from each slot on."""
        if world.scenario.placement.review:
            self._events["planned_moves"] = [0.0] * (world.slots + 1)
        self._measured: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(world.slots))
        self._is_measured: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(world.slots, bool))

    def count(self, request: Request, spans: list[PlacementSpan]) -> list[float]:
        """Enter a request and its history. Returns how long it is interrupted from the start of each span."""
        first, until = request.slot, request.until_slot(self._world.slots)
        self._events["arrived"][first] += 1
        self._throughout("wanted_s", first, until)
        if not spans:
            self._events["local"][first] += 1
            self._throughout("lost_refused_s", first, until)
            return []
        self._events["on_edge" if spans[0].data_center is None else "in_cloud"][first] += 1
        if (last := spans[-1].until_slot) < until:
            self._events["broken"][last] += 1
            self._events["dropped"][last] += 1
            self._throughout("lost_dropped_s", last, until)
        interrupted_s = [0.0]
        for before, after in pairwise(spans):
            left_s = interrupted_s[-1] - (after.from_slot - before.from_slot) * self._world.slot_s
            interrupted_s.append(max(left_s, self._move(request, before, after)))
        return interrupted_s

    def measure(self, slot: int, **values: float) -> None:
        for name, value in values.items():
            self._measured[name][slot] = value
            self._is_measured[name][slot] = True

    def disagreements(self) -> Iterator[tuple[int, str]]:
        """Each with its slot."""
        found = {name: np.array(values[:-1]) for name, values in self._events.items()}
        found |= {name: np.cumsum(found[name]) * self._world.slot_s for name in _UNSERVED}
        for name, values in (found | self._measured).items():
            if name not in self._recorded:
                if self.has_service or name not in _SINCE_THE_FIRST_RELEASE:
                    yield 0, f"the metric {name} is missing"
                continue
            # Remaining times are stored in single precision.
            tolerance = TOLERANCE * (1 + found["wanted_s"] / 10 if name in _IN_SECONDS else 1)
            recorded = self._recorded[name]
            checked = self._is_measured.get(name, True)
            for slot in np.flatnonzero(differs(recorded, values, tolerance) & checked).tolist():
                yield slot, f"the metric {name} is {recorded[slot]:.9g}, but the trace gives {values[slot]:.9g}"
        yield from self._below_the_bound(np.cumsum(found["handovers"]))

    def _below_the_bound(self, handovers: np.ndarray) -> Iterator[tuple[int, str]]:
        """The bound puts off each handover for as long as it can, so it holds for the totals up to any slot."""
        bound = np.cumsum(self._recorded.get("handovers_bound", np.zeros(len(handovers))))
        for slot in np.flatnonzero(bound > handovers)[:1].tolist():
            yield slot, f"handovers_bound comes to {bound[slot]:g} by now, above the {handovers[slot]:g} that were made"

    def _throughout(self, name: str, first: int, until: int) -> None:
        self._events[name][first] += 1
        self._events[name][until] -= 1

    def _move(self, request: Request, before: PlacementSpan, after: PlacementSpan) -> float:
        """Enter a repair or a planned move. Returns how long it takes."""
        costs = self._world.scenario.interruptions
        slot = after.from_slot
        handovers = after.handovers_since(before)
        migrated = after.migrated_since(before, len(request.cpu))
        moved_mb = [request.state_mb[k] if request.state_mb else 0.0 for k in migrated]
        if not after.planned:
            self._events["broken"][slot] += 1
        elif "planned_moves" in self._events:  # a planned move with no reviews is reported as outside one
            self._events["planned_moves"][slot] += 1
        self._events["handovers"][slot] += handovers
        self._events["migrations"][slot] += len(migrated)
        self._events["migration_gb"][slot] += sum(moved_mb) / 1000
        migrating_s = costs.restart_s + 8 * max(moved_mb) / costs.transfer_mbps if migrated else 0.0
        if migrated and after.planned:
            migrating_s = costs.planned_ms / 1000
        return max(migrating_s, costs.handover_ms / 1000 if handovers else 0.0)
