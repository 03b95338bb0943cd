"""The paper's algorithms in plain Python over networkx. The kernels must give exactly the same placements."""

import math
from collections import Counter
from functools import cache
from itertools import accumulate, islice, pairwise

import networkx as nx
import numpy as np

from placement import Placement
from placement.kernels.arcs import TIE_BREAK_MS, link_tie_break_ms


class Oracle:
    """Satellites and then gateways are labelled 0, 1, 2…, since ties are broken by index."""

    def __init__(self, graph, coverage, data_centers, capacity, d=8, beam=4, speeds=None):
        self.speeds = speeds  # a network, for its rates alone; needed if requests have data or work
        self.graph, self.coverage, self.data_centers = graph.copy(), coverage, data_centers
        self.d, self.beam = d, beam
        for a, b, link in self.graph.edges(data=True):
            link["weight"] = link["delay_ms"] + float(link_tie_break_ms(a, b))
        self.gateways = {node: fibre_ms for node, fibre_ms in graph.nodes("fibre_ms") if fibre_ms is not None}
        self.satellites = [node for node in graph if node not in self.gateways]
        self.feeds = {
            site: coverage[site] | {g: fibre_ms[site] for g, fibre_ms in self.gateways.items() if site in fibre_ms}
            for site in data_centers
        }
        self.free = {(kind, s): capacity[kind] for s in self.satellites for kind in ("cpu", "memory_gb")}
        self.free |= {(kind, g): -1 for g in self.gateways for kind in ("cpu", "memory_gb")}
        mbps = capacity["bandwidth_mbps"], capacity["feeder_bandwidth_mbps"], math.inf
        self.free |= {frozenset(link): mbps[self.gateways_among(link)] for link in graph.edges}
        for site in data_centers:
            self.free |= {("feeder", site, s): mbps[1 + (s in self.gateways)] for s in self.feeds[site]}
        self.mbps = dict(self.free)
        if speeds is not None and speeds.queueing:
            self.free |= {key: speeds.max_load * mbps for key, mbps in self.mbps.items() if not _is_server(key)}
        self.candidates = cache(self.candidates)

    def gateways_among(self, nodes):
        return sum(node in self.gateways for node in nodes)

    def one_fibre_at_a_time(self):
        """A directed graph in which fibre leads to ("by fibre", gateway), and that only to satellites."""
        graph = nx.DiGraph()
        graph.add_nodes_from(self.graph)
        for a, b, link in self.graph.to_directed().edges(data=True):
            fibre = self.gateways_among((a, b)) == 2
            graph.add_edge(a, ("by fibre", b) if fibre else b, **link)
            if a in self.gateways and not fibre:
                graph.add_edge(("by fibre", a), b, **link)
        return graph

    def candidates(self, source, destination, walks):
        """The d best paths as (weight, delay, nodes). Those to a data center have no walks."""
        up, down = self.coverage[source], (self.coverage if walks else self.feeds)[destination]
        in_between = self.one_fibre_at_a_time()
        graph = in_between.copy()
        graph.add_nodes_from(["up", "down"])
        for s, delay in up.items():
            graph.add_edge("up", s, delay_ms=delay, weight=delay + TIE_BREAK_MS * (1 + s * 0.6180339887498949 % 1))
        for s, delay in down.items():
            graph.add_edge(s, "down", delay_ms=delay, weight=delay)
        if not nx.has_path(graph, "up", "down"):
            return []
        paths = list(islice(nx.shortest_simple_paths(graph, "up", "down", "weight"), self.d))
        ranked = [(nx.path_weight(graph, p, "weight"), nx.path_weight(graph, p, "delay_ms"), p[1:-1]) for p in paths]
        for home in up.keys() & down.keys() if walks else ():
            for end, path in nx.single_source_dijkstra_path(in_between, home).items():
                if end != home and end in self.satellites:
                    weight, delay = (
                        nx.path_weight(graph, ["up", home, "down"], key) + 2 * nx.path_weight(graph, path, key)
                        for key in ("weight", "delay_ms")
                    )
                    ranked.append((weight, delay, [*path, *path[-2::-1]]))
        plain = [(*costs, [s[1] if isinstance(s, tuple) else s for s in states]) for *costs, states in ranked]
        return sorted(plain)[: self.d]

    def needs(self, request, placement):
        needs, bandwidth = Counter(), request.bandwidth_mbps
        if placement.data_center is not None:
            bandwidth = bandwidth[0], bandwidth[-1]
            needs["feeder", placement.data_center, placement.paths[0][-1]] += bandwidth[0]
            needs["feeder", placement.data_center, placement.paths[1][0]] += bandwidth[1]
        for k, host in enumerate(placement.hosts):
            needs["cpu", host] += request.cpu[k]
            needs["memory_gb", host] += request.memory_gb[k]
        for path, mbps in zip(placement.paths, bandwidth, strict=False):
            for link in pairwise(path):
                needs[frozenset(link)] += mbps
        return needs

    def fits(self, request, placement):
        return all(amount <= self.free[key] + 1e-9 for key, amount in self.needs(request, placement).items())

    def take(self, request, placement, sign=1):
        for key, amount in self.needs(request, placement).items():
            self.free[key] -= sign * amount

    def viterbi(self, request, path, width):
        vnfs = len(request.cpu)

        def placement(stops):
            return Placement([path[s] for s in stops[1 : vnfs + 1]], [path[a : b + 1] for a, b in pairwise(stops)])

        hops = [0, *accumulate(int(self.gateways_among(link) < 2) for link in pairwise(path))]
        states = [(0.0, [0])]
        for k, mbps in enumerate(request.bandwidth_mbps):
            grown = [
                (cost + mbps * (hops[at] - hops[stops[-1]]), [*stops, at])
                for cost, stops in states
                for at in (range(stops[-1], len(path)) if k < vnfs else [len(path) - 1])
            ]
            states = sorted((s for s in grown if self.fits(request, placement(s[1]))), key=lambda s: s[0])[:width]
        return placement(states[0][1]) if states else None

    def first_fit(self, request, path):
        stops = [0]
        for k in range(len(request.cpu)):
            room = (at for at in range(stops[-1], len(path)) if self._has_room(request, path, [*stops[1:], at]))
            stops.append(next(room, None))
            if stops[k + 1] is None:
                return None
        found = Placement([path[s] for s in stops[1:]], [path[a : b + 1] for a, b in pairwise([*stops, len(path) - 1])])
        return found if self.fits(request, found) else None

    def _has_room(self, request, path, stops):
        return self.fits(request, Placement([path[s] for s in stops], []))

    def plan(self, request, greedy):
        limit = float("inf") if request.max_delay_ms is None else request.max_delay_ms
        allowed = limit - sum(request.compute_ms)
        for _, delay, path in self.candidates(request.source, request.destination, True):
            if delay <= allowed:
                found = self.first_fit(request, path) if greedy else self.viterbi(request, path, self.beam)
                if found and self.delay_ms(request, found) <= limit + 1e-9:
                    return found
        clouds = [
            (up[0] + down[0], Placement([], [up[2], down[2][::-1]], site))
            for site in (self.data_centers if request.cpu else ())
            for up in self.candidates(request.source, site, False)
            for down in self.candidates(request.destination, site, False)
            if up[1] + down[1] <= allowed
        ]
        ranked = (p for _, p in sorted(clouds, key=lambda cloud: cloud[0]))
        return next((p for p in ranked if self.fits(request, p) and self.delay_ms(request, p) <= limit + 1e-9), None)

    def place(self, requests, algorithm):
        placed, self.rounds, self.conflicts = [None] * len(requests), 0, 0
        everyone = list(range(len(requests)))
        for pending in [everyone] if algorithm == "d-vnfp" else [[i] for i in everyone]:
            while pending:
                plans = {i: self.plan(requests[i], algorithm == "greedy") for i in pending}
                pending = []
                for i, plan in plans.items():
                    if plan and self.fits(requests[i], plan):
                        self.take(requests[i], plan)
                        placed[i] = plan
                    elif plan:
                        pending.append(i)
                self.rounds += 1
                self.conflicts += len(pending)
        return placed

    def delay_ms(self, request, placement):
        travel_and_work = self.propagation_ms(request, placement) + self.computing_ms(request, placement)
        return travel_and_work + self.transmission_ms(request, placement)

    def propagation_ms(self, request, placement):
        first, last = placement.paths[0], placement.paths[-1]
        delay = self.coverage[request.source][first[0]] + self.coverage[request.destination][last[-1]]
        if placement.data_center is not None:
            delay += self.feeds[placement.data_center][first[-1]] + self.feeds[placement.data_center][last[0]]
        links = sum(self.graph.edges[link]["delay_ms"] for path in placement.paths for link in pairwise(path))
        return delay + links

    def computing_ms(self, request, placement):
        if not any(request.gigacycles):
            return sum(request.compute_ms)
        on_board = np.broadcast_to(self.speeds.cpu_ghz, len(self.satellites))
        ghz = [on_board[host] for host in placement.hosts] or [self.speeds.data_center_ghz] * len(request.cpu)
        return sum(request.compute_ms) + sum(1000 * g / speed for g, speed in zip(request.gigacycles, ghz, strict=True))

    def crossings(self, request, placement):
        """Each link and feeder crossed, with the time to send a message over it."""
        sizes, crossed = request.data_mb, []
        if placement.data_center is not None:
            sizes = sizes[0], sizes[-1]
            ends = placement.paths[0][-1], placement.paths[1][0]
            crossed += [(("feeder", placement.data_center, end), mb) for end, mb in zip(ends, sizes, strict=True)]
        for path, mb in zip(placement.paths, sizes, strict=True):
            crossed += [(frozenset(link), mb) for link in pairwise(path)]
        return [(key, 8000 * mb / self.mbps[key]) for key, mb in crossed if mb]

    def transmission_ms(self, request, placement):
        if not any(request.data_mb):
            return 0.0
        mbps = dict(zip(self.coverage, np.broadcast_to(self.speeds.access_mbps, len(self.coverage)), strict=True))
        access = request.data_mb[0] / mbps[request.source] + request.data_mb[-1] / mbps[request.destination]
        return 8000 * access + sum(ms for _, ms in self.crossings(request, placement))

    def queueing_ms(self, request, placement):
        """Once everything has been taken."""
        crossed = [(key, ms) for key, ms in self.crossings(request, placement) if ms]
        loads = [self.speeds.max_load - self.free[key] / self.mbps[key] for key, _ in crossed]
        return sum(ms * load / (1 - load) for (_, ms), load in zip(crossed, loads, strict=True))


def _is_server(key):
    return isinstance(key, tuple) and key[0] in ("cpu", "memory_gb")


def oracle_of(network, d=8, beam=4):
    """For a network whose capacities are the same everywhere."""
    coverage = {site: network.coverage(site) for site in network.sites}
    kinds = ("cpu", "memory_gb", "bandwidth_mbps", "feeder_bandwidth_mbps")
    capacity = {kind: float(max([*_listed(getattr(network, kind)), 0])) for kind in kinds}
    return Oracle(network.to_graph(), coverage, network.data_centers, capacity, d, beam, network)


def _listed(value):
    return value if hasattr(value, "__len__") else [value]
