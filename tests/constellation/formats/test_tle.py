import re

import numpy as np
import pytest
from sgp4.api import Satrec

from constellation import InputError, read_orbits
from tests.constellation.made import edited, resummed, three_satellites

CLEAN = three_satellites()
TEXT = CLEAN.to_tle()
LINES = TEXT.splitlines()


def with_line(number, line):
    return "\n".join([*LINES[: number - 1], line, *LINES[number:]])


def test_sgp4_reads_what_we_write():
    models = list(map(Satrec.twoline2rv, LINES[1::3], LINES[2::3]))
    assert [model.satnum for model in models] == [7, 70001, 270002]
    assert [model.epochdays for model in models] == pytest.approx([1.25, 1.375, 2.625])
    assert [model.bstar for model in models] == pytest.approx(CLEAN.bstar)
    assert [model.ecco for model in models] == pytest.approx(CLEAN.eccentricity)
    assert np.degrees([model.nodeo for model in models]) == pytest.approx(CLEAN.raan_deg)
    assert [(model.a - 1) * 6378.135 for model in models] == pytest.approx(CLEAN.altitude_km, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        TEXT.rstrip(),
        TEXT + TEXT,
        "3 1\n" + TEXT,
        TEXT.replace("TEST", "0 TEST"),
        TEXT.replace(" 00007", "     7"),
        TEXT.replace(" ", "\xa0"),
        TEXT.replace("\n", "  \n\n\t  "),
        re.sub(" +", " ", TEXT),
        re.sub(" +", "\t", TEXT),
    ],
)
def test_harmless_differences_give_the_clean_result(saved, text):
    catalogue = read_orbits(saved(text))
    assert catalogue == CLEAN and catalogue.warnings == ()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("My satellites\n" + TEXT, "line 1"),
        (with_line(4, LINES[3] + "\n# a comment"), "line 5"),
        (with_line(4, LINES[3] + "\nchecked on Monday"), "line 5"),
        (with_line(5, LINES[4] + "\n======="), "line 6"),
        ("<<<<<<< HEAD\n" + TEXT + ">>>>>>> theirs", "2 stray lines"),
        (with_line(3, LINES[2] + "  0.0 1440.0"), "after column 69"),
        ("\n".join(line[:68] for line in LINES), "no checksum"),
    ],
)
def test_what_is_skipped_is_warned_of_once(saved, text, warning):
    catalogue = read_orbits(saved(text))
    assert catalogue == CLEAN
    assert len(catalogue.warnings) == 1 and warning in catalogue.warnings[0]


@pytest.mark.parametrize("title", ["", "My satellites\n"])
def test_two_line_sets_are_named_by_number(saved, title):
    text = title + "\n".join(line for line in LINES if not line.startswith("TEST"))
    assert read_orbits(saved(text)).name.tolist() == ["7", "70001", "270002"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_line(3, LINES[2].replace("5.1234", "5.1235")), "line 3: the checksum"),
        (re.sub(" +", " ", with_line(3, LINES[2].replace("5.1234", "5.1235"))), "line 3: the checksum"),
        (with_line(3, resummed(LINES[2].replace("  5.1234", "195.1234"))), "line 3: inclination 195.1234"),
        (with_line(3, resummed(LINES[2].replace("14.51", "14.5x"))), "line 3: the mean motion"),
        (with_line(2, resummed(LINES[1].replace("26001", "26400"))), "line 2: the epoch"),
        (with_line(2, resummed(LINES[1][:62] + "4" + LINES[1][63:])), "line 2: ephemeris type 4"),
        (with_line(3, LINES[5]), "line 3: catalogue number 70001 differs"),
        (with_line(3, ""), "line 2: a TLE's first line"),
        (with_line(2, ""), "line 3: a TLE's second line"),
        (TEXT[:-30], "line 9: the line has 40 characters"),
        ("", "empty"),
        ("No GP data found\n", "'No GP data found'"),
        ("<html>\n<title>Not found</title></html>", "'<html>'.*Not found"),
    ],
)
def test_damage_is_refused_by_line(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_orbits(saved(text))


def test_of_two_likely_names_the_one_shaped_like_the_others_is_taken(saved):
    named = edited(CLEAN, slice(None), name=["TEST 11", "TEST 12", "TEST 13"])
    assert read_orbits(saved(named.to_tle().replace("TEST 12", "TEST 12\nTEST ONLY"))) == named


def test_no_single_changed_digit_passes(saved):
    for column, character in enumerate(LINES[2]):
        if character.isdigit():
            line = LINES[2][:column] + str((int(character) + 1) % 10) + LINES[2][column + 1 :]
            with pytest.raises(InputError):
                read_orbits(saved(with_line(3, line)))


@pytest.mark.parametrize("values", [{"catalog_number": 340_000}, {"epoch": np.datetime64("2057-01-01")}])
def test_what_a_tle_cannot_hold_is_refused(values):
    with pytest.raises(InputError, match="does not fit in a TLE"):
        edited(CLEAN, 0, **values).to_tle()


def test_rounding_carries_into_the_next_year_and_turn(saved):
    late = edited(CLEAN, 0, epoch=np.datetime64("2026-12-31T23:59:59.9999"), raan_deg=359.99999)
    again = read_orbits(saved(late.to_tle()))
    assert again.epoch[0] == np.datetime64("2027-01-01") and again.raan_deg[0] == 0
