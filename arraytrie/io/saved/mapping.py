"""A file as an array in memory, whose changes never reach the file."""

import ctypes
import errno
import functools
import mmap
import os
import sys
import weakref
from typing import Any, BinaryIO

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.process.memory import UNLIMITED, address_space_left

_FAILED = ctypes.c_void_p(-1).value


@functools.cache
def _c_library() -> Any:
    library, pointer, integer = ctypes.CDLL(None, use_errno=True), ctypes.c_void_p, ctypes.c_int
    library.mmap.restype = pointer
    library.mmap.argtypes = pointer, ctypes.c_size_t, integer, integer, integer, ctypes.c_long
    library.munmap.argtypes = pointer, ctypes.c_size_t
    return library


def mapped(stream: BinaryIO, size: int) -> Array:
    """The bytes of a file. They are read-only under a ``ulimit``, which counts writable pages.

    Python's own maps keep their files open, and a sharded complex would run out of those.
    """
    if sys.platform == "win32":
        return np.frombuffer(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY), np.uint8)
    library = _c_library()
    for writable in (True, False) if address_space_left() == UNLIMITED else (False,):
        access = mmap.PROT_READ | mmap.PROT_WRITE * writable
        address = library.mmap(None, size, access, mmap.MAP_PRIVATE, stream.fileno(), 0)
        if address != _FAILED:
            pages = (ctypes.c_ubyte * size).from_address(address)
            weakref.finalize(pages, library.munmap, address, size).atexit = False
            view = memoryview(pages)
            return np.frombuffer(view if writable else view.toreadonly(), np.uint8)
    if (code := ctypes.get_errno()) == errno.ENOMEM:
        raise MemoryError(f"mapping {stream.name} needs {size:,} bytes of address space")
    raise OSError(code, os.strerror(code), stream.name)
