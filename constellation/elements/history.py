"""Which element set stands for a satellite at a given time."""

import numpy as np

from constellation.elements.catalogue import Catalogue


class History:
    """The element sets of chosen satellites, each satellite's in order of epoch.

    A set is in use from halfway since the one before until halfway to the one after.
    """

    def __init__(self, catalogue: Catalogue, catalog_number: np.ndarray) -> None:
        by_number = np.argsort(catalog_number)
        rows = np.flatnonzero(np.isin(catalogue.catalog_number, catalog_number))
        satellite = by_number[np.searchsorted(catalog_number, catalogue.catalog_number[rows], sorter=by_number)]
        order = np.lexsort((catalogue.epoch[rows], satellite))
        self.sets = catalogue.take(rows[order])
        self.satellite = satellite[order]
        self.first = np.searchsorted(self.satellite, np.arange(len(catalog_number)))
        self.last = np.searchsorted(self.satellite, np.arange(len(catalog_number)), side="right") - 1
        epoch = self.sets.epoch
        self.used_until = epoch + np.diff(epoch, append=epoch[-1:]) // 2
        self.used_until[self.last] = np.datetime64("9999", "us")  # A satellite's last set is never replaced.

    def nearest(self, time: np.datetime64) -> np.ndarray:
        """For each satellite, the row of `sets` whose epoch is nearest; the earlier of two as near."""
        return self.first + np.bincount(self.satellite[self.used_until < time], minlength=len(self.first))
