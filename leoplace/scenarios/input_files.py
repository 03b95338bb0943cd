"""The files that a scenario names, each read once however many points of a study use it."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

import constellation
from constellation import read_text
from leoplace import limits
from leoplace.errors import InputError, as_input_error
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.network_keys import Place
from leoplace.scenarios.values import listed

T = TypeVar("T")


class Files:
    def __init__(self) -> None:
        self.known: dict[tuple[str, str], Any] = {}
        """What has been read, by its kind and its source. A result file fills it with the inputs it carries."""

    def _once(self, read: Callable[[], T], kind: str, *source: Any) -> T:
        key = kind, json.dumps(source, default=repr)
        if key not in self.known:
            self.known[key] = read()
        return self.known[key]

    def fleet(self, scenario: Scenario) -> tuple[constellation.Fleet, np.ndarray | None]:
        """The satellites in service at the window's start, and the user's own links if there are any."""
        table, start, pairs_path = scenario.constellation, scenario.window.start, scenario.links.pairs
        if table.orbits is None:
            with as_input_error("constellation.walker: "):
                shells = [constellation.Walker(**shell.model_dump()) for shell in listed(table.walker)]
                return self._once(lambda: constellation.Fleet.from_walker(shells), "walker", shells), None
        source = table.orbits, table.names
        catalogue = self._once(lambda: constellation.read_orbits(*source), "orbits", *source)
        if pairs_path:
            objects = len(np.unique(catalogue.catalog_number))
            pairs = self._once(lambda: constellation.read_pairs(pairs_path, objects), "pairs", pairs_path)
            return constellation.Fleet.from_pairs(catalogue, pairs, start), pairs
        with as_input_error("constellation.tolerances: "):
            choices = (
                start,
                table.include,
                table.exclude,
                constellation.Tolerances(**table.tolerances.model_dump()),
            )
        return self._once(
            lambda: constellation.Fleet.infer(catalogue, *choices, allow_empty=True), "fleet", source, choices
        ), None

    def sites(
        self, key: str, source: int | str | list[Place], max_latitude_deg: float | None, warnings: list[str]
    ) -> Sequence[constellation.Site]:
        if isinstance(source, int):
            return constellation.spread_sites(source, max_latitude_deg or 90)
        sites: Any
        if isinstance(source, str):
            sites = self._once(lambda: constellation.read_sites(source), "sites", source)
            warnings += getattr(sites, "warnings", ())
        else:
            sites = []
            for number, place in enumerate(source):
                with as_input_error(f"{key}[{number}]: "):
                    sites.append(constellation.Site(**place.model_dump()))
        if len(sites) > limits.SITES:
            raise InputError(f"{key} has {len(sites):,} sites, and the limit is {limits.SITES:,}. Use fewer.")
        return sites

    def requests(self, path: str) -> str:
        return self._once(lambda: read_text(path, limits.REQUEST_FILE_BYTES)[0], "requests", path)
