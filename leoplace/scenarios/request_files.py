"""requests.jsonl: writing it, and replaying it."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import placement
from leoplace import limits
from leoplace.errors import InputError, suggestion
from placement.model.requests import Requests

_REQUIRED = (
    "id",
    "slot",
    "lifetime_slots",
    "source",
    "destination",
    "cpu",
    "memory_gb",
    "compute_ms",
    "bandwidth_mbps",
)
_OPTIONAL = ("run", "max_delay_ms")


def request_records(requests: Requests, run: int, slot: int) -> Iterator[dict[str, Any]]:
    for row in zip(*(column.tolist() for column in requests._demands[:10]), strict=True):
        identifier, lifetime, source, destination, vnfs, cpu, memory, compute, bandwidth, limit = row
        yield {
            "run": run,
            "id": identifier,
            "slot": slot,
            "lifetime_slots": lifetime,
            "source": source,
            "destination": destination,
            "cpu": cpu[:vnfs],
            "memory_gb": memory[:vnfs],
            "compute_ms": compute[:vnfs],
            "bandwidth_mbps": bandwidth[: vnfs + 1],
            "max_delay_ms": limit if limit < math.inf else None,
        }


@dataclass(frozen=True)
class Replay:
    """A file's requests by run and slot. Lines without a run belong to every run."""

    batches: dict[tuple[int, int], Requests]
    text: str
    warnings: tuple[str, ...]


def parse_requests(text: str, name: str, users: int, runs: int, slots: int) -> Replay:
    found: dict[tuple[int, int], list[placement.Request]] = defaultdict(list)
    line_of_id: dict[tuple[int, int], int] = {}
    too_late = other_runs = 0
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        try:
            run, slot, request = _parse_line(line, users)
            for each in range(runs) if run is None else [run]:
                if (earlier := line_of_id.setdefault((each, request.id or 0), number)) != number:
                    raise ValueError(f"id {request.id} is also on line {earlier}. Give each request its own.")
                if each < runs and slot < slots:
                    found[each, slot].append(request)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name} line {number}: {error}") from None
        other_runs += (run or 0) >= runs
        too_late += (run or 0) < runs and slot >= slots
    if not line_of_id:
        raise InputError(f"{name}: it has no requests. Give one JSON object a line, as --trace writes them.")
    if max(map(len, found.values()), default=0) > limits.REQUESTS_AT_ONCE:
        raise InputError(f"{name}: a slot has more than the limit of {limits.REQUESTS_AT_ONCE:,} requests.")
    empty = runs - len({run for run, _ in found})
    warnings = {
        f"{too_late:,} requests arrive after the window's {slots} slots and are not replayed": too_late,
        f"{other_runs:,} requests belong to runs past runs = {runs} and are not replayed": other_runs,
        f"it has no requests for {empty} of the {runs} runs": empty,
    }
    return Replay(
        {key: Requests.of(batch, range(users)) for key, batch in found.items()},
        text,
        tuple(f"{name}: {message}." for message, count in warnings.items() if count),
    )


def _parse_line(line: str, users: int) -> tuple[int | None, int, placement.Request]:
    try:
        record = json.loads(line.strip())
    except json.JSONDecodeError as error:
        raise ValueError(
            f"not JSON ({error.msg}, column {error.colno}): {line[:60]!r}. Give one object a line."
        ) from None
    if not isinstance(record, dict):
        raise ValueError(f"{line[:60]!r} is not a JSON object. Give one object a line.")
    for key in record.keys() - {*_REQUIRED, *_OPTIONAL}:
        raise ValueError(f"unknown key {key!r}. {suggestion(key, [*_REQUIRED, *_OPTIONAL])}")
    if missing := [key for key in _REQUIRED if record.get(key) is None]:
        raise ValueError(f"it has no {', '.join(missing)}. Add {'them' if missing[1:] else 'it'}.")
    for key in ("run", "slot", "source", "destination", "id", "lifetime_slots"):
        value = record.get(key)
        # pandas writes 3.0 for 3 in a column that has a gap. From 2**53 on, a float has lost its last digits.
        if type(value) is float and value.is_integer() and value < 2**53:
            record[key] = int(value)
    for key in ("run", "slot", "source", "destination"):
        if record.get(key) is not None and (type(record[key]) is not int or record[key] < 0):
            raise ValueError(f"{key} is {record[key]!r}. Give a whole number, zero or more.")
    for key in ("source", "destination"):
        if record[key] >= users:
            raise ValueError(f"{key} is {record[key]}, but the users' sites are 0 to {users - 1}. Check ground.sites.")
    return record.pop("run", None), record.pop("slot"), placement.Request(**record)
