"""`where`: keeping the records that have given values."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from constellation.basics.errors import InputError, first_few, quoted
from constellation.formats.sites.columns import Label, find_column
from constellation.formats.sites.records import Record


class Filter:
    """Keeps the records with, for each key, its value or one of its list: text in any case, numbers by size.

    A long file may be given to `kept` part by part. `check` then refuses a key or a value that none of it had.
    """

    def __init__(self, where: Mapping[Any, Any] | None, source: str, noun: str) -> None:
        if not isinstance(where, Mapping | None):
            raise InputError(f'{source}: where is {quoted(where)}. Give a table such as {{ status = "operational" }}.')
        self._source = source
        self._noun = noun
        self._conditions = _conditions(where or {}, source)
        self._unknown = list(self._conditions)
        self._columns_there = ""
        self._seen = {label: Counter[str]() for label in self._conditions}
        self._matched: set[Label] = set()

    def kept(self, records: list[Record]) -> list[Record]:
        self._columns_there = self._columns_there or columns_there(records)
        self._unknown = [label for label in self._unknown if all(_value(each, label) is None for each in records)]
        for label, wanted in self._conditions.items():
            values = [_value(record, label) or "" for record in records]
            allowed = set(map(_comparable, wanted))
            matches = {value for value in set(values) if _comparable(value) in allowed}
            records = [record for record, value in zip(records, values, strict=True) if value in matches]
            if records:
                self._matched.add(label)
            elif label not in self._matched:
                self._seen[label].update(values)
        return records

    def check(self) -> None:
        for label in self._unknown:
            raise InputError(f"{self._source}: where names {label!r}, which no record has. {self._columns_there}")
        for label, wanted in self._conditions.items():
            if label not in self._matched:
                seen = [quoted(value, 30) for value, _ in self._seen[label].most_common()]
                raise InputError(
                    f"{self._source}: where leaves no {self._noun}, for none has {label} = "
                    f"{' or '.join(map(quoted, wanted))}. The values are {first_few(seen, 8)}."
                )


def columns_there(records: Sequence[Record]) -> str:
    """A sentence that lists what a user may name."""
    headings = list(dict.fromkeys(heading for record in records[:100] for heading in record.layout.headings if heading))
    if headings:
        return f"The columns are {first_few([quoted(heading, 40) for heading in headings], 20)}."
    return f"There is no header, so give a position from 0 to {len(records[0].values) - 1}."


def _conditions(where: Mapping[Any, Any], source: str, prefix: str = "") -> dict[Label, list[Any]]:
    """TOML reads the key location.country as a table within the table."""
    conditions: dict[Label, list[Any]] = {}
    for key, value in where.items():
        if isinstance(value, Mapping):
            conditions |= _conditions(value, source, f"{prefix}{key}.")
            continue
        wanted = list(value) if isinstance(value, list | tuple | set | frozenset) else [value]
        if not wanted or any(isinstance(each, Mapping | list) for each in wanted):
            raise InputError(f"{source}: where.{key} is {quoted(value)}. Give a value, or a list of values.")
        conditions[f"{prefix}{key}"] = wanted
    return conditions


def _value(record: Record, label: Label) -> str | None:
    """The record's own value, or else that of what encloses it."""
    column = find_column(record.layout.headings, label)
    if column and column.position < len(record.values):
        return column.value(record.values)
    column = find_column(tuple(record.around), label)
    return column.value(list(record.around.values())) if column and column.position < len(record.around) else None


def _comparable(value: Any) -> str | float:
    text = "" if value is None else str(value).strip().casefold()
    try:
        return float(text) if text[-1:].isdigit() else text
    except ValueError:
        return text
