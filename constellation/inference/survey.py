"""What the inference knows of each object."""

from dataclasses import dataclass

import numpy as np

from constellation.basics.times import DAY
from constellation.elements.catalogue import Catalogue
from constellation.elements.history import History
from constellation.geometry.propagation import Propagator


@dataclass(frozen=True, eq=False)
class Survey:
    """Every object of a catalogue at one time, in order of catalogue number.

    Height and inclination are those of the nearest element set, since operators keep them up against
    the drag that SGP4 would apply. Node and phase are propagated to the common time.
    """

    catalog_number: np.ndarray
    name: np.ndarray
    altitude_km: np.ndarray
    inclination_deg: np.ndarray
    eccentricity: np.ndarray
    node_deg: np.ndarray
    phase_deg: np.ndarray
    age_days: np.ndarray
    failed: np.ndarray


def take_survey(catalogue: Catalogue, time: np.datetime64) -> Survey:
    """Bring all objects to a common time."""
    history = History(catalogue, np.unique(catalogue.catalog_number))
    propagator = Propagator(history)
    sets = history.sets.take(history.nearest(time))
    (node_deg,), (phase_deg,) = propagator.angles_deg(np.array([time]))
    return Survey(
        sets.catalog_number,
        sets.name,
        sets.altitude_km,
        sets.inclination_deg,
        sets.eccentricity,
        node_deg=np.where(np.isnan(node_deg), sets.raan_deg % 360, node_deg),
        phase_deg=np.nan_to_num(phase_deg),
        age_days=np.abs(sets.epoch - time) / DAY,
        failed=np.isnan(phase_deg) | propagator.decayed_before(time),
    )
