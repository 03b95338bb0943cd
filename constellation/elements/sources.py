"""Where element sets come from: bundled names, files, folders and CelesTrak."""

import difflib
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from constellation.basics.errors import InputError, counted, first_few, no_such, quoted
from constellation.basics.limits import MAX_FILES, MAX_SATELLITES
from constellation.elements.catalogue import Catalogue, concatenate, numbers_matching, to_catalogue
from constellation.elements.celestrak import fetch
from constellation.elements.numbering import with_own_numbers, without_repeats
from constellation.formats.containers import Member
from constellation.formats.element_set import Checksums, check_set_count
from constellation.formats.orbits import NoOrbitsError, parse_orbits
from constellation.formats.text import NotTextError, decode, read_members

Source = str | os.PathLike[str]

_CELESTRAK = "celestrak:"
_MOST_FILE_WARNINGS = 10


def read_orbits(
    source: Source | Sequence[Source], names: str | Sequence[str] | None = None, *, checksums: Checksums = "refuse"
) -> Catalogue:
    """Read element sets, in any of the formats of docs/orbits.md.

    Args:
        source: A bundled name, a file, an archive, a folder, "celestrak:GROUP", or a list of these.
        names: Keep only the satellites that match this glob, or any of several, such as "IRIDIUM 1*".
        checksums: "warn" reads edited or generated TLEs whose checksums are stale.

    Returns:
        The sets, of which a repeated one counts once. Its `warnings` say what was skipped or changed.

    Examples:
        ```python
        catalogue = constellation.read_orbits("active.tle.gz", "ONEWEB*")
        ```
    """
    if checksums not in ("refuse", "warn"):
        raise InputError(f'checksums is {quoted(checksums)}. Give "refuse" or "warn".')
    sources = [source] if isinstance(source, str | os.PathLike) else source
    if not isinstance(sources, Sequence) or not sources:
        raise InputError(f"{quoted(source)} names no orbits. Give a file, a folder or a bundled name.")
    label = first_few(sources)
    parts = []
    sets = 0
    for each in sources:
        for part in _read_source(each, checksums):
            parts.append(part)
            sets += len(part)
            check_set_count(sets, label)
    catalogue = with_own_numbers(_fold_warnings(concatenate(parts)), label)
    if names is not None:
        catalogue = _pick(catalogue, [names] if isinstance(names, str) else names, label)
    if len(np.unique(catalogue.catalog_number)) > MAX_SATELLITES:
        raise InputError(f"{label} holds more than the limit of {MAX_SATELLITES:,} satellites. Pick by name.")
    return without_repeats(catalogue, label)


def bundled_names() -> list[str]:
    """The names of the element sets that come with the library."""
    return sorted(path.stem for path in _bundled_folder().glob("*.tle"))


def _bundled_folder() -> Path:
    installed = Path(__file__).parents[1] / "tle"
    return installed if installed.is_dir() else Path(__file__).parents[2] / "tle"


def _read_source(source: Source, checksums: Checksums) -> Iterator[Catalogue]:
    if not isinstance(source, str | os.PathLike) or not str(source).strip():
        raise InputError(f"{quoted(source)} names no orbits. Give a file, a folder or a bundled name.")
    if isinstance(source, str) and source.lower().startswith(_CELESTRAK):
        download = fetch(source[len(_CELESTRAK) :])
        yield from (_warned(part, download.warnings) for part in _read_file(download.path, checksums))
    elif source in bundled_names():
        yield from _read_file(_bundled_folder() / f"{source}.tle", checksums)
    elif os.path.isdir(path := os.path.expanduser(source)):
        yield from _read_several(_folder_members(Path(path)), path, checksums)
    elif os.path.lexists(path):
        yield from _read_file(Path(path), checksums)
    else:
        close = difflib.get_close_matches(str(source), bundled_names(), n=1, cutoff=0.5)
        raise InputError(
            f"{no_such(source, 'file or folder')} "
            + (f"Did you mean {close[0]!r}? " if close else "")
            + "Orbits are a file, a folder, 'celestrak:GROUP' or a bundled name "
            + f"({', '.join(bundled_names())})."
        )


def _read_file(path: Path, checksums: Checksums) -> Iterator[Catalogue]:
    members = read_members(path)
    if len(members) == 1:
        return iter([_read_member(members[0], checksums)])
    return _read_several(members, str(path), checksums)


def _read_member(member: Member, checksums: Checksums) -> Catalogue:
    text, warnings = decode(member.content, member.source)
    return _warned(to_catalogue(parse_orbits(text, member.source, checksums)), warnings)


def _warned(catalogue: Catalogue, earlier: tuple[str, ...]) -> Catalogue:
    return replace(catalogue, warnings=earlier + catalogue.warnings)


def _folder_members(folder: Path) -> Iterator[Member | Path]:
    """The content of each file, by name; a path for what is not a file."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
    if len(paths) > MAX_FILES:
        raise InputError(f"{folder} holds more than the limit of {MAX_FILES:,} files. Give a smaller folder.")
    for path in paths:
        yield from read_members(path) if path.is_file() else [path]


def _read_several(members: Iterable[Member | Path], whole: str, checksums: Checksums) -> Iterator[Catalogue]:
    """The sets of a folder or an archive. A README or a saved error page among them is only a warning."""
    last = None
    skipped = []
    for member in members:
        if isinstance(member, Path):
            skipped.append((member.name, f"{member} is not a file; folders inside a folder are not searched."))
            continue
        try:
            catalogue = _read_member(member, checksums)
        except (NoOrbitsError, NotTextError) as error:
            skipped.append((member.source.removeprefix(whole).strip("/\\ "), str(error)))
            continue
        if last is not None:
            yield last
        last = catalogue
    cause = skipped[0][1] if skipped else "It is empty."
    if last is None:
        raise NoOrbitsError(f"{whole} holds no orbit files. {cause}")
    if skipped:
        warning = f"{whole}: skipped {first_few([name for name, _ in skipped])}. {cause}"
        last = replace(last, warnings=(*last.warnings, warning))
    yield last


def _fold_warnings(catalogue: Catalogue) -> Catalogue:
    """A long history repeats each of its quirks in every file."""
    warnings = tuple(dict.fromkeys(catalogue.warnings))
    if len(warnings) > _MOST_FILE_WARNINGS:
        more = f"{counted(len(warnings) - _MOST_FILE_WARNINGS, 'more warning')} about the orbit files."
        warnings = (*warnings[: _MOST_FILE_WARNINGS - 1], warnings[-1], more)
    return replace(catalogue, warnings=warnings)


def _pick(catalogue: Catalogue, names: Sequence[str], label: str) -> Catalogue:
    if not names:
        return catalogue
    matches = [numbers_matching(catalogue, glob) for glob in names]
    for glob, numbers in zip(names, matches, strict=True):
        if not len(numbers):
            words = Counter(name.replace("-", " ").partition(" ")[0] for name in catalogue.name.tolist())
            globs = ", ".join(f"'{word}*'" for word, _ in words.most_common(4))
            raise InputError(f"{label}: no name matches {quoted(glob)}. The commonest here are {globs}.")
    return catalogue.take(np.isin(catalogue.catalog_number, np.concatenate(matches)))
