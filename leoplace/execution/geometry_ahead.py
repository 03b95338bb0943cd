"""Working out a long run's geometry in another process, a block or two ahead of its placement.

Geometry depends on no decision, and nor does the survey that steers searches in each slot.
The other process runs the same code on the same inputs, so every number is the same.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

import constellation
from leoplace.errors import InputError
from leoplace.execution.executors import WORKER_DIED
from leoplace.execution.streams import stream
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.networks import surveyed

WORTH_A_PROCESS = 2_000_000
"""(Satellites + sites) × slots. Less geometry than this is done in the seconds that a process takes to start."""


@contextmanager
def geometry_ahead(inputs: Inputs) -> Iterator[Inputs]:
    """The same inputs, whose geometry comes from another process until the block ends, if that is worth it."""
    geometry = inputs.geometry
    if not _is_worth_it(geometry, inputs.scenario.window.slots):
        yield inputs
        return
    try:
        with ExitStack() as processes:
            yield replace(inputs, geometry=_GeometryAhead(**_fields_of(geometry), processes=processes, inputs=inputs))
    except BrokenExecutor:
        raise InputError(WORKER_DIED) from None


def _is_worth_it(geometry: Geometry, slots: int) -> bool:
    is_at_hand = geometry.still or bool(geometry.recorded)
    return not is_at_hand and (geometry.satellite_count + geometry.site_count) * slots >= WORTH_A_PROCESS


def _fields_of(geometry: Geometry) -> dict[str, Any]:
    return {field.name: getattr(geometry, field.name) for field in fields(Geometry)}


@dataclass(frozen=True, eq=False, kw_only=True)
class _GeometryAhead(Geometry):
    processes: ExitStack
    inputs: Inputs

    def blocks(self, times: np.ndarray, ahead_s: float | None = None) -> Iterator[constellation.Block]:
        plain = Geometry(**_fields_of(self))
        if not _is_worth_it(plain, len(times)):
            return plain.blocks(times, ahead_s)
        return stream(self.processes, _blocks, replace(self.inputs, geometry=plain), times, ahead_s)


def _blocks(inputs: Inputs, times: np.ndarray, ahead_s: float | None) -> Iterator[constellation.Block]:
    blocks = inputs.geometry.blocks(times, ahead_s)
    # Only the blocks that algorithms search have a look-ahead. A failure would make a slot's survey useless.
    will_be_searched = ahead_s is not None and not inputs.scenario.failures.any
    return (surveyed(block, inputs) for block in blocks) if will_be_searched else blocks
