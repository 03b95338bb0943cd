"""Named tuples that kernels pass by address.

numba passes a tuple of arrays as seven words for each array, at every call. A step that takes a few such
tuples then has hundreds of arguments, which are slow to pass and slower still to compile.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

T = TypeVar("T", bound=type)


class Reference(types.Type):
    """The address of a tuple on the stack of the kernel that Python called."""

    def __init__(self, members: Any):
        self.members = members
        super().__init__(f"&{members}")


def by_reference(named_tuple: T) -> T:
    """In a kernel its fields can be read by name, and that is all."""

    @typeof_impl.register(named_tuple)
    def _(value: Any, context: Any) -> Reference:
        return Reference(types.NamedTuple([typeof_impl(member, context) for member in value], named_tuple))

    return named_tuple


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference):
        super().__init__(manager, reference, manager.lookup(reference.members).get_value_type().as_pointer())


@unbox(Reference)
def _unbox(reference: Reference, value: Any, c: Any) -> NativeValue:
    address = cgutils.alloca_once(c.builder, c.context.get_value_type(reference.members))
    failed = _fill(c, reference.members, value, address)
    with c.builder.if_then(failed, likely=False):
        c.pyapi.err_set_string("PyExc_TypeError", f"A field is not of its type in {reference.members.instance_class}")
    return NativeValue(address, failed)


def _fill(c: Any, kind: Any, value: Any, address: Any) -> Any:
    """Put a Python object's native form at an address, and return whether that failed.

    Each array takes one call. numba's own way takes dozens of instructions, which are slow to compile.
    """
    if isinstance(kind, types.Array):
        status = c.pyapi.numba_array_adaptor(value, c.builder.bitcast(address, c.pyapi.voidptr))
        return cgutils.is_not_null(c.builder, status)
    if isinstance(kind, types.Tuple | types.UniTuple | types.NamedTuple | types.NamedUniTuple):
        failed = cgutils.false_bit
        for index, member in enumerate(kind.types):
            field = cgutils.gep_inbounds(c.builder, address, 0, index)
            failed = c.builder.or_(failed, _fill(c, member, c.pyapi.tuple_getitem(value, index), field))
        return failed
    native = c.unbox(kind, value)
    c.builder.store(native.value, address)
    return native.is_error


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        return dict(zip(reference.members.fields, reference.members, strict=True)).get(name)


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    index = reference.members.fields.index(name)
    kind = context.get_value_type(reference.members[index])
    return _load(builder, cgutils.gep_inbounds(builder, address, 0, index), kind)


def _load(builder: Any, address: Any, kind: Any) -> Any:
    """Word by word, each marked as never changing, so that LLVM can take the loads out of loops."""
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(address)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = kind(ir.Undefined)
    for index, member in enumerate(kind.elements):
        value = builder.insert_value(
            value, _load(builder, cgutils.gep_inbounds(builder, address, 0, index), member), index
        )
    return value
