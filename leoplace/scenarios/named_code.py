"""Loading the code that a scenario names as "file.py:name" or "module:name": algorithms and metrics alike."""

from __future__ import annotations

import importlib
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from leoplace.errors import InputError, suggestion
from leoplace.scenarios.user_code import Packed, is_local, pack

_FILE_MODULE = "leoplace_user_algorithm"


def named_code(key: str, spec: str) -> tuple[Any, Packed]:
    """What a spec names, and the same packed for a worker. `key` is the scenario's, for error messages."""
    location, _, name = spec.rpartition(":")
    if not location.endswith(".py"):
        return from_module(key, spec, location, name)
    path = Path(location)
    if not path.is_file():
        raise InputError(f"{key}: there is no file {location}. A relative path starts from the scenario's folder.")
    return _imported(f"{key}: {spec}", name, path.parent, lambda: _run_file(path))


def from_module(key: str, spec: str, module: str, name: str) -> tuple[Any, Packed]:
    return _imported(f"{key}: {spec}", name, Path.cwd(), lambda: importlib.import_module(module))


def packed(what: str, function: Any, imported: Sequence[ModuleType] = ()) -> Packed:
    """`what` begins the error message."""
    try:
        return pack(function, imported)
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(
            f"{what} can't be copied for each run ({error}). Open files and connections inside it."
        ) from None


def where_it_failed(error: BaseException) -> str:
    """An exception from users' code, with the last line of theirs that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    # cloudpickle gives the code that it copies this file name.
    theirs = [frame for frame in frames if is_local(frame.filename) or frame.filename == "<dynamic-code>"]
    place = f" (line {theirs[-1].lineno}, in {theirs[-1].name})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"


def _run_file(path: Path) -> ModuleType:
    module = sys.modules[_FILE_MODULE] = ModuleType(_FILE_MODULE)
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), module.__dict__)
    return module


def _imported(what: str, name: str, folder: Path, load: Callable[[], ModuleType]) -> tuple[Any, Packed]:
    with _importing_from(folder) as newly_imported:
        try:
            module = load()
        except (Exception, SystemExit) as error:
            raise InputError(f"{what} could not be loaded. {where_it_failed(error)}") from None
        function = getattr(module, name, None)
        if not callable(function):
            functions = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
            raise InputError(f"{what}: it has no function {name!r}. {suggestion(name, functions)}")
        return function, packed(what, function, [module, *newly_imported()])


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
