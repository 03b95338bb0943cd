"""One algorithm's run, held against every slot's geometry and capacity, and against its recorded metrics."""

from __future__ import annotations

import math
from array import array
from collections import Counter, defaultdict
from itertools import chain, pairwise

import numpy as np
import xarray as xr

from leoplace.auditing.records import Request, Stretch
from leoplace.auditing.snapshots import LINK, Snapshot, Snapshots
from leoplace.auditing.stretches import Use, changes
from leoplace.auditing.verdict import Verdict

TOLERANCE = 1e-6

_MISSING = (
    "host {a} is out of service, constraint (6)",
    "host {a} is out of service, constraint (6)",
    "no link is up between satellites {a} and {b}, constraints (7), (15)",
    "satellite {b} does not cover data center {a}, constraints (4), (14)",
    "satellite {b} does not cover site {a}, constraints (1) to (3), (5)",
)
_OVER = (
    "satellite {a} has {used:.6g} CPU in use of {capacity:g}, constraint (8)",
    "satellite {a} has {used:.6g} GB of memory in use of {capacity:g}, constraint (8)",
    "link {a}-{b} has {used:.6g} Mbps of bandwidth in use of {capacity:g}, constraint (13)",
    "the feeder from satellite {b} to data center {a} carries {used:.6g} Mbps of {capacity:g}, constraint (16)",
)
_HELD = np.dtype(
    [(name, np.int64) for name in ("request", "arrival", "first", "until", "uses")]
    + [(name, float) for name in ("compute_ms", "limit_ms", "claimed_ms")]
)
_USE = np.dtype([("key", float), ("amount", float)])  # keys are far below 2**53


class Lane:
    def __init__(self, name: str, run: int, metrics: xr.Dataset, world: Snapshots, verdict: Verdict):
        self.name, self.run, self._world, self._verdict = name, run, world, verdict
        self._recorded = {str(key): values.values for key, values in metrics.data_vars.items()}
        self._starting: dict[int, list[tuple]] = defaultdict(list)
        self._starting_uses: dict[int, array] = defaultdict(lambda: array("d"))
        self._held, self._uses = np.zeros(0, _HELD), np.zeros(0, _USE)
        self._counts: Counter[tuple[str, int]] = Counter()

    def add(self, request: Request, stretches: list[Stretch], uses: list[list[Use]]) -> None:
        limit = math.inf if request.max_delay_ms is None else request.max_delay_ms
        for stretch, used in zip(stretches, uses, strict=True):
            row = request.id, request.slot, stretch.from_slot, stretch.until_slot, len(used)
            self._starting[stretch.from_slot].append((*row, sum(request.compute_ms), limit, stretch.delay_ms))
            self._starting_uses[stretch.from_slot].extend(chain.from_iterable(used))
        self._counts["on_edge" if stretches[0].data_center is None else "in_cloud", request.slot] += 1
        for before, after in pairwise(stretches):
            for name, count in zip(
                ("broken", "handovers", "migrations"), (1, *changes(request, before, after)), strict=True
            ):
                self._counts[name, after.from_slot] += count
        if stretches[-1].until_slot < request.slot + request.lifetime_slots:
            self._counts.update([("broken", stretches[-1].until_slot), ("dropped", stretches[-1].until_slot)])

    def check(self, snapshot: Snapshot) -> None:
        slot, world = snapshot.slot, self._world
        self._advance(slot)
        held, uses, keys = self._held, self._uses, world.key(*snapshot.things.T)
        owner = np.repeat(np.arange(len(held)), held["uses"])
        thing = np.searchsorted(keys, uses["key"])
        exists = np.append(keys, -1)[thing] == uses["key"]
        for use in np.flatnonzero(~exists):
            kind, a, b = world.thing(int(uses["key"][use]))
            self._report(slot, _MISSING[kind].format(a=a, b=b), held["request"][owner[use]])
        load = np.bincount(thing[exists], uses["amount"][exists], len(keys))
        for over in np.flatnonzero(load > world.capacity[snapshot.things[:, 0]] + TOLERANCE):
            kind, a, b = snapshot.things[over]
            self._report(slot, _OVER[kind].format(a=a, b=b, used=load[over], capacity=world.capacity[kind]))
        travel_ms = np.where(exists, np.append(snapshot.delay_ms, np.nan)[thing], np.nan)
        delay_ms = held["compute_ms"] + np.bincount(owner, travel_ms, len(held))
        self._check_delays(slot, delay_ms)
        if exists.all():
            self._compare("active", slot, len(held))
            self._compare("active_delay_ms", slot, _mean(delay_ms))
            self._compare("delay_ms", slot, _mean(delay_ms[held["arrival"] == slot]))
            self._compare("bandwidth_cost_mbps", slot, _mean(load[snapshot.things[:, 0] == LINK]))

    def check_counts(self, requests: list[Request]) -> None:
        counts = self._counts + Counter(("arrived", request.slot) for request in requests)
        for slot in range(self._world.slots):
            for name in ("arrived", "on_edge", "in_cloud", "broken", "dropped", "handovers", "migrations"):
                self._compare(name, slot, counts[name, slot])
            self._compare("local", slot, counts["arrived", slot] - counts["on_edge", slot] - counts["in_cloud", slot])

    def _advance(self, slot: int) -> None:
        staying, new_uses = self._held["until"] > slot, np.array(self._starting_uses.pop(slot, [])).view(_USE)
        self._uses = np.concatenate([self._uses[np.repeat(staying, self._held["uses"])], new_uses])
        self._held = np.concatenate([self._held[staying], np.array(self._starting.pop(slot, []), _HELD)])

    def _check_delays(self, slot: int, delay_ms: np.ndarray) -> None:
        held = self._held
        for row in np.flatnonzero(delay_ms > held["limit_ms"] + TOLERANCE):
            what = f"its {delay_ms[row]:g} ms delay is over the {held['limit_ms'][row]:g} allowed, constraint (24)"
            self._report(slot, what, held["request"][row])
        for row in np.flatnonzero((held["first"] == slot) & (abs(delay_ms - held["claimed_ms"]) > TOLERANCE)):
            what = f"its delay is {delay_ms[row]:.9g} ms by equations (18) to (23), not {held['claimed_ms'][row]:.9g}"
            self._report(slot, what, held["request"][row])

    def _compare(self, name: str, slot: int, value: float) -> None:
        recorded = self._recorded[name][slot]
        if not (math.isclose(recorded, value, abs_tol=TOLERANCE) or (math.isnan(recorded) and math.isnan(value))):
            self._report(slot, f"the metric {name} is {recorded:.9g}, but the trace gives {value:.9g}")

    def _report(self, slot: int, what: str, request: int | None = None) -> None:
        self._verdict.add(f"{self.name}, slot {slot}{'' if request is None else f', request {request}'}", what)


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan
