"""Arrays out of NumPy's and MATLAB's files."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.io.text import Source

NPY_MAGIC = b"\x93NUMPY"
_MAT_HEADER = 128
_UNREAD = "?"
_MAT_TYPES = {1: "b", 2: "B", 3: "h", 4: "H", 5: "i", 6: "I", 7: "f", 9: "d", 12: "q", 13: "Q"}
_OLD_MAT_TYPES = "dfihHB"
_MAT_MATRIX, _MAT_COMPRESSED = 14, 15
_MAT_NUMERIC_CLASSES, _MAT_TEXT_CLASS, _MAT_COMPLEX = range(6, 16), 4, 0x800


def npy_layout(source: Source, size: int) -> tuple[tuple[int, ...], Any, np.dtype, int]:
    """The shape, order, type and start of the array in a .npy file of that many bytes."""
    stream, formats = io.BytesIO(source.content), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            old = formats.read_magic(stream) == (1, 0)
            read_header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
            shape, fortran, dtype = read_header(stream)
    except Exception as error:  # NumPy lets its tokenizer's and parser's errors through
        raise source.error(f"its .npy header is damaged ({error})") from None
    if dtype.kind not in "biuf":
        raise source.error(f"it holds {dtype}, not real numbers")
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize > size - stream.tell():
        raise source.error(f"it is too short for its shape {shape}")
    return shape, "F" if fortran else "C", dtype, stream.tell()


def _read_npy(source: Source) -> Array:
    shape, order, dtype, start = npy_layout(source, len(source.content))
    return np.frombuffer(source.content, dtype, math.prod(shape), start).reshape(shape, order=order)


def _mat_elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data) >= 8:
        kind, size = struct.unpack_from(order + "II", data)
        start, end = 8, 8 + size + (-size % 8 if kind != _MAT_COMPRESSED else 0)
        if kind >> 16:  # a small element, inside its own tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if start + size > len(data):
            raise ValueError("an element is truncated")
        yield kind, data[start : start + size]
        data = data[end:]


def _mat_variables(data: memoryview, order: str) -> Iterator[tuple[str, Array]]:
    """The real, dense matrices, and `_UNREAD` for other data.

    SciPy's own reader can crash the interpreter on a damaged file.
    """
    for kind, body in _mat_elements(data, order):
        if kind == _MAT_COMPRESSED:
            size = struct.unpack(order + "II", zlib.decompressobj().decompress(body, 8))[1]
            require_memory(size, "a MATLAB variable", "save a smaller one")
            inflated = zlib.decompressobj().decompress(body, size + 16)
            kind, body = next(_mat_elements(memoryview(inflated), order))
        if kind != _MAT_MATRIX or len(body) == 0:
            continue
        parts = _mat_elements(body, order)
        flags = struct.unpack_from(order + "I", next(parts)[1])[0]
        if flags & 0xFF in _MAT_NUMERIC_CLASSES and not flags & _MAT_COMPLEX:
            (_, shape), (_, name), (code, numbers) = parts
            flat = np.frombuffer(numbers, order + _MAT_TYPES[code])
            yield (
                bytes(name).decode("latin-1"),
                flat.reshape(np.frombuffer(shape, order + "I"), order="F"),
            )
        elif flags & 0xFF != _MAT_TEXT_CLASS:
            yield _UNREAD, np.empty(0)


def old_mat_variables(content: bytes) -> dict[str, Array] | None:
    """The matrices of a .mat file of version 4; None unless such records fill the file exactly."""
    arrays, start = {}, 0
    while start + 20 <= len(content):
        order = "<" if content[start + 2 : start + 4] == b"\0\0" else ">"
        kind, rows, columns, is_complex, length = struct.unpack_from(order + "5I", content, start)
        code, first = (kind - 1000 * (order == ">")) // 10, start + 20 + length
        if (
            not 0 <= code < len(_OLD_MAT_TYPES)
            or is_complex > 1
            or content[first - 1 : first] != b"\0"
        ):
            return None
        dtype, name = np.dtype(order + _OLD_MAT_TYPES[code]), content[start + 20 : first - 1]
        start = first + rows * columns * dtype.itemsize * (1 + is_complex)
        if start > len(content) or not name:
            return None
        if kind % 10 == 0 and not is_complex:
            flat = np.frombuffer(content, dtype, rows * columns, first)
            arrays[name.decode("latin-1")] = flat.reshape((rows, columns), order="F")
        elif kind % 10 != 1:  # which is text
            arrays[_UNREAD] = np.empty(0)
    return arrays if start == len(content) else None


def _read_mat(source: Source, variable: str | None) -> Array:
    order = "<" if source.content[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM" else ">"
    if source.content.startswith(b"MATLAB 7.3"):
        raise source.error("MATLAB's -v7.3 files are not read; save it with -v7")
    try:
        arrays = dict(_mat_variables(memoryview(source.content)[_MAT_HEADER:], order))
    except (ValueError, KeyError, RuntimeError, struct.error, zlib.error) as error:
        raise source.error(f"its MATLAB data is damaged ({error!r})") from None
    return _chosen(source, arrays, variable)


def _chosen(source: Source, arrays: dict[str, Array], variable: str | None) -> Array:
    unread = arrays.pop(_UNREAD, None) is not None
    candidates = [name for name, array in arrays.items() if name and array.size > 1] or list(arrays)
    # Beside a struct or a cell array, a lone vector is more likely labels than points.
    doubtful = unread and all(1 in arrays[name].shape for name in candidates)
    if variable is None and len(candidates) == 1 and not doubtful:
        return arrays[candidates[0]]
    if variable is None or variable not in arrays:
        cause = f"pass variable= with one of its real, dense matrices: {list(arrays)}"
        raise source.error(cause + "; its structs, cells and other arrays are not read" * unread)
    return arrays[variable]


def read_array(source: Source, variable: str | None) -> Array | None:
    """The float64 array of a .npy or .mat file; None if it is neither."""
    if source.content.startswith(b"MATLAB") and source.content[126:128] in (b"IM", b"MI"):
        array = _read_mat(source, variable)
    elif arrays := old_mat_variables(source.content):
        array = _chosen(source, arrays, variable)
    elif variable is not None:
        raise source.error("variable= is for MATLAB's binary files, and this is none")
    elif source.content.startswith(NPY_MAGIC):
        array = _read_npy(source)
    else:
        return None
    require_memory(8 * array.size, f"reading {source.name}", "split the file")
    with np.errstate(all="ignore"):
        return np.array(array, np.float64, order="C")
