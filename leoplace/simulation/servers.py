"""What each satellite carries: the scenario's figures, as changed by `constellation.servers`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import placement
from leoplace.errors import InputError
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.network_keys import Selection
from leoplace.scenarios.values import listed
from leoplace.simulation.geometry import Geometry


@dataclass(frozen=True, eq=False)
class Servers:
    """The arrays have a value for each satellite."""

    cpu: np.ndarray
    memory_gb: np.ndarray
    cpu_ghz: np.ndarray
    power: placement.Power | None


def servers_of(scenario: Scenario, geometry: Geometry) -> Servers:
    table = scenario.constellation
    shared = {"cpu": table.cpu, "memory_gb": table.memory_gb, "cpu_ghz": table.cpu_ghz}
    shared |= scenario.power.model_dump() if scenario.power else {}
    figures = {name: np.full(geometry.satellite_count, value, float) for name, value in shared.items()}
    for number, rule in enumerate(table.servers):
        chosen = selected(rule, geometry, f"constellation.servers[{number}]")
        for name in rule.figures.keys() & figures.keys():
            figures[name][chosen] = rule.figures[name]
    cpu, memory_gb, cpu_ghz = (figures.pop(name) for name in ("cpu", "memory_gb", "cpu_ghz"))
    return Servers(cpu, memory_gb, cpu_ghz, placement.Power(**figures) if scenario.power else None)


def selected(rule: Selection, geometry: Geometry, key: str) -> np.ndarray:
    """A mask of the satellites that meet all of a rule's conditions."""
    everyone = np.arange(geometry.satellite_count)
    shell = geometry.satellites["shell"]
    chosen = np.ones(len(everyone), bool)
    if rule.names is not None:
        chosen &= np.isin(everyone, [each for name in listed(rule.names) for each in geometry.named(name, key)])
    if rule.shell is not None:
        chosen &= shell == rule.shell
    if rule.plane is not None:
        plane = geometry.satellites["plane"]
        last = plane[chosen].max(initial=-1)
        if chosen.any() and max(listed(rule.plane)) > last and rule.names is None:
            raise InputError(f"{key}: plane is {rule.plane}, and the planes are 0 to {last}. Choose among those.")
        chosen &= np.isin(plane, rule.plane)
    if rule.every is not None:
        chosen &= _places_in_planes(geometry) % rule.every == 0
    if not chosen.any():
        raise InputError(
            f"{key} selects no satellite. The shells are 0 to {shell.max()}; `leoplace inspect` shows their planes."
        )
    return chosen


def _places_in_planes(geometry: Geometry) -> np.ndarray:
    """Each satellite's place along its plane, from 0."""
    if geometry.sky is None:
        plane = geometry.satellites["plane"]
        return np.arange(len(plane)) - np.searchsorted(plane, plane)
    fleet = geometry.sky.fleet
    planes = (plane.satellites for shell in fleet.shells for plane in shell.planes)
    places = {number: place for plane in planes for place, number in enumerate(plane)}
    return np.array([places[number] for number in fleet.catalog_number.tolist()])
