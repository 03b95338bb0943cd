"""From blocks of geometry to the networks that algorithms see."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import constellation
import placement
from leoplace.simulation.connections import connected
from leoplace.simulation.fibre import fibre_delays_ms
from leoplace.simulation.inputs import Inputs

_BY_SLOT = ("link_remaining_s", "sunlit", "sunlit_share", "sunlit_change_s")
_FORESEEN = ("link_remaining_s", "contact_remaining_s", "sunlit_change_s")


@dataclass(frozen=True, eq=False, kw_only=True)
class SurveyedBlock(constellation.Block):
    surveys: list[placement.Survey]
    """One for each time."""


def networks(inputs: Inputs, blocks: Iterable[constellation.Block]) -> Iterator[placement.Network]:
    """The network at each time of some blocks. Where nothing moves it is one object, so its paths stay cached."""
    geometry = inputs.geometry
    unchanging = _unchanging(inputs)
    network = None
    for block in blocks:
        for row in range(len(block.time)):
            if network is None or not geometry.still:
                network = placement.Network(**unchanging, **_at(block, row, inputs))
            if isinstance(block, SurveyedBlock):
                block.surveys[row].lend_to(connected(network, inputs.scenario.ground))
            yield network


def surveyed(block: constellation.Block, inputs: Inputs) -> SurveyedBlock:
    """A block whose networks are quicker to search, as long as nothing in them has failed."""
    surveys = [placement.Survey(connected(network, inputs.scenario.ground)) for network in networks(inputs, [block])]
    return SurveyedBlock(**vars(block), surveys=surveys)


def networks_at(inputs: Inputs, times: np.ndarray) -> Iterator[placement.Network]:
    """The network at each of some ascending times, with no look-ahead."""
    if inputs.geometry.still:
        return itertools.repeat(next(networks(inputs, inputs.geometry.blocks(times[:1]))), len(times))
    return networks(inputs, inputs.geometry.blocks(times))


def seen_for(network: placement.Network, ahead_s: float) -> placement.Network:
    """A network in which whatever lasts longer than `ahead_s` lasts for ever."""
    known = {name: getattr(network, name) for name in _FORESEEN if getattr(network, name) is not None}
    clipped: dict[str, Any] = {name: np.where(each > ahead_s, np.inf, each) for name, each in known.items()}
    return replace(network, **clipped)


def _unchanging(inputs: Inputs) -> dict[str, Any]:
    scenario = inputs.scenario
    geometry = inputs.geometry
    gateways = [geometry.sites[site] for site in geometry.gateway_sites]
    centers = [geometry.sites[site] for site in geometry.data_center_sites]
    fibre = {
        "gateway_sites": np.array(geometry.gateway_sites, np.int64),
        "fibre_delay_ms": fibre_delays_ms(gateways, gateways + centers, scenario.ground.fibre_stretch),
    }
    return {
        "satellites": range(geometry.satellite_count),
        "sites": range(geometry.site_count),
        "link_a": geometry.links[0],
        "link_b": geometry.links[1],
        "data_center_sites": np.array(geometry.data_center_sites, np.int64),
        "cpu": _one_if_alike(inputs.servers.cpu),
        "memory_gb": _one_if_alike(inputs.servers.memory_gb),
        "bandwidth_mbps": scenario.links.bandwidth_mbps,
        "feeder_bandwidth_mbps": scenario.ground.feeder_bandwidth_mbps,
        "cpu_ghz": _one_if_alike(inputs.servers.cpu_ghz),
        "data_center_ghz": scenario.ground.data_center_ghz,
        "access_mbps": _access_mbps(inputs),
        "queueing": scenario.links.queueing,
        "max_load": scenario.links.max_load,
    } | (fibre if gateways else {})


def _access_mbps(inputs: Inputs) -> float | np.ndarray:
    """A sensor is on board, so its contact takes no time."""
    geometry = inputs.geometry
    is_sensor = np.isin(np.arange(geometry.site_count), geometry.sensor_sites)
    return _one_if_alike(np.where(is_sensor, np.inf, inputs.scenario.ground.access_mbps or np.inf))


def _one_if_alike(values: np.ndarray) -> float | np.ndarray:
    return float(values[0]) if (values == values[0]).all() else values


def _at(block: constellation.Block, row: int, inputs: Inputs) -> dict[str, Any]:
    sites = inputs.geometry.site_count
    access_ms = inputs.scenario.ground.access_delay_ms
    starts = block.contact_start[row * sites : (row + 1) * sites + 1]
    contacts = slice(starts[0], starts[-1])
    starts = starts - starts[0]
    delay_ms = block.contact_delay_ms[contacts]
    if access_ms:
        delay_ms = delay_ms.copy()
        delay_ms[: starts[inputs.geometry.ground_users]] += access_ms
    return {
        "link_delay_ms": block.link_delay_ms[row],
        "contact_start": starts,
        "contact_satellite": block.contact_satellite[contacts],
        "contact_delay_ms": delay_ms,
        "contact_remaining_s": None if block.contact_remaining_s is None else block.contact_remaining_s[contacts],
        "position_ecef_km": block.position_ecef_km[row] if block.position_ecef_km.size else None,
    } | {name: getattr(block, name)[row] for name in _BY_SLOT if getattr(block, name) is not None}
