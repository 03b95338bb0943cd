"""What numba's compiled functions know of themselves."""

from collections.abc import Callable
from typing import Any


def only_version(entry_point: Any) -> Callable[..., Any]:
    """A kernel's machine code, which checks no types, if it has one version; else the kernel itself."""
    versions = list(entry_point.overloads.values())
    return versions[0].entry_point if len(versions) == 1 else entry_point


def is_in_disk_cache(entry_point: Any) -> bool:
    return bool(entry_point._cache._cache_file._load_index())
