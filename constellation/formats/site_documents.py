"""Sites in GeoJSON, plain JSON and KML."""

import re
from collections.abc import Iterator
from typing import Any

from constellation.basics.errors import InputError, quoted
from constellation.formats.documents import as_text, json_documents, xml_elements
from constellation.formats.site_records import Columns, SiteRecord, recognise

_NESTED_POSITION = ("location", "position", "coordinates", "coords", "geo", "properties")


def read_json(text: str, source: str, strays: list[tuple[int, str]], skipped: list[str]) -> Iterator[SiteRecord]:
    """GeoJSON points, or objects with a latitude and a longitude, wherever in the document they are.

    A title is added to `strays`, and the places of features that are not points to `skipped`.
    """
    for document in json_documents(text, source, strays):
        yield from _walk(document, source, "", "", skipped)


def read_kml(text: str, source: str, skipped: list[str]) -> Iterator[SiteRecord]:
    """Placemarks that are points. The places of the others are added to `skipped`."""
    for number, placemark in enumerate(xml_elements(text, source, "Placemark"), 1):
        points = placemark.findall(".//Point")
        if not points:
            skipped.append(f"placemark {number}")
        for point in points:
            place = f"{source} placemark {number}"
            position = re.sub(r"\s+", " ", point.findtext("coordinates", "")).split(",")
            weight = placemark.findtext(".//Data[@name='weight']/value", "").strip()
            record = SiteRecord(place, placemark.findtext("name", ""), "", "", weight=weight)
            yield _at_position(record, position)


def _walk(node: Any, source: str, path: str, key: str, skipped: list[str]) -> Iterator[SiteRecord]:
    place = f"{source} at {path or 'the top'}"
    if isinstance(node, list):
        yield from _walk_list(node, source, path, skipped)
    elif not isinstance(node, dict):
        return
    elif node.get("type") == "Feature" or "geometry" in node:
        yield from _feature(node.get("geometry"), node.get("properties"), node.get("id"), place, skipped)
    elif node.get("type") in ("Point", "MultiPoint"):
        yield from _feature(node, node, key, place, skipped)
    else:
        columns, values = _fields(node)
        if columns.has_coordinates:
            record = columns.record(place, values)
            yield record._replace(name=record.name or key)
            return
        if {"lat", "lon"} & columns.position.keys():
            raise InputError(f"{place}: only one of latitude and longitude is given. Add the other.")
        for name, child in node.items():
            yield from _walk(child, source, f"{path}.{name[:40]}".lstrip("."), name, skipped)


def _walk_list(items: list[Any], source: str, path: str, skipped: list[str]) -> Iterator[SiteRecord]:
    for index, item in enumerate(items):
        where = f"{path}[{index}]"
        if isinstance(item, list) and 3 <= len(item) <= 5 and list(map(type, item[:3])) == [str, float, float]:
            yield SiteRecord(f"{source} at {where}", *map(as_text, item))
            continue
        before, found = len(skipped), False
        for record in _walk(item, source, where, "", skipped):
            found = True
            yield record
        if not found and isinstance(item, dict) and len(skipped) == before:
            skipped.append(where)


def _fields(node: dict[str, Any]) -> tuple[Columns, list[str]]:
    """An object's plain values, with those of a position that it holds as an object of its own."""
    inner = [node[key] for key in _NESTED_POSITION if isinstance(node.get(key), dict)]
    plain = [pair for part in (node, *inner) for pair in part.items() if not isinstance(pair[1], dict | list)]
    return recognise(key for key, _ in plain), [as_text(value) for _, value in plain]


def _feature(geometry: Any, properties: Any, name: Any, place: str, skipped: list[str]) -> Iterator[SiteRecord]:
    if not isinstance(geometry, dict) or geometry.get("type") not in ("Point", "MultiPoint"):
        skipped.append(place.rpartition(" at ")[2])
        return
    columns, values = _fields(properties if isinstance(properties, dict) else {})
    record = columns.record(place, values)
    record = record._replace(name=record.name or as_text(name))
    coordinates = geometry.get("coordinates")
    several = geometry["type"] == "MultiPoint" and isinstance(coordinates, list)
    for position in coordinates if several and coordinates else [coordinates]:
        yield _at_position(record, position)


def _at_position(record: SiteRecord, position: Any) -> SiteRecord:
    """GeoJSON and KML both give longitude, latitude and an optional height in metres."""
    if not isinstance(position, list) or not 2 <= len(position) <= 4:
        raise InputError(f"{record.place}: the coordinates are {quoted(position)}. Give longitude, latitude.")
    lon, lat, *more = map(as_text, position)
    record = record._replace(lat=lat, lon=lon)
    return record._replace(height=more[0], height_unit="m") if more else record
