"""The sheets of an .xlsx workbook, as lines of CSV."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from constellation.basics.errors import InputError

_MOST_ROWS = 1_048_576  # Of any sheet that Excel can hold.
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >]")


def sheet_lines(parts: Mapping[str, bytes], source: str) -> Iterator[tuple[str, str]]:
    """Each sheet's title with each of its rows, from the workbook's unpacked parts. Row n is line n."""
    try:
        saved = _load(parts, data_only=True)
        written = _load(parts, data_only=False) if any(map(_FORMULA.search, parts.values())) else None
        for sheet in saved.worksheets:
            rows = _rows(sheet)
            if written:
                rows = map(_with_unsaved_formulas, rows, _rows(written[sheet.title]))
            for number, row in enumerate(rows, 1):
                if number > _MOST_ROWS:
                    raise ValueError("a sheet has too many rows")
                yield from ((sheet.title, piece) for piece in _csv_pieces(row))
    except MemoryError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes its parsers raise.
        raise InputError(
            f"{source} is not a readable .xlsx workbook ({str(error)[:100]}). Save it again, or as CSV."
        ) from None


def _load(parts: Mapping[str, bytes], data_only: bool) -> Any:
    """openpyxl is given only what has been unpacked within the limit."""
    import openpyxl

    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    with warnings.catch_warnings(action="ignore"):  # They are about styles.
        return openpyxl.load_workbook(stored, read_only=True, data_only=data_only, keep_links=False)


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # Some programs declare too few rows, and openpyxl would stop there.
    return sheet.iter_rows(values_only=True)


def _with_unsaved_formulas(values: Sequence[Any], written: Sequence[Any]) -> Sequence[Any]:
    """A formula that was never calculated must not pass for an empty cell."""
    return [formula if value is None else value for value, formula in zip(values, written, strict=True)]


def _csv_pieces(row: Sequence[Any]) -> Iterator[str]:
    for value in row:
        text = "" if value is None else value.isoformat() if isinstance(value, date) else str(value)
        text = text.replace("\r", " ").replace("\n", " ").replace("\t", " ")
        yield '"' + text.replace('"', '""') + '",' if re.search('[",;|]', text) else text + ","
    yield "\n"
