"""requests.jsonl: writing it, and replaying it."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import placement
from leoplace import limits
from leoplace.errors import InputError, counted, suggestion
from leoplace.scenarios.durations import SECOND_US, in_words
from leoplace.scenarios.real_time import in_slots
from leoplace.scenarios.site_names import SiteNames

_REQUIRED = (
    *("id", "slot", "lifetime_slots", "source", "destination"),
    *(field.name for field in placement.REQUEST_FIELDS if field.default is None),
)
_OPTIONAL = (
    *("run", "max_delay_ms", "class", "arrival_s", "duration_s"),
    *(field.name for field in placement.REQUEST_FIELDS if field.default is not None),
)
_IN_REAL_TIME = {"slot": "arrival_s", "lifetime_slots": "duration_s"}
"""Each key, and the one that overrides it."""
_NOTICEABLE_LOAD = 0.05
"""The share that whole slots may add unremarked, as for requests that are drawn."""


def request_records(requests: placement.Requests, run: int, slot: int) -> Iterator[dict[str, Any]]:
    for fields in requests.fields():
        fields["class"] = fields.pop("service_class")
        for key in _IN_REAL_TIME.values():
            if fields[key] is None:
                del fields[key]
        for key in ("data_mb", "gigacycles"):
            if not any(fields[key]):
                del fields[key]
        yield {"run": run, "id": fields["id"], "slot": slot} | fields


@dataclass(frozen=True)
class Replay:
    """A file's requests by run and slot. Lines without a run belong to every run."""

    batches: dict[tuple[int, int], placement.Requests]
    text: str
    warnings: tuple[str, ...]
    classes: tuple[str, ...]
    in_real_time: bool
    """Whether any line has an `arrival_s`."""
    same_in_every_run: bool
    """Whether no line names its run."""


def parse_requests(text: str, name: str, sites: SiteNames, runs: int, slots: int, slot_us: int) -> Replay:
    found: dict[tuple[int, int], list[placement.Request]] = defaultdict(list)
    line_of_id: dict[tuple[int, int], int] = {}
    too_late = 0
    named_runs = Counter[int]()
    in_real_time = False
    durations_s = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        try:
            run, slot, request = _parse_line(line, sites, slot_us)
            for each in range(runs) if run is None else [run]:
                if (earlier := line_of_id.setdefault((each, request.id or 0), number)) != number:
                    raise ValueError(f"id {request.id} is also on line {earlier}. Give each request its own.")
                if each < runs and slot < slots:
                    found[each, slot].append(request)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name} line {number}: {error}") from None
        named_runs.update([] if run is None else [run])
        too_late += (run or 0) < runs and slot >= slots
        in_real_time |= request.arrival_s is not None
        if request.duration_s is not None and (run or 0) < runs and slot < slots:
            durations_s.append(request.duration_s)
    if not line_of_id:
        raise InputError(f"{name}: it has no requests. Give one JSON object a line, as --trace writes them.")
    if max(map(len, found.values()), default=0) > limits.REQUESTS_AT_ONCE:
        raise InputError(f"{name}: a slot has more than the limit of {limits.REQUESTS_AT_ONCE:,} requests.")
    other_runs = sum(count for run, count in named_runs.items() if run >= runs)
    empty = runs - len({run for run, _ in found})
    warnings = {
        f"{too_late:,} requests arrive after the window's {slots} slots and are not replayed": too_late,
        f"{other_runs:,} requests belong to runs past runs = {runs} and are not replayed": other_runs,
        f"it has no requests for {empty} of the {runs} runs": empty,
    } | dict.fromkeys(_too_short(durations_s, slots, slot_us / SECOND_US), 1)
    classes = _classes(found.values(), name)
    return Replay(
        {key: placement.Requests.of(_by_arrival(batch), range(sites.users), classes) for key, batch in found.items()},
        text,
        tuple(f"{name}: {message}." for message, count in warnings.items() if count),
        classes,
        in_real_time,
        same_in_every_run=not named_runs,
    )


def _too_short(durations_s: list[float], slots: int, slot_s: float) -> Iterator[str]:
    """A request holds at least one slot. Longer ones hold the right number on average."""
    short_s = sorted(duration_s for duration_s in durations_s if duration_s < slot_s)
    # One request that never ends must not hide what the others add within the window.
    asked_s = sum(min(duration_s, slots * slot_s) for duration_s in durations_s)
    added_s = len(short_s) * slot_s - sum(short_s)
    if not short_s or added_s <= _NOTICEABLE_LOAD * asked_s:
        return
    growth = f"adds {added_s / asked_s:.0%} to the load" if asked_s else "is all of the load"
    times = f", making it {1 + added_s / asked_s:,.3g} times as much" if 0 < asked_s <= added_s < 998 * asked_s else ""
    usual_s = short_s[len(short_s) // 2]
    verb = "is" if len(short_s) == 1 else "are"
    yield (
        f"{len(short_s):,} of its {counted(len(durations_s), 'request')} {verb} shorter "
        f"than a slot of {in_words(slot_s)}. Each holds a whole slot, which {growth}{times}. "
        + (f"Use a window.slot of {in_words(usual_s)} or less" if usual_s else "Check duration_s, and window.slot")
    )


def _classes(batches: Iterable[list[placement.Request]], name: str) -> tuple[str, ...]:
    classes = sorted({each.service_class for batch in batches for each in batch if each.service_class is not None})
    if len(classes) > limits.CLASSES:
        raise InputError(f"{name}: it has {len(classes):,} classes, and the limit is {limits.CLASSES:,}. Use fewer.")
    return tuple(classes)


def _by_arrival(batch: list[placement.Request]) -> list[placement.Request]:
    return sorted(batch, key=lambda request: request.arrival_s or 0)


def _parse_line(line: str, sites: SiteNames, slot_us: int) -> tuple[int | None, int, placement.Request]:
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
    _take_real_times(record, slot_us)
    if missing := [key for key in _REQUIRED if record.get(key) is None]:
        raise ValueError(f"it has no {', '.join(missing)}. Add {'them' if missing[1:] else 'it'}.")
    for key in ("run", "slot", "source", "destination", "id", "lifetime_slots"):
        value = record.get(key)
        # pandas writes 3.0 for 3 in a column that has a gap. From 2**53 on, a float has lost its last digits.
        if type(value) is float and value.is_integer() and value < 2**53:
            record[key] = int(value)
    for key in ("source", "destination"):
        if isinstance(record[key], str):
            try:
                record[key] = sites.user_named(record[key])
            except ValueError as error:
                raise ValueError(f"{key} is {record[key][:80]!r}. {error}") from None
    for key in ("run", "slot", "source", "destination"):
        if record.get(key) is not None and (type(record[key]) is not int or record[key] < 0):
            raise ValueError(f"{key} is {record[key]!r}. Give a whole number, zero or more.")
    for key in ("source", "destination"):
        if record[key] >= sites.users:
            raise ValueError(
                f"{key} is {record[key]}, but the users' sites are 0 to {sites.users - 1}. Check ground.sites, "
                "or give a site's name in quotes."
            )
    run = record.pop("run", None)
    slot = record.pop("slot")
    service_class = record.pop("class", None)
    if isinstance(service_class, str) and not (service_class and service_class.isprintable()):
        raise ValueError(f"class is {service_class!r}. Give it a name that can be printed, or leave it out.")
    given = {key: value for key, value in record.items() if value is not None}
    return run, slot, placement.Request(**given, service_class=service_class)


def _take_real_times(record: dict[str, Any], slot_us: int) -> None:
    """Put the slots that `arrival_s` and `duration_s` make in place of any that the line has."""
    for key in _IN_REAL_TIME.values():
        value = record.get(key)
        if value is not None and (type(value) not in (int, float) or not 0 <= value < 1e15):
            raise ValueError(f"{key} is {value!r}. Give a number of seconds, zero or more.")
    arrival_s = record.get("arrival_s")
    duration_s = record.get("duration_s")
    slot, lifetime_slots = in_slots(arrival_s or 0.0, duration_s or 0.0, slot_us)
    if arrival_s is not None:
        record["slot"] = int(slot)
    if duration_s is not None:
        record["lifetime_slots"] = int(lifetime_slots)
