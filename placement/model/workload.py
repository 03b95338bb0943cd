"""Random requests, as in the paper's evaluation."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array, Demands
from placement.model.checks import indices
from placement.model.messages import check_growth, draw_messages
from placement.model.requests import MAX_LIFETIME_SLOTS, MAX_VNFS, Requests, as_labels, blank_demands
from placement.request_fields import DRAWN_FIELDS, add_fields

T = TypeVar("T")

_RANGES: dict[str, Any] = {field.name: field.drawn for field in DRAWN_FIELDS}


def _with_every_range(cls: type[T]) -> type[T]:
    add_fields(cls, DRAWN_FIELDS, lambda field: field.drawn)
    return cls


@dataclass(frozen=True)
@_with_every_range
class Workload:
    """How chains are drawn. Each pair is the range of a continuous uniform distribution.

    Attributes:
        vnf_count_weights: For chains with 0, 1, 2… computing VNFs. The default is 1/k² for k = 2 to 7 functions in all.
        cpu: The vCPUs of each VNF.
        memory_gb: Its memory.
        compute_ms: The time that it takes.
        bandwidth_mbps: For each chain edge.
        mean_lifetime_slots: The mean of an exponential distribution, whose draws are then rounded up.
        max_delay_ms: Every request's limit, end to end.
        state_mb: For each VNF, what has to be sent when it migrates.
        data_mb: The size of a message as it enters the chain.
        data_ratio: What each VNF multiplies that size by.
        cycles_per_bit: Each VNF's work on what enters it.
        messages_per_s: If given, each edge's bandwidth is its message's size at this rate.

    Examples:
        ```python
        requests = placement.Workload(cpu=(2, 4), max_delay_ms=150).draw(100, network.sites, seed=1)
        ```
    """

    vnf_count_weights: Sequence[float] = (0.25, 0.1111, 0.0625, 0.04, 0.0278, 0.0204)
    cpu: Sequence[float] = _RANGES["cpu"]
    memory_gb: Sequence[float] = _RANGES["memory_gb"]
    compute_ms: Sequence[float] = _RANGES["compute_ms"]
    bandwidth_mbps: Sequence[float] = _RANGES["bandwidth_mbps"]
    mean_lifetime_slots: float = 3.0
    max_delay_ms: float | None = None
    state_mb: Sequence[float] = _RANGES["state_mb"]
    data_mb: Sequence[float] = (0.0, 0.0)
    data_ratio: Sequence[float] = (1.0, 1.0)
    cycles_per_bit: Sequence[float] = (0.0, 0.0)
    messages_per_s: Sequence[float] | None = None

    def __post_init__(self) -> None:
        rate = [] if self.messages_per_s is None else ["messages_per_s"]
        for name in (*_RANGES, "data_mb", "data_ratio", "cycles_per_bit", *rate):
            pair = getattr(self, name)
            if np.shape(pair) != (2,) or not 0 <= pair[0] <= pair[1] < np.inf:
                raise InputError(f"{name} is {pair!r}. Give (low, high) with 0 ≤ low ≤ high.")
        if len(_shares("vnf_count_weights", self.vnf_count_weights)) > MAX_VNFS + 1:
            raise InputError(f"vnf_count_weights allows chains of more than {MAX_VNFS} VNFs. Shorten it.")
        if not 0 < self.mean_lifetime_slots < np.inf:
            raise InputError(f"mean_lifetime_slots is {self.mean_lifetime_slots!r}. Give a positive number.")
        check_growth(self, int(np.flatnonzero(self.vnf_count_weights).max()))

    def draw(
        self,
        count: int,
        sites: Sequence[Hashable],
        seed: int | np.random.Generator = 1,
        *,
        weights: Sequence[float] | Array | None = None,
        within_reach: Callable[[int], Array] | None = None,
        first_id: int = 0,
        ends: tuple[Array, Array] | None = None,
    ) -> Requests:
        """Draw requests, whose two ends are independent.

        Args:
            count: How many.
            sites: The labels to draw the ends from.
            seed: Fixes the draws. It may be a generator.
            weights: How often each site is drawn; by default all alike.
            within_reach: From a source's index to a mask of the sites that its destination may be.
            first_id: The first request's id.
            ends: Each request's source and destination, as indices into `sites`. None is then drawn.

        Returns:
            The batch.
        """
        rng = np.random.default_rng(seed)
        sites = as_labels(sites)
        if ends is None:
            source, destination = _draw_ends(count, len(sites), rng, weights, within_reach)
        else:
            source, destination = (np.array(indices("ends", each, len(sites)), np.int64) for each in ends)
            if not len(source) == len(destination) == count:
                raise InputError(f"ends must have a source and a destination for each of the {count} requests.")
        vnfs = _pick(np.array(self.vnf_count_weights, float), rng.random(count))
        lifetime = np.clip(np.ceil(rng.exponential(self.mean_lifetime_slots, count)), 1, MAX_LIFETIME_SLOTS)
        demands = blank_demands(count, len(self.vnf_count_weights) - 1)._replace(
            id=np.arange(first_id, first_id + count),
            lifetime=lifetime.astype(np.int64),
            source=source,
            destination=destination,
            vnfs=vnfs,
        )
        demands.max_delay.fill(np.inf if self.max_delay_ms is None else self.max_delay_ms)
        self._draw_amounts(demands, rng)
        draw_messages(self, demands, rng)
        return Requests(demands, sites)

    def _draw_amounts(self, demands: Demands, rng: np.random.Generator) -> None:
        ranges = {field: tuple(getattr(self, field.name)) for field in DRAWN_FIELDS}
        in_use = [field for field, pair in ranges.items() if pair != (field.default, field.default)]
        own_streams = _own_streams(rng) if any(field.default is not None for field in in_use) else {}
        for field, (low, high) in ranges.items():
            if field in in_use or field.default:
                amounts = getattr(demands, field.name)
                used = np.arange(amounts.shape[1]) < field.length(demands.vnfs)[:, None]
                stream = own_streams.get(field.name, rng)
                amounts[used] = stream.uniform(low, high, np.count_nonzero(used)) if field in in_use else low


def _draw_ends(
    count: int,
    sites: int,
    rng: np.random.Generator,
    weights: Sequence[float] | Array | None,
    within_reach: Callable[[int], Array] | None,
) -> tuple[Array, Array]:
    shares = _shares("The sites' weights", np.ones(sites) if weights is None else weights)
    if len(shares) != sites:
        raise InputError(f"There are {len(shares)} weights for {sites} sites. Give one for each.")
    source = _pick(shares, rng.random(count))
    chance = rng.random(count)
    destination = _pick(shares, chance)
    if within_reach is not None:
        order = np.argsort(source, kind="stable")
        origins, starts = np.unique(source[order], return_index=True)
        for origin, rows in zip(origins, np.split(order, starts[1:]), strict=False):
            destination[rows] = _pick(shares * within_reach(origin), chance[rows])
    return source, destination


def _own_streams(rng: np.random.Generator) -> dict[str, np.random.Generator]:
    """One for each optional field, so that switching one on changes no other draw."""
    names = [field.name for field in DRAWN_FIELDS if field.default is not None]
    (first,) = rng.spawn(1)
    return dict(zip(names, [first, *first.spawn(len(names) - 1)], strict=True))


def _shares(name: str, weights: Sequence[float] | Array) -> Array:
    shares = np.array(weights, float)
    if shares.ndim != 1 or (shares < 0).any() or not 0 < shares.sum() < np.inf:
        raise InputError(f"{name} must be finite, none negative and at least one positive; got {shares}.")
    return shares


def _pick(shares: Array, chance: Array) -> Array:
    cumulative = np.cumsum(shares)
    return np.searchsorted(cumulative / cumulative[-1], chance, side="right")
