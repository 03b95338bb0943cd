"""Shells whose planes each have their own height, as OneWeb's do, or their own inclination."""

import numpy as np

from constellation.basics.angles import gaps_deg, wrap_deg
from constellation.inference.grouping import FEW_PLANES, Group, is_major, members, nodes_deg, size
from constellation.inference.planes import is_ring, usual_size
from constellation.inference.survey import Survey
from constellation.inference.tolerances import Tolerances

# As multiples of the tolerances: how far apart two planes' nodes must be, and their inclinations may be.
OWN_NODE = 4
OWN_INCLINATION = 15


def join_stepped_planes(survey: Survey, groups: list[Group], tolerances: Tolerances) -> list[Group]:
    """Join levels of a few full rings, each at its own height or inclination and its own nodes, into one."""
    of_rings = [_is_of_rings(survey, group) for group in groups]
    rings = [group for group, ringed in zip(groups, of_rings, strict=True) if ringed]
    largest = max(map(size, groups), default=0)
    joined: list[Group] = []
    for group in sorted(rings, key=lambda group: survey.altitude_km[group[0][0]]):
        # Among a whole catalogue's lesser rings, some share a height by chance.
        tests = (_is_step_above, _is_tilted_beside) if is_major(group, largest) else (_is_step_above,)
        alike = (host for test in tests for host in joined if test(survey, host, group, tolerances))
        host = next((host for host in alike if _adds_like_planes(survey, host, group, tolerances)), None)
        if host is None:
            joined.append(list(group))
        else:
            host.extend(group)
    return joined + [group for group, ringed in zip(groups, of_rings, strict=True) if not ringed]


def join_part_filled_planes(survey: Survey, groups: list[Group], tolerances: Tolerances) -> list[Group]:
    """Add the planes that are still being filled to a stepped shell, if it is a main part of the fleet.

    A lesser shell keeps only what its links connect, and a short train of satellites breaks that.
    """
    largest = max(map(size, groups), default=0)
    for host in sorted(groups, key=size, reverse=True):
        if not is_major(host, largest) or not _is_of_rings(survey, host):
            continue
        is_stepped = _spread(survey.altitude_km, host) > tolerances.altitude_km
        if is_stepped or len(host) <= FEW_PLANES:
            steps = _further_steps(survey, host, groups, tolerances)
            # One train near one ring may just be passing; several make a staircase.
            for step in steps if is_stepped or len(steps) > 1 else []:
                host.extend(step)
                step.clear()
    return [group for group in groups if group]


def _further_steps(survey: Survey, host: Group, groups: list[Group], tolerances: Tolerances) -> list[Group]:
    """The small groups that carry the host's steps on, each from those before it."""
    inclination_deg = np.median(survey.inclination_deg[members(host)])
    waiting = [
        group
        for group in sorted(groups, key=size, reverse=True)
        if group is not host
        and size(group) > 1
        and (len(group) <= FEW_PLANES or _spread(survey.altitude_km, group) > tolerances.altitude_km)
        and abs(np.median(survey.inclination_deg[members(group)]) - inclination_deg) <= tolerances.inclination_deg
    ]
    shell = list(host)
    steps: list[Group] = []
    least = tolerances.min_plane_fraction * usual_size(host)
    while True:
        fits = (k for k, group in enumerate(waiting) if _is_next_step(survey, shell, group, least, tolerances))
        if (index := next(fits, None)) is None:
            return steps
        steps.append(waiting.pop(index))
        shell += steps[-1]


def _is_next_step(survey: Survey, shell: Group, group: Group, least: float, tolerances: Tolerances) -> bool:
    """Near in height and at new nodes; and, if it has fewer than `least` in a plane, just where a plane is missing."""
    heights_km = survey.altitude_km[members(shell)]
    own_km = survey.altitude_km[members(group)]
    step_km = max(own_km.min() - heights_km.max(), heights_km.min() - own_km.max())
    apart_deg = _apart_deg(survey, shell, group)
    near_deg = OWN_NODE * tolerances.raan_deg
    if step_km > tolerances.plane_step_km or apart_deg.min() <= near_deg:
        return False
    if min(map(len, group)) >= least:
        return True
    spacing_deg = gaps_deg(nodes_deg(survey, shell)).min()
    return bool(np.all(np.abs(apart_deg - spacing_deg) <= near_deg / 2))


def _is_of_rings(survey: Survey, group: Group) -> bool:
    return 2 * sum(len(plane) for plane in group if is_ring(survey, plane)) > size(group)


def _is_step_above(survey: Survey, host: Group, group: Group, tolerances: Tolerances) -> bool:
    tilt_deg, step_km = _tilt_and_step(survey, host, group)
    if tilt_deg > tolerances.inclination_deg or step_km > tolerances.plane_step_km:
        return False
    return min(len(host), len(group)) <= FEW_PLANES or _spread(survey.altitude_km, host) > tolerances.altitude_km


def _is_tilted_beside(survey: Survey, host: Group, group: Group, tolerances: Tolerances) -> bool:
    tilt_deg, step_km = _tilt_and_step(survey, host, group)
    if tilt_deg > OWN_INCLINATION * tolerances.inclination_deg or step_km > tolerances.altitude_km:
        return False
    is_tilted = len(host) <= FEW_PLANES or _spread(survey.inclination_deg, host) > tolerances.inclination_deg
    return is_tilted and len(group) <= FEW_PLANES


def _tilt_and_step(survey: Survey, host: Group, group: Group) -> tuple[float, float]:
    """How far a group's inclination is from that of a lower one, and how far above it the group flies."""
    lower, upper = members(host), members(group)
    tilt_deg = abs(np.median(survey.inclination_deg[lower]) - np.median(survey.inclination_deg[upper]))
    return float(tilt_deg), float(survey.altitude_km[upper].min() - survey.altitude_km[lower].max())


def _adds_like_planes(survey: Survey, host: Group, group: Group, tolerances: Tolerances) -> bool:
    at_new_nodes = _apart_deg(survey, host, group).min() > OWN_NODE * tolerances.raan_deg
    return at_new_nodes and 0.5 <= usual_size(group) / usual_size(host) <= 2


def _spread(values: np.ndarray, group: Group) -> float:
    """The range of the planes' medians."""
    return float(np.ptp([np.median(values[plane]) for plane in group]))


def _apart_deg(survey: Survey, host: Group, group: Group) -> np.ndarray:
    """From each of the group's nodes to the nearest of the host's."""
    return np.abs(wrap_deg(nodes_deg(survey, host)[:, None] - nodes_deg(survey, group))).min(axis=0)
