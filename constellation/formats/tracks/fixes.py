"""Records as arrays of fixes. A day's archive has millions, so plain columns are converted whole."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from constellation.basics.errors import InputError
from constellation.basics.places import Site
from constellation.formats.coordinates import METRES_PER_UNIT
from constellation.formats.sites.columns import Column, Columns
from constellation.formats.sites.headings import AXES
from constellation.formats.sites.records import NO_VALUE, Record
from constellation.formats.tracks.times import fix_time, plain_times

ON_THE_GROUND = "ground"  # What ADS-B decoders give as the height of an aircraft that is taxiing.


class Fixes(NamedTuple):
    """One entry for each record. A height or a weight that it leaves out is NaN."""

    time: np.ndarray
    lat_deg: np.ndarray
    lon_deg: np.ndarray
    height_m: np.ndarray
    weight: np.ndarray


def cells_of(records: Sequence[Record], column: Column | None) -> list[str]:
    """A column's text in each record, which is empty where there is no such column."""
    if column is None:
        return [""] * len(records)
    if column.item is None:
        at = column.position
        return [values[at] if at < len(values := record.values) else "" for record in records]
    return [column.value(record.values) for record in records]


def read_fixes(records: Sequence[Record], columns: Columns, decimal_mark: str | None, height_unit: str) -> Fixes:
    """The checked numbers of records that share these columns. Errors name the record's place."""
    numbers = _plain_numbers(records, columns, height_unit) if decimal_mark != "," else None
    if numbers is None:
        numbers = np.array([_numbers(record, columns, decimal_mark, height_unit) for record in records]).T
    return Fixes(_times(records, columns), *numbers)


def _plain_numbers(records: Sequence[Record], columns: Columns, height_unit: str) -> np.ndarray | None:
    """None unless every value is a bare number in range, which `_numbers` would read just the same."""
    has_parts = any(slot.startswith(("lat_", "lon_", "height_")) for slot in columns)
    if has_parts or any(columns[axis].unit for axis in AXES):
        return None
    try:
        lat_deg, lon_deg = (np.array(cells_of(records, columns[axis]), float) for axis in AXES)
        heights = ["0" if cell == ON_THE_GROUND else cell or "nan" for cell in cells_of(records, columns.get("height"))]
        unit = (columns["height"].unit if "height" in columns else "") or height_unit or "m"
        height_m = np.array(heights, float) * METRES_PER_UNIT[unit]
        weight = np.array([cell or "nan" for cell in cells_of(records, columns.get("weight"))], float)
        # If the least and the greatest of each would do for a site, so would all.
        for extreme in (np.min, np.max):
            optional = (float(extreme(np.where(np.isnan(each), 0, each))) for each in (height_m, weight))
            Site("fix", float(extreme(lat_deg)), float(extreme(lon_deg)), *optional)
    except ValueError:
        return None
    return np.array([lat_deg, lon_deg, height_m, weight])


def _numbers(record: Record, columns: Columns, decimal_mark: str | None, height_unit: str) -> list[float]:
    texts = {
        slot: columns[slot].value(record.values).lower() if slot in columns else "" for slot in ("height", "weight")
    }
    unread = [slot for slot, text in texts.items() if text in NO_VALUE or (slot, text) == ("height", ON_THE_GROUND)]
    given = {slot: column for slot, column in columns.items() if slot not in unread}
    site = record.to_site(given, "fix", decimal_mark, height_unit)
    height_m = np.nan if texts["height"] in NO_VALUE else site.height_m
    return [site.lat_deg, site.lon_deg, height_m, np.nan if texts["weight"] in NO_VALUE else site.weight]


def _times(records: Sequence[Record], columns: Columns) -> np.ndarray:
    texts = cells_of(records, columns["time"])
    if "date" in columns:
        dates = cells_of(records, columns["date"])
        # A time of day has its first colon early. Any other time is whole, and the date only repeats it.
        texts = [f"{date} {text}" if ":" in text[:3] else text for date, text in zip(dates, texts, strict=True)]
    distinct = list(dict.fromkeys(texts))  # Many vehicles report in the same second.
    times = plain_times(distinct)
    if times is None:
        times = np.empty(len(distinct), "datetime64[us]")
        for index, text in enumerate(distinct):
            try:
                times[index] = fix_time(text)
            except InputError as error:
                raise InputError(f"{records[texts.index(text)].place}: {error}") from None
    index_of = {text: index for index, text in enumerate(distinct)}
    return times[[index_of[text] for text in texts]]
