"""The one place that says how code is compiled.

Kernels release the GIL and, unless they ask, cannot allocate: without Numba's reference counting,
passing arrays between functions is free. Recursion and ``parallel=True`` are not used, since
neither is safe with a cache; nor is ``:=``, which Numba can mistranslate.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from arraytrie.core.cache import KernelCache

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _dispatcher(function: Function, allocates: bool) -> Function:
    dispatcher = numba.njit(nogil=True, _nrt=allocates, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile, on first call, a function that Python calls."""
    return _dispatcher(function, allocates=False)


def allocating_kernel(function: Function) -> Function:
    """A `kernel` that may create small arrays of its own."""
    return _dispatcher(function, allocates=True)


def entry_point(compiled: Any, *arguments: Any) -> Callable[..., Any]:
    """A kernel's machine code for arguments like these. Calling it checks no types."""
    return compiled.compile(tuple(map(numba.typeof, arguments)))


def quick_kernel(function: Function) -> Function:
    """A `kernel` for calls so short that Numba's look at the argument types would dominate.

    Its first argument is a tree's columns. The types of the others must never vary.
    """
    dispatcher: Any = kernel(function)
    entry_points: dict[int, Callable[..., Any]] = {}

    def call(*arguments: Any) -> Any:
        width = arguments[0].filtration.itemsize
        if width not in entry_points:
            entry_points[width] = entry_point(dispatcher, *arguments)
        return entry_points[width](*arguments)

    return cast(Function, call)


def helper(function: Function) -> Function:
    """Make a function callable from kernels. It gets no Python wrapper, so it compiles sooner."""
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `helper` that is always merged into its caller, for inner loops."""
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))


def by_first_argument(implementations: dict[type, Callable[..., Any]]) -> Callable[..., Any]:
    """An `inline` function with one body for each kind of named tuple that it is first given."""

    def function(*arguments: Any) -> Any:
        return implementations[type(arguments[0])](*arguments)

    options = {"_nrt": False, "forceinline": True, **_OPTIONS}
    overload(function, strict=False, jit_options=options)(
        lambda *arguments: implementations[arguments[0].instance_class]
    )
    return function
