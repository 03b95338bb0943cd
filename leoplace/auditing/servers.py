"""What each satellite carries, worked out again from the scenario's rules."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from leoplace.auditing.verdict import Verdict
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.network_keys import Selection
from leoplace.storage.result_files import stored_files

Servers = dict[str, np.ndarray]
"""`cpu`, `memory_gb`, `cpu_ghz` and any keys of [power], each with a value for every satellite."""


def servers_of(results: xr.DataTree, scenario: Scenario, topology: xr.Dataset) -> Servers:
    table = scenario.constellation
    count = topology.sizes["satellite"]
    shared = {"cpu": table.cpu, "memory_gb": table.memory_gb, "cpu_ghz": table.cpu_ghz}
    shared |= dict(scenario.power) if scenario.power else {}
    servers = {name: np.full(count, float(value)) for name, value in shared.items()}
    for rule, chosen in zip(table.servers, selections(table.servers, results, scenario, topology), strict=True):
        for name, values in servers.items():
            if getattr(rule, name) is not None:
                values[chosen] = getattr(rule, name)
    return servers


def selections(
    rules: Sequence[Selection], results: xr.DataTree, scenario: Scenario, topology: xr.Dataset
) -> list[np.ndarray]:
    """For each rule, a mask of the satellites that it selects."""
    places = _places_in_planes(results, scenario, topology) if any(rule.every for rule in rules) else None
    masks = []
    for rule in rules:
        chosen = np.ones(topology.sizes["satellite"], bool) if rule.names is None else _named(rule.names, topology)
        if rule.shell is not None:
            chosen &= topology["shell"].values == rule.shell
        if rule.plane is not None:
            chosen &= np.isin(topology["plane"].values, rule.plane)
        if rule.every and places is not None:
            chosen &= places % rule.every == 0
        masks.append(chosen)
    return masks


def check_stored_servers(servers: Servers, topology: xr.Dataset, verdict: Verdict) -> None:
    for name in ("cpu", "memory_gb"):
        stored = topology[name].values if name in topology else servers[name]
        for satellite in np.flatnonzero(stored != servers[name]):
            what = f"its {name} is stored as {stored[satellite]:g}, but the scenario gives {servers[name][satellite]:g}"
            verdict.add(f"satellite {satellite}", what)


def _named(names: str | list[str], topology: xr.Dataset) -> np.ndarray:
    """By catalogue number, or by a glob in any case that may leave out a status such as "[+]"."""
    wanted = [names] if isinstance(names, str) else names
    globs = "|".join(re.escape(each).replace(r"\*", ".*").replace(r"\?", ".") for each in wanted)
    pattern = re.compile(rf"({globs})( \[.*\])?", re.IGNORECASE | re.DOTALL)
    satellites = zip(topology["satellite_name"].values, topology["catalog_number"].values, strict=True)
    return np.array([str(number) in wanted or bool(pattern.fullmatch(name)) for name, number in satellites])


def _places_in_planes(results: xr.DataTree, scenario: Scenario, topology: xr.Dataset) -> np.ndarray:
    """How far along its plane each satellite is, from 0. The stored order does not say."""
    if scenario.constellation.graph:
        plane = topology["plane"].values
        return np.array([np.count_nonzero(plane[:k] == own) for k, own in enumerate(plane)])
    shells = stored_files(results).fleet(scenario)[0].shells
    place = {number: k for shell in shells for plane in shell.planes for k, number in enumerate(plane.satellites)}
    return np.array([place[number] for number in topology["catalog_number"].values.tolist()])
