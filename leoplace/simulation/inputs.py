"""A scenario with every file read: all that a worker needs, with no disk of ours."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

import constellation
import placement
from leoplace import limits
from leoplace.errors import InputError, as_input_error
from leoplace.scenarios.durations import microseconds
from leoplace.scenarios.files import changed, pinned, to_toml
from leoplace.scenarios.input_files import Files
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.network_keys import Constellation, Ground, Links
from leoplace.scenarios.plugins import Plugin, find_algorithms
from leoplace.scenarios.request_files import Replay, parse_requests
from leoplace.simulation.failures import named_outages, random_outages
from leoplace.simulation.geometry import Geometry, fixed_geometry

FIXED_GRAPH_START = np.datetime64("2026-01-01T00:00", "us")


@dataclass(frozen=True, eq=False)
class Inputs:
    scenario: Scenario
    """With its start filled in."""
    geometry: Geometry
    workload: placement.Workload
    algorithms: tuple[Plugin, ...]
    named_outages: np.ndarray
    pairs: np.ndarray | None
    replay: Replay | None
    warnings: tuple[str, ...]

    def times(self, beyond: int = 0) -> np.ndarray:
        """When each slot starts, and `beyond` more after the window."""
        return slot_starts(self.scenario, beyond)

    @property
    def lookahead(self) -> int:
        wanted = not self.geometry.still and any(plugin.looks_ahead for plugin in self.algorithms)
        return self.scenario.placement.lookahead_slots * wanted

    @property
    def names(self) -> list[str]:
        return [plugin.name for plugin in self.algorithms]

    def outages(self, run: int) -> np.ndarray:
        return np.concatenate([self.named_outages, random_outages(self.scenario, self.geometry, run)])

    @cached_property
    def geometry_fingerprint(self) -> str:
        """The same for two scenarios whose snapshots are the same."""
        scenario, sky = self.scenario, self.geometry.sky
        elements = sky.fleet.catalogue.columns().values() if sky else []
        return _digest(
            scenario.constellation.model_dump(exclude={"cpu", "memory_gb"}),
            scenario.links.model_dump(exclude={"bandwidth_mbps"}),
            scenario.ground.model_dump(include={"min_elevation_deg", "max_range_km"}),
            scenario.window.model_dump(exclude={"warmup"}),
            (self.geometry.sites, self.geometry.users),
            self.pairs,
            *elements,
        )

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever a run's result could: with any key but `runs`, and with any file's content."""
        settings = to_toml(self.scenario.model_copy(update={"runs": 1, "sweep": {}}))
        algorithms = [(plugin.name, plugin.fingerprint) for plugin in self.algorithms]
        return _digest(settings, self.geometry_fingerprint, algorithms, self.replay and self.replay.text)


def _digest(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(repr(part.tolist() if isinstance(part, np.ndarray) else part).encode(errors="replace") + b"\0")
    return digest.hexdigest()


def slot_starts(scenario: Scenario, beyond: int = 0) -> np.ndarray:
    window = scenario.window
    start = np.datetime64(str(window.start).removesuffix("Z"), "us")
    return start + np.arange(window.slots + beyond) * np.timedelta64(window.slot_us, "us")


def prepare(scenario: Scenario, files: Files, algorithms: Sequence[str | placement.Algorithm] | None = None) -> Inputs:
    """Read and check everything that a scenario names. `algorithms`, if given, replace the scenario's."""
    warnings = _idle_keys(scenario)
    with as_input_error("workload."):
        keys = {field.name for field in fields(placement.Workload)}
        workload = placement.Workload(**scenario.workload.model_dump(include=keys))
    plugins = find_algorithms(scenario.algorithms if algorithms is None else algorithms)
    if not plugins:
        raise InputError("algorithms is empty. Give at least one.")
    scenario = scenario.model_copy(update={"algorithms": [plugin.spec for plugin in plugins]})
    _check_size(scenario)
    with as_input_error():
        scenario, geometry, pairs = _geometry(scenario, files, warnings)
        replay = None
        if (path := scenario.workload.requests) is not None:
            sizes = geometry.users, scenario.runs, scenario.window.slots
            replay = parse_requests(files.requests(path), path, *sizes)
            warnings += replay.warnings
    outages, unused = named_outages(scenario, geometry)
    return Inputs(scenario, geometry, workload, plugins, outages, pairs, replay, (*warnings, *unused))


def _geometry(scenario: Scenario, files: Files, warnings: list[str]) -> tuple[Scenario, Geometry, np.ndarray | None]:
    ground = scenario.ground
    if scenario.constellation.graph:
        if scenario.workload.max_distance_km is not None:
            raise InputError(
                "workload.max_distance_km needs sites with positions, and the fixed graph has none. Remove it."
            )
        return _starting(scenario, FIXED_GRAPH_START), fixed_geometry(ground.data_centers != []), None
    fleet, pairs = files.fleet(scenario)
    fleet.require_satellites()
    scenario = _starting(scenario, fleet.default_start)
    users = files.sites("ground.sites", ground.sites, ground.max_latitude_deg, warnings)
    if not any(site.weight > 0 for site in users):
        raise InputError("ground.sites: every site's weight is 0, so no request can be drawn. Give one a weight.")
    centers = files.sites("ground.data_centers", ground.data_centers, None, warnings)
    times = slot_starts(scenario)
    frozen = scenario.constellation.motion == "frozen"
    links = scenario.links
    sky = constellation.Sky(
        fleet,
        times[0],
        times[0 if frozen else -1],
        constellation.LinkRules(links.polar_cutoff_deg, links.grazing_height_km, links.max_range_km),
        constellation.GroundRules(ground.min_elevation_deg, ground.max_range_km),
    )
    warnings += [*fleet.warnings, *sky.warnings]
    return scenario, Geometry(sky, (*users, *centers), len(users), times[0] if frozen else None), pairs


def _starting(scenario: Scenario, default: np.datetime64) -> Scenario:
    return pinned(scenario) if scenario.window.start else changed(scenario, {"window.start": default})


def _check_size(scenario: Scenario) -> None:
    workload, slots = scenario.workload, scenario.window.slots
    running = (workload.arrivals_per_slot or 0) * min(workload.mean_lifetime_slots, slots)
    if running > limits.REQUESTS_AT_ONCE:
        raise InputError(
            f"workload: about {running:,.0f} chains would run at once, and the limit is "
            f"{limits.REQUESTS_AT_ONCE:,}. Lower arrivals_per_slot or mean_lifetime_slots."
        )
    check_rows(len(scenario.algorithms) * scenario.runs * slots)


def check_rows(rows: int) -> None:
    if rows > limits.METRIC_ROWS:
        raise InputError(
            f"Algorithms × runs × slots come to {rows:,}, and the limit is {limits.METRIC_ROWS:,}. "
            "Use fewer runs, a shorter window.duration or a longer window.slot."
        )


def _idle_keys(scenario: Scenario) -> list[str]:
    """Warnings about what a scenario sets to no effect."""
    idle: dict[str, tuple[Any, list[str]]] = {}
    if scenario.constellation.orbits is None:
        idle["constellation"] = Constellation(), ["names", "include", "exclude", "tolerances"]
        idle["links"] = Links(), ["pairs"]
    elif scenario.links.pairs:
        idle["constellation"] = Constellation(), ["include", "exclude", "tolerances"]
    if scenario.constellation.graph:
        idle["links"] = Links(), ["pairs", "polar_cutoff_deg", "grazing_height_km", "max_range_km"]
        idle["ground"] = Ground(), ["sites", "min_elevation_deg", "max_range_km", "max_latitude_deg"]
        idle["ground"][1].extend(["data_centers"] if scenario.ground.data_centers else [])
    keys = [
        f"{table}.{key}"
        for table, (default, names) in idle.items()
        for key in names
        if getattr(getattr(scenario, table), key) != getattr(default, key)
    ]
    warnings = [f"No effect with this constellation: {', '.join(keys)}."] if keys else []
    if scenario.workload.requests and (scenario.workload.max_delay_ms or scenario.workload.max_distance_km):
        warnings.append("workload.max_delay_ms and max_distance_km have no effect on requests replayed from a file.")
    window = scenario.window
    if microseconds(window.duration) % window.slot_us:
        warnings.append(
            f"window.duration {window.duration} is not a whole number of {window.slot} slots: "
            f"{window.slots} are simulated, and the rest is not."
        )
    return warnings
