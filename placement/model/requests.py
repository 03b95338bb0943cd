"""Service chains to be placed: one by one for people, and as arrays for the kernels."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Demands

MAX_VNFS = 32
MAX_LIFETIME_SLOTS = 10**12


@dataclass(frozen=True)
class Request:
    """A chain from one site to another.

    `cpu`, `memory_gb` and `compute_ms` have a value for each computing VNF. `bandwidth_mbps` has one more:
    a value for each chain edge, from the source to the destination.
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
    """Its position in the batch, if not given."""

    def __post_init__(self) -> None:
        for name in ("cpu", "memory_gb", "compute_ms", "bandwidth_mbps"):
            values = getattr(self, name)
            if not isinstance(values, list | tuple | np.ndarray) or not all(map(_is_amount, values)):
                raise InputError(f"{name} is {values!r}. Give a list of finite numbers, zero or more.")
            object.__setattr__(self, name, tuple(map(float, values)))
        vnfs = len(self.cpu)
        if (len(self.memory_gb), len(self.compute_ms), len(self.bandwidth_mbps)) != (vnfs, vnfs, vnfs + 1):
            raise InputError(
                f"cpu, memory_gb, compute_ms and bandwidth_mbps have {vnfs}, {len(self.memory_gb)}, "
                f"{len(self.compute_ms)} and {len(self.bandwidth_mbps)} values. Give one for each computing "
                "VNF, and one more for bandwidth_mbps."
            )
        if vnfs > MAX_VNFS:
            raise InputError(f"The chain has {vnfs} computing VNFs. The limit is {MAX_VNFS}.")
        if self.max_delay_ms is not None and not _is_amount(self.max_delay_ms):
            raise InputError(f"max_delay_ms is {self.max_delay_ms!r}. Give a finite number, or none for no limit.")
        if not _is_whole(self.lifetime_slots, 1, MAX_LIFETIME_SLOTS):
            raise InputError(f"lifetime_slots is {self.lifetime_slots!r}. Give a whole number from 1 to 10^12.")
        if self.id is not None and not _is_whole(self.id, 0, 2**63 - 1):
            raise InputError(f"id is {self.id!r}. Give a whole number, zero or more.")


def _is_amount(value: Any) -> bool:
    number = type(value) is float or isinstance(value, Real)  # the first test is much the quicker
    return number and not isinstance(value, bool) and 0 <= value < 1e15


def _is_whole(value: Any, low: int, high: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high


@lru_cache(maxsize=4)
def _positions(sites: Sequence[Hashable]) -> dict[Hashable, int]:
    return {site: i for i, site in enumerate(sites)}


def blank_demands(count: int, vnfs: int) -> Demands:
    whole, per_vnf = np.zeros((5, count), np.int64), np.zeros((3, count, vnfs))
    return Demands(*whole, *per_vnf, np.zeros((count, vnfs + 1)), np.full(count, np.inf))  # type: ignore[call-arg]


class Requests(Sequence[Request]):
    """A batch in order of arrival. It is stored as arrays; indexing makes a `Request`."""

    def __init__(self, demands: Demands, sites: Sequence[Hashable]):
        self._demands, self._sites = demands, sites

    @classmethod
    def of(cls, requests: Iterable[Request], sites: Sequence[Hashable]) -> Requests:
        """A batch whose ends are among `sites`."""
        if isinstance(requests, Requests) and requests._sites == sites:
            return requests
        listed, index = list(requests), _positions(sites if isinstance(sites, range) else tuple(sites))
        demands = blank_demands(len(listed), max((len(request.cpu) for request in listed), default=0))
        for i, request in enumerate(listed):
            demands.id[i] = i if request.id is None else request.id
            for end in (request.source, request.destination):
                if end not in index:
                    raise InputError(
                        f"Request {demands.id[i]} has an end at {end!r}, which is not a site. "
                        f"The sites are {', '.join(map(repr, sites[:3]))}…"
                    )
            vnfs = demands.vnfs[i] = len(request.cpu)
            demands.source[i], demands.destination[i] = index[request.source], index[request.destination]
            demands.cpu[i, :vnfs], demands.memory[i, :vnfs] = request.cpu, request.memory_gb
            demands.compute[i, :vnfs], demands.bandwidth[i, : vnfs + 1] = (
                request.compute_ms,
                request.bandwidth_mbps,
            )
            demands.lifetime[i] = request.lifetime_slots
            demands.max_delay[i] = math.inf if request.max_delay_ms is None else request.max_delay_ms
        return cls(demands, sites)

    def __len__(self) -> int:
        return len(self._demands.id)

    def __getitem__(self, i: Any) -> Any:
        demands = self._demands
        if isinstance(i, slice | np.ndarray):
            return Requests(Demands(*(np.ascontiguousarray(column[i]) for column in demands)), self._sites)
        identifier, lifetime, source, destination, vnfs, cpu, memory, compute, bandwidth, limit = (
            column[i].tolist() for column in demands
        )
        chain = cpu[:vnfs], memory[:vnfs], compute[:vnfs], bandwidth[: vnfs + 1]
        ends = self._sites[source], self._sites[destination]
        return Request(*ends, *chain, limit if limit < math.inf else None, lifetime, identifier)

    def __repr__(self) -> str:
        return f"<{len(self)} requests>"
