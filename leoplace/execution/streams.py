"""A generator that runs in another process, a little ahead of its reader.

A pool would not do: it may restart a worker between two calls, and it takes in results on a thread that has to wait
for Python's lock, which kernels hold.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import IO, Any

_ITEMS_FOLLOW = b"\0items\0\n"
"""Whatever Python runs at start-up may print before this."""
_PIPE_BYTES = 2**20
_OTHER_PROCESS = """
import pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = pickle.load(sys.stdin.buffer)
from leoplace.execution.streams import serve
serve(*pickle.load(sys.stdin.buffer))
"""


def stream(stack: ExitStack, generator: Callable[..., Iterator[Any]], *arguments: Any) -> Iterator[Any]:
    """The items of `generator(*arguments)`, none of which is None. Closing `stack` ends the process.

    Its errors are raised here. If the process dies, that is a `BrokenExecutor`, as in a pool.
    """
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _OTHER_PROCESS],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | one_thread,
    )
    stack.enter_context(process)
    stack.callback(process.kill)
    assert process.stdin and process.stdout
    _widen(process.stdout)
    with suppress(BrokenPipeError), process.stdin:  # a process that has died is noticed below
        process.stdin.write(pickle.dumps(sys.path) + pickle.dumps((generator, arguments)))
    while (line := process.stdout.readline()) and not line.endswith(_ITEMS_FOLLOW):
        pass
    while (item := _received(process.stdout)) is not None:
        yield item


def _widen(pipe: IO[bytes]) -> None:
    """Only Linux can. A wide pipe takes far fewer turns between the two processes."""
    with suppress(ImportError, AttributeError, OSError):
        import fcntl

        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _received(pipe: IO[bytes]) -> Any:
    try:
        item = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise BrokenExecutor from None
    if isinstance(item, Exception):
        raise item
    return item


def serve(generator: Callable[..., Iterator[Any]], arguments: tuple) -> None:
    """In the other process. It holds two items at most: one that waits to be read, and the next.

    If the reader is gone, writing fails, which ends this process.
    """
    pipe = sys.stdout.buffer
    sys.stdout = sys.stderr
    with ThreadPoolExecutor(1) as writer:
        sending = writer.submit(_send, pipe, _ITEMS_FOLLOW)
        for item in _and_then_the_end(generator, arguments):
            message = pickle.dumps(item, protocol=5)
            sending.result()
            sending = writer.submit(_send, pipe, message)


def _and_then_the_end(generator: Callable[..., Iterator[Any]], arguments: tuple) -> Iterator[Any]:
    """The items, and then None, or the error that stopped them."""
    try:
        yield from generator(*arguments)
    except Exception as error:
        yield error
    else:
        yield None


def _send(pipe: IO[bytes], message: bytes) -> None:
    left = memoryview(message)
    while left:  # an unbuffered pipe may take only a part
        left = left[pipe.write(left) :]
    pipe.flush()
