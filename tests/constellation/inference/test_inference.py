"""The inference, on Walker shells whose truth is known."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from constellation import Fleet, InputError, Tolerances, Walker, load
from constellation.elements.catalogue import concatenate
from tests.constellation.made import (
    DAY,
    DELTA,
    EPOCH,
    STAR,
    edited,
    elements,
    raised,
    reissued,
    rings,
    three_satellites,
    turned,
    with_extras,
)

DESIGNS = [STAR, DELTA, Walker("star", 12, 30, 3, 1200, 87.9), Walker("delta", 36, 20, 7, 570, 70)]
STAR_RINGS = rings(Fleet.from_walker(STAR))


def reasons(fleet):
    return {entry.catalog_number: entry.reason for entry in fleet.left_out}


@pytest.mark.parametrize(
    "walker",
    [
        *DESIGNS,
        Walker("delta", 3, 4, 1, 780, 86),
        Walker("star", 6, 8, 0, 900, 60),
        Walker("delta", 2, 9, 0, 900, 90),
    ],
)
def test_a_perfect_shell_is_found_as_designed(walker):
    fleet = Fleet.infer(elements(walker))
    (shell,) = fleet.shells
    assert rings(fleet) == rings(Fleet.from_walker(walker))
    assert shell.pattern == walker.pattern
    assert (shell.altitude_km, shell.inclination_deg) == pytest.approx((walker.altitude_km, walker.inclination_deg))


@given(walker=st.sampled_from(DESIGNS), seed=st.integers(0, 10**6), noise=st.sampled_from([0.1, 1, 3]))
def test_noise_holes_spares_and_mixed_epochs(walker, seed, noise):
    random = np.random.default_rng(seed)
    design = elements(walker)
    working = design.take(random.random(len(design)) > 0.08)
    spares = random.choice(len(working), walker.planes, replace=False)
    sky = with_extras(working, spares, random.uniform(0, 360, len(spares)), -random.uniform(15, 150, len(spares)))
    sky = replace(
        raised(sky, slice(None), random.normal(0, 0.2 * noise, len(sky))),
        inclination_deg=sky.inclination_deg + random.normal(0, 0.01 * noise, len(sky)),
        raan_deg=(sky.raan_deg + random.normal(0, 0.1 * noise, len(sky))) % 360,
        mean_anomaly_deg=(sky.mean_anomaly_deg + random.normal(0, 0.2 * noise, len(sky))) % 360,
    )
    fleet = Fleet.infer(reissued(sky, random.uniform(-3, 3, len(sky))).take(random.permutation(len(sky))), EPOCH)
    present = set(working.catalog_number.tolist())
    assert [shell.pattern for shell in fleet.shells] == [walker.pattern]
    assert rings(fleet) == {turned([k for k in ring if k in present]) for ring in rings(Fleet.from_walker(walker))}


@pytest.mark.parametrize(("ahead_deg", "higher_km"), [(0.4, 0), (-6, 0), (14, 0), (10, -1.2)])
def test_a_spare_at_working_height_shares_a_slot(ahead_deg, higher_km):
    fleet = Fleet.infer(with_extras(elements(STAR), [5], ahead_deg, higher_km))
    assert rings(fleet) == STAR_RINGS
    assert reasons(fleet) == {67: "shares a slot with WALKER 0-0-5"}


def test_a_close_spare_in_every_plane_is_left_out_unless_slots_are_ignored():
    catalogue = with_extras(elements(STAR), range(0, 66, 11), 2)
    assert rings(Fleet.infer(catalogue)) == STAR_RINGS
    assert len(Fleet.infer(catalogue, tolerances=Tolerances(slot_fraction=0))) == 72


def test_many_satellites_between_slots_are_in_service():
    assert len(Fleet.infer(with_extras(elements(DELTA), range(0, 168, 7), 7))) == 192


def test_a_stray_between_planes_makes_no_plane():
    fleet = Fleet.infer(with_extras(elements(STAR), [5], node_deg=15))
    assert rings(fleet) == STAR_RINGS and "in no working plane" in reasons(fleet)[67]


@pytest.mark.parametrize("step_km", [1, 2, 4, 10])
def test_planes_at_stepped_heights_are_one_shell(step_km):
    walker = DESIGNS[2]
    fleet = Fleet.infer(raised(elements(walker), slice(None), step_km * (np.arange(360) // 30 * 5 % 12)))
    assert len(fleet.shells) == 1 and rings(fleet) == rings(Fleet.from_walker(walker))


def test_shells_are_told_apart_by_height_and_by_inclination():
    walkers = [Walker("delta", 24, 22, 1, 550, 53), Walker("delta", 20, 20, 1, 545, 53), STAR]
    fleet = Fleet.infer(elements(*walkers))
    assert [len(shell.planes) for shell in fleet.shells] == [24, 20, 6]
    assert rings(fleet) == rings(Fleet.from_walker(walkers))


@pytest.mark.parametrize(("below_km", "in_service"), [(3, 1100), (30, 1000)])
def test_a_thin_level_joins_a_shell_only_if_it_is_next_to_it(below_km, in_service):
    design = elements(Walker("delta", 50, 20, 1, 550, 53))
    rows = np.random.default_rng(1).choice(1000, 100, replace=False)
    fleet = Fleet.infer(with_extras(design, rows, 9, -below_km))
    assert len(fleet.shells) == 1 and len(fleet) == in_service


def test_loosely_kept_planes_are_found():
    design = elements(Walker("delta", 8, 3, 1, 1414, 52))
    fleet = Fleet.infer(replace(design, raan_deg=design.raan_deg + np.tile([0, 2, 6], 8)))
    assert [len(plane.satellites) for plane in fleet.shells[0].planes] == [3] * 8
    assert "does not close in 8 of 8 planes" in fleet.warnings[0]


def test_an_equatorial_ring_is_one_plane_whatever_its_nodes():
    design = elements(Walker("delta", 12, 1, 0, 8000, 0.05))
    assert rings(Fleet.infer(design)) == {(1, *range(12, 1, -1))}


def test_names_say_who_is_out_and_who_keeps_a_slot():
    catalogue = with_extras(elements(STAR), [9], 1)
    names = ["A [-]", "B [S]", "C [B]", "D [D]", "E DEB", "F [P]", "G [DTC]", "H [+]"]
    fleet = Fleet.infer(edited(catalogue, [0, 11, 22, 33, 44, 55, 56, 66], name=names))
    assert sorted(reasons(fleet)) == [1, 10, 12, 23, 34, 45]
    assert reasons(fleet)[10] == "shares a slot with H [+]"


def test_satellites_can_be_forced_in_and_out():
    catalogue = with_extras(with_extras(elements(STAR), [5], 9, -30), [5], 0, 600)
    fleet = Fleet.infer(catalogue, include="*extra*", exclude=[3, "WALKER 0-5-1?"])
    assert reasons(fleet) == dict.fromkeys([3, 66], "excluded by the user")
    assert 67 in fleet.shells[0].planes[0].satellites and fleet.shells[1].planes[0].satellites == (68,)
    with pytest.raises(InputError, match="include '999' matches no satellite"):
        Fleet.infer(catalogue, include=[999])


def test_nobody_in_service_is_an_error_that_says_why():
    dead = edited(elements(STAR), slice(None), name="OLD [-]")
    with pytest.raises(InputError, match=r"66: its name marks it as not operational.*include"):
        Fleet.infer(dead)
    assert Fleet.infer(dead, allow_empty=True).describe()["objects"] == 66
    assert rings(Fleet.infer(dead, include="*")) == STAR_RINGS


def test_a_handful_of_unrelated_satellites_runs():
    fleet = Fleet.infer(three_satellites())
    assert fleet.catalog_number.tolist() == [7, 70001] and "low circular" in reasons(fleet)[270002]
    assert list(Fleet.infer(three_satellites().take([2])).snapshot(EPOCH).graph) == [270002]


def test_a_satellite_that_appears_late_in_a_history_joins_only_later_fleets():
    design = elements(STAR)
    history = concatenate([design.take(np.arange(1, 66)), reissued(design, 30)])
    assert "out of date" in reasons(Fleet.infer(history))[1]
    assert len(Fleet.infer(history, EPOCH + 29 * DAY)) == 66


def test_mixed_operators_are_warned_of_and_only_load_issues_warnings(saved):
    catalogue = edited(elements(STAR, DELTA), slice(66), name="OTHER 1")
    with pytest.warns(UserWarning, match=r"several fleets \(WALKER, OTHER\)"):
        fleet = load(saved(catalogue.to_tle()))
    assert len(fleet.warnings) == 1


def test_describe_is_plain_json_and_survives_pickling(nominal):
    described = json.loads(json.dumps(pickle.loads(pickle.dumps(nominal)).describe()))
    (shell,) = described.pop("shells")
    planes = shell.pop("planes")
    assert described == {"objects": 66, "in_service": 66, "left_out": []}
    assert shell == {"pattern": "star", "altitude_km": 774.6, "inclination_deg": 86.4}
    assert [plane["raan_deg"] for plane in planes] == [0, 31.6, 63.2, 94.8, 126.4, 158]
    assert turned(planes[0]["satellites"]) == (1, *range(11, 1, -1))


@pytest.mark.parametrize(
    "change",
    [
        {"pattern": "ring"},
        {"planes": 0},
        {"planes": 2.5},
        {"per_plane": 100_000},
        {"phasing": 0.5},
        {"altitude_km": float("nan")},
        {"inclination_deg": 181},
        {"plane_spacing_deg": 10},
    ],
)
def test_a_walker_checks_itself(change):
    with pytest.raises(InputError, match=next(iter(change))):
        replace(DELTA, **change)


def test_sizes_are_limited(monkeypatch):
    with pytest.raises(InputError, match="limit of 200,000"):
        Fleet.from_walker([Walker("delta", 400, 400, 0, 550, 53)] * 2)
    monkeypatch.setattr("constellation.inference.planes.MAX_PER_PLANE", 10)
    with pytest.raises(InputError, match="11 satellites share one plane"):
        Fleet.infer(elements(STAR))


def test_tolerances_check_themselves():
    with pytest.raises(InputError, match="altitude_km is -1"):
        Tolerances(altitude_km=-1)
