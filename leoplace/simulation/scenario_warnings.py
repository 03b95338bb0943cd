"""Warnings about a scenario whose results could mislead, from its keys alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import placement
from leoplace.scenarios.alternatives import LIFETIMES
from leoplace.scenarios.durations import in_words, microseconds
from leoplace.scenarios.model import Scenario
from leoplace.simulation.demand import RequestKind
from leoplace.simulation.geometry import Geometry

SHORT_LIFETIME_SLOTS = 3
"""A mean lifetime of fewer slots than this adds over 5% to the load, even with arrivals in real time."""
MANY_IDLE = 0.02
"""Satellites on station but out of service, as a share of those in it, from which the choice is worth a warning."""

_LINK_RULES = ["links.polar_cutoff_deg", "links.grazing_height_km", "links.max_range_km"]
_INFERENCE = ["constellation.include", "constellation.exclude", "constellation.service", "constellation.tolerances"]
_OF_GATEWAYS = ["ground.gateway_min_elevation_deg", "ground.fibre_stretch", "failures.gateway_rate_per_day"]
_GEOGRAPHY = [
    *("ground.sites", "ground.min_elevation_deg", "ground.max_range_km", "ground.max_latitude_deg"),
    *("window.snapshot", "window.spread"),
]
_DRAWN = [
    *("max_delay_ms", "sources", "destinations", "max_distance_km", "mean_lifetime"),
    *(field.name for field in placement.REQUEST_FIELDS if field.drawn is not None and field.default is not None),
    *("data_mb", "data_ratio", "cycles_per_bit", "messages_per_s"),
    *("daily_cycle", "classes"),
]


def scenario_warnings(scenario: Scenario, geometry: Geometry, kinds: Sequence[RequestKind]) -> list[str]:
    return [
        *_idle_keys(scenario, geometry),
        *_left_over_time(scenario),
        *_no_review_in_time(scenario),
        *_short_lifetimes(scenario, kinds),
        *_borrowed_mask(scenario, geometry),
        *_dead_ends(scenario, geometry),
        *_on_station_but_idle(geometry),
    ]


def _idle_keys(scenario: Scenario, geometry: Geometry) -> Iterator[str]:
    """What a scenario sets to no effect."""
    table = scenario.constellation
    workload = scenario.workload
    idle: dict[str, list[str]] = {"with this constellation": []}
    if table.orbits is None:
        idle["with this constellation"] = ["constellation.names", *_INFERENCE, "constellation.checksums"]
    elif scenario.links.pairs:
        idle["with this constellation"] = list(_INFERENCE)
    if table.graph:
        centers = ["ground.data_centers"] if scenario.ground.data_centers else []
        idle["with this constellation"] += ["links.pairs", *_LINK_RULES, *_GEOGRAPHY, *centers]
    if not scenario.links.enabled:
        idle["with links.enabled = false"] = [*_LINK_RULES, "links.bandwidth_mbps", "failures.link_rate_per_day"]
        idle["with links.enabled = false"] += ["links.pattern", "links.shift"]
    elif scenario.links.pattern != "grid":
        idle['without links.pattern = "grid"'] = ["links.shift"]
    if not (scenario.ground.gateways or scenario.ground.data_centers):
        idle["without gateways or data centers"] = ["ground.feeders"]
    if not scenario.ground.gateways:
        idle["without ground.gateways"] = _OF_GATEWAYS
    if not geometry.data_center_sites:
        idle["without ground.data_centers"] = ["failures.data_center_rate_per_day"]
    if workload.requests:
        idle["on requests replayed from a file"] = [f"workload.{key}" for key in _DRAWN]
    elif workload.classes:
        own = set.intersection(*(set(each.model_dump(exclude_none=True)) for each in workload.classes))
        own |= set(LIFETIMES) if own & set(LIFETIMES) else set()
        overridden = [f"workload.{key}" for key in type(workload).model_fields if key in own]
        idle["where every class sets its own"] = [key for key in overridden if _value(scenario, key) is not None]
    if scenario.placement.review is None:
        idle["without placement.review"] = ["placement.review_gain", "interruptions.planned_ms"]
    if workload.batch is not None:
        idle["on one batch"] = ["workload.daily_cycle"]
    defaults = Scenario()
    for when, keys in idle.items():
        if changed := [key for key in keys if _value(scenario, key) != _value(defaults, key)]:
            yield f"No effect {when}: {', '.join(changed)}."
    for_power = sorted({name for rule in table.servers for name in rule.figures} - {"cpu", "memory_gb", "cpu_ghz"})
    if for_power and scenario.power is None:
        yield f"No effect without [power]: {', '.join(for_power)} in constellation.servers."


def _value(scenario: Scenario, key: str) -> object:
    table, name = key.split(".")
    return getattr(getattr(scenario, table), name)


def _left_over_time(scenario: Scenario) -> Iterator[str]:
    window = scenario.window
    if microseconds(window.duration) % window.slot_us:
        yield (
            f"window.duration {window.duration} is not a whole number of {window.slot} slots: "
            f"{window.slots} are simulated, and the rest is not."
        )


def _no_review_in_time(scenario: Scenario) -> Iterator[str]:
    window = scenario.window
    if scenario.placement.review_us > (window.slots - 1) * window.slot_us:
        yield (
            f"placement.review is {scenario.placement.review}, and the window's last slot starts before then, so no "
            "chain is ever reviewed. Shorten it, or lengthen window.duration."
        )


def without_reviews(algorithm: str) -> str:
    """For an algorithm that takes no reviews, in a scenario that holds them."""
    return (
        f"placement.review is set, but {algorithm} takes no reviews, so its chains stay until they break. "
        'To take them it needs reviews = True, and code for problem.kind == "review": answer None for a chain that '
        "stays, and move one from its place in problem.previous with free.replace(request, old, new). "
        "free.reserve would count it twice. See docs/reviews.md."
    )


def _short_lifetimes(scenario: Scenario, kinds: Sequence[RequestKind]) -> Iterator[str]:
    """Of drawn requests. A replayed file's are counted as it is read."""
    workload = scenario.workload
    window = scenario.window
    tables = [workload.of_class(each) for each in workload.classes] or [workload]
    in_seconds = [
        kind.mean_lifetime_s for kind, each in zip(kinds, tables, strict=True) if not each.mean_lifetime_slots
    ]
    if workload.requests or not in_seconds or min(in_seconds) >= SHORT_LIFETIME_SLOTS * window.slot_s:
        return
    rate = window.slot_s / min(in_seconds)
    ends_in_a_slot = -math.expm1(-rate)
    held_slots = 1 / ends_in_a_slot if workload.arrivals_per_s is None else 1 + (1 - ends_in_a_slot) / rate
    yield (
        f"A mean lifetime of {in_words(min(in_seconds))} is too short for slots of {window.slot}: requests hold whole "
        f"slots, which adds {held_slots * rate - 1:.0%} to their load. Use a window.slot of "
        f"{in_words(min(in_seconds) / 10)} or less."
    )


def _borrowed_mask(scenario: Scenario, geometry: Geometry) -> Iterator[str]:
    if geometry.sky is None or "min_elevation_deg" in scenario.ground.model_fields_set:
        return
    iridium = sum("IRIDIUM" in name.upper() for name in geometry.sky.fleet.name.tolist())
    if 2 * iridium < geometry.satellite_count:
        yield (
            f"ground.min_elevation_deg is not set, so this fleet gets Iridium's mask of "
            f"{scenario.ground.min_elevation_deg:g}°. Most fleets' terminals need a higher elevation, such as "
            "Starlink's 25°, so coverage may be overstated. Set the key."
        )


def _on_station_but_idle(geometry: Geometry) -> Iterator[str]:
    if geometry.sky is None or geometry.sky.fleet.service == "on-station":
        return
    idle = len(geometry.sky.fleet.on_station)
    if idle > MANY_IDLE * geometry.satellite_count:
        yield (
            f"{idle:,} satellites are on station but out of service, beside the {geometry.satellite_count:,} in it, "
            "because links would not join them to a shell. Real dishes use such satellites. "
            'Set constellation.service = "on-station" to keep them.'
        )


def _dead_ends(scenario: Scenario, geometry: Geometry) -> Iterator[str]:
    if geometry.gateways:
        return
    if not scenario.links.enabled:
        yield (
            "links.enabled is false and there are no ground.gateways, so only sites that share a satellite, or each "
            "share one with a data center, can be joined."
        )
    if not scenario.ground.data_center_antennas and geometry.data_center_sites:
        yield "ground.data_center_antennas is false and there are no ground.gateways, so nothing reaches the cloud."
