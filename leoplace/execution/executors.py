"""Where tasks run when not in this process: a local pool or a Dask cluster, as `concurrent.futures`."""

from __future__ import annotations

import logging
import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from contextlib import contextmanager

from leoplace.errors import LESS_MEMORY, InputError
from leoplace.feedback import Feedback

CONNECT_TIMEOUT_S = 10
_RESUMING = "With an output folder, finished tasks are saved, and the same command goes on from them."
WORKER_DIED = (
    "A worker process ended in the middle of a task. Either an algorithm ended or crashed it, as os._exit does, "
    f"or the system ran out of memory. If it is memory: {LESS_MEMORY} {_RESUMING}"
)


@contextmanager
def local_pool(jobs: int) -> Iterator[Executor]:
    """loky's pool, which unlike the standard one works from scripts with no `__main__` guard."""
    import loky

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(jobs, initializer=_follow, initargs=(os.getpid(),), env=one_thread)
    try:
        yield pool
    except BrokenExecutor:
        raise InputError(WORKER_DIED) from None
    finally:
        pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it is gone, even if it was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_cluster(address: str, feedback: Feedback) -> Iterator[Executor]:
    """The workers of the scheduler at `address`. Losing it, or every worker that tries a task, is an `InputError`."""
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError('--scheduler needs Dask. Install leoplace with its extra: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with _without_tracebacks("distributed"), client:
        try:
            if not client.nthreads():
                feedback.note(f"Waiting for a worker. Start one with: dask worker {address} --nthreads 1")
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise InputError(WORKER_DIED) from None
        except (CancelledError, ClosedClientError, CommClosedError):
            raise InputError(f"--scheduler {address}: the scheduler was lost. Start it again. {_RESUMING}") from None
        except ModuleNotFoundError as error:
            raise InputError(
                f"--scheduler {address}: {error} on the cluster. Install the same leoplace on every machine."
            ) from None


@contextmanager
def _without_tracebacks(name: str) -> Iterator[None]:
    """Dask logs a traceback for each thing that it was doing when a connection broke. One line of ours says it."""

    def without_traceback(record: logging.LogRecord) -> bool:
        return record.exc_info is None

    handlers = list(logging.getLogger(name).handlers)
    for handler in handlers:
        handler.addFilter(without_traceback)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(without_traceback)
