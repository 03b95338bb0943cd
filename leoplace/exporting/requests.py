"""requests.csv: what became of each request of a trace."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import xarray as xr

from leoplace.errors import InputError
from leoplace.exporting.source import Source
from leoplace.exporting.stored import Record
from leoplace.gc_pause import no_garbage_collection
from leoplace.storage.csv_files import write_csv
from leoplace.storage.result_files import stored_scenario
from leoplace.storage.trace_files import PlacementSpan, Request, read_requests, read_spans, trace_paths

COLUMNS = (
    *("algorithm", "run", "request", "class", "outcome", "delay_ms", "wanted_s", "served_s", "handovers", "migrations"),
    *("dropped", "slot", "source", "destination"),
)
MESSAGE_COLUMNS = ("data_in_mb", "data_out_mb", "gigacycles")
"""Only for a run with data or work."""


def write(source: Source, folder: Path) -> None:
    if source.kind != "run":
        raise InputError(f"{source.path}: requests needs a trace, which only `leoplace run --trace` writes.")
    path = folder / "requests.csv"
    columns = COLUMNS + MESSAGE_COLUMNS if "transmission_ms" in source.results["metrics"] else COLUMNS
    with no_garbage_collection():
        write_csv(path, ({name: row[name] for name in columns} for row in _rows(source)))
    if not path.stat().st_size:
        path.write_text(f"{','.join(columns)}\r\n", encoding="utf-8", newline="")


def _rows(source: Source) -> Iterator[Record]:
    requests_path, placements_path = trace_paths(source.results, source.path)
    requests = read_requests(requests_path)
    spans = read_spans(placements_path)
    window = stored_scenario(source.results).window
    metrics = source.results["metrics"].to_dataset()
    slots = window.slots
    slot_s = window.slot_s
    for algorithm in metrics["algorithm"].values.tolist():
        for run in metrics["run"].values.tolist():
            recorded = metrics.sel(algorithm=algorithm, run=run)
            placed = spans[algorithm, run]
            _check_whole(source, (len(requests[run]), sum(map(len, placed.values()))), recorded)
            for request in requests[run].values():
                if source.slot in (None, request.slot):
                    history = _history(request, placed.get(request.id, []), slots)
                    yield {"algorithm": algorithm, "run": run} | _asked(request, slots, slot_s) | history


def _check_whole(source: Source, lines: tuple[int, int], recorded: xr.Dataset) -> None:
    """Every admission, repair and planned move starts a span."""
    total = {name: int(recorded[name].values.sum()) for name in ("arrived", "local", "broken", "dropped")}
    planned = int(recorded["planned_moves"].values.sum()) if "planned_moves" in recorded else 0
    expected = total["arrived"], total["arrived"] - total["local"] + total["broken"] - total["dropped"] + planned
    if lines != expected:
        raise InputError(
            f"{source.path}: {recorded['algorithm'].item()} had {expected[0]:,} requests and {expected[1]:,} "
            f"placements in run {recorded['run'].item()}, but the trace has {lines[0]:,} and {lines[1]:,}. "
            "Run again with --trace."
        )


def _asked(request: Request, slots: int, slot_s: float) -> Record:
    return {
        "request": request.id,
        "class": request.service_class,
        "wanted_s": (request.until_slot(slots) - request.slot) * slot_s,
        "slot": request.slot,
        "source": request.source,
        "destination": request.destination,
        "data_in_mb": request.data_mb[0] if request.data_mb else 0.0,
        "data_out_mb": request.data_mb[-1] if request.data_mb else 0.0,
        "gigacycles": sum(request.gigacycles or [0.0]),
    }


def _history(request: Request, spans: list[PlacementSpan], slots: int) -> Record:
    if not spans:
        return {"outcome": "local", "delay_ms": None, "served_s": 0.0, "handovers": 0, "migrations": 0, "dropped": 0}
    moves = list(pairwise(spans))
    return {
        "outcome": "edge" if spans[0].data_center is None else "cloud",
        "delay_ms": spans[0].delay_ms,
        "served_s": sum(math.nan if each.served_s is None else each.served_s for each in spans),
        "handovers": sum(after.handovers_since(before) for before, after in moves),
        "migrations": sum(len(after.migrated_since(before, len(request.cpu))) for before, after in moves),
        "dropped": int(spans[-1].until_slot < request.until_slot(slots)),
    }
