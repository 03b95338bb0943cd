"""Transmission, work and queueing, worked out from a trace and the scenario's rates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from leoplace.auditing.world import ACCESS, CPU, FEEDER, LINK, World
from leoplace.storage.trace_files import PlacementSpan, Request

PARTS = ("propagation_ms", "transmission_ms", "computing_ms", "queueing_ms")


class Times(NamedTuple):
    """What data and work take on each use of a thing, in ms."""

    sending_ms: np.ndarray
    working_ms: np.ndarray


def has_messages(request: Request) -> bool:
    return any(request.data_mb or ()) or any(request.gigacycles or ())


def sizes_of(request: Request, span: PlacementSpan, uses: int) -> list[float]:
    """For each use that `itemise` lists, in its order: the MB that cross it, or the gigacycles that a CPU works."""
    if not has_messages(request):
        return [0.0] * uses
    vnfs = len(request.cpu)
    data_mb = request.data_mb or [0.0] * (vnfs + 1)
    ends_mb = [data_mb[0], data_mb[-1]]
    if span.data_center is None:
        sizes = [*ends_mb, *(request.gigacycles or [0.0] * vnfs), *[0.0] * vnfs]
    else:
        sizes = [*ends_mb, *ends_mb]  # the users' contacts, and the data center's feeders
        data_mb = ends_mb
    for path, size_mb in zip(span.paths, data_mb, strict=True):
        sizes += [size_mb] * (len(path) - 1)
    return sizes


def cloud_work_ms(request: Request, span: PlacementSpan, world: World) -> float:
    """A data center's computing is unlimited, so it is not among a placement's uses."""
    if span.data_center is None or not request.gigacycles:
        return 0.0
    return 1000 * sum(request.gigacycles) / world.scenario.ground.data_center_ghz


def times_of(keys: np.ndarray, sizes: np.ndarray, world: World) -> Times:
    kind, satellite, _ = world.thing(keys)
    works = kind == CPU
    sends = ~works & (sizes > 0)
    times = Times(np.zeros(len(keys)), np.zeros(len(keys)))
    times.working_ms[works] = 1000 * sizes[works] / world.servers["cpu_ghz"][satellite[works]]
    with np.errstate(divide="ignore"):  # data on a link of 0 Mbps takes for ever, which no claimed delay equals
        times.sending_ms[sends] = 8000 * sizes[sends] / _whole_mbps(keys[sends], world)
    return times


def waiting_ms(keys: np.ndarray, sending_ms: np.ndarray, reserved_mbps: np.ndarray, world: World) -> np.ndarray:
    """For each use, given what all chains reserve of its thing. Only links and feeders have queues."""
    waiting = np.zeros(len(keys))
    if world.scenario.links.queueing:
        queued = np.isin(world.thing(keys)[0], [LINK, FEEDER]) & (sending_ms > 0) & (sending_ms < np.inf)
        # A load beyond max_load is reported as an overload. Holding it there keeps this a number.
        load = np.minimum(reserved_mbps[queued] / _whole_mbps(keys[queued], world), world.scenario.links.max_load)
        waiting[queued] = sending_ms[queued] * load / (1 - load)
    return waiting


def _whole_mbps(keys: np.ndarray, world: World) -> np.ndarray:
    """Infinite for what takes no time: fibre, a sensor's contact with itself, and a user's if it is given no rate."""
    ground = world.scenario.ground
    kind, site, _ = world.thing(keys)
    mbps = np.full(len(keys), np.inf)
    mbps[kind == LINK] = world.scenario.links.bandwidth_mbps
    mbps[kind == FEEDER] = ground.feeder_bandwidth_mbps
    contacts = np.flatnonzero(kind == ACCESS)
    mbps[contacts[~world.is_sensor[site[contacts]]]] = ground.access_mbps or np.inf
    return mbps
