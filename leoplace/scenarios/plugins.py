"""Finding algorithms: built in, in a file, in a module, installed as a plug-in, or passed from Python."""

from __future__ import annotations

import importlib
import os
import pickle
import re
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from leoplace.errors import InputError, suggestion
from leoplace.scenarios.user_code import is_local, pack
from placement import ALGORITHMS, Algorithm, Traits, traits_of

ENTRY_POINTS = "leoplace.algorithms"
AlgorithmSpecs = Sequence[str | Algorithm] | Mapping[str, str | Algorithm]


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

    def load(self) -> str | Algorithm:
        """A built-in's name, or a copy of a user's own for one run, so that what it remembers stays in that run."""
        if self.payload is None:
            return self.spec
        try:
            algorithm = pickle.loads(self.payload)
            return algorithm() if isinstance(algorithm, type) else algorithm
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"Algorithm {self.name} could not be started. {where_it_failed(error)}") from error


def find_algorithms(specs: AlgorithmSpecs) -> tuple[Plugin, ...]:
    """A mapping gives each its name. In a list each is named after its function, and namesakes are numbered."""
    if isinstance(specs, Mapping):
        return tuple(replace(_found(spec), name=_checked_name(name)) for name, spec in specs.items())
    plugins: list[Plugin] = []
    for spec in [specs] if isinstance(specs, str) else specs:
        if isinstance(spec, str) and any(spec == plugin.spec for plugin in plugins):
            raise InputError(f"algorithms: {spec!r} is listed twice. Remove one.")
        plugin = _found(spec)
        taken = {other.name for other in plugins} | (set(ALGORITHMS) if plugin.payload else set())
        names = (plugin.name, *(f"{plugin.name}-{number}" for number in range(2, len(taken) + 2)))
        plugins.append(replace(plugin, name=next(name for name in names if name not in taken)))
    return tuple(plugins)


def _found(spec: str | Algorithm) -> Plugin:
    return _named(spec) if isinstance(spec, str) else _passed(spec)


def _checked_name(name: object) -> str:
    """Any text will do that a result file can hold."""
    if not isinstance(name, str) or not name.strip() or re.search("[\0\ud800-\udfff]", name):
        raise InputError(f'algorithms: {name!r} can\'t be a name. Give text, as in {{"mine": function}}.')
    return str(name)


def where_it_failed(error: BaseException) -> str:
    """An exception from users' code, with the last line of theirs that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    # cloudpickle gives the code that it copies this file name.
    theirs = [frame for frame in frames if is_local(frame.filename) or frame.filename == "<dynamic-code>"]
    place = f" (line {theirs[-1].lineno}, in {theirs[-1].name})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"


def _named(spec: str) -> Plugin:
    if spec in ALGORITHMS:
        return Plugin(spec, spec, traits=traits_of(ALGORITHMS[spec]))
    location, colon, name = spec.rpartition(":")
    if not colon:
        installed = {point.name: point for point in entry_points(group=ENTRY_POINTS)}
        if spec not in installed:
            advice = suggestion(spec, [*ALGORITHMS, *installed])
            raise InputError(f'algorithms: there is no algorithm {spec!r}. {advice} Name your own as "file.py:name".')
        point = installed[spec]
        return _imported(spec, spec, point.attr, Path.cwd(), lambda: importlib.import_module(point.module))
    if not location.endswith(".py"):
        return _imported(name, spec, name, Path.cwd(), lambda: importlib.import_module(location))
    if not Path(location).is_file():
        raise InputError(f"algorithms: there is no file {location}. A relative path starts from the scenario's folder.")
    return _imported(name, spec, name, Path(location).parent, lambda: _run_file(Path(location)))


def _run_file(path: Path) -> ModuleType:
    module = sys.modules["leoplace_user_algorithm"] = ModuleType("leoplace_user_algorithm")
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), module.__dict__)
    return module


def _imported(name: str, spec: str, attribute: str, folder: Path, load: Callable[[], ModuleType]) -> Plugin:
    with _importing_from(folder) as newly_imported:
        try:
            module = load()
        except (Exception, SystemExit) as error:
            raise InputError(f"algorithms: {spec} could not be loaded. {where_it_failed(error)}") from None
        algorithm = getattr(module, attribute, None)
        if not callable(algorithm):
            functions = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
            raise InputError(
                f"algorithms: {spec}: it has no function {attribute!r}. {suggestion(attribute, functions)}"
            )
        return _packed(name, spec, algorithm, [module, *newly_imported()])


@contextmanager
def _importing_from(folder: Path) -> Iterator[Callable[[], list[ModuleType]]]:
    """Let a folder's modules be imported, and forget them afterwards so that edits to them are seen."""
    before = set(sys.modules)
    working_folder = os.getcwd()

    def local() -> list[ModuleType]:
        new = (module for name, module in list(sys.modules.items()) if name not in before)
        return [module for module in new if is_local(getattr(module, "__file__", None))]

    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        yield local
    finally:
        os.chdir(working_folder)
        with suppress(ValueError):
            sys.path.remove(str(folder))
        for module in local():
            sys.modules.pop(module.__name__, None)


def _passed(algorithm: Algorithm) -> Plugin:
    if not callable(algorithm):
        raise InputError(f"algorithms: {algorithm!r} is neither a name nor something to call.")
    name = getattr(algorithm, "__name__", type(algorithm).__name__)
    # The stored scenario lists the spec, and running that again must not take a built-in for the user's own.
    return _packed(name, f"{name} (your own)" if name in ALGORITHMS else name, algorithm, [])


def _packed(name: str, spec: str, algorithm: Algorithm, imported: list[ModuleType]) -> Plugin:
    try:
        packed = pack(algorithm, imported)
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(
            f"algorithms: {spec} can't be copied for each run ({error}). Open files and connections inside it."
        ) from None
    return Plugin(name, spec, packed.payload, packed.fingerprint, packed.files, traits_of(algorithm))
