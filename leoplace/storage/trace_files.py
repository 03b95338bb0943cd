"""The two trace files, read with their types checked, for the audit and the exports."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from leoplace.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

T = TypeVar("T")
Whole = Annotated[int, Field(gt=-(2**63), lt=2**63)]
Amount = Annotated[float, Field(ge=0)]
Seconds = Annotated[float, Field(ge=0, le=1e300)]
_STRICT = ConfigDict(strict=True, allow_inf_nan=False)


@dataclass(slots=True)
class Request:
    """A line of requests.jsonl."""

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
    state_mb: list[Amount] | None = None
    data_mb: list[Amount] | None = None
    gigacycles: list[Amount] | None = None
    service_class: Annotated[str | None, Field(alias="class")] = None
    arrival_s: Seconds | None = None
    duration_s: Seconds | None = None

    def until_slot(self, slots: int) -> int:
        """The first slot after its lifetime, or after a window of so many `slots`."""
        return min(self.slot + self.lifetime_slots, slots)


@dataclass(slots=True)
class PlacementSpan:
    """A line of placements.jsonl: the slots in which a request holds one placement."""

    __pydantic_config__ = _STRICT
    algorithm: str
    run: Whole
    request: Whole
    from_slot: Whole
    until_slot: Whole
    hosts: list[Whole]
    data_center: Whole | None
    paths: Annotated[list[list[Whole]], Field(min_length=1)]
    delay_ms: float
    served_s: float | None = None
    """Release 0.1.0 did not record it."""
    planned: bool = False
    """Whether a review moved the chain here."""

    def handovers_since(self, before: PlacementSpan) -> int:
        """How many of the two ends have another access satellite."""
        return (before.paths[0][:1] != self.paths[0][:1]) + (before.paths[-1][-1:] != self.paths[-1][-1:])

    def migrated_since(self, before: PlacementSpan, vnfs: int) -> list[int]:
        """Which of a chain's VNFs have another host. A data center counts as one host."""
        if before.data_center != self.data_center:
            return list(range(vnfs))
        return [k for k, (old, new) in enumerate(zip(before.hosts, self.hosts, strict=False)) if old != new]


def point_folder(number: int) -> str:
    """Where a traced sweep keeps a point's run. Points count from 0, with the last key changing fastest."""
    return f"points/{number}"


def trace_paths(results: xr.DataTree, path: Path) -> tuple[Path, Path]:
    """requests.jsonl and placements.jsonl, if they belong to the `results` that were opened from `path`."""
    requests = path.with_name("requests.jsonl")
    placements = path.with_name("placements.jsonl")
    advice = f"Make one with: leoplace run {path} --trace --out {path.parent / 'traced'}"
    if results.attrs.get("kind") == "sweep":
        raise InputError(f"{path}: a traced sweep has a trace for each point. Give one, as in {point_folder(0)}.")
    if not results.attrs.get("traced"):
        older = ", and the trace beside it is older" if placements.is_file() else ""
        raise InputError(f"{path}: this needs a trace. These results were not traced{older}. {advice}")
    if missing := [each.name for each in (requests, placements) if not each.is_file()]:
        raise InputError(f"{path.parent}: this needs a trace, and it has no {' or '.join(missing)}. {advice}")
    return requests, placements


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
    """By run and id, in the order in which they were offered."""
    requests: dict[int, dict[int, Request]] = defaultdict(dict)
    for number, request in _read(path, Request):
        lengths = (
            len(request.cpu),
            len(request.memory_gb),
            len(request.compute_ms),
            len(request.bandwidth_mbps) - 1,
            len(request.cpu if request.state_mb is None else request.state_mb),
            len(request.bandwidth_mbps if request.data_mb is None else request.data_mb) - 1,
            len(request.cpu if request.gigacycles is None else request.gigacycles),
        )
        if len(set(lengths)) > 1 or requests[request.run].setdefault(request.id, request) is not request:
            problem = "has lists of unequal length" if len(set(lengths)) > 1 else "is listed twice"
            raise InputError(f"{path} line {number}: request {request.id} {problem}. Run again with --trace.")
    return requests


def read_spans(path: Path) -> dict[tuple[str, int], dict[int, list[PlacementSpan]]]:
    """By algorithm and run, then by request, in order of time."""
    algorithm_runs: dict[tuple[str, int], dict[int, list[PlacementSpan]]] = defaultdict(lambda: defaultdict(list))
    for _, span in _read(path, PlacementSpan):
        spans = algorithm_runs[span.algorithm, span.run][span.request]
        spans.append(span)
        if len(spans) > 1 and span.from_slot < spans[-2].from_slot:
            spans.sort(key=lambda each: each.from_slot)
    return algorithm_runs
