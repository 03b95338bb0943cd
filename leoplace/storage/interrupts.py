"""Holding Ctrl-C back over a step that must not be cut in two."""

from __future__ import annotations

import signal
import threading
import traceback
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from types import CodeType, FrameType
from typing import Any


@contextmanager
def deferring_interrupts(within: Collection[CodeType] | None = None) -> Iterator[Callable[[], None]]:
    """Ctrl-C takes effect at the block's end, or when the function that this gives is called.

    If `within` is given, Ctrl-C waits only if it comes while one of those functions is running.
    """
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

    def receive(number: int, frame: FrameType | None) -> None:
        waiting.append((number, frame))
        if within is not None and not any(caller.f_code in within for caller, _ in traceback.walk_stack(frame)):
            deliver()

    signal.signal(signal.SIGINT, receive)
    try:
        yield deliver
    finally:
        signal.signal(signal.SIGINT, handler)
        deliver()
