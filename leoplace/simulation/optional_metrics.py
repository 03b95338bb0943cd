"""The built-in metrics that a scenario may ask for. They use only public names, and so are examples for your own."""

from __future__ import annotations

import math

import numpy as np

from leoplace.scenarios.metric import Metric
from leoplace.simulation.reports import SlotReport

NOTHING_HELD = 1e-9
"""A server with no more than this share in use holds only the rounding of what was taken from it."""


def cpu_utilisation(report: SlotReport) -> float:
    """vCPUs held over those installed, on the satellites that have not failed."""
    return _share_held(report.network.cpu, report.free.free_cpu, report.satellites_up)


def memory_utilisation(report: SlotReport) -> float:
    """Memory held over that installed, on the satellites that have not failed."""
    return _share_held(report.network.memory_gb, report.free.free_memory_gb, report.satellites_up)


def link_utilisation(report: SlotReport) -> float:
    """Bandwidth held over that installed, on the links between satellites that are up."""
    load = report.free.link_load
    installed_mbps = np.where(np.isnan(load), 0.0, report.network.bandwidth_mbps)
    return _ratio(np.nansum(load * installed_mbps), installed_mbps.sum())


def peak_link_utilisation(report: SlotReport) -> float:
    """The share held of the fullest link between satellites."""
    return float(np.fmax.reduce(report.free.link_load, initial=math.nan))  # fmax passes over the links that are down


def servers_in_use(report: SlotReport) -> float:
    """Satellites of whose CPU or memory some is held."""
    return int(np.count_nonzero(report.free.satellite_load > NOTHING_HELD))


def cpu_fairness(report: SlotReport) -> float:
    """Jain's index of the CPU utilisations of the n servers that are up: 1 if all are alike, 1/n if one does all."""
    installed = np.broadcast_to(report.network.cpu, report.satellites_up.shape)
    servers = report.satellites_up & (installed > 0)
    shares = 1 - report.free.free_cpu[servers] / installed[servers]
    return _ratio(shares.sum() ** 2, len(shares) * (shares**2).sum())


def hops(report: SlotReport) -> float:
    """The mean number of links and feeders that a running chain crosses."""
    return _ratio(report.placements.hops.sum(), len(report.placements))


def revenue_to_cost(report: SlotReport) -> float:
    """What running chains ask for, vCPUs + GB + Mbps, over the same with each Mbps counted on every hop."""
    asked = report.placements.requests
    on_servers = asked.cpu.sum() + asked.memory_gb.sum()
    carried_mbps = (asked.bandwidth_mbps * report.placements.hops).sum()
    return _ratio(on_servers + asked.bandwidth_mbps.sum(), on_servers + carried_mbps)


def _share_held(installed: float | np.ndarray, free: np.ndarray, up: np.ndarray) -> float:
    return _ratio((installed - free)[up].sum(), (installed * up).sum())


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else math.nan


OPTIONAL_METRICS = {
    metric.function.__name__: metric
    for metric in (
        Metric(cpu_utilisation, label="CPU utilisation"),
        Metric(memory_utilisation, label="Memory utilisation"),
        Metric(link_utilisation, label="Link utilisation"),
        Metric(peak_link_utilisation, label="Peak link utilisation", summary="max"),
        Metric(servers_in_use, label="Servers in use"),
        Metric(cpu_fairness, label="CPU fairness, Jain's index"),
        Metric(hops, label="Hops of a chain"),
        Metric(revenue_to_cost, label="Revenue to cost"),
    )
}
