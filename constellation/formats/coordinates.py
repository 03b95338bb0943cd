"""Angles and numbers as people write them."""

import math
import re

from constellation.basics.errors import InputError, quoted

_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+")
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
# ISO 6709: signed degrees, minutes and seconds run together, as in +4630+00800, and perhaps a height.
_ISO_6709 = re.compile(
    r"([-+]\d\d)(\d\d)?(\d\d)?(\.\d+)?([-+]\d{3})(\d\d)?(\d\d)?(\.\d+)?([-+]\d+(?:\.\d+)?)?(?:CRS\w+)?/?", re.A
)
_AFTER_LATITUDE = re.compile(r"(?<=[NS]) *(?=\d)")
HEIGHT_WITH_UNIT = re.compile(r"(km|m|ft|feet)$", re.I | re.A)
METRES_PER_UNIT = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}


def parse_angle_deg(text: str, label: str) -> float:
    """A "latitude" or "longitude" such as `-78.47`, `78,47`, `78.47 W` or `69°39′N`."""
    if _DECIMAL.fullmatch(text):  # Nearly all are, and the rest of this is slow.
        return float(text)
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


def is_angle(text: str) -> bool:
    """Whether this is written like a latitude or a longitude, whatever its size."""
    for label in ("latitude", "longitude"):
        try:
            parse_angle_deg(text, label)
        except InputError:
            continue
        return True
    return False


def split_position(text: str) -> list[str]:
    """The numbers in a cell such as `46.5, 8.0`, `POINT (8 46.5)`, `46°30′N 8°E` or `+4630+00800`, in its order."""
    inner = re.sub(r"^POINT ?Z? ?|^geo:", "", text, flags=re.I).strip("()[] ")
    if iso := _ISO_6709.fullmatch(inner):
        *parts, height = iso.groups("")
        angles = [":".join(filter(None, whole)) + fraction for *whole, fraction in (parts[:4], parts[4:])]
        return [*angles, height] if height else angles
    if re.fullmatch(r"[-+]?\d+,\d+ +[-+]?\d+,\d+", inner):  # Decimal commas.
        return inner.split()
    for separator in (";", ", ", ",", "/"):
        if separator in inner:
            return [item.strip() for item in inner.split(separator)]
    ends_in_letter = inner[-1:] in "EW"
    if len(halves := _AFTER_LATITUDE.split(inner.strip())) == 2 and ends_in_letter:
        return halves
    if len(halves := re.split(r" +(?=[EW])", inner)) == 2 and not ends_in_letter:
        return halves
    return inner.split()


def is_position(text: str) -> bool:
    """Whether one cell holds both coordinates, and not one number such as `46,5` or `46 30`."""
    items = split_position(text) if len(text) < 100 else []
    if not 2 <= len(items) <= 3 or not all(map(is_angle, items[:2])):
        return False
    return all(re.search(r"[.,:°NSEW]", item) for item in items[:2]) or bool(re.search(r"\d[,;] |\d[-+]\d{3}$", text))


def with_minutes_deg(degrees: float, minutes: str, seconds: str, label: str) -> float:
    """An angle whose minutes and seconds are written apart. A minus sign on any part is that of the whole."""
    parts = [
        parse_number(text.translate(_LOOK_ALIKES).strip("'\" ") or "0", f"{label} {name}", ".")
        for name, text in (("minutes", minutes), ("seconds", seconds))
    ]
    fraction_deg = abs(parts[0]) / 60 + abs(parts[1]) / 3600
    if not all(abs(part) <= 60 for part in parts):
        raise InputError(f"{label} {degrees:g} {minutes} {seconds} needs minutes and seconds from 0 to 60.")
    if degrees % 1:
        # Some tables give the decimal angle, and its minutes again.
        if abs(abs(degrees) % 1 - fraction_deg) > 1 / 60 and fraction_deg:
            raise InputError(f"{label} {degrees:g} has a fraction, and also {minutes or 0} minutes. Keep one.")
        return degrees
    sign = min(math.copysign(1, part) for part in (degrees, *parts))
    return sign * (abs(degrees) + fraction_deg)


def hemisphere_letter(text: str, label: str) -> str | None:
    """N or S for a "latitude" and E or W for a "longitude", from such text as `S`, `south` or `SW`."""
    letters = _HEMISPHERE_WORDS.sub(lambda word: word[0][0], text.upper()).replace("ERN", "")
    match = re.fullmatch(r"°?([NS])?[ /,-]?([EW])?\.?", letters)
    return match[1 if label == "latitude" else 2] if match else None


def in_hemisphere(angle_deg: float, hemisphere: str, label: str) -> float:
    """An angle whose hemisphere, or sign, is written apart."""
    signs = {"+": "N", "1": "N", "+1": "N", "-": "S", "-1": "S"}
    letter = signs.get(hemisphere.translate(_LOOK_ALIKES)) or hemisphere_letter(hemisphere, label)
    if not letter:
        allowed = "N or S" if label == "latitude" else "E or W"
        raise InputError(f"the hemisphere of the {label} is {quoted(hemisphere)}. Give {allowed}.")
    if angle_deg < 0 and letter in "NE":
        raise InputError(f"{label} {angle_deg:g} has a minus sign, but is marked {hemisphere}. Keep one.")
    return -abs(angle_deg) if letter in "SW" else angle_deg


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
    own = HEIGHT_WITH_UNIT.search(text)
    number = parse_number(text[: own.start()].strip() if own else text, "height", decimal_mark)
    return number * METRES_PER_UNIT[own[1].lower() if own else unit]


def _ambiguous(text: str, label: str) -> InputError:
    return InputError(f"{label} {quoted(text)} could be a fraction or thousands. Write it without grouping.")
