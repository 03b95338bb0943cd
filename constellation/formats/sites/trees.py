"""Sites in a tree: any record with a latitude and a longitude, GeoJSON's points, and KML's."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from constellation.basics.errors import InputError, quoted
from constellation.formats.coordinates import is_position
from constellation.formats.documents import as_text, xml_elements
from constellation.formats.sites.columns import Choices, Columns, Layout, columns_of, has_coordinates
from constellation.formats.sites.headings import AXES, POSITION, may_hold_position, meaning_of
from constellation.formats.sites.records import Record
from constellation.formats.trees import xml_tree

_POSITION_KEY = re.compile(r"(?:geo_?)?(?:loc|pos|coord|point)\w*|geo|geom|geometry|gps|properties|lat_?l\w+", re.I)
_OWN_VALUES = ("properties", "attributes", "tags", "ExtendedData", "SchemaData")
_ROW_FIELDS = ("name", "lat", "lon", "height", "weight")


class _Value(NamedTuple):
    heading: str
    reading: str
    text: str


@dataclass
class _Point:
    path: str
    values: list[_Value]
    key: str = ""
    list_key: str = ""
    around: dict[str, str] = field(default_factory=dict)
    guessed: Choices = ()
    alone: bool = True
    """It is in no list and under no name, so the record around it may be its own."""

    @property
    def layout(self) -> Layout:
        headings = tuple(value.heading for value in self.values)
        return Layout(headings, tuple(value.reading for value in self.values), self.guessed)


class SiteFinder:
    """Finds one file's records. The places of items that were passed over are gathered in `skipped`."""

    def __init__(self, source: str, choices: Choices) -> None:
        self.source = source
        self.choices = choices
        self.skipped: list[str] = []
        self._layouts: dict[Layout, Layout] = {}

    def in_tree(self, tree: Any) -> Iterator[Record]:
        """The records of a JSON, XML, YAML or TOML document, wherever in it they are."""
        for point in self._points(tree, ""):
            yield self._record(f"at {point.path or 'the top'}", point)

    def in_kml(self, text: str) -> Iterator[Record]:
        """The placemarks that are points."""
        for number, placemark in enumerate(xml_elements(text, self.source, "Placemark"), 1):
            place = f"placemark {number}"
            if not (points := placemark.findall(".//Point")):
                self.skipped.append(place)
            # A placemark's description is a page of HTML, and its view has a latitude and an altitude of its own.
            own = {key: value for key, value in xml_tree(placemark).items() if key in ("id", "name", "ExtendedData")}
            for point in points:
                position = re.sub(r"\s+", " ", point.findtext("coordinates", "")).split(",")
                yield self._record(place, _Point(place, self._position(position, place) + _values(own)))

    def _record(self, place: str, point: _Point) -> Record:
        layout = self._layouts.setdefault(point.layout, point.layout)
        texts = [value.text for value in point.values]
        return Record(f"{self.source} {place}", layout, texts, point.key, point.around, point.list_key)

    def _columns(self, point: _Point) -> Columns:
        columns = columns_of(point.layout, self.choices)
        return {slot: column for slot, column in columns.items() if column.position < len(point.values)}

    def _points(self, node: Any, path: str) -> list[_Point]:
        if isinstance(node, list):
            return self._in_list(node, path)
        if not isinstance(node, dict):
            return []
        geometry = node.get("geometry")
        if node.get("type") == "Feature" or (isinstance(geometry, dict) and "coordinates" in geometry):
            return self._of_feature(node, geometry, path)
        if node.get("type") in ("Point", "MultiPoint"):
            return self._of_feature(node, node, path)
        return self._in_record(node, path)

    def _in_list(self, items: list[Any], path: str) -> list[_Point]:
        points = []
        without = []
        for index, item in enumerate(items):
            place = f"{path}[{index}]"
            skipped = len(self.skipped)
            found = self._of_row(item, place) or self._points(item, place)
            if not found and isinstance(item, dict | list) and len(self.skipped) == skipped:
                without.append(place)
            points += found
        if points:
            self.skipped += without
        for point in points:
            point.alone = False
        return points

    def _of_row(self, item: Any, path: str) -> list[_Point]:
        """A list of plain values is a site if it reads name, latitude, longitude, or if `columns` says how."""
        if not isinstance(item, list) or any(isinstance(value, dict | list) for value in item):
            return []
        values = [_Value("", "", as_text(value)) for value in item]
        numbers = [re.fullmatch(r"[-+]?[\d.]+(?:e[-+]?\d+)?", value.text) is not None for value in values]
        usual = 3 <= len(item) <= 5 and isinstance(item[0], str) and numbers[1] and numbers[2]
        usual = usual and (not numbers[0] or isinstance(item[1], float))
        point = _Point(path, values, guessed=tuple(zip(_ROW_FIELDS, range(len(item)), strict=False)) if usual else ())
        return [point] if has_coordinates(self._columns(point)) else []

    def _in_record(self, node: dict[str, Any], path: str) -> list[_Point]:
        children = {
            key: self._points(child, f"{path}.{key[:40]}".lstrip("."))
            for key, child in node.items()
            if isinstance(child, dict | list)
        }
        holders = {key: points for key, points in children.items() if points}
        rest = {key: value for key, value in node.items() if key not in holders}
        own = _Point(path, _values(rest))
        if has_coordinates(self._columns(own)):
            if path or not holders:
                self.skipped += [point.path for points in holders.values() for point in points]
                return [own]
            self.skipped.append("the top")  # A map's center, above its sites.
        if not holders:
            in_one_value = _Point(path, list(map(_marked_if_position, own.values)))
            if has_coordinates(self._columns(in_one_value)):
                return [in_one_value]
            return [own] if self._has_half_a_position(own) else []
        (key, points), *others = holders.items()
        is_record = bool(path) and any(not isinstance(value, dict | list) for value in rest.values())
        if not others and points[0].alone and (is_record or _POSITION_KEY.fullmatch(key)):
            inner = [value._replace(heading=f"{key}.{value.heading}") for value in points[0].values]
            return [_Point(path, own.values + inner)]
        return self._of_collection(own, holders, [key for key in children if _is_like(node, key, holders)])

    def _of_collection(self, own: _Point, holders: dict[str, list[_Point]], without: list[str]) -> list[_Point]:
        """Sites under their names, or lists of sites. Beside a list, a nameless point is a center or a corner."""
        has_list = not all(points[0].alone for points in holders.values())
        around = {value.heading: value.text for value in own.values}
        self.skipped += [f"{own.path}.{key[:40]}".lstrip(".") for key in without]
        found = []
        for key, points in holders.items():
            if points[0].alone and has_list and "name" not in self._columns(points[0]):
                self.skipped.append(points[0].path)
                continue
            for point in points:
                point.key = point.key or (key if point.alone else "")
                # Only lists side by side are told apart by their keys. A lone one is just "points" or "features".
                point.list_key = key if len(holders) > 1 and not point.alone else point.list_key
                point.around = around | point.around if point.around else around
                point.alone = False
            found += points
        return found

    def _has_half_a_position(self, point: _Point) -> bool:
        """Such a record is kept, to be refused by its place unless `where` leaves it out."""
        meanings = (meaning_of(value.reading) for value in point.values if len(value.heading) > 1)
        return any(meaning and meaning.slot in AXES and not meaning.is_loose for meaning in meanings) and all(
            "." not in value.heading for value in point.values
        )

    def _of_feature(self, feature: dict[str, Any], geometry: Any, path: str) -> list[_Point]:
        if not isinstance(geometry, dict) or geometry.get("type", "Point") not in ("Point", "MultiPoint"):
            self.skipped.append(path or "the top")
            return []
        coordinates = geometry.get("coordinates")
        several = geometry.get("type") == "MultiPoint" and isinstance(coordinates, list) and bool(coordinates)
        outer = {key: value for key, value in feature.items() if key not in ("type", "geometry", "coordinates", "bbox")}
        properties = outer.pop("properties", None)
        values = _values(outer | properties if isinstance(properties, dict) else outer)
        return [
            _Point(path, self._position(position, f"at {path or 'the top'}") + values, alone=not several)
            for position in (coordinates if several and coordinates else [coordinates])
        ]

    def _position(self, position: Any, place: str) -> list[_Value]:
        """GeoJSON and KML give longitude, latitude and a height in metres, which is often 0 for want of one."""
        if not isinstance(position, list) or not 2 <= len(position) <= 4:
            raise InputError(
                f"{self.source} {place}: the coordinates are {quoted(position)}. Give longitude, latitude."
            )
        named = zip(("longitude", "latitude", "height"), map(as_text, position), strict=False)
        return [_Value(f"point {name}", name, text) for name, text in named if name != "height" or text.strip("0.")]


def _marked_if_position(value: _Value) -> _Value:
    return value._replace(reading=POSITION) if may_hold_position(value.heading) and is_position(value.text) else value


def _is_like(node: dict[str, Any], key: str, holders: dict[str, list[_Point]]) -> bool:
    """Whether a child without a position has keys in common with a site beside it."""
    child = node[key]
    first, points = next(iter(holders.items()))
    is_site = isinstance(node[first], dict) and points[0].alone
    return key not in holders and is_site and isinstance(child, dict) and bool(child.keys() & node[first].keys())


def _values(node: dict[str, Any], prefix: str = "", reading: str | None = "") -> list[_Value]:
    """Every plain value, under a dotted heading. One that belongs to something else has no reading."""
    values = []
    for key, value in node.items():
        read_as = None if reading is None else f"{reading} {key}".strip()
        if isinstance(value, dict):
            meaning = meaning_of(key)
            inner = reading if key in _OWN_VALUES else read_as if meaning and meaning.slot != "name" else None
            values += _values(value, f"{prefix}{key}.", inner)
        elif not isinstance(value, list):
            values.append(_Value(prefix + key, read_as or "", as_text(value)))
        elif not any(isinstance(item, dict | list) for item in value):
            is_single = meaning_of(key) is not None and len(value) != 1
            values.append(_Value(prefix + key, "" if is_single else read_as or "", ", ".join(map(as_text, value))))
    return values
