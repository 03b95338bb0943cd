"""Copies and pickles of a simulation in mid-run, which go on exactly as it would and apart from it."""

from __future__ import annotations

import copyreg
import io
import pickle
from types import FunctionType
from typing import Any, Self

import cloudpickle
import numpy as np

import placement
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.situations import LazyList

_NEVER_CHANGED = (Inputs, LazyList, placement.Network, FunctionType, type)
"""What a deep copy shares with its original. So a tree search works out each slot's geometry only once."""
_PROTOCOL = 4
"""Under 5, arrays would come back as views of the pickle's own buffers."""


class Copyable:
    """Gives `copy.deepcopy` and `pickle` to an object that holds lambdas, and arrays that are views of one another."""

    def __reduce__(self) -> tuple[Any, ...]:
        file = io.BytesIO()
        _Pickler(file, _PROTOCOL).dump(self)
        return pickle.loads, (file.getvalue(),)

    def __deepcopy__(self, memo: dict) -> Self:
        file = io.BytesIO()
        pickler = _SharingPickler(file)
        pickler.dump(self)
        file.seek(0)
        return _SharingUnpickler(file, pickler.shared).load()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, Copyable):  # its own `__reduce__` would start another pickle, and part what is one object
            return copyreg.__newobj__, (type(thing),), vars(thing)  # type: ignore[attr-defined]
        if type(thing) is np.ndarray and _is_plain(thing):
            return _reduced_array(thing)
        return super().reducer_override(thing)


class _SharingPickler(_Pickler):
    def __init__(self, file: io.BytesIO):
        super().__init__(file, _PROTOCOL)
        self.shared: list[Any] = []

    def persistent_id(self, thing: Any) -> int | None:
        if not isinstance(thing, _NEVER_CHANGED):
            return None
        self.shared.append(thing)
        return len(self.shared) - 1


class _SharingUnpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, shared: list[Any]):
        super().__init__(file)
        self._shared = shared

    def persistent_load(self, position: int) -> Any:
        return self._shared[position]


def _is_plain(array: np.ndarray) -> bool:
    """Whether it holds numbers, or records of them."""
    return array.dtype.kind in "biufV" and not array.dtype.hasobject


def _reduced_array(array: np.ndarray) -> Any:
    """numpy's own way turns a view into an array of its own, which then misses every change to its base.

    It also makes a read-only array writable. That is another type to numba, which would compile each kernel again.
    """
    base = array.base
    if type(base) is np.ndarray and _is_plain(base) and base.flags.c_contiguous and array.size:
        offset = array.ctypes.data - base.ctypes.data
        return _view, (base, array.shape, array.dtype, offset, array.strides, array.flags.writeable)
    return NotImplemented if array.flags.writeable else (_read_only, (array.copy(),))


def _view(base: np.ndarray, shape: tuple, dtype: np.dtype, offset: int, strides: tuple, writeable: bool) -> np.ndarray:
    view: np.ndarray = np.ndarray(shape, dtype, base, offset, strides)
    return view if writeable else _read_only(view)


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
