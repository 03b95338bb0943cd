"""The one place where users' files become text."""

import codecs
import os
import re
from pathlib import Path

from constellation.basics.errors import InputError, first_few, no_such
from constellation.basics.limits import MAX_FILE_BYTES, MAX_LINES
from constellation.formats.containers import Member, unpack

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_KINDS = {
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"Rar!\x1a": "a RAR archive. Unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it first",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office document. Save it as .xlsx or CSV",
    b"%PDF-": "a PDF document. Give a plain text file",
}
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,80}encoding=[\"']((?:iso|windows|cp|koi)[\w-]+)", re.I)
# Byte by byte, so that one stray byte does not garble the valid UTF-8 around it.
_AS_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_LINE_END = re.compile("\r{1,2}\n|[\r\x85\u2028\u2029]")


class NotTextError(InputError):
    """The file is of some other kind, such as a picture."""


def read_text(path: str | os.PathLike[str], max_bytes: int = MAX_FILE_BYTES) -> tuple[str, tuple[str, ...]]:
    """Read a text file as all our readers do.

    It reads UTF-8, and UTF-16 and UTF-32 with or without a byte-order mark. Anything else is taken as Windows-1252,
    with a warning, because a file does not say which code page it is in.

    Args:
        path: The file. A compressed one, or an archive of one file, is unpacked.
        max_bytes: The most that it may hold, packed or unpacked.

    Returns:
        The text, with a line feed at every line's end, and any warnings about its encoding.
    """
    members = read_members(path, max_bytes)
    if len(members) > 1:
        raise InputError(f"{path} holds several files ({first_few([m.source for m in members])}). Give just one.")
    return decode(members[0].content, members[0].source)


def read_members(path: str | os.PathLike[str], max_bytes: int = MAX_FILE_BYTES) -> list[Member]:
    """The file itself, or else each file or sheet that is packed in it: at least one."""
    return unpack(Member(str(path), _read_bytes(Path(path), max_bytes)), max_bytes)


def decode(content: bytes, source: str) -> tuple[str, tuple[str, ...]]:
    """Like `read_text`, for bytes already in hand. `source` names them in messages."""
    for signature, kind in _BINARY_KINDS.items():
        if content.startswith(signature):
            raise NotTextError(f"{source} is {kind}.")
    warnings: tuple[str, ...] = ()
    if wide := _wide_encoding(content):
        try:
            text = content.decode(wide)
        except UnicodeDecodeError as error:
            raise InputError(
                f"{source}, byte {error.start:,}: not valid {wide.upper()} text. Save the file as UTF-8."
            ) from None
    else:
        text, warnings = _decode_narrow(content.removeprefix(codecs.BOM_UTF8), source)
    # Marks also turn up inside files that were joined; DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise NotTextError(f"{source} holds binary data, not text. Give a plain text file.")
    if max(text.count("\n"), text.count("\r") // 2) > MAX_LINES:
        raise InputError(f"{source} has more than the limit of {MAX_LINES:,} lines. Give a smaller file.")
    is_plain = text.isascii() and "\r" not in text  # The search below takes seconds on a day of tracks.
    return text if is_plain else _LINE_END.sub("\n", text), warnings


def plain_spaces(text: str) -> str:
    """The text without the non-breaking and invisible spaces that web pages leave in it."""
    if text.isascii():
        return text
    return re.sub("[\u200b-\u200f\u2060]", "", re.sub("[\xa0\u2000-\u200a\u202f\u3000]", " ", text))


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file.")
        if path.stat().st_size <= max_bytes:
            # A pipe or a device has no size to ask for, so the read is bounded too.
            with path.open("rb") as file:
                content = file.read(max_bytes + 1)
            if len(content) <= max_bytes:
                return content
    except FileNotFoundError:
        raise InputError(f"{no_such(path, 'file')} Check the path.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    raise InputError(f"{path} is larger than the limit of {max_bytes / 2**20:.3g} MiB. Give a smaller file.")


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, from the mark or else from where mostly-ASCII text has its zero bytes."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096].rstrip(b"\x00") + b"\x00"
    zeros = tuple(2 * head[k::4].count(0) > len(head[k::4]) for k in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _decode_narrow(content: bytes, source: str) -> tuple[str, tuple[str, ...]]:
    try:
        return content.decode("utf-8"), ()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if declared := _DECLARED_ENCODING.match(content):
        try:
            return content.decode(declared[1].decode()), ()
        except (LookupError, UnicodeDecodeError):
            pass
    warning = (
        f"{source} line {line}: not UTF-8, so such bytes were read as Windows-1252. "
        "If names look wrong, save it as UTF-8."
    )
    return content.decode("utf-8", errors="surrogateescape").translate(_AS_WINDOWS_1252), (warning,)
