"""Running the examples of a page of the manual, for its tests and its figures.

`sh` and `python` blocks run in order, in the current folder. A block with a title is saved as that file. A `text` block
straight after one that runs shows what it prints, or some of that.
"""

import contextlib
import io
import re
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from leoplace.cli import main

_FENCED = r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```(?:\n\n```text\n(.*?)^```)?'


class Block(NamedTuple):
    language: str
    title: str
    text: str
    shown: str
    """The output that the page shows for it, if any."""

    @property
    def runs(self) -> bool:
        return self.language in ("sh", "python") and not self.title


def blocks(page: Path) -> list[Block]:
    return [Block(*found) for found in re.findall(_FENCED, page.read_text(encoding="utf-8"), re.M | re.S)]


def run_examples(page: Path) -> Iterator[tuple[Block, str]]:
    """Each block that runs, with what it printed."""
    names: dict[str, Any] = {}
    for block in blocks(page):
        if block.title:
            Path(block.title).write_text(block.text, encoding="utf-8")
        elif block.runs:
            printed = io.StringIO()
            try:
                with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
                    _run(block, page, names)
            except Exception as error:
                error.add_note(printed.getvalue())
                raise
            yield block, printed.getvalue()


def _run(block: Block, page: Path, names: dict[str, Any]) -> None:
    if block.language == "python":
        exec(compile(block.text, page.name, "exec"), names)
    else:
        for line in block.text.replace("\\\n", " ").splitlines():
            run_command(line)


def run_command(line: str) -> None:
    words = shlex.split(line, comments=True)
    if words[0] != "leoplace":
        raise ValueError(f"{line}: other programs go in a `console` block.")
    before, sys.argv = sys.argv, words
    try:
        main()
    except SystemExit as stop:
        if stop.code:
            raise RuntimeError(f"{line}: exit code {stop.code}") from None
    finally:
        sys.argv = before
