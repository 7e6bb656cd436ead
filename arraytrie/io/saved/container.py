"""The file format that every structure is saved in. docs/format.md specifies it."""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.io.atomic import PathLike, as_path, replacing
from arraytrie.io.saved.mapping import mapped

MAGIC = b"\x89ATRIE\r\n"
VERSION = 2
_PREAMBLE = struct.Struct("<8sIIQ")  # magic, version, bytes of the header, bytes of the file
_CHECKSUM = struct.Struct("<I")
_ALIGNMENT = 64
# The version that brought each type. A file claims the least that it needs, for older releases.
_TYPES = {"<i4": 1, "<i8": 1, "<f4": 1, "<f8": 1, "|u1": 2}
_PIECE = 2**26


class Contents(NamedTuple):
    """What a file holds: a kind of structure, its flat arrays, and a few JSON values."""

    kind: str
    arrays: dict[str, Array]
    attributes: dict[str, Any]


def _padded(size: int) -> int:
    return size + -size % _ALIGNMENT


def _unchecked_pieces(contents: Contents) -> Iterator[Any]:
    arrays = {
        name: np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        for name, array in contents.arrays.items()
    }
    listing = [[name, array.dtype.str, len(array)] for name, array in arrays.items()]
    fields = {"kind": contents.kind, "attributes": contents.attributes, "arrays": listing}
    header = json.dumps(fields, allow_nan=False).encode()
    header = header.ljust(_padded(_PREAMBLE.size + len(header)) - _PREAMBLE.size)
    body = sum(_padded(array.nbytes) for array in arrays.values())
    total = _PREAMBLE.size + len(header) + body + _CHECKSUM.size
    version = max((_TYPES.get(array.dtype.str, 1) for array in arrays.values()), default=1)
    yield _PREAMBLE.pack(MAGIC, version, len(header), total) + header
    for array in arrays.values():
        raw = array.view(np.uint8)
        yield from (raw[start : start + _PIECE].data for start in range(0, len(raw), _PIECE))
        yield bytes(-len(raw) % _ALIGNMENT)


def _pieces(contents: Contents) -> Iterator[Any]:
    checksum = 0
    for piece in _unchecked_pieces(contents):
        checksum = zlib.crc32(piece, checksum)
        yield piece
    yield _CHECKSUM.pack(checksum)


def write(contents: Contents, path: PathLike) -> None:
    """Write a file atomically."""
    with replacing(path) as stream:
        stream.writelines(_pieces(contents))


def to_bytes(contents: Contents) -> bytes:
    """The bytes that `write` would write."""
    size = sum(array.nbytes for array in contents.arrays.values())
    require_memory(2 * size, "pickling", "use save() instead")
    return b"".join(_pieces(contents))


def is_saved(path: PathLike) -> bool:
    """Whether a path is a file that starts as ours do."""
    if not (file := as_path(path)).is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(len(MAGIC)) == MAGIC


def _header_size(start: bytes, size: int, source: str) -> int:
    if not start or not MAGIC.startswith(start[: len(MAGIC)]):
        raise FormatError(f"{source} is {'not an arraytrie file' if start else 'empty'}")
    if size < _PREAMBLE.size + _CHECKSUM.size:
        raise FormatError(f"{source} is truncated: it has only {size} bytes")
    _, version, header_size, expected = _PREAMBLE.unpack(start)
    if version > VERSION:
        raise FormatError(
            f"{source} has format version {version}, newer than the {VERSION} that this release "
            "reads; upgrade arraytrie"
        )
    if size != expected or version < 1:
        state = "truncated" if size < expected else "damaged"
        raise FormatError(f"{source} is {state}: it has {size:,} bytes and claims {expected:,}")
    return header_size


def _parse(raw: Array, header_size: int, source: str) -> Contents:
    checked, checksum = raw[: -_CHECKSUM.size], 0
    for start in range(0, len(checked), _PIECE):
        checksum = zlib.crc32(checked[start : start + _PIECE].data, checksum)
    if _CHECKSUM.pack(checksum) != raw[-_CHECKSUM.size :].tobytes():
        raise FormatError(f"{source} is damaged: its checksum does not match its content")
    try:
        offset = _PREAMBLE.size + header_size
        fields, arrays = json.loads(checked[_PREAMBLE.size : offset].tobytes()), {}
        for name, code, length in fields["arrays"]:
            if code not in _TYPES or length < 0 or offset % _ALIGNMENT:
                raise ValueError(f"array {name!r} has a wrong type, length or place")
            stored = np.frombuffer(checked.data, code, length, offset)
            arrays[str(name)] = stored.astype(stored.dtype.newbyteorder("="), copy=False)
            offset += _padded(stored.nbytes)
        if offset != len(checked):
            raise ValueError("its arrays do not fill the file")
        return Contents(str(fields["kind"]), arrays, dict(fields["attributes"]))
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise FormatError(f"{source} has a malformed header: {error}") from None


def read(path: PathLike, *, mmap: bool = False) -> Contents:
    """The contents of a file whose checksum is right. Mapped ones may be read-only."""
    source = os.fspath(file := as_path(path))
    with file.open("rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        header_size = _header_size(stream.read(_PREAMBLE.size), size, source)
        if mmap:
            return _parse(mapped(stream, size), header_size, source)
        require_memory(size, f"loading {source}", "pass mmap=True")
        raw = np.zeros(size, np.uint8)
        stream.seek(0)
        stream.readinto(raw.data)
    return _parse(raw, header_size, source)


def from_bytes(data: bytes, source: str) -> Contents:
    """`read` for the result of `to_bytes`."""
    header_size = _header_size(data[: _PREAMBLE.size], len(data), source)
    return _parse(np.frombuffer(data, np.uint8).copy(), header_size, source)
