"""Keeping the satellites that are on station, though links would not join them."""

from dataclasses import replace

import numpy as np
import pytest

import constellation
from constellation import Fleet, InputError, Tolerances, Walker

MAIN = Walker("delta", 12, 20, 1, 550, 53)


def catalogue_with(*crowds):
    """A shell, and beside it crowds of (size, altitude_km, inclination_deg), one satellite to a plane."""
    others = [Walker("delta", size, 1, 1, *orbit) for size, *orbit in crowds]
    return Fleet.from_walker([MAIN, *others]).catalogue


def test_twenty_others_must_share_both_height_and_inclination():
    catalogue = catalogue_with((21, 400, 70), (20, 600, 70), (11, 700, 30), (11, 700, 31))
    crowd = tuple(range(241, 262))
    shells = Fleet.infer(catalogue)
    kept = Fleet.infer(catalogue, service="on-station")
    assert (len(shells), shells.on_station) == (240, crowd)
    assert kept.catalog_number.tolist() == [*range(1, 241), *crowd]
    assert kept.describe()["on_station"] == list(crowd)
    wider = Fleet.infer(catalogue, tolerances=Tolerances(inclination_deg=1.5), service="on-station")
    assert len(wider) == 240 + 21 + 22


def test_screening_comes_first():
    catalogue = catalogue_with((23, 400, 70))
    names = np.where(catalogue.catalog_number == 241, "OLD [-]", catalogue.name)
    fleet = Fleet.infer(replace(catalogue, name=names), exclude=242, service="on-station")
    assert [entry.catalog_number for entry in fleet.left_out] == [241, 242]
    with pytest.raises(InputError, match="on-station"):
        Fleet.infer(catalogue, service="all")


def test_iridiums_spares_stay_out(data):
    assert len(constellation.load(data / "iridium/iridium-next_2026-07-23.tle", service="on-station")) == 66
