"""`python -m benchmarks.queues`: the queueing formula against a SimPy simulation of single messages.

Three links lie in a row. A chain crosses them each way, and each link has a chain of its own as well. Every chain sends
Poisson traffic at just the rate that it reserves.
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import networkx as nx
import numpy as np
import simpy

import placement

LINKS = 3
LINK_MBPS = 100.0
THROUGH_MB = 0.1
LOADS = (0.3, 0.6, 0.85)
BATCHES = 20
"""Delays of messages in a row are alike, so the interval is that of the means of so many batches."""
STUDENTS_T = 2.093
"""For 95% and 19 degrees of freedom."""


@dataclass(frozen=True)
class Flow:
    path: list[int]
    """Link k joins the satellites k and k + 1."""
    data_mb: float
    mbps: float


def flows(load: float, local_mb: float) -> list[Flow]:
    """The first is the one that is measured. Half of each link's load goes all the way."""
    mbps = load * LINK_MBPS
    along = list(range(LINKS + 1))
    through = [Flow(path, THROUGH_MB, mbps / 4) for path in (along, along[::-1])]
    return through + [Flow([link, link + 1], local_mb, mbps / 2) for link in range(LINKS)]


def modelled_ms(traffic: list[Flow]) -> float:
    """What leoplace gives as the first flow's transmission and queueing."""
    graph = nx.path_graph(LINKS + 1)
    nx.set_edge_attributes(graph, 0.0, "delay_ms")
    coverage = {satellite: {satellite: 0.0} for satellite in graph}
    network = placement.Network.from_graph(graph, coverage, bandwidth_mbps=LINK_MBPS, queueing=True)
    requests = [
        placement.Request(flow.path[0], flow.path[-1], bandwidth_mbps=[flow.mbps], data_mb=[flow.data_mb])
        for flow in traffic
    ]
    free = placement.Capacity(network)
    chains = placement.Chains()
    chains.admit(placement.place(network, requests, free=free))
    parts = chains.delay_parts(free)
    return float(parts.transmission_ms[0] + parts.queueing_ms[0])


class InTurn:
    """A link that sends one message at a time: first come, first served."""

    def __init__(self, clock: simpy.Environment):
        self._clock = clock
        self._free_at_ms = 0.0

    def send(self, alone_ms: float) -> simpy.Event:
        self._free_at_ms = max(self._free_at_ms, self._clock.now) + alone_ms
        return self._clock.timeout(self._free_at_ms - self._clock.now)


class Shared:
    """A link whose rate is shared equally among the messages on it: processor sharing."""

    def __init__(self, clock: simpy.Environment):
        self._clock = clock
        self._sent_ms = 0.0  # of the link's whole rate, that a message would have had by now if it were always there
        self._updated_ms = 0.0
        self._present: list[tuple[float, int, simpy.Event]] = []  # a heap, by the `_sent_ms` at which each is through
        self._numbers = itertools.count()
        self._alarm: simpy.Event | None = None

    def send(self, alone_ms: float) -> simpy.Event:
        self._catch_up()
        through = self._clock.event()
        heapq.heappush(self._present, (self._sent_ms + alone_ms, next(self._numbers), through))
        self._set_alarm()
        return through

    def _catch_up(self) -> None:
        if self._present:
            self._sent_ms += (self._clock.now - self._updated_ms) / len(self._present)
        self._updated_ms = self._clock.now

    def _set_alarm(self) -> None:
        if self._present:
            self._alarm = self._clock.timeout(max(self._present[0][0] - self._sent_ms, 0) * len(self._present))
            self._alarm.callbacks.append(self._finish_one)

    def _finish_one(self, alarm: simpy.Event) -> None:
        if alarm is self._alarm:  # or else a message has come since, and slowed the others
            self._catch_up()
            heapq.heappop(self._present)[2].succeed()
            self._set_alarm()


def simulated_ms(traffic: list[Flow], kind: type[InTurn | Shared], messages: int, seed: int = 1) -> tuple[float, float]:
    """The mean delay of so many of the first flow's messages, after a tenth as many, and its 95% half-width."""
    clock = simpy.Environment()
    rng = np.random.default_rng(seed)
    links = [kind(clock) for _ in range(LINKS)]
    delays_ms: list[float] = []
    enough = clock.event()

    def message(flow: Flow) -> Iterator[simpy.Event]:
        start_ms = clock.now
        for ends in itertools.pairwise(flow.path):
            yield links[min(ends)].send(8000 * flow.data_mb / LINK_MBPS)
        if flow is traffic[0]:
            delays_ms.append(clock.now - start_ms)
            if len(delays_ms) == messages + messages // 10:
                enough.succeed()

    def source(flow: Flow) -> Iterator[simpy.Event]:
        while True:
            yield clock.timeout(rng.exponential(8000 * flow.data_mb / flow.mbps))
            clock.process(message(flow))  # type: ignore[arg-type]

    for flow in traffic:
        clock.process(source(flow))  # type: ignore[arg-type]
    clock.run(enough)
    means_ms = np.reshape(delays_ms[-messages:], (BATCHES, -1)).mean(axis=1)
    return float(means_ms.mean()), float(STUDENTS_T * means_ms.std(ddof=1) / np.sqrt(BATCHES))


def main(messages: int = 40_000) -> None:
    cases: dict[str, tuple[type[InTurn | Shared], float]] = {
        "Shared, other messages 4 times as large": (Shared, 4 * THROUGH_MB),
        "In turn, all of one size": (InTurn, THROUGH_MB),
        "In turn, others 4 times as large": (InTurn, 4 * THROUGH_MB),
    }
    print("| Load | " + " | ".join(map(str, LOADS)) + " |\n|---|" + "---|" * len(LOADS))
    formula_ms = [modelled_ms(flows(load, THROUGH_MB)) for load in LOADS]  # it does not depend on others' sizes
    print("| The formula | " + " | ".join(f"{each:.1f}" for each in formula_ms) + " |")
    for name, (kind, local_mb) in cases.items():
        found = [simulated_ms(flows(load, local_mb), kind, messages) for load in LOADS]
        cells = [
            f"{mean:.1f} ± {half:.1f} ({expected / mean - 1:+.1%})".replace("-", "−")
            for (mean, half), expected in zip(found, formula_ms, strict=True)
        ]
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
