"""Who is in service, in which shell and plane, and why the others are not."""

import re

import numpy as np

from constellation.angles import wrap_deg
from constellation.catalogue import STATUS_SUFFIX
from constellation.inference.grouping import Group, is_working, join_stepped_planes, nodes_deg, size, to_shell
from constellation.inference.levels import find_levels
from constellation.inference.planes import find_planes, slot_sharers, usual_size
from constellation.inference.survey import Survey
from constellation.shells import LeftOut, Shell
from constellation.tolerances import Tolerances

_Reasons = dict[int, str]

_IDLE_STATUS = {"-": "not operational", "S": "a spare", "B": "a backup", "D": "decayed"}
_WRECKAGE = re.compile(r"\b(?:DEB|R/B)\b")
_MAX_ECCENTRICITY = 0.02
_TOP_OF_LEO_KM = 2000.0
# How near a shell and a plane a forced satellite must be to join them.
_JOIN_KM = 200.0
_JOIN_INCLINATION_DEG = 1.0
_JOIN_NODE_DEG = 5.0


def infer_service(
    survey: Survey, forced: np.ndarray, excluded: np.ndarray, tolerances: Tolerances
) -> tuple[tuple[Shell, ...], tuple[LeftOut, ...]]:
    """The shells, largest first, and everyone else. `forced` and `excluded` are masks over the survey."""
    reasons = _screen(survey, excluded, tolerances)
    candidates = np.setdiff1d(np.arange(len(survey.name)), list(reasons))
    groups = _working_groups(survey, candidates, tolerances, reasons)
    preferred = np.char.endswith(survey.name, "[+]")
    for group in groups:
        for index, plane in enumerate(group):
            sharers = dict(slot_sharers(survey, plane, preferred, tolerances))
            reasons |= {
                extra: f"shares a slot with {survey.name[holder]}" for extra, holder in sharers.items()
            }
            group[index] = np.setdiff1d(plane, list(sharers))
    newcomers = np.array([k for k in sorted(reasons) if forced[k] and not excluded[k]], dtype=np.int64)
    groups += _admit(survey, groups, newcomers, tolerances)
    shells = [to_shell(survey, group) for group in sorted(groups, key=size, reverse=True)]
    left = np.setdiff1d(list(reasons), newcomers).astype(np.int64).tolist()
    return tuple(shells), tuple(
        LeftOut(int(survey.catalog_number[k]), str(survey.name[k]), reasons[k]) for k in left
    )


def _screen(survey: Survey, excluded: np.ndarray, tolerances: Tolerances) -> _Reasons:
    """Those ruled out one by one, whatever the others do."""
    lag_days = survey.age_days - np.median(survey.age_days)
    reasons = {}
    for k, name in enumerate(survey.name.tolist()):
        status = STATUS_SUFFIX.search(name)
        if excluded[k]:
            reasons[k] = "excluded by the user"
        elif survey.failed[k]:
            reasons[k] = "has decayed, or fails to propagate, at this time"
        elif status and status[1] in _IDLE_STATUS:
            reasons[k] = f"its name marks it as {_IDLE_STATUS[status[1]]}"
        elif _WRECKAGE.search(name):
            reasons[k] = "its name marks it as debris or a rocket body"
        elif lag_days[k] > tolerances.max_lag_days:
            reasons[k] = f"its elements are out of date, {survey.age_days[k]:.0f} days from this time"
    unusual = (survey.eccentricity > _MAX_ECCENTRICITY) | (survey.altitude_km > _TOP_OF_LEO_KM)
    remaining = np.setdiff1d(np.arange(len(unusual)), list(reasons))
    # A file that is mostly of such orbits was chosen for them.
    if 2 * unusual[remaining].sum() < len(remaining):
        for k in remaining[unusual[remaining]].tolist():
            reasons[k] = (
                f"not in a low circular orbit ({survey.altitude_km[k]:,.0f} km, "
                f"eccentricity {survey.eccentricity[k]:.3f})"
            )
    return reasons


def _working_groups(
    survey: Survey, candidates: np.ndarray, tolerances: Tolerances, reasons: _Reasons
) -> list[Group]:
    """The planes of each working shell. Adds everyone else to `reasons`."""
    groups, strays = [], []
    for level in find_levels(survey, candidates, tolerances):
        planes = find_planes(survey, level, tolerances)
        least = tolerances.min_plane_fraction * usual_size(planes)
        groups.append([plane for plane in planes if len(plane) >= least])
        strays += [k for plane in planes if len(plane) < least for k in plane.tolist()]
    groups = join_stepped_planes(survey, groups, tolerances)
    largest = max(map(size, groups), default=0)
    working = [group for group in groups if is_working(survey, group, largest, tolerances)]
    members = [plane for group in working for plane in group]
    for k in np.setdiff1d(candidates, np.concatenate(members) if members else []).tolist():
        reasons[k] = (
            f"in no working shell, at {survey.altitude_km[k]:,.1f} km and {survey.inclination_deg[k]:.1f}°: "
            "a spare, or on its way up or down"
        )
    for k in strays:
        reasons[k] = (
            f"in no working plane, at {survey.altitude_km[k]:,.1f} km and node {survey.node_deg[k]:.1f}°"
        )
    return working


def _admit(survey: Survey, groups: list[Group], newcomers: np.ndarray, tolerances: Tolerances) -> list[Group]:
    """Put forced satellites into the nearest shell and plane; return new groups for those far from any."""
    far = np.ones(len(newcomers), dtype=bool)
    if groups and len(newcomers):
        firsts = [group[0][0] for group in groups]
        apart_km = np.abs(survey.altitude_km[newcomers, None] - survey.altitude_km[firsts])
        tilt_deg = np.abs(survey.inclination_deg[newcomers, None] - survey.inclination_deg[firsts])
        apart_km[tilt_deg > _JOIN_INCLINATION_DEG] = np.inf
        far = apart_km.min(axis=1) > _JOIN_KM
        for index, group in enumerate(groups):
            _join_planes(survey, group, newcomers[~far & (apart_km.argmin(axis=1) == index)], tolerances)
    return [
        find_planes(survey, level, tolerances) for level in find_levels(survey, newcomers[far], tolerances)
    ]


def _join_planes(survey: Survey, group: Group, newcomers: np.ndarray, tolerances: Tolerances) -> None:
    apart_deg = np.abs(wrap_deg(survey.node_deg[newcomers, None] - nodes_deg(survey, group)))
    near = apart_deg.min(axis=1) <= _JOIN_NODE_DEG
    for index, plane in enumerate(group):
        group[index] = np.r_[plane, newcomers[near & (apart_deg.argmin(axis=1) == index)]]
    if not near.all():
        group.extend(find_planes(survey, newcomers[~near], tolerances))
