"""What stays the same through a run, and a number for each thing that a placement can rely on."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from leoplace.auditing.servers import Servers
from leoplace.scenarios.model import Scenario

CPU, MEMORY, LINK, FEEDER, ACCESS, FIBRE = range(6)
"""Kinds of thing. Each has two ends, `a` and `b`: a satellite twice, for CPU and memory; two satellites in order; a
station and a satellite; a user's site and a satellite; two stations in order. A station is a data center or a gateway.
"""
_FIBRE_RADIUS_KM = 6371
"""As docs/model.md states it. The audit keeps its own copy, so that it would notice a wrong one."""
_LIGHT_IN_FIBRE_KM_PER_MS = 2 / 3 * 299.792458


class World:
    def __init__(self, scenario: Scenario, topology: xr.Dataset, servers: Servers):
        self.scenario = scenario
        self.servers = servers
        self.slot_s = scenario.window.slot_s
        self.slot_us = scenario.window.slot_us
        self.slots, self.satellites, self.sites = (topology.sizes[name] for name in ("time", "satellite", "site"))
        self.is_data_center = topology["is_data_center"].values.astype(bool)
        self.is_gateway = np.zeros(self.sites, bool)
        if "is_gateway" in topology:
            self.is_gateway = topology["is_gateway"].values.astype(bool)
        self.is_sensor = np.zeros(self.sites, bool)
        if "is_sensor" in topology:
            self.is_sensor = topology["is_sensor"].values.astype(bool)
        self.is_user = ~self.is_data_center & ~self.is_gateway
        self.users, self.data_centers = (
            set(np.flatnonzero(mask).tolist()) for mask in (self.is_user, self.is_data_center)
        )
        self.gateways: list[int] = np.flatnonzero(self.is_gateway).tolist()
        """The site of each. In paths, gateway g is the number of satellites + g."""
        self.span = max(self.satellites, self.sites)
        self._lat, self._lon = (np.radians(topology[f"site_{name}_deg"].values) for name in ("lat", "lon"))

    def key(self, kind: Any, a: Any, b: Any) -> Any:
        """A thing's number. It takes arrays too."""
        return (kind * self.span + a) * self.span + b

    def thing(self, key: Any) -> tuple[Any, Any, Any]:
        """The kind, `a` and `b` of a key."""
        return key // self.span**2, key // self.span % self.span, key % self.span

    def capacity(self, keys: np.ndarray) -> np.ndarray:
        kind, a, _ = self.thing(keys)
        capacity = np.full(len(keys), np.inf)
        capacity[kind == CPU] = self.servers["cpu"][a[kind == CPU]]
        capacity[kind == MEMORY] = self.servers["memory_gb"][a[kind == MEMORY]]
        links = self.scenario.links
        reservable = links.max_load if links.queueing else 1
        capacity[kind == LINK] = reservable * links.bandwidth_mbps
        capacity[kind == FEEDER] = reservable * self.scenario.ground.feeder_bandwidth_mbps
        return capacity

    def fibre(self) -> tuple[np.ndarray, np.ndarray]:
        """The keys, in order, and the delays of the fibre from each gateway to every other station."""
        stations = np.flatnonzero(~self.is_user) if self.gateways else np.zeros(0, np.int64)
        a, b = (stations[end] for end in np.triu_indices(len(stations), 1))
        laid = self.is_gateway[a] | self.is_gateway[b]
        a = a[laid]
        b = b[laid]
        lat = self._lat
        lon = self._lon
        across = np.cos(lat[a]) * np.cos(lat[b]) * np.sin((lon[a] - lon[b]) / 2) ** 2
        haversine = np.minimum(np.sin((lat[a] - lat[b]) / 2) ** 2 + across, 1)
        length_km = self.scenario.ground.fibre_stretch * _FIBRE_RADIUS_KM * 2 * np.arcsin(np.sqrt(haversine))
        return self.key(FIBRE, a, b), length_km / _LIGHT_IN_FIBRE_KM_PER_MS

    def missing(self, key: int) -> str:
        """What is wrong with relying on a thing that does not exist."""
        kind, a, b = self.thing(key)
        if kind in (CPU, MEMORY):
            return f"host {a} is out of service, constraint (6)"
        if kind == LINK:
            return f"no link is up between satellites {a} and {b}, constraints (7), (15)"
        if kind == FEEDER:
            return f"satellite {b} does not cover {self._station(a)}{self._or_rule('feeders')}, constraints (4), (14)"
        if kind == ACCESS:
            return f"satellite {b} does not cover site {a}{self._or_rule('access')}, constraints (1) to (3), (5)"
        return f"no fibre is in service between {self._station(a)} and {self._station(b)}"

    def overloaded(self, key: int, used: float, capacity: float) -> str:
        """What is wrong with using more of a thing than it has."""
        kind, a, b = self.thing(key)
        if kind == CPU:
            return f"satellite {a} has {used:.6g} CPU in use of {capacity:g}, constraint (8)"
        if kind == MEMORY:
            return f"satellite {a} has {used:.6g} GB of memory in use of {capacity:g}, constraint (8)"
        limit = f"the {capacity:g} that links.max_load allows" if self.scenario.links.queueing else f"{capacity:g}"
        if kind == LINK:
            return f"link {a}-{b} has {used:.6g} Mbps of bandwidth in use of {limit}, constraint (13)"
        feeder = f"the feeder from satellite {b} to {self._station(a)}"
        return f"{feeder} carries {used:.6g} Mbps of {limit}, constraint (16)"

    def _or_rule(self, key: str) -> str:
        is_set = getattr(self.scenario.ground, key) == "nearest"
        return f', or ground.{key} = "nearest" rules that out' if is_set else ""

    def _station(self, site: int) -> str:
        return f"gateway {self.gateways.index(site)}" if self.is_gateway[site] else f"data center {site}"
