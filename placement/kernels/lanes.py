"""Arithmetic on a whole row of 16-bit distances at once, in the processor's vector lanes.

Each function is written with numpy, which defines it, and again in LLVM's vector instructions, which kernels run:
numba widens small integers, and would take the row an element at a time. Sums stop at `FULL`, and differences at 0.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from placement.kernels.arrays import Array

LANES = 64
FULL = 2**16 - 1
_LANE = ir.IntType(16)
_ROW = ir.VectorType(_LANE, LANES)


def lower_to_sum(row: Array, other: Array, amount: int) -> bool:
    """Lower `row` to `other + amount` wherever that is less. Returns whether it was anywhere."""
    lowered = np.minimum(row, other.astype(int) + amount)
    changed = bool((lowered != row).any())
    row[:] = lowered
    return changed


def raise_to_difference(row: Array, other: Array, amount: int) -> None:
    """Raise `row` to `other - amount` wherever that is more."""
    row[:] = np.maximum(row, other.astype(int) - amount)


def farthest_outside(row: Array, low: Array, high: Array) -> int:
    """The most by which an element of `row` is below `low` or above `high`; 0 if none is."""
    return int(np.maximum(low.astype(int) - row, row.astype(int) - high).max(initial=0))


def least_sum(row: Array, other: Array) -> int:
    """The least element of `row + other`."""
    return int((row.astype(int) + other).min(initial=FULL))


def _in_kernels(function: Callable[..., Any], result: Any) -> Callable[[Callable[..., Any]], None]:
    """Have kernels run the decorated code for `function`. It is given a row's address for each array."""

    def register(emit: Callable[..., Any]) -> None:
        type_callable(function)(lambda context: lambda first, second, third=None: result)

        @lower_builtin(function, types.Array, types.Array)
        @lower_builtin(function, types.Array, types.Array, types.Any)
        def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = [
                builder.bitcast(context.make_array(kind)(context, builder, value).data, _ROW.as_pointer())
                if isinstance(kind, types.Array)
                else _in_every_lane(builder, builder.trunc(value, _LANE))
                for kind, value in zip(signature.args, values, strict=True)
            ]
            value = emit(builder, *operands)
            return context.get_dummy_value() if value is None else value

    return register


def _in_every_lane(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_ROW(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _llvm(builder: Any, name: str, *rows: Any, result: Any = _ROW) -> Any:
    kind = ir.FunctionType(result, [_ROW] * len(rows))
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i16"), rows)


def _load(builder: Any, address: Any) -> Any:
    return builder.load(address, align=2)


@_in_kernels(lower_to_sum, types.boolean)
def _lower_to_sum(builder: Any, row: Any, other: Any, amount: Any) -> Any:
    before, through = _load(builder, row), _llvm(builder, "uadd.sat", _load(builder, other), amount)
    builder.store(_llvm(builder, "umin", before, through), row, align=2)
    lowered = builder.bitcast(builder.icmp_unsigned("<", through, before), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", lowered, lowered.type(0))


@_in_kernels(raise_to_difference, types.none)
def _raise_to_difference(builder: Any, row: Any, other: Any, amount: Any) -> None:
    difference = _llvm(builder, "usub.sat", _load(builder, other), amount)
    builder.store(_llvm(builder, "umax", _load(builder, row), difference), row, align=2)


@_in_kernels(farthest_outside, types.int64)
def _farthest_outside(builder: Any, row: Any, low: Any, high: Any) -> Any:
    row, low, high = (_load(builder, address) for address in (row, low, high))
    outside = _llvm(builder, "umax", _llvm(builder, "usub.sat", low, row), _llvm(builder, "usub.sat", row, high))
    return builder.zext(_llvm(builder, "vector.reduce.umax", outside, result=_LANE), ir.IntType(64))


@_in_kernels(least_sum, types.int64)
def _least_sum(builder: Any, row: Any, other: Any) -> Any:
    sums = _llvm(builder, "uadd.sat", _load(builder, row), _load(builder, other))
    return builder.zext(_llvm(builder, "vector.reduce.umin", sums, result=_LANE), ir.IntType(64))
