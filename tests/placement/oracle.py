"""The paper's algorithms in plain Python over networkx. The kernels must give exactly the same placements."""

from collections import Counter
from functools import cache
from itertools import islice, pairwise

import networkx as nx

from placement import Placement
from placement.kernels.candidates import TIE_BREAK_MS
from placement.model.network import link_tie_break_ms


class Oracle:
    """Satellites are labelled 0, 1, 2…, since ties are broken by index."""

    def __init__(self, graph, coverage, data_centers, capacity, d=8, beam=4):
        self.graph, self.coverage, self.data_centers = graph.copy(), coverage, data_centers
        self.d, self.beam = d, beam
        for a, b, link in self.graph.edges(data=True):
            link["weight"] = link["delay_ms"] + float(link_tie_break_ms(a, b))
        self.free = {(kind, s): capacity[kind] for s in graph for kind in ("cpu", "memory_gb")}
        self.free |= {frozenset(link): capacity["bandwidth_mbps"] for link in graph.edges}
        for site in data_centers:
            self.free |= {("feeder", site, s): capacity["feeder_bandwidth_mbps"] for s in coverage[site]}
        self.candidates = cache(self.candidates)

    def candidates(self, source, destination, walks):
        """The d best paths as (weight, delay, satellites)."""
        up, down, graph = self.coverage[source], self.coverage[destination], self.graph.to_directed()
        graph.add_nodes_from(["up", "down"])
        for s, delay in up.items():
            graph.add_edge("up", s, delay_ms=delay, weight=delay + TIE_BREAK_MS * (1 + s * 0.6180339887498949 % 1))
        for s, delay in down.items():
            graph.add_edge(s, "down", delay_ms=delay, weight=delay)
        if not nx.has_path(graph, "up", "down"):
            return []
        paths = list(islice(nx.shortest_simple_paths(graph, "up", "down", "weight"), self.d))
        for home in up.keys() & down.keys() if walks else ():
            outward = nx.single_source_dijkstra_path(self.graph, home).values()
            paths += [["up", *path, *path[-2::-1], "down"] for path in outward if len(path) > 1]
        ranked = [(nx.path_weight(graph, p, "weight"), nx.path_weight(graph, p, "delay_ms"), p[1:-1]) for p in paths]
        return sorted(ranked)[: self.d]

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

        states = [(0.0, [0])]
        for k, mbps in enumerate(request.bandwidth_mbps):
            grown = [
                (cost + mbps * (at - stops[-1]), [*stops, at])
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
                if found:
                    return found
        clouds = [
            (up[0] + down[0], Placement([], [up[2], down[2][::-1]], site))
            for site in (self.data_centers if request.cpu else ())
            for up in self.candidates(request.source, site, False)
            for down in self.candidates(request.destination, site, False)
            if up[1] + down[1] <= allowed
        ]
        return next((p for _, p in sorted(clouds, key=lambda cloud: cloud[0]) if self.fits(request, p)), None)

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
        first, last = placement.paths[0], placement.paths[-1]
        delay = self.coverage[request.source][first[0]] + self.coverage[request.destination][last[-1]]
        if placement.data_center is not None:
            delay += self.coverage[placement.data_center][first[-1]] + self.coverage[placement.data_center][last[0]]
        links = sum(self.graph.edges[link]["delay_ms"] for path in placement.paths for link in pairwise(path))
        return delay + links + sum(request.compute_ms)


def oracle_of(network, d=8, beam=4):
    """For a network whose capacities are the same everywhere."""
    coverage = {site: network.coverage(site) for site in network.sites}
    kinds = ("cpu", "memory_gb", "bandwidth_mbps", "feeder_bandwidth_mbps")
    capacity = {kind: float(max([*_listed(getattr(network, kind)), 0])) for kind in kinds}
    return Oracle(network.to_graph(), coverage, network.data_centers, capacity, d, beam)


def _listed(value):
    return value if hasattr(value, "__len__") else [value]
