"""Scenario keys that replace one another."""

from typing import Any

ARRIVALS = ("arrivals_per_slot", "arrivals_per_s", "batch", "requests")
LIFETIMES = ("mean_lifetime_slots", "mean_lifetime")
LOOKAHEADS = ("lookahead_slots", "lookahead")

ALTERNATIVES: dict[str, list[tuple[str, ...]]] = {
    "constellation": [("orbits", "walker", "graph")],
    "workload": [ARRIVALS, LIFETIMES],
    "placement": [LOOKAHEADS],
}
"""For each table, the groups of keys of which it has at most one. The first of a group has the default."""

COUNTED_IN_SLOTS = {"workload": LIFETIMES, "placement": LOOKAHEADS}
"""Beside arrivals_per_s, the first key of each pair gives way to the second."""


def one_of(keys: tuple[str, ...], values: Any) -> Any:
    """A table's values, with the group's default switched off if another of its keys is given."""
    given = [key for key in keys if values.get(key) is not None] if isinstance(values, dict) else []
    if len(given) > 1:
        raise ValueError(f"It has both {given[0]} and {given[1]}. Keep one of {', '.join(keys)}.")
    return {**values, keys[0]: None} if given and given != [keys[0]] else values


def in_real_time(keys: tuple[str, str], values: Any, example: str) -> Any:
    """A table's values beside arrivals_per_s, where nothing may be counted in slots."""
    in_slots, in_time = keys
    if not isinstance(values, dict):
        return values
    if values.get(in_slots) is not None:
        raise ValueError(
            f"{in_slots} counts in slots, and workload.arrivals_per_s in seconds. "
            f'Write {in_time} = "{example}" in its place.'
        )
    return {**values, in_slots: None}
