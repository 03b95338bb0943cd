"""Lengths of time as people write them: "100ms", "90s", "1h30m", "2 days"."""

import re
from decimal import Decimal
from functools import lru_cache

SECOND_US = 10**6
DAY_US = 86_400 * SECOND_US

_UNITS_US = {
    spelling: length
    for spellings, length in {
        "ms": 1_000,
        "s sec secs second seconds": SECOND_US,
        "m min mins minute minutes": 60 * SECOND_US,
        "h hr hrs hour hours": 3_600 * SECOND_US,
        "d day days": DAY_US,
        "w week weeks": 7 * DAY_US,
    }.items()
    for spelling in spellings.split()
}
_PART = r"(\d{1,12}(?:\.\d{1,12})?|\.\d{1,12}) *([a-z]+) *"


@lru_cache(maxsize=256)  # a slot's length is asked for in every slot
def microseconds(text: str) -> int:
    plain = text.strip().lower()
    parts = re.findall(_PART, plain[:100])
    if not re.fullmatch(f"(?:{_PART}){{1,6}}", plain) or any(unit not in _UNITS_US for _, unit in parts):
        raise ValueError('Write a number and a unit (ms, s, m, h, d), such as "90s" or "1h30m".')
    total = int(sum(Decimal(number) * _UNITS_US[unit] for number, unit in parts))
    if total > 36_525 * DAY_US:
        raise ValueError("Give at most 100 years.")
    return total


def in_words(seconds: float) -> str:
    for unit, length in (("d", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.3g} s"
