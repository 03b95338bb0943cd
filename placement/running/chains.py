"""The chains that are running, oldest first."""

from __future__ import annotations

import numpy as np

from placement.kernels.arrays import Array, Routes
from placement.kernels.ledger import hold
from placement.kernels.rows import copy_chains
from placement.model.capacity import Capacity
from placement.model.network import Network
from placement.model.placements import Placements, blank_routes
from placement.model.requests import Requests, blank_demands
from placement.model.workspace import new_bill


class Chains:
    """A table of requests and their placements. `lifetime` counts down the slots that each has left.

    Nothing is ever handed back to a running total: `hold` works out the free capacity afresh from the
    chains that remain, so rounding cannot build up.
    """

    def __init__(self) -> None:
        self._demands, self._routes, self._bill = blank_demands(0, 0), blank_routes(0, 0, 0), new_bill(0)
        self._rows = self._spare = np.zeros(0, np.int64)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def delay_ms(self) -> Array:
        """Each chain's delay in the network where it was last held or placed."""
        return self._routes.delay[self._rows]

    def age(self) -> None:
        """Let one slot pass. Chains whose lifetime is over leave."""
        self._demands.lifetime[:] -= 1
        self._keep(self._demands.lifetime[self._rows] > 0)

    def hold(self, network: Network) -> tuple[Capacity, Array]:
        """What is free in `network` beside the chains that still work there, and the positions of the rest."""
        free, delays = self._hold(network)
        self._routes.delay[self._rows] = delays
        return free, np.flatnonzero(np.isnan(delays))

    def works_in(self, network: Network) -> Array:
        """A mask of the chains whose contacts and links exist in `network`, within their delay limits."""
        return ~np.isnan(self._hold(network)[1])

    def view(self, positions: Array, network: Network) -> Placements:
        """A copy of some chains, as a batch."""
        vnfs, width = self._shape
        demands, routes = blank_demands(len(positions), vnfs), blank_routes(len(positions), vnfs, width)
        copy_chains(self._demands, self._routes, self._rows[positions], demands, routes, np.arange(len(positions)))
        return Placements(network, Requests(demands, network.sites), routes)

    def admit(self, placed: Placements) -> None:
        """Add the admitted requests of a batch."""
        new = np.flatnonzero(placed.admitted)
        self._make_room(len(new), placed._routes)
        rows, self._spare = self._spare[: len(new)], self._spare[len(new) :]
        copy_chains(placed.requests._demands, placed._routes, new, self._demands, self._routes, rows)
        self._rows = np.concatenate([self._rows, rows])

    def move(self, positions: Array, placed: Placements) -> None:
        """Give chains their new placements, where the batch has one."""
        moved = np.flatnonzero(placed.admitted)
        self._make_room(0, placed._routes)
        rows = self._rows[positions[moved]]
        copy_chains(placed.requests._demands, placed._routes, moved, self._demands, self._routes, rows)

    def drop_broken(self) -> None:
        """End the chains that `hold` found broken and that have not been moved since."""
        self._keep(~np.isnan(self.delay_ms))

    @property
    def _shape(self) -> tuple[int, int]:
        return self._routes.stop.shape[1], self._routes.node.shape[1]

    def _hold(self, network: Network) -> tuple[Capacity, Array]:
        free, delays = Capacity(network), np.empty(len(self._rows))
        hold(network._graph, free._free, self._demands, self._routes, self._rows, self._bill, delays)
        return free, delays

    def _keep(self, kept: Array) -> None:
        self._rows, self._spare = self._rows[kept], np.concatenate([self._rows[~kept], self._spare])

    def _make_room(self, count: int, routes: Routes) -> None:
        vnfs, width = max(self._shape[0], routes.stop.shape[1]), max(self._shape[1], routes.node.shape[1])
        if count > len(self._spare) or (vnfs, width) != self._shape:
            size, rows = 2 * (len(self) + count), np.arange(len(self))
            demands, routes = blank_demands(size, vnfs), blank_routes(size, vnfs, width)
            copy_chains(self._demands, self._routes, self._rows, demands, routes, rows)
            self._demands, self._routes, self._bill = demands, routes, new_bill(width)
            self._rows, self._spare = rows, np.arange(len(rows), size)
