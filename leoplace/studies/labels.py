"""Short labels for the values of a varied key."""

from __future__ import annotations

import json
from collections.abc import Iterator
from datetime import date
from typing import Any

LONG = 40
"""Tables that take more characters than this are labelled by what differs between them."""


def labels_of(values: list[Any]) -> list[Any]:
    """Numbers label themselves. The rest get the shortest text that tells them apart."""
    if all(type(value) in (int, float) for value in values):
        return values
    whole = [_in_full(value) for value in values]
    shells = [_shell(value) or text for value, text in zip(values, whole, strict=True)]
    if len(set(shells)) == len(values) and (shells != whole or max(map(len, whole)) <= LONG):
        return shells
    differences = _differences(values)
    shorter = max(map(len, differences)) < max(map(len, whole))
    return differences if shorter and len(set(differences)) == len(values) else whole


def _in_full(value: Any) -> str:
    if isinstance(value, date):
        return value.isoformat().replace("+00:00", "Z")
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def _shell(value: Any) -> str | None:
    if isinstance(value, dict) and {"planes", "per_plane", "altitude_km"} <= value.keys():
        return f"{value['planes']}×{value['per_plane']} at {value['altitude_km']} km"
    return None


def _differences(values: list[Any]) -> list[str]:
    """Each table, or list of tables, without the keys on which all agree."""
    tables = [dict(_leaves(value)) for value in values]
    filled = [table for table in tables if table]
    own = [
        [f"{path[-1]} = {text}" for path, text in table.items() if any(other.get(path) != text for other in filled)]
        for table in tables
    ]
    return [", ".join(parts) or _in_full(value) for parts, value in zip(own, values, strict=True)]


def _leaves(value: Any, path: tuple = ()) -> Iterator[tuple[tuple, str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(item, (*path, key))
    elif isinstance(value, list) and all(isinstance(item, dict) for item in value) and (value or not path):
        for position, item in enumerate(value):
            yield from _leaves(item, (*path, position))
    elif path:
        yield path, _in_full(value)
