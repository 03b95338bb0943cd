"""No bytes make a reader raise anything but InputError."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constellation import Fleet, InputError, read_orbits, read_pairs, read_sites
from tests.constellation.made import omm_records, omm_text, three_satellites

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
]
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
def damaged(draw):
    content = draw(st.sampled_from(SAMPLES)).encode()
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


def sound_pairs(path):
    return np.isin(read_pairs(path, 3), range(3)).all()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("bytes") / "input"


@settings(max_examples=500)
@given(content=st.binary(max_size=60) | JSON.map(lambda value: json.dumps(value).encode()) | damaged())
def test_a_file_is_read_soundly_or_refused_by_name(path, content):
    path.write_bytes(content)
    for is_sound in (sound_orbits, sound_sites, sound_pairs):
        try:
            assert is_sound(path)
        except InputError as error:
            assert str(path) in str(error)
