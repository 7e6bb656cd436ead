"""Turning an object file into a built-in function, without Numba."""

import array
import ctypes
import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from arraytrie.compiler import signatures, target
from arraytrie.process.memory import require_address_space

# Where `wrapper` finds things in the objects of CPython and of NumPy 2, in bytes.
_HEAD = object.__basicsize__
OBJECT_TYPE, OBJECT_LENGTH = _HEAD - 8, _HEAD
TUPLE_ITEMS, LIST_ITEMS = tuple.__basicsize__, _HEAD + 8
ARRAY_DATA, ARRAY_NDIM, ARRAY_SHAPE, ARRAY_STRIDES = (_HEAD + offset for offset in (0, 8, 16, 24))
ARRAY_DTYPE, ARRAY_FLAGS = _HEAD + 40, _HEAD + 48
DTYPE_KIND, DTYPE_BYTE_ORDER, DTYPE_SIZE = _HEAD + 8, _HEAD + 10, _HEAD + 24
CONTIGUOUS, ALIGNED = 0x1, 0x100
# An entry gets these, and then its named tuples' classes, as its `self`.
CONSTANTS: tuple[Any, ...] = (
    None,
    NotImplemented,
    IndexError,
    np.ndarray,
    array.array,
    list,
    tuple,
)
CONSTANTS += (bool, np.bool_, float, np.float64, *signatures.PLAIN_INTEGERS)
PYTHON_FUNCTIONS = {
    "PyBool_FromLong": "pn",
    "PyBuffer_Release": "vp",
    "PyErr_Clear": "v",
    "PyErr_Occurred": "p",
    "PyErr_SetString": "vpp",
    "PyEval_RestoreThread": "vp",
    "PyEval_SaveThread": "p",
    "PyFloat_AsDouble": "dp",
    "PyFloat_FromDouble": "pd",
    "PyIndex_Check": "ip",
    "PyList_New": "pn",
    "PyList_SetItem": "ipnp",
    "PyLong_AsLongLong": "np",
    "PyLong_AsLongLongAndOverflow": "npp",
    "PyLong_FromLongLong": "pn",
    "PyObject_GC_UnTrack": "vp",
    "PyObject_GetBuffer": "ippi",
    "PyObject_IsTrue": "ip",
    "PyTuple_New": "pn",
    "PyTuple_SetItem": "ipnp",
    "Py_DecRef": "vp",
    "Py_IncRef": "vp",
}  # the result and then the arguments: void, pointer, int, 64-bit number, double
_FAST_CALL = 0x80
_LOADING_ADDRESS_SPACE = 32 * 10**6
_kept_alive: list[Any] = []


class _MethodDefinition(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


@functools.cache
def objects_are_as_expected() -> bool:
    """Whether the offsets above hold in this interpreter, tried on a small array."""
    if sys.implementation.name != "cpython" or ctypes.sizeof(ctypes.c_void_p) != 8:
        return False

    def word(owner: Any, offset: int, kind: Any = ctypes.c_int64) -> Any:
        return kind.from_address(id(owner) + offset).value

    probe = np.empty((3, 5), np.int32)
    holder, listed, flags = (probe,), [None, probe], CONTIGUOUS | ALIGNED
    return (
        word(probe, OBJECT_TYPE) == id(np.ndarray)
        and word(holder, TUPLE_ITEMS) == id(probe)
        and (word(holder, OBJECT_LENGTH), word(listed, OBJECT_LENGTH)) == (1, 2)
        and ctypes.c_int64.from_address(word(listed, LIST_ITEMS) + 8).value == id(probe)
        and word(probe, ARRAY_DATA) == probe.__array_interface__["data"][0]
        and word(probe, ARRAY_NDIM, ctypes.c_int) == 2
        and word(probe, ARRAY_DTYPE) == id(probe.dtype)
        and word(probe, ARRAY_FLAGS, ctypes.c_int) & flags == flags
        and (word(probe.dtype, DTYPE_KIND, ctypes.c_char), word(probe.dtype, DTYPE_SIZE))
        == (b"i", 4)
    )


@functools.cache
def _engine() -> Any:
    llvm = target.llvm()
    for name in PYTHON_FUNCTIONS:
        llvm.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target.target_machine())
    # Never freed: a daemon thread may be in a kernel while Python shuts down.
    ctypes.pythonapi["Py_IncRef"](ctypes.py_object((engine, _kept_alive)))
    return engine


def entry_symbol(file_name: str) -> str:
    """The one function that an object file exports."""
    return file_name.replace(".", "_").replace("-", "_")


def load(file_name: str, code: bytes, classes: list[type]) -> Callable[..., Any]:
    """The kernel in an object file. It returns `NotImplemented` for arguments of other types."""
    require_address_space(_LOADING_ADDRESS_SPACE, "loading a kernel")
    engine = _engine()
    engine.add_object_file(target.llvm().ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address(entry_symbol(file_name))
    if not address:
        raise RuntimeError(f"LLVM did not load {file_name}")
    definition = _MethodDefinition(file_name.partition("-")[0].encode(), address, _FAST_CALL, None)
    _kept_alive.append(definition)
    prototype = ctypes.PYFUNCTYPE(
        ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
    )
    create = prototype(("PyCFunction_NewEx", ctypes.pythonapi))
    return create(ctypes.addressof(definition), (*CONSTANTS, *classes), None)
