"""How kernels are compiled and cached.

Kernels never allocate, so they are compiled without reference counting (``_nrt=False``), which would
otherwise cost more than the work itself.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_VERSION = hashlib.sha256(_SOURCES).hexdigest()[:8]


class OutOfRoom(Exception):
    """A path or a heap has outgrown its array. The caller makes larger ones and starts again."""


def kernel(function: F) -> F:
    """Compile an entry point that Python calls, and cache it on disk."""
    # numba notices a change only in the function's own file. The cache file is named after the
    # function, so this makes a change in any step that it calls count too.
    function.__qualname__ += f"_{_VERSION}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        return cast(F, numba.njit(**_OPTIONS)(function))


def step(function: F) -> F:
    """Compile a function that only kernels call."""
    # forceinline is inherited from the caller unless it is set.
    return cast(F, register_jitable(forceinline=False, **_OPTIONS)(function))


def inline(function: F) -> F:
    """Compile a step so small or hot that calling it would cost more than running it."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))
