"""The points of GPX tracks, as records."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from constellation.basics.errors import InputError, counted
from constellation.formats.documents import is_xml, xml_elements
from constellation.formats.sites.columns import Layout
from constellation.formats.sites.records import NoSitesError, Record

_HEADINGS = ("name", "time", "lat", "lon", "ele", "type")
_LAYOUT = Layout(_HEADINGS, _HEADINGS)
_POINTS = {"trk": "trkpt", "rte": "rtept"}


def is_gpx(text: str) -> bool:
    return is_xml(text) and re.search(r"<(?:\w{1,20}:)?gpx[\s>]", text[:10_000]) is not None


def gpx_records(text: str, source: str, default_name: str, warnings: list[str]) -> Iterator[Record]:
    """Each track is a vehicle, whatever its segments, and so is each route that has times."""
    for root in xml_elements(text, source, None):
        lines = [line for line in root if line.tag in _POINTS]
        timed = [line for line in lines if line.find(f".//{_POINTS[line.tag]}/time") is not None]
        if not timed:
            raise (InputError if lines else NoSitesError)(
                f"{source} has no track whose points have times. Give a recorded track; or, for a planned one, "
                "a route and a speed."
            )
        for number, line in enumerate(timed, 1):
            name = _text(line, "name") or (default_name if len(timed) == 1 else f"{default_name}-{number}")
            kind = _text(line, "type")
            for index, point in enumerate(line.iter(_POINTS[line.tag]), 1):
                position = [point.get("lat", "").strip(), point.get("lon", "").strip(), _text(point, "ele")]
                place = f"{source} track {number} point {index}"
                yield Record(place, _LAYOUT, [name, _text(point, "time"), *position, kind])
        skipped = {"waypoint": len(root.findall("wpt")), "untimed route": len(lines) - len(timed)}
        warnings += [f"{source}: skipped {counted(count, what)}." for what, count in skipped.items() if count]


def _text(element: Element, tag: str) -> str:
    return element.findtext(tag, "").strip()
