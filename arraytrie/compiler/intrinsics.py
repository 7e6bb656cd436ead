"""The machine code of `core.intrinsics` and `core.simd`, which say what each function does."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from arraytrie.compiler.loader import PYTHON_FUNCTIONS
from arraytrie.compiler.source import Source

WINDOW, SIMD_WIDTH, STACK_LENGTH = 16, 32, 128
_FALSE, _INT, _WORD = ir.IntType(1)(0), ir.IntType(32), ir.IntType(64)
_DOUBLES = ir.VectorType(ir.DoubleType(), SIMD_WIDTH)
_C_TYPES = {"v": ir.VoidType(), "p": cgutils.voidptr_t, "i": _INT, "n": _WORD, "d": ir.DoubleType()}


def declared(module: Any, name: str) -> Any:
    """One of CPython's functions, within an LLVM module."""
    result, *kinds = map(_C_TYPES.get, PYTHON_FUNCTIONS[name])
    return module.globals.get(name) or ir.Function(module, ir.FunctionType(result, kinds), name)


def _external(name: str) -> Any:
    result, *letters = list(PYTHON_FUNCTIONS[name])
    kinds = [types.float64 if letter == "d" else types.int64 for letter in letters]

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [
            builder.inttoptr(value, _C_TYPES["p"]) if letter == "p" else value
            for value, letter in zip(cgutils.unpack_tuple(builder, args[0]), letters, strict=True)
        ]
        called = builder.call(declared(builder.module, name), values)
        return builder.ptrtoint(called, _WORD) if result == "p" else _WORD(0)

    def external(typing_context: Any, *arguments: Any) -> Any:
        return types.int64(types.StarArgTuple.from_types(kinds)), generate

    return intrinsic(external)


def code_of(source: Source) -> Any:
    """What stands for an intrinsic or a function of CPython; None for a kernel."""
    if source.external:
        return _external(source.external)
    return globals()[source.function.__name__] if source.is_intrinsic else None


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="SimdVector")


_vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


@intrinsic
def popcount(typing_context: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(typing_context: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], _FALSE)


@intrinsic
def unsigned(typing_context: Any, index: Any) -> Any:
    return types.uint64(types.int64), lambda _, __, ___, args: args[0]


@intrinsic
def sqrt(typing_context: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [args[0].type]), args)

    return types.float64(types.float64), generate


@intrinsic
def choose(typing_context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    result = typing_context.unify_types(types.unliteral(if_true), types.unliteral(if_false))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.select(*args)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return result(types.boolean, result, result), generate


def _extreme(comparison: str) -> Any:
    """`min` or `max` of two or more numbers. Numba would compile a function for each mixture."""

    def extreme(typing_context: Any, *numbers: Any) -> Any:
        result = typing_context.unify_types(*map(types.unliteral, numbers))

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            compare = builder.fcmp_ordered
            if not isinstance(result, types.Float):
                signed = getattr(result, "signed", False)
                compare = builder.icmp_signed if signed else builder.icmp_unsigned
            best, *others = cgutils.unpack_tuple(builder, args[0])
            for other in others:
                best = builder.select(compare(comparison, other, best), other, best)
            return best

        return result(types.StarArgTuple.from_types([result] * len(numbers))), generate

    return intrinsic(extreme)


BUILTINS = {"min": _extreme("<"), "max": _extreme(">")}


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.bitcast(_address(context, builder, array, *args), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0i8")
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])

    return types.void(array, types.int64), generate


def _vector_address(
    context: Any, builder: Any, array_type: Any, array: Any, start: Any, vector: Any
) -> Any:
    if context.enable_boundscheck:
        length = context.make_array(array_type)(context, builder, array).nitems
        for index in (start, builder.add(start, start.type(vector.count - 1))):
            cgutils.do_boundscheck(context, builder, index, length)
    address = _address(context, builder, array_type, array, start)
    return builder.bitcast(address, vector.as_pointer())


def _load_vector(
    context: Any, builder: Any, array_type: Any, array: Any, start: Any, vector: Any
) -> Any:
    address = _vector_address(context, builder, array_type, array, start, vector)
    return builder.load(address, align=array_type.dtype.bitwidth // 8)


def _spread(builder: Any, value: Any, count: int = SIMD_WIDTH) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, count)(None), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, count)(None))


def _bit_set(builder: Any, truths: Any, count: int) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(count)), _WORD)


def _is_vector_of(array: Any, dtype: Any) -> bool:
    return (array.dtype, array.ndim, array.layout) == (dtype, 1, "C")


@intrinsic
def equal_entries(typing_context: Any, array: Any, start: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wanted = _spread(builder, args[2], WINDOW)
        entries = _load_vector(context, builder, array, args[0], args[1], wanted.type)
        return _bit_set(builder, builder.icmp_signed("==", entries, wanted), WINDOW)

    usable = _is_vector_of(array, types.int32)
    return (types.int64(array, types.int64, types.int32), generate) if usable else None


@intrinsic
def copy_eight(typing_context: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entries = _load_vector(context, builder, source, args[2], args[3], ir.VectorType(_INT, 8))
        address = _vector_address(context, builder, target, args[0], args[1], entries.type)
        builder.store(entries, address, align=4)

    usable = _is_vector_of(target, types.int32) and _is_vector_of(source, types.int32)
    return (types.void(target, types.int64, source, types.int64), generate) if usable else None


@intrinsic
def is_raised(typing_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(flag)(context, builder, args[0]).data
        return cgutils.is_not_null(builder, builder.load_atomic(data, "monotonic", 8))

    return types.boolean(flag), generate


def _on_the_stack(dtype: Any) -> Any:
    array_type = types.Array(dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(array_type)(context, builder)
        array.data = cgutils.alloca_once(builder, context.get_data_type(dtype), size=STACK_LENGTH)
        array.nitems, array.itemsize = _WORD(STACK_LENGTH), _WORD(8)
        array.shape = cgutils.pack_array(builder, [_WORD(STACK_LENGTH)])
        array.strides = cgutils.pack_array(builder, [_WORD(8)])
        return array._getvalue()

    return array_type(), generate


@intrinsic
def stack_array(typing_context: Any) -> Any:
    return _on_the_stack(types.int64)


@intrinsic
def stack_floats(typing_context: Any) -> Any:
    return _on_the_stack(types.float64)


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


@intrinsic
def simd_zeros(typing_context: Any) -> Any:
    return _vector(), lambda *_: _DOUBLES(None)


@intrinsic
def simd_load(typing_context: Any, array: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _load_vector(context, builder, array, args[0], args[1], _DOUBLES)

    return (_vector(array, types.int64), generate) if _is_vector_of(array, types.float64) else None


@intrinsic
def add_squared_difference(typing_context: Any, total: Any, values: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        difference = builder.fsub(args[1], _spread(builder, args[2]))
        return builder.fadd(args[0], builder.fmul(difference, difference))

    return _vector(_vector, _vector, types.float64), generate


@intrinsic
def add_squared_gap(typing_context: Any, total: Any, values: Any, low: Any, high: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        below = builder.fsub(_spread(builder, args[2]), args[1])
        above = builder.fsub(args[1], _spread(builder, args[3]))
        gap = _larger(builder, _larger(builder, below, above), _DOUBLES(None))
        return builder.fadd(args[0], builder.fmul(gap, gap))

    return _vector(_vector, _vector, types.float64, types.float64), generate


@intrinsic
def simd_at_most(typing_context: Any, values: Any, limit: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        inside = builder.fcmp_ordered("<=", args[0], _spread(builder, args[1]))
        return _bit_set(builder, inside, SIMD_WIDTH)

    return types.int64(_vector, types.float64), generate


@intrinsic
def simd_element(typing_context: Any, values: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return types.float64(_vector, types.int64), generate


@intrinsic
def simd_each_at_most(typing_context: Any, values: Any, limits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _bit_set(builder, builder.fcmp_ordered("<=", *args), SIMD_WIDTH)

    return types.int64(_vector, _vector), generate


@intrinsic
def simd_store_roots(typing_context: Any, array: Any, start: Any, squares: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, name = ir.FunctionType(_DOUBLES, [_DOUBLES]), f"llvm.sqrt.v{SIMD_WIDTH}f64"
        roots = builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args[2:])
        address = _vector_address(context, builder, array, args[0], args[1], _DOUBLES)
        builder.store(roots, address, align=8)

    usable = _is_vector_of(array, types.float64)
    return (types.void(array, types.int64, _vector), generate) if usable else None
