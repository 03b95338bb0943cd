"""How kernels are compiled and cached.

Kernels never allocate, so they are compiled without reference counting (``_nrt=False``), which would
otherwise cost more than the work itself.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from placement.kernels.steps import register_step

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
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


class Repeated:
    """A kernel for one caller, who passes arguments of exactly the same types each time. Only the first are checked.

    numba chooses a kernel's version by the type of every array in its arguments. With a hundred arrays that takes
    longer than a search.
    """

    def __init__(self, entry_point: Any):
        self._entry_point = entry_point
        self._chosen: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._chosen is not None:
            return self._chosen(*arguments)
        result = self._entry_point(*arguments)
        versions = list(getattr(self._entry_point, "overloads", {}).values())  # none with NUMBA_DISABLE_JIT
        self._chosen = versions[0].entry_point if len(versions) == 1 else self._entry_point
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return Repeated, (self._entry_point,)  # machine code can't be pickled


def has_disk_cache(entry_point: Any) -> bool:
    """Whether what one process compiles of a kernel reaches another."""
    return is_jitted(entry_point) and entry_point.stats.cache_path is not None


def is_compiled(entry_point: Any) -> bool:
    """Whether a kernel can be called without waiting for the compiler."""
    if not hasattr(entry_point, "signatures") or entry_point.signatures:  # with NUMBA_DISABLE_JIT it is plain Python
        return True
    return has_disk_cache(entry_point) and bool(entry_point._cache._cache_file._load_index())


def step(function: F) -> F:
    """Compile a function that only kernels call."""
    register_step(function, inline=False)
    return function


def inline(function: F) -> F:
    """Compile a step so small or hot that calling it would cost more than running it."""
    register_step(function, inline=True)
    return function
