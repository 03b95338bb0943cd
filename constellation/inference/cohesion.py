"""Whether a level would hold together as a network."""

import numpy as np

from constellation.basics.radii import EQUATORIAL_RADIUS_KM
from constellation.basics.rules import DEFAULT_LINKS
from constellation.geometry.mesh import Mesh
from constellation.inference.grouping import Group, size, to_shell
from constellation.inference.survey import Survey

_SAMPLES_PER_HALF_ORBIT = 18  # One each 10°. The other half is the mirror image.
_MOST_PASSES = 6  # Each drops satellites and links the rest anew. A group that still crumbles is no shell.


def widest_link_deg(altitude_km: float) -> float:
    """The angle at the Earth's center beyond which satellites at this height cannot see each other."""
    grazing_km = EQUATORIAL_RADIUS_KM + DEFAULT_LINKS.grazing_height_km
    return float(2 * np.degrees(np.arccos(np.clip(grazing_km / (EQUATORIAL_RADIUS_KM + altitude_km), 0, 1))))


def connected_part(survey: Survey, group: Group) -> Group:
    """The group without those that its links leave cut off; nothing, if that is more than half of it."""
    whole = size(group)
    for _ in range(_MOST_PASSES):
        share = _connected_share(survey, group)
        if np.all(share[np.concatenate(group)] == 1):
            return group
        # The worst go first: without a thin plane between them, two full ones may reach each other.
        least = 1 if np.mean(share[np.concatenate(group)] == 1) > 0.5 else 0.5
        group = [kept for plane in group if len(kept := plane[share[plane] >= least])]
        if 2 * size(group) < whole:
            return []
    return []


def _connected_share(survey: Survey, group: Group) -> np.ndarray:
    """The share of an orbit that each object spends in the group's largest connected part."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    shell = to_shell(survey, group)
    members = np.sort(np.concatenate(group))
    a, b = Mesh([shell], survey.catalog_number[members]).review(survey.phase_deg[members]).T
    node = np.radians(survey.node_deg[members])
    tilt = np.radians(shell.inclination_deg)
    to_node = np.array([np.cos(node), np.sin(node), np.zeros_like(node)])
    to_apex = np.array([-np.sin(node) * np.cos(tilt), np.cos(node) * np.cos(tilt), np.full_like(node, np.sin(tilt))])
    connected = np.zeros(len(survey.name))
    for advance in np.linspace(0, np.pi, _SAMPLES_PER_HALF_ORBIT, endpoint=False):
        phase = np.radians(survey.phase_deg[members]) + advance
        direction = np.cos(phase) * to_node + np.sin(phase) * to_apex
        up = (direction[:, a] * direction[:, b]).sum(axis=0) > np.cos(np.radians(widest_link_deg(shell.altitude_km)))
        graph = coo_array((np.ones(up.sum()), (a[up], b[up])), shape=(len(members), len(members)))
        part = connected_components(graph, directed=False)[1]
        connected[members] += part == np.bincount(part).argmax()
    return connected / _SAMPLES_PER_HALF_ORBIT
