"""The contacts and feeders that an operator keeps, choosing by range and without a look at any route."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from placement.kernels.arrays import Array
from placement.model.network import Network


def keep_nearest(network: Network, *, access: bool = True, feeders: bool = True) -> Network:
    """The network with only the nearest contacts of terminals and satellites that have few antennas.

    Nearest is by delay, and a tie goes to the lower index. Take out what has failed first, with `Network.without`.

    Args:
        network: One with every contact that the geometry allows.
        access: Each user's site keeps one contact: the nearest satellite that has a link up, or a feeder.
        feeders: Each satellite keeps one feeder to a gateway, and one to a data center, which relays nothing.

    Returns:
        A network with the same satellites, links and sites. For example, `keep_nearest(network).coverage("Tempe")`
        has at most one satellite.
    """
    sites = len(network.sites)
    site = np.repeat(np.arange(sites), np.diff(network.contact_start))
    satellite = network.contact_satellite
    of_gateways = _marked(sites, network.gateway_sites)[site]
    of_data_centers = _marked(sites, network.data_center_sites)[site]
    is_feeder = of_gateways | of_data_centers
    kept = np.where(is_feeder, not feeders, not access)
    if feeders:
        for of_stations in (of_gateways, of_data_centers):
            kept[_nearest(np.flatnonzero(of_stations), satellite, network.contact_delay_ms)] = True
    if access:
        up = network.links_up
        has_way_on = _marked(len(network.satellites), network.link_a[up], network.link_b[up], satellite[is_feeder])
        # A site with no delay to a satellite is on board, as a sensor is, and needs no way on to use it.
        usable = has_way_on[satellite] | (network.contact_delay_ms == 0)
        kept[_nearest(np.flatnonzero(~is_feeder & usable), site, network.contact_delay_ms)] = True
    rows = np.flatnonzero(kept)
    return replace(
        network,
        contact_start=np.searchsorted(rows, network.contact_start),
        contact_satellite=satellite[rows],
        contact_delay_ms=network.contact_delay_ms[rows],
        contact_remaining_s=None if network.contact_remaining_s is None else network.contact_remaining_s[rows],
    )


def _marked(size: int, *indices: Array) -> Array:
    mask = np.zeros(size, bool)
    for these in indices:
        mask[these] = True
    return mask


def _nearest(contacts: Array, chooser: Array, delay_ms: Array) -> Array:
    """Of some ascending contacts, the first of those with the least delay for each site or satellite that chooses."""
    chooser = chooser[contacts]
    delay_ms = delay_ms[contacts].astype(float, copy=False)
    least_ms = np.full(chooser.max(initial=0) + 1, np.inf)
    np.minimum.at(least_ms, chooser, delay_ms)
    least = np.flatnonzero(delay_ms == least_ms[chooser])
    return contacts[least[np.unique(chooser[least], return_index=True)[1]]]
