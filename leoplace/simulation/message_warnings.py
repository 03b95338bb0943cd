"""Warnings about data, work and queues: keys that have no effect, and sizes and rates beyond what is modelled."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

import placement
from leoplace.scenarios.durations import in_words
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.request_files import Replay
from leoplace.simulation.demand import RequestKind
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.servers import Servers

_OF_MESSAGES = ("data_ratio", "cycles_per_bit")
MBIT_PER_MB = 8


@dataclass(frozen=True)
class Largest:
    """The most that one kind of request can ask for."""

    first_mb: float
    """On a chain's first edge."""
    last_mb: float
    any_mb: float
    gigacycles: float
    """Of one VNF."""
    compute_ms: float = 0.0
    messages_per_s: float = 0.0


def largest_messages(kinds: Sequence[RequestKind], replay: Replay | None) -> list[Largest]:
    if replay:
        return [_of_batch(batch) for batch in replay.batches.values()]
    return [_of_workload(kind.workload) for kind in kinds if kind.share > 0]


def _of_batch(batch: placement.Requests) -> Largest:
    data_mb = batch.data_mb
    last_mb = data_mb[np.arange(len(batch)), batch.vnf_count]
    return Largest(data_mb[:, 0].max(), last_mb.max(), data_mb.max(), batch.gigacycles.max(initial=0))


def _of_workload(workload: placement.Workload) -> Largest:
    counts = np.flatnonzero(workload.vnf_count_weights)
    first_mb = workload.data_mb[1]
    ratio = workload.data_ratio[1] if first_mb else 1.0
    by_edge_mb = first_mb * ratio ** np.arange(counts.max() + 1.0)
    return Largest(
        first_mb,
        by_edge_mb[counts].max(),
        by_edge_mb.max(),
        workload.cycles_per_bit[1] * MBIT_PER_MB * by_edge_mb[:-1].max(initial=0) / 1000,
        workload.compute_ms[1] if counts.max() else 0.0,
        workload.messages_per_s[1] if workload.messages_per_s else 0.0,
    )


def message_warnings(scenario: Scenario, geometry: Geometry, servers: Servers, largest: Sequence[Largest]) -> list[str]:
    return [
        *_idle_keys(scenario, geometry, largest),
        *_longer_than_a_slot(scenario, geometry, largest),
        *_loads_without_a_queue(scenario, geometry, servers, largest),
    ]


def _idle_keys(scenario: Scenario, geometry: Geometry, largest: Sequence[Largest]) -> Iterator[str]:
    has_data = any(each.any_mb for each in largest)
    has_work = any(each.gigacycles for each in largest)
    links = scenario.links
    ground = scenario.ground
    usual = Scenario()
    speeds = {
        "constellation.cpu_ghz": scenario.constellation.cpu_ghz != usual.constellation.cpu_ghz,
        "cpu_ghz in constellation.servers": any(rule.cpu_ghz for rule in scenario.constellation.servers),
        "ground.data_center_ghz": ground.data_center_ghz != usual.ground.data_center_ghz,
    }
    without_data = {"ground.access_mbps": ground.access_mbps is not None and not has_data}
    idle = {
        "without workload.data_mb": without_data | _set_without_data(scenario, usual),
        "without work, which is workload.cycles_per_bit on workload.data_mb": {} if has_work else speeds,
        "without a data center": {
            "ground.data_center_ghz": has_work and speeds["ground.data_center_ghz"] and not geometry.data_center_sites
        },
        "without links.queueing": {"links.max_load": links.max_load != usual.links.max_load and not links.queueing},
        "beside messages_per_s, which replaces it": _bandwidth_beside_a_rate(scenario, usual),
    }
    for when, keys in idle.items():
        if named := [key for key, is_idle in keys.items() if is_idle]:
            yield f"No effect {when}: {', '.join(named)}."
    if links.queueing and not has_data:
        yield (
            "links.queueing has no effect on delay without data: it only keeps reservations within links.max_load. "
            "Set workload.data_mb."
        )
    if not scenario.workload.requests and any(each.messages_per_s and not each.any_mb for each in largest):
        yield "messages_per_s without data_mb gives chains that reserve no bandwidth at all. Set workload.data_mb."


def _set_without_data(scenario: Scenario, usual: Scenario) -> dict[str, bool]:
    """For each key that acts on data, whether it is set only where there is none."""
    workload = scenario.workload
    if workload.requests:
        return {}  # none of these keys applies, and another warning says so
    classes = [(each, workload.of_class(each)) for each in workload.classes]
    found = {}
    for key in _OF_MESSAGES:
        takers = [table for own, table in classes if getattr(own, key) is None] if classes else [workload]
        is_set = getattr(workload, key) != getattr(usual.workload, key)
        found[f"workload.{key}"] = is_set and bool(takers) and not any(table.data_mb[1] for table in takers)
        for own, table in classes:
            found[f"{key} of the class {own.name!r}"] = getattr(own, key) is not None and not table.data_mb[1]
    return found


def _bandwidth_beside_a_rate(scenario: Scenario, usual: Scenario) -> dict[str, bool]:
    workload = scenario.workload
    is_set = workload.bandwidth_mbps != usual.workload.bandwidth_mbps
    found = {"workload.bandwidth_mbps": is_set and workload.messages_per_s is not None}
    for each in workload.classes:
        found[f"bandwidth_mbps of the class {each.name!r}"] = None not in (each.bandwidth_mbps, each.messages_per_s)
    return found


def _longer_than_a_slot(scenario: Scenario, geometry: Geometry, largest: Sequence[Largest]) -> Iterator[str]:
    if not any(each.any_mb for each in largest):
        return
    crossing_s, size_mb = max((_crossing_s(scenario, geometry, each), each.any_mb) for each in largest)
    if crossing_s > scenario.window.slot_s:
        yield (
            f"A message of {size_mb:g} MB can take about {in_words(crossing_s)} to cross the network, which is longer "
            f"than a slot of {scenario.window.slot}. Its delay is worked out as if its route stood still meanwhile. "
            "Use a longer window.slot, smaller messages or faster links."
        )


def _crossing_s(scenario: Scenario, geometry: Geometry, most: Largest) -> float:
    """Up, down, and the slowest of a link, a feeder and a usual route that is crossed at the message's smaller end."""
    ground = scenario.ground
    link_mbps = scenario.links.bandwidth_mbps if scenario.links.enabled else 0
    feeder_mbps = ground.feeder_bandwidth_mbps if geometry.site_count > geometry.users else 0
    shell = geometry.satellites["shell"]
    usual_hops = math.sqrt(np.unique(shell, return_counts=True)[1].max()) / 2  # the mean on a square torus
    over_links_mb = max(most.any_mb, usual_hops * min(most.first_mb, most.last_mb))
    # A link or feeder of 0 Mbps carries nothing, so it delays nothing.
    slowest = max(over_links_mb / link_mbps if link_mbps else 0, most.any_mb / feeder_mbps if feeder_mbps else 0)
    return MBIT_PER_MB * ((most.first_mb + most.last_mb) / (ground.access_mbps or math.inf) + slowest)


def _loads_without_a_queue(
    scenario: Scenario, geometry: Geometry, servers: Servers, largest: Sequence[Largest]
) -> Iterator[str]:
    ground = scenario.ground
    rated = [each for each in largest if each.messages_per_s]
    if not rated:
        return
    speeds_ghz = [*servers.cpu_ghz[servers.cpu > 0], *([ground.data_center_ghz] if geometry.data_center_sites else [])]
    slowest_ghz = min(speeds_ghz, default=math.inf)
    access_mbps = ground.access_mbps or math.inf
    on_a_vnf = max(each.messages_per_s * (each.compute_ms / 1000 + each.gigacycles / slowest_ghz) for each in rated)
    on_a_contact = max(
        each.messages_per_s * MBIT_PER_MB * max(each.first_mb, each.last_mb) / access_mbps for each in rated
    )
    for what, load, remedy in (
        ("a VNF", on_a_vnf, "compute_ms or cycles_per_bit, or raise cpu_ghz"),
        ("a user's contact", on_a_contact, "data_mb, or raise ground.access_mbps"),
    ):
        if load >= 1:
            yield (
                f"messages_per_s can load {what} to {load:.3g}, and from 1 on its queue would grow without end. "
                f"That queue is not modelled, so delays are understated. Lower the rate, {remedy}."
            )
