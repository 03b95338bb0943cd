"""The chains that are running, oldest first."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import SLACK, Array, Routes
from placement.kernels.ledger import OVERDRAWN
from placement.kernels.running_chains import Columns, columns_of, copy_chains, first_losses, hold
from placement.model.capacity import Capacity
from placement.model.delay_parts import DelayParts, delay_parts
from placement.model.interruptions import Interruptions
from placement.model.network import Network
from placement.model.placements import Placements, blank_routes
from placement.model.requests import Requests, blank_demands
from placement.model.workspace import new_bill
from placement.running.repair import Moves, moves_between
from placement.running.service import Service, service_in_slot


class Held(NamedTuple):
    """What `Chains.hold` found."""

    free: Capacity
    """What is free beside the chains that still work."""
    broken: Array
    """The positions of the rest."""
    short_of_power: int
    """How many of those broke only because their VNFs no longer fit in the CPU on offer."""


class Chains:
    """The requests that are running, with their placements, from one slot to the next.

    In each slot: `age`; `hold` them in the new network; `view` the broken ones, place them again and `move` them;
    `drop_broken`; in a review, `view` and `move` those that are `movable`; `admit` the new requests; and `serve`.
    `leoplace.Simulation` does just that. Free capacity is recomputed from the running chains in each slot, so rounding
    cannot build up.

    Args:
        slot_s: How long a slot lasts.
        interruptions: What a handover and a migration cost; by default nothing.
    """

    def __init__(self, slot_s: float = 60.0, interruptions: Interruptions | None = None):
        self._slot_s = slot_s
        self._interruptions = interruptions or Interruptions()
        self._demands = blank_demands(0, 0)
        self._routes = blank_routes(0, 0, 1)
        self._bill = new_bill(1)
        self._rows = np.zeros(0, np.int64)  # of the tables, by position; so a chain that leaves moves no other
        self._spare = np.zeros(0, np.int64)  # the rows that no chain has
        self._interrupted_s = np.zeros(0)  # by position, from this slot's start
        self._slot = 0
        self._hosted_since = np.zeros(0, np.int64)  # by position: the slot in which a VNF of it last got a host
        self._classes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def id(self) -> Array:
        """Each chain's request."""
        return self._demands.id[self._rows]

    @property
    def ends(self) -> Array:
        """(chain, 2): the sites at its two ends, as indices."""
        return np.column_stack([self._demands.source[self._rows], self._demands.destination[self._rows]])

    @property
    def service_class(self) -> Array:
        """As in `Requests.service_class`."""
        return self._demands.service_class[self._rows]

    @property
    def delay_ms(self) -> Array:
        """Each chain's delay in the network where it was last held or placed; NaN while it is broken."""
        return self._routes.delay[self._rows]

    @property
    def max_delay_ms(self) -> Array:
        """Each chain's delay limit; infinite where there is none."""
        return self._demands.max_delay[self._rows]

    def delay_parts(self, free: Capacity) -> DelayParts:
        """The four parts of each chain's delay, when all of them work and `free` is what they leave."""
        return delay_parts(free.network, free.vector, self._demands, self._routes, self._rows)

    def age(self) -> None:
        """Let one slot pass. Chains whose lifetime is over leave."""
        self._slot += 1
        self._demands.lifetime[:] -= 1
        self._interrupted_s = np.maximum(self._interrupted_s - self._slot_s, 0.0)
        self._keep(self._demands.lifetime[self._rows] > 0)

    def hold(self, network: Network, cpu_on_offer: Array | None = None) -> Held:
        """Take the chains, oldest first, from a network's capacity.

        Args:
            network: The slot's network.
            cpu_on_offer: Each satellite's vCPUs, if batteries allow fewer than it has.

        Returns:
            What is `free` beside the chains that still work, the positions of the `broken` ones, and how many of those
            are only `short_of_power`.
        """
        free = Capacity(network)
        if cpu_on_offer is not None:
            free.offer_cpu(cpu_on_offer)
        faults = self._faults(free, self._routes)
        broken = np.flatnonzero(faults < 0)
        self._routes.delay[self._rows[broken]] = np.nan
        return Held(free, broken, 0 if cpu_on_offer is None else int(np.count_nonzero(faults == OVERDRAWN)))

    def works_in(self, network: Network) -> Array:
        """A mask of the chains whose contacts and links exist in `network`, within their delay limits."""
        untouched = self._routes._replace(delay=self._routes.delay.copy())
        return self._faults(Capacity(network), untouched) >= 0

    def view(self, positions: Array, network: Network) -> Placements:
        """A copy of the chains at some `positions`, as a batch of placements in a `network`."""
        vnfs, width = self._shape
        demands = blank_demands(len(positions), vnfs)
        routes = blank_routes(len(positions), vnfs, width)
        copy_chains(self._columns, self._rows[positions], columns_of(demands, routes), np.arange(len(positions)))
        return Placements(network, Requests(demands, network.sites, self._classes), routes)

    def movable(self) -> Array:
        """A mask of the chains that are in no interruption, and have had their hosts for as long as a move takes."""
        demands = self._demands
        largest_mb = demands.state_mb[self._rows].max(axis=1, initial=0.0)
        copying_s = np.where(demands.vnfs[self._rows] > 0, self._interruptions.migration_s(largest_mb), 0.0)
        hosted_s = (self._slot - self._hosted_since) * self._slot_s
        return (self._interrupted_s <= SLACK) & (hosted_s >= copying_s - SLACK)  # slots of 0.1 s don't add up exactly

    def move(self, positions: Array, before: Placements, after: Placements, *, planned: bool = False) -> Moves:
        """Give some chains new placements.

        Args:
            positions: Which chains.
            before: Their `view`.
            after: A new placement for each, or None to leave it as it is.
            planned: Whether they are a review's moves, which interrupt less than repairs.

        Returns:
            The handovers, migrations and interruptions that this takes.
        """
        moves = moves_between(before, after, self._interruptions.when_planned() if planned else self._interruptions)
        self._hosted_since[positions[moves.migrations > 0]] = self._slot
        moved = np.flatnonzero(after.admitted)
        self._make_room(0, after.routes)
        rows = self._rows[positions[moved]]
        copy_chains(columns_of(after.requests.demands, after.routes), moved, self._columns, rows)
        self._interrupted_s[positions] = np.maximum(self._interrupted_s[positions], moves.interruption_s)
        return moves

    def drop_broken(self) -> None:
        """End the chains that `hold` found broken and that have not been moved since."""
        self._keep(~np.isnan(self.delay_ms))

    def admit(self, placed: Placements) -> None:
        """Add the admitted requests of a batch that was `placed`. All batches must have the same `classes`."""
        new = np.flatnonzero(placed.admitted)
        self._make_room(len(new), placed.routes)
        rows = self._spare[: len(new)]
        self._spare = self._spare[len(new) :]
        copy_chains(columns_of(placed.requests.demands, placed.routes), new, self._columns, rows)
        self._rows = np.concatenate([self._rows, rows])
        self._interrupted_s = np.concatenate([self._interrupted_s, np.zeros(len(new))])
        self._hosted_since = np.concatenate([self._hosted_since, np.full(len(new), self._slot)])
        self._classes = placed.requests.classes

    def serve(self, network: Network) -> Service:
        """What each chain gets of the slot, given the remaining times of the `network` in which all of them work."""
        lasting_s = np.full(len(self), np.inf)
        if network.is_moving:
            tables = self._demands, self._routes, self._rows
            first_losses(network.kernel_graph, network.remaining_s_by_resource, *tables, self._bill, lasting_s)
        return service_in_slot(self._slot_s, self._interrupted_s, lasting_s)

    @property
    def _columns(self) -> Columns:
        return columns_of(self._demands, self._routes)

    @property
    def _shape(self) -> tuple[int, int]:
        return self._routes.stop.shape[1], self._routes.node.shape[1]

    def _faults(self, free: Capacity, routes: Routes) -> Array:
        faults = np.empty(len(self), np.int64)
        graph = free.network.kernel_graph
        hold(graph, free.vector, self._demands, routes, self._rows, self._bill, faults, free.carried_mb)
        return faults

    def _keep(self, kept: Array) -> None:
        self._rows, self._spare = self._rows[kept], np.concatenate([self._rows[~kept], self._spare])
        self._interrupted_s = self._interrupted_s[kept]
        self._hosted_since = self._hosted_since[kept]

    def _make_room(self, count: int, routes: Routes) -> None:
        vnfs = max(self._shape[0], routes.stop.shape[1])
        width = max(self._shape[1], routes.node.shape[1])
        if count > len(self._spare) or (vnfs, width) != self._shape:
            size = 2 * (len(self) + count)
            rows = np.arange(len(self))
            demands = blank_demands(size, vnfs)
            routes = blank_routes(size, vnfs, width)
            copy_chains(self._columns, self._rows, columns_of(demands, routes), rows)
            self._demands = demands
            self._routes = routes
            self._bill = new_bill(width)
            self._rows = rows
            self._spare = np.arange(len(rows), size)

    def __repr__(self) -> str:
        return f"<Chains: {len(self):,} running>"
