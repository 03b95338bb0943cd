import json

import numpy as np
import pytest
from scipy.spatial import KDTree
from skyfield.api import wgs84

from constellation import InputError, Site, read_sites, spread_sites
from constellation.geometry.earth import geodetic, site_positions_ecef_km

SITES = [Site("Tromsø", 69.65, 18.95), Site("Quito", -0.25, -78.47)]
POINTS = [{"name": site.name, "lat": site.lat_deg, "lon": site.lon_deg} for site in SITES]
FEATURES = [
    {
        "type": "Feature",
        "properties": {"name": s.name},
        "geometry": {"type": "Point", "coordinates": [s.lon_deg, s.lat_deg]},
    }
    for s in SITES
]
PLACEMARKS = "".join(
    f"<Placemark><name>{s.name}</name><Point>"
    f"<coordinates> {s.lon_deg},{s.lat_deg},0\n</coordinates></Point></Placemark>"
    for s in SITES
)


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\nTromsø,69.65,18.95\nQuito,-0.25,-78.47\n",
        "ID\tLng\tStation Name\tLatitude (°N)\n1\t18.95\tTromsø\t69.65\n2\t281.53\tQuito\t−0.25\n",
        'sep=;\nCity;lat_deg;lonDeg\n"Tromsø";69,65;18,95\n;;\nQuito;-0,25;-78,47\n',
        "name,lat,lon\nTromsø,69°39′N,E 18° 57' 0\"\nQuito,-0:15,78.47 W\n",
        "name,lat,lon,elevation (deg)\nTromsø,69 39 00 N,18d57'E,10\nQuito,0.25 South,W78.47,10\n",
        "# name lat lon\nTromsø  69.65   18.95\nQuito   -0.25  -78.47\n",
        "0,Tromsø,69.65,18.95,0\n1,Quito,-0.25,-78.47,0\n",
        "0,Tromsø,69.65,18.95,0,1.0,2.0,3.0\n1,Quito,-0.25,-78.47,0,1.0,2.0,3.0\n",
        "Tromsø,69.65,18.95\nQuito,-0.25,-78.47",
        json.dumps(POINTS),
        json.dumps({"updated": "today", "stations": POINTS}),
        json.dumps({s.name: {"location": {"Latitude": s.lat_deg, "Longitude": s.lon_deg}} for s in SITES}),
        json.dumps([list(point.values()) for point in POINTS]),
        json.dumps({"type": "FeatureCollection", "features": FEATURES}),
        f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{PLACEMARKS}</Folder></kml>',
    ],
)
def test_every_form_gives_the_same_sites(saved, text):
    sites = read_sites(saved(text))
    assert [site.name for site in sites] == ["Tromsø", "Quito"]
    assert site_positions_ecef_km(sites) == pytest.approx(site_positions_ecef_km(SITES), abs=1e-9)
    assert sites.warnings == ()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "Stations, 2026\n\nname,lat,lon\nTromsø,69.65,18.95\n# old\nQuito,-0.25,-78.47\nSource: us",
            "3 stray",
        ),
        (json.dumps([*FEATURES, {"type": "Feature", "geometry": None}]), "1 item without a point"),
        ("Tromsø,69.65,18.95\nQuito,-0.25,-78.47\nTotal,69.4,-59.52", "line 3"),
        (f"```json\n{json.dumps(POINTS)}\n```\n", "line 1"),
        (json.dumps([*POINTS, {"name": "Nowhere"}]), "1 item without a point"),
        (f"<kml>{PLACEMARKS}<Placemark><LineString/></Placemark></kml>", "placemark 3"),
    ],
)
def test_what_is_skipped_is_warned_of(saved, text, warning):
    sites = read_sites(saved(text))
    assert list(sites) == SITES and warning in sites.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon,alt,weight\nA,1.5,2,1524,2000.5",
        'name,lat,lon,Height [ft],weight\nA,1.5,2,"5,000","2,000.5"',
        "name;lat;lon;elevation_km;weight\nA;1,5;2;1,524;2.000,5",
        "A,1.5,2,1524,2000.5",
    ],
)
def test_height_and_weight(saved, text):
    (site,) = read_sites(saved(text))
    assert (site.height_m, site.weight) == pytest.approx((1524, 2000.5))


def test_repeated_names_are_made_unique(saved):
    sites = read_sites(saved("A,1,1\nA,2,2\nA (2),3,3\n"))
    assert [site.name for site in sites] == ["A", "A (3)", "A (2)"]
    assert "'A (3)'" in sites.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lat,lon\nA,1,2\nTokyo,139.7,35.7", "line 3.*latitude 139.7 is outside ±90.*swapped"),
        ("name,lat,lon\nA,18.9 E,69.6 N", "line 2.*swapped"),
        ("name,lat,lon\nA,1,400", "line 2.*longitude is 400"),
        ("name,lat,lon\nA,,2", "line 2: latitude ''"),
        ("name,lat,lon\nA,nan,2", "line 2: latitude 'nan'"),
        ("name,lat,lon\nA,-5 S,2", "both a minus sign"),
        ("name,lat,lon\nA,5°61′,2", "below 60"),
        ("name,lat,lon\nA,69,65,18,95", "line 2: 5 values"),
        ("name,lat,lon,weight\nA,1,2,-1", "weight is -1"),
        ("name;lat;lon;height\nA;1,5;2,5;1.234", "fraction or thousands"),
        ("place,east,north\nA,1,2", "line 1: found no latitude and longitude"),
        ("0,A,,2,0\n1,B,3,4,0", "line 1: latitude ''"),
        ("name,lat,lon\n", "no sites"),
        ("", "no sites"),
        ('[{"name": "A", "lat": 1}]', r"\[0\]: only one of"),
        ('{"type": "Point", "coordinates": [1]}', "Give longitude, latitude"),
        ('<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
    ],
)
def test_bad_files_are_refused_with_place_and_fix(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_sites(saved(text))


def test_the_number_of_sites_is_limited(saved, monkeypatch):
    monkeypatch.setattr("constellation.formats.sites.reading.MAX_SITES", 1)
    with pytest.raises(InputError, match="limit of 1 "):
        read_sites(saved("A,1,1\nB,2,2"))
    with pytest.raises(InputError, match="1,000,000"):
        spread_sites(10**12)


@pytest.mark.parametrize("values", [("", 0, 0), ("A", "1", 0), ("A", 0, np.nan), ("A", 0, 0, 1e9), ("A", True, 0)])
def test_a_site_checks_itself(values):
    with pytest.raises(InputError):
        Site(*values)


@pytest.mark.parametrize("limit_deg", [90, 50])
def test_spread_sites_are_even(limit_deg):
    sites = spread_sites(500, limit_deg)
    sin_lat = np.sin(np.radians([site.lat_deg for site in sites])) / np.sin(np.radians(limit_deg))
    assert np.histogram(sin_lat, bins=10, range=(-1, 1))[0].tolist() == [50] * 10
    position_km = site_positions_ecef_km(sites)
    nearest_km = KDTree(position_km).query(position_km, k=2)[0][:, 1]
    assert nearest_km.max() < 1.5 * nearest_km.min()


def test_positions_agree_with_skyfield_and_invert():
    sites = [Site("pole", 90, 0, 2800), Site("south", -33.9, 151.2, -50), Site("high", 45, -179, 99_000)]
    position_km = site_positions_ecef_km(sites)
    truth_km = [wgs84.latlon(site.lat_deg, site.lon_deg, site.height_m).itrs_xyz.km for site in sites]
    assert position_km == pytest.approx(np.array(truth_km), abs=1e-6)
    expected = [[site.lat_deg, site.lon_deg, site.height_m / 1000] for site in sites]
    assert np.column_stack(geodetic(position_km)) == pytest.approx(np.array(expected), abs=1e-6)
