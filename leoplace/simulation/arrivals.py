"""Each slot's new requests. They depend only on the seed, the run, the users' sites and the workload."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from leoplace.scenarios.real_time import in_slots
from leoplace.simulation.demand import DailyCycle, Demand
from leoplace.simulation.ends import Whereabouts
from leoplace.simulation.inputs import Inputs
from placement import Requests

REQUEST_STREAM = 0
DRAWN_TOGETHER = 2048
"""About this many requests are drawn at once, for speed. That doesn't depend on the window, so a longer window
starts with the same requests."""
LONGEST_DRAW_S = 3600


def arrivals(inputs: Inputs, run: int) -> Iterator[Requests]:
    """A batch for each slot, without end."""
    sites = range(inputs.geometry.site_count)
    if inputs.replay is None:
        batches = _Drawn(inputs, run).batches()
    else:
        replayed = inputs.replay.batches
        nothing = Requests.of([], sites)
        batches = (replayed.get((run, slot), nothing) for slot in itertools.count())
    return (batch.labelled(sites, inputs.classes) for batch in batches)


class _Drawn:
    """One run's random requests."""

    def __init__(self, inputs: Inputs, run: int):
        scenario = inputs.scenario
        places = Whereabouts(inputs.geometry, inputs.start)
        self._table = scenario.workload
        self._window = scenario.window
        self._count = 0
        self._rng = np.random.default_rng([scenario.seed, run, REQUEST_STREAM])
        self._demand = Demand(inputs.kinds, inputs.geometry, places, self._rng)
        self._cycle = DailyCycle(self._table.daily_cycle, places, inputs.start)

    def batches(self) -> Iterator[Requests]:
        if self._table.arrivals_per_s:
            return self._in_real_time(self._table.arrivals_per_s * self._cycle.peak)
        if self._table.arrivals_per_slot is not None:
            return self._in_slots(self._table.arrivals_per_slot * self._cycle.peak)
        first = self._numbered(self._demand.draw(np.zeros(self._table.batch or 0)))
        return itertools.chain([first], itertools.repeat(first[:0]))

    def _in_slots(self, per_slot: float) -> Iterator[Requests]:
        together = int(np.clip(DRAWN_TOGETHER // (per_slot + 1), 1, 64))
        for first in itertools.count(0, together):
            slot = np.repeat(np.arange(first, first + together), self._rng.poisson(per_slot, together))
            batch = self._demand.draw(slot * self._window.slot_s)
            if self._table.daily_cycle:
                arrival_s = (slot + self._rng.random(len(slot))) * self._window.slot_s
                kept = self._cycle.kept(batch.source, arrival_s, self._rng)
                batch = batch[kept]
                slot = slot[kept]
            batch = self._numbered(batch)
            bounds = np.searchsorted(slot, np.arange(first, first + together + 1)).tolist()
            yield from (batch[start:end] for start, end in itertools.pairwise(bounds))

    def _in_real_time(self, per_s: float) -> Iterator[Requests]:
        """Stretches of time are drawn with no regard to the slots, and then cut at the slots' ends."""
        span_s = min(DRAWN_TOGETHER / per_s, LONGEST_DRAW_S)
        slot = 0
        parts = list[Requests]()
        for span in itertools.count():
            batch, starts = self._span(span * span_s, span_s, per_s)
            last_slot, _ = in_slots((span + 1) * span_s, 0.0, self._window.slot_us)
            taken = 0
            while slot < last_slot:
                end = int(np.searchsorted(starts, slot, side="right"))
                yield Requests.joined([*parts, batch[taken:end]]) if parts else batch[taken:end]
                slot = slot + 1
                parts = []
                taken = end
            parts.append(batch[taken:])

    def _span(self, from_s: float, span_s: float, per_s: float) -> tuple[Requests, np.ndarray]:
        """The requests that arrive in a stretch of time, and the slot of each."""
        arrival_s = np.round(from_s + span_s * np.sort(self._rng.random(self._rng.poisson(per_s * span_s))), 6)
        batch = self._demand.draw(arrival_s)
        duration_s = self._demand.durations_s(batch)
        slot, lifetime_slots = in_slots(arrival_s, duration_s, self._window.slot_us)
        batch = batch.changed(arrival_s=arrival_s, duration_s=duration_s, lifetime_slots=lifetime_slots)
        kept = self._cycle.kept(batch.source, arrival_s, self._rng)
        return self._numbered(batch[kept]), slot[kept]

    def _numbered(self, batch: Requests) -> Requests:
        ids = np.arange(self._count, self._count + len(batch))
        self._count += len(batch)
        return batch.changed(id=ids, service_class=batch.service_class if self._table.classes else -1)
