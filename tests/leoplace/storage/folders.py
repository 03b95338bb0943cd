"""A tiny run, and looking at what a folder holds."""

from pathlib import Path

from tests.leoplace.small import sets

TINY = {"window.duration": "2m", "ground.sites": 5, "workload.arrivals_per_slot": 5, "algorithms": ["greedy"]}
RUN = ["run", *sets(TINY), "--no-report"]
RELEASED = Path(__file__).parents[2] / "stored" / "version-1"


def contents(folder):
    """Every file but saved tasks, which a failed command may add to."""
    paths = (path for path in Path(folder).rglob("*") if path.is_file() and ".tasks" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def refused(done, *words):
    """Whether a command stopped as bad input should, on one line with these words."""
    errors = [line for line in done.err.splitlines() if line.startswith("Error: ")]
    clean = done.code == 2 and "Traceback" not in done.err and errors == done.err.splitlines()[-1:]
    return clean and all(word in errors[0] for word in words)
