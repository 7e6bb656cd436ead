"""Ordinary compilation through Numba's public interface.

It serves the functions that users call from their own kernels, and all kernels under a release of
Numba that `backend` does not know. Nothing is cached.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.extending import overload, register_jitable

from arraytrie.compiler import intrinsics
from arraytrie.compiler.signatures import list_as_array, plain_kinds
from arraytrie.compiler.source import Source, with_callees

_OPTIONS = {"error_model": "numpy"}


@contextlib.contextmanager
def jit_enabled() -> Iterator[None]:
    """``NUMBA_DISABLE_JIT`` is for the user's own functions: ours cannot run as Python."""
    before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = before


def jitable_body(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that Numba can compile, though it calls our kernels."""
    return with_callees(function, _callee, {})


@functools.cache
def _callee(source: Source) -> Any:
    options = {"forceinline": source.always_inline, **_OPTIONS}
    if code := intrinsics.code_of(source):
        return code
    if not source.cases:
        return register_jitable(**options)(jitable_body(source.function))
    bodies = {kind: jitable_body(case.source.function) for kind, case in source.cases}
    overload(source.function, strict=False, jit_options=options)(
        lambda *arguments: bodies[arguments[0].instance_class]
    )
    return source.function


def compiled(source: Source, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """A function for any arguments, compiled already for these."""
    with jit_enabled():
        dispatcher = _dispatcher(source)
        dispatcher.compile(tuple(map(numba.typeof, _without_lists(arguments))))
    if not source.is_brief:
        return lambda *given: dispatcher(*_without_lists(given))
    kinds = plain_kinds(arguments)

    def call(*given: Any) -> Any:
        if plain_kinds(given) != kinds:
            return NotImplemented
        done, result = dispatcher(*_without_lists(given))
        return result if done else NotImplemented

    return call


def _without_lists(arguments: tuple[Any, ...]) -> list[Any]:
    return [list_as_array(one) if type(one) in (list, tuple) else one for one in arguments]


@functools.cache
def _dispatcher(source: Source) -> Any:
    return numba.njit(nogil=not source.is_brief, **_OPTIONS)(jitable_body(source.function))
