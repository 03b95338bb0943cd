"""Epochs that have lost digits, as they do when a spreadsheet saves a file."""

import re
from collections.abc import Sequence

from constellation.basics.errors import InputError, quoted
from constellation.formats.element_set import ElementSet

_FRACTION = re.compile(r"(?::\d\d|T\d{6})[.,]\d")
_SECONDS = re.compile(r"(?<![-+\d])\d\d?:\d\d:\d\d|T\d{6}")
_AT_NODE_DEG = 2.0  # Published epochs are at the equator to a fraction of this; a design's satellites are all round.
_MANY_MINUTES = (
    5  # A generated history has a few distinct minutes past the hour at most. Rounded real epochs have many.
)


def check_epochs(sets: Sequence[ElementSet], written: Sequence[str], source: str) -> list[str]:
    """Refuse epochs cut to the minute or the day, and warn of those cut to the second. `written` is their text."""
    whole = [(each, text) for each, text in zip(sets, written, strict=True) if not _FRACTION.search(text)]
    coarse = [(each, text) for each, text in whole if each.epoch == each.epoch.astype("datetime64[m]")]
    if 2 * len(coarse) < len(whole):  # One time in sixty ends in :00 by chance.
        coarse = [(each, text) for each, text in coarse if not _SECONDS.search(text)]
    if coarse and _have_lost_seconds(coarse):
        raise InputError(
            f"{source}: the epochs have lost digits, as in {quoted(coarse[0][1])}. A spreadsheet does that when it "
            "saves a file, and a satellite moves 450 km in a minute. Download it again, and do not save it from a "
            "spreadsheet. If these epochs are exact, write them in full, like 2026-07-23T12:00:00.000."
        )
    if 2 * len(whole) > len(sets) and _look_measured([each for each, _ in whole]):
        return [
            f"{source}: the epochs are whole seconds, as in {quoted(whole[0][1])}. If a spreadsheet has rounded "
            "them, satellites are up to 8 km off; download it again."
        ]
    return []


def _have_lost_seconds(coarse: list[tuple[ElementSet, str]]) -> bool:
    """A generated fleet has one round epoch for all, or a few in a history. Each real satellite has its own."""
    sets = [each for each, _ in coarse]
    if _look_measured(sets):
        return True
    epochs = {each.epoch for each in sets}
    numbers = {each.catalog_number for each in sets}
    if len(epochs) == 1 or len(sets) == len(epochs) * len(numbers):
        return False
    lacks_seconds = not any(_SECONDS.search(text) for _, text in coarse)
    return lacks_seconds or len({epoch - epoch.astype("datetime64[h]") for epoch in epochs}) >= _MANY_MINUTES


def _look_measured(sets: list[ElementSet]) -> bool:
    """Published sets have their own drag, and are mostly dated as they cross the equator, never at a round time."""
    at_node = {
        each.bstar
        for each in sets
        if each.bstar and each.mean_anomaly_deg % 0.5 and _from_node_deg(each) < _AT_NODE_DEG
    }
    return 2 * len(at_node) > len(sets)


def _from_node_deg(each: ElementSet) -> float:
    return abs((each.arg_perigee_deg + each.mean_anomaly_deg + 180) % 360 - 180)
