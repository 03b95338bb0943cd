"""A `repr` that fits on a line or two, for what holds arrays."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_SHOWN_WHOLE = 4


def in_short(thing: Any) -> str:
    """A dataclass or a named tuple, with the shapes of its larger arrays in place of their values."""
    names = [field.name for field in fields(thing)] if is_dataclass(thing) else thing._fields
    return f"{type(thing).__name__}({', '.join(f'{name}={_briefly(getattr(thing, name))}' for name in names)})"


def _briefly(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size > _SHOWN_WHOLE:
        return f"<array {value.shape}>"
    return repr(value)
