"""The decorators that make kernels. `arraytrie.compiler` compiles and loads them.

A kernel can be called from Python, where it releases the GIL, and from other kernels, by its bare
name. It takes arrays, numbers and named tuples of those, and returns numbers. A short list or plain
tuple arrives as an array of integers. A kernel cannot allocate, so passing arrays around is free,
and cannot recurse. Numba can mistranslate ``:=``.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from arraytrie.compiler.dispatch import dispatcher
from arraytrie.compiler.source import Source

Array: TypeAlias = np.ndarray
Function = TypeVar("Function", bound=Callable[..., Any])


def _standing_for(source: Source, call: Callable[..., Any] | None = None) -> Any:
    result: Any = call or functools.update_wrapper(dispatcher(source), source.function)
    result.source = source
    return result


def kernel(function: Function) -> Function:
    """Run a function as machine code."""
    return cast(Function, _standing_for(Source(function)))


def inline(function: Function) -> Function:
    """A `kernel` that is always merged into the kernels that call it, for inner loops."""
    return cast(Function, _standing_for(Source(function, always_inline=True)))


def keeping_gil(function: Function) -> Function:
    """A kernel that does not release the GIL, and so may call a `python_function`."""
    return cast(Function, _standing_for(Source(function, keeps_gil=True)))


def python_function(name: str) -> Callable[..., Any]:
    """One of `compiler.loader.PYTHON_FUNCTIONS`, for kernels. Pointers are integers."""

    def function(*arguments: Any) -> Any:
        raise TypeError(f"{name} is for kernels")

    return _standing_for(Source(function, external=name), function)


def intrinsic(function: Function) -> Function:
    """Within kernels, use the machine code of that name in `compiler.intrinsics`."""
    return cast(Function, _standing_for(Source(function, is_intrinsic=True), function))


def of_source(name: str) -> Callable[..., Any]:
    """The kernel of that name in the module that defines the first argument's named tuple.

    So a general algorithm can call the kernels of a source that it does not import.
    """

    def function(*arguments: Any) -> Any:
        raise TypeError(f"{name} is for kernels")

    return _standing_for(Source(function, True, method=name), function)
