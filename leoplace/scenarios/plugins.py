"""Finding algorithms: built in, in a file, in a module, installed as a plug-in, or passed from Python."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from leoplace.errors import InputError, suggestion
from leoplace.scenarios.entries import (
    ENTRY_POINTS,
    Entry,
    is_built_in,
    is_name,
    labels_of,
    own_spec,
)
from leoplace.scenarios.files import plain
from leoplace.scenarios.key_errors import key_errors
from leoplace.scenarios.named_code import from_module, named_code, packed, where_it_failed
from leoplace.scenarios.parameters import Accepted, Tuned, check_values
from leoplace.scenarios.user_code import Packed
from placement import ALGORITHMS, Algorithm, Traits, traits_of

AlgorithmSpec = str | Callable[..., Any] | Entry | Mapping[str, Any]
"""A mapping has the keys of an `Entry`, and its `use` may be a function."""
AlgorithmSpecs = Sequence[AlgorithmSpec] | Mapping[str, AlgorithmSpec]


@dataclass(frozen=True)
class Plugin:
    """An algorithm in a form that can travel to a worker."""

    name: str
    spec: str
    payload: bytes | None = None
    """A user's algorithm, pickled with any code of it that is not installed. None for a built-in."""
    fingerprint: str = ""
    files: tuple[Path, ...] = ()
    """The user's files that hold its code."""
    traits: Traits = field(default_factory=Traits)
    accepted: Accepted = field(default_factory=Accepted)
    params: Mapping[str, Any] = field(default_factory=dict)

    @property
    def entry(self) -> str | Entry:
        """How a scenario lists it."""
        if not self.params and [self.name] == labels_of([Entry(use=self.spec)]):
            return self.spec
        return Entry(name=self.name, use=self.spec, params=dict(self.params))

    def check_parameters(self) -> None:
        self.accepted.check(self.name, self.params)
        if self.payload is None and (keywords := self.accepted.split(self.params)[1]):
            check_values(self.name, ALGORITHMS[self.spec], keywords)

    def load(self) -> str | Algorithm:
        """A built-in's name, or a copy of a user's own for one run, so that what it remembers stays in that run."""
        settings, keywords = self.accepted.split(self.params)
        if self.payload is None:
            return Tuned(ALGORITHMS[self.spec], settings, keywords, self.spec) if self.params else self.spec
        try:
            algorithm = pickle.loads(self.payload)
            if isinstance(algorithm, type):
                algorithm = algorithm(**keywords)
                keywords = {}
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"Algorithm {self.name} could not be started. {where_it_failed(error)}") from error
        return Tuned(algorithm, settings, keywords) if settings or keywords else algorithm


def find_algorithms(specs: AlgorithmSpecs | Sequence[Plugin]) -> tuple[Plugin, ...]:
    """A mapping gives each its name. In a list each is named after its function, and namesakes are numbered."""
    if isinstance(specs, Mapping):
        tables = [_table(spec) | {"name": _checked_name(name)} for name, spec in specs.items()]
    else:
        listed: list[Any] = list(specs) if isinstance(specs, Iterable) and not isinstance(specs, str) else [specs]
        if listed and all(isinstance(spec, Plugin) for spec in listed):  # found already
            return tuple(listed)
        names = [spec for spec in listed if isinstance(spec, str)]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"algorithms: {twice[0]!r} is listed twice. Remove one.")
        tables = [_table(spec) for spec in listed]
    if not tables:
        raise InputError("algorithms is empty. Give at least one.")
    plugins = [_found(table.get("use")) for table in tables]
    entries = [_entry(table | {"use": plugin.spec}) for table, plugin in zip(tables, plugins, strict=True)]
    return tuple(
        replace(plugin, name=label, params=entry.params)
        for plugin, entry, label in zip(plugins, entries, labels_of(entries), strict=True)
    )


def with_parameters_of(entries: Iterable[str | Entry], plugins: Iterable[Plugin]) -> tuple[Plugin, ...]:
    """Algorithms that were passed from Python, with the parameters that a scenario has under their names."""
    params = {entry.name: entry.params for entry in entries if isinstance(entry, Entry)}
    return tuple(replace(plugin, params=params.get(plugin.name, plugin.params)) for plugin in plugins)


def _table(spec: AlgorithmSpec) -> dict[str, Any]:
    return dict(spec) if isinstance(spec, Entry | Mapping) else {"use": spec}


def _entry(table: dict[str, Any]) -> Entry:
    try:
        return Entry.model_validate(plain(table))
    except ValidationError as error:
        found = error.errors()[0]
        fix = found["ctx"]["error"] if not found["loc"] else next(iter(key_errors(error).values()))
        raise InputError(f"algorithms: {table['use']}: {fix}") from None


def _checked_name(name: object) -> str:
    if not is_name(name):
        raise InputError(f'algorithms: {name!r} can\'t be a name. Give text, as in {{"mine": function}}.')
    return str(name)


def _found(use: object) -> Plugin:
    """With no label yet."""
    if isinstance(use, str):
        return _named(use)
    if not callable(use):
        raise InputError(f"algorithms: {use!r} is neither a name nor something to call.")
    spec = own_spec(getattr(use, "__name__", type(use).__name__))
    return _users(spec, use, packed(f"algorithms: {spec}", use))


def _named(spec: str) -> Plugin:
    if is_built_in(spec):
        return Plugin(spec, spec, traits=traits_of(ALGORITHMS[spec]), accepted=Accepted.of(ALGORITHMS[spec]))
    if ":" in spec:
        return _users(spec, *named_code("algorithms", spec))
    installed = {point.name: point for point in entry_points(group=ENTRY_POINTS)}
    if spec not in installed:
        advice = suggestion(spec, [*ALGORITHMS, *installed])
        raise InputError(f'algorithms: there is no algorithm {spec!r}. {advice} Name your own as "file.py:name".')
    return _users(spec, *from_module("algorithms", spec, installed[spec].module, installed[spec].attr))


def _users(spec: str, algorithm: Any, code: Packed) -> Plugin:
    return Plugin(spec, spec, code.payload, code.fingerprint, code.files, traits_of(algorithm), Accepted.of(algorithm))
