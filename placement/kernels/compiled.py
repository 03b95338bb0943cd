"""How kernels are compiled and cached.

With a version of numba that they were tested with, kernels are compiled through its internals (`numba_internals`).
With any other, or with LEOPLACE_NUMBA=public, they use its public decorators. That gives the same numbers more
slowly: docs/performance.md says by how much.
"""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, register_jitable

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T", bound=type)

TESTED_NUMBA = ("0.68",)
"""Add a minor version once the tests pass with it here."""


def uses_internals(numba_version: str, choice: str | None) -> bool:
    return choice != "public" and ".".join(numba_version.split(".")[:2]) in TESTED_NUMBA


USES_INTERNALS = uses_internals(numba.__version__, os.environ.get("LEOPLACE_NUMBA"))
if USES_INTERNALS:
    from placement.kernels.numba_internals import dispatchers, indexing, references, steps, vector_instructions


def _has_option(name: str) -> bool:
    """Whether `numba.njit` takes an option that its manual does not promise."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# Kernels never allocate, so they need no reference counting, which would cost far more than the work itself.
# Nothing calls them from C either. Any numba that lacks these options does without.
_OPTIONS |= {name: value for name, value in {"_nrt": False, "no_cfunc_wrapper": True}.items() if _has_option(name)}
if USES_INTERNALS:
    _OPTIONS["pipeline_class"] = indexing.Compiler

_FOLDER = Path(__file__).parent
_SOURCES = [*sorted(_FOLDER.rglob("*.py")), _FOLDER.with_name("request_fields.py")]
_VERSION = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES) + bytes(USES_INTERNALS)).hexdigest()[:8]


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
        can_choose = USES_INTERNALS and is_jitted(self._entry_point)  # it is plain Python with NUMBA_DISABLE_JIT
        self._chosen = dispatchers.only_version(self._entry_point) if can_choose else self._entry_point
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
    if not has_disk_cache(entry_point):
        return False
    if USES_INTERNALS:
        return dispatchers.is_in_disk_cache(entry_point)
    return any(Path(entry_point.stats.cache_path).glob(f"*{entry_point.__qualname__}*"))


def step(function: F) -> F:
    """Compile a function that only kernels call."""
    return _as_step(function, inline=False)


def inline(function: F) -> F:
    """Compile a step so small or hot that calling it would cost more than running it."""
    return _as_step(function, inline=True)


def _as_step(function: F, inline: bool) -> F:
    if USES_INTERNALS:
        steps.register_step(function, inline)
    else:
        register_jitable(forceinline=inline, **_OPTIONS)(function)
    return function


def vectorised(function: F) -> F:
    """Compile a function of `vectors`."""
    if not USES_INTERNALS:
        return inline(function)
    vector_instructions.in_vector_lanes(function)
    return function


def by_reference(named_tuple: T) -> T:
    """Mark a named tuple that kernels pass whole. In a kernel its fields can be read by name, and that is all."""
    return references.by_reference(named_tuple) if USES_INTERNALS else named_tuple
