"""Angles and numbers as people write them."""

import re

from constellation.basics.errors import InputError, quoted

_PART = r"\d+(?:\.\d*)?|\.\d+"
_SEXAGESIMAL = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[-+])? ?(?P<degrees>{_PART}) ?(?:°|DEG|D)?"
    rf"(?:(?<![\d.])[ :]?(?P<minutes>{_PART})|:(?P<colon_minutes>{_PART}))? ?'?"
    rf"(?:(?<![\d.]) ?(?P<seconds>{_PART})|:(?P<colon_seconds>{_PART}))? ?(?:\"|'')? ?(?P<after>[NSEW])?",
    re.A,
)
_LOOK_ALIKES = str.maketrans("−–—‐‑º˚′’‘´″”“,", "-----°°''''\"\"\".")
_HEMISPHERE_WORDS = re.compile(r"NORTH|SOUTH|EAST|WEST")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+(?:{1}\d*)?"
METRES_PER_UNIT = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}


def parse_angle_deg(text: str, label: str) -> float:
    """A "latitude" or "longitude" such as `-78.47`, `78,47`, `78.47 W` or `69°39′N`."""
    tidy = _HEMISPHERE_WORDS.sub(lambda word: word[0][0], " ".join(text.translate(_LOOK_ALIKES).upper().split()))
    if re.fullmatch(rf"[-+]?(?:{_PART})(?:E[-+]?\d+)?", tidy, re.A):
        return float(tidy)
    match = _SEXAGESIMAL.fullmatch(tidy) if len(tidy) < 60 else None
    if not match or (match["before"] and match["after"]):
        raise InputError(f"{label} {quoted(text)} is not an angle. Write it like -33.87, 33.87 S or 33°52′S.")
    minutes, seconds = (float(match[part] or match[f"colon_{part}"] or 0) for part in ("minutes", "seconds"))
    if max(minutes, seconds) >= 60 or (minutes and float(match["degrees"]) % 1):
        raise InputError(f"{label} {quoted(text)} needs whole degrees, and minutes and seconds below 60.")
    hemisphere = match["before"] or match["after"]
    if hemisphere and hemisphere not in ("NS" if label == "latitude" else "EW"):
        raise InputError(
            f"{label} {quoted(text)} is marked {hemisphere}. Are the latitude and longitude columns swapped?"
        )
    if hemisphere and match["sign"] == "-":
        raise InputError(f"{label} {quoted(text)} has both a minus sign and a hemisphere. Keep one.")
    size_deg = float(match["degrees"]) + minutes / 60 + seconds / 3600
    return -size_deg if match["sign"] == "-" or hemisphere in ("S", "W") else size_deg


def parse_number(text: str, label: str, decimal_mark: str | None) -> float:
    """A number that may have thousands separators. `decimal_mark` is the file's, if its angles show it."""
    tidy = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", text.replace("−", "-"))
    if re.fullmatch(_GROUPED.format(",", r"\."), tidy) and (decimal_mark != "," or "." in tidy):
        if decimal_mark is None and re.fullmatch(r"[^,.]+,\d+", tidy):
            raise _ambiguous(text, label)
        tidy = tidy.replace(",", "")
    elif re.fullmatch(_GROUPED.format(r"\.", ","), tidy) and (decimal_mark == "," or "," in tidy):
        if re.fullmatch(r"[^,.]+\.\d+", tidy):
            raise _ambiguous(text, label)
        tidy = tidy.replace(".", "")
    try:
        return float(tidy.replace(",", "."))
    except ValueError:
        raise InputError(f"{label} {quoted(text)} is not a number. Correct it, or leave it empty.") from None


def parse_height_m(text: str, unit: str, decimal_mark: str | None) -> float:
    """A height in the column's unit, unless the value names its own."""
    own = re.search(r"(km|m|ft|feet)$", text, re.I | re.A)
    number = parse_number(text[: own.start()].strip() if own else text, "height", decimal_mark)
    return number * METRES_PER_UNIT[own[1].lower() if own else unit]


def _ambiguous(text: str, label: str) -> InputError:
    return InputError(f"{label} {quoted(text)} could be a fraction or thousands. Write it without grouping.")
