"""`--trace`: every request, and every stretch in which one holds a placement."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, TextIO

import numpy as np

from leoplace.inputs import Inputs
from leoplace.request_files import request_records
from leoplace.slot_loop import Step
from placement import Placements

REQUESTS_FILE, PLACEMENTS_FILE = "requests.jsonl", "placements.jsonl"

Record = dict[str, Any]


class Stretches:
    """Follows chains from step to step, and hands on each stretch once its end is known."""

    def __init__(self, inputs: Inputs, finished: Callable[[Record], object]):
        self._names, self._slots, self._finished = inputs.names, inputs.scenario.window.slots, finished
        self._open: dict[tuple[int, int], dict[int, Record]] = defaultdict(dict)

    def see(self, step: Step, only: Iterable[int] | None = None) -> None:
        """`only`, if given, has the ids of the requests to follow."""
        held = self._open[step.run, step.algorithm]
        for request in np.asarray(step.repairs.broken_ids).tolist():
            if request in held:
                self._finished(held.pop(request) | {"until_slot": step.slot})
        for batch in (*step.repairs.batches, step.placed):
            wanted = (
                batch.admitted
                if only is None
                else batch.admitted & np.isin(batch.requests._demands.id, list(only))
            )
            for row in np.flatnonzero(wanted).tolist():
                record = self._record(step, batch, row)
                held[record["request"]] = record
        for request in [request for request, record in held.items() if record["until_slot"] == step.slot + 1]:
            self._finished(held.pop(request))

    def _record(self, step: Step, batch: Placements, row: int) -> Record:
        demands, placement = batch.requests._demands, batch[row]
        return {
            "algorithm": self._names[step.algorithm],
            "run": step.run,
            "request": int(demands.id[row]),
            "from_slot": step.slot,
            "until_slot": min(step.slot + int(demands.lifetime[row]), self._slots),
            "hosts": placement.hosts,
            "data_center": placement.data_center,
            "paths": placement.paths,
            "delay_ms": placement.delay_ms,
        }


class TraceWriter:
    def __init__(self, inputs: Inputs, requests: TextIO, placements: TextIO):
        self._requests = requests
        self._stretches = Stretches(inputs, lambda record: placements.write(json.dumps(record) + "\n"))

    def see(self, step: Step) -> None:
        if step.algorithm == 0:
            records = request_records(step.placed.requests, step.run, step.slot)
            self._requests.writelines(json.dumps(record) + "\n" for record in records)
        self._stretches.see(step)
