"""The places that `sites` is asked to try."""

from __future__ import annotations

import json
import os
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import constellation
from leoplace import limits
from leoplace.errors import InputError, as_input_error
from leoplace.scenarios.input_files import site_source
from leoplace.scenarios.network_keys import SiteFile
from leoplace.studies.screening import grid_candidates
from leoplace.studies.study import Study

Given = str | os.PathLike[str] | Mapping[str, Any] | Sequence[constellation.Site] | None
KEY = "--candidates"


@dataclass(frozen=True)
class Candidates:
    source: str | SiteFile | None
    """Where they are to be read from, unless they are `listed`."""
    listed: Sequence[constellation.Site]
    option: str
    """How to ask for them again."""

    @classmethod
    def of(cls, given: Given, grid: float | None) -> Self:
        if (given is None) == (grid is None):
            raise InputError(f"Give either {KEY} FILE or --grid DEG.")
        if grid is not None:
            return cls(None, grid_candidates(grid), f"--grid {grid:g}")
        if isinstance(given, str | os.PathLike | Mapping):
            source = site_source(given, KEY)
            text = source if isinstance(source, str) else _inline(source.model_dump(exclude_defaults=True))
            return cls(source, (), f"{KEY} {shlex.quote(text)}")
        listed: list[Any] = list(given) if isinstance(given, Iterable) else [given]
        if strange := [each for each in listed if not isinstance(each, constellation.Site)]:
            raise InputError(f'candidates has {strange[0]!r}. Give a file, "cities:N" or a list of constellation.Site.')
        return cls(None, listed, f"{KEY} FILE")

    @property
    def file(self) -> str | None:
        return self.source.file if isinstance(self.source, SiteFile) else self.source

    def read(self, study: Study) -> list[constellation.Site]:
        warnings: list[str] = []
        with as_input_error():
            places = list(self.listed if self.source is None else study.files.sites(KEY, self.source, None, warnings))
        study.feedback.warn(warnings)
        if not 1 <= len(places) <= limits.CANDIDATES:
            raise InputError(f"There are {len(places):,} candidates. Give 1 to {limits.CANDIDATES:,}.")
        return _named_apart(places, study)


def _named_apart(places: list[constellation.Site], study: Study) -> list[constellation.Site]:
    """Results are labelled by name, so namesakes get their coordinates too."""
    counts = Counter(place.name for place in places)
    named = [
        replace(each, name=f"{each.name} ({each.lat_deg:g}, {each.lon_deg:g})") if counts[each.name] > 1 else each
        for each in places
    ]
    if twice := [name for name, count in Counter(place.name for place in named).items() if count > 1]:
        raise InputError(f"{KEY}: {twice[0]} is listed twice. Give each candidate once, with its own name.")
    if namesakes := [name for name, count in counts.items() if count > 1]:
        study.feedback.warn([f"Candidates that share a name, such as {namesakes[0]}, have their coordinates added."])
    return named


def _inline(value: Any) -> str:
    """As TOML on one line."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_inline(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
