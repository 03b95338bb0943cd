"""`--trace`: every request, and every span in which one holds a placement."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from typing import Any, BinaryIO

import numpy as np
from pydantic_core import to_json

from leoplace.gc_pause import no_garbage_collection
from leoplace.scenarios.request_files import request_records
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.reports import SlotReport
from placement import Placements

REQUESTS_FILE = "requests.jsonl"
PLACEMENTS_FILE = "placements.jsonl"

Record = dict[str, Any]


class SpanRecorder:
    """Follows chains from step to step, and hands on each span once its end is known."""

    def __init__(self, inputs: Inputs, finished: Callable[[Record], object]):
        self._names = inputs.names
        self._slots = inputs.scenario.window.slots
        self._finished = finished
        self._open: dict[tuple[int, int], dict[int, Record]] = defaultdict(dict)

    def see(self, report: SlotReport, algorithm: int, only: Collection[int] | None = None) -> None:
        """`only`, if given, has the ids of the requests to follow."""
        held = self._open[report.run, algorithm]
        planned = report.planned
        moved = [] if planned is None else planned.after.requests.id[planned.after.admitted].tolist()
        for request in sorted(held.keys() & {*report.broken_ids.tolist(), *moved}):
            self._finished(held.pop(request) | {"until_slot": report.slot})
        for batch in (*(moves.after for moves in report.all_moves), report.placed):
            rows = np.flatnonzero(batch.admitted & _among(batch.requests.id, only))
            if len(rows):
                held.update(self._records(report, algorithm, batch, rows))
        for request in held.keys() & moved:
            held[request]["planned"] = True
        ids = report.chains.id
        followed = _among(ids, only)
        for request, served_s in zip(ids[followed].tolist(), report.service.served_s[followed].tolist(), strict=True):
            held[request]["served_s"] += served_s
        for request in [request for request, record in held.items() if record["until_slot"] == report.slot + 1]:
            self._finished(held.pop(request))

    def _records(
        self, report: SlotReport, algorithm: int, batch: Placements, rows: np.ndarray
    ) -> Iterator[tuple[int, Record]]:
        ends = np.minimum(report.slot + batch.requests.lifetime_slots[rows], self._slots).tolist()
        for request, until, fields in zip(batch.requests.id[rows].tolist(), ends, batch.fields(rows), strict=True):
            hosts, paths, data_center, delay_ms, _ = fields
            record = {
                "algorithm": self._names[algorithm],
                "run": report.run,
                "request": request,
                "from_slot": report.slot,
                "until_slot": until,
                "hosts": hosts,
                "data_center": data_center,
                "paths": paths,
                "delay_ms": delay_ms,
                "served_s": 0.0,
            }
            yield request, record


def _among(ids: np.ndarray, only: Collection[int] | None) -> np.ndarray:
    mask = np.full(len(ids), only is None)
    for each in only or ():
        mask |= ids == each
    return mask


class TraceWriter:
    def __init__(self, inputs: Inputs, requests: BinaryIO, placements: BinaryIO):
        self._requests = requests
        self._spans = SpanRecorder(inputs, lambda record: placements.write(to_json(record) + b"\n"))

    def see(self, report: SlotReport, algorithm: int) -> None:
        with no_garbage_collection():
            if algorithm == 0:
                records = request_records(report.placed.requests, report.run, report.slot)
                self._requests.writelines(to_json(record) + b"\n" for record in records)
            self._spans.see(report, algorithm)
