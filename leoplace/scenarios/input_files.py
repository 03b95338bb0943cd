"""The files that a scenario names, each read once however many points of a study use it."""

from __future__ import annotations

import json
import os
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

import constellation
from constellation import read_text
from leoplace import limits
from leoplace.errors import InputError, as_input_error
from leoplace.scenarios.files import anchored, plain
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.network_keys import Place, SiteFile
from leoplace.scenarios.values import listed

T = TypeVar("T")
SiteSource = int | str | SiteFile | list[Place]

_CITIES = "cities:"
_SITE_FILE_EXAMPLE = '{ file = "x.csv", columns = { lat = 1, lon = 0 }, where = { status = "operational" } }'


class Files:
    """Reads a scenario's orbits, sites, pairs and requests, and remembers them."""

    def __init__(self) -> None:
        self.known: dict[tuple[str, str], Any] = {}
        """What has been read, by its kind and its source. A result file fills it with the inputs it carries."""
        self.before_reading: Callable[[str], None] = _allow
        """Called with each path, bundled orbit name or "celestrak:GROUP" that is not yet known. It may refuse."""
        self._named: set[str] = set()

    def paths(self) -> list[Path]:
        """The file on disk behind each input so far, with the files within an orbit folder.

        An input that a result file carried counts too, if its file is still there.
        """
        named = [Path(name) for name in self._named - set(constellation.bundled_names())]
        found = [file for path in named for file in (path.iterdir() if os.path.isdir(path) else [path])]
        return sorted(file for file in found if os.path.isfile(file))

    def _once(self, read: Callable[[], T], kind: str, *source: Any, paths: Sequence[str] = ()) -> T:
        key = kind, json.dumps(source, default=repr)
        self._named.update(paths)
        if key not in self.known:
            for path in paths:
                self.before_reading(path)
            self.known[key] = read()
        return self.known[key]

    def fleet(self, scenario: Scenario) -> tuple[constellation.Fleet, np.ndarray | None]:
        """The satellites in service at the window's start, and the user's own links if there are any."""
        table = scenario.constellation
        start = scenario.window.start
        pairs_path = scenario.links.pairs
        if table.orbits is None:
            with as_input_error("constellation.walker: "):
                shells = [constellation.Walker(**shell.model_dump(exclude_none=True)) for shell in listed(table.walker)]
                design = self._once(lambda: constellation.Fleet.from_walker(shells), "walker", shells)
            return self._linked(pairs_path, len(design), design.with_pairs) if pairs_path else (design, None)
        source = table.orbits, table.names
        catalogue = self._once(
            lambda: constellation.read_orbits(*source, checksums=table.checksums),
            "orbits",
            *source,
            paths=listed(table.orbits),
        )
        if pairs_path:
            objects = len(np.unique(catalogue.catalog_number))
            return self._linked(
                pairs_path, objects, lambda pairs: constellation.Fleet.from_pairs(catalogue, pairs, start)
            )
        with as_input_error("constellation.tolerances: "):
            choices = (
                start,
                table.include,
                table.exclude,
                constellation.Tolerances(**table.tolerances.model_dump()),
            )
        return self._once(
            lambda: constellation.Fleet.infer(catalogue, *choices, service=table.service, allow_empty=True),
            "fleet",
            source,
            choices,
            table.service,
        ), None

    def _linked(
        self, path: str, satellites: int, link: Callable[[np.ndarray], constellation.Fleet]
    ) -> tuple[constellation.Fleet, np.ndarray]:
        """The fleet that `link` makes of a file's pairs, with that file's warnings; and the pairs."""
        found: list[str] = self._once(list, "warnings of pairs", path)
        pairs = self._once(
            lambda: constellation.read_pairs(path, satellites, warn=found.append), "pairs", path, paths=[path]
        )
        with as_input_error(f"{path}: "):  # A sweep reads the file once, and may then try a smaller fleet.
            fleet = link(pairs)
        return replace(fleet, warnings=(*fleet.warnings, *found)), pairs

    def sites(
        self, key: str, source: SiteSource, max_latitude_deg: float | None, warnings: list[str]
    ) -> Sequence[constellation.Site]:
        """The sites that `source`, the value of `key`, stands for. A file's warnings are added to `warnings`.

        "cities:N" is the most populous places for "ground.sites", and places well apart for any other key.
        """
        if isinstance(source, int):
            return constellation.spread_sites(source, max_latitude_deg or 90)
        if isinstance(source, str) and source.startswith(_CITIES):
            return self._cities(key, source, max_latitude_deg or 90)
        if isinstance(source, list):
            sites = _listed_sites(key, source)
        else:
            sites = self._site_file(SiteFile(file=source) if isinstance(source, str) else source)
            warnings += getattr(sites, "warnings", ())
        if len(sites) > limits.SITES:
            raise InputError(f"{key} has {len(sites):,} sites, and the limit is {limits.SITES:,}. Use fewer.")
        return sites

    def _cities(self, key: str, source: str, max_latitude_deg: float) -> Sequence[constellation.Site]:
        count = source.removeprefix(_CITIES).strip()
        if not re.fullmatch("[0-9]{1,9}", count):
            raise InputError(f'{key} = {source[:80]!r}. Give a whole number of cities, as in "cities:100".')
        apart = key != "ground.sites"
        with as_input_error(f"{key}: "):
            return self._once(
                lambda: constellation.cities(int(count), max_latitude_deg, apart=apart),
                "sites",
                source,
                float(max_latitude_deg),
                apart,
            )

    def tracks(self, source: SiteFile) -> constellation.VehicleList:
        """The vehicles of a file of tracks."""
        choices = source.model_dump(exclude={"file"}, exclude_defaults=True)
        return self._once(
            lambda: constellation.read_tracks(source.file, **choices),
            "tracks",
            source.file,
            json.dumps(choices, sort_keys=True, default=repr),
            paths=[source.file],
        )

    def _site_file(self, source: SiteFile) -> Sequence[constellation.Site]:
        choices = source.model_dump(exclude={"file"}, exclude_defaults=True)
        # A plain file is known by its path alone, as it is in the result files of every release.
        ordered = {name: sorted(each.items()) if isinstance(each, dict) else each for name, each in choices.items()}
        identity = [ordered] if choices else []
        return self._once(
            lambda: constellation.read_sites(source.file, **choices),
            "sites",
            source.file,
            *identity,
            paths=[source.file],
        )

    def requests(self, path: str) -> str:
        """The text of a file of requests to replay."""
        return self._once(lambda: read_text(path, limits.REQUEST_FILE_BYTES)[0], "requests", path, paths=[path])


def site_source(given: str | os.PathLike[str] | Mapping[str, Any], key: str) -> str | SiteFile:
    """What `Files.sites` takes, from a path, "cities:N", or a `SiteFile` as a mapping or as TOML.

    Relative paths start from the current folder. `key`, such as "--candidates", is for messages.
    """
    value = plain(given)
    if isinstance(value, str) and value.lstrip().startswith("{") and not os.path.exists(value):
        try:
            value = tomllib.loads(f"value = {value.strip()}")["value"]
        except (ValueError, RecursionError):
            raise InputError(f"{key} {value[:200]} is not a TOML table. Write it like {_SITE_FILE_EXAMPLE}.") from None
    value = anchored("ground.sites", value, Path.cwd())
    if isinstance(value, str):
        return value
    try:
        return SiteFile.model_validate(value)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, [key, *fault["loc"][:2]]))
        raise InputError(f"{place}: {fault['msg'].lower()}. Write it like {_SITE_FILE_EXAMPLE}.") from None


def _allow(source: str) -> None:
    """Any input that the user's own scenario names may be read."""


def _listed_sites(key: str, places: list[Place]) -> Sequence[constellation.Site]:
    sites = []
    for number, place in enumerate(places):
        with as_input_error(f"{key}[{number}]: "):
            sites.append(constellation.Site(**place.model_dump()))
    return sites
