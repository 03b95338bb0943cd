"""Where tasks run when not in this process: a local pool or a Dask cluster, as `concurrent.futures`."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from leoplace.errors import InputError
from leoplace.feedback import Feedback

CONNECT_TIMEOUT_S = 10


@contextmanager
def local_pool(jobs: int) -> Iterator[Executor]:
    """loky's pool, which unlike the standard one works from scripts with no `__main__` guard."""
    import loky

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(jobs, initializer=_follow, initargs=(os.getpid(),), env=one_thread)
    try:
        yield pool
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
    try:
        from dask.distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install leoplace with its extra: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        if not client.nthreads():
            feedback.note(f"Waiting for a worker. Start one with: dask worker {address} --nthreads 1")
        yield client.get_executor(pure=False)
