"""The contacts of sites that move. They are found apart, so that fixed sites pay nothing for them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from constellation.basics.vehicles import Vehicle
from constellation.geometry.arc import outside_the_arc
from constellation.geometry.blocks import Block
from constellation.geometry.contacts import Antennas, ContactFinder, Contacts
from constellation.geometry.crossings import search_vehicle_contacts
from constellation.geometry.earth import above_ellipsoid_km
from constellation.geometry.remaining import ContactWatch
from constellation.geometry.track import Track
from constellation.geometry.vehicle_tracks import VehicleTracks


class VehicleContacts:
    """Adds the contacts of vehicles to consecutive blocks that have those of the fixed sites.

    `is_vehicle` says which of all the sites they are, and `antennas` has their rules. The blocks' `times` are given
    ahead so that fixes far from them can be left out.
    """

    def __init__(
        self,
        vehicles: Sequence[Vehicle],
        is_vehicle: np.ndarray,
        antennas: Antennas,
        track: Track,
        times: np.ndarray,
        horizon_s: float,
    ) -> None:
        self._is_vehicle = is_vehicle
        self._antennas = antennas
        self._vehicles = np.arange(len(vehicles))
        last = times[-1] + np.timedelta64(int(min(horizon_s, 1e12)) + 2, "s")  # the cap keeps it within 64 bits
        self._tracks = VehicleTracks(vehicles, between=np.array([times[0], last]))
        follow = partial(search_vehicle_contacts, self._tracks.fixes, antennas, antennas.cos_arc)
        self._watch = ContactWatch(track, len(vehicles), follow, horizon_s)
        self._expected = 0

    def bytes_per_time(self, altitude_km: np.ndarray) -> float:
        """About how much memory they add to a block for each time, under satellites at these heights."""
        return 150 * len(self._vehicles) + 48 * ContactFinder(self._antennas).expected_contacts(altitude_km)

    def added_to(self, block: Block) -> Block:
        """The next block with every site's contacts, and their remaining times if it has any."""
        own = self._find(block)
        own_columns = {"contact_satellite": own.satellite, "contact_delay_ms": own.delay_ms}
        if block.contact_remaining_s is not None:
            own_columns["contact_remaining_s"] = self._watch.remaining_s(block.time, own)
        is_own_row = np.tile(self._is_vehicle, len(block.time))
        counts = np.empty(len(is_own_row), np.int64)
        counts[is_own_row] = np.diff(own.start)
        counts[~is_own_row] = np.diff(block.contact_start)
        is_own = np.repeat(is_own_row, counts)
        merged: dict = {name: _merged(is_own, values, getattr(block, name)) for name, values in own_columns.items()}
        return replace(block, contact_start=np.r_[0, np.cumsum(counts)], **merged)

    def _find(self, block: Block) -> Contacts:
        """At each time, the vehicles are fixed sites where they then are."""
        zeniths, heights_km = self._tracks.zeniths_and_heights_km(self._vehicles, block.time[:, None])
        places_km = above_ellipsoid_km(zeniths, heights_km)
        found = []
        for t in range(len(block.time)):
            antennas = self._antennas._replace(position_km=places_km[t], zenith=zeniths[t])
            satellites_km = block.position_ecef_km[t : t + 1]
            in_view = ContactFinder(antennas).find(satellites_km, self._expected)
            self._expected = len(in_view.satellite)
            found.append(outside_the_arc(in_view, satellites_km, antennas))
        starts, satellites, delays_ms = zip(*found, strict=True)
        return Contacts(np.r_[0, np.cumsum(np.diff(starts))], np.concatenate(satellites), np.concatenate(delays_ms))


def _merged(is_own: np.ndarray, own: np.ndarray, others: np.ndarray) -> np.ndarray:
    values = np.empty(len(is_own), own.dtype)
    values[is_own] = own
    values[~is_own] = others
    return values
