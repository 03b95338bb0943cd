"""A lower bound on handovers."""

import numpy as np

from placement.model.network import Network
from placement.running.chains import Chains


class FewestHandovers:
    """The fewest handovers that any algorithm could make for some chains, over the slots in which they ran.

    Taking the satellite that stays longest is optimal each time. That needs no foresight here: an end must change
    its satellite in the first slot in which none has covered it ever since its last change.

    The bound holds for the sum from the first slot, and for that from the end of `warmup_slots`, just before which
    any end may have changed its satellite.
    """

    def __init__(self, warmup_slots: int = 0):
        self._slot = -1
        self._warmup_slots = warmup_slots
        self._contacts = self._contact_since = self._ids = np.zeros(0, np.int64)
        self._attached_since = np.zeros((0, 2), np.int64)

    def see(self, network: Network, chains: Chains) -> int:
        """Count one slot. Call it for every slot in turn.

        Args:
            network: The slot's network.
            chains: Those that run in it, once all are placed.

        Returns:
            The handovers that fall in this slot.
        """
        self._slot += 1
        since = np.full((len(chains), 2), self._slot)
        _, now, before = np.intersect1d(chains.id, self._ids, assume_unique=True, return_indices=True)
        since[now] = self._attached_since[before]
        if self._slot == self._warmup_slots:
            since[now] = self._slot - 1
        due = self._oldest_contacts(network)[chains.ends] > since
        self._ids = chains.id
        self._attached_since = np.where(due, self._slot, since)
        return int(due.sum())

    def _oldest_contacts(self, network: Network) -> np.ndarray:
        """For each site, the first slot of the contact that has been up for longest."""
        site = np.repeat(np.arange(len(network.sites)), np.diff(network.contact_start))
        contacts = site * len(network.satellites) + network.contact_satellite
        since = np.full(len(contacts), self._slot)
        _, now, before = np.intersect1d(contacts, self._contacts, assume_unique=True, return_indices=True)
        since[now] = self._contact_since[before]
        self._contacts = contacts
        self._contact_since = since
        oldest = np.full(len(network.sites), self._slot)
        np.minimum.at(oldest, site, since)
        return oldest
