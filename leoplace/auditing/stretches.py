"""The checks that need no geometry. A violation is raised as a ValueError."""

from __future__ import annotations

from itertools import pairwise

from leoplace.auditing.records import Request, Stretch
from leoplace.auditing.snapshots import ACCESS, CPU, FEEDER, LINK, MEMORY, Snapshots

Use = tuple[int, float]
"""A thing's key, and how much of it is taken."""


def check_history(request: Request, stretches: list[Stretch], slots: int) -> None:
    if stretches[0].from_slot != request.slot or request.slot < 0:
        raise ValueError(f"it arrives in slot {request.slot}, but is first placed in slot {stretches[0].from_slot}")
    for stretch in stretches:
        if not stretch.from_slot < stretch.until_slot <= min(request.slot + request.lifetime_slots, slots):
            raise ValueError(
                f"slots {stretch.from_slot} to {stretch.until_slot} are not within its lifetime and the window"
            )
    for earlier, later in pairwise(stretches):
        if later.from_slot < earlier.until_slot:
            raise ValueError(f"it holds two placements in slot {later.from_slot}, constraint (6)")
        if later.from_slot > earlier.until_slot:
            raise ValueError(f"it ended in slot {earlier.until_slot}, but runs again in slot {later.from_slot}")


def itemise(request: Request, stretch: Stretch, world: Snapshots) -> list[Use]:
    """Everything that a placement relies on, once for each time that it does."""
    paths, bandwidth = stretch.paths, request.bandwidth_mbps
    if not paths or not all(paths) or not all(0 <= each < world.satellites for path in paths for each in path):
        raise ValueError(f"its paths {paths} are not lists of satellites, constraints (7), (15)")
    if not all(0 <= end < world.sites for end in (request.source, request.destination)):
        raise ValueError("an end of it is not a site, constraint (1)")
    uses = [
        (world.key(ACCESS, request.source, paths[0][0]), 0.0),
        (world.key(ACCESS, request.destination, paths[-1][-1]), 0.0),
    ]
    if stretch.data_center is None:
        uses += _on_the_edge(request, stretch, world)
    else:
        bandwidth = [bandwidth[0], bandwidth[-1]]
        uses += _in_the_cloud(request, stretch, world)
    for path, mbps in zip(paths, bandwidth, strict=True):
        uses += [(world.key(LINK, a, b) if a < b else world.key(LINK, b, a), mbps) for a, b in pairwise(path)]
    return uses


def _on_the_edge(request: Request, stretch: Stretch, world: Snapshots) -> list[Use]:
    vnfs, uses = len(request.cpu), []
    if len(stretch.hosts) != vnfs:
        raise ValueError(f"it has {len(stretch.hosts)} hosts for {vnfs} VNFs, constraint (6)")
    if len(stretch.paths) != vnfs + 1:
        raise ValueError(f"it has {len(stretch.paths)} paths for {vnfs + 1} chain edges, constraint (7)")
    for k, host in enumerate(stretch.hosts):
        if not stretch.paths[k][-1] == host == stretch.paths[k + 1][0]:
            raise ValueError(f"its paths do not meet at host {host} of VNF {k}, constraint (7)")
        uses += [
            (world.key(CPU, host, host), request.cpu[k]),
            (world.key(MEMORY, host, host), request.memory_gb[k]),
        ]
    return uses


def _in_the_cloud(request: Request, stretch: Stretch, world: Snapshots) -> list[Use]:
    if stretch.data_center not in world.data_centers:
        raise ValueError(f"site {stretch.data_center} is not a data center, constraint (14)")
    if stretch.hosts or len(stretch.paths) != 2 or not request.cpu:
        raise ValueError("a chain in the cloud has computing VNFs, no hosts and two legs, constraint (15)")
    return [
        (world.key(FEEDER, stretch.data_center, stretch.paths[0][-1]), request.bandwidth_mbps[0]),
        (world.key(FEEDER, stretch.data_center, stretch.paths[1][0]), request.bandwidth_mbps[-1]),
    ]


def changes(request: Request, before: Stretch, after: Stretch) -> tuple[int, int]:
    """A repair's handovers and migrations."""
    handovers = (before.paths[0][0] != after.paths[0][0]) + (before.paths[-1][-1] != after.paths[-1][-1])
    if before.data_center != after.data_center:
        return handovers, len(request.cpu)
    return handovers, sum(old != new for old, new in zip(before.hosts, after.hosts, strict=True))
