"""The kernels as plain Python, where an index out of bounds is an error. Compiled, it would corrupt memory."""

import os
import subprocess
import sys
from pathlib import Path

RUN = """
from tests.placement.kernels.strict_arrays import exercise
print(exercise())
"""


def test_no_kernel_reads_or_writes_outside_an_array():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    root = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", RUN], capture_output=True, text=True, env=environment, cwd=root)
    assert done.returncode == 0, done.stderr
    assert done.stdout.strip() == "[]", "these kernels were never run"
