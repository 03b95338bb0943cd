"""Who is in service, in which shell and plane, and why the others are not."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from constellation.basics.shells import LeftOut, Shell
from constellation.inference.cohesion import connected_part
from constellation.inference.grouping import (
    Group,
    is_built_out,
    is_major,
    members,
    size,
    to_shell,
)
from constellation.inference.joining import admit, adopt, nearest_group
from constellation.inference.levels import find_levels
from constellation.inference.planes import find_planes, usual_size
from constellation.inference.screening import TOP_OF_LEO_KM, screen
from constellation.inference.small_fleets import join_drifters, join_uneven_planes
from constellation.inference.spares import slot_sharers
from constellation.inference.station import on_station
from constellation.inference.steps import OWN_INCLINATION, join_part_filled_planes, join_stepped_planes
from constellation.inference.survey import Survey
from constellation.inference.tolerances import Tolerances

# As multiples of the tolerances: how far from a plane, and from a shell, a straggler may join it.
_ADOPT_NODES = 4
_ADOPT_HEIGHTS = 3


class Service(NamedTuple):
    """What `infer_service` found."""

    shells: tuple[Shell, ...]  # Largest first.
    left_out: tuple[LeftOut, ...]
    on_station: tuple[int, ...]  # The catalogue numbers of those that only `keep_on_station` puts in service.


def infer_service(
    survey: Survey, forced: np.ndarray, excluded: np.ndarray, tolerances: Tolerances, keep_on_station: bool = False
) -> Service:
    """The shells, and everyone else. `forced` and `excluded` are masks over the survey."""
    everyone = np.arange(len(survey.name))
    reasons = screen(survey, excluded, tolerances)
    candidates = np.setdiff1d(everyone, list(reasons))
    stationed = on_station(survey, candidates, tolerances)
    tolerances = _for_height(survey.altitude_km[candidates], tolerances)
    groups, strays = _find_groups(survey, candidates, tolerances)
    largest = max(map(size, groups), default=0)  # Before a small fleet's levels are joined, so that makes no spares.
    drifters, groups = join_drifters(survey, groups, tolerances)
    working, thin, cut_off = _split_working(survey, join_uneven_planes(survey, groups, tolerances), largest, tolerances)
    for group in working:
        sharers = slot_sharers(survey, group, tolerances)
        reasons |= {spare: f"shares a slot with {survey.name[holder]}" for spare, holder in sharers.items()}
        group[:] = [np.setdiff1d(plane, list(sharers)) for plane in group]
    working += [drifters] if drifters else []  # They have no slots to share.
    host = nearest_group(survey, working, thin, _ADOPT_HEIGHTS * tolerances.altitude_km, tolerances.inclination_deg)
    for index, group in enumerate(working):
        adopt(survey, group, thin[host == index], _ADOPT_NODES * tolerances.raan_deg)
    working += admit(survey, working, np.setdiff1d(everyone[forced & ~excluded], members(*working)), tolerances)
    spares = list(reasons)
    stationed = np.setdiff1d(np.setdiff1d(stationed, spares), members(*working))
    if keep_on_station:
        working += admit(survey, working, stationed, tolerances)

    causes = dict.fromkeys(thin.tolist(), "among too few to form a connected shell")
    causes |= dict.fromkeys(cut_off.tolist(), "cut off from the rest of its shell")
    causes |= dict.fromkeys(strays.tolist(), "in no working plane")
    left_out = (
        LeftOut(int(survey.catalog_number[k]), str(survey.name[k]), reasons.get(k) or _adrift(survey, k, causes))
        for k in np.setdiff1d(everyone, members(*working)).tolist()
    )
    shells = tuple(to_shell(survey, group) for group in sorted(working, key=size, reverse=True))
    return Service(shells, tuple(left_out), tuple(survey.catalog_number[stationed].tolist()))


def _for_height(altitude_km: np.ndarray, tolerances: Tolerances) -> Tolerances:
    """Above low orbits the Sun and the Moon tilt each orbit by degrees, and operators let them."""
    if not len(altitude_km) or np.median(altitude_km) <= TOP_OF_LEO_KM:
        return tolerances
    return replace(tolerances, inclination_deg=min(OWN_INCLINATION * tolerances.inclination_deg, 180))


def _find_groups(survey: Survey, candidates: np.ndarray, tolerances: Tolerances) -> tuple[list[Group], np.ndarray]:
    """The planes of everything that may be a shell, and the strays between those planes."""
    groups = []
    strays = []
    for level in find_levels(survey, candidates, tolerances):
        planes = find_planes(survey, level, tolerances)
        least = tolerances.min_plane_fraction * usual_size(planes)
        groups.append([plane for plane in planes if len(plane) >= least])
        stragglers = members([plane for plane in planes if len(plane) < least])
        strays.append(adopt(survey, groups[-1], stragglers, _ADOPT_NODES * tolerances.raan_deg))
    stepped = join_stepped_planes(survey, groups, tolerances)
    return join_part_filled_planes(survey, stepped, tolerances), members(strays)


def _split_working(
    survey: Survey, groups: list[Group], largest: int, tolerances: Tolerances
) -> tuple[list[Group], np.ndarray, np.ndarray]:
    """The working shells; the satellites of levels too thin to be connected; those cut off from a shell."""
    working = []
    thin = []
    cut_off = []
    for group in groups:
        if is_major(group, largest):
            working.append(group)
        elif is_built_out(survey, group, tolerances):
            part = connected_part(survey, group)
            if is_built_out(survey, part, tolerances):
                working.append(part)
                cut_off.append(np.setdiff1d(members(group), members(part)))
            else:
                thin.append(group)
    return working, members(*thin), members(cut_off)


def _adrift(survey: Survey, k: int, causes: dict[int, str]) -> str:
    return (
        f"{causes.get(k, 'in no working shell')}, at {survey.altitude_km[k]:,.1f} km and "
        f"{survey.inclination_deg[k]:.1f}°: a spare, or on its way to or from its place"
    )
