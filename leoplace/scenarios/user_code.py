"""A user's algorithm, packed with all of their own code that it needs, and a fingerprint of that."""

from __future__ import annotations

import dis
import hashlib
import importlib.util
import io
import re
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

_OURS = ("leoplace", "placement", "constellation")
_NOT_THE_USERS = (Path(traceback.__file__).parent, *(Path(__file__).parents[2] / package for package in _OURS))


@dataclass(frozen=True)
class Packed:
    """An algorithm that `pickle.loads` restores anywhere that has the same installed packages."""

    payload: bytes
    fingerprint: str
    """Changes with its code, its state, and the content of each of `files`."""
    files: tuple[Path, ...]


def is_local(file: str | None) -> bool:
    """Whether a file is the user's own Python, as against installed or ours."""
    if not isinstance(file, str) or not file.endswith(".py"):
        return False
    path = Path(file).absolute()
    return not {"site-packages", "dist-packages"} & set(path.parts) and not any(
        map(path.is_relative_to, _NOT_THE_USERS)
    )


def pack(algorithm: Any, imported: Iterable[ModuleType] = ()) -> Packed:
    """Pack an algorithm with every local module that it reaches. The files of `imported` also count as its code.

    Raises whatever pickling does, if the algorithm itself can't be copied.
    """
    modules = {module for module in imported if module.__file__}
    home = sys.modules.get(getattr(algorithm, "__module__", None) or "")
    carried = {module for module in (home, *modules) if module and is_local(getattr(module, "__file__", None))}
    survey = _Survey.of(algorithm, carried)
    # A module that holds a lock or an open file can't be copied. It is then imported where the algorithm runs.
    with suppress(Exception):
        while not survey.modules <= carried:
            survey, carried = _Survey.of(algorithm, carried | survey.modules), carried | survey.modules
    # The script that starts a study is left out: adding a value to its sweep must not void the saved tasks.
    files = {Path(str(each.__file__)) for each in modules | carried | survey.modules if each.__name__ != "__main__"}
    paths = sorted(path.absolute() for path in files | _imported_later(survey.code) if path.is_file())
    digest = hashlib.sha256(survey.pickled.getvalue())
    for path in paths:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    with _by_value(carried):
        return Packed(cloudpickle.dumps(algorithm), digest.hexdigest(), tuple(paths))


class _Survey(cloudpickle.Pickler):
    """A trial pickle, the same in every process, that notes the local modules and the code that it meets."""

    def __init__(self) -> None:
        self.pickled = io.BytesIO()
        super().__init__(self.pickled)
        self.modules: set[ModuleType] = set()
        self.code: list[CodeType] = []

    @classmethod
    def of(cls, algorithm: Any, carried: set[ModuleType]) -> _Survey:
        survey = cls()
        with _by_value(carried):
            survey.dump(algorithm)
        return survey

    def reducer_override(self, thing: Any) -> Any:
        module = sys.modules.get(thing.__module__) if isinstance(thing, type | FunctionType) else thing
        if isinstance(module, ModuleType) and is_local(getattr(module, "__file__", None)):
            self.modules.add(module)
        if isinstance(thing, CodeType):
            self.code.append(thing)
        reduced = super().reducer_override(thing)
        if not isinstance(thing, type) or reduced is NotImplemented:
            return reduced
        # cloudpickle tags each class that it copies with a random id.
        arguments = tuple(
            None if isinstance(each, str) and re.fullmatch("[0-9a-f]{32}", each) else each for each in reduced[1]
        )
        return reduced[0], arguments, *reduced[2:]


def _by_value(modules: set[ModuleType]) -> ExitStack:
    stack = ExitStack()
    for module in modules:
        if module.__name__ in sys.modules and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
    return stack


def _imported_later(functions: list[CodeType]) -> set[Path]:
    """The local files that `import` statements inside these functions lead to, directly or not."""
    found: set[Path] = set()
    waiting = list(functions)
    while waiting:
        code = waiting.pop()
        waiting += [each for each in code.co_consts if isinstance(each, CodeType)]
        for path in set(_imported_by(code)) - found:
            found.add(path)
            with suppress(OSError, SyntaxError, ValueError):
                waiting.append(compile(path.read_bytes(), str(path), "exec", dont_inherit=True))
    return found


def _imported_by(code: CodeType) -> Iterator[Path]:
    """Nothing is imported to find out, so a package counts whole."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, step in zip(steps, steps[2:], strict=False):
        if step.opname != "IMPORT_NAME":
            continue
        files: Iterable[Path] = ()
        with suppress(ImportError, ValueError, IndexError):
            files = (
                Path(code.co_filename).parents[level.argval - 1].rglob("*.py")
                if level.argval
                else _files_of(step.argval)
            )
        yield from (path for path in files if is_local(str(path)))


def _files_of(name: str) -> list[Path]:
    spec = importlib.util.find_spec(name.partition(".")[0])
    if spec is None or (spec.origin and not is_local(spec.origin)):
        return []
    folders = spec.submodule_search_locations or ()
    return [path for folder in folders for path in Path(folder).rglob("*.py")] or [Path(spec.origin or "")]
