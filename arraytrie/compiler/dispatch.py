"""Finding the machine code for a call: in memory, on disk, or else from the compiler."""

import functools
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from arraytrie.compiler import cache, loader, signatures, target
from arraytrie.compiler.source import Source

_lock = threading.RLock()
_compiling_seconds = 0.0


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def compiling_seconds() -> float:
    """The time that this process has spent in the compiler."""
    return _compiling_seconds


def someone_is_watching() -> bool:
    """Whether standard error is a terminal or a notebook."""
    if "ipykernel" in sys.modules and type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # no standard error, or a closed one
        return False


def can_use_object_files() -> bool:
    """Whether this Numba and this interpreter are ones that `backend` and `loader` know."""
    return target.is_known_numba() and loader.objects_are_as_expected()


@functools.cache
def _announce() -> None:
    if can_use_object_files():
        advice = "this happens once; `arraytrie warmup` compiles all the rest"
    else:
        newest = ".".join(map(str, target.NEWEST_NUMBA))
        advice = f"with Numba {newest} or earlier, on 64-bit CPython, this happens only once"
    if someone_is_watching():
        print(f"arraytrie: compiling for Numba {target.numba_version()}; {advice}", file=sys.stderr)


def _compile(source: Source, name: str, signature: str, arguments: tuple[Any, ...]) -> Any:
    global _compiling_seconds
    _announce()
    started = time.perf_counter()
    try:
        if not can_use_object_files():
            from arraytrie.compiler import plain

            return plain.compiled(source, arguments)
        from arraytrie.compiler import backend

        file_name = cache.file_name(name, signature)
        cache.write(file_name, code := backend.object_file(source, signature, file_name))
        return loader.load(file_name, code, signature)
    finally:
        _compiling_seconds += time.perf_counter() - started


def _entry(source: Source, signature: str, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    function = source.function
    name = f"{function.__module__.removeprefix('arraytrie.')}.{function.__name__}"
    signatures.record(name, signature)
    if can_use_object_files():
        file_name = cache.file_name(name, signature)
        if (code := cache.read(file_name)) is not None:
            return loader.load(file_name, code, signature)
    return _compile(source, name, signature, arguments)


def entry_like(source: Source, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The machine code for arguments of just these types."""
    with _lock:
        return _entry(source, signatures.describe(arguments), arguments)


def _not_loaded(*arguments: Any) -> Any:
    return NotImplemented


def dispatcher(source: Source) -> Callable[..., Any]:
    """The function that stands for a kernel in Python. It tries the last signature first."""
    entries: dict[str, Callable[..., Any]] = {}
    latest = _not_loaded

    def with_other_types(arguments: tuple[Any, ...]) -> Any:
        nonlocal latest
        for entry in list(entries.values()) if can_use_object_files() else ():
            if (result := entry(*arguments)) is not NotImplemented:
                latest = entry
                return result
        signature = signatures.describe(arguments)
        with _lock:
            if signature not in entries:
                entries[signature] = _entry(source, signature, arguments)
        latest = entry = entries[signature]
        return entry(*arguments)

    def call(*arguments: Any) -> Any:
        result = latest(*arguments)
        return with_other_types(arguments) if result is NotImplemented else result

    return call
