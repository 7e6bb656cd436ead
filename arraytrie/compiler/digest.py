"""A digest of all the source that goes into a kernel's machine code, and of no other.

It covers the bytecode of the kernel and of all that it calls, the constants that those name, the
fields of its named tuples, and the compiler. So stale code is never found, and an edit compiles
only the kernels that it reaches.
"""

import functools
import hashlib
import opcode
import os
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.compiler.source import Source

_LOAD_GLOBAL = opcode.opmap["LOAD_GLOBAL"]


def _compiler_source() -> bytes:
    """Nothing in a zipped or frozen install."""
    folder, parts = os.path.dirname(__file__), []
    for name in sorted(os.listdir(folder)) if os.path.isdir(folder) else ():
        if name.endswith(".py"):
            with open(os.path.join(folder, name), "rb") as stream:
                parts.append(stream.read().replace(b"\r\n", b"\n"))
    return b"".join(parts)


# Read at import: a process that outlives an upgrade must not file old code under a new name.
_COMPILER = _compiler_source()
IS_COMPLETE = bool(_COMPILER)
_COMPILER = hashlib.sha256(_COMPILER).digest()


def _globals_of(code: types.CodeType) -> Iterator[str]:
    """`co_names` has attributes too, and `dis` would double the time of a first call."""
    operations, arguments, place = code.co_code[::2], code.co_code[1::2], -1
    while (place := operations.find(_LOAD_GLOBAL, place + 1)) >= 0:
        high = arguments[place - 1] if operations[place - 1] == opcode.EXTENDED_ARG else 0
        yield code.co_names[(high << 8 | arguments[place]) >> 1]


def _described(value: Any, methods: set[Source]) -> Any:
    """What stands for a constant or a callee. `methods` gets those that depend on a class."""
    if isinstance(source := getattr(value, "source", None), Source):
        digest, called = _of_function(source)
        methods.update(called)
        return digest
    if isinstance(value, types.CodeType):
        constants = [_described(constant, methods) for constant in value.co_consts]
        return value.co_code, value.co_names, value.co_argcount, constants
    if isinstance(value, tuple | frozenset):
        parts = [_described(part, methods) for part in value]
        return getattr(value, "_fields", ()), parts if isinstance(value, tuple) else sorted(parts)
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, types.ModuleType) and value.__name__.startswith("arraytrie"):
        raise TypeError(f"a kernel must use what it takes from {value.__name__} by its bare name")
    return getattr(value, "__name__", value), getattr(value, "_fields", ())


@functools.cache
def _of_function(source: Source) -> tuple[str, set[Source]]:
    function: Any = source.function
    methods, names = {source} if source.method else set(), function.__globals__
    code = function.__code__
    used = [
        _described(names[name], methods)
        for name in dict.fromkeys(_globals_of(code))
        if name in names
    ]
    if function.__doc__:
        code = code.replace(co_consts=(None, *code.co_consts[1:]))
    own = _described((code, function.__defaults__), methods)
    text = repr((function.__name__, source[1:], own, used))
    return hashlib.sha256(text.encode()).hexdigest(), methods


def of_kernel(source: Source, classes: list[type]) -> str:
    """The digest for arguments with these named tuples."""
    digest, waiting = _of_function(source)
    parts, seen = {digest}, set[Source]()
    while waiting := waiting - seen:
        seen.add(method := next(iter(waiting)))
        for kind in classes:
            if (own := method.for_class(kind)) is not None:
                digest, called = _of_function(own)
                parts, waiting = parts | {digest}, waiting | called
    fields = [kind._fields for kind in classes]  # type: ignore[attr-defined]
    return hashlib.sha256(_COMPILER + repr((sorted(parts), fields)).encode()).hexdigest()[:16]
