import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs

from constellation import (
    Fleet,
    GroundRules,
    InputError,
    LinkRules,
    Site,
    Sky,
    Tolerances,
    Walker,
    spread_sites,
)
from constellation.elements.catalogue import concatenate
from constellation.geometry.earth import geodetic, site_positions_ecef_km, site_zeniths
from tests.constellation.made import (
    DAY,
    DELTA,
    EPOCH,
    HOUR,
    MINUTE,
    STAR,
    edited,
    elements,
    joined,
    raised,
    reissued,
    three_satellites,
)

LIGHT_KM_PER_MS = 299.792458
TIMESCALE = load.timescale()
ORBIT = EPOCH + np.arange(101) * MINUTE


def skyfield_satellites(catalogue):
    lines = catalogue.to_tle().splitlines()
    return [EarthSatellite(*pair, ts=TIMESCALE) for pair in zip(lines[1::3], lines[2::3], strict=True)]


def contacts(block, sites):
    """Delays as a dense (time, site, satellite) array."""
    times, satellites, _ = block.position_ecef_km.shape
    dense = np.full((times * len(sites), satellites), np.nan)
    dense[np.repeat(np.arange(len(dense)), np.diff(block.contact_start)), block.contact_satellite] = (
        block.contact_delay_ms
    )
    return dense.reshape(times, len(sites), satellites)


def test_positions_are_skyfields():
    ten_centimetres_km = 1e-4
    fleet = Fleet.infer(three_satellites(), include="*")
    minutes = np.array([5000, -700, 0, 33])
    moments = TIMESCALE.utc(2026, 1, 1, 0, minutes)
    truth_km = [each.at(moments).frame_xyz(itrs).km.T for each in skyfield_satellites(fleet.catalogue)]
    error_km = fleet.positions_ecef_km(EPOCH + minutes * MINUTE) - np.stack(truth_km, axis=1)
    assert np.abs(error_km).max() < ten_centimetres_km


def test_contacts_are_skyfields(nominal):
    sites = [Site("Tempe", 33.4, -111.9, 350), Site("Pole", -90, 0, 2800), Site("Date line", 60, 180)]
    (block,) = Sky(nominal, EPOCH, EPOCH).blocks(ORBIT[::10], sites)
    moments = TIMESCALE.utc(2026, 1, 1, 0, range(0, 101, 10))
    truth = np.empty((11, 3, 66))
    for s, satellite in enumerate(skyfield_satellites(nominal.catalogue)):
        for i, site in enumerate(sites):
            place = wgs84.latlon(site.lat_deg, site.lon_deg, site.height_m)
            elevation, _, distance = (satellite - place).at(moments).altaz()
            truth[:, i, s] = np.where(elevation.degrees >= 8.2, distance.km / LIGHT_KM_PER_MS, np.nan)
    np.testing.assert_allclose(contacts(block, sites), truth, atol=1e-6)


@given(
    altitude_km=st.sampled_from([200, 550, 1400, 36_000]),
    rules=st.builds(GroundRules, st.sampled_from([0, 8.2, 25, 80]), st.sampled_from([None, 1260])),
    count=st.sampled_from([1, 30, 1500]),
    spread_deg=st.sampled_from([2, 90]),
    seed=st.integers(0, 1000),
)
def test_the_index_finds_what_brute_force_finds(altitude_km, rules, count, spread_deg, seed):
    values = np.random.default_rng(seed).uniform(
        [-spread_deg, -2 * spread_deg, -900], [spread_deg, 2 * spread_deg, 9e4], (count, 3)
    )
    sites = [Site("site", *row) for row in values]
    sky = Sky(Fleet.from_walker(Walker("delta", 6, 8, 1, altitude_km, 80)), EPOCH, EPOCH, ground=rules)
    (block,) = sky.blocks(ORBIT[:2], sites)
    sight_km = block.position_ecef_km[:, None] - site_positions_ecef_km(sites)[:, None]
    range_km = np.linalg.norm(sight_km, axis=-1)
    elevation_deg = np.degrees(np.arcsin((sight_km * site_zeniths(sites)[:, None]).sum(-1) / range_km))
    covered = (elevation_deg >= rules.min_elevation_deg) & (range_km <= (rules.max_range_km or np.inf))
    assert block.contact_satellite.tolist() == np.nonzero(covered)[2].tolist()
    np.testing.assert_allclose(contacts(block, sites), np.where(covered, range_km / LIGHT_KM_PER_MS, np.nan))


@pytest.mark.parametrize("walker", [STAR, DELTA])
@pytest.mark.parametrize("rules", [LinkRules(), LinkRules(90, 500), LinkRules(45, 0, 4000)])
def test_links_follow_the_rules(walker, rules):
    fleet = Fleet.from_walker(walker)
    sky = Sky(fleet, EPOCH, ORBIT[-1], rules)
    (block,) = sky.blocks(ORBIT[::10])
    a, b = block.position_ecef_km[:, sky.link_a], block.position_ecef_km[:, sky.link_b]
    length_km = np.linalg.norm(a - b, axis=-1)
    lowest_km = np.linalg.norm(np.cross(a, b), axis=-1) / length_km - 6378.137
    polar = np.maximum(np.abs(geodetic(a)[0]), np.abs(geodetic(b)[0])) > rules.polar_cutoff_deg
    cross = fleet.plane[sky.link_a] != fleet.plane[sky.link_b]
    due = ~(polar & cross & (walker.pattern == "star")) & (length_km <= (rules.max_range_km or np.inf))
    clear = lowest_km >= rules.grazing_height_km
    np.testing.assert_allclose(block.link_delay_ms, np.where(due & clear, length_km / LIGHT_KM_PER_MS, np.nan))
    assert block.blocked.tolist() == (due & ~clear).any(axis=0).tolist()


@pytest.mark.parametrize(
    ("walker", "links"),
    [
        (STAR, 66 + 55),
        (DELTA, 2 * 168),
        (Walker("delta", 4, 6, 2, 780, 60), 48),
        (Walker("delta", 2, 2, 0, 780, 60), 4),
        (Walker("delta", 3, 1, 0, 780, 60), 3),
        (Walker("star", 1, 1, 0, 780, 0), 0),
    ],
)
def test_rings_neighbours_and_the_seam(walker, links):
    fleet = Fleet.from_walker(walker)
    sky = Sky(fleet, EPOCH, EPOCH + 900 * DAY)
    assert len(sky.link_a) == links and np.all(sky.link_a < sky.link_b) and sky.warnings == ()
    assert np.bincount(np.r_[sky.link_a, sky.link_b]).max(initial=0) <= 4
    steps = {0, 1} if walker.pattern == "star" else {0, 1, walker.planes - 1}
    assert set(fleet.plane[sky.link_b] - fleet.plane[sky.link_a]) <= steps
    assert joined(sky, ORBIT[:2], spread_sites(3))[1].shape == (2, links)


def test_partners_have_the_least_offset_and_a_hole_leaves_one_alone():
    fleet = Fleet.infer(elements(Walker("star", 2, 12, 0.5, 1200, 88)), exclude=[3, 20])
    sky = Sky(fleet, EPOCH, EPOCH)
    cross = fleet.plane[sky.link_a] != fleet.plane[sky.link_b]
    pairs = zip(fleet.catalog_number[sky.link_a[cross]], fleet.catalog_number[sky.link_b[cross]], strict=True)
    assert list(pairs) == [(k, k + 12) for k in range(1, 13) if k not in (3, 8)]


def test_uneven_planes_are_matched_one_to_one_at_least_cost():
    random = np.random.default_rng(3)
    design = elements(Walker("star", 2, 20, 0, 1200, 88))
    phase_deg = (design.mean_anomaly_deg + random.uniform(-6, 6, 40)) % 360
    fleet = Fleet.infer(replace(design, mean_anomaly_deg=phase_deg), tolerances=Tolerances(slot_fraction=0))
    sky = Sky(fleet, EPOCH, EPOCH)
    cross = fleet.plane[sky.link_a] != fleet.plane[sky.link_b]
    _, best = linear_sum_assignment(((phase_deg[20:] - phase_deg[:20, None] + 180) % 360 - 180) ** 2)
    assert (sky.link_b[cross] - 20).tolist() == best.tolist()


def test_partners_hold_at_a_tie():
    design = elements(Walker("delta", 8, 12, 4, 1200, 53))
    random = np.random.default_rng(0)
    issues = (reissued(design, day) for day in range(10))
    history = [replace(sets, mean_anomaly_deg=sets.mean_anomaly_deg + random.normal(0, 0.4, 96)) for sets in issues]
    assert len(Sky(Fleet.infer(concatenate(history)), EPOCH, EPOCH + 9 * DAY).link_a) == 2 * 96


@pytest.fixture(scope="module")
def sliding():
    """Two planes of 30 that slide by a spacing in about 30 hours."""
    fleet = Fleet.infer(raised(elements(Walker("star", 2, 30, 0, 1200, 88, 15)), slice(30), 10))
    return Sky(fleet, EPOCH, EPOCH + 4 * DAY, LinkRules(polar_cutoff_deg=90))


def test_partners_change_only_as_planes_slide_and_are_held_outside(sliding):
    delay_ms = joined(sliding, EPOCH + np.arange(-600, 6400, 10) * MINUTE)[1]
    up = ~np.isnan(delay_ms)
    assert np.all(up.sum(axis=1) == 90) and len(sliding.link_a) == 60 + 4 * 30
    assert np.any(up[1:] != up[:-1], axis=1).sum() == 3


def test_results_do_not_depend_on_blocks_slots_or_pickling(sliding, monkeypatch):
    times, sites = EPOCH + np.arange(96) * HOUR, spread_sites(20)
    (whole,) = sliding.blocks(times, sites)
    monkeypatch.setattr("constellation.sky._BLOCK_BYTES", 50_000)
    blocks = list(pickle.loads(pickle.dumps(sliding)).blocks(times[1::3], sites))
    assert len(blocks) > 3
    for get in (lambda b: b.position_ecef_km, lambda b: b.link_delay_ms, lambda b: contacts(b, sites)):
        np.testing.assert_array_equal(np.concatenate(list(map(get, blocks))), get(whole)[1::3])


def test_each_time_uses_the_nearest_set():
    early = elements(STAR)
    issues = [replace(early, epoch=early.epoch + day * DAY) for day in (0, 1, 2, 3)]
    fleet = Fleet.infer(concatenate(issues[::-1]))
    times = EPOCH + np.array([-5, 12, 13, 70, 200]) * HOUR
    for time, day, position_km in zip(times, [0, 0, 1, 3, 3], fleet.positions_ecef_km(times), strict=True):
        assert fleet.elements_at(time) == issues[day]
        np.testing.assert_array_equal(position_km, Fleet.infer(issues[day]).positions_ecef_km(time)[0])


@pytest.fixture(scope="module")
def decaying():
    return Fleet.infer(edited(elements(Walker("delta", 3, 20, 0, 400, 53)), 4, bstar=0.05))


def test_a_decayed_satellite_stays_out_and_is_reported_once(decaying, monkeypatch):
    monkeypatch.setattr("constellation.sky._BLOCK_BYTES", 500_000)
    times = EPOCH + np.arange(1000) * HOUR
    sky = Sky(decaying, times[0], times[-1])
    position_km, delay_ms, (warning,) = joined(sky, times)
    lost = np.isnan(position_km[..., 0])
    since = lost[:, 4].argmax()
    assert since > 0 and lost[since:, 4].all() and lost.sum() == 1000 - since
    assert np.isnan(delay_ms[since:, (sky.link_a == 4) | (sky.link_b == 4)]).all()
    assert f"WALKER 0-0-4 from {times[since].astype('M8[s]')}" in warning
    assert 5 not in decaying.snapshot(times[since]).graph


def test_sgp4_cannot_bring_a_decayed_satellite_back(decaying):
    minutes = np.arange(0, 200_000, 10)
    model = skyfield_satellites(decaying.catalogue)[4].model
    error, position_km, _ = model.sgp4_array(np.full(len(minutes), model.jdsatepoch), minutes / 1440)
    ghosts = np.flatnonzero((error == 0) & (np.cumsum(error) > 0))
    radius_km = np.linalg.norm(position_km[ghosts], axis=1)
    assert radius_km[0] < 7000 and radius_km[-1] > 1e6
    for ghost in ghosts[[0, -1]]:
        assert np.isnan(decaying.positions_ecef_km(EPOCH + minutes[ghost] * MINUTE)[0, 4]).all()


def test_a_satellite_that_vanishes_from_a_history_is_retired():
    design = elements(STAR)
    history = concatenate([design, reissued(design, 20).take(np.arange(1, 66))])
    times = EPOCH + np.arange(20) * DAY
    position_km, _, (warning,) = joined(Sky(Fleet.infer(history), times[0], times[-1]), times)
    assert np.isnan(position_km[:, 0, 0]).tolist() == [False] * 14 + [True] * 6
    assert "missing from the later element sets" in warning
    assert np.isfinite(Fleet.infer(history, include=1).positions_ecef_km(times)).all()


def test_stale_elements_and_changes_of_height_are_warned_of(nominal):
    assert Sky(nominal, EPOCH, EPOCH + 13 * DAY).warnings == ()
    assert "15.0 days" in Sky(nominal, EPOCH - 15 * DAY, EPOCH).warnings[0]
    design = elements(STAR)
    fleet = Fleet.infer(concatenate([design, raised(reissued(design, 40), 0, -50)]))
    hole, lowered = Sky(fleet, EPOCH, EPOCH + 40 * DAY).warnings
    assert "stale" in hole and "WALKER 0-0-0" in lowered


def test_given_pairs_are_the_links_in_file_order():
    catalogue = edited(elements(STAR), 0, name="DEAD [-]").take(np.arange(66)[::-1])
    fleet = Fleet.from_pairs(catalogue, np.array([[1, 0], [0, 1], [0, 5], [54, 65]]))
    sky = Sky(fleet, EPOCH, ORBIT[-1])
    (block,) = sky.blocks(ORBIT)
    assert fleet.catalog_number.tolist() == list(range(66, 0, -1))
    assert (sky.link_a.tolist(), sky.link_b.tolist()) == ([0, 0, 54], [1, 5, 65])
    assert np.isfinite(block.link_delay_ms).all(axis=0).tolist() == [True, False, True]
    assert block.blocked.tolist() == [False, True, False]


@pytest.mark.parametrize("pairs", [[[0, 66]], [[-1, 2]], [[3, 3]], [0, 1], [[0.5, 1]]])
def test_bad_pairs_are_refused(pairs):
    with pytest.raises(InputError, match="Give"):
        Fleet.from_pairs(elements(STAR), np.array(pairs))


def test_times_must_ascend(nominal):
    with pytest.raises(InputError, match="before its start"):
        Sky(nominal, ORBIT[1], ORBIT[0])
    with pytest.raises(InputError, match="ascending"):
        next(Sky(nominal, EPOCH, EPOCH).blocks(ORBIT[::-1]))
    assert list(Sky(nominal, EPOCH, EPOCH).blocks([])) == []


@pytest.mark.parametrize("make", [lambda: LinkRules(91), lambda: LinkRules(max_range_km=-1), lambda: GroundRules(-5)])
def test_rules_check_themselves(make):
    with pytest.raises(InputError, match="Give a number"):
        make()
