"""What each slot of a run brings, whatever is decided in it: a network and new requests.

Slots are a linked list whose items are worked out when first asked for. So simulations that start from the same item
share every snapshot and its cached paths, and a slot is forgotten as soon as the last of them has left it.
"""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

import constellation
import placement
from leoplace.scenarios.network_keys import Ground
from leoplace.simulation.arrivals import arrivals
from leoplace.simulation.connections import connected
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.networks import networks, networks_at, seen_for

T = TypeVar("T")
BlockWatcher = Callable[[constellation.Block], object]


class LazyList(Generic[T]):
    """An item of an iterator, and the way to those after it."""

    def __init__(self, source: _Source[T], position: int = 0):
        self.item = source.next_item(position)
        self._source = source
        self._position = position
        self._following: LazyList[T] | None = None

    @property
    def following(self) -> LazyList[T]:
        with self._source.lock:  # copies of a simulation share a list, and may be stepped in threads
            if self._following is None:
                self._following = LazyList(self._source, self._position + 1)
        return self._following

    def __getstate__(self) -> dict[str, Any]:
        """A generator can't be pickled, so a pickle keeps this item and works out those after it afresh."""
        return vars(self) | {"_source": self._source.again, "_following": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _source=_Source(state["_source"]))


class _Source(Generic[T]):
    """The items of a `LazyList`. `again` makes them from the first, and can be pickled."""

    def __init__(self, again: Callable[[], Iterator[T]], items: Iterator[T] | None = None):
        self.again = again
        self.lock = threading.Lock()
        self._items = items

    def next_item(self, position: int) -> T:
        if self._items is None:
            self._items = itertools.islice(self.again(), position, None)
        return next(self._items)


class _Coming(NamedTuple):
    link: LazyList[placement.Network]
    network: placement.Network
    """The link's item, with the operator's rules applied."""


class Future(Sequence[placement.Network]):
    """The networks of so many slots after one. Those that nobody reads are never worked out."""

    def __init__(self, now: LazyList[placement.Network], slots: int, ground: Ground, before: Future | None = None):
        self._now = now
        self._slots = slots
        self._ground = ground
        self._known: list[_Coming] = before.known_but_the_first() if before else []
        self.working_s = 0.0
        """The processor time that working them out has taken."""

    def known_but_the_first(self) -> list[_Coming]:
        """What the next slot's future can start from."""
        return self._known[1:]

    def __len__(self) -> int:
        return self._slots

    def __getitem__(self, index: Any) -> Any:
        wanted = range(self._slots)[index]
        if isinstance(wanted, range):
            return tuple(self[each] for each in wanted)
        if wanted >= len(self._known):
            self._work_out_to(wanted)
        return self._known[wanted].network

    def __iter__(self) -> Iterator[placement.Network]:
        """Far quicker than by index, over those that are known."""
        known = [each.network for each in self._known]
        return itertools.chain(known, map(self.__getitem__, range(len(known), self._slots)))

    def _work_out_to(self, last: int) -> None:
        while (count := len(self._known)) <= last:
            started_s = time.process_time()
            link = (self._known[count - 1].link if count else self._now).following
            # Not `append`: two threads that step copies of one simulation may both be here.
            self._known[count : count + 1] = [_Coming(link, connected(link.item, self._ground))]
            self.working_s += time.process_time() - started_s


@dataclass(frozen=True, eq=False)
class Situation:
    network: placement.Network
    """As algorithms see it."""
    truth: placement.Network
    """With remaining times as far as the slot's end, even if algorithms see less."""
    requests: placement.Requests
    future: Sequence[placement.Network]
    """Failures are never foreseen, so these have none."""
    outages: np.ndarray
    """All of the run's."""


def situations(inputs: Inputs, runs: Sequence[int], watchers: Sequence[BlockWatcher] = ()) -> list[LazyList[Situation]]:
    """The first slot of each of some runs over one window. `watchers` are shown each block of it once."""
    first = _first_network(inputs, watchers)
    return [LazyList(_Source(partial(_of_lone_run, inputs, run), _of_run(inputs, run, first))) for run in runs]


def _first_network(inputs: Inputs, watchers: Sequence[BlockWatcher] = ()) -> LazyList[placement.Network]:
    return LazyList(_Source(partial(_networks, inputs, ()), _networks(inputs, watchers)))


def _of_lone_run(inputs: Inputs, run: int) -> Iterator[Situation]:
    return _of_run(inputs, run, _first_network(inputs))


def _networks(inputs: Inputs, watchers: Sequence[BlockWatcher]) -> Iterator[placement.Network]:
    """Those of the window, and then of the look-ahead past its end."""
    geometry = inputs.geometry
    slots = inputs.scenario.window.slots
    if geometry.still and not watchers:
        return networks_at(inputs, inputs.times())

    def blocks() -> Iterator[constellation.Block]:
        for block in geometry.blocks(inputs.times(), inputs.ahead_s):
            for watcher in watchers:
                watcher(block)
            yield block
        yield from geometry.blocks(inputs.times(_future_slots(inputs))[slots:], inputs.ahead_s)

    return networks(inputs, blocks())


def _future_slots(inputs: Inputs) -> int:
    return 0 if inputs.geometry.still else inputs.scenario.lookahead_us // inputs.scenario.window.slot_us


def _of_run(inputs: Inputs, run: int, now: LazyList[placement.Network]) -> Iterator[Situation]:
    scenario = inputs.scenario
    outages = inputs.outages(run)
    future_slots = _future_slots(inputs)
    short_sighted = scenario.lookahead_us < scenario.window.slot_us and not inputs.geometry.still
    future = None
    for slot, requests in zip(itertools.count(), arrivals(inputs, run)):
        truth = connected(now.item, scenario.ground, outages, slot)
        network = seen_for(truth, inputs.ahead_s) if short_sighted else truth
        future = Future(now, future_slots, scenario.ground, future) if future_slots else None
        yield Situation(network, truth, requests, future or (), outages)
        now = now.following
