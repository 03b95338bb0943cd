"""The one error that bad input raises, and the wording shared by messages."""

import math
from collections.abc import Sequence
from numbers import Integral, Real


class InputError(ValueError):
    """Bad input. The message names the file, the place, the value and the fix."""


def quoted(value: object, width: int = 80) -> str:
    """A piece of the user's input, cut short and made printable."""
    text = str(value).strip()
    return repr(text if len(text) <= width else text[:width] + "…")


def counted(count: int, noun: str) -> str:
    """`1 line`, `2,000 lines`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(items: Sequence[object], shown: int = 3) -> str:
    """`a, b, c and 7 more`: folds many like findings into one line."""
    listed = ", ".join(str(item) for item in items[:shown])
    return listed if len(items) <= shown else f"{listed} and {len(items) - shown:,} more"


def check_number(name: str, value: object, low: float, high: float = math.inf) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {quoted(value)}, which is not a number.")
    if value < low or not value <= high or value == math.inf:
        allowed = f"at least {low:,.10g}" if high == math.inf else f"from {low:,.10g} to {high:,.10g}"
        raise InputError(f"{name} is {value}. Give a number {allowed}.")


def check_whole_number(name: str, value: object, low: float, high: float = math.inf) -> None:
    """Refuse anything but an integer from `low` to `high`."""
    check_number(name, value, low, high)
    if not isinstance(value, Integral):
        raise InputError(f"{name} is {value}. Give a whole number.")
