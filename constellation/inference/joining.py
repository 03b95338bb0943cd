"""Adding satellites to shells that have already been found."""

import numpy as np

from constellation.basics.angles import wrap_deg
from constellation.inference.grouping import Group, members, nodes_deg
from constellation.inference.levels import find_levels
from constellation.inference.planes import find_planes
from constellation.inference.survey import Survey
from constellation.inference.tolerances import Tolerances

# How near a shell and a plane a forced satellite must be to join them.
_FORCED_KM = 200.0
_FORCED_INCLINATION_DEG = 1.0
_FORCED_NODE_DEG = 5.0


def nearest_group(
    survey: Survey, groups: list[Group], objects: np.ndarray, within_km: float, within_deg: float
) -> np.ndarray:
    """For each object, the group of its inclination that is nearest in height; -1 if none is near."""
    nearest = np.full(len(objects), -1)
    nearest_km = np.full(len(objects), within_km)
    for index, group in enumerate(map(members, groups)):
        apart_km = np.abs(survey.altitude_km[objects] - np.median(survey.altitude_km[group]))
        tilt_deg = np.abs(survey.inclination_deg[objects] - np.median(survey.inclination_deg[group]))
        nearer = (apart_km < nearest_km) & (tilt_deg <= within_deg)
        nearest[nearer] = index
        nearest_km[nearer] = apart_km[nearer]
    return nearest


def adopt(survey: Survey, group: Group, objects: np.ndarray, within_deg: float) -> np.ndarray:
    """Add each object to the group's plane with the nearest node. Returns those near to none."""
    if not len(objects):
        return objects
    apart_deg = np.abs(wrap_deg(survey.node_deg[objects, None] - nodes_deg(survey, group)))
    nearest = np.where(apart_deg.min(axis=1) <= within_deg, apart_deg.argmin(axis=1), -1)
    group[:] = [np.r_[plane, objects[nearest == index]] for index, plane in enumerate(group)]
    return objects[nearest < 0]


def admit(survey: Survey, groups: list[Group], forced: np.ndarray, tolerances: Tolerances) -> list[Group]:
    """Put forced satellites into the nearest shell and plane. Returns new groups for those far from any."""
    host = nearest_group(survey, groups, forced, _FORCED_KM, _FORCED_INCLINATION_DEG)
    for index, group in enumerate(groups):
        if len(apart := adopt(survey, group, forced[host == index], _FORCED_NODE_DEG)):
            group.extend(find_planes(survey, apart, tolerances))
    return [find_planes(survey, level, tolerances) for level in find_levels(survey, forced[host < 0], tolerances)]
