"""A result file looks like data, so it must not make leoplace read other files or run code unannounced."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import constellation
from leoplace.errors import InputError, ResultWarning
from leoplace.feedback import Feedback, printable
from leoplace.scenarios.entries import YOUR_OWN, is_built_in, spec_of
from leoplace.scenarios.files import anchored, changed, plain
from leoplace.scenarios.model import Scenario
from placement import ALGORITHMS, traits_of

_BEFORE_THE_BASELINES = ("0.1.", "0.2.")


def texts_in(value: Any) -> Iterator[str]:
    """Every piece of text in a value, at any depth."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from texts_in(item)


def paths_in(scenario: Scenario) -> list[str]:
    """The files that a scenario names, those of its code included. Loading it has made them absolute."""
    texts = [text for text in texts_in(scenario.model_dump(exclude_defaults=True)) if os.path.isabs(text)]
    return [text.rpartition(":")[0] if ".py:" in text else text for text in texts]


class NamedByUser:
    """The files and code that the user named in this command, as against those that a result file names."""

    def __init__(self, *values: Any):
        given = set(texts_in(plain(values)))
        given |= {part.strip() for text in given for part in text.strip("[]").split(",")}
        files = {os.path.abspath(os.path.expanduser(text)) for text in given}
        self._names = given | files | {anchored("algorithms", text, Path.cwd()) for text in given}

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def check_reading(self, source: str) -> None:
        """Refuse a file or a download that only the result file asks for."""
        if source not in self and source not in constellation.bundled_names():
            raise InputError(
                f"The result file names {source} but does not carry it as it is now asked for, and leoplace reads "
                "nothing on a result file's word. If you want it read, name it yourself with --set."
            )


def confirm_code(path: str, scenario: Scenario, named: NamedByUser, feedback: Feedback) -> None:
    """Say which code a result file's scenario would run. On a terminal, go on only if the user agrees."""
    code = [spec for spec in _algorithms_in(scenario) if ":" in spec and spec not in named]
    if not code:
        return
    message = printable(f"{path} names Python code, which will run with your rights: {', '.join(map(repr, code))}.")
    if not feedback.verbose:
        warnings.warn(message, ResultWarning, stacklevel=4)
        return
    feedback.note(message)
    if _has_terminal() and not _user_agrees():
        raise InputError("Nothing was run. To go on without that code, choose others: --set algorithms=d-vnfp")


def refuse_namesakes(path: str, release: str, scenario: Scenario, named: NamedByUser) -> None:
    """Releases without the baselines stored a user's function under its bare name, which may now be a baseline's."""
    if not release.startswith(_BEFORE_THE_BASELINES):
        return
    for spec in _algorithms_in(scenario):
        if is_built_in(spec) and traits_of(ALGORITHMS[spec]).shares_name and spec not in named:
            raise InputError(
                f"{path} is from leoplace {release}, so its algorithm {spec!r} was a user's own, and not the "
                "baseline that now has that name. Pass the function again in `algorithms`, or say which to run: "
                f'--set algorithms="file.py:{spec}" for yours, or --set algorithms={spec} for the baseline.'
            )


def _algorithms_in(scenario: Scenario) -> list[str]:
    return list(dict.fromkeys(texts_in([list(map(spec_of, scenario.algorithms)), scenario.sweep.get("algorithms")])))


def without_unasked_metrics(path: str, scenario: Scenario, named: NamedByUser, feedback: Feedback) -> Scenario:
    """A result file's scenario, less the users' metrics that were not asked for, in this command or on a terminal."""
    swept = list(texts_in(scenario.sweep.get("metrics")))
    code = [spec for spec in dict.fromkeys([*scenario.metrics, *swept]) if ":" in spec and spec not in named]
    listed = printable(", ".join(map(repr, code)))
    if code and feedback.verbose and _has_terminal():
        feedback.note(f"{path} names Python code as metrics, which will run with your rights: {listed}.")
        code = [] if _user_agrees() else code
    if set(code) & set(swept):
        raise InputError(f"{path} names Python code as metrics: {listed}. To run it, name it with --vary metrics=….")
    if code:
        feedback.warn([f"{path} names Python code as metrics, left out here: {listed}. Ask with --set metrics=…."])
    passed = [spec for spec in scenario.metrics if spec.endswith(YOUR_OWN) and spec not in code]
    if passed:
        listed = printable(", ".join(spec.removesuffix(YOUR_OWN) for spec in passed))
        feedback.warn([f"{path} has metrics that were passed from Python, left out here: {listed}. Pass them again."])
    return changed(scenario, {"metrics": [spec for spec in scenario.metrics if spec not in {*code, *passed}]})


def _has_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _user_agrees() -> bool:
    print("Run it? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def self_contained_groups(path: Path) -> list[str]:
    """A file's groups, once it is known that HDF5 would fetch none of its values from another file."""
    import h5py

    def refuse(name: str) -> InputError:
        return InputError(
            f"{path}: {name} points to data elsewhere, which no file from leoplace does. "
            "It is not read. Ask for the file as leoplace wrote it."
        )

    with h5py.File(path, "r") as file:
        groups = [("/", file["/"])]
        seen = {file["/"].id}
        for parent, group in groups:
            for key in group:
                name = f"{parent.rstrip('/')}/{key}"
                if not isinstance(group.get(key, getlink=True), h5py.HardLink):
                    raise refuse(name)
                item = group[key]
                if item.id in seen or (isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)):
                    raise refuse(name)
                if isinstance(item, h5py.Group):
                    seen.add(item.id)
                    groups.append((name, item))
        return [name for name, _ in groups]
