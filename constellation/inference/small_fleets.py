"""Small fleets, which heights alone would split into many shells.

In a large shell, a crowd marks the working height. A small fleet has no crowd: its planes are kept a few km apart,
as Geespace's are, or its satellites have no thrusters and each sinks at its own rate, as CYGNSS's do.
"""

import numpy as np

from constellation.basics.angles import gaps_deg, wrap_deg
from constellation.inference.grouping import FEW_PLANES, Group, is_major, members, nodes_deg, size
from constellation.inference.planes import RING_SATELLITES, find_planes, is_ring, usual_size
from constellation.inference.screening import TOP_OF_LEO_KM
from constellation.inference.steps import OWN_NODE
from constellation.inference.survey import Survey
from constellation.inference.tolerances import Tolerances

_MOST_DRIFTERS = 16  # In a larger fleet, a crowd at one height means something, and the rest may be spares.
_MOST_OF_THE_FLEET = 2 / 3  # Among a mixture of missions, some are near each other's heights by chance.
_UNEVEN = 0.3  # Of the spacing: how far off the gap between two satellites that keep their slots may be.
_UNEVEN_AMONG_FEW = 0.05  # Three gaps pass the looser test by chance.
_CLOSE_HEIGHTS = 3  # As a multiple of the tolerance. Designs do not put two shells so close.


def join_drifters(survey: Survey, groups: list[Group], tolerances: Tolerances) -> tuple[Group, list[Group]]:
    """The shell of a fleet that keeps no formation, which is empty if this is no such fleet; and the other groups."""
    if not groups:
        return [], groups
    host, *rest = sorted(groups, key=size, reverse=True)
    chain = [host]
    while sum(map(size, chain)) <= _MOST_DRIFTERS:
        is_near = [_step_km(survey, members(*chain), group, tolerances) <= tolerances.plane_step_km for group in rest]
        if not any(is_near):
            break
        chain += [group for group, near in zip(rest, is_near, strict=True) if near]
        rest = [group for group, near in zip(rest, is_near, strict=True) if not near]
    count = sum(map(size, chain))
    if len(chain) == 1 or count > _MOST_DRIFTERS or count < _MOST_OF_THE_FLEET * sum(map(size, groups)):
        return [], groups
    # One crowd with a few satellites near it is a shell and its spares.
    has_spares = size(host) > RING_SATELLITES and not any(is_major(group, size(host)) for group in chain[1:])
    if has_spares or any(_keeps_formation(survey, group) for group in chain):
        return [], groups
    return find_planes(survey, members(*chain), tolerances), rest


def join_uneven_planes(survey: Survey, groups: list[Group], tolerances: Tolerances) -> list[Group]:
    """The groups, where each main part of a small fleet has taken in the rings that fly a little higher or lower."""
    largest = max(map(size, groups), default=0)
    if largest >= tolerances.shell_satellites:
        return groups
    joined = {id(group): group for group in groups}  # In their order, which decides between shells of one size.
    for host in sorted(groups, key=size, reverse=True):
        if id(host) in joined and is_major(host, largest):
            others = [group for group in groups if joined.get(id(group)) is group and group is not host]
            joined[id(host)], taken = _with_further_rings(survey, host, others, tolerances)
            for group in taken:
                del joined[id(group)]
    return list(joined.values())


def _with_further_rings(
    survey: Survey, host: Group, others: list[Group], tolerances: Tolerances
) -> tuple[Group, list[Group]]:
    """The host with the levels that add full rings to it at new nodes; and those levels."""
    shell = host
    taken: list[Group] = []
    while True:
        rest = (group for group in others if not any(group is each for each in taken))
        group = next((group for group in rest if _adds_rings(survey, shell, group, tolerances)), None)
        if group is None:
            return shell, taken
        taken.append(group)
        shell = list(shell)
        # A few satellites of a plane may fly at another plane's height. They rejoin their own.
        apart_deg = _apart_deg(survey, shell, group)
        for plane, from_each_deg in zip(group, apart_deg, strict=True):
            if from_each_deg.min() <= OWN_NODE * tolerances.raan_deg:
                shell[from_each_deg.argmin()] = np.r_[shell[from_each_deg.argmin()], plane]
            else:
                shell.append(plane)


def _adds_rings(survey: Survey, shell: Group, group: Group, tolerances: Tolerances) -> bool:
    own = _full_planes(survey, shell)
    new = _full_planes(survey, group)
    if not own or not new or not 0.5 <= usual_size(new) / usual_size(own) <= 2:
        return False
    # Two levels of many planes each are two shells, unless they all but touch.
    is_few = min(len(own), len(new)) <= FEW_PLANES
    widest_km = tolerances.plane_step_km if is_few else _CLOSE_HEIGHTS * tolerances.altitude_km
    is_near = _step_km(survey, members(shell), group, tolerances) <= min(widest_km, tolerances.plane_step_km)
    return is_near and bool(_apart_deg(survey, own, new).min() > OWN_NODE * tolerances.raan_deg)


def _full_planes(survey: Survey, group: Group) -> Group:
    return [plane for plane in group if is_ring(survey, plane)]


def _step_km(survey: Survey, satellites: np.ndarray, group: Group, tolerances: Tolerances) -> float:
    """The gap in height between them and the group; infinite at another inclination, or above low orbits."""
    others = members(group)
    tilt_deg = abs(np.median(survey.inclination_deg[satellites]) - np.median(survey.inclination_deg[others]))
    own_km = survey.altitude_km[satellites]
    other_km = survey.altitude_km[others]
    if tilt_deg > tolerances.inclination_deg or own_km.min() > TOP_OF_LEO_KM:
        return np.inf
    return float(max(other_km.min() - own_km.max(), own_km.min() - other_km.max()))


def _apart_deg(survey: Survey, host: Group, group: Group) -> np.ndarray:
    """From each of the group's nodes (rows) to each of the host's."""
    return np.abs(wrap_deg(nodes_deg(survey, group)[:, None] - nodes_deg(survey, host)))


def _keeps_formation(survey: Survey, group: Group) -> bool:
    """Whether the satellites are evenly spaced, as drifters never are: along their planes, or else by their nodes."""
    shared = [plane for plane in group if len(plane) > 1]
    if size(shared) > 2:
        return all(_is_even(gaps_deg(survey.phase_deg[plane])) for plane in shared)
    # The widest gap is left out, for it may be a star's seam.
    return len(group) > 3 and _is_even(np.sort(gaps_deg(nodes_deg(survey, group)))[:-1])


def _is_even(gap_deg: np.ndarray) -> bool:
    """Whether each gap is one spacing, or two where a satellite is missing."""
    spacings = gap_deg / max(gap_deg.min(), 1e-9)
    off = np.abs(spacings - np.clip(np.round(spacings), 1, 2))
    return bool(off.max() <= (_UNEVEN if len(gap_deg) > 3 else _UNEVEN_AMONG_FEW))
