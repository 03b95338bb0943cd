import json

import numpy as np
import pytest

from constellation import Fleet, InputError, read_orbits
from tests.constellation.made import EPOCH, edited, omm_records, omm_text, three_satellites

CLEAN = three_satellites()
RECORDS = omm_records(CLEAN)
FORMS = ["json", "csv", "kvn", "xml"]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_known_by_its_content(saved, form):
    catalogue = read_orbits(saved(omm_text(RECORDS, form), "orbits.tle"))
    assert catalogue == CLEAN and catalogue.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([{key: str(value) for key, value in record.items()} for record in RECORDS]),
        json.dumps({"data": RECORDS}),
        "\n".join(map(json.dumps, RECORDS)),
        "Downloaded today\n" + json.dumps(RECORDS),
        "Downloaded today\n" + omm_text(RECORDS, "csv") * 2,
        omm_text(RECORDS, "csv").replace(",", ";").replace(".", ","),
        omm_text(RECORDS, "kvn").replace("2026-01-02", "2026-002").replace("63.4", "63.4 [deg]\nCOMMENT a=b"),
    ],
)
def test_other_spellings_give_the_clean_result(saved, text):
    assert read_orbits(saved(text)) == CLEAN


def test_nine_digit_numbers_are_kept_and_propagated(saved):
    records = omm_records(edited(CLEAN, 0, catalog_number=987_654_321))[:1]
    fleet = Fleet.infer(read_orbits(saved(omm_text(records, "json"))))
    assert fleet.catalog_number.tolist() == [987_654_321]
    assert np.isfinite(fleet.positions_ecef_km(EPOCH)).all()


def test_optional_keys_may_be_left_out(saved):
    bare = [{k: v for k, v in record.items() if k not in ("NORAD_CAT_ID", "BSTAR")} for record in RECORDS]
    catalogue = read_orbits(saved(omm_text(bare, "kvn")))
    assert len(set(catalogue.catalog_number)) == 3 and not catalogue.bstar.any()
    assert ["NORAD_CAT_ID" in warning for warning in catalogue.warnings] == [True, False]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"INCLINATION": 200}, "inclination 200"),
        ({"ECCENTRICITY": "nan"}, "eccentricity nan"),
        ({"MEAN_MOTION": "fast"}, "MEAN_MOTION 'fast'"),
        ({"EPOCH": "Tuesday"}, "EPOCH: 'Tuesday'"),
        ({"MEAN_ANOMALY": ""}, "no MEAN_ANOMALY"),
        ({"NORAD_CAT_ID": 1.5}, "whole number"),
        ({"MEAN_ELEMENT_THEORY": "SGP4-XP"}, "SGP4-XP"),
        ({"TIME_SYSTEM": "TAI"}, "TAI"),
    ],
)
def test_bad_values_are_refused_with_their_place(saved, form, change, message):
    with pytest.raises(InputError, match=rf"(record|line|segment) \d.*{message}"):
        read_orbits(saved(omm_text([RECORDS[0] | change], form)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (omm_text(RECORDS, "json")[:-40], "not valid JSON"),
        (omm_text(RECORDS, "xml")[:-40], "not valid XML"),
        (omm_text(RECORDS, "csv")[:-20], "line 4"),
        ("[]", "no satellites"),
        ("[" * 100 + json.dumps(RECORDS) + "]" * 100, "nested"),
        ("<ndm>" + "<a>" * 100, "nested"),
        ('<!DOCTYPE ndm [<!ENTITY a "b">]><ndm>&a;</ndm>', "entities"),
    ],
)
def test_broken_documents_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_orbits(saved(text))
