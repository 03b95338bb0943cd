"""Tracks as flight trackers, AIS archives and GPS receivers give them."""

import gzip
import json
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constellation import InputError, is_track_file, read_tracks

START = datetime(2026, 3, 14, 23, 30, tzinfo=UTC)
# The vehicle, minutes from the start, latitude, longitude and height in metres.
FIXES = [
    ("A1", 0, 50.5, 179.5, 0),
    ("A1", 40, 52.25, -178.5, 3048),
    ("B2", 10, -3.5, 7.25, 1524),
    ("B2", 20, -3.75, 7.5, 1524),
]


def written(row, head="", tail="", fixes=FIXES):
    def line(name, minutes, lat, lon, m):
        at = START + timedelta(minutes=minutes)
        values = {"name": name, "at": at, "unix": int(at.timestamp()), "lat": lat, "lon": lon, "m": m}
        return row.format(**values, ft=round(m / 0.3048), local=at + timedelta(hours=2))

    return "\n".join([head, *(line(*fix) for fix in fixes), tail]).strip()


def found(vehicles):
    start = np.datetime64(START.replace(tzinfo=None))
    return [
        (each.name, (time - start) / np.timedelta64(1, "m"), lat, lon, round(height, 6))
        for each in vehicles
        for time, lat, lon, height in zip(each.time, each.lat_deg, each.lon_deg, each.height_m, strict=True)
    ]


PLAIN = "{name},{unix},{lat},{lon},{m}", "name,time,lat,lon,height"


@pytest.mark.parametrize(
    ("row", "head", "options"),
    [
        (*PLAIN, {}),
        (
            "{name},{at:%Y-%m-%dT%H:%M:%S},{lat},{lon},Same Name,,{m}",
            "MMSI,BaseDateTime,LAT,LON,VesselName,CallSign,z",
            {},
        ),
        (
            "{unix},x{name},{lat},{lon},{name}  ,1,{m},5",
            "time,icao24,lat,lon,callsign,baroaltitude,geoaltitude,lastcontact",
            {},
        ),
        ("{name},{unix}000,{lat},{lon},{ft}", "icao24,timestamp_ms,latitude,longitude,altitude_ft", {}),
        ('{unix}.0,{name},"{lat},{lon}",{ft}', "Timestamp,Callsign,Position,Altitude", {"height_unit": "ft"}),
        ("{at:%d/%m/%Y};{at:%H:%M};{name};{lat};{lon};{m} m", "Date;Time (UTC);Vessel;Lat;Lon;Alt", {}),
        ("{name} {local:%Y-%m-%d %H:%M}+02:00 {lat} {lon} {m}", "flight when lat lon alt", {}),
        (
            "{lon},{lat},{at:%Y%m%d%H%M%S},{name},{m}",
            "",
            {"columns": {"lon": 0, "lat": 1, "time": 2, "name": 3, "height": 4}},
        ),
        ('{{"callsign": "{name}", "ts": {unix}, "lat": {lat}, "lon": {lon}, "alt": {m}}}', "", {}),
    ],
    ids=range(9),
)
def test_every_form_gives_the_same_fixes(saved, row, head, options):
    path = saved(gzip.compress(written(row, head).encode()))
    vehicles = read_tracks(path, **options)
    assert found(vehicles) == FIXES and vehicles.warnings == ()
    assert is_track_file({"file": path, **options})


def test_gpx_has_a_vehicle_for_each_track(saved):
    point = '<trkseg><trkpt lat="{lat}" lon="{lon}"><ele>{m}</ele><time>{at:%Y-%m-%dT%H:%M:%SZ}</time></trkpt></trkseg>'
    named = written(point, "<trk><name>A1</name>", "</trk>", FIXES[:2])
    unnamed = written(point, "<trk>", "</trk>", FIXES[2:])
    path = saved(f'<gpx xmlns="urn:gpx"><wpt lat="1" lon="2"/>{named}{unnamed}</gpx>', "trip.gpx")
    vehicles = read_tracks(path)
    assert found(vehicles) == FIXES[:2] + [("trip-2", *fix[1:]) for fix in FIXES[2:]]
    assert len(vehicles.warnings) == 1 and "1 waypoint" in vehicles.warnings[0] and is_track_file(path)


@pytest.mark.parametrize("is_keyed", [True, False])
def test_fixes_may_stand_under_their_vehicle(saved, is_keyed):
    row = '{{"t": {unix}, "lat": {lat}, "lon": {lon}, "alt": {m}}}'
    trails = {
        fixes[0][0]: list(map(json.loads, written(row, fixes=fixes).split("\n"))) for fixes in (FIXES[:2], FIXES[2:])
    }
    tree = trails if is_keyed else [{"callsign": name, "trail": trail} for name, trail in trails.items()]
    assert found(read_tracks(saved(json.dumps(tree)))) == FIXES


@settings(max_examples=15)
@given(rows=st.lists(st.sampled_from(FIXES), max_size=4).flatmap(lambda repeats: st.permutations(FIXES + repeats)))
def test_order_and_repeats_change_nothing_however_the_file_is_cut_up(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("tracks") / "input"
    path.write_text(written(*PLAIN, fixes=rows))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("constellation.formats.tracks.reading._RECORDS_AT_ONCE", 3)
        vehicles = read_tracks(path)
        assert found(read_tracks(path, where={"name": "b2"})) == FIXES[2:]
    assert sorted(found(vehicles)) == FIXES and vehicles.warnings == ()
    assert vehicles[0].name == rows[0][0]


@pytest.mark.parametrize(("north_deg", "is_jump"), [(0.35, False), (0.45, True)])
def test_a_jump_is_named_by_its_row(saved, north_deg, is_jump):
    """A degree is 111.2 km, so these are 2,335 and 3,002 km/h."""
    rows = [("A1", 1, north_deg, 0, 0), ("B2", 0, 60, 60, 0), ("A1", 0, 0, 0, 0)]
    warnings = read_tracks(saved(written(*PLAIN, fixes=rows))).warnings
    assert len(warnings) == is_jump
    assert not is_jump or "line 2: 'A1' jumps 50 km in 60 s from line 4" in warnings[0]


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("A1,1773531000,50.6,179.5,0", "line 6: 'A1' has another position at the same time in line 2"),
        ("A1,1773531060,,,", r"skipped 1 row .*\(line 6\)"),
        ("A1,1773531060,91.00000,181.00000,0", r"skipped 1 row .*\(line 6\)"),
        ("A1,,1,2,0", r"skipped 1 row .*\(line 6\)"),
        (",1773531060,1,2,0", r"skipped 1 row .*\(line 6\)"),
    ],
)
def test_a_row_that_is_left_out_is_named(saved, row, warning):
    vehicles = read_tracks(saved(written(*PLAIN, row)))
    assert found(vehicles) == FIXES and len(vehicles.warnings) == 1 and re.search(warning, vehicles.warnings[0])


@pytest.mark.parametrize("mark", [".", ","])
def test_an_aircraft_is_one_vehicle_through_blank_callsigns_and_heights(saved, mark):
    rows = ["hex;flight;time;lat;lon;alt_baro;weight"]
    rows += [
        f"4b;{name};{1773531000 + s};1{mark}5;2;{ft};3"
        for name, s, ft in [("", 0, "ground"), ("A1", 10, ""), ("A2", 40, 400)]
    ]
    (vehicle,) = read_tracks(saved("\n".join(rows)), height_unit="ft")
    assert (vehicle.name, vehicle.weight) == ("A1", 3)
    assert vehicle.height_m == pytest.approx([0, 30.48, 121.92])


def test_an_mmsi_is_the_same_however_it_was_saved_unless_it_lost_digits(saved):
    rows = ["mmsi;time;lat;lon", "219000123.0;1773531000;1;2", "219,000,123;1773531060;1;2"]
    assert [each.name for each in read_tracks(saved("\n".join(rows)))] == ["219000123"]
    with pytest.raises(InputError, match=r"line 4.*spreadsheet"):
        read_tracks(saved("\n".join([*rows, "2.19E+08;1773531000;1;2"])))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("name,Local time,lat,lon\nA,2026-03-14 10:00,1,2", "taken as UTC"),
        ("name,Time (UTC+2),lat,lon\nA,2026-03-14 10:00,1,2", "taken as UTC"),
        ("name,Local time,lat,lon\nA,2026-03-14 10:00+02:00,1,2", ""),
        ("id,time,lat,lon\n1,1773531000,1,2\n2,1773531060,1,2", "none moves"),
        ("icao24,time,lat,lon,track\n4b,1773531000,1,2,90\n4b,1773531060,1,2,91", ""),
    ],
)
def test_headings_that_could_mislead(saved, text, warning):
    warnings = read_tracks(saved(text)).warnings
    assert len(warnings) == bool(warning) and warning in "".join(warnings)


def test_heights_beyond_an_airliner_s_may_be_in_feet(saved):
    path = saved(written(*PLAIN, "A1,1773534000,52.25,-178.5,35000"))
    assert re.search("line 6.*35,000 m.*height_unit", read_tracks(path).warnings[0])
    assert read_tracks(path, height_unit="ft").warnings == ()


def test_without_names_a_file_is_one_vehicle_and_a_likely_column_is_offered(saved):
    vehicles = read_tracks(saved(written(PLAIN[0], "boat,time,lat,lon,height"), "ferry.csv"))
    assert [each.name for each in vehicles] == ["ferry"] and 'columns = { name = "boat" }' in vehicles.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (written(*PLAIN, "A1,600,1,2,0"), "line 6.*neither a date nor Unix time"),
        (written(*PLAIN, "A1,1.77353E+09,1,2,0"), "line 6.*lost digits"),
        (written(*PLAIN, "A1,03/04/2026 10:00,1,2,0"), "line 6.*either number could be the month"),
        (written(*PLAIN, "A1,1773531060,120,2,0"), "line 6.*swapped"),
        (written(*PLAIN, "A1,1773531060,1,,0"), "line 6.*longitude"),
        (written(*PLAIN, "#N/A,1773531060,1,2,0"), "line 6.*spreadsheet"),
        (written(PLAIN[0]), "no header"),
        ("name,time,lat,lon\nA,1773531060,,", "1 of its 1 row"),
        ("name,lat,lon\nA,1,2", "no column for the time"),
        ('<gpx><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>', "no track whose points have times"),
        ("", "holds no fixes"),
    ],
    ids=range(11),
)
def test_bad_tracks_are_refused_with_place_and_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_tracks(saved(text))


def test_the_number_of_fixes_is_limited(saved, monkeypatch):
    monkeypatch.setattr("constellation.formats.tracks.gathering.MAX_FIXES", 3)
    with pytest.raises(InputError, match="limit of 3 fixes"):
        read_tracks(saved(written(*PLAIN)))
    assert len(read_tracks(saved(written(*PLAIN)), where={"name": "A1"})) == 1


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon,timestamp\nA,1,2,2026-01-01T10:00\nB,3,4,2026-01-01T11:00",
        '<gpx><wpt lat="1" lon="2"><time>2026-01-01T10:00:00Z</time></wpt></gpx>',
        "time,x,y,z\n2026-01-01T10:00,4000.5,5000.5,1\n2026-01-01T10:01,4100.5,4900.5,9",
        "hello",
    ],
)
def test_dated_sites_and_other_files_are_no_tracks(saved, text):
    assert not is_track_file(saved(text))
