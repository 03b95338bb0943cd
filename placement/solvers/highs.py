"""HiGHS with a time limit that holds."""

import pickle
import subprocess
import sys
from typing import Any

import numpy as np

LARGE = 30_000
"""With more variables than this, HiGHS can go minutes between looks at the clock."""
GRACE_S = 5.0

_ANSWER_FOLLOWS = b"\0answer\0"
"""HiGHS, and whatever Python runs at start-up, may print before the answer or after it."""
_SOLVER = f"""
import pickle, sys
from scipy.optimize import milp
result = milp(**pickle.load(sys.stdin.buffer))
with open(1, "wb", closefd=False) as output:
    output.write({_ANSWER_FOLLOWS!r} + pickle.dumps((result.x, result.mip_dual_bound)))
"""


def minimise(costs: np.ndarray, constraints: list[Any], seconds: float) -> tuple[np.ndarray | None, float | None]:
    """The best 0/1 solution found and the proven bound, or None for both.

    A large model is solved in a process of its own, which is stopped if it overruns.
    """
    from scipy.optimize import Bounds, milp

    model = {
        "c": costs,
        "constraints": constraints,
        "integrality": np.ones(len(costs)),
        "bounds": Bounds(0, 1),
        "options": {"time_limit": seconds, "mip_rel_gap": 0},
    }
    if len(costs) <= LARGE:
        result = milp(**model)
        return result.x, result.mip_dual_bound
    try:
        command = [sys.executable, "-P", "-c", _SOLVER]
        done = subprocess.run(command, input=pickle.dumps(model), capture_output=True, timeout=seconds + GRACE_S)
    except subprocess.TimeoutExpired:
        return None, None
    if done.returncode:
        raise RuntimeError(f"HiGHS stopped with code {done.returncode}: {done.stderr[-500:].decode(errors='replace')}")
    return pickle.loads(done.stdout.partition(_ANSWER_FOLLOWS)[2])
