"""Small fleets whose heights differ by a few km."""

from dataclasses import replace

import numpy as np
import pytest

from constellation import Fleet, Walker
from tests.constellation.made import elements, raised, with_extras


def structure(catalogue):
    return [
        (shell.pattern, [len(plane.satellites) for plane in shell.planes]) for shell in Fleet.infer(catalogue).shells
    ]


@pytest.mark.parametrize("higher_planes", [1, 3, 4])
def test_planes_at_two_heights_are_one_shell_though_some_satellites_fly_at_the_other(higher_planes):
    design = elements(Walker("delta", 8, 8, 1, 640, 51))
    strays = [56, 60]
    assert structure(raised(design, np.r_[: 8 * higher_planes, strays], 3.5)) == [("delta", [8] * 8)]


@pytest.mark.parametrize("higher_km", [[0, 6, 6.2, 6.4, 13, 17, 24, 26], [0, 9, 9, 9, 9.1, 9.2, 16, 21]])
def test_drifters_are_one_shell(higher_km):
    fleet = raised(elements(Walker("delta", 1, 8, 0, 470, 28)), slice(None), np.array(higher_km))
    fleet = replace(
        fleet,
        raan_deg=40 + 1.5 * np.array(higher_km),
        mean_anomaly_deg=np.array([5.0, 31, 118, 160, 171, 262, 290, 347]),
    )
    ((_, planes),) = structure(fleet)
    assert sum(planes) == 8


def test_a_small_design_keeps_its_shells_and_its_spares():
    rings = [Walker("delta", 2, 3, 0, altitude_km, 45) for altitude_km in (700, 710)]
    assert structure(elements(*rings)) == [("delta", [3, 3])] * 2
    ring = elements(Walker("delta", 1, 6, 0, 700, 45))
    assert structure(with_extras(ring, [0], ahead_deg=20, higher_km=-10)) == [("delta", [6])]
