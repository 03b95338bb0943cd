"""How resources are numbered. The kernels' `memory_of`, `bandwidth_of` and `feeder_of` count the same way."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, pairwise, starmap

CPU, MEMORY, BANDWIDTH = range(3)


@dataclass(frozen=True)
class Resources:
    """Where each kind lies in a vector over resources."""

    cpu: slice
    memory: slice
    links: slice
    """Between satellites."""
    contacts: slice
    portals: slice
    """With gateways: the contacts through which data centers are reached. See `Graph`."""
    fibre: slice
    """With gateways: one, for all the fibre between them."""

    @classmethod
    def of(cls, satellites: int, links: int, contacts: int, portal_contacts: int, gateways: int) -> Resources:
        ends = accumulate([0, satellites, satellites, links, contacts, portal_contacts, min(gateways, 1)])
        return cls(*starmap(slice, pairwise(ends)))

    def __len__(self) -> int:
        return self.fibre.stop
