"""The one error for bad input, and the warning for results that could mislead."""

from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches

LESS_MEMORY = "Lower --jobs, the number of sites, the arrivals, the look-ahead, runs or window.duration."


class InputError(ValueError):
    """Bad input. The message gives the file, the place, the value and the fix."""


class WriteError(InputError, OSError):
    """A file could not be written, and nothing was published."""


class ResultWarning(UserWarning):
    """Something that a reader of the results should know."""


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


def suggestion(word: str, known: list[str]) -> str:
    close = get_close_matches(word, known, n=1)
    if close:
        return f"Did you mean {close[0]}?"
    return f"Choose from {', '.join(known[:12])}{'…' if len(known) > 12 else '.'}"
