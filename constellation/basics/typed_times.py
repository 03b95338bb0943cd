"""Dates and times as people type them. What could mean two things is refused."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone

_MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_MONTH_NUMBERS = {name[:end]: k for k, name in enumerate(_MONTHS.split(), 1) for end in (3, 4, len(name))}
_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? )?"
_YEAR = r"(?P<year>\d{4})"
_DAY = r"(?P<day>\d\d?)(?:ST|ND|RD|TH)?"
_MONTH_NAME = r"(?P<month>[A-Z]{3,9})\.?"
_DATES = [
    re.compile(rf"{_WEEKDAY}{form}(?!\d)", re.A)
    for form in (
        rf"{_YEAR}(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark){_DAY}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_YEAR}-(?P<ordinal>\d{{3}})",
        r"(?P<week>\d{4}-?W\d\d(?:-?\d)?)",
        rf"{_DAY}\.?[- /]?{_MONTH_NAME},?[- /]?{_YEAR}",
        rf"{_MONTH_NAME} {_DAY},? {_YEAR}",
        rf"{_YEAR}[- /]{_MONTH_NAME}[- /]{_DAY}",
        rf"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)(?P=mark){_YEAR}",
    )
]
_CLOCK = re.compile(
    r"(?: ?T ?|_|,? (?:AT )?)(?P<hour>\d\d?(?!\d)|\d\d(?=\d\d))"
    r"(?:(?P<colon>:?)(?P<minute>\d\d)(?:(?P=colon)(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r"(?: ?(?P<half>[AP])\.?M\.?)?(?![\d:.,])",
    re.A,
)
_ZONE = re.compile(
    r" ?\(?(?P<name>Z|UTC?|GMT)? ?(?:(?P<sign>[-+])(?P<hours>\d\d?)(?:(?::|(?<=\d\d))(?P<minutes>[0-5]\d))?)?\)?"
    r"(?: ?(?:Z|UTC|GMT))?",
    re.A,
)
_WIDEST_OFFSET = timedelta(hours=14)


class UnclearTimeError(ValueError):
    """The message is the cause and the fix."""


def from_text(text: str) -> datetime:
    """The moment that the text names, with its zone. Raises a plain ValueError if it is no time at all."""
    text = " ".join(text.replace("−", "-").replace("–", "-").upper().split())
    if text == "NOW":
        return datetime.now(UTC)
    day = next(filter(None, (form.match(text) for form in _DATES)), None)
    if day is None:
        raise ValueError("no date")
    clock = _CLOCK.match(text, day.end())
    zone = _zone(text[(clock or day).end() :], clock)
    return datetime.combine(_date(day.groupdict()), time(), zone) + (_since_midnight(clock) if clock else timedelta())


def _date(parts: dict[str, str]) -> date:
    if "week" in parts:
        return date.fromisoformat(parts["week"])
    year = int(parts["year"])
    if "ordinal" in parts:
        day = date(year, 1, 1) + timedelta(int(parts["ordinal"]) - 1)
        if day.year != year:
            raise ValueError("no such day of the year")
        return day
    if "first" in parts:
        low, high = sorted((int(parts["first"]), int(parts["second"])))
        if low < high <= 12:
            raise UnclearTimeError("either number could be the month. Write it like 2026-07-23 (year, month, day).")
        return date(year, low, high)
    return date(year, _MONTH_NUMBERS.get(parts["month"]) or int(parts["month"]), int(parts["day"]))


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("no such hour")
        hour = hour % 12 + (12 if clock["half"] == "P" else 0)
    if second == 60 and minute % 15 == 14:  # Every zone is a whole number of quarter hours from UTC.
        raise UnclearTimeError("it is a leap second, and those are not counted. Give the second before or after it.")
    microseconds = int((clock["fraction"] or "")[:6].ljust(6, "0"))
    since = timedelta(hours=hour, minutes=minute, seconds=second, microseconds=microseconds)
    if max(minute, second) > 59 or since > timedelta(days=1):
        raise ValueError("no such time of day")
    return since


def _zone(text: str, clock: re.Match[str] | None) -> timezone:
    zone = _ZONE.fullmatch(text)
    if zone is None:
        if re.match(r"[ T]\d\d?(?::\d\d)?[.,]\d", text):
            raise UnclearTimeError("only seconds take a fraction. Put colons between the parts, as in 12:30:00.")
        if re.fullmatch(" [A-Z/_]{2,40}", text):
            raise UnclearTimeError("a zone's name is not read. Give its offset, as in 12:00+02:00 or 12:00 UTC+2.")
        raise ValueError("no time of day")
    if not zone["sign"]:
        return UTC
    if not zone["name"] and not (clock and (clock["minute"] or zone["minutes"] or zone["sign"] == "+")):
        raise UnclearTimeError("its end could be a time of day or a zone. Write it like 2026-07-23T00:00+02:00.")
    offset = timedelta(hours=int(zone["hours"]), minutes=int(zone["minutes"] or 0))
    if offset > _WIDEST_OFFSET:
        raise ValueError("no such zone")
    return timezone(-offset if zone["sign"] == "-" else offset)
