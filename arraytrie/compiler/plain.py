"""Kernels as ordinary ``njit`` functions, through Numba's documented interface and its cache.

This serves any Numba and any platform, wherever there is no object file to load. It also serves the
functions that users call from their own kernels.
"""

import contextlib
import functools
import types
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.core.errors import NumbaError
from numba.extending import intrinsic

from arraytrie.compiler import intrinsics, signatures
from arraytrie.compiler.signatures import ArrayOf, TupleOf
from arraytrie.compiler.source import Source, with_callees
from arraytrie.process.locks import always_awaited

_VECTORS = {"ints": numba.int32, "list": numba.int64}
_WRONG_TYPE = TypeError, NumbaError  # older Numbas raise the second for a foreign byte order
_SCALARS = {"int": numba.int64, "float": numba.float64, "bool": numba.boolean}

with contextlib.suppress(AttributeError):
    always_awaited(numba.core.compiler_lock.global_compiler_lock._lock, rank=1)


def numba_type(kind: Any) -> Any:
    """The type that a kernel sees, for one entry of a parsed signature."""
    if isinstance(kind, ArrayOf):
        return numba.types.Array(
            numba.from_dtype(kind.dtype), kind.ndim, "C" if kind.contiguous else "A"
        )
    if isinstance(kind, TupleOf):
        return numba.types.BaseTuple.from_types(list(map(numba_type, kind.fields)), kind.kind)
    return _SCALARS.get(kind) or numba.types.Array(_VECTORS[kind], 1, "C")


@contextlib.contextmanager
def jit_enabled() -> Iterator[None]:
    """``NUMBA_DISABLE_JIT`` is for the user's own functions: ours cannot run as Python."""
    before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = before


@functools.cache
def _options() -> dict[str, Any]:
    """Kernels allocate nothing, and counting references to arrays would slow them severalfold."""
    known = hasattr(getattr(numba.core.cpu, "CPUTargetOptions", None), "_nrt")
    return {"error_model": "numpy"} | ({"_nrt": False} if known else {})


def jitable_body(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that Numba can compile, though it calls our kernels."""
    return with_callees(function, _callee, intrinsics.BUILTINS)


def widened(kind: Any) -> Any:
    """The type that a helper takes. All integers are alike, so that it is translated only once."""
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind != numba.uint64 else kind


@functools.cache
def _helper(source: Source) -> Any:
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_options()}
    return numba.njit(forceinline=source.always_inline, **options)(jitable_body(source.function))


@functools.cache
def _callee(source: Source) -> Any:
    def call(typing_context: Any, *given: Any) -> Any:
        kinds = tuple(map(widened, given))
        own = source.for_class(kinds[0].instance_class) if source.method else source
        with jit_enabled():
            helper = numba.typeof(_helper(own))
        inner = typing_context.resolve_function_type(helper, kinds, {})

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            values = cgutils.unpack_tuple(builder, args[0], len(kinds))
            return context.get_function(helper, inner)(builder, values)

        return inner.return_type(numba.types.StarArgTuple.from_types(kinds)), generate

    return intrinsics.code_of(source) or intrinsic(call)


def _as_declared(value: Any) -> Any:
    """A read-only array would be another type to Numba, and so another compilation."""
    if type(value) in (list, tuple):
        return signatures.list_as_array(value)
    if isinstance(value, tuple):
        return type(value)._make(map(_as_declared, value))  # type: ignore[attr-defined]
    if type(value) is np.ndarray and not value.flags.writeable:
        interface = value.__array_interface__ | {"data": (value.ctypes.data, False)}
        return np.asarray(types.SimpleNamespace(__array_interface__=interface))
    return np.frombuffer(value, np.int32) if hasattr(value, "typecode") else value


def _dispatcher(source: Source, kinds: list[Any], name: str, cache: bool) -> Any:
    # Numba notices no change in a callee, but it names its cache files after the function.
    body = jitable_body(source.function)
    body.__qualname__ = name
    with jit_enabled():
        dispatcher = numba.njit(cache=cache, nogil=not source.keeps_gil, **_options())(body)
        dispatcher.compile(tuple(map(numba_type, kinds)))
    dispatcher.disable_compile()
    return dispatcher


def compiled(source: Source, signature: str, digest: str) -> tuple[Callable[..., Any], bool]:
    """The kernel for one signature, as `loader.load` gives it; and whether it was on disk."""
    kinds, name = signatures.parse(signature), f"{source.function.__name__}_{digest}"
    try:
        dispatcher = _dispatcher(source, kinds, name, cache=True)
    except Exception:  # no folder is writable, or a file is damaged; any other error comes again
        dispatcher = _dispatcher(source, kinds, name, cache=False)
    words = [kind if isinstance(kind, str) else None for kind in kinds]
    lists = [place for place, word in enumerate(words) if word in _VECTORS]

    def call(*arguments: Any) -> Any:
        try:
            return dispatcher(*arguments)
        except _WRONG_TYPE:
            is_ours = signatures.describes(signature, arguments)
        return dispatcher(*map(_as_declared, arguments)) if is_ours else NotImplemented

    def call_with_lists(*arguments: Any) -> Any:
        if signatures.plain_kinds(arguments) != words:
            return NotImplemented
        given = list(arguments)
        for place in lists:
            given[place] = _as_declared(given[place])
        try:
            return dispatcher(*given)
        except _WRONG_TYPE:
            return call(*arguments)

    return call_with_lists if lists else call, bool(dispatcher.stats.cache_hits)
