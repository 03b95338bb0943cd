"""Warnings, notes and progress. They go to stderr if asked for; otherwise warnings are Python's own."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from leoplace.errors import ResultWarning, counted

T = TypeVar("T")


def printable(text: str) -> str:
    """Users' text without the control characters that would steer a terminal."""
    return "".join(each if each.isprintable() or each == "\n" else repr(each)[1:-1] for each in text)


class Feedback:
    def __init__(self, verbose: bool = False):
        self.verbose = verbose
        self.warnings: list[str] = []

    def warn(self, messages: Iterable[str]) -> None:
        for message in messages:
            if message not in self.warnings:
                self.warnings.append(message)
                if self.verbose:
                    self.note(f"Warning: {message}")
                else:
                    warnings.warn(message, ResultWarning, stacklevel=3)

    def note(self, message: str) -> None:
        if self.verbose:
            print(printable(message), file=sys.stderr, flush=True)

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        if not self.verbose:
            yield lambda done: None
            return
        from rich.console import Console
        from rich.progress import Progress, TimeElapsedColumn

        columns = *Progress.get_default_columns(), TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True, soft_wrap=True), redirect_stdout=False) as bar:
            task = bar.add_task(f"{label:<10}", total=total)
            yield lambda done: bar.advance(task, done)

    @contextmanager
    def counting(self, label: str, items: Sequence[T], noun: str, many: int = 50) -> Iterator[Iterator[T]]:
        """The items one by one, with a note and progress if there are `many` or more."""
        if len(items) < many:
            yield iter(items)
            return

        def one_by_one() -> Iterator[T]:
            for item in items:
                yield item
                advance(1)

        self.note(f"{label}: {counted(len(items), noun)}.")  # a log shows the bar only once it is full
        with self.progress(label, len(items)) as advance:
            yield one_by_one()


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say so, once, if numba has to compile. That is the one long wait with nothing to show."""
    from numba.core import event

    class Listener(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                print("Compiling the kernels: about half a minute, the first time only.", file=sys.stderr, flush=True)

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
