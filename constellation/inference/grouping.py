"""Which levels are working shells, and the order of their planes."""

import numpy as np

from constellation.basics.angles import gaps_deg, mean_deg
from constellation.basics.shells import Plane, Shell
from constellation.inference.planes import is_ring
from constellation.inference.survey import Survey
from constellation.inference.tolerances import Tolerances

Group = list[np.ndarray]  # Planes, as indices into the survey.

FEW_PLANES = 3  # A level with no more than this may be a piece of a shell, rather than a shell.
_SHARE_OF_LARGEST = 1 / 3  # Operators keep fewer spares than this: Iridium has about a fifth.
_POLAR_DEG = 15.0  # From 90°. It takes in sun-synchronous orbits.


def size(group: Group) -> int:
    """The number of satellites in a group."""
    return sum(map(len, group))


def members(*groups: Group) -> np.ndarray:
    """All the satellites of these groups."""
    return np.concatenate([np.empty(0, dtype=np.int64), *(plane for group in groups for plane in group)])


def is_major(group: Group, largest: int) -> bool:
    """Whether a group is too large a part of the fleet to be its spares."""
    return size(group) >= _SHARE_OF_LARGEST * largest


def is_built_out(survey: Survey, group: Group, tolerances: Tolerances) -> bool:
    """Whether a lesser group has the numbers, or the full rings, of a shell in its own right."""
    rings = sum(is_ring(survey, plane) for plane in group)
    return size(group) >= tolerances.shell_satellites or rings >= max(FEW_PLANES, 0.75 * len(group))


def nodes_deg(survey: Survey, group: Group) -> np.ndarray:
    """The mean node of each plane."""
    return np.array([mean_deg(survey.node_deg[plane]) for plane in group])


def to_shell(survey: Survey, group: Group) -> Shell:
    """The group's planes in order of node: a star's from its seam, a delta's from 0°."""
    inclination_deg = float(np.median(survey.inclination_deg[members(group)]))
    node_deg = np.round(nodes_deg(survey, group), 2) % 360
    gap_deg = gaps_deg(node_deg)
    order = np.argsort(node_deg, kind="stable")
    # A star's seam is 180° and one spacing wide, less any drift. Two planes 180° apart are a delta.
    half_empty = gap_deg.max() > (175 if len(group) > 2 else 185)
    if half_empty:
        order = np.roll(order, -1 - int(gap_deg.argmax()))
    # Away from the poles, only planes that fill their half of the equator are a star by design.
    fills_half = len(group) > 2 and gap_deg.max() - np.median(gap_deg) < 190
    is_star = half_empty and (abs(inclination_deg - 90) <= _POLAR_DEG or fills_half)
    trailing = [plane[np.argsort(-survey.phase_deg[plane], kind="stable")] for plane in group]
    planes = (Plane(float(node_deg[k]), tuple(survey.catalog_number[trailing[k]].tolist())) for k in order)
    altitude_km = float(np.median(survey.altitude_km[members(group)]))
    return Shell("star" if is_star else "delta", altitude_km, inclination_deg, tuple(planes))
