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
