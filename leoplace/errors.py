"""The one error for bad input, and the warning for results that could mislead."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

LESS_MEMORY = "Lower --jobs, the number of sites, the arrivals, the look-ahead, runs or window.duration."

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
_LEADING_OPTION = re.compile(r"^--([a-z]+)(?=[ :])", re.MULTILINE)
_ARGUMENTS = {"set": "overrides", "between": "pairs"}
"""The options whose arguments in Python have another name."""


class InputError(ValueError):
    """Bad input. The message gives the file, the place, the value and the fix."""

    def __init__(self, message: str = ""):
        """A message that starts with an option, such as "--set: …", names the argument instead when Python called."""
        if not _ON_COMMAND_LINE.get():
            message = _LEADING_OPTION.sub(lambda option: _ARGUMENTS.get(option[1], option[1]), str(message))
        super().__init__(message)


class WriteError(InputError, OSError):
    """A file could not be written, and nothing was published."""


class ResultWarning(UserWarning):
    """Something that a reader of the results should know."""


@contextmanager
def on_command_line() -> Iterator[None]:
    """Within this, errors name options rather than Python's arguments."""
    before = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(before)


@contextmanager
def as_input_error(prefix: str = "") -> Iterator[None]:
    """Turn the two libraries' input errors into ours, so that callers need catch only one."""
    import constellation
    import placement

    try:
        yield
    except (constellation.InputError, placement.InputError) as error:
        raise InputError(f"{prefix}{error}") from None


def counted(count: int, noun: str) -> str:
    """As in "1 site" and "1,000 sites"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def first_few(items: Sequence[object]) -> str:
    """Up to three, and "…" if there are more."""
    return ", ".join(map(str, [*items[:3], "…"] if len(items) > 3 else items))


def suggestion(word: str, known: list[str]) -> str:
    # difflib alone favours short names: for "served" it finds served_s, and not served_share.
    with_one_more_word = [name for name in known if name.rpartition("_")[0] == word] if word else []
    if close := with_one_more_word[:3] or get_close_matches(word, known, n=1):
        return f"Did you mean {' or '.join(sorted(close))}?"
    return f"Choose from {', '.join(known[:12])}{'…' if len(known) > 12 else '.'}"
