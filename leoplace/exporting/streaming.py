"""JSON lists that are too long to build in memory."""

import json
from collections.abc import Iterable
from typing import Any, TextIO


def write_list(file: TextIO, items: Iterable[Any]) -> None:
    """An item a line."""
    file.write("[")
    for number, item in enumerate(items):
        file.write(",\n" if number else "\n")
        file.write(json.dumps(item, separators=(",", ":"), allow_nan=False))
    file.write("\n]")
