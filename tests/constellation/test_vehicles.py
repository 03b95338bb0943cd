"""Vehicles' places, contacts and remaining times, against spherical trigonometry, skyfield and dense sampling."""

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec
from skyfield.api import EarthSatellite, load, wgs84

from constellation import GroundRules, InputError, Site, Sky, Vehicle, VehicleTracks, along_route

START = np.datetime64("2026-01-01T00:00", "us")
MILLISECOND = np.timedelta64(1, "ms")
MASK_DEG = 8.2
_RNG = np.random.default_rng(5)


def after(seconds):
    return START + np.round(np.multiply(seconds, 1000)).astype(int) * MILLISECOND


VEHICLES = [
    Vehicle("date line", after([0, 900]), [10, 11], [179.2, -178.9], 11_000),
    Vehicle("pole", after([0, 900]), [89, 89], [30, -150], 11_000),
    Vehicle("late, climbing, early", after([100, 250, 400]), [-40, -40.2, -40.1], [20, 20.2, 20.5], [0, 3000, 9000]),
    Vehicle("jittery", after(np.arange(0, 900, 3)), 50 + _RNG.normal(0, 0.002, 300), np.linspace(0, 2, 300), 500),
    Vehicle("faulty fix", after([0, 200, 201, 202, 900]), [0, 0.1, 9, 0.1, 1], [60, 60, 63, 60, 60]),
    Vehicle("into the arc's view", after([0, 900]), [82.2, 80.2], [-100, -100], 11_000),
]


def interpolated(vehicle, seconds):
    """By the navigator's formula for a point part of the way along a great circle."""
    fix_s = (vehicle.time - START) / np.timedelta64(1, "s")
    leg = np.clip(np.searchsorted(fix_s, seconds, side="right") - 1, 0, len(fix_s) - 2)
    share = np.clip((seconds - fix_s[leg]) / np.diff(fix_s)[leg], 0, 1)
    (lat1, lat2), (lon1, lon2) = (np.radians(each)[[leg, leg + 1]] for each in (vehicle.lat_deg, vehicle.lon_deg))
    haversine = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    angle = 2 * np.arcsin(np.sqrt(haversine))
    a, b = np.sin((1 - share) * angle), np.sin(share * angle)
    xy = a * np.cos(lat1) * np.exp(1j * lon1) + b * np.cos(lat2) * np.exp(1j * lon2)
    lat = np.arctan2(a * np.sin(lat1) + b * np.sin(lat2), abs(xy))
    return np.degrees(lat), np.degrees(np.angle(xy)), np.interp(seconds, fix_s, vehicle.height_m)


def dense(block, values, satellites):
    """(time, site, satellite), with NaN where there is no contact."""
    table = np.full((len(block.contact_start) - 1, satellites), np.nan)
    table[np.repeat(np.arange(len(table)), np.diff(block.contact_start)), block.contact_satellite] = values
    return table.reshape(len(block.time), -1, satellites)


def only_block(fleet, seconds, sites, rules=None, **timing):
    (block,) = Sky(fleet, START, after(900), ground=rules or GroundRules(MASK_DEG)).blocks(
        after(seconds), sites, **timing
    )
    return block


SLOTS_S = np.arange(0, 601, 60)


@pytest.fixture(scope="module")
def by_skyfield(nominal):
    """Elevations in degrees and ranges in km, each (time, vehicle, satellite)."""
    scale = load.timescale(builtin=True)
    times = scale.utc(2026, 1, 1, 0, 0, SLOTS_S)
    lines = [line for line in nominal.elements_at(START).to_tle().splitlines() if line[:2] in ("1 ", "2 ")]
    models = [Satrec.twoline2rv(*pair, WGS72) for pair in zip(lines[::2], lines[1::2], strict=True)]
    satellites = [EarthSatellite.from_satrec(model, scale).at(times) for model in models]
    places = [wgs84.latlon(*interpolated(vehicle, SLOTS_S)).at(times) for vehicle in VEHICLES]
    seen = [[(satellite - place).altaz() for satellite in satellites] for place in places]
    return np.array([[(up.degrees, distance.km) for up, _, distance in row] for row in seen]).transpose(2, 3, 0, 1)


def test_places_follow_great_circles_and_wait_at_both_ends():
    seconds = np.array([-50, 0, 77.7, 200.5, 449, 451, 899, 2000])
    found = VehicleTracks(VEHICLES).places(np.arange(len(VEHICLES))[:, None], after(seconds))
    expected = np.array([interpolated(vehicle, seconds) for vehicle in VEHICLES]).swapaxes(0, 1)
    assert np.allclose(found, expected, rtol=0, atol=1e-7)


def test_contacts_equal_skyfields(nominal, by_skyfield):
    elevation_deg, range_km = by_skyfield
    block = only_block(nominal, SLOTS_S, VEHICLES)
    delay_ms = dense(block, block.contact_delay_ms, len(nominal))
    assert np.array_equal(~np.isnan(delay_ms), elevation_deg >= MASK_DEG)
    assert np.nanmax(abs(delay_ms * 299.792458 - range_km)) < 0.001


def test_whole_slot_contacts_are_still_in_view_at_the_slots_end(nominal, by_skyfield):
    in_view = by_skyfield[0] >= MASK_DEG
    block = only_block(nominal, SLOTS_S[:-1], VEHICLES, slot_s=60, whole_slot=True)
    kept = dense(block, 1, len(nominal)) == 1
    assert not (kept & ~in_view[1:]).any()
    assert (in_view[:-1] & ~kept).any()
    smooth = [0, 1, 2, 3, 5]
    assert np.array_equal(kept[:, smooth], (in_view[:-1] & in_view[1:])[:, smooth])


@pytest.mark.parametrize(
    "rules", [GroundRules(MASK_DEG), GroundRules(3, max_range_km=2200), GroundRules(0, arc_avoidance_deg=25)]
)
def test_remaining_times_end_where_dense_sampling_sees_the_contact_go(nominal, rules):
    """The samples are fixed sites, so they share nothing with the search for vehicles."""
    slots_s = np.array([0, 120, 240])
    block = only_block(nominal, slots_s, VEHICLES, rules, ahead_s=600)
    remaining_s = dense(block, block.contact_remaining_s, len(nominal))
    ends_s = np.unique((remaining_s + slots_s[:, None, None])[np.isfinite(remaining_s)].round(3))
    seconds = np.unique(np.r_[np.arange(0, 841, 10), ends_s - 0.06, ends_s + 0.002].round(3))
    seconds = seconds[seconds >= 0]
    assert len(ends_s) > 20
    for index, vehicle in enumerate(VEHICLES):
        sites = [Site("sample", *place) for place in np.transpose(interpolated(vehicle, seconds)).tolist()]
        blocks = Sky(nominal, START, after(900), ground=rules).blocks(after(seconds), sites)
        up = np.concatenate([dense(each, 1, len(nominal)) == 1 for each in blocks]).diagonal().T
        for slot, satellite in np.argwhere(~np.isnan(remaining_s[:, index])):
            gone_s = seconds[(seconds >= slots_s[slot]) & ~up[:, satellite]].min(initial=np.inf) - slots_s[slot]
            assert remaining_s[slot, index, satellite] == pytest.approx(gone_s if gone_s <= 600 else np.inf, abs=0.065)


@pytest.mark.parametrize("rules", [GroundRules(MASK_DEG), GroundRules(3, 2500, arc_avoidance_deg=10)])
def test_a_vehicle_that_stands_still_is_a_fixed_site_to_the_bit(nominal, rules):
    sites = [Site("a", 33.4, -111.9, 350), Site("b", -78, 166), Site("c", 1, 103), Site("d", 90, 0)]
    parked = Vehicle("a", after([30, 500]), 33.4, -111.9, 350)
    mixed = [parked, sites[1], along_route("c", [(1, 103)], START, 900), along_route("d", [(90, 0)] * 2, START, 900)]
    fixed, moving = (only_block(nominal, SLOTS_S, each, rules, ahead_s=900) for each in (sites, mixed))
    for name in ("contact_start", "contact_satellite", "contact_delay_ms", "contact_remaining_s"):
        assert np.array_equal(getattr(fixed, name), getattr(moving, name))


def test_a_route_is_flown_at_its_speed(nominal):
    quarter_km = np.pi / 2 * 6371
    vehicle = along_route("x", [(0, 0), (0, 90), (0, 90), (90, 0)], START, quarter_km, 9000)
    assert np.array_equal(vehicle.time, after([0, 3600, 7200]))
    (site,) = nominal.snapshot(after(5400), [vehicle]).sites
    assert (site.lat_deg, site.lon_deg, site.height_m) == pytest.approx((45, 90, 9000))


def test_satellites_at_times_of_their_own(nominal):
    times = after([700, 5, 5])
    expected_km = nominal.positions_ecef_km(times)[[0, 1, 2], [3, 60, 3]]
    assert np.allclose(nominal.positions_of(np.array([3, 60, 3]), times), expected_km, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Vehicle("v", after([5, 5]), 0, 0), "no later than the one before"),
        (lambda: Vehicle("v", after([0, 5]), [0, 1, 2], 0), "a number for each of its 2 times"),
        (lambda: Vehicle("v", after([0, 5]), [0, 95], 0), "latitude 95"),
        (lambda: Vehicle("v", after([0, 5]), 0, [0, np.nan]), "longitude is nan"),
        (lambda: along_route("v", [(10, 0), (-10, 180)], START, 900), "opposite point"),
        (lambda: along_route("v", [(10, 0, 5)], START, 900), "Give points like"),
        (lambda: along_route("v", [(10, 0), (50, 0)], START, 1e-9), "Raise speed_kmh"),
    ],
)
def test_bad_vehicles_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
