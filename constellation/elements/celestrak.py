"""Today's elements from CelesTrak, within its rules.

CelesTrak updates every two hours, asks clients to stop at any reply but HTTP 200, and blocks those
that go on. So each attempt is recorded before it is made, under a lock that all processes share.
"""

import os
import re
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from constellation.basics.errors import InputError, quoted
from constellation.basics.limits import MAX_FILE_BYTES
from constellation.basics.times import format_time
from constellation.formats.orbits import describe_content, parse_orbits
from constellation.formats.text import decode

_DEFAULT_URL = "https://celestrak.org"
_QUIET_S = 2 * 3600
_TIMEOUT_S = 60
_NOT_UPDATED = re.compile(r"not\s+(?:been\s+)?updated", re.I)


@dataclass(frozen=True)
class Download:
    """A CelesTrak group, as `fetch` returns it.

    Attributes:
        path: Its elements in the cache, as OMM JSON.
        from_cache: False if this call downloaded them.
        warnings: Why an older copy had to be used, if it did.
    """

    path: Path
    from_cache: bool
    warnings: tuple[str, ...] = ()


class _RefusalError(InputError):
    """A reply other than HTTP 200."""


def fetch(group: str, *, base_url: str | None = None, cache_dir: str | os.PathLike[str] | None = None) -> Download:
    """Download today's elements from CelesTrak, asking the server at most once in two hours.

    After any reply but HTTP 200, a redirect included, no group at all is asked for in the next two hours.

    Args:
        group: CelesTrak's name for it, such as "iridium-NEXT".
        base_url: Another server; by default LEOPLACE_CELESTRAK_URL, or else CelesTrak's own.
        cache_dir: Where downloads are kept; by default LEOPLACE_CACHE_DIR, or else your cache folder.

    Returns:
        Where the elements are. If the server fails, that is the last good copy, with a warning.

    Raises:
        InputError: If the server fails and there is no copy.
    """
    from filelock import FileLock
    from platformdirs import user_cache_dir

    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", group):
        raise InputError(f"{quoted(group)} is not a CelesTrak group. Give one like iridium-NEXT or starlink.")
    url = _url(group, base_url or os.environ.get("LEOPLACE_CELESTRAK_URL") or _DEFAULT_URL)
    folder = Path(cache_dir or os.environ.get("LEOPLACE_CACHE_DIR") or user_cache_dir("leoplace"))
    path = folder / "celestrak" / f"{group.lower()}.json"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(".lock")):
            return _fetch_under_lock(group, url, path)
    except OSError as error:
        raise InputError(
            f"The cache {path.parent} cannot be written: {error.strerror}. Set LEOPLACE_CACHE_DIR to a folder that can."
        ) from None


def _url(group: str, base_url: str) -> str:
    if not re.match(r"https?://[^/\s]+", base_url):
        raise InputError(f"The CelesTrak address {quoted(base_url)} should look like {_DEFAULT_URL}.")
    script = base_url if base_url.endswith(".php") else base_url.rstrip("/") + "/NORAD/elements/gp.php"
    return f"{script}?GROUP={group}&FORMAT=json"


def _fetch_under_lock(group: str, url: str, path: Path) -> Download:
    # Each file's date is that of the last attempt, or refusal; its text is what went wrong, if anything.
    attempt = path.with_suffix(".attempt")
    refusal = path.with_name(".refusal")
    if not _is_recent(attempt) and not _is_recent(refusal) and _try_download(group, url, path, attempt, refusal):
        return Download(path, from_cache=False)
    if _is_recent(attempt):
        failure = attempt.read_text(encoding="utf-8", errors="replace")
        if path.exists() and not failure:
            return Download(path, from_cache=True)
    else:
        failure = f"not asked for, because of the reply for {refusal.read_text(encoding='utf-8', errors='replace')}"
    until = max(_when(record, _QUIET_S) for record in (attempt, refusal) if _is_recent(record))
    message = (
        f"CelesTrak group {group}: {failure or 'the downloaded copy has been deleted.'} CelesTrak blocks "
        f"clients that retry, so it will not be asked again before {until}."
    )
    if not path.exists():
        may_be_misspelt = _is_recent(attempt) and re.match("HTTP 40[04]|the answer holds no", failure)
        remedy = "check the group's name" if may_be_misspelt and not _NOT_UPDATED.search(failure) else "wait"
        raise InputError(f"{message} There is no cached copy: {remedy}, or give a file.")
    return Download(path, from_cache=True, warnings=(f"{message} Using the copy cached at {_when(path)}.",))


def _try_download(group: str, url: str, path: Path, attempt: Path, refusal: Path) -> bool:
    attempt.write_text("the download was interrupted.", encoding="utf-8")
    try:
        content = _download(url)
    except InputError as error:
        attempt.write_text(str(error), encoding="utf-8", errors="replace")
        if isinstance(error, _RefusalError):
            refusal.write_text(f"{group}: {error}", encoding="utf-8", errors="replace")
        return False
    partial = path.with_suffix(".partial")
    partial.write_bytes(content)
    partial.replace(path)
    attempt.write_text("", encoding="utf-8")
    return True


def _is_recent(record: Path) -> bool:
    return record.exists() and abs(time.time() - record.stat().st_mtime) < _QUIET_S


def _when(path: Path, later_s: int = 0) -> str:
    return format_time(np.datetime64(int(path.stat().st_mtime) + later_s, "s"))


def _download(url: str) -> bytes:
    """The server's answer, once it has been read as orbits."""
    from http.client import HTTPException
    from urllib.request import HTTPHandler, HTTPSHandler, OpenerDirector, ProxyHandler, Request

    # Without the usual handlers of errors and redirects, every reply comes back as it is.
    opener = OpenerDirector()
    for handler in (ProxyHandler(), HTTPHandler(), HTTPSHandler()):
        opener.add_handler(handler)
    try:
        with opener.open(Request(url, headers={"User-Agent": "leoplace"}), timeout=_TIMEOUT_S) as response:
            if response.status != 200:
                raise _refusal(response)
            content = response.read(MAX_FILE_BYTES + 1)
    except _RefusalError:
        raise
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"no answer from {url} ({getattr(error, 'reason', error)}).") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"the answer is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
    parse_orbits(decode(content, "the answer")[0], "the answer")
    return content


def _refusal(response: Any) -> _RefusalError:
    from http.client import HTTPException

    if location := response.headers.get("Location"):
        return _RefusalError(f"HTTP {response.status}, a redirect to {quoted(location)}, which is not followed.")
    try:
        text = response.read(4096).decode(errors="replace")
    except (OSError, HTTPException):
        text = ""
    reply = f"HTTP {response.status}; {describe_content(text)}."
    if response.status == 403 and _NOT_UPDATED.search(text):
        reply += " Your network address has downloaded this group since its last update, perhaps with another program."
    return _RefusalError(reply)
