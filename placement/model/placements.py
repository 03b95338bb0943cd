"""Where chains run: one by one for people, and as arrays for the kernels."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from numbers import Real
from typing import Any

import numpy as np

from placement.errors import InputError, PlacementError
from placement.kernels.arrays import CLOUD, EDGE, STAYS, UNPLACED, Array, Routes
from placement.model.network import Network
from placement.model.requests import Requests

OUTCOMES = ("edge", "cloud", "no_coverage", "no_route", "no_capacity", "delay_limit", "no_power")
"""By the kernels' numbers. A review has one more, `STAYS`."""


@dataclass(frozen=True)
class Placement:
    """Where one chain runs.

    Attributes:
        hosts: A satellite for each computing VNF. In the cloud it is empty.
        paths: For each chain edge, the satellites and gateways that it crosses, ends included. In the cloud there are
            two legs: to the satellite or gateway that feeds the data center, and from the one that takes the result.
        data_center: In the cloud, the data center's site.
        delay_ms: End to end, equation (24). An algorithm need not fill it in.
        setup_ms: Signal travel before the chain can start. Left as NaN, it is a round trip to the nearest data center.

    Examples:
        ```python
        one_vnf_on_b = placement.Placement(hosts=["b"], paths=[["a", "b"], ["b", "c"]])
        in_the_cloud = placement.Placement([], [["a", "d"], ["d", "c"]], "Dublin")
        ```
    """

    hosts: Sequence[Hashable]
    paths: Sequence[Sequence[Hashable]]
    data_center: Hashable | None = None
    delay_ms: float = field(default=math.nan, compare=False)
    setup_ms: float = field(default=math.nan, compare=False)


def blank_routes(count: int, vnfs: int, width: int) -> Routes:
    return Routes(
        np.full(count, UNPLACED, np.int32),
        np.full(count, -1, np.int32),
        np.zeros(count, np.int32),
        np.zeros((count, width), np.int32),
        np.zeros((count, vnfs), np.int32),
        np.full(count, np.nan),
    )


class Placements(Sequence[Placement | None]):
    """A batch's placements, in the order of its requests. One that is refused, and runs locally, is None.

    `place`, `solve` and `Placements.of` make one, around the kernels' `routes`.

    Attributes:
        network: The network that they are in.
        requests: The batch.
        setup_ms: Signal travel before each chain can start; NaN if it is refused or no controller is in reach.
        rounds: D-VNFP's rounds of planning.
        conflicts: D-VNFP's plans that no longer fitted when their turn came.
        gap: For `optimal`, the proven relative gap of the first objective that is not proven; else 0.
        objectives_proven: For `optimal`, how many of requests placed, delay and bandwidth are proven, in that order.
    """

    rounds: float = math.nan
    conflicts: float = math.nan
    gap: float = math.nan
    objectives_proven: float = math.nan

    def __init__(self, network: Network, requests: Requests, routes: Routes):
        self.network = network
        self.requests = requests
        self.routes = routes
        """Internal: the kernels' arrays."""
        self.setup_ms: Array = np.full(len(requests), np.nan)
        """Signal travel before each chain can start; NaN if it is refused or no controller is in reach."""

    @classmethod
    def of(cls, placements: Iterable[Placement | None], network: Network, requests: Requests) -> Placements:
        """Gather single placements. It checks their form, and not whether they fit.

        Args:
            placements: One, or None, for each request.
            network: The network that they are in.
            requests: The requests.

        Returns:
            The batch.
        """
        listed = list(islice(placements, len(requests) + 1))
        demands = requests.demands
        if len(listed) != len(requests):
            count = len(listed) if len(listed) < len(requests) else f"more than {len(requests)}"
            raise PlacementError(
                f"There are {count} placements for {len(requests)} requests. "
                "Give one for each, in order, with None for a refusal."
            )
        walks = {}
        setup_ms = np.full(len(listed), np.nan)
        for i, placement in enumerate(listed):
            try:
                if placement is not None:
                    walks[i] = _as_walk(placement, network, demands.vnfs[i])
                    setup_ms[i] = _setup_ms(placement)
            except (InputError, TypeError) as error:
                raise PlacementError(f"Request {demands.id[i]}: {error}") from None
        width = max((len(nodes) for nodes, _, _ in walks.values()), default=1)
        routes = blank_routes(len(listed), demands.cpu.shape[1], width)
        for i, (nodes, stops, site) in walks.items():
            routes.outcome[i] = EDGE if site < 0 else CLOUD
            routes.data_center[i] = site
            routes.length[i] = len(nodes)
            routes.node[i, : len(nodes)] = nodes
            routes.stop[i, : len(stops)] = stops
        placed = cls(network, requests, routes)
        placed.setup_ms = setup_ms
        return placed

    @property
    def outcomes(self) -> list[str]:
        """For each request "edge", "cloud", or why it was refused.

        The reasons are "no_coverage", "no_route" (the ends are not connected), "delay_limit" (even the quickest route
        is too slow), "no_capacity", and "no_power" (the batteries held back the CPU that it needed). In a review,
        a chain that does not move has "stays".
        """
        return ["stays" if outcome == STAYS else OUTCOMES[outcome] for outcome in self.routes.outcome]

    @property
    def outcome_counts(self) -> dict[str, int]:
        """How many requests had each of the `outcomes`, zeros included."""
        *counts, staying = np.bincount(self.routes.outcome, minlength=STAYS + 1).tolist()
        return dict(zip(OUTCOMES, counts, strict=True)) | ({"stays": staying} if staying else {})

    @property
    def proven_optimal(self) -> bool:
        """Whether `optimal` proved all three of its objectives for this batch."""
        return self.objectives_proven == 3

    @property
    def admitted(self) -> Array:
        """A mask of the requests that were placed."""
        return self.routes.outcome <= CLOUD

    @property
    def delay_ms(self) -> Array:
        """Each request's end-to-end delay; NaN where it was refused."""
        return self.routes.delay

    @property
    def hops(self) -> Array:
        """(request, chain edge): the links and feeders that each crosses. Fibre and users' contacts don't count."""
        routes = self.routes
        vnfs = self.requests.vnf_count
        in_orbit = routes.node < len(self.network.satellites)
        # Step p of a walk arrives at its node p. Only fibre has no satellite at either end.
        crossed = np.zeros(routes.node.shape, np.int64)
        crossed[:, 1:] = in_orbit[:, :-1] | in_orbit[:, 1:]
        # In the cloud, the step after the stop is two: down to the data center, and up from it.
        cloud = np.flatnonzero(routes.outcome == CLOUD)
        feeding = routes.stop[cloud, :1].ravel()
        crossed[cloud, feeding + 1] = in_orbit[cloud, feeding + 1]
        last = np.maximum(routes.length, 1)[:, None] - 1
        stops = np.where(np.arange(routes.stop.shape[1]) < vnfs[:, None], routes.stop, last)
        hops = np.diff(np.take_along_axis(crossed.cumsum(axis=1), np.hstack([stops, last]), axis=1), prepend=0)
        hops[cloud, 0] += in_orbit[cloud, feeding]
        return hops * self.admitted[:, None]

    @property
    def mean_delay_ms(self) -> float:
        """Equation (26); NaN if nothing was placed."""
        delays = self.delay_ms[self.admitted]
        return float(delays.mean()) if len(delays) else math.nan

    def __len__(self) -> int:
        return len(self.routes.outcome)

    def __getitem__(self, i: Any) -> Any:
        rows = range(len(self))[i]
        if isinstance(i, slice):
            return [self[row] for row in rows]
        return Placement(*next(self.fields(np.array([rows])))) if self.routes.outcome[i] <= CLOUD else None

    def only(self, row: int) -> Placements:
        """Internal: one of them, as a batch of its own."""
        rows = slice(row, row + 1)
        return Placements(self.network, self.requests[rows], Routes._make(each[rows] for each in self.routes))

    def fields(self, rows: Array) -> Iterator[tuple[list, list[list], Hashable | None, float, float]]:
        """For each of some admitted `rows`, the fields of its `Placement` in order. Far quicker than making them."""
        routes = self.routes
        names = self.network.node_labels
        columns = (
            routes.node,
            routes.length,
            routes.stop,
            self.requests.demands.vnfs,
            routes.data_center,
            routes.delay,
            self.setup_ms,
        )
        for row in zip(*(each[rows].tolist() for each in columns), strict=True):
            nodes, length, stops, vnfs, site, delay_ms, setup_ms = row
            walk = [names[node] for node in nodes[:length]]
            stops = stops[:vnfs]
            if site >= 0:
                yield [], [walk[: stops[0] + 1], walk[stops[0] + 1 :]], self.network.sites[site], delay_ms, setup_ms
            else:
                paths = [walk[start : end + 1] for start, end in pairwise([0, *stops, length - 1])]
                yield [walk[stop] for stop in stops], paths, None, delay_ms, setup_ms

    def __repr__(self) -> str:
        edge, cloud = (int((self.routes.outcome == outcome).sum()) for outcome in (EDGE, CLOUD))
        rest = "staying" if (self.routes.outcome == STAYS).any() else "local"
        return f"<Placements: {edge} on the edge, {cloud} in the cloud, {len(self) - edge - cloud} {rest}>"


def _setup_ms(placement: Placement) -> float:
    value = placement.setup_ms
    if not isinstance(value, Real) or value < 0 or value == math.inf:
        raise InputError(f"setup_ms is {value!r}. Give a finite number, zero or more, or leave it out.")
    return float(value)


def _as_walk(placement: Placement, network: Network, vnfs: int) -> tuple[list[int], list[int], int]:
    """A placement's nodes from access to access, its stops, and its data center or -1."""
    if not isinstance(placement, Placement):
        raise InputError(f"{placement!r} is not a placement.Placement or None.")
    paths = [[network.node_index(node) for node in path] for path in placement.paths]
    hosts = [network.node_index(host) for host in placement.hosts]
    for host in hosts:
        if host >= len(network.satellites):
            raise InputError(f"{network.node_in_words(host)} hosts nothing (6). Put each VNF on a satellite.")
    if not all(paths):
        raise InputError("a path is empty (7). A chain edge that stays on one satellite is [satellite].")
    if placement.data_center is not None:
        site = network.site_index(placement.data_center)
        if site not in network.data_center_sites:
            raise InputError(f"site {placement.data_center!r} is not a data center (14).")
        if hosts or len(paths) != 2 or vnfs == 0:
            raise InputError("a chain in the cloud has computing VNFs, no hosts and exactly two paths (15).")
        return paths[0] + paths[1], [len(paths[0]) - 1] * vnfs, site
    if len(hosts) != vnfs or len(paths) != vnfs + 1:
        raise InputError(
            f"it has {vnfs} computing VNFs, so it needs {vnfs} hosts (6) and {vnfs + 1} paths (7), "
            f"not {len(hosts)} and {len(paths)}."
        )
    walk = paths[0]
    stops = []
    for k, (host, onward) in enumerate(zip(hosts, paths[1:], strict=True)):
        if not walk[-1] == host == onward[0]:
            raise InputError(f"paths {k} and {k + 1} do not meet at the host of VNF {k} (7).")
        stops.append(len(walk) - 1)
        walk += onward[1:]
    return walk, stops, -1
