"""Which column becomes what: by heading, by value, and as the user says."""

import json
import re
import tomllib

import pytest

from constellation import InputError, Site, read_sites

HILL, SHORE = Site("Hill", 46.5, 8.25, 2600), Site("Shore", -33.75, -18.5, 12)


def numbers(sites):
    return [value for site in sites for value in (site.lat_deg, site.lon_deg, site.height_m, site.weight)]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,NS,lon,EW,alt\nHill,46.5,N,8.25,E,2600\nShore,33.75,S,18.5,W,12",
        "name,N/S,lat,E/W,lon,alt\nHill,n,46.5,e,8.25,2600\nShore,South,-33.75,west,18.5,12",
        "name,lat,lon,lat_dir,GPSLongitudeRef,alt\nHill,46.5,8.25,N,E,2600\nShore,33.75,18.5,S,W,12",
        "name,lat,,lon,,alt\nHill,46.5,N,8.25,E,2600\nShore,33.75,S,18.5,W,12",
        "name,lat,lon,a,b,alt\nHill,46.5,8.25,North,East,2600\nShore,33.75,18.5,South,West,12",
        "name,lat,lon,hemisphere,alt\nHill,46.5,8.25,NE,2600\nShore,33.75,18.5,SW,12",
        "name,lat_deg,lat_min,lon_deg,lon_min,alt\nHill,46,30,8,15,2600\nShore,-33,45,-18,30,12",
        '"LatD","LatM","LatS","NS","LonD","LonM","LonS","EW","City",h_m_alt\n'
        "46,29,60,N,8,15,0,E,Hill,2600\n33,45,0,S,18,30,0,W,Shore,12",
        "name,latd,latm,lats,latNS,longd,longm,longs,longEW,alt\n"
        "Hill,46,30,0,N,8,14,60,E,2600\nShore,33,44,60,S,18,30,0,W,12",
        "name,lat,min,sec,dir,lon,min,sec,dir,alt\nHill,46,30,0,N,8,15,0,E,2600\nShore,33,45,0,S,18,30,0,W,12",
        "name,lat,lat_min,lon,lon_min,alt\nHill,46.5,30,8.25,15,2600\nShore,-33.75,45,-18.5,30,12",
        "name,lat,lon,lat_min,lat_max,alt\nHill,46.5,8.25,40,50,2600\nShore,-33.75,-18.5,-40,0,12",
        "name,Latitude (N/S),Longitude (°W),alt\nHill,46.5N,-8.25,2600\nShore,33.75S,18.5,12",
        "name,Latitude (-S),Longitude (west negative),alt\nHill,46.5,8.25,2600\nShore,-33.75,-18.5,12",
        "name,lat_rad,lon_rad,alt\nHill,0.8115781022,0.1439896633,2600\nShore,-0.5890486225,-0.3228859116,12",
        "names,latitudes,longitudes,heights\nHill,46.5,8.25,2600\nShore,-33.75,-18.5,12",
        "id,gw_name,gwLat,gwlongitude,Height above sea level (km)\n1,Hill,46.5,8.25,2.6\n2,Shore,-33.75,-18.5,.012",
        "town,long_name,lat,lon,alt,unit\nHill,x,46.5,8.25,2.6,km\nShore,y,-33.75,-18.5,12,m",
        "name,lat,lon,alt,minutes,weight_class\nHill,46.5,8.25,2600,9,light\nShore,-33.75,-18.5,12,8,heavy",
        'name,lat/lon,alt\nHill,"46.5, 8.25",2600\nShore,"-33.75, -18.5",12',
        "WKT,name,alt\nPOINT (8.25 46.5),Hill,2600\nPOINT (-18.5 -33.75),Shore,12",
        "NetA,Hill,46.5,8.25,2600\nNetA,Shore,-33.75,-18.5,12",
        "Hill,Land,46.5,8.25,2600\nShore,Land,-33.75,-18.5,12",
        "46.5 8.25 2600 Hill\n-33.75 -18.5 12 Shore",
        '46.5,8.25,"2,600.0",Hill\n-33.75,-18.5,12,Shore',
        "Hill,46.5,N,8.25,E,2600\nShore,33.75,S,18.5,W,12",
        "Hill 46 30 0 N 8 15 0 E 2600\nShore 33 45 0 S 18 30 0 W 12",
    ],
)
def test_every_way_of_writing_columns_gives_the_same_sites(saved, text):
    sites = read_sites(saved(text))
    assert [site.name for site in sites] == ["Hill", "Shore"]
    assert numbers(sites) == pytest.approx(numbers([HILL, SHORE]), abs=1e-7)
    assert [warning for warning in sites.warnings if "no header" not in warning] == []


def test_the_sign_of_zero_degrees_carries_to_the_minutes(saved):
    (site,) = read_sites(saved("name,lat_deg,lat_min,lon_deg,lon_min\nQuito,-0,15,0,-30"))
    assert (site.lat_deg, site.lon_deg) == (-0.25, -0.5)


@pytest.mark.parametrize(
    ("text", "before", "after"),
    [
        ("name,lat,lon,Population 2020\nA,1,2,300", Site("A", 1, 2), Site("A", 1, 2, 0, 300)),
        ("name,lat,lon,wieght\nA,1,2,3", Site("A", 1, 2), Site("A", 1, 2, 0, 3)),
        ("name,lat,lon,up_weight,down_weight\nA,1,2,3,3", Site("A", 1, 2), Site("A", 1, 2, 0, 3)),
        ("name,lat,lon,hgt_ft\nA,1,2,5000", Site("A", 1, 2), Site("A", 1, 2, 1524)),
        ("Observatoire,lat,lon\nA,1,2", Site("site-0", 1, 2), Site("A", 1, 2)),
        ("name,zone,lat,lon\nA,South,1,2", Site("A", 1, 2), Site("A", -1, 2)),
        ("name,lat,,lon,\nA,1,30,2,15", Site("A", 1, 2), Site("A", 1.5, 2.25)),
        ('[{"name": "A", "lat": 1, "lon": 2, "mast": {"height": 9}}]', Site("A", 1, 2), Site("A", 1, 2, 9)),
        ("1.5 2.5 30", Site("site-0", 1.5, 2.5, 30), Site("site-0", 1.5, 2.5, 30)),
    ],
)
def test_a_column_that_could_matter_is_warned_of_with_a_setting_that_works(saved, text, before, after):
    sites = read_sites(saved(text))
    assert list(sites) == [before] and len(sites.warnings) == 1
    setting = tomllib.loads(re.search(r"columns = \{.*?\}", sites.warnings[0])[0])
    sites = read_sites(saved(text), **setting)
    assert list(sites) == [after] and sites.warnings == ()


def test_an_empty_choice_means_no_column(saved):
    sites = read_sites(saved("name,lat,lon,alt,population\nA,1,2,3,4"), {"weight": "", "height": ""})
    assert list(sites) == [Site("A", 1, 2)] and sites.warnings == ()
    assert sites.columns == {"name": "name", "lat": "lat", "lon": "lon"} and sites.unused == ("alt", "population")


DUMP = (
    '1\t"Big" Hill\tHill,Berg\t46.5\t8.25\tP\tCH\t300\n2\t"Shore\t\t-33.75\t-18.5\tP\tZA\t100\n3\tC\t\t1\t2\tH\tCH\t0\n'
)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("8.25,46.5\n-18.5,-33.75", {"lat": 1, "lon": 0}),
        ("Title\neast;north\n8,25;46,5\n-18,5;-33,75", {"lat": 1, "lon": 0}),
        ("Title\neast;north\n8,25;46,5\n-18,5;-33,75", {"lat": "NORTH", "lon": 0}),
        ("lat,lon\n8.25,46.5\n-18.5,-33.75", {"lat": "lon", "lon": "lat"}),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,46.5,8.25\n1,2,-33.75,-18.5", {"lat": "to_lat", "lon": "to_lon"}),
        ('id,at\n1,"8.25, 46.5"\n2,"-18.5, -33.75"', {"lat": "at.1", "lon": "at.0"}),
        ('[{"at": [8.25, 46.5]}, {"at": [-18.5, -33.75]}]', {"lat": "at.1", "lon": "at.0"}),
        ('[{"at": {"e": 8.25, "n": 46.5}}, {"at": {"e": -18.5, "n": -33.75}}]', {"lat": "at.n", "lon": "e"}),
        ("[[8.25, 46.5], [-18.5, -33.75]]", {"lat": 1, "lon": 0}),
    ],
)
def test_the_user_can_say_which_column_is_which(saved, text, columns):
    sites = read_sites({"file": saved(text), "columns": columns})
    assert [(site.lat_deg, site.lon_deg) for site in sites] == [(46.5, 8.25), (-33.75, -18.5)]


def test_a_dump_without_header_or_quoting(saved):
    sites = read_sites(saved(DUMP), {"name": 1, "lat": 3, "lon": 4, "weight": 7}, {"5": "P"})
    assert list(sites) == [Site('"Big" Hill', 46.5, 8.25, 0, 300), Site('"Shore', -33.75, -18.5, 0, 100)]


STATIONS = "name,lat,lon,status,dishes\nA,1,1,Live,8\nB,2,2,planned,8.0\nC,,,cancelled,0\nD,4,4,live,9"
NESTED = json.dumps(
    {
        "networks": [
            {"owner": owner, "stations": [{"id": name, "open": name != "B", "at": {"lat": 1, "lon": 2, "land": land}}]}
            for owner, name, land in [("us", "A", "NO"), ("us", "B", "SE"), ("them", "C", "NO")]
        ]
    }
)


@pytest.mark.parametrize(
    ("text", "where", "names"),
    [
        (STATIONS, {"status": "live"}, "AD"),
        (STATIONS, {"Status": ["live", "planned"], "dishes": 8}, "AB"),
        (STATIONS, {4: "9"}, "D"),
        (NESTED, {"open": True}, "AC"),
        (NESTED, {"land": "NO", "owner": "us"}, "A"),
        (NESTED, {"at": {"land": "SE"}}, "B"),
    ],
)
def test_where_keeps_the_records_that_match(saved, text, where, names):
    assert "".join(site.name for site in read_sites(saved(text), where=where)) == names


@pytest.mark.parametrize(
    ("text", "choices", "message"),
    [
        (STATIONS, {"where": {"state": "live"}}, "'state', which no record has.*'status'"),
        (STATIONS, {"where": {"status": "open"}}, "none has status = 'open'.*'planned'"),
        (STATIONS, {"where": {"status": []}}, "where.status"),
        (STATIONS, {"columns": {"weight": "people"}}, "'people', which no record has.*'dishes'"),
        (STATIONS, {"columns": {"weight": 9}}, "columns.weight is 9"),
        (STATIONS, {"columns": {"lat": "north"}}, "no sites with lat = 'north'"),
        (STATIONS, {"columns": {"latitude": 1}}, "no field"),
        (STATIONS, {"columns": {"lat": -1}}, "position from 0"),
        (STATIONS.replace("C,,", "C,3,"), {}, "line 4"),
        (DUMP, {}, "holds no sites"),
        ("n/a,8.5,30\n46.5,8.5,20\n44.5,9.5,10", {}, "line 1: latitude 'n/a'"),
        ("#DIV/0!,8.5,30\n46.5,8.5,20", {}, "line 1: latitude '#DIV/0!'"),
        ("-119.1,34.4", {}, "swapped"),
        ("7,46.5,8\n3,44.5,9", {}, "holds no sites"),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,3,4", {}, "holds no sites"),
        ("name,lat,NS,lon,EW\nA,-1,N,2,E", {}, "minus sign, but is marked N"),
        ("name,lat,NS,lon,EW\nA,1,N,2,O", {}, "hemisphere of the longitude is 'O'"),
        ("name,lat,lat_min,lon\nA,1.5,10,2", {}, "has a fraction"),
        ("name,lat,lat_min,lon\nA,1,75,2", {}, "from 0 to 60"),
        ("name,lat,lon,alt,alt_unit\nA,1,2,3,fathoms", {}, "unit of height"),
        ("New  York 40.7 -74.0 10\nLa  Paz -16.5 -68.1 9\nParis 48.9 2.4 35", {}, "line 3: 4 values"),
        ('lat,lon,name\n1.5,2.5,"A\n3.5,4.5,B\n', {}, "quote left open"),
    ],
)
def test_every_refusal_gives_the_cause_and_the_way_in(saved, text, choices, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_sites(saved(text), **choices)
    assert "columns" in str(refusal.value)


@pytest.mark.parametrize("text", ["46 8 2600\n47 9 12", "A: 46 8 2600\nB: 47 9 12"])
def test_whole_degrees_before_a_height(saved, text):
    assert numbers(read_sites(saved(text))) == [46, 8, 2600, 1, 47, 9, 12, 1]


def test_a_column_that_counts_the_rows_is_no_latitude(saved):
    assert list(read_sites(saved("1,46.5,8\n2,44.5,9"))) == [Site("1", 46.5, 8), Site("2", 44.5, 9)]


@pytest.mark.parametrize(
    ("name", "choices", "count", "first"),
    [
        ("starlink_gateways_and_pops.json", {"where": {"type": "gateway", "status": "operational"}}, 214, 34.5828),
        ("oneweb_gateways_lon_lat.csv", {"columns": {"lat": 1, "lon": 0}}, 40, 34.402),
        ("cloud_regions.json", {"where": {"provider": "aws"}}, 38, 39.0438),
        ("cloud_regions.json", {}, 267, 39.0438),
    ],
)
def test_real_ground_files(data, name, choices, count, first):
    sites = read_sites(data / "ground" / name, **choices)
    assert (len(sites), sites[0].lat_deg) == (count, first)
