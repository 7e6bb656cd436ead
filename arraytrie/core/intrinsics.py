"""Machine-level operations that Numba does not offer. They work inside kernels only.

Bit sets are int64 words throughout: mixing uint64 with int64 would turn them into floats.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

WINDOW = 16
_STACK_LENGTH = 128
_FALSE = ir.Constant(ir.IntType(1), 0)

# Widens an integer, so that a helper is compiled for one type only.
wide: Any = np.int64


@intrinsic
def popcount(typing_context: Any, word: Any) -> Any:
    """The number of set bits."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(typing_context: Any, word: Any) -> Any:
    """The position of the lowest set bit; 64 when there is none."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], _FALSE)


@intrinsic
def unsigned(typing_context: Any, index: Any) -> Any:
    """An index known not to be negative, which spares Numba's test for wrapping around."""
    return types.uint64(types.int64), lambda _, __, ___, args: args[0]


@intrinsic
def choose(typing_context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """One of two values without a branch, for conditions that a processor cannot predict."""
    result = typing_context.unify_types(types.unliteral(if_true), types.unliteral(if_false))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.select(*args)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return result(types.boolean, result, result), generate


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start loading ``array[index]`` into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, word = _address(context, builder, array, *args), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(
            function, [builder.bitcast(address, cgutils.voidptr_t), word(0), word(3), word(1)]
        )

    return types.void(array, types.int64), generate


def load_vector(
    context: Any, builder: Any, array_type: Any, array: Any, start: Any, vector: Any
) -> Any:
    """For intrinsics: consecutive entries of an array as one vector, with bounds checks if on."""
    if context.enable_boundscheck:
        length = context.make_array(array_type)(context, builder, array).nitems
        for index in (start, builder.add(start, start.type(vector.count - 1))):
            cgutils.do_boundscheck(context, builder, index, length)
    address = builder.bitcast(
        _address(context, builder, array_type, array, start), vector.as_pointer()
    )
    return builder.load(address, align=array_type.dtype.bitwidth // 8, typ=vector)


def spread(builder: Any, value: Any, count: int) -> Any:
    """For intrinsics: a vector with one value in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, count)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


@intrinsic
def equal_entries(typing_context: Any, array: Any, start: Any, value: Any) -> Any:
    """A bit set of those of the `WINDOW` int32 entries from `start` that equal `value`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wanted = spread(builder, args[2], WINDOW)
        entries = load_vector(context, builder, array, args[0], args[1], wanted.type)
        equal = builder.icmp_signed("==", entries, wanted)
        return builder.zext(builder.bitcast(equal, ir.IntType(WINDOW)), ir.IntType(64))

    usable = (array.dtype, array.ndim, array.layout) == (types.int32, 1, "C")
    return (types.int64(array, types.int64, types.int32), generate) if usable else None


@intrinsic
def is_raised(typing_context: Any, flag: Any) -> Any:
    """Whether another thread has set ``flag[0]``. The read is never hoisted out of a loop."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(flag)(context, builder, args[0]).data
        value = builder.load_atomic(data, "monotonic", 8, typ=ir.IntType(64))
        return cgutils.is_not_null(builder, value)

    return types.boolean(flag), generate


@intrinsic
def stack_array(typing_context: Any) -> Any:
    """An uninitialised array of 128 int64 on the stack, valid until its function returns."""
    array_type = types.Array(types.int64, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(array_type)(context, builder)
        item_size = context.get_constant(types.intp, 8)
        populate_array(
            array,
            data=cgutils.alloca_once(builder, ir.IntType(64), size=_STACK_LENGTH),
            shape=[context.get_constant(types.intp, _STACK_LENGTH)],
            strides=[item_size],
            itemsize=item_size,
            meminfo=None,
        )
        return array._getvalue()

    return array_type(), generate
