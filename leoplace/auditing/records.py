"""The two trace files, read with their types checked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from leoplace.errors import InputError

T = TypeVar("T")
Whole = Annotated[int, Field(gt=-(2**63), lt=2**63)]
Amount = Annotated[float, Field(ge=0)]
_STRICT = ConfigDict(strict=True, allow_inf_nan=False)


@dataclass(slots=True)
class Request:
    __pydantic_config__ = _STRICT
    id: Whole
    slot: Whole
    lifetime_slots: Whole
    source: Whole
    destination: Whole
    cpu: list[Amount]
    memory_gb: list[Amount]
    compute_ms: list[Amount]
    bandwidth_mbps: list[Amount]
    run: Whole = 0
    max_delay_ms: float | None = None


@dataclass(slots=True)
class Stretch:
    __pydantic_config__ = _STRICT
    algorithm: str
    run: Whole
    request: Whole
    from_slot: Whole
    until_slot: Whole
    hosts: list[Whole]
    data_center: Whole | None
    paths: list[list[Whole]]
    delay_ms: float


def _read(path: Path, kind: type[T]) -> Iterator[tuple[int, T]]:
    adapter = TypeAdapter(kind)
    with open(path, "rb") as file:
        for number, line in enumerate(file, 1):
            try:
                if text := line.removeprefix(b"\xef\xbb\xbf").strip():
                    yield number, adapter.validate_json(text)
            except ValidationError as error:
                first = error.errors()[0]
                problem = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".lstrip(": ")
                raise InputError(
                    f"{path} line {number}: {problem}. The trace is damaged: run again with --trace."
                ) from None


def read_requests(path: Path) -> dict[int, dict[int, Request]]:
    """By run and id."""
    requests: dict[int, dict[int, Request]] = defaultdict(dict)
    for number, request in _read(path, Request):
        lengths = (
            len(request.cpu),
            len(request.memory_gb),
            len(request.compute_ms),
            len(request.bandwidth_mbps) - 1,
        )
        if len(set(lengths)) > 1 or requests[request.run].setdefault(request.id, request) is not request:
            problem = "has lists of unequal length" if len(set(lengths)) > 1 else "is listed twice"
            raise InputError(f"{path} line {number}: request {request.id} {problem}. Run again with --trace.")
    return requests


def read_stretches(path: Path) -> dict[tuple[str, int], dict[int, list[Stretch]]]:
    """By algorithm and run, then by request, in order of time."""
    lanes: dict[tuple[str, int], dict[int, list[Stretch]]] = defaultdict(lambda: defaultdict(list))
    for _, stretch in _read(path, Stretch):
        stretches = lanes[stretch.algorithm, stretch.run][stretch.request]
        stretches.append(stretch)
        stretches.sort(key=lambda each: each.from_slot)
    return lanes
