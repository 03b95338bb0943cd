"""No bytes make a reader raise anything but InputError."""

import gzip
import io
import json
import zipfile

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from constellation import Fleet, InputError, read_orbits, read_pairs, read_sites, read_tracks
from tests.constellation.made import omm_records, omm_text, three_satellites
from tests.constellation.packed import workbook, zipped

CLEAN = three_satellites()
SAMPLES = [
    CLEAN.to_tle(),
    "\n".join(line[:68] for line in CLEAN.to_tle().splitlines()),
    *(omm_text(omm_records(CLEAN), form) for form in ("json", "csv", "kvn", "xml")),
    "name,lat,lon,height,weight\nA,69°39′N,18.95,10 m,2\nB,-1,2,3,4\n",
    "0,A,1.5,2.5,0\n1,B,3,4,0\n",
    '{"features": [{"properties": {"name": "A"}, "geometry": {"type": "Point", "coordinates": [1, 2]}}]}',
    "<kml><Placemark><name>A</name><Point><coordinates>1,2,3</coordinates></Point></Placemark></kml>",
    "0 1\n1 2\n",
    ',a,b,length\n0,"0",1.0,5.5\n1,1,2,6\n',
    "icao24,callsign,time,lat,lon,alt,weight\n4b,A,1773531000,1.5,2.5,,2\n4b,,2026-03-15T00:00:00Z,1.6,2.5,30,2\n",
    '<gpx><trk><trkpt lat="1" lon="2"><ele>3</ele><time>2026-03-15T00:00:00Z</time></trkpt></trk></gpx>',
    'graph [\n node [ id 0 label "A" Latitude 1.5 Longitude 2.5 ]\n]',
    '[[site]]\nname = "A"\nloc = "1.5, 2.5"\n',
    "# id lat lon Station Name\n1 1.5 2.5 Key West\n2 3.5 4.5 B\n",
    "A B\t+0130+00230\nC\t-0330-00430\n",
    "name,lat,min,NS,lon,min,EW,alt,unit,population\nA,1,30,S,2,15,W,3,km,4\n",
    "1.5 2.5 30\n3.5 4.5 60\n",
    "usual: &u {alt: 5}\nsites:\n  - {<<: *u, name: A, lat: 1, lon: 2}\n  - at:\n      lat: 3\n      lon: 4\n",
    '<a><s lat="1" lon="2"><tag k="name" v="A"/><alt unit="m">3</alt></s><s><lat>3</lat><lon>4</lon></s></a>',
    json.dumps([{"name": "A", "tle": CLEAN.to_tle().splitlines()[1:3]}, {"tle": CLEAN.to_tle()}]),
    "".join(f"K{k}={line}\n" for k, line in enumerate(CLEAN.to_tle().splitlines())),
]
WORKBOOK = workbook({"S": [["name", "lat", "lon", "weight"], ["A", 1, 2.5, "=B2"]]})
PARTS = {
    name: zipfile.ZipFile(io.BytesIO(WORKBOOK)).read(name) for name in zipfile.ZipFile(io.BytesIO(WORKBOOK)).namelist()
}
PACKED = [gzip.compress(SAMPLES[0].encode(), mtime=0), zipped({"a": SAMPLES[0], "b": SAMPLES[6]}), zipped(PARTS)]
AWKWARD = [
    "",
    " ",
    "\n",
    ",",
    '"',
    "-",
    ".",
    "0",
    "9",
    "1e999",
    "nan",
    "null",
    "[",
    "{}",
    "<",
    "\\ud800",
    "²",
    "٣",
]
KEYS = ["lat", "lon", "name", "type", "geometry", "coordinates", "properties", "EPOCH", "MEAN_MOTION"]
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.sampled_from(["Point", "MultiPoint", "Feature", "1"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=4),
    max_leaves=10,
)


@st.composite
def damaged(draw, samples):
    content = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        patch = draw(st.binary(max_size=3) | st.sampled_from(AWKWARD).map(str.encode))
        content = content[:start] + patch + content[start + draw(st.sampled_from([0, 1, 1, 5, 50])) :]
    return content


def sound_orbits(path):
    fleet = Fleet.infer(read_orbits(path), allow_empty=True)
    return json.dumps(fleet.describe(), allow_nan=False, ensure_ascii=False).encode()


def sound_sites(path):
    return all(abs(site.lat_deg) <= 90 and site.name.encode() for site in read_sites(path))


def sound_chosen_sites(path):
    return all(abs(site.lat_deg) <= 90 for site in read_sites(path, {"lat": 1, "lon": 2}, {"0": ["A", 1.5]}))


def sound_tracks(path):
    return all(np.abs(vehicle.lat_deg).max() <= 90 and vehicle.name.encode() for vehicle in read_tracks(path))


def sound_pairs(path):
    return np.isin(read_pairs(path, 3, warn=len), range(3)).all()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("bytes") / "input"


PLAIN = damaged([sample.encode() for sample in SAMPLES])
DAMAGED_WITHIN = st.sampled_from(["xl/workbook.xml", "xl/worksheets/sheet1.xml"]).flatmap(
    lambda name: damaged([PARTS[name]]).map(lambda part: zipped(PARTS | {name: part}))
)


@settings(max_examples=400)
@given(
    content=st.one_of(
        st.binary(max_size=60),
        JSON.flatmap(lambda value: st.sampled_from([json.dumps(value).encode(), yaml.safe_dump(value).encode()])),
        PLAIN,
        PLAIN.map(gzip.compress),
        damaged(PACKED),
        DAMAGED_WITHIN,
    )
)
def test_a_file_is_read_soundly_or_refused_by_name(path, content):
    path.write_bytes(content)
    for is_sound in (sound_orbits, sound_sites, sound_chosen_sites, sound_tracks, sound_pairs):
        try:
            assert is_sound(path)
        except InputError as error:
            assert str(path) in str(error)
