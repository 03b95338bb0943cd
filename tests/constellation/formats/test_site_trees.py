"""One reader for JSON, XML and YAML."""

import json

import pytest
import yaml

from constellation import InputError, Site, read_sites

SITES = [Site("Hill", 46.5, 8.25, 2600), Site("NO", -33.75, -18.5, 12)]
PLAIN = [{"name": s.name, "lat": s.lat_deg, "lon": s.lon_deg, "alt": s.height_m} for s in SITES]


def each(template, head="", tail=""):
    return head + "".join(template.format(**record) for record in PLAIN) + tail


def point(record, *more):
    return {"type": "Point", "coordinates": [record["lon"], record["lat"], *more]}


@pytest.mark.parametrize(
    "text",
    [
        yaml.safe_dump({"run": {"step": 1}, "ground": {"stations": PLAIN}}),
        yaml.safe_dump_all(PLAIN),
        each("- {{name: {name}, lat: {lat}, lon: {lon}, alt: {alt}}}\n", "# Ours\n"),
        each("{name}:\n  position:\n    latitude: {lat}\n    longitude: {lon}\n  elevation: {alt}\n"),
        "usual: &usual {alt: 12}\nall:\n- {<<: *usual, name: Hill, lat: 46:30, lon: 8.25, alt: 2600}\n"
        "- {<<: *usual, name: NO, lat: -33.75, lon: -18.5, weight: ~}",
        each('<wpt lat="{lat}" lon="{lon}"><ele>{alt}</ele><name>{name}</name></wpt>', '<gpx xmlns="urn:a">', "</gpx>"),
        each('<s lat="{lat}" lon="{lon}" alt="{alt}">{name}</s>', "<all>", "</all>"),
        each("<{name}><Lat>{lat}</Lat><Lon>{lon}</Lon><Alt>{alt}</Alt></{name}>", "<all>", "</all>"),
        each('<s name="{name}"><at><lat value="{lat}"/><lon value="{lon}"/></at><alt>{alt}</alt></s>', "<a>", "</a>"),
        each('<node lat="{lat}" lon="{lon}"><tag k="name" v="{name}"/><tag k="ele" v="{alt}"/></node>', "<a>", "</a>"),
        each('<s id="{name}" lat="{lat}" lon="{lon}"><alt unit="km">{alt}e-3</alt></s>', "<a>", "</a>"),
        json.dumps([{"name": r["name"], "spot": point(r, r["alt"])} for r in PLAIN]),
        json.dumps([{"geometry": point(r, 0), "properties": {"town": r["name"], "ele": r["alt"]}} for r in PLAIN]),
        json.dumps([{"name": r["name"], "latlng": [r["lat"], r["lon"]], "alt": r["alt"]} for r in PLAIN]),
        json.dumps([{"owner": {"name": "us"}} | r | {"alt": {"value": r["alt"], "unit": "m"}} for r in PLAIN]),
        json.dumps(
            [
                {"attributes": {"NAME": r["name"], "z": r["alt"]}, "geometry": {"x": r["lon"], "y": r["lat"]}}
                for r in PLAIN
            ]
        ),
        each(
            "<Placemark><name>{name}</name><LookAt><altitude>5</altitude></LookAt><ExtendedData><SchemaData>"
            '<SimpleData name="elevation">{alt}</SimpleData></SchemaData></ExtendedData>'
            "<Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark>",
            "<kml>",
            "</kml>",
        ),
    ],
    ids=range(17),
)
def test_any_records_with_a_latitude_and_a_longitude_are_sites(saved, text):
    sites = read_sites(saved(text))
    assert list(sites) == SITES and sites.warnings == ()


@pytest.mark.parametrize(
    ("tree", "skipped"),
    [
        ({"center": {"lat": 0, "lon": 0}, "stations": PLAIN}, "(center)"),
        ({"lat": 0, "lon": 0, "stations": PLAIN}, "(the top)"),
        ([PLAIN[0] | {"dishes": [{"lat": 1, "lon": 2}]}, PLAIN[1]], "([0].dishes[0])"),
        ({"a": PLAIN[0], "b": {"name": "Nowhere"}, "c": PLAIN[1], "about": {"by": "us"}}, "(b)"),
    ],
)
def test_what_is_not_a_site_is_skipped_with_a_warning(saved, tree, skipped):
    sites = read_sites(saved(json.dumps(tree)))
    assert list(sites) == SITES and len(sites.warnings) == 1 and skipped in sites.warnings[0]


@pytest.mark.parametrize(
    "text", ['{"A": {"lat": 1, "lon": 2}, "A": {"lat": 3, "lon": 4}}', "A: {lat: 1, lon: 2}\nA: {lat: 3, lon: 4}"]
)
def test_two_sites_under_one_key_are_both_kept(saved, text):
    assert list(read_sites(saved(text))) == [Site("A", 1, 2), Site("A (2)", 3, 4)]


ALIASES = "a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIASES, "limit of 5,000,000 values"),
        ("a: " + "[" * 100, "nested deeper"),
        ("a: &a [*a]", "no anchor before it"),
        ("sites:\n  - lat: 1\n   lon: 2", "line 3: not valid YAML"),
        ("sites:\n  - lat: 91\n    lon: 2", r"sites\[0\].*latitude 91"),
        ("<a>" * 100, "nested deeper"),
        ("<a><b>", "not valid XML"),
    ],
    ids=range(7),
)
def test_bad_trees_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_sites(saved(text))
