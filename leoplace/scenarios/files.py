"""Reading a scenario, changing its keys, and writing it as TOML."""

from __future__ import annotations

import os
import re
import reprlib
import shlex
import sys
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from pydantic import ValidationError

import constellation
from constellation import bundled_names, read_text
from leoplace import limits
from leoplace.errors import InputError, suggestion
from leoplace.scenarios.alternatives import ALTERNATIVES, COUNTED_IN_SLOTS
from leoplace.scenarios.entries import PARAMETER, with_parameter
from leoplace.scenarios.key_errors import key_errors, known_keys, unknown_key
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.values import NOW

Source = str | os.PathLike[str] | Scenario | Mapping[str, Any]
"""A result's tree is a mapping too. `storage.result_files.open_scenario` takes those, and result files."""

_BACKSLASHES = (
    "Within double quotes a backslash starts an escape, such as \\n or \\t. "
    "Write a Windows path in 'single' quotes, or with forward slashes."
)
_RUN_IT_AGAIN = "Give them to `run` or another study, to simulate their scenario again."
_SITE_KEYS = ("ground.sites", "ground.vehicles", "ground.data_centers", "ground.gateways")
_CODE_KEYS = ("algorithms", "metrics")
_PATH_KEYS = (
    "constellation.orbits",
    "links.pairs",
    *_SITE_KEYS,
    *(f"{key}.file" for key in _SITE_KEYS),
    "workload.requests",
)


def bundled_scenarios() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    folder = package / "experiments" if (package / "experiments").is_dir() else package.parent / "experiments"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_scenario(source: Source = "iridium", overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario. Any study takes the result, which has each table and key as an attribute.

    Args:
        source: A TOML file, a bundled name, another scenario, or a dictionary of the keys that differ from the default.
        overrides: Dotted keys and their values, as `--set` takes them. None puts a key back to its default.

    Returns:
        The scenario. A wrong key or value raises `InputError`.

    Examples:
        ```python
        scenario = leoplace.load_scenario("starlink-shell", {"window.slot": "15s"})
        print(scenario.ground.min_elevation_deg)
        ```
    """
    overrides = checked_keys("overrides", overrides)
    if isinstance(source, Scenario):
        return changed(source, overrides)
    if is_tree(source):
        raise InputError(f"These are results, not a scenario. {_RUN_IT_AGAIN}")
    if isinstance(source, Mapping):
        given = _validated({}, checked_keys("The scenario", source), Path.cwd(), "the scenario", "", "the scenario")
        return changed(given, overrides)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"The scenario is {reprlib.repr(source)}. Give a TOML file, a bundled name or a dictionary of keys."
        )
    path = Path(source) if os.path.isfile(source) else bundled_scenarios().get(str(source))
    if path is None:
        if str(source) in bundled_names() or str(source).startswith("celestrak:"):
            raise _not_a_scenario(str(source), "orbits", "constellation.orbits")
        advice = suggestion(str(source), list(bundled_scenarios()))
        raise InputError(f"{source}: there is no such scenario file or bundled scenario. {advice}")
    try:
        text, _ = read_text(path, limits.SCENARIO_BYTES)
        return from_toml(text, str(source), path.absolute().parent, overrides)
    except (InputError, constellation.InputError) as error:
        raise _other_kind_of_file(source) or InputError(str(error)) from None


def is_tree(thing: object) -> bool:
    """Whether it is an `xarray.DataTree`, without the wait for importing xarray."""
    return "xarray" in sys.modules and isinstance(thing, sys.modules["xarray"].DataTree)


def checked_keys(argument: str, given: Any) -> Mapping[str, Any]:
    """An argument that maps a scenario's dotted keys to values. None is no keys."""
    if given is not None and not (isinstance(given, Mapping) and all(isinstance(key, str) for key in given)):
        raise InputError(f'{argument} is {reprlib.repr(given)}. Give a dictionary whose keys are like "window.slot".')
    return given or {}


def _other_kind_of_file(source: str | os.PathLike[str]) -> InputError | None:
    """What to do with a file that failed as a scenario, if it holds something else that we can read."""
    path = Path(source)
    if path.suffix.lower() == ".toml" or not path.is_file():
        return None
    if path.suffix == ".nc":
        return InputError(f"{source} holds results, not a scenario. {_RUN_IT_AGAIN}")
    with suppress(constellation.InputError):
        constellation.read_orbits(path, checksums="warn")
        return _not_a_scenario(str(source), "orbits", "constellation.orbits")
    with suppress(constellation.InputError):
        constellation.read_sites(path)
        return _not_a_scenario(str(source), "sites", "ground.sites")
    return None


def _not_a_scenario(source: str, content: str, key: str) -> InputError:
    return InputError(
        f"{source} holds {content}, not a scenario. Run it with: leoplace run --set {shlex.quote(f'{key}={source}')}\n"
        f"In Python: leoplace.run({{{key!r}: {source!r}}})"
    )


def from_toml(text: str, name: str, folder: Path, overrides: Mapping[str, Any]) -> Scenario:
    try:
        values = anchored("", tomllib.loads(text), folder)
        if isinstance(values.get("sweep"), dict):
            values["sweep"] = dict(_dotted(values["sweep"]))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except RecursionError:
        raise InputError(f"{name}: it is nested too deeply to be a scenario.") from None
    except ValueError as error:
        raise InputError(f"{name}: not valid TOML: {error}.{_toml_advice(str(error), text)}") from None
    return _validated(values, overrides, folder, name, text)


def _toml_advice(error: str, text: str) -> str:
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    shown = f" The line is: {line.strip(' ')[:100]!r}." if line else ""
    if pasted := re.search("[\u00a0\u200b\u202f\u2018\u2019\u201c\u201d\u2212]", line.partition("#")[0]):
        return f"{shown} It has a {unicodedata.name(pasted[0]).lower()}, as pasted text often does. Type it again."
    if re.search(r'"[^"]*\\', line):
        return f"{shown} {_BACKSLASHES}"
    return (
        f"{shown} Text needs \"quotes\", and a Windows path 'single' ones; "
        "`leoplace init` writes a scenario to start from."
    )


def changed(scenario: Scenario, overrides: Mapping[str, Any], origin: str = "--set") -> Scenario:
    """A copy with some keys set. Relative paths among them start from the current folder."""
    values = scenario.model_dump(exclude_unset=True, exclude_none=True)
    return _validated(values, overrides, scenario.folder, "the scenario", "", origin)


def pinned(scenario: Scenario) -> Scenario:
    """A copy in which a start of "now" is this moment."""
    return changed(scenario, {"window.start": datetime.now(UTC)}) if scenario.window.start == NOW else scenario


def to_toml(scenario: Scenario) -> str:
    """With every default written out, but for one that a replayed file could still change."""
    values = scenario.model_dump(exclude_none=True, exclude=None if scenario.sweep else {"sweep"})
    if "lookahead_slots" not in scenario.placement.model_fields_set:
        values["placement"].pop("lookahead_slots", None)
    return tomli_w.dumps(values)


def _validated(
    values: dict[str, Any],
    overrides: Mapping[str, Any],
    folder: Path,
    name: str,
    text: str,
    origin: str = "--set",
) -> Scenario:
    parameters = {key: value for key, value in overrides.items() if key.startswith(PARAMETER)}
    if parameters:  # they name algorithms by label, and labels are known only once the rest is
        others = {key: value for key, value in overrides.items() if key not in parameters}
        return _with_parameters(_validated(values, others, folder, name, text, origin), parameters, origin)
    if overrides.get("workload.arrivals_per_s") is not None:
        _drop_keys_in_slots(values)
    for key, value in overrides.items():
        _assign(values, key, anchored(key, plain(value), Path.cwd()), origin)
    try:
        scenario = Scenario.model_validate(values)
    except ValidationError as error:
        lines = []
        for key, message in list(key_errors(error).items())[:10]:
            overridden = any(key.startswith(other) or other.startswith(key) for other in overrides)
            lines.append(f"{origin if overridden else name + _line_of(key, text)}: {message}")
        raise InputError("\n".join(lines)) from None
    scenario.set_folder(folder)
    return scenario


def _with_parameters(scenario: Scenario, parameters: Mapping[str, Any], origin: str) -> Scenario:
    for key, value in parameters.items():
        try:
            entries = with_parameter(scenario.algorithms, key, plain(value))
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        scenario = changed(scenario, {"algorithms": entries}, origin)
    return scenario


def _assign(values: dict[str, Any], key: str, value: Any, origin: str) -> None:
    if key.startswith("sweep."):
        tables = ["sweep"]
        last = key.removeprefix("sweep.").strip('"')
    elif key in known_keys():
        *tables, last = key.split(".")
    elif inner := re.fullmatch(r"(ground\.\w+\.(?:columns|where))\.(.+)", key):
        tables = inner[1].split(".")
        last = inner[2].strip('"')
    else:
        raise InputError(f"{origin}: {unknown_key(key)}")
    table = values
    for name in tables:
        _drop_alternatives(values, table, name)
        if f"ground.{name}" in _SITE_KEYS and isinstance(table.get(name), str) and table is values.get("ground"):
            table[name] = {"file": table[name]}
        table = table.setdefault(name, {})
        if not isinstance(table, dict):
            raise InputError(f"{origin}: {key} can't be set, because {name} is not one table. Set {name} whole.")
    if value is None:
        table.pop(last, None)
    else:
        _drop_alternatives(values, table, last)
        table[last] = value


def _drop_alternatives(values: dict[str, Any], table: dict[str, Any], key: str) -> None:
    groups = [keys for name, groups in ALTERNATIVES.items() if table is values.get(name) for keys in groups]
    for other in {other for keys in groups if key in keys for other in keys} - {key}:
        table.pop(other, None)


def _drop_keys_in_slots(values: dict[str, Any]) -> None:
    for name, (in_slots, _) in COUNTED_IN_SLOTS.items():
        if isinstance(values.get(name), dict):
            values[name].pop(in_slots, None)


def plain(value: Any) -> Any:
    """Python's and numpy's values as TOML would give them."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, constellation.Site | constellation.Walker):
        return plain(vars(value))
    if isinstance(value, os.PathLike | np.datetime64):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value


def _dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        yield from _dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def anchored(key: str, value: Any, folder: Path) -> Any:
    """A key's value with every relative path in it made absolute."""
    if key == "algorithms" and isinstance(value, dict):  # its name and its parameters are not paths
        return {name: anchored(key, item, folder) if name == "use" else item for name, item in value.items()}
    if isinstance(value, dict) and ("." not in key or key in _SITE_KEYS):
        return {name: anchored(f"{key}.{name}".lstrip("."), item, folder) for name, item in value.items()}
    if isinstance(value, list) and key in (*_PATH_KEYS, *_CODE_KEYS):
        return [anchored(key, item, folder) for item in value]
    if not isinstance(value, str) or not value:
        return value
    if key in _CODE_KEYS:
        file, _, name = value.rpartition(":")
        return f"{_absolute(file, folder)}:{name}" if file.endswith(".py") and "," not in file else value
    named = key == "constellation.orbits" and (value.startswith("celestrak:") or value in bundled_names())
    named |= key in _SITE_KEYS and value.startswith("cities:")
    return _absolute(value, folder) if key in _PATH_KEYS and not named else value


def _absolute(path: str, folder: Path) -> str:
    absolute = os.path.normpath(folder / os.path.expanduser(path))
    if re.search("[\b\t\n\f\r]", path) and not os.path.lexists(absolute):
        raise InputError(f"{path!r}: no such file. {_BACKSLASHES}")
    return absolute


def _line_of(key: str, text: str) -> str:
    """Where a key stands in a file, as " line N"; the nearest enclosing key's line if it is inline."""
    parts = re.sub(r"\[\d+]", "", key).split(".")
    table = ""
    lines: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[+\s*([\w.]+)\s*]", line):
            table = header[1] + "."
            lines.setdefault(header[1], number)
        elif assignment := re.match(r'\s*"?([\w.-]+)"?\s*=', line):
            lines.setdefault(table + assignment[1], number)
    enclosing = (".".join(parts[:count]) for count in range(len(parts), 0, -1))
    return next((f" line {lines[name]}" for name in enclosing if name in lines), "")
