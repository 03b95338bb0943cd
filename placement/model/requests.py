"""Service chains to be placed: one by one for people, and as arrays for the kernels."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import SINGLE_COLUMNS, Array, DemandColumns, Demands
from placement.request_fields import REQUEST_FIELDS, add_fields

T = TypeVar("T")

MAX_VNFS = 32
MAX_LIFETIME_SLOTS = 10**12
_TOO_LARGE = 1e15
"""For an amount. It is far short of sums that overflow."""
_CHANGEABLE = {"lifetime_slots": "lifetime"} | {
    name: name for name in ("id", "service_class", "arrival_s", "duration_s")
}


def _with_every_field(cls: type[T]) -> type[T]:
    add_fields(cls, REQUEST_FIELDS, lambda field: ())
    return cls


@dataclass(frozen=True)
@_with_every_field
class Request:
    """A chain from one site to another.

    Attributes:
        source: The site where it starts.
        destination: The site where it ends.
        cpu: The vCPUs of each computing VNF.
        memory_gb: The memory of each.
        compute_ms: The time that each takes.
        bandwidth_mbps: For each chain edge, from the source to the destination: one value more than there are VNFs.
        max_delay_ms: Its limit, end to end.
        lifetime_slots: How long it lasts.
        id: By default its position in the batch.
        state_mb: For each computing VNF, what has to be sent when it migrates. By default nothing.
        service_class: The name of its class.
        arrival_s: From the run's start, for a request that arrived in real time.
        duration_s: How long such a request lasts.
        data_mb: For each chain edge, the size of a message. By default nothing.
        gigacycles: For each VNF, its work on a message. By default none.

    Examples:
        ```python
        request = placement.Request("farm", "town", cpu=[1], memory_gb=[3], compute_ms=[25], bandwidth_mbps=[4, 1])
        ```
    """

    source: Hashable
    destination: Hashable
    cpu: Sequence[float] = ()
    memory_gb: Sequence[float] = ()
    compute_ms: Sequence[float] = ()
    bandwidth_mbps: Sequence[float] = (1.0,)
    max_delay_ms: float | None = None
    lifetime_slots: int = 1
    id: int | None = None
    state_mb: Sequence[float] = ()
    service_class: str | None = None
    arrival_s: float | None = None
    duration_s: float | None = None

    if TYPE_CHECKING:  # `REQUEST_FIELDS` adds them, which a type checker can't follow
        data_mb: Sequence[float] = ()
        gigacycles: Sequence[float] = ()

    def __post_init__(self) -> None:
        for field in REQUEST_FIELDS:
            values = _amounts(field.name, getattr(self, field.name))
            if field.default is not None and values.count(field.default) == len(values):
                values = (field.default,) * field.length(len(self.cpu))
            object.__setattr__(self, field.name, values)
        self._check_lengths()
        self._check_single_values()

    def _check_lengths(self) -> None:
        vnfs = len(self.cpu)
        for field in REQUEST_FIELDS:
            count = len(getattr(self, field.name))
            if count != field.length(vnfs):
                each = "computing VNF" if field.per == "vnf" else "chain edge, which is one more than the VNFs"
                raise InputError(f"{field.name} has {count} values, and cpu has {vnfs}. Give one for each {each}.")
        if vnfs > MAX_VNFS:
            raise InputError(f"The chain has {vnfs} computing VNFs. The limit is {MAX_VNFS}.")

    def _check_single_values(self) -> None:
        for name in ("max_delay_ms", "arrival_s", "duration_s"):
            value = getattr(self, name)
            if value is not None and not _is_amount(value):
                raise InputError(f"{name} is {value!r}. Give a finite number, zero or more, or leave it out.")
        if self.service_class is not None and not isinstance(self.service_class, str):
            raise InputError(f"The class is {self.service_class!r}. Give its name as text.")
        if not _is_whole(self.lifetime_slots, 1, MAX_LIFETIME_SLOTS):
            raise InputError(f"lifetime_slots is {self.lifetime_slots!r}. Give a whole number from 1 to 10^12.")
        if self.id is not None and not _is_whole(self.id, 0, 2**63 - 1):
            raise InputError(f"id is {self.id!r}. Give a whole number, zero or more.")


def _amounts(name: str, values: Any) -> tuple[float, ...]:
    if type(values) is list or type(values) is tuple:  # plain floats are the usual case, and far quicker to check
        for value in values:
            if type(value) is not float or not 0 <= value < _TOO_LARGE:
                break
        else:
            return tuple(values)
    if not isinstance(values, list | tuple | np.ndarray) or not all(map(_is_amount, values)):
        raise InputError(f"{name} is {values!r}. Give a list of finite numbers, zero or more.")
    return tuple(map(float, values))


def _is_amount(value: Any) -> bool:
    number = type(value) is float or isinstance(value, Real)  # the first test is much the quicker
    return number and not isinstance(value, bool) and 0 <= value < _TOO_LARGE


def _is_whole(value: Any, low: int, high: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high


def as_labels(labels: Iterable[Hashable]) -> Sequence[Hashable]:
    """Sites or satellites, however they are given, as a sequence that can be compared and can't change."""
    if isinstance(labels, range | tuple):
        return labels
    return tuple(labels.tolist() if isinstance(labels, np.ndarray) else labels)


@lru_cache(maxsize=4)
def _positions(sites: Sequence[Hashable]) -> dict[Hashable, int]:
    return {site: i for i, site in enumerate(sites)}


def blank_demands(count: int, vnfs: int) -> Demands:
    singles = [np.zeros(count, np.int64) if blank == 0 else np.full(count, blank) for blank in SINGLE_COLUMNS.values()]
    return DemandColumns(*singles, *[np.zeros((count, field.length(vnfs))) for field in REQUEST_FIELDS])


def _column(name: str, doc: str) -> Any:
    def read_only(requests: Requests) -> Array:
        view = getattr(requests.demands, name).view()
        view.flags.writeable = False  # every algorithm of a run is shown the same batch
        return view

    return property(read_only, doc=doc)


class Requests(Sequence[Request]):
    """A batch of requests in order of arrival, stored as arrays.

    `Requests.of` and `Workload.draw` make one, around the kernels' `demands`. `batch[3]` makes a `Request`. A slice, or
    an array of positions, gives a smaller batch. The properties are the arrays themselves, with a row for each request:
    they are read-only. Each of `REQUEST_FIELDS`, such as `cpu`, is one too. It is (request, VNF) or (request, chain
    edge), with zeros past a request's own.

    Attributes:
        sites: The labels that `source` and `destination` are indices into.
        classes: The names that `service_class` is an index into.
    """

    id: Array = _column("id", "Each request's id.")
    lifetime_slots: Array = _column("lifetime", "The slots that each has left.")
    source: Array = _column("source", "Indices into `sites`.")
    destination: Array = _column("destination", "Indices into `sites`.")
    vnf_count: Array = _column("vnfs", "How many computing VNFs each has.")
    max_delay_ms: Array = _column("max_delay", "Infinite where there is no limit.")
    service_class: Array = _column("service_class", "Indices into `classes`; -1 for none.")
    arrival_s: Array = _column("arrival_s", "NaN for requests that come in slots.")
    duration_s: Array = _column("duration_s", "NaN for requests that come in slots.")

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Array: ...  # the properties of REQUEST_FIELDS

    def __init__(self, demands: Demands, sites: Sequence[Hashable], classes: Sequence[str] = ()):
        self.demands = demands
        """Internal: the kernels' arrays."""
        self.sites = sites
        self.classes = classes

    @classmethod
    def of(cls, requests: Iterable[Request], sites: Sequence[Hashable], classes: Sequence[str] = ()) -> Requests:
        """Gather single requests.

        Args:
            requests: In order of arrival.
            sites: The network's sites, among which their ends must be.
            classes: The classes to number first. Others are numbered as they come.

        Returns:
            The batch.
        """
        sites = as_labels(sites)
        if isinstance(requests, Requests) and requests.sites == sites:
            return requests
        listed = list(requests)
        index = _positions(sites)
        named = (request.service_class for request in listed if request.service_class is not None)
        numbers = {name: number for number, name in enumerate(dict.fromkeys([*classes, *named]))}
        demands = blank_demands(len(listed), max((len(request.cpu) for request in listed), default=0))
        for i, request in enumerate(listed):
            demands.id[i] = i if request.id is None else request.id
            for end in (request.source, request.destination):
                if end not in index:
                    raise InputError(
                        f"Request {demands.id[i]} has an end at {end!r}, which is not a site. "
                        f"The sites are {', '.join(map(repr, sites[:3]))}…"
                    )
            demands.source[i], demands.destination[i] = index[request.source], index[request.destination]
            demands.service_class[i] = -1 if request.service_class is None else numbers[request.service_class]
            _write_row(demands, i, request)
        return cls(demands, sites, tuple(numbers))

    @classmethod
    def joined(cls, batches: Sequence[Requests]) -> Requests:
        """One batch of several `batches` with the same sites and classes, one after another."""
        ends = np.cumsum([len(batch) for batch in batches])
        demands = blank_demands(ends[-1], max(batch.cpu.shape[1] for batch in batches))
        for batch, end in zip(batches, ends, strict=True):
            for whole, part in zip(demands, batch.demands, strict=True):
                whole[end - len(batch) : end, *map(slice, part.shape[1:])] = part
        return cls(demands, batches[0].sites, batches[0].classes)

    def labelled(self, sites: Sequence[Hashable], classes: Sequence[str] = ()) -> Requests:
        """The same arrays, read as indices into other `sites` and `classes`."""
        return Requests(self.demands, sites, classes)

    def changed(self, **columns: Any) -> Requests:
        """A copy with some columns replaced.

        Args:
            **columns: Any of `id`, `lifetime_slots`, `service_class`, `arrival_s` and `duration_s`. Each is an array
                with a value for every request, or one value for all.

        Returns:
            The new batch.
        """
        replaced = {}
        for name, values in columns.items():
            replaced[_CHANGEABLE[name]] = np.full(len(self), values, getattr(self, name).dtype)
        return Requests(self.demands._replace(**replaced), self.sites, self.classes)

    def with_destinations(self, sites: Array) -> Requests:
        """A batch whose requests end at other sites, given as one index into `sites` for each."""
        destination = np.array(sites, np.int64)
        if destination.shape != (len(self),) or ((destination < 0) | (destination >= len(self.sites))).any():
            raise InputError(f"Give each of the {len(self)} requests a destination from 0 to {len(self.sites) - 1}.")
        return Requests(self.demands._replace(destination=destination), self.sites, self.classes)

    def fields(self) -> Iterator[dict[str, Any]]:
        """For each request, the fields of its `Request` as plain values. Far quicker than making them."""
        rows: Iterator[Any] = map(DemandColumns._make, zip(*(column.tolist() for column in self.demands), strict=True))
        for row in rows:
            yield {
                "id": row.id,
                "lifetime_slots": row.lifetime,
                "source": self.sites[row.source],
                "destination": self.sites[row.destination],
                **{field.name: getattr(row, field.name)[: field.length(row.vnfs)] for field in REQUEST_FIELDS},
                "max_delay_ms": row.max_delay if row.max_delay < math.inf else None,
                "service_class": self.classes[row.service_class] if row.service_class >= 0 else None,
                "arrival_s": None if math.isnan(row.arrival_s) else row.arrival_s,
                "duration_s": None if math.isnan(row.duration_s) else row.duration_s,
            }

    def __len__(self) -> int:
        return len(self.demands.id)

    def __iter__(self) -> Iterator[Request]:
        return (Request(**each) for each in self.fields())

    def __getitem__(self, i: Any) -> Any:
        if isinstance(i, slice | np.ndarray):
            index = np.arange(len(self))[i] if isinstance(i, slice) and i.step else i  # kernels take no strides
            rows = DemandColumns._make([column[index] for column in self.demands])
            return Requests(rows, self.sites, self.classes)
        row = range(len(self))[i]
        return next(iter(self[row : row + 1]))

    def __repr__(self) -> str:
        return f"<{len(self)} requests>"


for _field in REQUEST_FIELDS:
    setattr(Requests, _field.name, _column(_field.name, _field.description))


def _write_row(demands: Demands, i: int, request: Request) -> None:
    demands.vnfs[i] = len(request.cpu)
    for field in REQUEST_FIELDS:
        values = getattr(request, field.name)
        if any(values):  # the row starts at zero
            getattr(demands, field.name)[i, : len(values)] = values
    demands.lifetime[i] = request.lifetime_slots
    demands.max_delay[i] = math.inf if request.max_delay_ms is None else request.max_delay_ms
    demands.arrival_s[i] = math.nan if request.arrival_s is None else request.arrival_s
    demands.duration_s[i] = math.nan if request.duration_s is None else request.duration_s
