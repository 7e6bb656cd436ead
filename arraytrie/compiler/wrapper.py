"""The entry through which Python calls a kernel: check the arguments, unpack, call, box.

It is a fraction of the size of Numba's own wrapper, so it compiles and runs sooner, and it needs
none of Numba's run-time library.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from arraytrie.compiler import loader
from arraytrie.compiler.intrinsics import declared
from arraytrie.compiler.plain import numba_type
from arraytrie.compiler.signatures import LONGEST_LIST, PLAIN_INTEGERS, ArrayOf, TupleOf

_BIT, _BYTE, _INT, _WORD = (ir.IntType(bits) for bits in (1, 8, 32, 64))
_POINTER = _BYTE.as_pointer()
_BUFFER_WORDS, _BUFFER_LENGTH = 16, 16  # room for a Py_buffer, and the offset of its length


def _load(builder: Any, address: Any, offset: int, kind: Any = _POINTER) -> Any:
    place = builder.gep(address, [_WORD(offset)])
    return builder.load(builder.bitcast(place, kind.as_pointer()))


def _array_check(module: Any) -> Any:
    """``check(object, ndarray, ndim, flags, kind, item size)``, shared by all the arrays."""
    kinds = _POINTER, _POINTER, _INT, _INT, _BYTE, _WORD
    function = ir.Function(module, ir.FunctionType(_BIT, kinds), "is_such_an_array")
    function.attributes.add("noinline")
    builder, (given, ndarray, *wanted) = ir.IRBuilder(function.append_basic_block()), function.args
    with builder.if_then(
        builder.icmp_unsigned("!=", _load(builder, given, loader.OBJECT_TYPE), ndarray)
    ):
        builder.ret(_BIT(0))
    dtype, flags = (
        _load(builder, given, loader.ARRAY_DTYPE),
        _load(builder, given, loader.ARRAY_FLAGS, _INT),
    )
    found = (
        _load(builder, given, loader.ARRAY_NDIM, _INT),
        builder.and_(flags, _INT(loader.CONTIGUOUS | loader.ALIGNED)),
        _load(builder, dtype, loader.DTYPE_KIND, _BYTE),
        _load(builder, dtype, loader.DTYPE_SIZE, _WORD),
    )
    swapped = _BYTE(ord(np.dtype(np.int32).newbyteorder().byteorder))
    fits = builder.icmp_unsigned(
        "!=", _load(builder, dtype, loader.DTYPE_BYTE_ORDER, _BYTE), swapped
    )
    for one, other in zip(found, wanted, strict=True):
        fits = builder.and_(fits, builder.icmp_unsigned("==", one, other))
    builder.ret(fits)
    return function


class _Entry:
    """Builds ``entry(constants, arguments, count)``."""

    def __init__(self, context: Any, module: Any, name: str) -> None:
        self.context, self._check = context, _array_check(module)
        function = ir.Function(module, ir.FunctionType(_POINTER, (_POINTER, _POINTER, _WORD)), name)
        self._constants, self.arguments, self.count = function.args
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._view = self.builder.bitcast(self.builder.alloca(_WORD, _BUFFER_WORDS), _POINTER)
        self._classes = iter(range(len(loader.CONSTANTS), 2**31))
        self._mismatch = function.append_basic_block()
        with self.builder.goto_block(self._mismatch):
            self.builder.ret(self.new_reference(NotImplemented))

    def python(self, name: str, *arguments: Any) -> Any:
        return self.builder.call(declared(self.builder.module, name), arguments)

    def _item(self, owner: Any, index: int) -> Any:
        return _load(self.builder, owner, loader.TUPLE_ITEMS + 8 * index)

    def constant(self, value: Any) -> Any:
        return self._item(self._constants, loader.CONSTANTS.index(value))

    def new_reference(self, value: Any) -> Any:
        self.python("Py_IncRef", constant := self.constant(value))
        return constant

    def require(self, condition: Any) -> None:
        following = self.builder.append_basic_block()
        self.builder.cbranch(condition, following, self._mismatch)
        self.builder.position_at_end(following)

    def fail_if(self, condition: Any, message: str | None = None) -> None:
        with self.builder.if_then(condition, likely=False):
            if message:
                text = self.context.insert_const_string(self.builder.module, message)
                self.python("PyErr_SetString", self.constant(IndexError), text)
            self.builder.ret(_POINTER(None))

    def _has_type(self, given: Any, *classes: Any) -> Any:
        kind, found = _load(self.builder, given, loader.OBJECT_TYPE), _BIT(0)
        for wanted in classes:
            wanted = self.constant(wanted) if isinstance(wanted, type) else wanted
            found = self.builder.or_(found, self.builder.icmp_unsigned("==", kind, wanted))
        return found

    def _is_nonzero(self, value: Any) -> Any:
        return self.builder.icmp_unsigned("!=", value, value.type(None))

    def _array(self, kind: Any, data: Any, shape: list[Any], strides: list[Any]) -> Any:
        context, builder = self.context, self.builder
        array, count = context.make_array(numba_type(kind))(context, builder), _WORD(1)
        for length in shape:
            count = builder.mul(count, length)
        array.data, array.nitems = builder.bitcast(data, array.data.type), count
        array.itemsize = _WORD(context.get_abi_sizeof(array.data.type.pointee))
        for name, entries in (("shape", shape), ("strides", strides)):
            setattr(
                array,
                name,
                context.make_tuple(builder, types.UniTuple(types.intp, len(shape)), entries),
            )
        return array._getvalue()

    def _numpy_array(self, kind: ArrayOf, given: Any) -> Any:
        builder, size = self.builder, kind.dtype.itemsize
        flags = _INT(loader.ALIGNED | loader.CONTIGUOUS * kind.contiguous)
        wanted = _INT(kind.ndim), flags, _BYTE(ord(kind.dtype.kind)), _WORD(size)
        self.require(builder.call(self._check, (given, self.constant(np.ndarray), *wanted)))
        shape, strides = (
            [
                _load(builder, _load(builder, given, field), 8 * axis, _WORD)
                for axis in range(kind.ndim)
            ]
            for field in (loader.ARRAY_SHAPE, loader.ARRAY_STRIDES)
        )
        if kind.contiguous:  # the compiler can then rely on them
            strides[-1] = _WORD(size)
            for axis in range(kind.ndim - 2, -1, -1):
                strides[axis] = builder.mul(strides[axis + 1], shape[axis + 1])
        return self._array(kind, _load(builder, given, loader.ARRAY_DATA), shape, strides)

    def _list(self, given: Any) -> Any:
        """`signatures.list_as_array`. No Python code runs, so a list cannot change meanwhile."""
        builder = self.builder
        self.require(self._has_type(given, list, tuple))
        length = _load(builder, given, loader.OBJECT_LENGTH, _WORD)
        longest = _WORD(LONGEST_LIST)
        length = builder.select(builder.icmp_signed("<", length, longest), length, longest)
        items = builder.select(
            self._has_type(given, list),
            _load(builder, given, loader.LIST_ITEMS),
            builder.gep(given, [_WORD(loader.TUPLE_ITEMS)]),
        )
        data = cgutils.alloca_once(builder, _WORD, size=LONGEST_LIST)
        with cgutils.for_range(builder, length) as loop:
            item = _load(builder, builder.gep(items, [builder.mul(loop.index, _WORD(8))]), 0)
            builder.store(_WORD(-1), place := builder.gep(data, [loop.index]))
            with builder.if_then(self._has_type(item, *PLAIN_INTEGERS), likely=True):
                builder.store(self.python("PyLong_AsLongLongAndOverflow", item, self._view), place)
        return self._array("list", data, [length], [_WORD(8)])

    def _buffer(self, given: Any) -> Any:
        builder = self.builder
        self.require(self._has_type(given, loader.array.array))
        self.fail_if(
            self._is_nonzero(self.python("PyObject_GetBuffer", given, self._view, _INT(0)))
        )
        data, length = (
            _load(builder, self._view, 0),
            _load(builder, self._view, _BUFFER_LENGTH, _WORD),
        )
        self.python("PyBuffer_Release", self._view)  # the caller holds the object, and leaves it be
        return self._array("ints", data, [builder.udiv(length, _WORD(4))], [_WORD(4)])

    def unpack(self, kind: Any, given: Any) -> Any:
        builder = self.builder
        if isinstance(kind, TupleOf):
            self.require(self._has_type(given, self._item(self._constants, next(self._classes))))
            fields = [self.unpack(k, self._item(given, i)) for i, k in enumerate(kind.fields)]
            return self.context.make_tuple(builder, numba_type(kind), fields)
        if isinstance(kind, ArrayOf):
            return self._numpy_array(kind, given)
        if kind == "float":
            self.require(self._has_type(given, float, np.float64))
            return self.python("PyFloat_AsDouble", given)
        if kind == "bool":
            self.require(self._has_type(given, bool, np.bool_))
            return self._is_nonzero(self.python("PyObject_IsTrue", given))
        if kind == "int":
            self.require(self._is_nonzero(self.python("PyIndex_Check", given)))
            self.require(builder.not_(self._has_type(given, bool, np.bool_, np.ndarray)))
            number = self.python("PyLong_AsLongLong", given)
            with builder.if_then(builder.icmp_signed("==", number, _WORD(-1)), likely=False):
                self.fail_if(self._is_nonzero(self.python("PyErr_Occurred")))
            return number
        return self._list(given) if kind == "list" else self._buffer(given)

    def box(self, kind: Any, value: Any) -> Any:
        builder, kind = self.builder, types.unliteral(kind)
        if kind == types.none:
            return self.new_reference(None)
        if isinstance(kind, types.BaseTuple):
            boxed = self.python("PyTuple_New", _WORD(len(kind)))
            self.fail_if(builder.not_(self._is_nonzero(boxed)))
            for index, part in enumerate(kind):
                entry = self.box(part, builder.extract_value(value, index))
                self.python("PyTuple_SetItem", boxed, _WORD(index), entry)
            return boxed
        if isinstance(kind, types.Float):
            wide = self.context.cast(builder, value, kind, types.float64)
            boxed = self.python("PyFloat_FromDouble", wide)
        else:
            name = "PyBool_FromLong" if kind == types.boolean else "PyLong_FromLongLong"
            boxed = self.python(name, self.context.cast(builder, value, kind, types.int64))
        self.fail_if(builder.not_(self._is_nonzero(boxed)))
        return boxed


def add_entry(
    context: Any,
    module: Any,
    name: str,
    kinds: list[Any],
    result_type: Any,
    call: Callable[[Any, list[Any]], tuple[Any, Any]],
    keeps_gil: bool,
) -> None:
    """Define the entry `name`. ``call(builder, values)`` gives (failed, result)."""
    entry = _Entry(context, module, name)
    builder = entry.builder
    entry.require(builder.icmp_signed("==", entry.count, _WORD(len(kinds))))
    values = [entry.unpack(k, _load(builder, entry.arguments, 8 * i)) for i, k in enumerate(kinds)]
    thread = None if keeps_gil else entry.python("PyEval_SaveThread")
    failed, result = call(builder, values)
    if not keeps_gil:
        entry.python("PyEval_RestoreThread", thread)
    entry.fail_if(failed, f"an index is out of bounds in {name.rsplit('_', 2)[0]}")
    builder.ret(entry.box(result_type, result))
