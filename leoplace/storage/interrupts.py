"""Holding Ctrl-C back over a step that must not be cut in two."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def deferring_interrupts() -> Iterator[Callable[[], None]]:
    """Ctrl-C takes effect at the block's end, or when the function that this gives is called."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    waiting: list[tuple[int, Any]] = []

    def deliver() -> None:
        if waiting:
            arguments = waiting[0]
            waiting.clear()
            handler(*arguments)

    signal.signal(signal.SIGINT, lambda number, frame: waiting.append((number, frame)))
    try:
        yield deliver
    finally:
        signal.signal(signal.SIGINT, handler)
        deliver()
