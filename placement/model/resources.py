"""How resources are numbered. The kernels' `memory_of`, `bandwidth_of` and `feeder_of` count the same way."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from placement.kernels.arrays import Array

CPU, MEMORY, BANDWIDTH = range(3)


@dataclass(frozen=True)
class Resources:
    """Where each kind lies in a vector over resources: CPU, memory, links between satellites, and contacts."""

    cpu: slice
    memory: slice
    links: slice
    contacts: slice

    @classmethod
    def of(cls, satellites: int, links: int, contacts: int) -> Resources:
        first_link = 2 * satellites
        first_contact = first_link + links
        return cls(
            slice(0, satellites),
            slice(satellites, first_link),
            slice(first_link, first_contact),
            slice(first_contact, first_contact + contacts),
        )

    def __len__(self) -> int:
        return self.contacts.stop

    def vector(self, cpu: float | Array, memory: float | Array, links: float | Array, contacts: float | Array) -> Array:
        """A value for every resource, from one number or an array for each kind."""
        values = np.empty(len(self))
        values[self.cpu], values[self.memory], values[self.links], values[self.contacts] = cpu, memory, links, contacts
        return values
