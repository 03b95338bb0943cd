"""Which files a command may replace: those that leoplace wrote and nobody has changed, but never an input.

Result files, reports and figures carry a signature. For every other file, a hidden manifest in the output
folder keeps a digest of what was written.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from leoplace.errors import InputError
from leoplace.storage.first_release import first_release_files
from leoplace.storage.signatures import is_signed, result_kind

MANIFEST = ".leoplace-files.json"


@dataclass(frozen=True)
class Destination:
    """A folder to write in, and what must not be replaced there."""

    folder: Path
    force: bool = False
    """Whether files that leoplace did not write may be replaced."""
    inputs: tuple[str | os.PathLike[str], ...] = ()
    """The files that the command reads. Not even `force` replaces one."""

    def check(self, names: Iterable[str]) -> None:
        """Raise `InputError` unless each of these files, named from the folder, may be written."""
        paths = [self.folder / name for name in names]
        for path in paths:
            self._check_place(path)
        present = [path for path in paths if os.path.lexists(path)]
        if self.force or not present:
            return
        digests = read_manifest(self.folder)
        if foreign := [path for path in present if not self._is_ours(path, digests)]:
            others = f" (and {len(foreign) - 1} more in that folder)" if len(foreign) > 1 else ""
            raise InputError(
                f"{foreign[0]}{others} would be replaced, and leoplace did not write it, or it has changed since. "
                "Give --out another place, or --force to replace it."
            )

    def _check_place(self, path: Path) -> None:
        if path.is_dir():
            raise InputError(f"{path} is a folder, so a file can't be written there. Give --out another place.")
        if path.parent != self.folder and path.parent.is_file():
            raise InputError(f"{path.parent} is a file, so a folder can't be made there. Give --out another place.")
        if os.path.exists(path) and any(os.path.exists(each) and path.samefile(each) for each in self.inputs):
            raise InputError(f"{path} is an input of this command, and would be replaced. Give --out another place.")

    def _is_ours(self, path: Path, digests: Mapping[str, list[str]]) -> bool:
        name = path.relative_to(self.folder).as_posix()
        return is_signed(path) or (name in digests and path.is_file() and _digest(path) in digests[name])


def check_same_kind(path: Path, kind: str, force: bool) -> None:
    """Refuse to put one command's result file in the place of another's, such as geometry alone for a whole run."""
    found = result_kind(path)
    if found not in (None, kind) and not force:
        raise InputError(
            f"{path} holds the results of `leoplace {found}`. Give --out another place, or --force to replace it."
        )


def read_manifest(folder: Path) -> dict[str, list[str]]:
    """For each file that leoplace has written in a folder, the digests that it may have."""
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())["sha256"]
        return {name: list(digests) for name, digests in listed.items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {path.name: [_digest(path)] for path in first_release_files(folder)}


def manifest_after(folder: Path, files: Mapping[str, Path]) -> str | None:
    """The manifest's text once `files` have taken these names in the folder; None if they need no entry.

    It is published first and keeps each file's previous digest, so it is true even if the rest never follow.
    """
    fresh = {name: _digest(path) for name, path in files.items() if not is_signed(path)}
    if not fresh:
        return None
    digests = {name: known for name, known in read_manifest(folder).items() if os.path.exists(folder / name)}
    for name, digest in fresh.items():
        digests[name] = [digest, *[each for each in digests.get(name, []) if each != digest][:1]]
    return json.dumps({"about": "What leoplace wrote here, and may replace.", "sha256": digests}, indent=1)


def _digest(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
