"""Tells orbit formats apart by their content."""

import re
from collections.abc import Callable

from constellation.basics.errors import InputError, quoted
from constellation.elements.catalogue import Catalogue
from constellation.formats import omm, tle
from constellation.formats.text import plain_spaces

_Reader = Callable[[str, str], Catalogue]

_SIGNS: tuple[tuple[str, _Reader], ...] = (
    (r"<(?:\w{1,20}:)?(?:omm|ndm)[\s>]|<!ENTITY", omm.read_xml),
    (r'"(?:MEAN_MOTION|NORAD_CAT_ID) ?"\s*:', omm.read_json),
    (r"(?:MEAN_MOTION|CCSDS_OMM_VERS)[ \t]*=", omm.read_kvn),
    (r"MEAN_MOTION[\"' ]*[,;\t|]|[,;\t|][\"' ]?MEAN_MOTION", omm.read_csv),
)
_SIGN_WITHIN_CHARACTERS = 100_000


class NoOrbitsError(InputError):
    """The text is something other than orbits, as opposed to damaged orbits."""


def parse_orbits(text: str, source: str) -> Catalogue:
    """The element sets in TLE or OMM text: at least one."""
    text = plain_spaces(text)
    head = text[:_SIGN_WITHIN_CHARACTERS]
    reader = next((reader for sign, reader in _SIGNS if re.search(sign, head, re.I)), tle.read_tle)
    catalogue = reader(text, source)
    if not len(catalogue):
        raise NoOrbitsError(
            f"{source} holds no satellites: {describe_content(head)}. "
            "Give a TLE or OMM file; if this is a server's error message, download the file again."
        )
    return catalogue


def describe_content(text: str) -> str:
    """What a text that should have been orbits says instead."""
    if not text.strip():
        return "it is empty"
    begins = f"it begins {quoted(text.strip().partition(chr(10))[0], 120)}"
    title = re.search(r"<title>([^<]{1,200})</title>", text, re.I)
    return f"{begins} and is a web page titled {quoted(title[1])}" if title else begins
