"""OMM within other records, rows that a spreadsheet has damaged, and orbits that are no mean elements."""

import json

import pytest

from constellation import InputError, NoOrbitsError, read_orbits
from tests.constellation.made import omm_records, omm_text, three_satellites

CLEAN = three_satellites()
RECORDS = omm_records(CLEAN)


def in_parts(record):
    names = {key: record[key] for key in ("OBJECT_NAME", "NORAD_CAT_ID")}
    elements = {key: value for key, value in record.items() if key not in (*names, "BSTAR")}
    return {"metadata": names, "data": {"meanElements": elements, "tleParameters": {"BSTAR": record["BSTAR"]}}}


@pytest.mark.parametrize(
    "tree",
    [
        [{"id": k, "epoch": "today", "gp": record} for k, record in enumerate(RECORDS)],
        {"result": {"fleet": {record["OBJECT_NAME"]: record for record in RECORDS}}},
        list(map(in_parts, RECORDS)),
    ],
    ids=range(3),
)
def test_omm_may_be_within_other_records(saved, tree):
    catalogue = read_orbits(saved(json.dumps(tree)))
    assert catalogue.to_tle() == CLEAN.to_tle() and catalogue.warnings == ()


def test_a_wrapper_without_elements_is_not_dropped(saved):
    with pytest.raises(InputError, match="record 2: no EPOCH"):
        read_orbits(saved(json.dumps([{"gp": RECORDS[0]}, {"gp": None}])))


TLE_LINES = CLEAN.to_tle().splitlines()


@pytest.mark.parametrize(
    "text",
    [omm_text(RECORDS, "csv"), "name,line1,line2\n" + "\n".join(",".join(TLE_LINES[k : k + 3]) for k in (0, 3, 6))],
    ids=["omm", "tle"],
)
def test_a_row_that_starts_with_a_spreadsheet_s_error_is_refused(saved, text):
    with pytest.raises(InputError, match=r"line 4: #N/A is a spreadsheet's error"):
        read_orbits(saved(text.replace("TEST GAMMA", "#N/A")))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("CCSDS_OEM_VERS = 3.0\nOBJECT_NAME = A\n2026-01-01T00:00:00 7000 0 0 0 7.5 0", "OEM"),
        ('<ndm><oem id="CCSDS_OEM_VERS"><segment><X>7000</X></segment></oem></ndm>', "OEM"),
        ("#dP2026  1  1  0  0  0.00000000\nPL51 7000.0 0.0 0.0", "an ephemeris"),
        ("id;a;e;i;RAAN;w;M\n1;7000;0;60;10;0;0", "Keplerian"),
        ("sat,mean_motion,eccentricity,inclination,raan\nA,15,0,60,10", "Keplerian"),
        ("[[shell]]\nplanes = 4\nsats = 9\naltitude_km = 700\ninclination = 70", "design of a shell"),
        ("Altitude (km),Inclination,Orbits,SatsPerOrbit\n700,70,4,9", "design of a shell"),
        ("t x y z\n0 7000.5 10.5 3.5", "positions"),
    ],
)
def test_other_forms_of_orbit_are_refused_by_their_kind(saved, text, kind):
    with pytest.raises(NoOrbitsError, match=rf"{kind}.*TLE or OMM") as refusal:
        read_orbits(saved(text))
    assert "constellation.walker" in str(refusal.value) and "server" not in str(refusal.value)
