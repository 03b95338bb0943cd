"""Remaining times, against sampling the true geometry finely."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constellation import Fleet, GroundRules, InputError, LinkRules, Sky, Walker, geodetic, spread_sites
from constellation.elements.catalogue import concatenate
from tests.constellation.made import DAY, EPOCH, HOUR, MINUTE, STAR, edited, elements, raised, reissued

SECOND = np.timedelta64(1_000_000, "us")
SITES = spread_sites(12)
TWENTY_MS = 0.02


def dense(sky, times, sites=SITES, field="remaining_s", **options):
    """A field of every link and then every (site, satellite), as (time, thing); NaN while down."""
    parts = []
    for block in sky.blocks(times, sites, **options):
        contacts = np.full((len(block.time) * len(sites), len(sky.fleet)), np.nan)
        rows = np.repeat(np.arange(len(contacts)), np.diff(block.contact_start))
        contacts[rows, block.contact_satellite] = getattr(block, f"contact_{field}")
        parts.append(np.hstack([getattr(block, f"link_{field}"), contacts.reshape(len(block.time), -1)]))
    return np.concatenate(parts)


def check_against_sampling(sky, time, ahead_s, sites=SITES, step_s=1.0, **options):
    """Everything is up at every sample before its end, and goes down within 20 ms of it."""
    remaining_s = dense(sky, time, sites, ahead_s=ahead_s, **options)[0]
    ends_s = remaining_s[np.isfinite(remaining_s)]
    samples_s = np.unique(np.r_[np.arange(0, ahead_s, step_s), ahead_s, ends_s - TWENTY_MS, ends_s + TWENTY_MS])
    samples_s = samples_s[(samples_s >= 0) & (samples_s <= ahead_s)]
    down = np.isnan(dense(sky, time + samples_s * SECOND, sites, "delay_ms", **options))
    first_down_s = np.where(down.any(axis=0), samples_s[down.argmax(axis=0)], np.inf)
    np.testing.assert_allclose(remaining_s, np.where(down[0], np.nan, first_down_s), atol=1.01 * TWENTY_MS, rtol=0)
    return remaining_s[: len(sky.link_a)], remaining_s[len(sky.link_a) :]


@pytest.mark.parametrize(
    ("walker", "links", "ground"),
    [
        (STAR, LinkRules(), GroundRules()),
        (STAR, LinkRules(90, 0, 4200), GroundRules(0, 2500)),
        (Walker("delta", 7, 9, 2, 800, 60), LinkRules(), GroundRules(25)),
    ],
    ids=["polar cut-off and mask", "range", "the Earth"],
)
def test_each_rule_ends_links_and_contacts(walker, links, ground):
    sky = Sky(Fleet.from_walker(walker), EPOCH, EPOCH, links, ground)
    link_s, contact_s = check_against_sampling(sky, EPOCH + 1234.5678 * SECOND, 1500)
    assert np.isfinite(link_s).sum() > 5 and np.isfinite(contact_s).sum() > 3


@settings(max_examples=12)
@given(
    walker=st.builds(
        Walker,
        st.sampled_from(["star", "delta"]),
        st.just(3),
        st.integers(4, 9),
        st.just(1),
        st.sampled_from([400, 1200, 8000]),
        st.floats(1, 120),
    ),
    links=st.builds(LinkRules, st.floats(20, 90), st.floats(0, 300), st.none() | st.floats(3000, 12_000)),
    ground=st.builds(GroundRules, st.floats(0, 60), st.none() | st.floats(1000, 12_000)),
    after_s=st.floats(0, 1e5),
)
def test_any_fleet_under_any_rules(walker, links, ground, after_s):
    sky = Sky(Fleet.from_walker(walker), EPOCH, EPOCH, links, ground)
    check_against_sampling(sky, EPOCH + after_s * SECOND, 1500, step_s=2)


def test_a_large_fleet_with_its_coarser_knots():
    sky = Sky(Fleet.from_walker(Walker("delta", 36, 28, 5, 550, 53)), EPOCH, EPOCH, LinkRules(max_range_km=1200))
    link_s, contact_s = check_against_sampling(sky, EPOCH + 900.5 * SECOND, 150, SITES[3:6], step_s=5)
    assert np.isfinite(link_s).sum() > 5 and np.isfinite(contact_s).sum() > 5


def test_a_satellite_that_has_only_just_risen_has_its_whole_pass_ahead(nominal):
    sky = Sky(nominal, EPOCH, EPOCH, LinkRules(enabled=False))
    for each in [each for each in nominal.passes(SITES[4], EPOCH, EPOCH + HOUR) if not each.cut]:
        times = each.rise + np.arange(-2000, 2000, 50).astype("timedelta64[us]")
        remaining_s = dense(sky, times, SITES[4:5], ahead_s=900)[:, each.satellite - nominal.catalog_number[0]]
        assert np.isnan(remaining_s[0]) and np.nanmin(remaining_s) == pytest.approx(each.duration_s, abs=0.01)


def test_a_brief_excursion_past_the_cutoff_counts():
    sky = Sky(Fleet.from_walker(Walker("star", 2, 7, 0, 1500, 70, 20)), EPOCH, EPOCH, LinkRules(90))
    highest_deg = geodetic(sky.fleet.positions_ecef_km(EPOCH + np.arange(2000) * SECOND)[:, 0])[0].max()
    sky = Sky(sky.fleet, EPOCH, EPOCH, LinkRules(highest_deg - 0.0002))
    link_s, _ = check_against_sampling(sky, EPOCH, 2000, ())
    first = np.flatnonzero((sky.link_a == 0) & (sky.link_b == 7))[0]
    assert np.isfinite(dense(sky, EPOCH + (link_s[first] + 15) * SECOND, (), "delay_ms")[0, first])


def test_a_change_of_partners_ends_a_link():
    fleet = Fleet.infer(raised(elements(Walker("star", 2, 30, 0, 1200, 88, 15)), slice(30), 10))
    sky = Sky(fleet, EPOCH, EPOCH + 2 * DAY, LinkRules(90))
    up = np.isfinite(dense(sky, EPOCH + np.arange(48) * HOUR, (), "delay_ms"))
    change = EPOCH + (np.any(up != up[0], axis=1).argmax()) * HOUR
    link_s, _ = check_against_sampling(sky, change - 100 * SECOND, 200, ())
    assert (link_s == 100).sum() == 30
    assert np.isfinite(dense(sky, change - MINUTE, (), "delay_ms", slot_s=60, whole_slot=True)).sum() == 90
    assert np.isfinite(dense(sky, change - MINUTE, (), "delay_ms", slot_s=61, whole_slot=True)).sum() == 60


def test_a_lone_snapshot_foresees_a_change_of_partners():
    fleet = Fleet.infer(raised(elements(Walker("star", 2, 150, 0, 1200, 88, 15)), slice(150), 10))
    hours = EPOCH + np.arange(12) * HOUR
    change = next(hour for hour in hours if len(Sky(fleet, hour - HOUR, hour).link_a) > 450)
    edges = fleet.snapshot(change - 100 * SECOND, links=LinkRules(90)).graph.edges.data("remaining_s")
    assert sum(seconds == 100 for *_, seconds in edges) == 150


def test_going_out_of_service_ends_links_and_contacts():
    fleet = Fleet.from_walker(STAR)
    fleet = replace(fleet, retired_at=np.where(np.arange(66) % 3, fleet.retired_at, EPOCH + 77.7 * SECOND))
    for remaining_s in check_against_sampling(Sky(fleet, EPOCH, EPOCH), EPOCH, 200):
        assert np.isclose(remaining_s, 77.7, atol=TWENTY_MS).any()


def test_a_jump_to_the_next_element_set_is_followed():
    design = elements(STAR)
    later = reissued(design, 200 / 86_400)
    later = edited(later, slice(None), mean_anomaly_deg=(later.mean_anomaly_deg + 3) % 360)
    sky = Sky(Fleet.infer(concatenate([design, later])), EPOCH, EPOCH)
    _, contact_s = check_against_sampling(sky, EPOCH, 300, spread_sites(60))
    assert np.isclose(contact_s, 100, atol=TWENTY_MS).sum() > 2


def test_values_depend_on_neither_slots_nor_blocks_nor_sites_nor_the_horizon(nominal, monkeypatch):
    sky = Sky(nominal, EPOCH, EPOCH)
    times = EPOCH + (0.3217 + np.arange(600) * 7) * SECOND
    far = dense(sky, times, slot_s=7, ahead_s=960)
    np.testing.assert_array_equal(dense(sky, times, slot_s=7), np.where(far > 7, np.inf, far))
    monkeypatch.setattr("constellation.sky._BLOCK_BYTES", 20_000)
    np.testing.assert_array_equal(dense(sky, times[5::130], slot_s=910, ahead_s=960), far[5::130])
    few = dense(sky, times[::3], SITES[:2], ahead_s=960)
    np.testing.assert_array_equal(few, far[::3, : few.shape[1]])


def test_a_later_pass_of_the_same_satellite_is_not_taken_for_the_earlier(nominal):
    sky, times = Sky(nominal, EPOCH, EPOCH), EPOCH + np.arange(4) * 100 * MINUTE
    together = dense(sky, times, spread_sites(60), ahead_s=960)
    np.testing.assert_array_equal(together, [dense(sky, time, spread_sites(60), ahead_s=960)[0] for time in times])


def test_whole_slots_keep_what_is_up_throughout(nominal):
    sky, times = Sky(nominal, EPOCH, EPOCH), EPOCH + np.arange(601) * SECOND
    delay_ms = dense(sky, times, field="delay_ms")
    whole = [np.where(np.isnan(delay_ms[t : t + 121]).any(axis=0), np.nan, delay_ms[t]) for t in range(0, 600, 120)]
    np.testing.assert_array_equal(dense(sky, times[:-1:120], field="delay_ms", slot_s=120, whole_slot=True), whole)
    assert np.isfinite(whole).sum() < np.isfinite(delay_ms[:-1:120]).sum()
    np.testing.assert_array_equal(dense(sky, times[:-1:120], slot_s=120, whole_slot=True) >= 120, np.isfinite(whole))


def test_each_site_may_have_its_own_mask(nominal):
    masks, times = np.array([0, 30, 8.2] * 4), EPOCH + np.arange(20) * MINUTE
    no_links = LinkRules(enabled=False)
    mixed = dense(Sky(nominal, EPOCH, EPOCH, no_links), times, min_elevation_deg=masks, ahead_s=900)
    alone = [
        dense(Sky(nominal, EPOCH, EPOCH, no_links, GroundRules(mask)), times, [site], ahead_s=900)
        for site, mask in zip(SITES, masks, strict=True)
    ]
    np.testing.assert_array_equal(mixed, np.hstack(alone))


def test_links_can_be_switched_off(nominal):
    sky = Sky(nominal, EPOCH, EPOCH + DAY, LinkRules(enabled=False))
    (block,) = sky.blocks([EPOCH, EPOCH + HOUR], SITES, slot_s=60)
    assert len(sky.link_a) == 0 and block.link_delay_ms.shape == block.link_remaining_s.shape == (2, 0)
    assert len(block.contact_satellite) > 0


def test_nothing_is_added_unless_asked_for(nominal):
    (block,) = Sky(nominal, EPOCH, EPOCH).blocks(EPOCH, SITES, whole_slot=True)
    assert block.link_remaining_s is block.contact_remaining_s is block.sunlit is block.sunlit_share is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slot_s": -1}, "slot_s is -1"),
        ({"ahead_s": np.inf}, "ahead_s is inf"),
        ({"min_elevation_deg": [10]}, "each of the 12 sites"),
        ({"min_elevation_deg": [10] * 11 + [np.nan]}, "site-11' is nan"),
    ],
)
def test_bad_options_are_refused(nominal, options, message):
    with pytest.raises(InputError, match=message):
        next(Sky(nominal, EPOCH, EPOCH).blocks(EPOCH, SITES, **options))
