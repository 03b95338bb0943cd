"""pydantic's errors, said in terms of the scenario's keys."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from leoplace.scenarios.model import Scenario

_KEYS_OFFERED = 3
_NEARLY_THE_SAME = 0.85
"""Whole keys of one table share its name, which alone makes them pass difflib's usual 0.6."""
_OUR_WORD = {"deadline": "max_delay_ms", "deadline_ms": "max_delay_ms"}
"""Keys that people look for under names which are nothing like ours."""
_FIXES = {
    "int_type": "Give a whole number.",
    "float_type": "Give a number.",
    "string_type": "Give text in quotes.",
    "bool_type": "Give true or false.",
    "list_type": "Give a list in [brackets].",
    "model_type": "Give a table of keys.",
    "dict_type": "Give a table of keys.",
    "finite_number": "Give a finite number.",
    "greater_than": "Give more than {gt:g}.",
    "greater_than_equal": "Give {ge:g} or more.",
    "less_than": "Give less than {lt:g}.",
    "less_than_equal": "The limit is {le:,.0f}.",
    "too_short": "Give at least {min_length}.",
    "too_long": "Give at most {max_length}.",
    "literal_error": "Give {expected}.",
    "value_error": "{error}",
}


@cache
def known_keys() -> tuple[str, ...]:
    return tuple(_keys_of(Scenario, ""))


def _keys_of(model: type[BaseModel], prefix: str) -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + name
        for inner in set(_models_in(field.annotation)):
            yield from _keys_of(inner, f"{prefix}{name}.")


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def unknown_key(key: str) -> str:
    """Offers the few keys that may be meant, or else those of the nearest table that does exist."""
    plain = re.sub(r"\[\d+]", "", key)
    known = list(dict.fromkeys(known_keys()))
    tables = {other.rpartition(".")[0] for other in known}
    table = max((each for each in tables if plain.startswith(f"{each}.")), key=len, default="")
    name = plain.rpartition(".")[2]
    siblings = {other.rpartition(".")[2]: other for other in known if other.rpartition(".")[0] == table}
    meant = (
        [other for other in known if other.rpartition(".")[2] == _OUR_WORD.get(name, name)]
        or [other for other in known if other.startswith(f"{plain}_")]
        or [siblings[close] for close in get_close_matches(name, siblings, n=1)]
        or get_close_matches(plain, known, n=1, cutoff=_NEARLY_THE_SAME)
    )
    if meant:
        nearest_the_top = sorted(meant, key=lambda other: other.count("."))[:_KEYS_OFFERED]
        return f"unknown key {key}. Did you mean {' or '.join(nearest_the_top)}?"
    return f"unknown key {key}. {f'[{table}]' if table else 'A scenario'} has {', '.join(siblings)}."


def key_errors(error: ValidationError) -> dict[str, str]:
    """For each key that is wrong, what is wrong and the fix."""
    known = {key.rpartition(".")[2] for key in known_keys()}
    found: dict[str, list[Mapping[str, Any]]] = {}
    for detail in error.errors():
        location = detail["loc"]
        named = len(location) - 1 if detail["type"] == "extra_forbidden" else 1 if location[0] == "sweep" else -1
        # A union adds the name of each of its members to the location.
        parts = [part for i, part in enumerate(location) if isinstance(part, int) or part in known or i == named]
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts)[1:]
        found.setdefault(key, []).append(detail)
    deepest = [key for key in found if not any(other.startswith((f"{key}.", f"{key}[")) for other in found)]
    return {key: _say(key, found[key]) for key in deepest}


def _say(key: str, details: list[Mapping[str, Any]]) -> str:
    first = details[0]
    if first["type"] == "extra_forbidden":
        return unknown_key(key)
    if first["type"] == "missing":
        return f"{key} is missing. Add it."
    telling = [detail for detail in details if not detail["type"].endswith("_type")] or details
    fixes = [_FIXES.get(d["type"], "{msg}.").format(**d.get("ctx", {}), msg=d["msg"]) for d in telling]
    fix = " Or: ".join(dict.fromkeys(fixes))
    value = repr(first["input"])
    return f"{key}: {fix}" if isinstance(first["input"], dict) else f"{key} = {value[:80]}. {fix}"
