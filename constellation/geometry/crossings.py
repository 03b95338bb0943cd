"""The first tick at which a contact, a link or sunlight changes.

Every rule is a margin that is positive while it holds. A margin's value, its slope and a bound on its
bending give a time for which it is sure to stay positive. The search steps by that time, so it cannot
step over even a brief dip, and it closes on a crossing as fast as Newton's method. The answer is the
first tick with a negative margin, wherever the search began.

Each search takes `until`, the first tick at which each thing is not yet known to hold, and `ended`,
whether it is known to fail there. It moves the things in `rows`, which must lie in the leg, on to their end
or the leg's, and uses up `rows`.

numba's cache does not notice edits to other files, so these kernels use no function or constant of one.
"""

from math import cos, sin, sqrt
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from constellation.geometry.compiled import kernel
from constellation.geometry.contacts import Antennas
from constellation.geometry.links import LinkLimits
from constellation.geometry.track import Leg
from constellation.geometry.vehicle_tracks import Fixes

_S_PER_TICK = 1e-3
_FAILS = -1.0
_BATCH = 32
_LONGEST_S = 60.0  # No cubic is longer.
_ARC_RADIUS_KM = 42_164.0
_ARC_ROUNDS = 3  # Each gains a factor of 40 in longitude, and the angle's error goes by the square of that one's.
# WGS84 again, as this file may use no other's constants.
_EQUATORIAL_RADIUS_KM = 6378.137
_ECCENTRICITY_SQUARED = (1 / 298.257223563) * (2 - 1 / 298.257223563)
_KM_PER_RAD = 6500.0  # No vehicle goes further while its zenith turns by 1: at a pole, 100 km up.
# The ends of the arc that a vehicle sees turn at most this many times as fast as its zenith, but for between these
# latitudes, where the arc shrinks to nothing. There a satellite near the horizon is looked at every _GLANCE_S.
_ARC_TURN = 8.0
_ARC_VANISHES_SIN_LAT = (sin(np.radians(74.0)), sin(np.radians(83.0)))
_GLANCE_S = 0.05

Vector = tuple[float, float, float]
_helper = register_jitable(error_model="numpy", forceinline=True)
_step_of_its_own = register_jitable(error_model="numpy")  # Too long to inline wherever it is called.


class _Motion(NamedTuple):
    """A body at one tick, and a bound on its acceleration that holds until the tick `stop`."""

    km: Vector
    km_s: Vector
    km_s2: float
    stop: int


class _Underway(NamedTuple):
    """A vehicle at one tick, and bounds on how fast it moves that hold until the tick `stop`."""

    km: Vector
    zenith: Vector
    km_s: float
    rad_s: float
    climb_km_s: float
    stop: int


@kernel
def search_contacts(
    antennas: Antennas,
    cos_arc: np.ndarray | None,
    site: np.ndarray,
    satellite: np.ndarray,
    leg: Leg,
    rows: np.ndarray,
    up: np.ndarray,
    until: np.ndarray,
    ended: np.ndarray,
) -> None:
    """Follow the contact of each site and satellite, or its absence where not `up`.

    They are many, so those of a batch take a step each in turn, which the processor can overlap.
    `cos_arc` is the antennas' own. As an argument, None lets numba leave the arc out of the compiled code.
    """
    for first in range(0, len(rows), _BATCH):
        past = min(first + _BATCH, len(rows))
        while past > first:
            turns = range(first, past)
            past = first
            for turn in turns:
                k = rows[turn]
                motion = _motion(leg, satellite[k], until[k])
                i = site[k]
                place_km = _row(antennas.position_km, i, 0)
                zenith = _row(antennas.zenith, i, 0)
                sure_s = _contact_s(motion, place_km, zenith, antennas.sin_mask[i], antennas.max_range_km, up[k])
                if cos_arc is not None and cos_arc[i] < 1:
                    arc_s = _arc_s(motion, place_km, zenith, cos_arc[i], up[k])
                    sure_s = min(sure_s, arc_s) if up[k] else max(sure_s, arc_s)
                until[k], ended[k] = _step(until[k], sure_s, motion.stop)
                rows[past] = k
                past += (sure_s >= 0) & (until[k] < leg.stop)


@kernel
def search_vehicle_contacts(
    fixes: Fixes,
    antennas: Antennas,
    cos_arc: np.ndarray | None,
    site: np.ndarray,
    satellite: np.ndarray,
    leg: Leg,
    rows: np.ndarray,
    up: np.ndarray,
    until: np.ndarray,
    ended: np.ndarray,
) -> None:
    """As `search_contacts`, for sites that move, and only for contacts that are `up`."""
    for first in range(0, len(rows), _BATCH):
        past = min(first + _BATCH, len(rows))
        while past > first:
            turns = range(first, past)
            past = first
            for turn in turns:
                k = rows[turn]
                motion = _motion(leg, satellite[k], until[k])
                i = site[k]
                # A binary search for the last fix passed. In a helper, its loop would have numba count references.
                fix, later = fixes.first[i], fixes.first[i + 1]
                while later - fix > 1:
                    middle = (fix + later) >> 1
                    is_passed = fixes.time_us[middle] <= 1000 * until[k]
                    fix, later = (middle if is_passed else fix), (later if is_passed else middle)
                vehicle = _underway(fixes, fix, until[k])
                sure_s = _in_view_underway_s(motion, vehicle, antennas.sin_mask[i], antennas.max_range_km)
                if cos_arc is not None and cos_arc[i] < 1:
                    sure_s = min(sure_s, _clear_of_arc_underway_s(motion, vehicle, cos_arc[i]))
                until[k], ended[k] = _step(until[k], sure_s, min(motion.stop, vehicle.stop))
                rows[past] = k
                past += (sure_s >= 0) & (until[k] < leg.stop)


@kernel
def clear_of_arc(
    antennas: Antennas,
    cos_arc: np.ndarray,
    position_km: np.ndarray,
    start: np.ndarray,
    satellite: np.ndarray,
    clear: np.ndarray,
) -> None:
    """Set `clear` to False for the contacts, by time and site, that point too close to the geostationary arc."""
    for row in range(len(start) - 1):
        t, i = divmod(row, len(cos_arc))
        if cos_arc[i] < 1:
            place_km = _row(antennas.position_km, i, 0)
            zenith = _row(antennas.zenith, i, 0)
            for k in range(start[row], start[row + 1]):
                sight_km = _plus(_row(position_km[t], satellite[k], 0), -1.0, place_km)
                along_km = _dot(sight_km, _towards_arc(sight_km, place_km, zenith))
                clear[k] = along_km <= cos_arc[i] * sqrt(_dot(sight_km, sight_km))


@kernel
def search_links(
    limits: LinkLimits,
    link_a: np.ndarray,
    link_b: np.ndarray,
    cut_off: np.ndarray,
    leg: Leg,
    rows: np.ndarray,
    until: np.ndarray,
    ended: np.ndarray,
) -> None:
    """Follow links that are up."""
    for k in rows:
        while not ended[k] and until[k] < leg.stop:
            a, b = _motion(leg, link_a[k], until[k]), _motion(leg, link_b[k], until[k])
            sure_s = _line_of_sight_s(a, b, limits)
            if cut_off[k]:
                sure_s = min(sure_s, min(_below_cutoff_s(a, limits), _below_cutoff_s(b, limits)))
            until[k], ended[k] = _step(until[k], sure_s, min(a.stop, b.stop))


@kernel
def search_sunlight(
    radius_km: float, leg: Leg, rows: np.ndarray, lit: np.ndarray, until: np.ndarray, ended: np.ndarray
) -> None:
    """Follow each satellite's sunlight, or its shadow where not `lit`."""
    for k in rows:
        while not ended[k] and until[k] < leg.stop:
            motion = _motion(leg, k, until[k])
            sun = _motion(leg, len(leg.first) - 1, until[k])
            until[k], ended[k] = _step(until[k], _sunlight_s(motion, sun, radius_km, lit[k]), motion.stop)


@_helper
def _step(tick: int, sure_s: float, stop: int) -> tuple[int, bool]:
    """The first tick that is not yet sure, and whether the rule fails at this one."""
    later = min(tick + int(min(sure_s, _LONGEST_S) * (1 / _S_PER_TICK)) + 1, stop)
    return tick if sure_s < 0 else later, sure_s < 0


@_helper
def _positive_s(margin: float, slope: float, bend: float) -> float:
    """For how long margin + slope t − bend t² / 2 stays positive. A NaN fails, as a lost satellite must."""
    sure_s = max(slope + sqrt(slope * slope + 2 * bend * margin), 0.0) * (1 / bend)
    return sure_s if margin >= 0 else _FAILS


@_helper
def _contact_s(motion: _Motion, place_km: Vector, zenith: Vector, sin_mask: float, max_km: float, up: bool) -> float:
    """For how long a satellite is sure to stay in a site's view, or out of it."""
    sight_km = _plus(motion.km, -1.0, place_km)
    range_km, range_km_s, range_bend = _length(sight_km, motion.km_s, motion.km_s2)
    sign = 1.0 if up else -1.0
    sure_s = _positive_s(
        sign * (_dot(sight_km, zenith) - sin_mask * range_km),
        sign * (_dot(motion.km_s, zenith) - sin_mask * range_km_s),
        motion.km_s2 + sin_mask * range_bend,
    )
    if max_km == np.inf:
        return sure_s
    range_s = _positive_s(sign * (max_km - range_km), -sign * range_km_s, range_bend)
    return min(sure_s, range_s) if up else max(sure_s, range_s)


@_helper
def _in_view_underway_s(motion: _Motion, vehicle: _Underway, sin_mask: float, max_km: float) -> float:
    """As `_contact_s` for a contact that is up, with each slope lowered by the most that the vehicle's motion can.

    That holds whichever way it turns, so a step may pass any number of fixes.
    """
    sight_km = _plus(motion.km, -1.0, vehicle.km)
    range_km, range_km_s, range_bend = _length(sight_km, motion.km_s, motion.km_s2)
    farthest_km = range_km + _LONGEST_S * _closing_km_s(motion, vehicle)
    drift_km_s = vehicle.climb_km_s + vehicle.rad_s * farthest_km + sin_mask * vehicle.km_s
    sure_s = _positive_s(
        _dot(sight_km, vehicle.zenith) - sin_mask * range_km,
        _dot(motion.km_s, vehicle.zenith) - sin_mask * range_km_s - drift_km_s,
        motion.km_s2 + sin_mask * range_bend,
    )
    if max_km == np.inf:
        return sure_s
    return min(sure_s, _positive_s(max_km - range_km, -range_km_s - vehicle.km_s, range_bend))


@_step_of_its_own
def _clear_of_arc_underway_s(motion: _Motion, vehicle: _Underway, cos_arc: float) -> float:
    """For how long a satellite is sure to stay clear of the geostationary arc, as a vehicle sees it."""
    sight_km = _plus(motion.km, -1.0, vehicle.km)
    range_km = sqrt(_dot(sight_km, sight_km))
    sin_arc = sqrt(1 - cos_arc * cos_arc)
    nearest = _towards_arc(sight_km, vehicle.km, vehicle.zenith)
    sure_s = np.inf
    if _dot(nearest, nearest) > 0:
        cos_apart = _dot(sight_km, nearest) / range_km
        if not cos_apart <= cos_arc:
            return _FAILS
        # The angle to spare is used up no faster than the sight and the arc can turn. Its sine allows for the
        # range shrinking meanwhile.
        sin_spare = max(sqrt(max(1 - cos_apart * cos_apart, 0.0)) * cos_arc - cos_apart * sin_arc, 0.0)
        sure_s = sin_spare / (_closing_km_s(motion, vehicle) / range_km + _ARC_TURN * vehicle.rad_s)
    lowest, highest = _ARC_VANISHES_SIN_LAT
    if vehicle.km_s > 0 and lowest < abs(vehicle.zenith[2]) < highest:
        high_s = _in_view_underway_s(motion, vehicle, sin_arc, np.inf)  # too high to be near the arc's ends
        sure_s = min(sure_s, max(high_s, _GLANCE_S))
    return sure_s


@_helper
def _closing_km_s(motion: _Motion, vehicle: _Underway) -> float:
    """The most that a satellite's speed can be within one step, as a vehicle sees it."""
    return sqrt(_dot(motion.km_s, motion.km_s)) + motion.km_s2 * _LONGEST_S + vehicle.km_s


@_step_of_its_own
def _arc_s(motion: _Motion, place_km: Vector, zenith: Vector, cos_arc: float, clear: bool) -> float:
    """For how long a satellite is sure to stay clear of the geostationary arc as a site sees it, or too close to it."""
    sight_km = _plus(motion.km, -1.0, place_km)
    range_km, range_km_s, range_bend = _length(sight_km, motion.km_s, motion.km_s2)
    nearest = _towards_arc(sight_km, place_km, zenith)
    if _dot(nearest, nearest) == 0:  # The site sees none of the arc.
        return np.inf if clear else _FAILS
    margin = cos_arc * range_km - _dot(sight_km, nearest)
    slope = cos_arc * range_km_s - _dot(motion.km_s, nearest)
    if not clear:  # To stay close to this one point of the arc is enough.
        return _positive_s(-margin, -slope, motion.km_s2 + cos_arc * range_bend)
    bend = (1 + cos_arc) * motion.km_s2
    trial_s = min(_positive_s(margin, slope, bend), _LONGEST_S)
    if not trial_s > 0:
        return trial_s
    # That holds for the nearest point only, and another may be nearer by then. The least of all points' bounds is
    # concave in time, so it lies above its chord from now to the end of the trial.
    later_km = _plus(sight_km, trial_s, motion.km_s)
    along_km = _dot(later_km, _towards_arc(later_km, place_km, zenith))
    later_margin = cos_arc * (range_km + range_km_s * trial_s) - along_km - bend * trial_s * trial_s / 2
    return trial_s if later_margin >= 0 else trial_s * margin / (margin - later_margin)


@_step_of_its_own
def _towards_arc(sight_km: Vector, place_km: Vector, zenith: Vector) -> Vector:
    """The direction of the geostationary arc's point that is above a site's horizon and nearest to a line of sight.

    Beyond 81° of latitude no point is above the horizon. The result is then zero, which is close to nothing.
    """
    cos_lat = sqrt(zenith[0] * zenith[0] + zenith[1] * zenith[1])
    horizon_km = _dot(place_km, zenith)
    if horizon_km >= _ARC_RADIUS_KM * cos_lat:
        return 0.0, 0.0, 0.0
    # Two axes in the equator's plane: out through the site's meridian, and to the side on which the sight lies.
    out = (zenith[0] / cos_lat, zenith[1] / cos_lat, 0.0)
    side = (-out[1], out[0], 0.0)
    if _dot(sight_km, side) < 0:
        side = _times(-1.0, side)
    sight_out_km = _dot(sight_km, out)
    sight_side_km = _dot(sight_km, side)
    cos_setting = horizon_km / (_ARC_RADIUS_KM * cos_lat)  # Of the longitude from the site's at which the arc sets.
    # The nearest point has the longitude of sight + scale × place, where scale is the sight's length along the
    # direction to that point over the distance to it. So each is worked out from the other in turn.
    scale = sqrt(sight_out_km * sight_out_km + sight_side_km * sight_side_km) / _ARC_RADIUS_KM
    direction = (0.0, 0.0, 0.0)
    for _ in range(_ARC_ROUNDS):
        out_km = sight_out_km + scale * _dot(place_km, out)
        length_km = max(sqrt(out_km * out_km + sight_side_km * sight_side_km), 1e-12)
        cos_lon = min(max(out_km / length_km, cos_setting), 1.0)
        point = _plus(_times(cos_lon, out), sqrt(1 - cos_lon * cos_lon), side)
        towards_km = _plus(_times(_ARC_RADIUS_KM, point), -1.0, place_km)
        per_km = 1 / sqrt(_dot(towards_km, towards_km))
        direction = _times(per_km, towards_km)
        scale = _dot(sight_km, direction) * per_km
    return direction


@_helper
def _line_of_sight_s(a: _Motion, b: _Motion, limits: LinkLimits) -> float:
    """For how long a link is sure to stay clear of the Earth, and in range."""
    span_km = _plus(b.km, -1.0, a.km)
    span_km_s = _plus(b.km_s, -1.0, a.km_s)
    squared = max(_dot(span_km, span_km), 1e-12)
    along = min(max(-_dot(a.km, span_km) / squared, 0.0), 1.0)
    lowest_km = _plus(a.km, along, span_km)
    lowest_km_s = _plus(a.km_s, along, span_km_s)
    # The lowest point slides along the link. The bound on that holds until the link has shrunk by a quarter.
    slide = _dot(lowest_km, span_km_s) + _dot(span_km, lowest_km_s)
    km_s2 = max(a.km_s2, b.km_s2)
    radius_km = limits.grazing_radius_km
    bend = 4 * slide * slide / squared + 2 * km_s2 * (radius_km + km_s2 * _LONGEST_S * _LONGEST_S / 4)
    sure_s = _positive_s(_dot(lowest_km, lowest_km) - radius_km * radius_km, 2 * _dot(lowest_km, lowest_km_s), bend)
    sure_s = min(sure_s, squared / max(-4 * _dot(span_km, span_km_s), 1e-15))
    if limits.max_range_km == np.inf:
        return sure_s
    range_km, range_km_s, range_bend = _length(span_km, span_km_s, a.km_s2 + b.km_s2)
    return min(sure_s, _positive_s(limits.max_range_km - range_km, -range_km_s, range_bend))


@_helper
def _below_cutoff_s(motion: _Motion, limits: LinkLimits) -> float:
    """For how long a satellite is sure to stay out of both polar caps."""
    x, y, z = motion.km
    vx, vy, vz = motion.km_s
    from_axis_km = max(sqrt(x * x + y * y), 1e-12)
    margin = limits.cutoff_sin * from_axis_km - limits.cutoff_cos * limits.cutoff_apex_km + 1e-9
    slope = limits.cutoff_sin * (x * vx + y * vy) / from_axis_km
    north = limits.cutoff_cos * z
    north_slope = limits.cutoff_cos * vz
    return min(
        _positive_s(margin - north, slope - north_slope, motion.km_s2),
        _positive_s(margin + north, slope + north_slope, motion.km_s2),
    )


@_helper
def _sunlight_s(motion: _Motion, sun: _Motion, radius_km: float, lit: bool) -> float:
    """For how long a satellite is sure to stay in sunlight, or in the shadow."""
    behind_km = min(_dot(motion.km, sun.km), 0.0)
    behind_km_s = _dot(motion.km_s, sun.km) + _dot(motion.km, sun.km_s)
    squared = _dot(motion.km, motion.km)
    margin = squared - behind_km * behind_km - radius_km * radius_km
    slope = 2 * (_dot(motion.km, motion.km_s) - behind_km * behind_km_s)
    # The most that distance, speed and acceleration can reach, seen from a frame that turns with the Sun.
    turn = sqrt(_dot(sun.km_s, sun.km_s))
    km_s = sqrt(_dot(motion.km_s, motion.km_s)) + motion.km_s2 * _LONGEST_S
    km = sqrt(squared) + km_s * _LONGEST_S
    km_s, km_s2 = km_s + turn * km, motion.km_s2 + 2 * turn * km_s + turn * turn * km
    sign = 1.0 if lit else -1.0
    return _positive_s(sign * margin, sign * slope, 2 * (km_s * km_s + km * km_s2))


@_helper
def _length(km: Vector, km_s: Vector, km_s2: float) -> Vector:
    """A moving vector's length, its slope, and a bound on its bending."""
    length_km = max(sqrt(_dot(km, km)), 1e-12)
    per_km = 1 / length_km
    return length_km, _dot(km, km_s) * per_km, km_s2 + _dot(km_s, km_s) * per_km


@_helper
def _motion(leg: Leg, body: int, tick: int) -> _Motion:
    """A body on the cubic that has the positions and velocities of the knots on either side."""
    knot = leg.first[body] + int((tick - leg.start) * (1 / leg.step))
    while leg.tick[knot + 1] <= tick:
        knot += 1
    span_s = (leg.tick[knot + 1] - leg.tick[knot]) * _S_PER_TICK
    t = (tick - leg.tick[knot]) * _S_PER_TICK
    per_s = 1 / span_s
    km = _row(leg.state, knot, 0)
    km_s = _row(leg.state, knot, 3)
    drift = _plus(_times(per_s, _plus(_row(leg.state, knot + 1, 0), -1.0, km)), -1.0, km_s)
    cubic = _times(per_s * per_s, _plus(_plus(_row(leg.state, knot + 1, 3), -1.0, km_s), -2.0, drift))
    square = _plus(_times(per_s, drift), -span_s, cubic)
    last = _plus(square, 3 * span_s, cubic)
    return _Motion(
        _plus(km, t, _plus(km_s, t, _plus(square, t, cubic))),
        _plus(km_s, 2 * t, _plus(square, 1.5 * t, cubic)),
        2 * sqrt(max(_dot(square, square), _dot(last, last))) + 1e-6,
        leg.tick[knot + 1],
    )


@_helper
def _underway(fixes: Fixes, fix: int, tick: int) -> _Underway:
    """A vehicle on the great circle from the last fix that it has passed, as `VehicleTracks` has it."""
    time_us = 1000 * tick
    elapsed_s = max(time_us - fixes.time_us[fix], 0) / 1e6
    angle_rad = fixes.rad_s[fix] * elapsed_s
    zenith = _plus(_times(cos(angle_rad), _row(fixes.zenith, fix, 0)), sin(angle_rad), _row(fixes.heading, fix, 0))
    normal_km = _EQUATORIAL_RADIUS_KM / sqrt(1 - _ECCENTRICITY_SQUARED * zenith[2] ** 2)
    x, y, z = _times(normal_km + (fixes.height_km[fix] + fixes.climb_km_s[fix] * elapsed_s), zenith)
    has_left = time_us >= fixes.time_us[fix]  # Until its first fix it waits.
    rad_s = has_left * fixes.top_rad_s[fix]
    climb_km_s = has_left * fixes.top_climb_km_s[fix]
    until_us = fixes.time_us[fix] + has_left * (fixes.top_until_us[fix] - fixes.time_us[fix])
    return _Underway(
        (x, y, z - _ECCENTRICITY_SQUARED * normal_km * zenith[2]),
        zenith,
        _KM_PER_RAD * rad_s + climb_km_s,
        rad_s,
        climb_km_s,
        (until_us + 999) // 1000,
    )


@_helper
def _row(table: np.ndarray, row: int, column: int) -> Vector:
    return table[row, column], table[row, column + 1], table[row, column + 2]


@_helper
def _plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@_helper
def _times(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@_helper
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
