"""Lists of simplices as Python objects, made by a kernel: several times sooner than by Python.

The intrinsics are CPython's own functions, with an object as its address and 0 for a failure.
"""

import numpy as np

from arraytrie.core.kernel.intrinsics import stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, keeping_gil, python_function

_new_integer = python_function("PyLong_FromLongLong")
_new_float = python_function("PyFloat_FromDouble")
_new_tuple, _new_list = python_function("PyTuple_New"), python_function("PyList_New")
_set_in_tuple, _set_in_list = python_function("PyTuple_SetItem"), python_function("PyList_SetItem")
_hold, _let_go = python_function("Py_IncRef"), python_function("Py_DecRef")
_hide_from_collector = python_function("PyObject_GC_UnTrack")
_clear_error = python_function("PyErr_Clear")

_REMEMBERED = 128


@inline
def _shared_integer(label: int, labels: Array, integers: Array) -> int:
    """A new reference to a vertex. Near simplices have the same vertices, and share the objects."""
    slot = unsigned(label & _REMEMBERED - 1)
    if labels[slot] != label or integers[slot] == 0:
        _let_go(integers[slot])
        labels[slot], integers[slot] = label, _new_integer(label)
    _hold(integers[slot])
    return integers[slot]


@keeping_gil
def _fill(out: int, offsets: Array, flat: Array, values: Array, as_lists: bool) -> bool:
    labels, integers, whole = stack_array(), stack_array(), True
    for slot in range(_REMEMBERED):
        labels[slot] = integers[slot] = 0
    for row in range(len(values)):
        start, size = offsets[row], offsets[row + 1] - offsets[row]
        vertices = _new_list(size) if as_lists else _new_tuple(size)
        whole = vertices != 0
        for index in range(size if whole else 0):
            vertex = _shared_integer(wide(flat[unsigned(start + index)]), labels, integers)
            whole &= vertex != 0
            if as_lists:
                _set_in_list(vertices, index, vertex)
            else:
                _set_in_tuple(vertices, index, vertex)
        value, pair = _new_float(values[row]), _new_tuple(2)
        whole &= value != 0 and pair != 0
        if not whole:
            _let_go(vertices), _let_go(value), _let_go(pair), _clear_error()
            break
        _set_in_tuple(pair, 0, vertices), _set_in_tuple(pair, 1, value)
        if not as_lists:  # tuples of numbers can be in no cycle
            _hide_from_collector(vertices), _hide_from_collector(pair)
        _set_in_list(out, row, pair)
    for slot in range(_REMEMBERED):
        _let_go(integers[slot])
    return whole


def valued_simplices(offsets: Array, flat: Array, values: Array, as_lists: bool = False) -> list:
    """Pairs of ``flat[offsets[i]:offsets[i + 1]]``, as a tuple or a list, and ``values[i]``."""
    pairs = [None] * len(values)
    values = values.astype(np.float64, copy=False)
    if not _fill(id(pairs), offsets, flat, values, as_lists):
        raise MemoryError(f"a list of {len(values):,} simplices does not fit")
    return pairs
