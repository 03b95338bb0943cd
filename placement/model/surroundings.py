"""The nodes near each site in the coming snapshots, kept so that batch after batch need not search for them again."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from placement.kernels.arrays import Array
from placement.kernels.compiled import Repeated
from placement.kernels.reach import Surroundings, follow_hosts, follow_known_hosts
from placement.model.network import Network

ENTRIES = 2**21
"""Room for nodes near sites, in all snapshots together: 24 MB."""
INDEX_ENTRIES = 2**20
"""The most pages times sites: another 24 MB."""
LEAST_PAGES = 16
"""So many snapshots can always be asked for at once."""
LOOKAHEADS = 4
"""Pages are not reused until all are forgotten, so there are enough for this many look-aheads."""

_local = threading.local()


class Atlas:
    """One thread's `Surroundings`, which page each network has, and the kernels that fill and read them."""

    def __init__(self, pages: int, sites: int, nodes: int):
        self.shape = pages, sites, nodes
        self.pages_at_once = max(LEAST_PAGES, pages // LOOKAHEADS)
        room = max(ENTRIES, nodes)
        self.near = Surroundings(
            radius=np.full((pages, sites), -1.0),
            start=np.zeros((pages, sites), np.int64),
            stop=np.zeros((pages, sites), np.int64),
            node=np.empty(room, np.uint32),
            delay=np.empty(room),
            used=np.zeros(1, np.int64),
        )
        self.follow = Repeated(follow_hosts)
        self.follow_known = Repeated(follow_known_hosts)
        self._page_of = WeakKeyDictionary[Network, int]()
        self._pages_used = 0

    def pages(self, networks: Sequence[Network]) -> Array:
        """Those of up to `pages_at_once` networks. They hold until the next call."""
        if self._pages_used + len(networks) > len(self.near.radius):
            self._page_of.clear()
            self._pages_used = 0
            self.near.radius.fill(-1)
            self.near.used[0] = 0
        return np.array([self._page(network) for network in networks], np.int64)

    def _page(self, network: Network) -> int:
        if (page := self._page_of.get(network)) is None:
            page = self._page_of[network] = self._pages_used
            self._pages_used += 1
        return page


def atlas_for(network: Network, snapshots: int) -> Atlas:
    """This thread's, for looking at so many `snapshots` like `network` in turn."""
    sites = len(network.sites)
    pages = max(LEAST_PAGES, min(LOOKAHEADS * snapshots, INDEX_ENTRIES // sites))
    shape = pages, sites, network.kernel_graph.nodes
    if not hasattr(_local, "atlas") or _local.atlas.shape != shape:
        _local.atlas = Atlas(*shape)
    return _local.atlas
