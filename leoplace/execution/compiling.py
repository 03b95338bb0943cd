"""Compiling what some scenarios need, before any process simulates them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from contextlib import ExitStack

import constellation
import placement
from leoplace.feedback import Feedback
from leoplace.simulation.inputs import Inputs


def compile_for(scenarios: Iterable[Inputs], feedback: Feedback) -> None:
    """On two cores, with progress. Workers then find the kernels in numba's cache, and don't each compile them."""
    needs = set[str]()
    skies = set[bool]()
    for inputs in scenarios:
        table = inputs.scenario.placement
        needs.update(plugin.spec for plugin in inputs.algorithms if plugin.payload is None)
        needs.update([table.repair], ["bound"] if table.bound else [], ["review"] if table.review else [])
        needs.update(["data"] if inputs.has_data_or_work else [])
        skies.update([inputs.geometry.sunlight] if inputs.geometry.sky else [])
    geometry = [functools.partial(constellation.compile_kernels, sunlight=any(skies))] if skies else []
    with ExitStack() as stack:
        placement.compile_kernels(needs, _bar(stack, feedback), alongside=geometry)


def _bar(stack: ExitStack, feedback: Feedback) -> Callable[[int, int], None]:
    """A progress bar that appears only if there is something to compile."""
    shown = 0
    advance = None

    def show(done: int, total: int) -> None:
        nonlocal shown, advance
        advance = advance or stack.enter_context(feedback.progress("Compiling", total))
        advance(done - shown)
        shown = done

    return show
