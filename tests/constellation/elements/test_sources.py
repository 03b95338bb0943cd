import pickle
from dataclasses import replace

import numpy as np
import pytest

from constellation import Catalogue, InputError, read_orbits, read_pairs
from constellation.elements.sources import bundled_names
from tests.constellation.made import EPOCH, HOUR, STAR, edited, elements, reissued, three_satellites

CLEAN = three_satellites()


def test_the_bundled_iridium_is_what_our_generator_writes():
    made = elements(STAR)
    named = replace(made, name=np.array([name.replace("WALKER 0-", "IRIDIUM NOMINAL ") for name in made.name]))
    assert "iridium-nominal" in bundled_names()
    assert read_orbits("iridium-nominal").to_tle() == named.to_tle()


def test_a_catalogue_survives_columns_and_pickling():
    stored = CLEAN.columns() | {"name": CLEAN.name.astype(object), "epoch": CLEAN.epoch.astype("M8[ns]")}
    assert Catalogue.from_columns(stored) == CLEAN == pickle.loads(pickle.dumps(CLEAN))
    assert edited(CLEAN, 0, bstar=0.5) != CLEAN


@pytest.mark.parametrize("columns", [{}, CLEAN.columns() | {"bstar": [0]}, CLEAN.columns() | {"bstar": "abc"}])
def test_wrong_columns_are_refused(columns):
    with pytest.raises(InputError, match="column"):
        Catalogue.from_columns(columns)


def test_a_folder_and_a_list_are_the_same_history(saved, tmp_path):
    paths = [saved(reissued(CLEAN, day).to_tle(), f"days/{day}.txt") for day in (0, 1)]
    saved("About these files", "days/README")
    history = read_orbits(tmp_path / "days")
    assert len(history) == 6 and history == read_orbits(paths)
    assert history.default_start == EPOCH + 9 * HOUR
    assert "README" in history.warnings[0]


def test_a_folder_without_orbits_is_refused(saved, tmp_path):
    saved("Forbidden", "days/a.tle")
    with pytest.raises(InputError, match=r"no orbit files.*Forbidden"):
        read_orbits(tmp_path / "days")


def test_a_long_history_folds_its_warnings(saved):
    paths = [saved("A title\n" + CLEAN.to_tle(), f"{day}.tle") for day in range(30)]
    warnings = read_orbits(paths).warnings
    assert len(warnings) == 11 and warnings[-1].startswith("20 more")


@pytest.mark.parametrize(
    ("names", "numbers"),
    [("test a*", [7]), (["*ALPHA", "*GAMMA"], [7, 270002]), ("* [+]", [7]), ("TEST [AG]*", [7, 270002])],
)
def test_names_pick_satellites(saved, names, numbers):
    path = saved(edited(CLEAN, 0, name="TEST ALPHA [+]").to_tle())
    assert read_orbits(path, names).catalog_number.tolist() == numbers


def test_wrong_names_and_sources_get_a_suggestion(saved):
    with pytest.raises(InputError, match=r"no name matches 'TSET\*'.*'TEST\*'"):
        read_orbits(saved(CLEAN.to_tle()), "TSET*")
    with pytest.raises(InputError, match="Did you mean 'iridium-nominal'"):
        read_orbits("iridium-nomial")


@pytest.mark.parametrize("source", ["", [], None, [5], "a\0b"])
def test_what_names_no_orbits_is_refused(source):
    with pytest.raises(InputError):
        read_orbits(source)


@pytest.mark.parametrize(
    "limit", ["formats.element_set.MAX_ELEMENT_SETS", "elements.sources.MAX_SATELLITES", "elements.sources.MAX_FILES"]
)
def test_limits_are_enforced(saved, tmp_path, monkeypatch, limit):
    for name in "abc":
        saved(CLEAN.to_tle(), name)
    monkeypatch.setattr(f"constellation.{limit}", 2)
    with pytest.raises(InputError, match="limit of 2"):
        read_orbits(tmp_path)


def test_pairs_are_read_in_order(saved):
    assert read_pairs(saved("# links\n0 1\n\n2,1  # back\r\n"), 3).tolist() == [[0, 1], [2, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1\n0 3", "line 2.*no satellite 3"),
        ("1 1", "itself"),
        ("0 -1", "not two indices"),
        ("", "no pairs"),
    ],
)
def test_bad_pairs_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_pairs(saved(text), 3)
