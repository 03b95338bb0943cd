"""Tells orbit formats apart by their content."""

import re
from collections.abc import Callable

from constellation.basics.errors import InputError, quoted
from constellation.formats import embedded, omm, tle
from constellation.formats.element_set import Checksums, Reading
from constellation.formats.other_orbits import other_form
from constellation.formats.text import plain_spaces

_Reader = Callable[[str, str], Reading]

_SIGNS: tuple[tuple[str, _Reader], ...] = (
    (r"<(?:\w{1,20}:)?(?:omm|ndm)[\s>]|<!ENTITY", omm.read_xml),
    (r'"(?:MEAN_MOTION|NORAD_CAT_ID) ?"\s*:', omm.read_json),
    (r"(?:MEAN_MOTION|CCSDS_OMM_VERS)[ \t]*=", omm.read_kvn),
    (r"MEAN_MOTION[\"' ]*[,;\t|]|[,;\t|][\"' ]?MEAN_MOTION", omm.read_csv),
)
_SIGN_WITHIN_CHARACTERS = 100_000


class NoOrbitsError(InputError):
    """The text is something other than orbits, as opposed to damaged orbits."""

    is_other_form = False
    """Whether it does describe orbits, but not as mean elements. An ephemeris is one such form."""


def parse_orbits(text: str, source: str, checksums: Checksums = "refuse") -> Reading:
    """The element sets in TLE or OMM text, or the TLEs within other text: at least one."""
    text = plain_spaces(text)
    head = text[:_SIGN_WITHIN_CHARACTERS]
    read_omm = next((reader for sign, reader in _SIGNS if re.search(sign, head, re.I)), None)
    # Space-Track's OMM carries the TLE too, with fewer digits; other lists of TLEs borrow a few of OMM's keywords.
    is_omm = read_omm is not None and "RA_OF_ASC_NODE" in head.upper()
    reading = None if is_omm else embedded.read_embedded(text, source, checksums)
    if reading is None:
        if not is_omm and not embedded.has_tle_line(text) and (form := other_form(head)):
            refusal = NoOrbitsError(f"{source} is {form}")
            refusal.is_other_form = True
            raise refusal
        reading = read_omm(text, source) if read_omm else tle.read_tle(text, source, checksums)
    if not reading.sets:
        raise NoOrbitsError(
            f"{source} holds no satellites: {describe_content(head)}. "
            "Give a TLE or OMM file; if this is a server's error message, download the file again."
        )
    return reading


def describe_content(text: str) -> str:
    """What a text that should have been orbits says instead."""
    if not text.strip():
        return "it is empty"
    begins = f"it begins {quoted(text.strip().partition(chr(10))[0], 120)}"
    title = re.search(r"<title>([^<]{1,200})</title>", text, re.I)
    return f"{begins} and is a web page titled {quoted(title[1])}" if title else begins
