"""Finding the machine code for a call: in memory, on disk, or else from a compiler."""

import functools
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from arraytrie.compiler import cache, digest, loader, signatures, target
from arraytrie.compiler.source import Source
from arraytrie.process.locks import always_awaited
from arraytrie.process.memory import not_counted, require_address_space
from arraytrie.process.notices import someone_is_watching

_COMPILER_ADDRESS_SPACE = 500 * 10**6
_lock = always_awaited(threading.RLock(), rank=0)
_compiling_seconds = 0.0
_loader_has_failed = False


def compiling_seconds() -> float:
    """The time that this process has spent in a compiler."""
    return _compiling_seconds


@functools.cache
def _loader_is_proved() -> bool:
    if os.environ.get("ARRAYTRIE_PRECOMPILE") == "none":
        return False
    return cache.proof_in(cache.PREBUILT).exists() and loader.objects_are_as_expected()


def uses_object_files() -> bool:
    """Whether the loader has proved itself on this platform. If not, all kernels are `plain`."""
    return _loader_is_proved() and not _loader_has_failed


@functools.cache
def _announce() -> None:
    if someone_is_watching():
        advice = "this happens once, and `arraytrie warmup` compiles all the rest"
        print(f"arraytrie: compiling kernels for first use; {advice}", file=sys.stderr)


def _note_compiling(started: float) -> None:
    global _compiling_seconds
    _compiling_seconds += time.perf_counter() - started


def name_of(source: Source) -> str:
    """A kernel's dotted name, counted from the package."""
    return f"{source.function.__module__.removeprefix('arraytrie.')}.{source.function.__name__}"


def _loaded(source: Source, signature: str, classes: list[type]) -> Callable[..., Any] | None:
    """The kernel from an object file. Only the build's own Numba can make one that is missing."""
    name = cache.file_name(name_of(source), digest.of_kernel(source, classes), signature)
    if (code := cache.read(name)) is None:
        if not target.has_build_numba():
            return None
        require_address_space(_COMPILER_ADDRESS_SPACE, "compiling a kernel")
        _announce()
        started = time.perf_counter()
        from arraytrie.compiler import backend

        cache.write(name, code := backend.object_file(source, signature, name))
        _note_compiling(started)
    return loader.load(name, code, classes)


def _ordinary(source: Source, signature: str, classes: list[type]) -> Callable[..., Any]:
    require_address_space(_COMPILER_ADDRESS_SPACE, "Numba")
    from arraytrie.compiler import plain

    variant = f"{digest.of_kernel(source, classes)} {signature} {target.checks_bounds()}"
    started = time.perf_counter()
    entry, was_cached = plain.compiled(source, signature, cache.short_digest(variant))
    if not was_cached:
        _note_compiling(started)
        _announce()
    return entry


def entry_for_signature(source: Source, signature: str, classes: list[type]) -> Callable[..., Any]:
    """The machine code of a kernel. It returns `NotImplemented` for arguments of other types."""
    global _loader_has_failed
    signatures.record(name_of(source), signature)
    with _lock, not_counted():
        if uses_object_files():
            try:
                if entry := _loaded(source, signature, classes):
                    return entry
            except (AttributeError, ImportError, RuntimeError):  # an llvmlite that has moved on
                _loader_has_failed = True
        return _ordinary(source, signature, classes)


def entry_like(source: Source, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The machine code for arguments of just these types."""
    classes = list(signatures.classes_of(arguments))
    return entry_for_signature(source, signatures.describe(arguments), classes)


def _not_loaded(*arguments: Any) -> Any:
    return NotImplemented


def dispatcher(source: Source) -> Callable[..., Any]:
    """The function that stands for a kernel in Python. It tries the last signature first."""
    entries: dict[str, Callable[..., Any]] = {}
    latest = _not_loaded

    def with_other_types(arguments: tuple[Any, ...]) -> Any:
        nonlocal latest
        for entry in list(entries.values()):
            if (result := entry(*arguments)) is not NotImplemented:
                latest = entry
                return result
        signature = signatures.describe(arguments)
        with _lock:
            if signature not in entries:
                entries[signature] = entry_like(source, arguments)
        latest = entry = entries[signature]
        if (result := entry(*arguments)) is NotImplemented:
            raise RuntimeError(
                f"the machine code of {name_of(source)} does not take its own arguments; "
                "install arraytrie again, and clear its kernel cache"
            )
        return result

    def call(*arguments: Any) -> Any:
        result = latest(*arguments)
        return with_other_types(arguments) if result is NotImplemented else result

    return call
