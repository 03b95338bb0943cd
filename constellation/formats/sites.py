"""Site files, told apart by their content."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from constellation.basics.errors import InputError, counted, first_few, quoted
from constellation.basics.limits import MAX_SITE_FILE_BYTES, MAX_SITES
from constellation.basics.places import Site, SiteList
from constellation.formats.element_set import stray_lines_warning
from constellation.formats.site_documents import read_json, read_kml
from constellation.formats.site_records import SiteRecord
from constellation.formats.site_tables import read_table
from constellation.formats.text import plain_spaces, read_text

_TITLE_LINES = 50


def read_sites(path: str | os.PathLike[str]) -> SiteList:
    """The sites in a CSV, TSV, GeoJSON, KML or JSON file. docs/site-files.md gives the forms.

    A name that comes again is made unique, as in "Springfield (2)", with a warning.
    """
    text, warnings = read_text(path, MAX_SITE_FILE_BYTES)
    strays: list[tuple[int, str]] = []
    skipped: list[str] = []
    records = list(islice(_records(plain_spaces(text), str(path), strays, skipped), MAX_SITES + 1))
    if len(records) > MAX_SITES:
        raise _too_many(str(path))
    if not records:
        raise InputError(
            f"{path} holds no sites: it begins {quoted(text.strip().partition(chr(10))[0])}. "
            "Give each site a latitude and a longitude."
        )
    mark = _decimal_mark(records)
    sites, repeated = _named_apart([record.to_site(f"site-{k}", mark) for k, record in enumerate(records)])
    found = [*warnings, *stray_lines_warning(str(path), strays)]
    if skipped:
        found.append(f"{path}: skipped {counted(len(skipped), 'item')} without a point ({first_few(skipped)}).")
    if repeated:
        found.append(
            f"{path}: {counted(len(repeated), 'site')} with the name of an earlier one, "
            f"kept as {first_few([repr(name) for name in repeated])}."
        )
    return SiteList(tuple(sites), tuple(found))


def _records(text: str, source: str, strays: list[tuple[int, str]], skipped: list[str]) -> Iterator[SiteRecord]:
    if re.match(r"(?:\s*+(?:#|//|```).*+)*+\s*+(?:\{|\[\s*+[\[{\]\"])", text):
        return read_json(text, source, strays, skipped)
    if re.match(r"\s*+<(?!<)", text) and re.search(r"<(?:\w{1,20}:)?(?:kml|Placemark)\b|<\?xml", text):
        return read_kml(text, source, skipped)
    if text.count("\n") - text.count("\n\n") > MAX_SITES + _TITLE_LINES:
        raise _too_many(source)
    return read_table(text, source, strays)


def _too_many(source: str) -> InputError:
    return InputError(f"{source} holds more than the limit of {MAX_SITES:,} sites. Give fewer.")


def _decimal_mark(records: list[SiteRecord]) -> str | None:
    """Angles never reach the thousands, so they show which mark the file uses for fractions."""
    angles = "".join(record.lat + record.lon for record in records)
    return "," if "," in angles else "." if "." in angles else None


def _named_apart(sites: list[Site]) -> tuple[list[Site], list[str]]:
    """The sites with distinct names, and the new names that this took."""
    taken = {site.name for site in sites}
    copies: dict[str, int] = {}
    distinct, new_names = [], []
    for site in sites:
        if site.name not in copies:
            copies[site.name] = 1
            distinct.append(site)
            continue
        name = site.name
        while name in taken:
            copies[site.name] += 1
            name = f"{site.name} ({copies[site.name]})"
        taken.add(name)
        new_names.append(name)
        distinct.append(replace(site, name=name))
    return distinct, new_names
