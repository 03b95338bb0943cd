"""Satellites that share a catalogue number, or have an odd one."""

import re

import numpy as np
import pytest

from constellation import Fleet, Walker, read_orbits
from constellation.elements.catalogue import concatenate
from tests.constellation.made import edited, elements, omm_records, omm_text, reissued, resummed

RING = elements(Walker("delta", 1, 12, 0, 1200, 53))
AS_ONE = edited(RING, slice(None), catalog_number=99999)
ALL = slice(None)


def without_names(text):
    return re.sub("WALKER.*\n", "", text)


@pytest.mark.parametrize(
    "text",
    [
        AS_ONE.to_tle(),
        AS_ONE.to_tle() * 2,
        without_names(AS_ONE.to_tle()),
        edited(AS_ONE, ALL, name="SAT").to_tle(),
        edited(RING, ALL, catalog_number=np.arange(12) % 6).to_tle(),
        reissued(AS_ONE, np.arange(12) / 1440).to_tle(),
        without_names(reissued(AS_ONE, np.arange(12) / 1440).to_tle()),
        omm_text(omm_records(AS_ONE), "json"),
        omm_text(omm_records(edited(RING, ALL, catalog_number=-np.arange(1, 13))), "csv"),
    ],
)
def test_every_satellite_is_kept_with_a_warning(saved, text):
    catalogue = read_orbits(saved(text))
    assert catalogue.catalog_number.tolist() == list(range(300_001, 300_013))
    assert len(catalogue.warnings) == 1 and "12 satellites" in catalogue.warnings[0]
    assert [len(plane.satellites) for plane in Fleet.infer(catalogue).shells[0].planes] == [12]


@pytest.mark.parametrize("field", ["   -{}", "     ", "12345{}"])
def test_negative_blank_and_long_numbers_are_read(saved, field):
    lines = RING.take(np.arange(9)).to_tle().splitlines()
    for k, line in enumerate(lines):
        if k % 3:
            number = field.format(1 + k // 3)
            lines[k] = line[:2] + number + line[7:68]
            lines[k] += resummed(line[:2] + number.replace("12345", "5" + "0" * 3)[-5:] + line[7:])[-1]
    catalogue = read_orbits(saved("\n".join(lines)))
    assert len(set(catalogue.catalog_number)) == 9 and catalogue.catalog_number.min() > 0
    assert catalogue.mean_anomaly_deg.tolist() == [30 * k for k in range(9)]


@pytest.mark.parametrize("tidy", [str, without_names])
def test_a_history_under_one_number_keeps_its_satellites_apart(saved, tidy):
    catalogue = read_orbits([saved(tidy(reissued(AS_ONE, day).to_tle()), f"{day}.tle") for day in range(3)])
    assert catalogue.catalog_number.tolist() == list(range(300_001, 300_013)) * 3


def test_names_pick_among_satellites_that_shared_a_number(saved):
    assert read_orbits(saved(AS_ONE.to_tle()), "*-3").mean_anomaly_deg.tolist() == [90]


def test_a_real_history_with_one_wrong_set_and_new_names_stays_one_satellite(saved):
    one = RING.take([0])
    days = [edited(reissued(one, day / 3), 0, name=f"OBJECT {day}") for day in range(8)]
    wrong = edited(days[4], 0, mean_anomaly_deg=(days[4].mean_anomaly_deg[0] + 90) % 360)
    catalogue = read_orbits(saved(concatenate([wrong, *days]).to_tle()))
    assert catalogue.catalog_number.tolist() == [1] * 8
    assert len(catalogue.warnings) == 1 and "dropped 1 element set" in catalogue.warnings[0]
