"""Passes and sunlight, against skyfield and against sampling."""

from dataclasses import replace

import numpy as np
import pytest
from skyfield.api import wgs84

from benchmarks import events
from constellation import Fleet, GroundRules, InputError, Site, Sky, Walker, load, sun_direction_ecef
from tests.constellation.made import DAY, EPOCH, HOUR, MINUTE, STAR, edited, elements, three_satellites

SECOND = events.SECOND
TEMPE = Site("Tempe", 33.4, -111.9, 350)
REAL = ["iridium/iridium-next_2026-07-23.tle", "constellations/starlink_2026-07-23.tle"]


@pytest.fixture(scope="module")
def few():
    fleet = Fleet.from_walker(Walker("delta", 3, 2, 1, 780, 70))
    return fleet, events.skyfield_satellites(fleet.catalogue.to_tle(), fleet.catalog_number)


def elevation_deg(satellite, time):
    place = wgs84.latlon(TEMPE.lat_deg, TEMPE.lon_deg, TEMPE.height_m)
    return (satellite - place).at(events.moments(time, 0)).altaz()[0].degrees


def test_passes_are_skyfields(few):
    for errors in events.pass_errors(*few, TEMPE, 10, 86_400).values():
        assert len(errors.seconds) > 15 and errors.seconds.max() < 1 and errors.unmatched == 0


@pytest.mark.parametrize("path", REAL)
def test_real_passes_and_eclipses_are_skyfields(data, path):
    fleet, theirs = events.sample_of(data / path, 8)
    found = events.pass_errors(fleet, theirs, TEMPE, 8.2, 86_400)
    assert all(len(each.seconds) > 15 and each.seconds.max() < 1 and not each.unmatched for each in found.values())
    errors = events.eclipse_errors(fleet, theirs, fleet.default_start, 7200)
    assert len(errors.seconds) > 8 and errors.seconds[~errors.grazing].max() < 2 and errors.unmatched == 0


def test_real_links_end_when_sgp4_has_them_out_of_range(data):
    errors_s = events.range_errors_s(load(data / REAL[0]), [4025, 4030, 4036])
    assert len(errors_s) > 100 and errors_s.max() < 0.1


def test_a_pass_rises_and_sets_at_the_mask_and_culminates_between(few):
    fleet, theirs = few
    passes = fleet.passes(TEMPE, EPOCH, EPOCH + 12 * HOUR, GroundRules(20))
    assert len(passes) > 4 and [each.rise for each in passes] == sorted(each.rise for each in passes)
    for each in (each for each in passes if not each.cut):
        found = [elevation_deg(theirs[each.satellite], time) for time in (each.rise, each.culmination, each.set)]
        assert found == pytest.approx([20, each.max_elevation_deg, 20], abs=0.01)
        assert each.name == fleet.name[each.satellite - 1]


def test_a_pass_of_a_few_seconds_is_found(few):
    fleet, _ = few
    low = min(fleet.passes(TEMPE, EPOCH, EPOCH + DAY), key=lambda each: each.max_elevation_deg + 90 * each.cut)
    around = (TEMPE, low.rise - MINUTE, low.set + MINUTE)
    (grazing,) = fleet.passes(*around, GroundRules(low.max_elevation_deg - 0.001))
    assert grazing.rise < low.culmination < grazing.set and grazing.duration_s < 10
    assert fleet.passes(*around, GroundRules(low.max_elevation_deg + 0.001)) == []


def test_a_pass_that_the_window_cuts_is_marked(few):
    fleet, theirs = few
    whole = next(each for each in fleet.passes(TEMPE, EPOCH, EPOCH + DAY) if not each.cut)
    early, late = whole.culmination - 30.0004 * SECOND, whole.culmination + 30 * SECOND
    rising, setting = (
        next(each for each in fleet.passes(TEMPE, *window) if each.satellite == whole.satellite)
        for window in [(whole.rise - MINUTE, early), (late, whole.set + MINUTE)]
    )
    assert (rising.rise, rising.set, rising.cut_at_start, rising.cut_at_end) == (whole.rise, early, False, True)
    assert (setting.rise, setting.set, setting.cut_at_start, setting.cut_at_end) == (late, whole.set, True, False)
    assert (rising.culmination, setting.culmination) == (early, late) and rising.cut and setting.cut
    assert setting.max_elevation_deg == pytest.approx(elevation_deg(theirs[whole.satellite], late), abs=0.01)


def test_passes_agree_with_contacts_under_a_range_limit_and_on_any_orbit():
    fleet = Fleet.infer(three_satellites(), include="*")
    ground, times = GroundRules(5, 30_000), EPOCH + np.arange(1, 2880) * MINUTE
    (block,) = Sky(fleet, EPOCH, EPOCH, ground=ground).blocks(times, [TEMPE])
    seen_at = np.repeat(times, np.diff(block.contact_start))
    sampled = set(zip(fleet.catalog_number[block.contact_satellite], seen_at, strict=True))
    passes = fleet.passes(TEMPE, EPOCH, EPOCH + 2 * DAY, ground)
    assert sampled == {(p.satellite, time) for p in passes for time in times[(times >= p.rise) & (times < p.set)]}
    assert len({each.satellite for each in passes}) >= 2


def test_a_snapshot_knows_when_its_passes_set(nominal):
    time = EPOCH + 1234 * SECOND
    snapshot = nominal.snapshot(time, [Site("other", 0, 0), TEMPE])
    current = [each for each in nominal.passes(TEMPE, time, time + HOUR) if each.cut_at_start]
    assert current and snapshot.remaining_s("Tempe") == pytest.approx({p.satellite: p.duration_s for p in current})
    assert [lit for _, lit in snapshot.graph.nodes("sunlit")] == nominal.sunlit(time)[0].tolist()
    a, b, remaining_s = min(snapshot.graph.edges.data("remaining_s"), key=lambda edge: edge[2])
    assert nominal.snapshot(time + (remaining_s - 0.02) * SECOND).graph.has_edge(a, b)
    assert not nominal.snapshot(time + (remaining_s + 0.02) * SECOND).graph.has_edge(a, b)
    assert sum(seconds == np.inf for *_, seconds in snapshot.graph.edges.data("remaining_s")) == 66


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((TEMPE, EPOCH, EPOCH - DAY), "before its start"),
        (("Tempe", EPOCH, EPOCH), "Give one Site"),
        ((TEMPE, EPOCH, EPOCH, 25), "Give GroundRules"),
    ],
)
def test_bad_requests_for_passes_are_refused(nominal, arguments, message):
    with pytest.raises(InputError, match=message):
        nominal.passes(*arguments)


def test_an_empty_window_has_no_events(nominal):
    assert nominal.passes(TEMPE, EPOCH, EPOCH) == nominal.eclipses(EPOCH, EPOCH) == []
    assert nominal.sunlit([]).shape == (0, 66)


def test_the_sun_is_where_de421_has_it():
    assert events.sun_errors_deg(np.arange(0, 18_000, 97)).max() < 0.02


def test_eclipses_are_skyfields(few):
    fleet, theirs = few
    errors = events.eclipse_errors(fleet, theirs, EPOCH, 7200)
    assert len(errors.seconds) > 8 and errors.seconds.max() < 2 and errors.unmatched == 0
    seconds = np.arange(0, 7200, 100)
    truth = [each.at(events.moments(EPOCH, seconds)).is_sunlit(events.ephemeris()) for each in theirs.values()]
    np.testing.assert_array_equal(fleet.sunlit(EPOCH + seconds * SECOND).T, truth)


def test_at_an_equinox_dawn_dusk_is_always_lit_and_noon_midnight_has_the_textbook_share():
    equinox = np.datetime64("2026-03-20T14:46", "us")
    catalogue = edited(elements(Walker("delta", 2, 1, 0, 700, 98.2)), slice(None), raan_deg=[90, 0], epoch=equinox)
    fleet = Fleet.infer(catalogue, include="*")
    assert {each.satellite for each in fleet.eclipses(equinox, equinox + DAY)} == {2}
    assert fleet.mean_sunlit_share(equinox) == pytest.approx([1, 1 - np.arcsin(6378 / 7078) / np.pi], abs=0.002)
    assert abs(sun_direction_ecef(equinox)[0, 2]) < np.radians(0.01)


def sunlight(fleet, slot_s, slots, **options):
    blocks = list(Sky(fleet, EPOCH, EPOCH).blocks(EPOCH + np.arange(slots) * slot_s * SECOND, slot_s=slot_s, **options))
    return [np.concatenate([getattr(b, f"sunlit{name}") for b in blocks]) for name in ("", "_share", "_change_s")]


def test_shares_and_changes_agree_with_sampling(few):
    fleet, _ = few
    sampled = fleet.sunlit(EPOCH + np.arange(9000) * SECOND)
    lit, share, change_s = sunlight(fleet, 500, 14, ahead_s=1500, sunlight=True)
    np.testing.assert_array_equal(lit, sampled[:7000:500])
    np.testing.assert_allclose(share, sampled[:7000].reshape(14, 500, -1).mean(axis=1), atol=1 / 500)
    differs = np.array([sampled[t : t + 1501] != sampled[t] for t in range(0, 7000, 500)])
    np.testing.assert_array_equal(np.ceil(change_s), np.where(differs.any(axis=1), differs.argmax(axis=1), np.inf))
    assert np.any((share > 0) & (share < 1)) and share.dtype == np.float64 and change_s.dtype == np.float32


def test_the_sunlight_of_a_day_does_not_depend_on_the_slots(few):
    fleet, _ = few
    dark_s = np.zeros(len(fleet))
    for each in fleet.eclipses(EPOCH, EPOCH + DAY):
        dark_s[each.satellite - 1] += each.duration_s
    for slots in (1, 24, 500):
        share = sunlight(fleet, 86_400 / slots, slots, sunlight=True)[1]
        np.testing.assert_allclose(share.mean(axis=0) * 86_400, 86_400 - dark_s, atol=0.02)


def test_without_a_slot_the_share_is_that_of_the_instant(nominal):
    lit, share, change_s = sunlight(nominal, 0, 1, sunlight=True)
    assert np.array_equal(share, lit) and 0 < lit.mean() < 1 and np.isinf(change_s).all()


def test_a_lost_satellite_has_no_more_sunlight_passes_or_eclipses():
    fleet = Fleet.from_walker(STAR)
    lost = replace(fleet, retired_at=np.full(66, EPOCH + 150 * SECOND))
    lit, share, _ = sunlight(lost, 100, 3, sunlight=True)
    np.testing.assert_allclose(share[1], sunlight(fleet, 50, 3, sunlight=True)[1][2] / 2, atol=1e-4)
    assert not lit[2].any() and not share[2].any() and not lost.mean_sunlit_share(EPOCH + HOUR).any()
    ends = [p.set for p in lost.passes(TEMPE, EPOCH, EPOCH + DAY)] + [e.exit for e in lost.eclipses(EPOCH, EPOCH + DAY)]
    assert abs(max(ends) - (EPOCH + 150 * SECOND)) < 0.01 * SECOND


def test_a_decay_ends_a_satellites_eclipses_for_good():
    fleet = Fleet.infer(edited(elements(Walker("delta", 1, 1, 0, 250, 53)), 0, bstar=0.05), include="*")
    times = EPOCH + np.arange(2000) * MINUTE
    gone = times[np.isnan(fleet.positions_ecef_km(times)[:, 0, 0]).argmax()]
    assert gone - 2 * HOUR < fleet.eclipses(EPOCH, EPOCH + 5 * DAY)[-1].exit <= gone


def test_sgp4_cannot_bring_a_decayed_satellite_back_for_an_eclipse():
    fleet = Fleet.infer(edited(elements(Walker("delta", 1, 1, 0, 400, 53)), 0, bstar=0.05), include="*")
    model = events.skyfield_satellites(fleet.catalogue.to_tle(), fleet.catalog_number)[1].model
    minutes = np.arange(0, 200_000, 10)
    error = model.sgp4_array(np.full(len(minutes), model.jdsatepoch), minutes / 1440)[0]
    ghost = EPOCH + minutes[(error == 0) & (np.cumsum(error) > 0)][30] * MINUTE
    assert fleet.eclipses(ghost, ghost + 3 * HOUR) == [] and fleet.mean_sunlit_share(ghost) == [0]
