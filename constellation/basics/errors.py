"""The one error that bad input raises, and the wording shared by messages."""

import math
import os
import re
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


def stray_lines_warning(source: str, strays: list[tuple[int, str]]) -> list[str]:
    """One warning for all skipped lines, given as (number, text); none if there are none."""
    if not strays:
        return []
    strays = sorted(strays)
    places = first_few([f"line {number}" for number, _ in strays])
    return [
        f"{source}: skipped {counted(len(strays), 'stray line')} ({places}), starting with {quoted(strays[0][1], 40)}."
    ]


def no_such(path: object, kind: str) -> str:
    """That a path is missing, and why if backslashes are the likely cause."""
    if re.search("[\a\b\t\n\v\f\r]", str(path)):
        return (
            f"{str(path)!r}: no such {kind}. Within double quotes a backslash starts an escape, such as \\n or \\t. "
            "Write the path with forward slashes."
        )
    hint = " A backslash separates folders only on Windows; a forward slash does everywhere."
    return f"{path}: no such {kind}.{hint if chr(92) in str(path) and os.sep == '/' else ''}"
