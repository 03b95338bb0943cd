"""Figures and lists as text, the same in tables and in findings."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from leoplace.analysis.measures import AGAINST, MEASURES, Measure
from leoplace.analysis.summaries import Estimate, Row
from leoplace.simulation.metrics import COUNT

Added = Mapping[str, Measure]
"""The measures of a result that are not built in."""
NONE_ADDED: Added = {}

NOTHING = "–"
PART = "– "
"""Starts the label of a measure that is a part of the one above it."""
_LONE_LABELS = {
    "shadow_energy_wh": "Computing energy in shadow (Wh)",
    "broken_no_power": "Broken for lack of power",
    "setup_timed_share": "Requests with a set-up delay (%)",
    "optimality_gap": "Gap on the first objective not proven",
}
_ROUNDING = 1e-9
_FILE = re.compile(r"[^=\[{]*\.[A-Za-z]\w*")


def written(measure: str, value: Estimate, signed: bool = False, added: Added = NONE_ADDED) -> str:
    """A mean with its interval if it has one, in the units of the measure's label."""
    shown = measure_named(measure, added)
    mean = value.mean * shown.scale
    half = value.half * shown.scale
    if math.isnan(mean):
        return NOTHING
    rounded = round(mean, shown.decimals) + 0  # adding zero turns -0.0 into 0.0
    text = f"{rounded:{'+' if signed else ''},.{shown.decimals}f}"
    return f"{text} ±{half:,.{shown.decimals}f}" if half > _ROUNDING else text


def figure(row: Row, name: str, added: Added = NONE_ADDED) -> str:
    """A row's measure or paired difference. A case has no difference from itself."""
    measure, is_difference, _ = name.partition(AGAINST)
    value = Estimate.within(row, name)
    if is_difference and value.mean == 0 and not value.half > 0:
        return NOTHING
    return written(measure, value, bool(is_difference), added)


def measure_named(name: str, added: Added = NONE_ADDED) -> Measure:
    return added[name] if name in added else MEASURES[name]


def label(name: str, added: Added = NONE_ADDED) -> str:
    """For a row or column that follows the measure which it is a part of, or a paired difference of."""
    measure, is_difference, other = name.partition(AGAINST)
    shown = measure_named(measure, added)
    if not is_difference:
        return shown.label
    units = "points" if shown.scale == 100 else shown.units
    return f"Against the {other.replace('_', ' ')}{'' if units == COUNT else f' ({units})'}"


def lone_label(name: str, added: Added = NONE_ADDED) -> str:
    """As `label`, but it needs no other row or column to make sense."""
    measure, is_difference, _ = name.partition(AGAINST)
    text = label(name, added)
    if is_difference:
        return f"{lone_label(measure, added).partition(' (')[0]}, a{text[1:]}"
    if name in added or not text.startswith(PART):
        return text
    words = text.removeprefix(PART)
    if name.startswith("local_"):
        return f"Refused: {words}"
    return _LONE_LABELS.get(name, words[0].upper() + words[1:])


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
