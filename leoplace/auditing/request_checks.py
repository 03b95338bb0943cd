"""The checks of one request that need no geometry."""

from __future__ import annotations

from itertools import pairwise

from leoplace.auditing.world import ACCESS, CPU, FEEDER, FIBRE, LINK, MEMORY, World
from leoplace.storage.trace_files import PlacementSpan, Request

Uses = tuple[list[int], list[float]]
"""The keys of things, and how much of each is taken."""


class Violation(Exception):
    """Something that leaves no sense in checking a request further."""


def check_real_time(request: Request, world: World) -> str | None:
    """What is wrong with the slots that a request's seconds were turned into, if anything."""
    arrival_us = request.slot * world.slot_us if request.arrival_s is None else round(request.arrival_s * 1e6)
    first = arrival_us // world.slot_us
    if first != request.slot:
        return f"arrival_s {request.arrival_s} is in slot {first}, but it starts in slot {request.slot}"
    if not (0 <= first < world.slots and request.lifetime_slots > 0):
        return f"it has no slot in the window, with slot {first} and lifetime_slots {request.lifetime_slots}"
    if request.duration_s is not None:
        held = max(1, (arrival_us + round(request.duration_s * 1e6)) // world.slot_us - first)
        if min(first + held, world.slots) != request.until_slot(world.slots):
            return f"duration_s {request.duration_s} makes {held} slots, but it holds {request.lifetime_slots}"
    return None


def check_history(request: Request, spans: list[PlacementSpan], slots: int) -> None:
    if spans[0].from_slot != request.slot or request.slot < 0:
        raise Violation(f"it arrives in slot {request.slot}, but is first placed in slot {spans[0].from_slot}")
    until_slot = request.until_slot(slots)
    for each in spans:
        if not each.from_slot < each.until_slot <= until_slot:
            raise Violation(f"slots {each.from_slot} to {each.until_slot} are not within its lifetime and the window")
    for earlier, later in pairwise(spans):
        if later.from_slot < earlier.until_slot:
            raise Violation(f"it holds two placements in slot {later.from_slot}, constraint (6)")
        if later.from_slot > earlier.until_slot:
            raise Violation(f"it ended in slot {earlier.until_slot}, but runs again in slot {later.from_slot}")


def itemise(request: Request, span: PlacementSpan, world: World) -> Uses:
    """Everything that a placement relies on, once for each time that it does."""
    paths = span.paths
    bandwidth = request.bandwidth_mbps
    nodes = [node for path in paths for node in path]
    if not all(paths) or min(nodes) < 0 or max(nodes) >= world.satellites + len(world.gateways):
        raise Violation(f"its paths {paths} are not lists of satellites and gateways, constraints (7), (15)")
    keys = [_access(request.source, nodes[0], world), _access(request.destination, nodes[-1], world)]
    if span.data_center is None:
        keys += _on_the_edge(request, span, world)
        amounts = [0.0, 0.0, *request.cpu, *request.memory_gb]
    else:
        keys += _in_the_cloud(request, span, span.data_center, world)
        bandwidth = [bandwidth[0], bandwidth[-1]]
        amounts = [0.0, 0.0, *bandwidth]
    for path, mbps in zip(paths, bandwidth, strict=True):
        if len(path) > 1:
            keys += _hops(path, world)
            amounts += [mbps] * (len(path) - 1)
    return keys, amounts


def _access(site: int, node: int, world: World) -> int:
    if site not in world.users:
        raise Violation(f"its end {site} is not a user's site, constraint (1)")
    if node >= world.satellites:
        gateway = node - world.satellites
        raise Violation(f"site {site} is attached to gateway {gateway}, but users reach only satellites")
    return world.key(ACCESS, site, node)


def _hops(path: list[int], world: World) -> list[int]:
    if max(path) < world.satellites:  # most hops are these, so their keys are made in line
        first = world.key(LINK, 0, 0)
        span = world.span
        return [first + (a * span + b if a < b else b * span + a) for a, b in pairwise(path)]
    return [_hop(min(ends), max(ends), world) for ends in pairwise(path)]


def _hop(lower: int, higher: int, world: World) -> int:
    if higher < world.satellites:
        return world.key(LINK, lower, higher)
    return _from_station(world.gateways[higher - world.satellites], lower, world)


def _from_station(site: int, node: int, world: World) -> int:
    """A station reaches a satellite by a feeder, and a gateway by fibre."""
    if node < world.satellites:
        return world.key(FEEDER, site, node)
    return world.key(FIBRE, *sorted((site, world.gateways[node - world.satellites])))


def _on_the_edge(request: Request, span: PlacementSpan, world: World) -> list[int]:
    vnfs = len(request.cpu)
    hosts = span.hosts
    paths = span.paths
    if len(hosts) != vnfs:
        raise Violation(f"it has {len(hosts)} hosts for {vnfs} VNFs, constraint (6)")
    if len(paths) != vnfs + 1:
        raise Violation(f"it has {len(paths)} paths for {vnfs + 1} chain edges, constraint (7)")
    for k, host in enumerate(hosts):
        if not paths[k][-1] == host == paths[k + 1][0]:
            raise Violation(f"its paths do not meet at host {host} of VNF {k}, constraint (7)")
        if host >= world.satellites:
            raise Violation(f"VNF {k} is on gateway {host - world.satellites}, which hosts nothing, constraint (6)")
    return [world.key(kind, host, host) for kind in (CPU, MEMORY) for host in hosts]


def _in_the_cloud(request: Request, span: PlacementSpan, center: int, world: World) -> list[int]:
    if center not in world.data_centers:
        raise Violation(f"site {center} is not a data center, constraint (14)")
    if span.hosts or len(span.paths) != 2 or not request.cpu:
        raise Violation("a chain in the cloud has computing VNFs, no hosts and two legs, constraint (15)")
    return [_from_station(center, node, world) for node in (span.paths[0][-1], span.paths[1][0])]
