"""Where element sets come from: bundled names, files, folders and CelesTrak."""

import difflib
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from constellation.basics.errors import InputError, counted, first_few, quoted
from constellation.basics.limits import MAX_FILES, MAX_SATELLITES
from constellation.elements.catalogue import Catalogue, concatenate, numbers_matching
from constellation.elements.celestrak import fetch
from constellation.formats.element_set import check_set_count
from constellation.formats.orbits import NoOrbitsError, parse_orbits
from constellation.formats.text import read_text

Source = str | os.PathLike[str]

_CELESTRAK = "celestrak:"
_MOST_FILE_WARNINGS = 10


def read_orbits(source: Source | Sequence[Source], names: str | Sequence[str] | None = None) -> Catalogue:
    """The element sets in a bundled name, a file, a folder, "celestrak:GROUP", or a list of these.

    `names` keeps only the satellites that match a glob, or any of several, such as "IRIDIUM 1*".
    A set that is repeated counts once.
    """
    sources = [source] if isinstance(source, str | os.PathLike) else source
    if not isinstance(sources, Sequence) or not sources:
        raise InputError(f"{quoted(source)} names no orbits. Give a file, a folder or a bundled name.")
    label = first_few(sources)
    parts, sets = [], 0
    for each in sources:
        for part in _read_source(each):
            parts.append(part)
            sets += len(part)
            check_set_count(sets, label)
    catalogue = _fold_warnings(concatenate(parts))
    if names is not None:
        catalogue = _pick(catalogue, [names] if isinstance(names, str) else names, label)
    if len(np.unique(catalogue.catalog_number)) > MAX_SATELLITES:
        raise InputError(f"{label} holds more than the limit of {MAX_SATELLITES:,} satellites. Pick by name.")
    return _without_repeats(catalogue, label)


def bundled_names() -> list[str]:
    """The names of the element sets that come with the library."""
    return sorted(path.stem for path in _bundled_folder().glob("*.tle"))


def _bundled_folder() -> Path:
    installed = Path(__file__).parents[1] / "tle"
    return installed if installed.is_dir() else Path(__file__).parents[2] / "tle"


def _read_source(source: Source) -> Iterator[Catalogue]:
    if not isinstance(source, str | os.PathLike) or not str(source).strip():
        raise InputError(f"{quoted(source)} names no orbits. Give a file, a folder or a bundled name.")
    if isinstance(source, str) and source.lower().startswith(_CELESTRAK):
        download = fetch(source[len(_CELESTRAK) :])
        yield _read_file(download.path, download.warnings)
    elif source in bundled_names():
        yield _read_file(_bundled_folder() / f"{source}.tle")
    elif os.path.isdir(path := os.path.expanduser(source)):
        yield from _read_folder(Path(path))
    elif os.path.lexists(path):
        yield _read_file(Path(path))
    else:
        close = difflib.get_close_matches(str(source), bundled_names(), n=1, cutoff=0.5)
        raise InputError(
            f"{source}: no such file or folder. "
            + (f"Did you mean {close[0]!r}? " if close else "")
            + "Orbits are a file, a folder, 'celestrak:GROUP' or a bundled name "
            + f"({', '.join(bundled_names())})."
        )


def _read_file(path: Path, earlier_warnings: tuple[str, ...] = ()) -> Catalogue:
    text, warnings = read_text(path)
    catalogue = parse_orbits(text, str(path))
    return replace(catalogue, warnings=earlier_warnings + warnings + catalogue.warnings)


def _read_folder(folder: Path) -> Iterator[Catalogue]:
    """Each file's sets, by file name. A README or a saved error page among them is only a warning."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
    if len(paths) > MAX_FILES:
        raise InputError(f"{folder} holds more than the limit of {MAX_FILES:,} files. Give a smaller folder.")
    last, skipped = None, []
    for path in paths:
        try:
            if not path.is_file():
                raise NoOrbitsError(f"{path} is not a file; folders inside a folder are not searched.")
            catalogue = _read_file(path)
        except NoOrbitsError as error:
            skipped.append((path.name, error))
            continue
        if last is not None:
            yield last
        last = catalogue
    cause = str(skipped[0][1]) if skipped else "It is empty."
    if last is None:
        raise InputError(f"{folder} holds no orbit files. {cause}")
    if skipped:
        warning = f"{folder}: skipped {first_few([name for name, _ in skipped])}. {cause}"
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


def _without_repeats(catalogue: Catalogue, label: str) -> Catalogue:
    """One set for each satellite and epoch: the last one given, in the place of the first."""
    order = np.lexsort((catalogue.epoch, catalogue.catalog_number))
    number, epoch = catalogue.catalog_number[order], catalogue.epoch[order]
    repeats = (number[1:] == number[:-1]) & (epoch[1:] == epoch[:-1])
    first, last = order[np.r_[True, ~repeats]], order[np.r_[~repeats, True]]
    unique = catalogue.take(last[np.argsort(first)])
    node, phase = catalogue.raan_deg[order], (catalogue.arg_perigee_deg + catalogue.mean_anomaly_deg)[order]
    moved_deg = np.abs((np.diff([node, phase]) + 180) % 360 - 180).max(axis=0)
    # A revised set puts the satellite where it was; another satellite under the same number does not.
    if len(clashes := number[1:][repeats & (moved_deg > 0.1)]):
        warning = (
            f"{label}: dropped {counted(len(clashes), 'element set')} that a later one with the same epoch "
            f"and catalogue number ({first_few(np.unique(clashes).tolist())}) contradicts. "
            "If they are different satellites, give each its own number."
        )
        return replace(unique, warnings=(*unique.warnings, warning))
    return unique
