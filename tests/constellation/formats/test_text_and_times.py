import pickle
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from constellation import InputError
from constellation.basics.times import parse_time, parse_times
from constellation.formats.text import read_text

TEXT = "name = 'Tromsø'\nsecond line\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_any_unicode_and_line_end_gives_the_same_text(saved, encoding, line_end):
    assert read_text(saved(TEXT.replace("\n", line_end).encode(encoding))) == (TEXT, ())


def test_a_code_page_is_read_with_a_warning(saved):
    text, (warning,) = read_text(saved(TEXT.encode("cp1252")))
    assert text == TEXT
    assert "line 1" in warning and "Windows-1252" in warning


def test_one_stray_byte_leaves_the_rest_as_it_is(saved):
    assert read_text(saved(TEXT.encode() + b"\xe9"))[0] == TEXT + "é"


def test_the_number_of_lines_is_limited(saved, monkeypatch):
    monkeypatch.setattr("constellation.formats.text.MAX_LINES", 1)
    with pytest.raises(InputError, match="limit of 1 lines"):
        read_text(saved(TEXT))


def test_xml_says_its_own_code_page(saved):
    text = '<?xml version="1.0" encoding="windows-1251"?><name>Москва</name>'
    assert read_text(saved(text.encode("cp1251"))) == (text, ())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04abc", "zip"),
        (b"\x1f\x8babc", "gzip"),
        (b"some\x00binary bytes", "binary"),
        (b"\xff\xfea", "UTF-16"),
    ],
)
def test_what_is_not_text_is_refused_by_kind(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(content))


def test_missing_large_and_folder_are_refused(saved, tmp_path):
    for path, cause in [
        (tmp_path / "absent", "no such file"),
        (tmp_path, "folder"),
        (saved("x" * 11), "limit"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(path, max_bytes=10)


def test_the_error_survives_pickling():
    error = pickle.loads(pickle.dumps(InputError("a.tle line 3: wrong")))
    assert isinstance(error, InputError) and str(error) == "a.tle line 3: wrong"


@pytest.mark.parametrize(
    "time",
    [
        "2026-07-23T12:00Z",
        "2026-07-23 12:00:00",
        "2026-07-23t14:00+02:00",
        "2026/07/23 12:00 UTC",
        "2026-204T12:00:00.000",
        "20260723T120000Z",
        "2026-W30-4T12",
        "2026-7-23 9:00 UTC-3",
        "23 Jul 2026 14:00 UTC+2",
        "Thu, 23 July 2026 12:00:00 GMT",
        "July 23rd, 2026 at 5:30 pm +0530",
        "23-JUL-2026 12:00",
        "23.07.2026 12:00",
        "7/23/2026 12:00 PM",
        "2026-07-22 24:00 -12:00",
        "2026-07-23 UTC-12",
        datetime(2026, 7, 23, 12),
        datetime(2026, 7, 23, 5, tzinfo=timezone(timedelta(hours=-7))),
        np.datetime64("2026-07-23T12:00", "ns"),
    ],
)
def test_times_become_utc_microseconds(time):
    parsed = parse_time(time)
    assert parsed == np.datetime64("2026-07-23T12:00") and parsed.dtype == "datetime64[us]"


def test_now_is_utc():
    before = parse_time(datetime.now(UTC))
    assert before <= parse_time("now") <= parse_time(datetime.now(UTC))


@pytest.mark.parametrize("time", ["soon", "01/02/2026", "2026-366", "1900-01-01", 5, None, np.datetime64("NaT")])
def test_what_is_no_time_is_refused(time):
    with pytest.raises(InputError):
        parse_times(time)


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        ("2026-07-23 12.30", "colons"),
        ("2026-07-23T12:30.5", "colons"),
        ("2026-07-23+02:00", "time of day or a zone"),
        ("2026-07-23-05:00", "time of day or a zone"),
        ("2026-07-23 12-10", "time of day or a zone"),
        ("2016-12-31T23:59:60Z", "leap second"),
        ("2017-01-01T05:29:60+05:30", "leap second"),
        ("3/7/2026", "either number"),
        ("2026-07-23 12:00 IST", "offset"),
        ("2026-07-23 13:00 PM", "not a time"),
        ("2026-07-23 12:00+25", "not a time"),
        ("2026-07-23 930", "not a time"),
        ("2026-07-23.5", "not a time"),
    ],
)
def test_an_unclear_time_is_refused_with_its_cause(time, cause):
    with pytest.raises(InputError, match=cause):
        parse_time(time)


@given(
    moment=st.datetimes(datetime(1958, 1, 1), datetime(2199, 1, 1)),
    quarters=st.integers(-48, 56),
    form=st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f%z", "%d %b %Y %I:%M:%S.%f %p %z", "%Y-%j %H%M%S,%f UTC%z"]),
)
def test_what_python_writes_is_read_back(moment, quarters, form):
    offset = timedelta(minutes=15 * quarters)
    assert parse_time(moment.replace(tzinfo=timezone(offset)).strftime(form)) == np.datetime64(moment - offset)


def test_a_path_whose_backslashes_became_escapes_gets_a_hint():
    with pytest.raises(InputError, match=r"'data\\new.tle'.*backslash"):
        read_text("data\new.tle")
