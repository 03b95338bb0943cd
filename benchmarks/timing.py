"""Timing that a busy machine disturbs as little as it can."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

Line = tuple[str, str]
"""What was measured, and the figure."""


def best_s(work: Callable[[], Any], repeats: int = 3) -> float:
    """The least wall time of a few tries."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def command_s(*arguments: str, repeats: int = 3, env: dict[str, str] | None = None) -> float:
    """A whole `leoplace` command, in an empty folder, with Python's usual bytecode cache."""
    env = {name: value for name, value in (env or os.environ).items() if name != "PYTHONDONTWRITEBYTECODE"}

    def once() -> None:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "leoplace", *arguments]
            subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)

    return best_s(once, repeats)


def peak_mb() -> float:
    """This process's peak resident memory. getrusage would count the parent's from before the fork."""
    status = Path("/proc/self/status")
    if not status.exists():
        return float("nan")
    return next(int(line.split()[1]) for line in status.read_text().splitlines() if "VmHWM" in line) / 1024
