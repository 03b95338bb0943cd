"""Files that describe orbits, but not by the mean elements that SGP4 needs. A refusal names their kind."""

import re

_GIVE_ELEMENTS = "Give a TLE or OMM file of the same satellites, or for a design, constellation.walker."
_X_Y_Z = r"[\s\S]{1,80}?".join(
    rf"(?<![a-z])(?:r|pos|position|ecef|eci|teme)?{axis}(?:km|m)?(?![a-z])" for axis in "xyz"
)
_INCLINATION = r"incl|(?<![a-z])(?:inc|i)(?![a-z])"
# What it is; the signs, which must all be there; and what to give instead. The surest come first.
_FORMS = (
    (
        "a CCSDS ephemeris (OEM): positions at a list of times",
        [r"CCSDS_OEM_VERS|<(?:\w{1,20}:)?oem[\s>]"],
        _GIVE_ELEMENTS,
    ),
    ("a CCSDS state vector (OPM)", [r"CCSDS_OPM_VERS|<(?:\w{1,20}:)?opm[\s>]"], _GIVE_ELEMENTS),
    (
        "an ephemeris: positions at a list of times",  # SP3, STK, SpaceX's, laser ranging's CPF, and JPL Horizons'.
        [r"\A#[a-d][PV]\d{4}|BEGIN Ephemeris|^ephemeris_start:|\AH1 CPF|^\$\$SOE"],
        _GIVE_ELEMENTS,
    ),
    (
        "the design of a shell, in another program's settings",
        [
            r"per[_ ]?(?:plane|orb)|(?:num|number|no|n)[_ ]?(?:of[_ ]?)?(?:orb|plane)"
            r"|(?<![a-z])(?:planes|orbits)\"? *[=:,;\t]",
            r"incl",
            r"alt|height|semi.?major|mean.?motion",
        ],
        "Give its figures under [constellation], as walker = { planes = …, per_plane = …, phasing = …, "
        "altitude_km = …, inclination_deg = … }; see constellation.walker. Real satellites need a TLE or OMM file.",
    ),
    (
        "a list of Keplerian elements",
        [
            r"semi.?major|(?<![a-z])(?:sma|a|alt|altitude|ecc|eccentricity)(?![a-z])",
            _INCLINATION,
            r"raan|ascending.?node|right.?asc|omega",
        ],
        f"Read as mean elements they would be kilometres off. {_GIVE_ELEMENTS}",
    ),
    ("a list of positions, as x, y and z", [_X_Y_Z, r"\d{4}\.?\d*[\s,;|\"]"], _GIVE_ELEMENTS),
)
_HEAD_CHARACTERS = 5_000


def other_form(text: str) -> str | None:
    """What the text is and what to give instead, to follow "FILE is"; or None if it is of no known kind."""
    head = text[:_HEAD_CHARACTERS]
    if re.search("<html|<!doctype html", head, re.I):  # An error page's scripts have any words in them.
        return None
    for what, signs, instead in _FORMS:
        if all(re.search(sign, head, re.I | re.M) for sign in signs):
            return f"{what}, and not the mean elements that SGP4 needs. {instead}"
    return None
