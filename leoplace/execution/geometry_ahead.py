"""Working out a long run's geometry in another process, a few blocks ahead of its placement.

Geometry depends on no decision, and nor does the survey that steers searches in each slot.
The other process runs the same code on the same inputs, so every number is the same.
"""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

import constellation
from leoplace.execution.executors import local_pool
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.networks import surveyed

WORTH_A_PROCESS = 2_000_000
"""(Satellites + sites) × slots. Less geometry than this is done in the seconds that a process takes to start."""
BLOCKS_AHEAD = 2
"""Enough to keep the other process busy. It bounds the memory, since a block's size is bounded."""

_numbers = itertools.count()
_streams: dict[int, Iterator[constellation.Block]] = {}
"""In the other process: the blocks that are still to come, for each call of `blocks`."""


@contextmanager
def geometry_ahead(inputs: Inputs) -> Iterator[Inputs]:
    """The same inputs, whose geometry comes from another process until the block ends, if that is worth it."""
    geometry = inputs.geometry
    if not _is_worth_it(geometry, inputs.scenario.window.slots):
        yield inputs
        return
    with local_pool(1) as pool:
        yield replace(inputs, geometry=_GeometryAhead(**_fields_of(geometry), pool=pool, inputs=inputs))


def _is_worth_it(geometry: Geometry, slots: int) -> bool:
    is_at_hand = geometry.still or bool(geometry.recorded)
    return not is_at_hand and (geometry.satellite_count + geometry.site_count) * slots >= WORTH_A_PROCESS


def _fields_of(geometry: Geometry) -> dict[str, Any]:
    return {field.name: getattr(geometry, field.name) for field in fields(Geometry)}


@dataclass(frozen=True, eq=False, kw_only=True)
class _GeometryAhead(Geometry):
    pool: Executor
    """Of one process, which takes its orders in turn."""
    inputs: Inputs

    def blocks(self, times: np.ndarray, ahead_s: float | None = None) -> Iterator[constellation.Block]:
        plain = Geometry(**_fields_of(self))
        if not _is_worth_it(plain, len(times)):
            yield from plain.blocks(times, ahead_s)
            return
        stream = next(_numbers)
        self.pool.submit(_open, stream, replace(self.inputs, geometry=plain), times, ahead_s).result()
        coming = deque(self.pool.submit(_next_block, stream) for _ in range(BLOCKS_AHEAD))
        while (block := coming.popleft().result()) is not None:
            coming.append(self.pool.submit(_next_block, stream))
            yield block


def _open(stream: int, inputs: Inputs, times: np.ndarray, ahead_s: float | None) -> None:
    blocks = inputs.geometry.blocks(times, ahead_s)
    # Only the blocks that algorithms search have a look-ahead. A failure would make a slot's survey useless.
    will_be_searched = ahead_s is not None and not inputs.scenario.failures.any
    _streams[stream] = (surveyed(block, inputs) for block in blocks) if will_be_searched else blocks


def _next_block(stream: int) -> constellation.Block | None:
    return next(_streams[stream], None)
