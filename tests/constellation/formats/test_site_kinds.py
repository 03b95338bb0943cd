"""Site files as people publish them: gazetteers, station lists, networks and other simulators' settings."""

import json
import re
import tomllib

import networkx as nx
import pytest

from constellation import InputError, Site, read_sites

PEAK, BAY = Site("Peak", 27.5, 86.25), Site("Bay", -12.75, 45.5)


def settings_in(warning):
    return [tomllib.loads(setting) for setting in re.findall(r"columns = \{.*?\}", warning)]


def heights(sites):
    return [site.height_m for site in sites]


@pytest.mark.parametrize(
    "text",
    [
        "7,Peak,27.5,86.25,31000.5\n8,Bay,-12.75,45.5,640",
        "Peak;27,5;86,25;31000,5\nBay;-12,75;45,5;640",
        json.dumps([["Peak", 27.5, 86.25, 31000.5], ["Bay", -12.75, 45.5, 640]]),
    ],
)
def test_without_a_header_a_population_is_no_height(saved, text):
    sites = read_sites(saved(text))
    assert list(sites) == [PEAK, BAY]
    (warning,) = sites.warnings
    as_weight, as_height = (read_sites(saved(text), **setting) for setting in settings_in(warning))
    assert [site.weight for site in as_weight] == heights(as_height) == [31000.5, 640]
    assert heights(as_weight) == [0, 0] and as_weight.warnings == ()
    assert heights(read_sites(saved(text), height_unit="ft")) == pytest.approx([9448.9524, 195.072])


def test_a_bare_height_beyond_any_on_earth_may_be_in_feet(saved):
    path = saved("name,lat,lon,elevation\nBay,1,2,100\nPeak,3,4,10000")
    assert re.search("line 3.*10,000 m.*height_unit", read_sites(path).warnings[0])
    for unit, expected_m in {"ft": [30.48, 3048], "m": [100, 10_000]}.items():
        sites = read_sites({"file": path, "height_unit": unit})
        assert heights(sites) == pytest.approx(expected_m) and sites.warnings == ()
    with pytest.raises(InputError, match="height_unit is 'yards'"):
        read_sites(path, height_unit="yards")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("name,lat,lon,alt_m\nA,1,2,20000", None),
        ("name,lat,lon,Height (km)\nA,1,2,20", None),
        ("name,lat,lon,alt\nA,1,2,20000 m", None),
        ("name,lat,lon,in,alt\nA,1,2,km,20", {"height_unit": "in"}),
    ],
)
def test_a_unit_that_the_file_states_wins(saved, text, columns):
    assert read_sites(saved(text), columns).warnings == ()
    assert heights(read_sites(saved(text), columns, height_unit="ft")) == [20_000]


def test_a_height_out_of_range_is_refused_with_the_ways_round(saved):
    path = saved("name,lat,lon,alt\nPeak,27.5,86.25,0\nBay,-12.75,45.5,-1266")
    with pytest.raises(InputError, match=r'line 3.*feet.*height_unit = "ft"') as refusal:
        read_sites(path)
    assert list(read_sites(path, **settings_in(str(refusal.value))[0])) == [PEAK, BAY]


@pytest.mark.parametrize(
    "text",
    [
        "27.5 86.25 Peak\n-12.75 45.5 Key West\n1.5 2.5 Pier 39 North",
        "27.5 86.25 10 Peak\n-12.75 45.5 10 Key  West\n1.5 2.5 10 Pier 39 North",
        "Peak 27.5 86.25\nKey West -12.75 45.5\nPier 39 North 1.5 2.5",
        "4 Peak 27.5 86.25 10\n9 Key West -12.75 45.5 10\n2 Pier 39 North 1.5 2.5 10",
        'Peak 27.5 N 86.25 E\nKey West 12.75 S 45.5 E\n"Pier 39 North" 1.5 N 2.5 E',
        "# id code lat lon name\n1 PK 27.5 86.25 Peak\n2 KW -12.75 45.5 Key West\n3 PN 1.5 2.5 Pier 39 North",
        "lat lon cc name\n27.5 86.25 NP Peak\n-12.75 45.5 US Key West\n1.5 2.5 US Pier 39 North",
        "name lat lon\nPeak 27.5 86.25\nKey West -12.75 45.5\nPier 39 North 1.5 2.5",
        "Station Name  lat  lon  x\nPeak  27.5  86.25  5\nKey West  -12.75  45.5  5\nPier 39 North  1.5  2.5  5",
        "lat lon Station Name\n27.5 86.25 Peak\n-12.75 45.5 Key West\n1.5 2.5 Pier 39 North",
        'name  land  lat  lon\nPeak  El Mar  27.5  86.25\nKey West  Peru  -12.75  45.5\n"Pier 39 North" Peru 1.5 2.5',
        "lat lon Name of the station\n27.5 86.25 Peak\n-12.75 45.5 Key West\n1.5 2.5 Pier 39 North",
    ],
    ids=range(12),
)
def test_between_spaces_a_name_is_whole(saved, text):
    found = [(site.name, site.lat_deg, site.lon_deg) for site in read_sites(saved(text))]
    assert found == [("Peak", 27.5, 86.25), ("Key West", -12.75, 45.5), ("Pier 39 North", 1.5, 2.5)]


@pytest.mark.parametrize(
    ("text", "columns", "names"),
    [
        ("New York 40.7 -74.0 10\nLa Paz -16.5 -68.1 9", None, ["New York", "La Paz"]),
        ("no id lat lon observer\n1 PK 27.5 86.25 A B\n2 BY -12.75 45.5 Team 2  Bis", None, ["PK", "BY"]),
        ("XX PEAK 27.5 86.25 10\nXX BAY -12.75 45.5 10", None, ["PEAK", "BAY"]),
        ("86.25 27.5 High Peak\n45.5 -12.75 Bay", {"lat": 1, "lon": 0, "name": 2}, ["High Peak", "Bay"]),
        ("Peak Nepal 27.5 86.25\nBay Peru -12.75 45.5", {"lat": 2, "lon": 3, "name": 0}, ["Peak", "Bay"]),
    ],
)
def test_codes_and_counted_words_stay_apart_and_names_do_not(saved, text, columns, names):
    assert [site.name for site in read_sites(saved(text), columns)] == names


@pytest.mark.parametrize("row", ["Peak 27 30 86 15", "Peak 27.5 86.25 40", "High Peak Nepal 27.5"])
def test_numbers_without_a_heading_do_not_join_a_name(saved, row):
    with pytest.raises(InputError, match="line 3"):
        read_sites(saved(f"name lat lon\nBay -12.75 45.5\n{row}"))


def test_a_few_rows_without_coordinates_are_skipped_by_name_and_many_are_refused(saved):
    rows = ["name,lat,lon", "Fog,,", "Peak,27.5,86.25", "Mist,NA,NA", "Bay,-12.75,45.5"]
    sites = read_sites(saved("\n".join(rows)))
    assert list(sites) == [PEAK, BAY]
    assert re.search(r"skipped 2 sites without coordinates: 'Fog' \(line 2\), 'Mist' \(line 4\)", sites.warnings[0])
    with pytest.raises(InputError, match="2 of its 3 sites have no latitude"):
        read_sites(saved("\n".join(rows[:-1])))


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("Asia|Nepal|East|Peak|27.5|86.25\nAfrica|Mayotte|East|Bay|-12.75|45.5", False),
        ('1,"Peak","Nepal","PEK",27.5,86.25,0,5.75,"N"\n2,"Bay","Nepal",\\N,-12.75,45.5,0,3,"U"', True),
        ("Peak  27.5  86.25  0  OLD MILL  GSN 4119\nBay  -12.75  45.5  0  PIER 2", True),
        ("Asia;Nepal;Hills;Peak;27.5;86.25\nAfrica;Mayotte;Coast;Bay;-12.75;45.5\nTotal;;;;14.75;131.75", True),
    ],
)
def test_many_columns_of_text_may_come_first(saved, text, warns):
    sites = read_sites(saved(text))
    assert list(sites) == [PEAK, BAY] and len(sites.warnings) == warns


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
def test_a_network_s_nodes_are_sites(tmp_path, write):
    network = nx.MultiGraph([("Peak", "Bay & Cove"), ("Peak", "Bay & Cove"), ("Peak", "Hub")], label="Ours")
    for name, site in {"Peak": PEAK, "Bay & Cove": BAY}.items():
        network.nodes[name].update(Latitude=site.lat_deg, Longitude=site.lon_deg, Country="Far")
    if write is nx.write_graphml:
        network = nx.convert_node_labels_to_integers(network, label_attribute="label")
    write(network, tmp_path / "net")
    sites = read_sites(tmp_path / "net")
    assert list(sites) == [PEAK, Site("Bay & Cove", -12.75, 45.5)]
    assert len(sites.warnings) == 1 and "'Hub'" in sites.warnings[0]


@pytest.mark.parametrize("head", ["", "# Ours\nstep = 5\narea = [1.5, 2.5, 3.5, 4.5]\n[[shell]]\naltitude_km = 550\n"])
def test_stations_in_toml(saved, head):
    tables = (
        f'[[gs]]\nname = "{s.name}"\nlat = {s.lat_deg}\nlong = {s.lon_deg}\n[gs.box]\nram = 2\n' for s in (PEAK, BAY)
    )
    text = head + "".join(tables)
    sites = read_sites(saved(text))
    assert list(sites) == [PEAK, BAY] and sites.warnings == ()
    with pytest.raises(InputError, match="not valid TOML"):
        read_sites(saved(text + "lat ="))


@pytest.mark.parametrize(
    ("peak", "bay", "is_doubtful"),
    [
        ("27.5, 86.25", "-12.75, 45.5", True),
        ("27,5 86,25", "-12,75 45,5", True),
        ("27°30′N 86°15′E", "12°45′S 45°30′E", False),
        ("POINT (86.25 27.5)", "POINT (45.5 -12.75)", False),
        ("+2730+08615", "-124500+0453000", False),
        ("+27.5+086.25/", "-1245.0+04530.0/", False),
    ],
)
@pytest.mark.parametrize(
    "form",
    [
        "tags\tlocation\tname\nA,B\t{}\tPeak\nC\t{}\tBay",
        "Peak\t{}\nBay\t{}",
        "- name: Peak\n  loc: '{}'\n- name: Bay\n  loc: '{}'",
    ],
    ids=["table", "headerless", "tree"],
)
def test_both_coordinates_in_one_value(saved, form, peak, bay, is_doubtful):
    path = saved(form.format(peak, bay))
    sites = read_sites(path)
    assert list(sites) == [PEAK, BAY] and len(sites.warnings) == is_doubtful
    if is_doubtful:
        confirmed, swapped = (read_sites(path, **setting) for setting in settings_in(sites.warnings[0]))
        assert [site.lat_deg for site in confirmed] == [site.lon_deg for site in swapped] == [27.5, -12.75]


@pytest.mark.parametrize("cells", [("27.5,120.5,30", "1.5,2.5"), ("120.5,27.5,30", "2.5,1.5")])
def test_a_number_that_can_be_no_latitude_settles_the_order(saved, cells):
    sites = read_sites(saved("name;coords\nA;{}\nB;{}".format(*cells)))
    assert list(sites) == [Site("A", 27.5, 120.5, 30), Site("B", 1.5, 2.5)] and sites.warnings == ()


@pytest.mark.parametrize("error", ["#N/A", "#NV", "#¡REF!", "#WERT!", "#NAME?"])
def test_a_spreadsheet_s_error_is_no_comment(saved, error):
    with pytest.raises(InputError, match="line 3: latitude"):
        read_sites(saved(f"lat,lon\n1,2\n{error},3"))
    sites = read_sites(saved(f"name,lat,lon\nA,1,2\n{error},3,4"))
    assert len(sites) == 2 and "line 3" in sites.warnings[0]
