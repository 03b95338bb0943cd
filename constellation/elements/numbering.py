"""One catalogue number for each satellite, and one element set for each of its epochs."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from constellation.basics.errors import InputError, counted, first_few
from constellation.basics.limits import MAX_SATELLITES
from constellation.basics.times import DAY
from constellation.elements.catalogue import Catalogue

_FIRST_NEW_NUMBER = 300_001  # Above the real ones, yet within what a TLE can hold.
_REVISED_DEG = 0.1  # About 12 km. A revised set moves its satellite by less.
_DRIFT_DEG_PER_DAY = 20.0  # Twice the most by which the Earth's bulge moves a satellite from a plain ellipse.
_MANY_CLASHES = 4  # A manoeuvre or a bad set makes one or two in a real history.


def with_own_numbers(catalogue: Catalogue, label: str) -> Catalogue:
    """New numbers, with a warning, for satellites whose number is negative or is shared with others."""
    shared = _shared_numbers(catalogue)
    negative = np.unique(catalogue.catalog_number[catalogue.catalog_number < 0])
    rows = np.flatnonzero(np.isin(catalogue.catalog_number, np.r_[shared, negative]))
    if not len(rows):
        return catalogue
    odd = catalogue.take(rows)
    identity = _in_order(_identities(odd, set(shared.tolist())))
    # Without names or a common epoch to go by, every different set is a satellite.
    unresolved = np.isin(identity, _shared_numbers(replace(odd, catalog_number=identity)))
    identity = _in_order(
        (each, orbit if alone else None) for each, orbit, alone in zip(identity, _orbits(odd), unresolved, strict=True)
    )
    count = int(identity.max()) + 1
    if count > MAX_SATELLITES:
        raise InputError(f"{label} holds more than the limit of {MAX_SATELLITES:,} satellites. Give fewer.")
    free = np.setdiff1d(_FIRST_NEW_NUMBER + np.arange(len(catalogue) + count), catalogue.catalog_number)
    numbers = catalogue.catalog_number.copy()
    numbers[rows] = free[identity]
    names = np.where(catalogue.name == catalogue.catalog_number.astype(str), numbers.astype(str), catalogue.name)
    faults = {"shared by different satellites": shared, "negative": negative}
    causes = " or ".join(f"{fault} ({first_few(found.tolist())})" for fault, found in faults.items() if len(found))
    warning = (
        f"{label}: {counted(count, 'satellite')} had a catalogue number that is {causes}. "
        f"All are kept, and numbered from {free[0]} in the file's order."
    )
    return replace(catalogue, catalog_number=numbers, name=names, warnings=(*catalogue.warnings, warning))


def without_repeats(catalogue: Catalogue, label: str) -> Catalogue:
    """One set for each satellite and epoch: the last one given, in the place of the first."""
    order = np.lexsort((catalogue.epoch, catalogue.catalog_number))
    number = catalogue.catalog_number[order]
    epoch = catalogue.epoch[order]
    repeats = (number[1:] == number[:-1]) & (epoch[1:] == epoch[:-1])
    first, last = order[np.r_[True, ~repeats]], order[np.r_[~repeats, True]]
    unique = catalogue.take(last[np.argsort(first)])
    node = catalogue.raan_deg[order]
    phase = (catalogue.arg_perigee_deg + catalogue.mean_anomaly_deg)[order]
    moved_deg = np.abs((np.diff([node, phase]) + 180) % 360 - 180).max(axis=0)
    # A revised set puts the satellite where it was; another satellite under the same number does not.
    if len(clashes := number[1:][repeats & (moved_deg > _REVISED_DEG)]):
        warning = (
            f"{label}: dropped {counted(len(clashes), 'element set')} that a later one with the same epoch "
            f"and catalogue number ({first_few(np.unique(clashes).tolist())}) contradicts. "
            "If they are different satellites, give each its own number."
        )
        return replace(unique, warnings=(*unique.warnings, warning))
    return unique


def _shared_numbers(catalogue: Catalogue) -> np.ndarray:
    """The numbers whose sets mostly contradict each other. A real history has only the odd set that does."""
    order = np.lexsort((catalogue.mean_anomaly_deg, catalogue.raan_deg, catalogue.epoch, catalogue.catalog_number))
    same_number = np.diff(catalogue.catalog_number[order]) == 0
    earlier = catalogue.take(order[:-1][same_number])
    later = catalogue.take(order[1:][same_number])
    days = (later.epoch - earlier.epoch) / DAY
    moved_deg = _apart_deg(earlier, later, days)
    # In revolutions a day: 0.01 is 3 km, and not even a satellite about to re-enter gains 1 in a day.
    other_height = np.abs(later.mean_motion_rev_per_day - earlier.mean_motion_rev_per_day) > 0.01 + days
    # After more than a day, a plain ellipse no longer says where a satellite should be.
    clash = (days <= 1) & ((moved_deg > _REVISED_DEG + _DRIFT_DEG_PER_DAY * days) | other_height)
    at_once = clash & (days == 0)
    is_widespread = at_once.sum() >= max(2, len(np.unique(catalogue.catalog_number)) / 2)
    plain = at_once & (is_widespread | (earlier.name != later.name))
    numbers, index = np.unique(later.catalog_number, return_inverse=True)
    clashes, plain_clashes, pairs = (np.bincount(index, each) for each in (clash, plain, clash | (days > 0)))
    return numbers[(2 * clashes > pairs) & ((plain_clashes > 0) | (clashes >= _MANY_CLASHES))]


def _apart_deg(earlier: Catalogue, later: Catalogue, days: np.ndarray) -> np.ndarray:
    """The larger of the angles between their planes and between their places, at the later epoch."""
    before = _directions(earlier, 360 * earlier.mean_motion_rev_per_day * days)
    cosines = (before * _directions(later, np.zeros(len(later)))).sum(axis=1).min(axis=0)
    return np.degrees(np.arccos(np.clip(cosines, -1, 1)))


def _directions(sets: Catalogue, ahead_deg: np.ndarray) -> np.ndarray:
    """Unit vectors (2, 3, set): the normal of each orbit, and the satellite's mean place."""
    node = np.radians(sets.raan_deg)
    tilt = np.radians(sets.inclination_deg)
    phase = np.radians(sets.arg_perigee_deg + sets.mean_anomaly_deg + ahead_deg)
    to_node = np.array([np.cos(node), np.sin(node), np.zeros_like(node)])
    normal = np.array([np.sin(node) * np.sin(tilt), -np.cos(node) * np.sin(tilt), np.cos(tilt)])
    return np.array([normal, np.cos(phase) * to_node + np.sin(phase) * np.cross(normal, to_node, axis=0)])


def _identities(sets: Catalogue, shared: set[int]) -> Iterable[Hashable]:
    """Under a shared number, a satellite is known by its name and its turn among those of that name and epoch."""
    turns: dict[Hashable, int] = {}
    taken: Counter[Hashable] = Counter()
    for orbit in _orbits(sets):
        number, name, epoch, *_ = orbit
        if orbit not in turns:
            turns[orbit] = taken[number, name, epoch]
            taken[number, name, epoch] += 1
        yield (number, name, turns[orbit]) if number in shared else number


def _orbits(sets: Catalogue) -> Iterable[tuple]:
    return zip(*(column.tolist() for column in sets.columns().values()), strict=True)


def _in_order(keys: Iterable[Hashable]) -> np.ndarray:
    """0 for the first key wherever it comes, 1 for the next different one, and so on."""
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.int64)
