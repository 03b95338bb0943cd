"""`--trace`: every request, and every stretch in which one holds a placement."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from typing import Any, BinaryIO

import numpy as np
from pydantic_core import to_json

from leoplace.gc_pause import no_garbage_collection
from leoplace.scenarios.request_files import request_records
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.slot_loop import Step
from placement import Placements

REQUESTS_FILE, PLACEMENTS_FILE = "requests.jsonl", "placements.jsonl"

Record = dict[str, Any]


class Stretches:
    """Follows chains from step to step, and hands on each stretch once its end is known."""

    def __init__(self, inputs: Inputs, finished: Callable[[Record], object]):
        self._names, self._slots, self._finished = inputs.names, inputs.scenario.window.slots, finished
        self._open: dict[tuple[int, int], dict[int, Record]] = defaultdict(dict)

    def see(self, step: Step, only: Collection[int] | None = None) -> None:
        """`only`, if given, has the ids of the requests to follow."""
        held = self._open[step.run, step.algorithm]
        for request in sorted(held.keys() & np.asarray(step.repairs.broken_ids).tolist()):
            self._finished(held.pop(request) | {"until_slot": step.slot})
        for batch in (*step.repairs.batches, step.placed):
            wanted = batch.admitted
            if only is not None:
                wanted &= (batch.requests._demands.id[:, None] == np.array(list(only), np.int64)).any(axis=1)
            if wanted.any():
                held.update(self._records(step, batch, np.flatnonzero(wanted)))
        for request in [request for request, record in held.items() if record["until_slot"] == step.slot + 1]:
            self._finished(held.pop(request))

    def _records(self, step: Step, batch: Placements, rows: np.ndarray) -> Iterator[tuple[int, Record]]:
        demands = batch.requests._demands
        ends = np.minimum(step.slot + demands.lifetime[rows], self._slots).tolist()
        for request, until, fields in zip(demands.id[rows].tolist(), ends, batch._fields(rows), strict=True):
            hosts, paths, data_center, delay_ms = fields
            record = {
                "algorithm": self._names[step.algorithm],
                "run": step.run,
                "request": request,
                "from_slot": step.slot,
                "until_slot": until,
                "hosts": hosts,
                "data_center": data_center,
                "paths": paths,
                "delay_ms": delay_ms,
            }
            yield request, record


class TraceWriter:
    def __init__(self, inputs: Inputs, requests: BinaryIO, placements: BinaryIO):
        self._requests = requests
        self._stretches = Stretches(inputs, lambda record: placements.write(to_json(record) + b"\n"))

    def see(self, step: Step) -> None:
        with no_garbage_collection():
            if step.algorithm == 0:
                records = request_records(step.placed.requests, step.run, step.slot)
                self._requests.writelines(to_json(record) + b"\n" for record in records)
            self._stretches.see(step)
