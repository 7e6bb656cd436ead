"""Vectors of `LANES` float64 values held in registers, for use inside kernels.

Every lane rounds exactly as scalar code does: nothing is fused or reordered. LLVM splits the
vectors to whatever width the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from arraytrie.core.intrinsics import load_vector, spread

LANES = 32
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


@intrinsic
def zero_lanes(typing_context: Any) -> Any:
    """Zero in every lane."""
    return _lanes(), lambda *_: ir.Constant(_VECTOR, None)


@intrinsic
def load_lanes(typing_context: Any, array: Any, start: Any) -> Any:
    """``array[start:start + LANES]`` of a contiguous float64 vector."""
    if (array.dtype, array.ndim, array.layout) != (types.float64, 1, "C"):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return load_vector(context, builder, array, args[0], args[1], _VECTOR)

    return _lanes(array, types.int64), generate


@intrinsic
def add_squared_difference(typing_context: Any, total: Any, values: Any, other: Any) -> Any:
    """``total + (values - other) ** 2`` for a scalar `other`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        difference = builder.fsub(args[1], spread(builder, args[2], LANES))
        return builder.fadd(args[0], builder.fmul(difference, difference))

    return _lanes(_lanes, _lanes, types.float64), generate


@intrinsic
def add_squared_gap(typing_context: Any, total: Any, values: Any, low: Any, high: Any) -> Any:
    """`total` plus the squared distance from each value to the interval [low, high]."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        below = builder.fsub(spread(builder, args[2], LANES), args[1])
        above = builder.fsub(args[1], spread(builder, args[3], LANES))
        gap = _larger(builder, _larger(builder, below, above), ir.Constant(_VECTOR, None))
        return builder.fadd(args[0], builder.fmul(gap, gap))

    return _lanes(_lanes, _lanes, types.float64, types.float64), generate


@intrinsic
def lanes_at_most(typing_context: Any, values: Any, limit: Any) -> Any:
    """A bit set of the lanes whose value is at most the scalar `limit`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        inside = builder.fcmp_ordered("<=", args[0], spread(builder, args[1], LANES))
        return builder.zext(builder.bitcast(inside, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(_lanes, types.float64), generate


@intrinsic
def lane(typing_context: Any, values: Any, index: Any) -> Any:
    """The value in one lane."""
    return types.float64(_lanes, types.int64), lambda _, builder, __, args: builder.extract_element(
        *args
    )
