"""Walker shells as papers give them, and +Grid."""

import numpy as np
import pytest

from constellation import Fleet, InputError, LinkRules, Sky, Walker


def grid(walkers, shift=0, **rules):
    fleet = Fleet.from_walker(walkers)
    start = fleet.default_start
    sky = Sky(fleet, start, start, LinkRules(pattern="grid", shift=shift, **rules))
    return sky, {frozenset(pair) for pair in zip(fleet.name[sky.link_a], fleet.name[sky.link_b], strict=True)}


@pytest.mark.parametrize("shift", [0, 1, -2])
def test_the_grid_is_the_one_that_the_names_spell_out(shift):
    shells = [("delta", 4, 5, 3, 3), ("star", 3, 4, 1, None), ("delta", 3, 6, "alternate", 0)]
    expected = set()
    for k, (_, planes, size, _, closing) in enumerate(shells):
        for p, s in np.ndindex(planes, size):
            partners = [(p, s + 1), (p + 1, s + shift)] if p + 1 < planes else [(p, s + 1)]
            partners += [(0, s + shift + closing)] if p + 1 == planes and closing is not None else []
            expected |= {frozenset([f"WALKER {k}-{p}-{s}", f"WALKER {k}-{q}-{t % size}"]) for q, t in partners}
    assert grid([Walker(*shell[:4], 800, 60) for shell in shells], shift)[1] == expected


def test_every_grid_link_of_starlinks_shell_is_up():
    sky, pairs = grid(Walker("delta", 72, 22, 39, 550, 53))
    times = sky.start + np.arange(0, 96, 8) * np.timedelta64(1, "m")
    assert len(pairs) == 2 * 1584
    assert not any(np.isnan(block.link_delay_ms).any() for block in sky.blocks(times))


def test_a_stars_grid_is_cut_off_near_the_poles():
    for cutoff_deg, any_down in ((60, True), (90, False)):
        sky, _ = grid(Walker("star", 6, 11, 0, 780, 86.4), polar_cutoff_deg=cutoff_deg)
        assert np.isnan(next(sky.blocks(sky.start)).link_delay_ms).any() == any_down


def test_a_shell_by_its_mean_motion_epoch_and_node():
    walker = Walker("delta", 4, 3, "alternate", revs_per_day=14.8, inclination_deg=52, epoch="2000-01-01", raan_deg=100)
    fleet = Fleet.from_walker(walker)
    assert fleet.default_start == np.datetime64("2000-01-01")
    assert set(fleet.catalogue.mean_motion_rev_per_day) == {14.8}
    assert fleet.catalogue.raan_deg[::3].tolist() == [100, 190, 280, 10]
    assert fleet.catalogue.mean_anomaly_deg == pytest.approx([0, 120, 240, 60, 180, 300] * 2)
    kepler_km = (398_600.8 * (86_400 / 14.8 / (2 * np.pi)) ** 2) ** (1 / 3) - 6378.135
    assert fleet.shells[0].altitude_km == pytest.approx(kepler_km, abs=1)


def test_what_a_grid_or_a_shell_cannot_be(nominal):
    with pytest.raises(InputError, match="needs Walker shells"):
        Sky(nominal, "2026-01-01", "2026-01-01", LinkRules(pattern="grid"))
    with pytest.raises(InputError, match="one of altitude_km and revs_per_day"):
        Walker("delta", 4, 3, 0, 550, 53, revs_per_day=15)
    with pytest.raises(InputError, match="inclination_deg"):
        Walker("delta", 4, 3, 0, 550)
    with pytest.raises(InputError, match="phasing"):
        Walker("delta", 4, 3, "odd", 550, 53)
