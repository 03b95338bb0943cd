"""The functions of `vectors` in LLVM's vector instructions. numba itself would take a row an element at a time."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

LANES = 64
"""As in `vectors`."""
_LANE = ir.IntType(16)
_ROW = ir.VectorType(_LANE, LANES)


def in_vector_lanes(function: Callable[..., Any]) -> None:
    """Have kernels run the instructions here for the function of the same name in `vectors`."""
    emit, result = _INSTRUCTIONS[function.__name__]
    type_callable(function)(lambda context: lambda first, second, third=None: result)

    @lower_builtin(function, types.Array, types.Array)
    @lower_builtin(function, types.Array, types.Array, types.Any)
    def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # `emit` is given a row's address for each array.
        operands = [
            builder.bitcast(context.make_array(kind)(context, builder, value).data, _ROW.as_pointer())
            if isinstance(kind, types.Array)
            else _in_every_lane(builder, builder.trunc(value, _LANE))
            for kind, value in zip(signature.args, values, strict=True)
        ]
        value = emit(builder, *operands)
        return context.get_dummy_value() if value is None else value


def _in_every_lane(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_ROW(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _llvm(builder: Any, name: str, *rows: Any, result: Any = _ROW) -> Any:
    kind = ir.FunctionType(result, [_ROW] * len(rows))
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i16"), rows)


def _load(builder: Any, address: Any) -> Any:
    return builder.load(address, align=2)


def _lower_to_sum(builder: Any, row: Any, other: Any, amount: Any) -> Any:
    before = _load(builder, row)
    through = _llvm(builder, "uadd.sat", _load(builder, other), amount)
    builder.store(_llvm(builder, "umin", before, through), row, align=2)
    lowered = builder.bitcast(builder.icmp_unsigned("<", through, before), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", lowered, lowered.type(0))


def _raise_to_difference(builder: Any, row: Any, other: Any, amount: Any) -> None:
    difference = _llvm(builder, "usub.sat", _load(builder, other), amount)
    builder.store(_llvm(builder, "umax", _load(builder, row), difference), row, align=2)


def _farthest_outside(builder: Any, row: Any, low: Any, high: Any) -> Any:
    row, low, high = (_load(builder, address) for address in (row, low, high))
    outside = _llvm(builder, "umax", _llvm(builder, "usub.sat", low, row), _llvm(builder, "usub.sat", row, high))
    return builder.zext(_llvm(builder, "vector.reduce.umax", outside, result=_LANE), ir.IntType(64))


def _least_sum(builder: Any, row: Any, other: Any) -> Any:
    sums = _llvm(builder, "uadd.sat", _load(builder, row), _load(builder, other))
    return builder.zext(_llvm(builder, "vector.reduce.umin", sums, result=_LANE), ir.IntType(64))


_INSTRUCTIONS: dict[str, tuple[Callable[..., Any], Any]] = {
    "lower_to_sum": (_lower_to_sum, types.boolean),
    "raise_to_difference": (_raise_to_difference, types.none),
    "farthest_outside": (_farthest_outside, types.int64),
    "least_sum": (_least_sum, types.int64),
}
