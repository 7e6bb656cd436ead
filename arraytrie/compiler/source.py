"""A kernel's Python source, and a copy of it in which Numba can resolve each call."""

import sys
import types
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple


class Source(NamedTuple):
    """What a decorator of `core.jit` records, in the attribute ``source`` of its result."""

    function: Callable[..., Any]
    always_inline: bool = False
    is_intrinsic: bool = False  # `intrinsics` has its machine code, under the same name
    method: str = ""  # the name of the real function, beside the first argument's class
    keeps_gil: bool = False
    external: str = ""  # the function of CPython that it stands for

    def for_class(self, kind: type) -> Any:
        """The `Source` that a `method` stands for with one named tuple; None if it has none."""
        return getattr(getattr(sys.modules.get(kind.__module__), self.method, None), "source", None)


def with_callees(
    function: Any, translate: Callable[[Source], Any], builtins: Mapping[str, Any]
) -> Callable[..., Any]:
    """`function` with each kernel that it names replaced by the translation of its source."""
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        source = getattr(names.get(name), "source", None)
        if isinstance(source, Source):
            names[name] = translate(source)
        elif name in builtins and name not in names:
            names[name] = builtins[name]
    copy = types.FunctionType(function.__code__, names, function.__name__, function.__defaults__)
    copy.__annotations__ = function.__annotations__
    return copy
