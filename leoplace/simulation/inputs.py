"""A scenario with every file read: all that a worker needs, with no disk of ours."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

import constellation
from leoplace import limits
from leoplace.errors import InputError, as_input_error, counted, first_few
from leoplace.scenarios.alternatives import LOOKAHEADS
from leoplace.scenarios.durations import SECOND_US
from leoplace.scenarios.files import changed, pinned, to_toml
from leoplace.scenarios.input_files import Files
from leoplace.scenarios.model import LOOKAHEAD, Scenario
from leoplace.scenarios.plugins import AlgorithmSpecs, Plugin, find_algorithms
from leoplace.scenarios.request_files import Replay, parse_requests
from leoplace.scenarios.site_names import SiteNames
from leoplace.simulation.added_metrics import AddedMetric, find_metrics
from leoplace.simulation.demand import RequestKind, kinds_of
from leoplace.simulation.ends import mean_shares
from leoplace.simulation.failures import named_outages, random_outages
from leoplace.simulation.geometry import Geometry, fixed_geometry
from leoplace.simulation.message_warnings import largest_messages, message_warnings
from leoplace.simulation.scenario_warnings import scenario_warnings, without_reviews
from leoplace.simulation.servers import Servers, servers_of
from leoplace.simulation.vehicles_and_sensors import moving_ends_of

FIXED_GRAPH_START = np.datetime64("2026-01-01T00:00", "us")


@dataclass(frozen=True, eq=False)
class Inputs:
    scenario: Scenario
    """With its start filled in."""
    geometry: Geometry
    """Of the scenario's own start. `of_run` gives each run's."""
    servers: Servers
    kinds: tuple[RequestKind, ...]
    algorithms: tuple[Plugin, ...]
    pairs: np.ndarray | None
    replay: Replay | None
    warnings: tuple[str, ...]
    metrics: tuple[AddedMetric, ...] = ()

    @property
    def start(self) -> np.datetime64:
        return _start_of(self.scenario)

    def times(self, beyond: int = 0) -> np.ndarray:
        """When each slot starts, and `beyond` more after the window."""
        return slot_starts(self.scenario, beyond)

    @property
    def ahead_s(self) -> float:
        """How far ahead remaining times have to be worked out for these algorithms."""
        looks = any(plugin.traits.looks_ahead for plugin in self.algorithms)
        return self.scenario.lookahead_us / SECOND_US if looks else 0.0

    @property
    def proves_optimality(self) -> bool:
        return any(plugin.traits.proves_optimality for plugin in self.algorithms)

    @cached_property
    def has_data_or_work(self) -> bool:
        """Whether any request can have either, so that delay is reported in its four parts."""
        return any(each.any_mb or each.gigacycles for each in largest_messages(self.kinds, self.replay))

    @property
    def warnings_about_messages(self) -> list[str]:
        """Those of `warnings` that are about data, work and queues, as this geometry and workload give them."""
        return message_warnings(self.scenario, self.geometry, self.servers, largest_messages(self.kinds, self.replay))

    @property
    def names(self) -> list[str]:
        return [plugin.name for plugin in self.algorithms]

    @cached_property
    def classes(self) -> tuple[str, ...]:
        return self.replay.classes if self.replay else tuple(each.name for each in self.scenario.workload.classes)

    @property
    def end_shares(self) -> np.ndarray:
        """Each user's site's share of all requests' ends. With a replayed file, its share of the weight."""
        if self.replay:
            weights = self.geometry.user_weights
            return weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
        ends = [(kind.share, among) for kind in self.kinds for among in (kind.sources, kind.destinations)]
        return mean_shares(ends, self.geometry)

    def run_start(self, run: int) -> np.datetime64:
        """With `window.spread`, run r of n starts r × spread / n later, down to the second."""
        later_s = run * self.scenario.window.spread_us // (self.scenario.runs * SECOND_US)
        return self.start + np.timedelta64(later_s, "s")

    def of_run(self, run: int) -> Inputs:
        """These inputs over one run's own window, which has no further spread."""
        return self.starting_at(self.run_start(run)) if self.scenario.window.spread_us else self

    def starting_at(self, start: np.datetime64) -> Inputs:
        """The same fleet, as it was inferred, over a window with another start and no spread."""
        text = np.datetime_as_string(start, "us").removesuffix(".000000") + "Z"
        window = self.scenario.window.model_copy(update={"start": text, "spread": None})
        geometry = self.geometry if start == self.start else self.geometry.later_by(start - self.start)
        return replace(self, scenario=self.scenario.model_copy(update={"window": window}), geometry=geometry)

    def outages(self, run: int) -> np.ndarray:
        """One run's outages. Their links are those of `of_run(run).geometry`."""
        own = self.of_run(run) if self.scenario.failures.any else self
        return np.concatenate([own.named_outages_of_window, random_outages(own.scenario, own.geometry, run)])

    @cached_property
    def named_outages_of_window(self) -> np.ndarray:
        return named_outages(self.scenario, self.geometry)[0]

    @cached_property
    def geometry_fingerprint(self) -> str:
        """The same for two scenarios whose snapshots are the same."""
        scenario = self.scenario
        geometry = self.geometry
        elements = geometry.sky.fleet.catalogue.columns().values() if geometry.sky else []
        antennas = {"min_elevation_deg", "max_range_km", "arc_avoidance_deg"}
        antennas |= {"gateway_min_elevation_deg", "data_center_antennas"}
        return _digest(
            scenario.constellation.model_dump(exclude={"cpu", "memory_gb", "cpu_ghz", "servers"}),
            scenario.links.model_dump(exclude={"bandwidth_mbps", "queueing", "max_load"}),
            scenario.ground.model_dump(include=antennas),
            scenario.window.model_dump(exclude={"warmup"}),
            (geometry.sites, geometry.users, geometry.gateways, geometry.frozen_at, geometry.moving.fingerprint),
            geometry.satellites["catalog_number"],
            geometry.satellites["plane"],
            self.pairs,
            *elements,
        )

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever a run's result could: with any file's content, and any key but an idle `runs`."""
        runs = self.scenario.runs if self.scenario.window.spread_us else 1
        settings = to_toml(self.scenario.model_copy(update={"runs": runs, "sweep": {}}))
        algorithms = [(plugin.name, plugin.spec, plugin.fingerprint) for plugin in self.algorithms]
        metrics = [(metric.name, metric.code and metric.code.fingerprint) for metric in self.metrics]
        return _digest(settings, self.geometry_fingerprint, algorithms, metrics, self.replay and self.replay.text)


def _digest(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(repr(part.tolist() if isinstance(part, np.ndarray) else part).encode(errors="replace") + b"\0")
    return digest.hexdigest()


def _start_of(scenario: Scenario) -> np.datetime64:
    return np.datetime64(str(scenario.window.start).removesuffix("Z"), "us")


def slot_starts(scenario: Scenario, beyond: int = 0) -> np.ndarray:
    window = scenario.window
    return _start_of(scenario) + np.arange(window.slots + beyond) * np.timedelta64(window.slot_us, "us")


def prepare(
    scenario: Scenario,
    files: Files,
    algorithms: AlgorithmSpecs | Sequence[Plugin] | None = None,
    metrics: Sequence[AddedMetric] | None = None,
) -> Inputs:
    """Read and check everything that a scenario names. `algorithms` and `metrics`, if given, replace the scenario's."""
    kinds = kinds_of(scenario)
    warnings = list[str]()
    plugins = find_algorithms(scenario.algorithms if algorithms is None else algorithms)
    for plugin in plugins:
        plugin.check_parameters()
    added = find_metrics(scenario.metrics) if metrics is None else tuple(metrics)
    code = {"algorithms": [plugin.entry for plugin in plugins], "metrics": [metric.spec for metric in added]}
    scenario = scenario.model_copy(update=code)
    _check_size(scenario, kinds)
    with as_input_error():
        scenario, geometry, pairs = _geometry(scenario, files, warnings)
        replay = _replay(scenario, files, geometry)
    if replay and replay.in_real_time and not scenario.placement.model_fields_set & set(LOOKAHEADS):
        timed = scenario.placement.model_copy(update={"lookahead_slots": None, "lookahead": LOOKAHEAD})
        scenario = scenario.model_copy(update={"placement": timed})
    warnings += [*scenario_warnings(scenario, geometry, kinds), *(replay.warnings if replay else ())]
    if scenario.placement.review:
        warnings += [without_reviews(plugin.name) for plugin in plugins if not plugin.traits.reviews]
    warnings += _check_ends(geometry, kinds, replay)
    warnings += named_outages(scenario, geometry)[1]
    servers = servers_of(scenario, geometry)
    warnings += message_warnings(scenario, geometry, servers, largest_messages(kinds, replay))
    return Inputs(scenario, geometry, servers, kinds, plugins, pairs, replay, tuple(warnings), added)


def _check_ends(geometry: Geometry, kinds: Sequence[RequestKind], replay: Replay | None) -> list[str]:
    """Refuse sources or destinations that leave no site, and warn of the sensors that nothing uses."""
    used = np.zeros(geometry.users, bool)
    if replay is None:
        for among in dict.fromkeys(among for kind in kinds for among in (kind.sources, kind.destinations)):
            among.weights(geometry)
            used |= among.mask(geometry)
    elif geometry.sensor_sites:
        for batch in replay.batches.values():
            used[batch.source] = used[batch.destination] = True
    idle = [geometry.sites[site].name for site in geometry.sensor_sites if not used[site]]
    advice = "The replayed file has none." if replay else 'List "sensors", or their names, in workload.sources.'
    all_of_them = counted(len(geometry.sensor_sites), "sensor")
    return [f"No request uses {len(idle):,} of the {all_of_them} ({first_few(idle)}). {advice}"] if idle else []


def _replay(scenario: Scenario, files: Files, geometry: Geometry) -> Replay | None:
    path = scenario.workload.requests
    window = scenario.window
    if path is None:
        return None
    sites = SiteNames([site.name for site in geometry.sites], geometry.users)
    return parse_requests(files.requests(path), path, sites, scenario.runs, window.slots, window.slot_us)


def _geometry(scenario: Scenario, files: Files, warnings: list[str]) -> tuple[Scenario, Geometry, np.ndarray | None]:
    ground = scenario.ground
    window = scenario.window
    if scenario.constellation.graph:
        _refuse_geography(scenario)
        return _starting(scenario, FIXED_GRAPH_START), fixed_geometry(ground.data_centers != []), None
    fleet, pairs = files.fleet(scenario)
    fleet.require_satellites()
    scenario = _starting(scenario, fleet.default_start)
    users = files.sites("ground.sites", ground.sites, ground.max_latitude_deg, warnings)
    has_others = bool(ground.vehicles or scenario.constellation.sensors)
    if not (users or has_others):
        raise InputError("ground.sites is empty. Give at least 1 site, or ground.vehicles or constellation.sensors.")
    if not (any(site.weight > 0 for site in users) or has_others):
        raise InputError("ground.sites: every site's weight is 0, so no request can be drawn. Give one a weight.")
    centers = files.sites("ground.data_centers", ground.data_centers, None, warnings)
    gateways = files.sites("ground.gateways", ground.gateways, None, warnings)
    if len(gateways) > limits.GATEWAYS:
        raise InputError(
            f"ground.gateways has {len(gateways):,} sites, and the limit is {limits.GATEWAYS:,}. Use fewer."
        )
    sky = _sky(scenario, fleet)
    geometry = Geometry(
        sky,
        (*users, *centers, *gateways),
        len(users),
        frozen_at=sky.start if scenario.constellation.motion == "frozen" else None,
        gateways=len(gateways),
        gateway_min_elevation_deg=ground.gateway_min_elevation_deg,
        data_center_antennas=ground.data_center_antennas,
        slot_s=window.slot_s,
        whole_slot=window.snapshot == "whole-slot",
        sunlight=scenario.power is not None,
        spread=window.spread_us > 0 and scenario.runs > 1,
    )
    if has_others:
        geometry = geometry.with_moving_ends(moving_ends_of(scenario, files, geometry, warnings))
    warnings += [*fleet.warnings, *_over_all_runs(sky, scenario).warnings]
    return scenario, geometry, pairs


def _sky(scenario: Scenario, fleet: constellation.Fleet) -> constellation.Sky:
    links = scenario.links
    ground = scenario.ground
    times = slot_starts(scenario)
    return constellation.Sky(
        fleet,
        times[0],
        times[0 if scenario.constellation.motion == "frozen" else -1],
        constellation.LinkRules(**{rule.name: getattr(links, rule.name) for rule in fields(constellation.LinkRules)}),
        constellation.GroundRules(ground.min_elevation_deg, ground.max_range_km, ground.arc_avoidance_deg),
    )


def _over_all_runs(sky: constellation.Sky, scenario: Scenario) -> constellation.Sky:
    """A sky that reaches to the last run's end, for its warnings about the elements' age."""
    later = np.timedelta64(scenario.window.spread_us * (scenario.runs - 1) // scenario.runs, "us")
    if not later:
        return sky
    return constellation.Sky(sky.fleet, sky.start, sky.end + later, constellation.LinkRules(enabled=False))


def _refuse_geography(scenario: Scenario) -> None:
    workload = scenario.workload
    distances = [workload.max_distance_km, *(each.max_distance_km for each in workload.classes)]
    asked = {
        "workload.max_distance_km": any(distance is not None for distance in distances),
        "workload.daily_cycle": workload.daily_cycle is not None,
        "constellation.sensors": bool(scenario.constellation.sensors),
        "ground.vehicles": bool(scenario.ground.vehicles),
        "ground.gateways": bool(scenario.ground.gateways),
        "ground.data_center_antennas = false": not scenario.ground.data_center_antennas,
        "ground.arc_avoidance_deg": scenario.ground.arc_avoidance_deg > 0,
        'links.pattern = "grid"': scenario.links.pattern == "grid",
        "links.enabled = false": not scenario.links.enabled,
        "[power]": scenario.power is not None,
    }
    if keys := [key for key, is_set in asked.items() if is_set]:
        raise InputError(
            f"{keys[0]} needs satellites and sites with positions, and the fixed graph has none. Remove it."
        )


def _starting(scenario: Scenario, default: np.datetime64) -> Scenario:
    return pinned(scenario) if scenario.window.start else changed(scenario, {"window.start": default})


def _check_size(scenario: Scenario, kinds: Sequence[RequestKind]) -> None:
    workload = scenario.workload
    window = scenario.window
    per_slot = workload.arrivals_per_slot or (workload.arrivals_per_s or 0) * window.slot_s
    cycle = workload.daily_cycle
    peak = max(cycle) * len(cycle) / sum(cycle) if cycle else 1.0  # requests are drawn at this rate, and then thinned
    per_slot *= peak
    held_slots = sum(kind.share * np.clip(kind.workload.mean_lifetime_slots, 1, window.slots) for kind in kinds)
    if per_slot * held_slots > limits.REQUESTS_AT_ONCE:
        raise InputError(
            f"workload: about {per_slot * held_slots:,.0f} chains would run at once"
            f"{' at the peak of daily_cycle' if peak > 1 else ''}, and the limit is "
            f"{limits.REQUESTS_AT_ONCE:,}. Lower the arrivals or their mean lifetime."
        )
    check_rows(len(scenario.algorithms) * scenario.runs * window.slots)


def check_rows(rows: int) -> None:
    if rows > limits.METRIC_ROWS:
        raise InputError(
            f"Algorithms × runs × slots come to {rows:,}, and the limit is {limits.METRIC_ROWS:,}. "
            "Use fewer runs, a shorter window.duration or a longer window.slot."
        )
