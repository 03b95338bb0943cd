"""Lists of links, such as Hypatia's isls.txt."""

import io
import os
import re

import numpy as np

from constellation.basics.errors import InputError, quoted
from constellation.basics.limits import MAX_PAIRS
from constellation.formats.text import plain_spaces, read_text

_PAIR = re.compile(r"([0-9]{1,18})[\s,;]+([0-9]{1,18})")


def read_pairs(path: str | os.PathLike[str], satellites: int) -> np.ndarray:
    """Lines of `a b` as an (n, 2) array: indices, from 0, into an orbit file of that many satellites."""
    text, _ = read_text(path)
    pairs: list[tuple[int, int]] = []
    for number, raw in enumerate(io.StringIO(plain_spaces(text)), 1):
        if line := raw.partition("#")[0].strip():
            pairs.append(_pair(line, satellites, f"{path} line {number}"))
        if len(pairs) > MAX_PAIRS:
            raise InputError(f"{path} holds more than the limit of {MAX_PAIRS:,} pairs. Give fewer.")
    if not pairs:
        raise InputError(f"{path} holds no pairs. Write one link a line, like '0 1'.")
    return np.array(pairs, dtype=np.int32)


def _pair(line: str, satellites: int, place: str) -> tuple[int, int]:
    if not (match := _PAIR.fullmatch(line)):
        raise InputError(f"{place}: {quoted(line)} is not two indices. Write one link a line, like '0 1'.")
    a, b = int(match[1]), int(match[2])
    if max(a, b) >= satellites:
        raise InputError(
            f"{place}: there is no satellite {max(a, b)}. "
            f"Indices follow the orbit file's order, from 0 to {satellites - 1}."
        )
    if a == b:
        raise InputError(f"{place}: satellite {a} is linked to itself. Delete the line.")
    return a, b
