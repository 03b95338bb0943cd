"""One algorithm's run, held against every slot's geometry, capacity and power."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr

from leoplace.auditing.accounts import TOLERANCE, Accounts, differs
from leoplace.auditing.batteries import Batteries
from leoplace.auditing.holdings import Found, Held, Holdings
from leoplace.auditing.messages import cloud_work_ms, has_messages, sizes_of, waiting_ms
from leoplace.auditing.planned_moves import untimely_moves
from leoplace.auditing.request_checks import Violation, check_history, itemise
from leoplace.auditing.snapshots import Snapshot
from leoplace.auditing.verdict import Verdict
from leoplace.auditing.world import CPU, LINK, World
from leoplace.storage.trace_files import PlacementSpan, Request

LATE_FROM_MS = 1e-9
"""A chain that is over its limit by no more than this rounding is in time."""


class AlgorithmRun:
    """`read` the trace, `check` each snapshot in turn, and `finish`."""

    def __init__(self, algorithm: str, run: int, metrics: xr.Dataset, world: World, verdict: Verdict):
        self.algorithm = algorithm
        self.run = run
        self.name = f"{algorithm}, run {run}"
        self.world = world
        self._verdict = verdict
        self._accounts = Accounts(metrics, world)
        self._holdings = Holdings(world)
        self._batteries = Batteries(world.servers, world.slot_s) if world.scenario.power else None

    def read(self, requests: dict[int, Request], spans: dict[int, list[PlacementSpan]]) -> None:
        slots = self.world.slots
        self.requests = [each for each in requests.values() if 0 <= each.slot < each.until_slot(slots)]
        """Oldest first. The next two arrays have a value for each."""
        self.first_delay_ms = np.full(len(self.requests), np.nan)
        self.served_after_warmup_s = np.zeros(len(self.requests))
        self._splits_delay = self._accounts.has_delay_parts or any(map(has_messages, self.requests))
        self._verdict.placements += sum(map(len, spans.values()))
        for identifier in sorted(spans.keys() - requests.keys()):
            self._verdict.add(f"{self.name}, request {identifier}", "it is placed, but is not in requests.jsonl")
        for age, request in enumerate(self.requests):
            try:
                self._read_history(request, age, spans.get(request.id, []))
            except Violation as violation:
                self._verdict.add(f"{self.name}, request {request.id}", str(violation))

    def check(self, snapshot: Snapshot) -> None:
        holdings = self._holdings
        lit = snapshot.sunlit_share
        cpu_on_offer = self._batteries.cpu_on_offer(lit) if self._batteries and lit is not None else None
        self._check_breaks(snapshot, cpu_on_offer)
        holdings.keep(holdings.held["until_slot"] > snapshot.slot)
        holdings.begin(snapshot.slot)
        found = holdings.look_up(snapshot)
        load = np.bincount(found.thing[found.exists], holdings.amounts[found.exists], len(snapshot.keys))
        self._check_things(snapshot, found, load)
        self._check_delays(snapshot.slot, found)
        queueing_ms = self._queueing_ms(found, load)
        if found.exists.all():
            self._measure(snapshot, found, load, queueing_ms)
        if self._accounts.has_service:
            self._serve(snapshot, found, queueing_ms)
        if cpu_on_offer is not None:
            self._check_power(snapshot, cpu_on_offer)

    def finish(self) -> None:
        for slot, what in self._accounts.disagreements():
            self._report(slot, what)

    def _read_history(self, request: Request, age: int, spans: list[PlacementSpan]) -> None:
        if spans:
            check_history(request, spans, self.world.slots)
        uses = [itemise(request, each, self.world) for each in spans]
        until_slot = request.until_slot(self.world.slots)
        compute_ms = sum(request.compute_ms)
        limit_ms = math.inf if request.max_delay_ms is None else request.max_delay_ms
        interruptions_s = self._accounts.count(request, spans)
        planned_slots = {span.from_slot for span in spans if span.planned}
        if planned_slots:
            for slot, what in untimely_moves(request, spans, interruptions_s, self.world):
                self._report(slot, what, request.id)
        for span, used, interrupted_s in zip(spans, uses, interruptions_s, strict=True):
            row = Held(
                request=request.id,
                age=age,
                arrival_slot=request.slot,
                from_slot=span.from_slot,
                until_slot=span.until_slot,
                ends_early=span.until_slot < until_slot,
                moves_as_planned=span.until_slot in planned_slots,
                compute_ms=compute_ms + cloud_work_ms(request, span, self.world),
                limit_ms=limit_ms,
                interrupted_s=interrupted_s,
                claimed_delay_ms=span.delay_ms,
                claimed_served_s=math.nan if span.served_s is None else span.served_s,
                uses=len(used[0]),
            )
            self._holdings.expect(row, used, sizes_of(request, span, row.uses))

    def _check_breaks(self, snapshot: Snapshot, cpu_on_offer: np.ndarray | None) -> None:
        """A chain is repaired or dropped just if its placement no longer works, or no longer fits in the CPU on offer.

        One that a review moves must have been neither.
        """
        held = self._holdings.held
        found = self._holdings.look_up(snapshot)
        planned = held["moves_as_planned"] & (held["until_slot"] == snapshot.slot)
        kept = (held["until_slot"] > snapshot.slot) | planned  # the review comes after the breaks
        had_broken = planned & ~(found.delay_ms <= held["limit_ms"] + TOLERANCE)
        still_works = ~kept & held["ends_early"] & (found.delay_ms <= held["limit_ms"])
        if cpu_on_offer is not None:
            self._accounts.measure(snapshot.slot, broken_no_power=still_works.sum())
            still_works &= ~self._holdings.crowded_out(found, kept, cpu_on_offer - TOLERANCE, self._hosts())
            had_broken |= planned & self._holdings.crowded_out(found, kept, cpu_on_offer + TOLERANCE, self._hosts())
        for request in held["request"][still_works]:
            self._report(snapshot.slot, "it is moved or dropped, though its placement still works", request)
        for request in held["request"][had_broken]:
            self._report(snapshot.slot, "it makes a planned move, though its placement had broken", request)

    def _check_things(self, snapshot: Snapshot, found: Found, load: np.ndarray) -> None:
        for use in np.flatnonzero(~found.exists):
            request = self._holdings.held["request"][found.owner[use]]
            self._report(snapshot.slot, self.world.missing(self._holdings.keys[use]), request)
        for over in np.flatnonzero(load > snapshot.capacity + TOLERANCE):
            self._report(snapshot.slot, self.world.overloaded(snapshot.keys[over], load[over], snapshot.capacity[over]))

    def _check_delays(self, slot: int, found: Found) -> None:
        held = self._holdings.held
        delay_ms = found.delay_ms
        for row in np.flatnonzero(delay_ms > held["limit_ms"] + TOLERANCE):
            what = f"its {delay_ms[row]:g} ms delay is over the {held['limit_ms'][row]:g} allowed, constraint (24)"
            self._report(slot, what, held["request"][row])
        claimed_ms = held["claimed_delay_ms"]
        new = held["arrival_slot"] == slot
        self.first_delay_ms[held["age"][new]] = delay_ms[new]
        for row in np.flatnonzero((held["from_slot"] == slot) & ~np.isnan(delay_ms) & differs(claimed_ms, delay_ms)):
            what = f"its delay is {delay_ms[row]:.9g} ms by equations (18) to (23), not {claimed_ms[row]:.9g}"
            self._report(slot, what, held["request"][row])

    def _queueing_ms(self, found: Found, load: np.ndarray) -> np.ndarray:
        """For each row that is held."""
        holdings = self._holdings
        there = found.exists
        by_use_ms = waiting_ms(holdings.keys[there], holdings.sending_ms[there], load[found.thing[there]], self.world)
        return np.bincount(found.owner[there], by_use_ms, len(holdings.held))

    def _measure(self, snapshot: Snapshot, found: Found, load: np.ndarray, queueing_ms: np.ndarray) -> None:
        held = self._holdings.held
        new = held["arrival_slot"] == snapshot.slot
        self._accounts.measure(
            snapshot.slot,
            active=len(held),
            active_delay_ms=_mean(found.delay_ms + queueing_ms),
            delay_ms=_mean(found.delay_ms[new]),
            bandwidth_cost_mbps=_mean(load[self.world.thing(snapshot.keys)[0] == LINK]),
        )
        if self._splits_delay:
            self._accounts.measure(
                snapshot.slot,
                propagation_ms=_mean(found.propagation_ms),
                transmission_ms=_mean(held["transmission_ms"]),
                computing_ms=_mean(held["compute_ms"]),
                queueing_ms=_mean(queueing_ms),
            )

    def _serve(self, snapshot: Snapshot, found: Found, queueing_ms: np.ndarray) -> None:
        held = self._holdings.held
        slot = snapshot.slot
        slot_s = self.world.slot_s
        window = self.world.scenario.window
        lasting_s = self._holdings.lasting_s(snapshot, found)
        repair_s = np.clip(held["interrupted_s"] - (slot - held["from_slot"]) * slot_s, 0, slot_s)
        motion_s = np.clip(slot_s - lasting_s, 0, slot_s - repair_s)
        served_s = slot_s - repair_s - motion_s
        if self.world.scenario.links.queueing:
            late_s = served_s * (found.delay_ms + queueing_ms > held["limit_ms"] + LATE_FROM_MS)
            served_s -= late_s
            self._accounts.measure(slot, lost_late_s=late_s.sum())
        held["served_s"] += served_s
        if slot >= window.warmup_slots:
            self.served_after_warmup_s[held["age"]] += served_s
        self._accounts.measure(
            slot, served_s=served_s.sum(), lost_repair_s=repair_s.sum(), lost_motion_s=motion_s.sum()
        )
        if window.snapshot == "whole-slot":
            for row in np.flatnonzero(lasting_s < slot_s * (1 - TOLERANCE)):
                what = f"it goes down after {lasting_s[row]:g} s, which a whole-slot snapshot rules out"
                self._report(slot, what, held["request"][row])
        ending = held[held["until_slot"] == slot + 1]
        tolerance_s = TOLERANCE * slot_s * (ending["until_slot"] - ending["from_slot"])
        for row in ending[differs(ending["claimed_served_s"], ending["served_s"], tolerance_s)]:
            what = f"its span's served_s is {row['served_s']:.9g}, not {row['claimed_served_s']:.9g}"
            self._report(row["from_slot"], what, row["request"])

    def _check_power(self, snapshot: Snapshot, cpu_on_offer: np.ndarray) -> None:
        assert self._batteries is not None and snapshot.sunlit_share is not None
        host = self._hosts()
        cpu = np.bincount(host[host >= 0], self._holdings.amounts[host >= 0], self.world.satellites)
        for each in np.flatnonzero(cpu > cpu_on_offer + TOLERANCE):
            what = f"satellite {each} has {cpu[each]:.6g} CPU in use, and the power for {cpu_on_offer[each]:.6g}"
            self._report(snapshot.slot, what)
        self._accounts.measure(snapshot.slot, **self._batteries.spend(snapshot.sunlit_share, cpu))

    def _hosts(self) -> np.ndarray:
        """The satellite of each use of CPU, and -1 for other uses."""
        kind, satellite, _ = self.world.thing(self._holdings.keys)
        return np.where(kind == CPU, satellite, -1)

    def _report(self, slot: int, what: str, request: int | None = None) -> None:
        self._verdict.add(f"{self.name}, slot {slot}{'' if request is None else f', request {request}'}", what)


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan
