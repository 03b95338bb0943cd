"""The geostationary arc and look angles, against dense sampling and skyfield."""

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec
from skyfield.api import EarthSatellite, load, wgs84

from constellation import GroundRules, InputError, Site, Sky, site_positions_ecef_km
from constellation.geometry.earth import site_zeniths

START = np.datetime64("2026-01-01T00:00", "us")
SECOND = np.timedelta64(1, "s")
SITES = [Site("equator", 0, 10), Site("south", -27.5, 153), Site("north", 72, -60, 900), Site("pole", 89, 0)]
MASK_DEG = 3
SECONDS = 900


def from_the_arc_deg(site, sight_km):
    """The least angle from each line of sight to 1,000 points of the arc, from horizon to horizon."""
    lon = np.radians(site.lon_deg + np.arange(-90, 90, 0.002))
    points_km = 42_164 * np.column_stack([np.cos(lon), np.sin(lon), 0 * lon]) - site_positions_ecef_km([site])
    points_km = points_km[points_km @ site_zeniths([site])[0] >= 0]
    points_km = points_km[np.linspace(0, len(points_km) - 1, min(len(points_km), 1000)).astype(int)]
    cosine = unit(sight_km) @ unit(points_km).T
    return np.degrees(np.arccos(cosine.max(axis=1, initial=-1)))


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dense(block, values, satellites):
    """(time, site, satellite), with NaN where there is no contact."""
    table = np.full((len(block.contact_start) - 1, satellites), np.nan)
    table[np.repeat(np.arange(len(table)), np.diff(block.contact_start)), block.contact_satellite] = values
    return table.reshape(len(block.time), -1, satellites)


@pytest.fixture(scope="module")
def sampled(nominal):
    """Each second's angles from the arc, (time, site, satellite), with NaN below the mask."""
    times = START + np.arange(SECONDS) * SECOND
    (block,) = Sky(nominal, times[0], times[-1], ground=GroundRules(MASK_DEG)).blocks(times, SITES)
    angle_deg = dense(block, 0, len(nominal))
    for index, site in enumerate(SITES):
        seen = angle_deg[:, index] == 0
        sight_km = block.position_ecef_km[seen] - site_positions_ecef_km([site])
        angle_deg[:, index][seen] = from_the_arc_deg(site, sight_km)
    return times, angle_deg


@pytest.mark.parametrize("arc_deg", [2, 10, 45])
def test_contacts_and_remaining_times_equal_dense_sampling(nominal, sampled, arc_deg):
    times, angle_deg = sampled
    sky = Sky(nominal, times[0], times[-1], ground=GroundRules(MASK_DEG, arc_avoidance_deg=arc_deg))
    (block,) = sky.blocks(times[:300:20], SITES, ahead_s=600)
    remaining_s = dense(block, block.contact_remaining_s, len(nominal))
    up = angle_deg >= arc_deg
    assert np.array_equal(~np.isnan(remaining_s), up[:300:20])
    ended_by_the_arc = 0
    for slot, site, satellite in np.argwhere(up[:300:20]):
        ahead = up[20 * slot : 20 * slot + 601, site, satellite]
        if ahead.all():
            assert remaining_s[slot, site, satellite] == np.inf
        else:
            assert ahead.argmin() - 1.05 <= remaining_s[slot, site, satellite] <= ahead.argmin() + 0.05
            ended_by_the_arc += angle_deg[20 * slot + ahead.argmin(), site, satellite] < arc_deg
    assert ended_by_the_arc


def test_the_arc_cuts_passes(nominal, sampled):
    times, angle_deg = sampled
    for index, site in enumerate(SITES):
        up = np.zeros((SECONDS, len(nominal)), bool)
        for each in nominal.passes(site, times[0], times[-1], GroundRules(MASK_DEG, arc_avoidance_deg=10)):
            up[(each.rise <= times) & (times <= each.set), each.satellite - 1] = True
        assert np.array_equal(up, angle_deg[:, index] >= 10)


def test_each_site_may_keep_its_own_angle(nominal, sampled):
    times, angle_deg = sampled
    own_deg = np.array([0, 30, 0, 30])
    sky = Sky(nominal, times[0], times[-1], ground=GroundRules(MASK_DEG))
    (block,) = sky.blocks(times[::60], SITES, arc_avoidance_deg=own_deg)
    assert np.array_equal(dense(block, 0, len(nominal)) == 0, angle_deg[::60] >= own_deg[:, None])
    with pytest.raises(InputError, match="arc_avoidance_deg of site 'south'"):
        next(sky.blocks(times[0], SITES, arc_avoidance_deg=-own_deg))
    with pytest.raises(InputError, match="arc_avoidance_deg"):
        GroundRules(arc_avoidance_deg=91)


def test_look_angles_equal_skyfields(nominal):
    snapshot = nominal.snapshot(START + 1234 * SECOND, SITES, ground=GroundRules(0))
    timescale = load.timescale(builtin=True)
    sets = nominal.catalogue
    for site in SITES:
        angles = snapshot.look_angles(site.name)
        assert angles and angles.keys() == snapshot.coverage(site).keys()
        for number, found in angles.items():
            k = number - 1
            model = Satrec()
            days = (sets.epoch[k] - np.datetime64("1949-12-31")) / np.timedelta64(1, "D")
            perigee, tilt, anomaly, node = np.radians(
                [sets.arg_perigee_deg[k], sets.inclination_deg[k], sets.mean_anomaly_deg[k], sets.raan_deg[k]]
            )
            motion = sets.mean_motion_rev_per_day[k] * 2 * np.pi / 1440
            shape = (sets.eccentricity[k], perigee, tilt, anomaly, motion, node)
            model.sgp4init(WGS72, "i", number, days, sets.bstar[k], 0, 0, *shape)
            place = wgs84.latlon(site.lat_deg, site.lon_deg, site.height_m)
            sight = EarthSatellite.from_satrec(model, timescale) - place
            elevation, azimuth, distance = sight.at(timescale.utc(2026, 1, 1, 0, 0, 1234)).altaz()
            assert found.azimuth_deg == pytest.approx(azimuth.degrees, abs=1e-5)
            assert found.elevation_deg == pytest.approx(elevation.degrees, abs=1e-5)
            assert found.range_km == pytest.approx(distance.km, abs=1e-4)
