"""Figures and lists as text, the same in tables and in findings."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

from leoplace.analysis.measures import AGAINST, MEASURES
from leoplace.analysis.summaries import Estimate, Row

NOTHING = "–"
_ROUNDING = 1e-9
_FILE = re.compile(r"[^=\[{]*\.[A-Za-z]\w*")


def written(measure: str, value: Estimate, signed: bool = False) -> str:
    """A mean with its interval if it has one, in the units of the measure's label."""
    scale = MEASURES[measure].scale
    decimals = MEASURES[measure].decimals
    mean = value.mean * scale
    half = value.half * scale
    if math.isnan(mean):
        return NOTHING
    text = f"{round(mean, decimals) + 0:{'+' if signed else ''},.{decimals}f}"
    return f"{text} ±{half:,.{decimals}f}" if half > _ROUNDING else text


def figure(row: Row, name: str) -> str:
    """A row's measure or paired difference. A case has no difference from itself."""
    measure, is_difference, _ = name.partition(AGAINST)
    value = Estimate.within(row, name)
    if is_difference and value.mean == 0 and not value.half > 0:
        return NOTHING
    return written(measure, value, signed=bool(is_difference))


def label(name: str) -> str:
    """A measure's heading. That of a paired difference is for the column after its measure's."""
    measure, is_difference, other = name.partition(AGAINST)
    if not is_difference:
        return MEASURES[name].label
    return f"Against the {other} ({'points' if MEASURES[measure].scale == 100 else MEASURES[measure].units})"


def setting(value: Any) -> str:
    """A varied key's value, as it was typed."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def short_settings(values: Sequence[Any]) -> list[str]:
    """Each `setting` of one key, and files with no more of their folders than it takes to tell them apart."""
    texts = [setting(value) for value in values]
    parts = {text: re.split(r"[/\\]", text) if _FILE.fullmatch(text) else [text] for text in texts}
    for depth in range(1, max(map(len, parts.values()), default=0)):
        short = {text: "/".join(each[-depth:]) for text, each in parts.items()}
        if len(set(short.values())) == len(short):
            return [short[text] for text in texts]
    return texts


def listing(items: Sequence[str], last: str = "and", most: int = 5) -> str:
    """As in "a, b and c". Past `most` items, the rest are counted."""
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)
