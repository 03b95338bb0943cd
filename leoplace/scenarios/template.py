"""A scenario as TOML with every key explained: what `init` writes, and what the reference page shows."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

import tomli_w
from pydantic import BaseModel

from leoplace.scenarios.model import Power, Scenario

_HEAD = "## Every key is optional. Relative paths start from this file's folder."
_UNSET_MATTERS = ("runs", "min_elevation_deg", "lookahead_slots", "mean_lifetime_slots")
"""Leaving one of these keys out is not the same as giving its default, so it is written only if it was set."""
_SWEEP = "## For `leoplace sweep`: keys, each with the values to try."


def commented(scenario: Scenario) -> str:
    grid = [f'"{key}" = {_inline(values, as_given=True)}' for key, values in scenario.sweep.items()]
    example = ['# "workload.arrivals_per_slot" = [200, 400, 800]']
    return "\n".join(
        [_HEAD, "", *_table(scenario, ""), "", *_power(scenario), "", "[sweep]", _SWEEP, *(grid or example), ""]
    )


def _power(scenario: Scenario) -> Iterator[str]:
    """The one table that is absent until it is asked for; then it is shown as an example."""
    examples = {name: field.examples[0] for name, field in Power.model_fields.items() if field.examples}
    for line in ("[power]", *_comment(Power.__doc__), *_table(scenario.power or Power(**examples), "power.")):
        yield line if scenario.power or line.startswith("#") else f"# {line}"


def _table(table: BaseModel, prefix: str) -> Iterator[str]:
    fields = type(table).model_fields
    values = table.model_dump(exclude_none=True)
    inner = [name for name, field in fields.items() if isinstance(field.default, BaseModel)]
    for name, field in fields.items():
        if name in inner or name in ("power", "sweep"):
            continue
        yield from _comment(field.description)
        value = values.get(name)
        if field.examples and not value and value != 0:
            yield f"# {name} = {_inline(field.examples[0])}"
        elif value is None or (name in _UNSET_MATTERS and name not in table.model_fields_set):
            yield f"# {name} = {_inline(field.default)}"
        else:
            yield f"{name} = {_inline(value)}"
    for name in inner:
        yield from ("", f"[{prefix}{name}]", *_comment(type(getattr(table, name)).__doc__))
        yield from _table(getattr(table, name), f"{prefix}{name}.")


def _comment(text: str | None) -> list[str]:
    return textwrap.wrap(" ".join((text or "").split()), 100, initial_indent="## ", subsequent_indent="## ")


def _inline(value: Any, as_given: bool = False) -> str:
    """2.0 is written as 2, unless `as_given`: a sweep's values have no key whose type would bring that back."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(item, as_given)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(_inline(item, as_given) for item in value) + "]"
    whole = not as_given and isinstance(value, float) and value.is_integer()
    return tomli_w.dumps({"v": int(value) if whole else value}).removeprefix("v = ").strip()
