"""Shells whose planes differ in height, in inclination, or in how full they are."""

from dataclasses import replace

import numpy as np
import pytest

from constellation import Fleet, Walker, read_orbits
from tests.constellation.made import elements, raised, with_extras

PLANE, SLOT = np.divmod(np.arange(12 * 36), 36)


def being_built(sizes):
    stepped = raised(elements(Walker("star", 12, 36, 3, 1175, 87.9)), slice(None), 4 * (PLANE * 5 % 12))
    return stepped.take(np.array(sizes)[PLANE] > SLOT)


def sizes_of(fleet):
    return [sorted(len(plane.satellites) for plane in shell.planes) for shell in fleet.shells]


@pytest.mark.parametrize(
    "sizes",
    [
        [36, 36, 20, 36, 12, 36, 36, 9, 36, 36, 15, 36],
        [36, 36, 36, 3, 36, 36, 36, 36, 0, 0, 36, 36],
        [36, 10, 12, 14, 16, 18, 20, 22, 8, 10, 12, 14],
    ],
)
def test_part_filled_planes_belong_to_their_stepped_shell(sizes):
    fleet = Fleet.infer(being_built(sizes))
    assert sizes_of(fleet) == [sorted(filter(None, sizes))] and fleet.shells[0].pattern == "star"


@pytest.mark.parametrize(("count", "higher_km", "node_deg"), [(10, -8, 0), (10, -300, 7), (2, -8, 7)])
def test_spares_and_climbing_trains_make_no_plane(count, higher_km, node_deg):
    fleet = Fleet.infer(with_extras(being_built([36] * 12), range(count), 5, higher_km, node_deg))
    assert sizes_of(fleet) == [[36] * 12]


@pytest.mark.parametrize(("altitude_km", "planes", "within_deg"), [(23_222, 3, 0.6), (20_182, 6, 1.2), (1200, 6, 0.02)])
def test_planes_with_their_own_inclinations_are_one_shell(altitude_km, planes, within_deg):
    design, random = elements(Walker("delta", planes, 8, 1, altitude_km, 55)), np.random.default_rng(1)
    tilt_deg = np.repeat(np.linspace(-1.2, 1.2, planes), 8) + random.uniform(-within_deg, within_deg, len(design))
    fleet = Fleet.infer(replace(design, inclination_deg=55 + tilt_deg))
    assert sizes_of(fleet) == [[8] * planes]


def test_two_whole_shells_at_one_height_stay_apart():
    shells = elements(Walker("delta", 7, 12, 1, 900, 53), Walker("delta", 5, 12, 1, 900, 55))
    assert sizes_of(Fleet.infer(replace(shells, raan_deg=shells.raan_deg + 5 * (np.arange(144) >= 84)))) == [
        [12] * 7,
        [12] * 5,
    ]


def test_real_navigation_fleets_have_their_published_planes(data, saved):
    lines = (data / "constellations" / "active_2026-08-11.tle").read_text().splitlines()
    for name, planes in {"GSAT0": 3, "NAVSTAR": 6, "BEIDOU-3 M": 3}.items():
        picked = [line for k in range(0, len(lines), 3) if lines[k].startswith(name) for line in lines[k : k + 3]]
        fleet = Fleet.infer(read_orbits(saved("\n".join(picked))))
        assert [len(shell.planes) for shell in fleet.shells] == [planes] and len(fleet) >= 24
