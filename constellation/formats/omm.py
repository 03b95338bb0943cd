"""CCSDS Orbit Mean-Elements Messages as JSON, XML, KVN and CSV, from CelesTrak and Space-Track."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from constellation.basics.errors import InputError, counted, first_few, quoted, stray_lines_warning
from constellation.basics.times import parse_time
from constellation.formats.documents import as_text, json_documents, xml_elements
from constellation.formats.element_set import ElementSet, Reading, gathered
from constellation.formats.epochs import check_epochs
from constellation.formats.tables import DELIMITERS, refuse_spreadsheet_error, rows

_Record = tuple[str, Mapping[str, Any]]  # Its place in the file, and its values by keyword.

_ELEMENTS = (
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
)
_KEYWORDS = {*_ELEMENTS, "CCSDS_OMM_VERS", "OBJECT_NAME", "EPOCH", "NORAD_CAT_ID", "BSTAR"}
_REQUIRED_SETTINGS = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP", "SDP4", "TLE"),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
    "EPHEMERIS_TYPE": ("0", "1", "2", "3", "SGP", "SGP4"),
}
# What a record takes from those around it. An epoch is not among them: a wrapper's may be the time of the download.
_SHARED = {"OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID", "BSTAR", *_REQUIRED_SETTINGS}
# Above any real catalogue number, for records that leave the optional NORAD_CAT_ID out.
_FIRST_MADE_UP_NUMBER = 999_000_001
_KEY_AND_VALUE = re.compile(r"([A-Za-z][\w]*+)\s*=(.*)")


def read_json(text: str, source: str) -> Reading:
    """A list of records, one record, or several of either in a row. Each may be wrapped in others."""
    strays: list[tuple[int, str]] = []
    found = (record for value in json_documents(text, source, strays) for record in _json_records(value, {}))
    records = ((f"record {number}", record) for number, record in enumerate(found, 1))
    return _reading(records, source, strays)


def read_xml(text: str, source: str) -> Reading:
    """One `<omm>`, or an `<ndm>` of many."""
    records = (
        (f"segment {number}", {element.tag: element.text for element in segment.iter()})
        for number, segment in enumerate(xml_elements(text, source, "segment"), 1)
    )
    return _reading(records, source, [])


def read_kvn(text: str, source: str) -> Reading:
    """Lines of `KEYWORD = value`. A keyword that comes again starts the next record."""
    strays: list[tuple[int, str]] = []

    def records() -> Iterator[_Record]:
        first_line = 0
        values = dict[str, str]()
        for number, line in enumerate(map(str.strip, io.StringIO(text)), 1):
            if not line or line.startswith("COMMENT"):
                continue
            if not (pair := _KEY_AND_VALUE.match(line)):
                strays.append((number, line))
                continue
            keyword = pair[1].upper()
            if keyword in _KEYWORDS and keyword in values:
                yield f"record at line {first_line}", values
                values = {}
            first_line = first_line if values else number
            values[keyword] = pair[2]
        yield f"record at line {first_line}", values

    return _reading(records(), source, strays)


def read_csv(text: str, source: str) -> Reading:
    """A header of keywords, then a row a record."""
    beside_keyword = re.search(rf"MEAN_MOTION[\"' ]*([{DELIMITERS}])|([{DELIMITERS}])[\"' ]*MEAN_MOTION", text, re.I)
    delimiter = (beside_keyword[1] or beside_keyword[2]) if beside_keyword else ","
    strays: list[tuple[int, str]] = []

    def records() -> Iterator[_Record]:
        header: list[str] = []
        for number, cells in rows(text, source, delimiter):
            keywords = [cell.upper() for cell in cells]
            if header:
                refuse_spreadsheet_error(cells[0], f"{source} line {number}")
            if "MEAN_MOTION" in keywords:
                header = keywords
            elif not header or sum(map(bool, cells)) < 3 or cells[0].startswith("#"):
                strays.append((number, delimiter.join(cells)))
            elif any(cells[len(header) :]) or len(cells) < len(list(filter(None, header))):
                raise InputError(
                    f"{source} line {number}: {len(cells)} values under a header of {len(header)}. "
                    "If the file was cut short or edited, download it again."
                )
            else:
                yield f"line {number}", dict(zip(header, cells, strict=False))

    return _reading(records(), source, strays)


def _json_records(node: Any, around: Mapping[str, Any], in_list: bool = False) -> Iterator[Mapping[str, Any]]:
    """`around` has the keywords of the records that enclose the node, such as a name above a satellite's history."""
    if isinstance(node, list):
        for item in node:
            yield from _json_records(item, around, in_list=True)
    elif isinstance(node, dict):
        record = _by_keyword(node)
        holders = [] if "MEAN_MOTION" in record else [child for child in record.values() if _has_elements(child)]
        if holders:
            # CCSDS spreads one record over parts, such as metadata and data, that stand side by side.
            beside = [child for child in record.values() if isinstance(child, dict) and not _has_elements(child)]
            parts = (*map(_by_keyword, beside), record)
            known = {key: value for part in parts for key, value in part.items() if key in _SHARED}
            for holder in holders:
                yield from _json_records(holder, {**around, **known})
        elif in_list or record.keys() & _KEYWORDS:  # If it lacks elements, it is refused by its number.
            yield {**around, **record}
        else:
            yield from _json_records([value for value in record.values() if isinstance(value, list)], around)


def _by_keyword(record: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().upper(): value for key, value in record.items()}


def _has_elements(node: Any) -> bool:
    if isinstance(node, dict):
        return "MEAN_MOTION" in _by_keyword(node) or any(map(_has_elements, node.values()))
    return isinstance(node, list) and any(map(_has_elements, node))


def _reading(records: Iterable[_Record], source: str, strays: list[tuple[int, str]]) -> Reading:
    made_up: dict[str, int] = {}
    dragless: list[str] = []
    epochs: list[str] = []

    def sets() -> Iterator[ElementSet]:
        for where, record in records:
            values = {key: text for key, value in record.items() if (text := as_text(value))}
            if "NORAD_CAT_ID" not in values:
                identity = values.get("OBJECT_NAME", where) + values.get("OBJECT_ID", "")
                values["NORAD_CAT_ID"] = str(made_up.setdefault(identity, _FIRST_MADE_UP_NUMBER + len(made_up)))
            if "BSTAR" not in values:
                values["BSTAR"] = "0"
                dragless.append(where)
            yield _element_set(values, f"{source} {where}")
            epochs.append(values["EPOCH"])

    def warnings() -> Iterator[str]:
        yield from stray_lines_warning(source, strays)
        if made_up:
            yield (
                f"{source}: no NORAD_CAT_ID for {counted(len(made_up), 'object')}; "
                f"numbered from {_FIRST_MADE_UP_NUMBER}."
            )
        if dragless:
            yield f"{source}: no BSTAR in {first_few(dragless)}; taken as no drag."

    reading = gathered(sets(), source, warnings())
    return reading._replace(warnings=(*reading.warnings, *check_epochs(reading.sets, epochs, source)))


def _element_set(values: Mapping[str, str], place: str) -> ElementSet:
    for keyword, allowed in _REQUIRED_SETTINGS.items():
        if values.get(keyword, allowed[0]).upper().removesuffix(".0") not in allowed:
            raise InputError(
                f"{place}: {keyword} is {quoted(values[keyword])}, but SGP4 needs {allowed[0]}. "
                "Download general perturbations (GP) elements."
            )
    if missing := [keyword for keyword in ("EPOCH", *_ELEMENTS) if keyword not in values]:
        raise InputError(f"{place}: no {', '.join(missing)}. Every record needs its epoch and six elements.")
    try:
        epoch = parse_time(values["EPOCH"])
    except InputError as error:
        raise InputError(f"{place}: EPOCH: {error} If a spreadsheet has saved the file, download it again.") from None
    number = _number(values, "NORAD_CAT_ID", place)
    if not number.is_integer():
        raise InputError(f"{place}: NORAD_CAT_ID {quoted(values['NORAD_CAT_ID'])} is not a whole number.")
    elements = (_number(values, keyword, place) for keyword in (*_ELEMENTS, "BSTAR"))
    return ElementSet(int(number), values.get("OBJECT_NAME", ""), epoch, *elements).checked(place)


def _number(values: Mapping[str, str], keyword: str, place: str) -> float:
    # No element reaches the thousands, so a comma can only be a decimal comma.
    text = values[keyword].partition("[")[0].replace("−", "-")
    try:
        return float(text if keyword == "NORAD_CAT_ID" else text.replace(",", "."))
    except ValueError:
        raise InputError(f"{place}: {keyword} {quoted(values[keyword])} is not a number. Correct it.") from None
