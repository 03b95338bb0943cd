"""How the geometry's kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function on its first call, and cache it on disk if there is anywhere to write."""
    # With numpy's error model a division by zero gives inf or NaN, so loops need no check for it.
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        return cast(F, numba.njit(error_model="numpy")(function))
