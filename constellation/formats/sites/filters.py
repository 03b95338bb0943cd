"""`where`: keeping the records that have given values."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from constellation.basics.errors import InputError, first_few, quoted
from constellation.formats.sites.columns import Label, find_column
from constellation.formats.sites.records import Record


def matching(records: list[Record], where: Mapping[Any, Any] | None, source: str) -> list[Record]:
    """The records with, for each key, its value or one of its list: text in any case, numbers by size."""
    if not isinstance(where, Mapping | None):
        raise InputError(f'{source}: where is {quoted(where)}. Give a table such as {{ status = "operational" }}.')
    conditions = _conditions(where or {}, source)
    for label in conditions:
        if all(_value(record, label) is None for record in records):
            raise InputError(f"{source}: where names {label!r}, which no record has. {columns_there(records)}")
    for label, wanted in conditions.items():
        values = [_value(record, label) or "" for record in records]
        allowed = set(map(_comparable, wanted))
        records = [record for record, value in zip(records, values, strict=True) if _comparable(value) in allowed]
        if not records:
            seen = [quoted(value, 30) for value, _ in Counter(values).most_common()]
            raise InputError(
                f"{source}: where leaves no site, for none has {label} = {' or '.join(map(quoted, wanted))}. "
                f"The values are {first_few(seen, 8)}."
            )
    return records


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
