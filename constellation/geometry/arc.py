"""Keeping clear of the geostationary arc, so as not to interfere with the satellites on it.

The rule itself is a margin in `crossings`, so that contacts and their remaining times follow one definition.
"""

import numpy as np

from constellation.geometry.contacts import Antennas, Contacts
from constellation.geometry.crossings import clear_of_arc


def outside_the_arc(contacts: Contacts, position_ecef_km: np.ndarray, antennas: Antennas) -> Contacts:
    """The contacts of positions (time, satellite, 3), less those that point too close to the arc."""
    if antennas.cos_arc is None:
        return contacts
    clear = np.ones(len(contacts.satellite), dtype=bool)
    clear_of_arc(antennas, antennas.cos_arc, position_ecef_km, contacts.start, contacts.satellite, clear)
    kept = np.flatnonzero(clear)
    return Contacts(np.searchsorted(kept, contacts.start), contacts.satellite[kept], contacts.delay_ms[kept])
