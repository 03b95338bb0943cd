"""Finding algorithms: built in, in a file, in a module, installed as a plug-in, or passed from Python."""

from __future__ import annotations

import hashlib
import importlib
import pickle
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

import cloudpickle

from leoplace.errors import InputError, suggestion
from placement import Algorithm
from placement.solvers.algorithms import ALGORITHMS

ENTRY_POINTS = "leoplace.algorithms"
_OURS = ("leoplace", "placement", "constellation")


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

    @property
    def looks_ahead(self) -> bool:
        return self.payload is not None or self.spec == "horizon"

    def load(self) -> Algorithm:
        """A copy of its own for one run, so that what it remembers can't depend on how runs are shared out."""
        if self.payload is None:
            return ALGORITHMS[self.spec]
        algorithm = pickle.loads(self.payload)
        return algorithm() if isinstance(algorithm, type) else algorithm


def find_algorithms(specs: Sequence[str | Algorithm]) -> tuple[Plugin, ...]:
    """Each is named after its function; namesakes are numbered."""
    plugins: list[Plugin] = []
    for spec in specs:
        if isinstance(spec, str) and any(spec == plugin.spec for plugin in plugins):
            raise InputError(f"algorithms: {spec!r} is listed twice. Remove one.")
        plugin = _named(spec) if isinstance(spec, str) else _passed(spec)
        taken = {other.name for other in plugins} | (set(ALGORITHMS) if plugin.payload else set())
        names = (plugin.name, *(f"{plugin.name}-{number}" for number in range(2, len(taken) + 2)))
        plugins.append(replace(plugin, name=next(name for name in names if name not in taken)))
    return tuple(plugins)


def where_it_failed(error: BaseException) -> str:
    """An exception from users' code, with the last line of theirs that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    # cloudpickle gives the code that it copies this file name.
    theirs = [frame for frame in frames if _is_local(frame.filename) or frame.filename == "<dynamic-code>"]
    place = f" (line {theirs[-1].lineno}, in {theirs[-1].name})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"


def _named(spec: str) -> Plugin:
    if spec in ALGORITHMS:
        return Plugin(spec, spec)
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
        except Exception as error:
            raise InputError(f"algorithms: {spec} could not be loaded. {where_it_failed(error)}") from None
        algorithm = getattr(module, attribute, None)
        if not callable(algorithm):
            functions = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
            raise InputError(
                f"algorithms: {spec}: it has no function {attribute!r}. {suggestion(attribute, functions)}"
            )
        modules = [module, *newly_imported()]
        payload = _pickled(algorithm, [each for each in modules if _is_local(each.__file__)], spec)
    files = sorted({Path(each.__file__) for each in modules if each.__file__})
    code = attribute.encode() + b"".join(file.read_bytes() for file in files if file.is_file())
    # The payload also has whatever the code read while it was imported.
    return Plugin(name, spec, payload, hashlib.sha256(code + payload).hexdigest(), tuple(files))


@contextmanager
def _importing_from(folder: Path) -> Iterator[Callable[[], list[ModuleType]]]:
    """Let a folder's modules be imported, and forget them afterwards so that edits to them are seen."""
    before = set(sys.modules)

    def local() -> list[ModuleType]:
        new = (module for name, module in list(sys.modules.items()) if name not in before)
        return [module for module in new if _is_local(getattr(module, "__file__", None))]

    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        yield local
    finally:
        sys.path.remove(str(folder))
        for module in local():
            sys.modules.pop(module.__name__, None)


def _passed(algorithm: Algorithm) -> Plugin:
    if not callable(algorithm):
        raise InputError(f"algorithms: {algorithm!r} is neither a name nor something to call.")
    name = getattr(algorithm, "__name__", type(algorithm).__name__)
    module = sys.modules.get(getattr(algorithm, "__module__", ""))
    payload = _pickled(algorithm, [module] if module and _is_local(getattr(module, "__file__", None)) else [], name)
    return Plugin(name, name, payload, hashlib.sha256(payload).hexdigest())


def _pickled(algorithm: Algorithm, by_value: list[ModuleType], spec: str) -> bytes:
    modules = {module for module in by_value if module.__name__ in sys.modules}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(algorithm)
    except Exception as error:
        raise InputError(
            f"algorithms: {spec} can't be copied for each run ({error}). Open files and connections inside it."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _is_local(file: str | None) -> bool:
    """Whether a file is the user's own, as against installed or ours."""
    if not file or not file.endswith(".py"):
        return False
    path = Path(file).absolute()
    theirs = [Path(traceback.__file__).parent, *(Path(__file__).parents[2] / package for package in _OURS)]
    return not {"site-packages", "dist-packages"} & set(path.parts) and not any(map(path.is_relative_to, theirs))
