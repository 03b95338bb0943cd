"""Elements that were edited, rounded by a spreadsheet, or set within other text."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

from constellation import InputError, load, read_orbits
from tests.constellation.made import EPOCH, STAR, elements, omm_records, omm_text, reissued, resummed, three_satellites

CLEAN = three_satellites()
LINES = CLEAN.to_tle().splitlines()
SETS = list(zip(LINES[::3], LINES[1::3], LINES[2::3], strict=True))


def each(template, head="", tail=""):
    return head + "".join(template.format(*lines) for lines in SETS) + tail


def test_stale_checksums_are_read_only_when_asked(saved):
    path = saved(each("{0}\n{1:.68}X\n{2}\n"))
    with pytest.raises(InputError, match=r'line 2: the checksum.*checksums = "warn"'):
        read_orbits(path)
    catalogue = read_orbits(path, checksums="warn")
    assert catalogue == CLEAN and "wrong checksum" in catalogue.warnings[0] and "3 lines" in catalogue.warnings[0]
    with pytest.warns(UserWarning):
        assert load(path, checksums="warn").catalogue == CLEAN
    with pytest.raises(InputError, match="checksums is 'ignore'"):
        read_orbits(path, checksums="ignore")


@pytest.mark.parametrize(
    ("field", "bstar"), [("87000-10", 0.87e-10), (" 12345-11", 0.12345e-11), ("-50000-10", -5e-11)]
)
def test_two_digit_exponents(saved, field, bstar):
    body = LINES[1][:53] + field + LINES[1][61:68]
    digit = sum(int(c) if c.isdigit() else c == "-" for c in body) % 10
    assert read_orbits(saved(f"{body}{digit}\n{LINES[2]}")).bstar[0] == pytest.approx(bstar, rel=1e-12, abs=0)


def published(within_days):
    """Like real sets: each at its own time, as it crosses the equator, with its own drag."""
    random, design = np.random.default_rng(0), elements(STAR)
    perigee_deg = random.uniform(1, 359, 66).round(4)
    return replace(
        design,
        epoch=EPOCH + (random.uniform(0, within_days, 66) * 86400e6).astype("timedelta64[us]"),
        arg_perigee_deg=perigee_deg,
        mean_anomaly_deg=360.1 - perigee_deg,
        bstar=random.normal(0, 1e-5, 66),
    )


def with_epochs(catalogue, length, ending=""):
    records = [record | {"EPOCH": record["EPOCH"][:length] + ending} for record in omm_records(catalogue)]
    return omm_text(records, "csv")


@pytest.mark.parametrize(
    "text",
    [
        with_epochs(published(2), 16),
        with_epochs(published(2), 16, ":00"),
        with_epochs(published(2), 10),
        with_epochs(published(0.9), 10),
        with_epochs(published(0.9).take([0]), 16),
        with_epochs(reissued(elements(STAR), np.linspace(0, 1.3, 66)), 16),
        with_epochs(reissued(elements(STAR), np.linspace(0, 1.3, 66)), 16, ":00"),
    ],
    ids=range(7),
)
def test_epochs_that_lost_their_seconds_are_refused(saved, text):
    with pytest.raises(InputError, match=r"epochs have lost digits.*Download it again"):
        read_orbits(saved(text))


def test_epochs_cut_to_the_second_are_warned_of(saved):
    assert "whole seconds" in read_orbits(saved(with_epochs(published(2), 19))).warnings[0]
    assert read_orbits(saved(with_epochs(published(2), 26))).warnings == ()


@pytest.mark.parametrize("length", [10, 16, 19])
def test_a_generated_fleet_may_have_round_epochs(saved, length):
    text = with_epochs(elements(STAR), length) + with_epochs(reissued(elements(STAR), 1), length)
    catalogue = read_orbits(saved(text))
    assert len(catalogue) == 132 and catalogue.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([{"tle0": f"0 {name}", "tle1": a, "tle2": b, "norad_cat_id": 1} for name, a, b in SETS], indent=1),
        json.dumps({"name": "All", "member": [{"line1": a, "line2": b, "name": name} for name, a, b in SETS]}),
        json.dumps([{"info": {"satname": name}, "tle": f"{a}\r\n{b}"} for name, a, b in SETS]),
        json.dumps({name: [a, b] for name, a, b in SETS}),
        json.dumps(SETS),
        json.dumps({"tle": CLEAN.to_tle()}),
        yaml.safe_dump([{"name": name, "tle": [a, b]} for name, a, b in SETS]),
        each("- name: {0}\n  tle: |\n    {1}\n    {2}\n"),
        each('<sat name="{0}"><line1>{1}</line1><line2>{2}</line2></sat>', "<sats>", "</sats>"),
        each("<sat><name>{0}</name><tle>\n{1}\n{2}\n</tle></sat>\n", "<sats>", "</sats>"),
        each("[Satellite]\nNAME={0}\nNICKNAME=other\nTLE1={1}\nTLE2={2}\n\n"),
        each("[Satellite]\nTLE1={1}\nTLE2={2}\nNAME={0}\n"),
        each("{1},{2},{0},active\n", "line1,line2,name,status\n"),
        each("{0};{1};{2}\n"),
        each("{2},{1},{0}\n", "line2,line1,name\n"),
        each("name = {0} # checked\nl1 = {1}\nl2 = {2}\n").replace("Ê", "E\u0302"),
        each("{0} {1} {2}\n"),
        each('    ("{0}", "{1}", "{2}"),\n', "SATS = [\n", "]\n"),
        each("{0}<br>{1}<br>{2}<br>", "<html><body>", "</body></html>"),
    ],
    ids=range(19),
)
def test_tles_within_other_text_keep_their_names(saved, text):
    catalogue = read_orbits(saved(text))
    assert catalogue.name.tolist() == CLEAN.name.tolist()
    assert catalogue == CLEAN and catalogue.warnings == ()


def test_a_set_that_is_commented_out_stays_out(saved):
    for text in ("# {1}\n# {2}\n", "; TLE1={1}\n; TLE2={2}\n"):
        kept = "{0}\n{1}\n{2}\n" if text[0] == "#" else "NAME={0}\nTLE1={1}\nTLE2={2}\n"
        catalogue = read_orbits(saved(text.format(*SETS[0]) + kept.format(*SETS[1])))
        assert catalogue.catalog_number.tolist() == [70001] and "skipped" in catalogue.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (each("TLE1={1}\nTLE2={2}\n").replace("5.1234", "5.1235"), "line 2: the checksum"),
        (each("TLE1={1}\n"), "line 1: a TLE's first line"),
        (f"A={LINES[1]}\nB={resummed(LINES[2].replace('  5.1234', '195.1234'))}", "line 2: inclination"),
        (json.dumps([{"a": a, "b": b} for _, a, b in SETS]).rpartition("{")[0], "cut short"),
    ],
)
def test_damage_within_other_text_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_orbits(saved(text))
