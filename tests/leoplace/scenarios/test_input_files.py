"""Every form of a site key, and the inputs that a result file carries."""

import json
import re
from pathlib import Path

import pytest

import constellation
import leoplace
from leoplace.errors import InputError
from leoplace.scenarios.input_files import Files, site_source

TABLE = "place,east,north,people,open\nA,8,46,30,yes\nB,18,-33,10,yes\nC,1,2,5,no\n"
CHOICES = 'columns = { lat = "north", lon = 1, weight = "people" }, where = { open = "yes" }'
NOMINAL = constellation.read_orbits("iridium-nominal").to_tle()


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("towns.csv").write_text(TABLE)
    return f'{{ file = "towns.csv", {CHOICES} }}'


def test_cities_are_populous_for_users_and_apart_for_the_rest():
    files = Files()
    assert files.sites("ground.sites", "cities:30", 35, []) == constellation.cities(30, 35)
    assert files.sites("ground.gateways", "cities:30", None, []) == constellation.cities(30, apart=True)
    for source in ("cities:many", "cities:0", "cities:99999"):
        with pytest.raises(InputError, match=r"ground\.sites"):
            files.sites("ground.sites", source, None, [])


def test_one_file_can_be_read_in_two_ways(table):
    files, source = Files(), site_source(table, "--candidates")
    closed = site_source(source.model_dump() | {"where": {"open": "no"}}, "--candidates")
    assert [site.weight for site in files.sites("a", source, None, [])] == [30, 10]
    assert [site.name for site in files.sites("b", closed, None, [])] == ["C"]
    assert files.paths() == [Path("towns.csv").absolute()]


@pytest.mark.parametrize("given", ["{ file = x }", '{ path = "x" }', '{ file = "x", columns = { lat = 1.5 } }'])
def test_a_wrong_table_is_refused_with_an_example(given):
    with pytest.raises(InputError, match=r"^(--)?candidates.*Write it like \{ file"):
        site_source(given, "--candidates")


def test_paths_lists_the_files_within_a_folder_and_each_is_announced_once(tmp_path):
    (tmp_path / "days").mkdir()
    days = [tmp_path / "days" / name for name in "ab"]
    for path in days:
        path.write_text(NOMINAL)
    files, announced = Files(), []
    files.before_reading = announced.append
    for _ in range(2):
        files.fleet(leoplace.load_scenario("iridium", {"constellation.orbits": tmp_path / "days"}))
    assert files.paths() == days and announced == [str(tmp_path / "days")]


def test_a_result_reruns_without_its_inputs(table):
    Path("stale.tle").write_text(re.sub(r"(?m)^([12] .{66}).$", r"\g<1>0", NOMINAL))
    Path("s.toml").write_text(
        f'[constellation]\norbits = "stale.tle"\nchecksums = "warn"\n[window]\nduration = "2m"\n'
        f'[ground]\nsites = {table}\ndata_centers = "cities:2"\n'
    )
    with pytest.warns(leoplace.ResultWarning), leoplace.run("s.toml", out="first", report=False) as first:
        expected = first["metrics"].to_dataset().load()
    for name in ("stale.tle", "towns.csv", "s.toml"):
        Path(name).unlink()
    with leoplace.run("first/results.nc") as again:
        assert again["metrics"].to_dataset().equals(expected)


@pytest.mark.parametrize("path", [r"data\new.tle", r"C:\Users\me\a.tle", r"data\tle\a.tle"])
def test_a_windows_path_in_double_quotes_gets_a_hint(tmp_path, path):
    (tmp_path / "s.toml").write_text(f'[constellation]\norbits = "{path}"\n')
    with pytest.raises(InputError, match=r"s\.toml.*backslash.*'single' quotes"):
        leoplace.load_scenario(tmp_path / "s.toml")


def test_inspect_shows_which_column_became_what(cli, table):
    shown = cli("inspect", table).out
    assert "2 sites" in shown and re.search(r'lat +"north"', shown) and re.search(r"height +none", shown)
    assert 'Not read: "open"' in shown and re.search(r"B +-33\.0000 +18\.0000 +0 +10", shown)
    Path("plain.csv").write_text("name,lat,lon,population\nA,1,2,3\n")
    plain = cli("inspect", "plain.csv", "--json")
    assert json.loads(plain.out)["unused"] == ["population"] and 'weight = "population"' in plain.err
    assert "Shanghai" in cli("inspect", "cities:3").out


@pytest.mark.parametrize(
    ("text", "message"),
    [("name,lat,lon\nA,139,35", "line 2.*swapped"), ("Forbidden", "no satellites.*Nor were sites.*columns")],
)
def test_inspect_refuses_a_file_as_what_it_is(cli, table, text, message):
    Path("bad.txt").write_text(text)
    refused = cli("inspect", "bad.txt")
    assert refused.code == 2 and re.search(message, refused.err)


def test_inspect_takes_checksums_and_says_that_links_are_inferred(cli, table):
    Path("stale.tle").write_text(re.sub(r"(?m)^([12] .{66}).$", r"\g<1>0", NOMINAL))
    assert cli("inspect", "stale.tle").code == 2
    shown = cli("inspect", "stale.tle", "--checksums", "warn")
    assert "66 in service" in shown.out and "links are inferred" in shown.out and "wrong checksum" in shown.err


def test_inputs_are_known_by_the_keys_that_released_result_files_hold(tmp_path):
    orbits, sites = str(tmp_path / "gone.tle"), str(tmp_path / "gone.csv")
    files, carried = Files(), [constellation.Site("A", 1, 2)]
    files.known["orbits", json.dumps([orbits, None])] = constellation.read_orbits("iridium-nominal")
    files.known["sites", json.dumps([sites])] = carried
    assert len(files.fleet(leoplace.load_scenario("iridium", {"constellation.orbits": orbits}))[0]) == 66
    for source in (sites, site_source({"file": sites}, "--candidates")):
        assert files.sites("ground.sites", source, None, []) == carried
