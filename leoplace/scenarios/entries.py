"""The entries of a scenario's `algorithms`, and their labels. Nothing here runs a user's code."""

from __future__ import annotations

import re
from collections.abc import Sequence
from importlib.metadata import entry_points
from typing import Any

import tomli_w
from pydantic import Field, field_validator, model_validator

from leoplace.errors import InputError, suggestion
from leoplace.scenarios.values import Table, listed
from placement import ALGORITHMS, traits_of

PARAMETER = "algorithms."
"""Starts the key of a parameter, as in algorithms.wide.beam_width."""
ENTRY_POINTS = "leoplace.algorithms"
YOUR_OWN = " (your own)"
"""Ends the stored name of a function that was passed from Python, so that a rerun takes no built-in for it."""


class Entry(Table):
    """An algorithm under a name of its own, or with parameters."""

    name: str | None = None
    use: str
    params: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _parameters_in_their_table(cls, values: Any) -> Any:
        if isinstance(values, dict) and (strays := [key for key in values if key not in cls.model_fields]):
            raise ValueError(f"It has {strays[0]}. Give only name, use and params, as in params = {{ KEY = VALUE }}.")
        return values

    @field_validator("name")
    @classmethod
    def _storable_name(cls, name: str | None) -> str | None:
        if name is not None and not is_name(name):
            raise ValueError("That can't be a name. Give text.")
        return name

    @field_validator("params")
    @classmethod
    def _storable_parameters(cls, params: dict[str, Any]) -> dict[str, Any]:
        for key, value in params.items():
            try:
                tomli_w.dumps({key: value})
            except TypeError:
                raise ValueError(
                    f"{key} is {value!r}, which a result file can't hold. Give a number, text, true or false, or a "
                    "list or table of those; bind anything else with functools.partial."
                ) from None
        return params


def is_name(name: object) -> bool:
    """Any text will do that a result file can hold: HDF5 takes no NUL, and UTF-8 no lone surrogate."""
    return isinstance(name, str) and bool(name.strip()) and not re.search("[\0\ud800-\udfff]", name)


def names_in(value: Any) -> list[Any]:
    """`--set algorithms=d-vnfp,greedy` and `[d-vnfp,greedy]` are not TOML, but their meaning is plain."""
    if not isinstance(value, str):
        return listed(value)
    return [name.strip() for name in value.strip("[]").split(",")]


def as_entry(entry: str | Entry) -> Entry:
    return Entry(use=entry) if isinstance(entry, str) else entry


def spec_of(entry: str | Entry) -> str:
    """What an entry runs: a built-in's or a plug-in's name, "file.py:name" or "module:name"."""
    return as_entry(entry).use


def own_spec(function_name: str) -> str:
    """How a stored scenario lists an algorithm that was passed from Python."""
    return function_name + YOUR_OWN if function_name in ALGORITHMS else function_name


def is_built_in(spec: str) -> bool:
    """A baseline is not, where an installed plug-in has its name."""
    if spec not in ALGORITHMS:
        return False
    return not (traits_of(ALGORITHMS[spec]).shares_name and entry_points(group=ENTRY_POINTS, name=spec))


def default_label(spec: str) -> str:
    return spec.removesuffix(YOUR_OWN).rpartition(":")[2]


def labels_of(entries: Sequence[Entry]) -> list[str]:
    """What results call each. One without a name is called after its function, and namesakes are numbered."""
    chosen = [entry.name for entry in entries if entry.name is not None]
    built_in = [entry.use for entry in entries if entry.name is None and is_built_in(entry.use)]
    if twice := [name for name in chosen if chosen.count(name) > 1 or name in built_in]:
        raise InputError(f"algorithms: two are called {twice[0]!r}. Give each its own name.")
    # A user's function must not pass for one of ours.
    ours = {*built_in, *(name for name, each in ALGORITHMS.items() if not traits_of(each).shares_name)}
    labels: list[str] = []
    for entry in entries:
        taken = {*labels, *chosen, *(() if entry.use in built_in else ours)}
        labels.append(entry.name or _first_free(default_label(entry.use), taken))
    return labels


def _first_free(name: str, taken: set[str]) -> str:
    numbered = (f"{name}-{number}" for number in range(2, len(taken) + 2))
    return next(each for each in (name, *numbered) if each not in taken)


def with_parameter(given: Sequence[str | Entry], key: str, value: Any) -> list[Any]:
    """The entries as plain values, with `algorithms.LABEL.PARAMETER` set. None takes the parameter away."""
    entries = [as_entry(each) for each in given]
    labels = labels_of(entries)
    label, _, parameter = key.removeprefix(PARAMETER).rpartition(".")
    if not label:
        raise InputError(f"{key} needs an algorithm and a parameter, as in algorithms.{labels[0]}.{parameter}.")
    if label not in labels:
        raise InputError(f"{key}: no algorithm of the scenario is called {label!r}. {suggestion(label, labels)}")
    position = labels.index(label)
    params = {name: each for name, each in (entries[position].params | {parameter: value}).items() if each is not None}
    changed = {"name": label, "use": entries[position].use, "params": params}
    return [changed if i == position else as_plain(each) for i, each in enumerate(given)]


def as_plain(entry: str | Entry) -> Any:
    return entry if isinstance(entry, str) else entry.model_dump(exclude_none=True)
