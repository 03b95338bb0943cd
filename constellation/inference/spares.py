"""Evenly spaced slots within a plane, and the spares that share them."""

from typing import NamedTuple

import numpy as np

from constellation.basics.angles import gaps_deg, wrap_deg
from constellation.inference.levels import scatter
from constellation.inference.survey import Survey
from constellation.inference.tolerances import Tolerances

_DRIFTING_KM = 0.3  # This far from its plane's height, a satellite slides about a third of a degree a day.
_SLOT_SCATTER = 0.08  # Of the spacing: more, and the plane has no even slots.
_FEWEST_SLOTS = 0.6  # Of the number in the shell's usual plane.
# Shares of the shell. So few extras are spares wherever they sit; a few more are if nearly all sit beside a holder.
_RARE = 0.04
_FEW = 0.2
_NEARLY_ALL = 0.9


class _Extra(NamedTuple):
    satellite: int
    holder: int
    offset: float  # From the slot, as a share of the spacing.
    drifting: bool


class _Fit(NamedTuple):
    satellites: int
    slots: int
    extras: list[_Extra]


def slot_sharers(survey: Survey, planes: list[np.ndarray], tolerances: Tolerances) -> dict[int, int]:
    """Each spare in a shell, with the satellite whose slot it shares.

    Extra satellites are spares if they drift, if they are rare in the shell, or if they are few and
    sit close beside the holders. Others that keep station are there by design.
    """
    if not tolerances.slot_fraction:
        return {}
    fits = [fit for plane in planes if (fit := _fit_plane(survey, plane))]
    # A few satellites in a half-filled plane can fit a few wide slots by chance.
    usual = np.median([fit.slots for fit in fits]) if fits else 0
    fits = [fit for fit in fits if fit.slots >= _FEWEST_SLOTS * usual]
    slotted = sum(fit.satellites for fit in fits)
    if 2 * slotted < sum(map(len, planes)):
        return {}
    extras = [extra for fit in fits for extra in fit.extras]
    beside = [extra.offset <= tolerances.slot_fraction for extra in extras if not extra.drifting]
    rare = len(beside) <= _RARE * slotted
    close = len(beside) <= _FEW * slotted and sum(beside) >= _NEARLY_ALL * len(beside)
    return {extra.satellite: extra.holder for extra in extras if rare or close or extra.drifting}


def _fit_plane(survey: Survey, plane: np.ndarray) -> _Fit | None:
    """None without even slots. A slot goes to a satellite marked operational, or else to the nearest."""
    if len(plane) < 3:
        return None
    altitude_km = survey.altitude_km[plane]
    drifting = np.abs(altitude_km - np.median(altitude_km)) > max(_DRIFTING_KM, 5 * scatter(altitude_km))
    slots, slot, offset = _fit_slots(survey.phase_deg[plane], ~drifting)
    # By slot; then those marked [+]; then the nearest, where drifting counts as a tenth of a spacing further.
    claims = np.lexsort((offset + 0.1 * drifting, ~np.char.endswith(survey.name[plane], "[+]"), slot))
    holds = np.diff(slot[claims], prepend=-1) != 0
    holders = claims[holds]
    steady_holders = holders[~drifting[holders]]
    if len(steady_holders) < 3 or np.sqrt(np.mean(offset[steady_holders] ** 2)) > _SLOT_SCATTER:
        return None
    holder_of = holders[np.cumsum(holds) - 1]
    extras = [
        _Extra(int(plane[extra]), int(plane[holder]), offset[extra], drifting[extra])
        for extra, holder in zip(claims[~holds], holder_of[~holds], strict=True)
    ]
    return _Fit(len(plane), slots, extras)


def _fit_slots(phase_deg: np.ndarray, steady: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    """The number of slots, each satellite's nearest, and its distance from it as a share of the spacing."""
    gap_deg = gaps_deg(phase_deg[steady])
    # Holes make some gaps wider than the spacing and sharers make some narrower, so try counts around it.
    guess = min(360 / max(float(np.median(gap_deg)), 1e-9), 3 * len(gap_deg))
    counts = np.arange(max(3, int(0.7 * min(guess, len(gap_deg)))), int(1.3 * guess) + 4)
    harmonics = np.array([np.exp(1j * np.radians(count * phase_deg[steady])).sum() for count in counts])
    # Twice the true count fits about as well, so the lowest of the near-best is taken.
    best = int(np.argmax(np.abs(harmonics) >= 0.98 * np.abs(harmonics).max()))
    in_slots = (counts[best] * phase_deg - np.angle(harmonics[best], deg=True)) / 360
    in_slots -= np.median(wrap_deg(360 * in_slots[steady])) / 360
    nearest = np.round(in_slots).astype(np.int64)
    return int(counts[best]), nearest % counts[best], np.abs(in_slots - nearest)
