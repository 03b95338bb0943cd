"""The placements that are held in a slot, as tables, and what becomes of them in a snapshot."""

from array import array
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from leoplace.auditing.messages import times_of
from leoplace.auditing.request_checks import Uses
from leoplace.auditing.snapshots import Snapshot
from leoplace.auditing.world import World


class Held(NamedTuple):
    """A row of `Holdings.held`."""

    request: int
    age: int
    """The request's place in its run, from the oldest."""
    arrival_slot: int
    from_slot: int
    until_slot: int
    ends_early: bool
    """Whether the request still wants service when the span ends."""
    moves_as_planned: bool
    """Whether it is a review that ends the span."""
    compute_ms: float
    """With its work, once the span has begun."""
    limit_ms: float
    interrupted_s: float
    """From the start of `from_slot`."""
    claimed_delay_ms: float
    claimed_served_s: float
    uses: int
    served_s: float = 0.0
    transmission_ms: float = 0.0


_HELD = np.dtype(list(Held.__annotations__.items()))


class Found(NamedTuple):
    """The holdings in a snapshot."""

    owner: np.ndarray
    """For each use, its row of `held`."""
    exists: np.ndarray
    """For each use, whether the snapshot has the thing."""
    thing: np.ndarray
    """For each use, the thing's place in the snapshot, if it exists."""
    propagation_ms: np.ndarray
    """For each row; NaN if it relies on something that does not exist."""
    delay_ms: np.ndarray
    """With transmission and computing."""


class _Coming(NamedTuple):
    """The spans that start in one slot, and their uses."""

    rows: list[Held]
    keys: array
    amounts: array
    sizes: array


class Holdings:
    """`held` has a row for each span, and `keys`, `amounts` and `sending_ms` have their uses, span after span."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.held = np.zeros(0, _HELD)
        self.keys = np.zeros(0, np.int64)
        self.amounts = np.zeros(0)
        self.sending_ms = np.zeros(0)
        self._coming: dict[int, _Coming] = defaultdict(lambda: _Coming([], array("q"), array("d"), array("d")))

    def expect(self, row: Held, uses: Uses, sizes: list[float]) -> None:
        """`sizes` are those of `messages.sizes_of`."""
        coming = self._coming[row.from_slot]
        coming.rows.append(row)
        coming.keys.fromlist(uses[0])
        coming.amounts.fromlist(uses[1])
        coming.sizes.fromlist(sizes)

    def keep(self, kept: np.ndarray) -> None:
        used = np.repeat(kept, self.held["uses"])
        self.held = self.held[kept]
        self.keys = self.keys[used]
        self.amounts = self.amounts[used]
        self.sending_ms = self.sending_ms[used]

    def begin(self, slot: int) -> None:
        """Add the spans that start in a slot."""
        if slot in self._coming:
            coming = self._coming.pop(slot)
            rows = np.array(coming.rows, _HELD)
            times = times_of(np.array(coming.keys), np.array(coming.sizes), self._world)
            owner = np.repeat(np.arange(len(rows)), rows["uses"])
            rows["transmission_ms"] = np.bincount(owner, times.sending_ms)
            rows["compute_ms"] += np.bincount(owner, times.working_ms)
            self.held = np.concatenate([self.held, rows])
            self.keys = np.concatenate([self.keys, coming.keys])
            self.amounts = np.concatenate([self.amounts, coming.amounts])
            self.sending_ms = np.concatenate([self.sending_ms, times.sending_ms])

    def look_up(self, snapshot: Snapshot) -> Found:
        owner = np.repeat(np.arange(len(self.held)), self.held["uses"])
        thing = np.searchsorted(snapshot.keys, self.keys)
        exists = np.append(snapshot.keys, -1)[thing] == self.keys
        travel_ms = np.where(exists, np.append(snapshot.delay_ms, np.nan)[thing], np.nan)
        propagation_ms = np.bincount(owner, travel_ms, len(self.held))
        delay_ms = propagation_ms + self.held["transmission_ms"] + self.held["compute_ms"]
        return Found(owner, exists, thing, propagation_ms, delay_ms)

    def lasting_s(self, snapshot: Snapshot, found: Found) -> np.ndarray:
        """For each row, when the first thing that it relies on goes down."""
        remaining_s = np.where(found.exists, np.append(snapshot.remaining_s, np.inf)[found.thing], np.inf)
        return np.minimum.reduceat(remaining_s, np.cumsum(self.held["uses"]) - self.held["uses"])

    def crowded_out(self, found: Found, kept: np.ndarray, cpu_on_offer: np.ndarray, host: np.ndarray) -> np.ndarray:
        """A mask of the rows that do not fit beside the older ones that were `kept`.

        `host` has the satellite of each use of CPU, and -1 for other uses.
        """
        uses = np.flatnonzero(host >= 0)
        uses = uses[np.lexsort((self.held["age"][found.owner[uses]], host[uses]))]
        owner = found.owner[uses]
        host = host[uses]
        cpu = self.amounts[uses]
        taken = _running_totals(cpu * kept[owner], host)
        own = _running_totals(cpu * ~kept[owner], host * len(kept) + owner)
        return np.bincount(owner, taken + own > cpu_on_offer[host], len(kept)) > 0


def _running_totals(amounts: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Cumulative sums that start again wherever `groups` changes."""
    totals = np.cumsum(amounts)
    starts = np.diff(groups, prepend=-1) != 0
    return totals - (totals - amounts)[starts][np.cumsum(starts) - 1]
