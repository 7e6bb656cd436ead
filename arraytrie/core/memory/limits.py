"""Refusing work that cannot fit, before any of it is allocated."""

import functools
import math
import os
from collections.abc import Callable
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar, cast

from arraytrie.core.errors import TooLargeError
from arraytrie.core.memory import machine
from arraytrie.process.locks import new_lock
from arraytrie.process.memory import data_in_use

MAX_LABEL = 2**31 - 1
MAX_NODES = 2**31 - 1
# A simplex of more vertices has more than MAX_NODES faces.
MAX_VERTICES = 31

# Asking the system costs more than a small build, so requests below this size are not checked.
ALWAYS_FITS = 2**23
_USABLE_SHARE = 0.95

Function = TypeVar("Function", bound=Callable[..., Any])
_in_use_at_start: ContextVar[int | None] = ContextVar("in_use_at_start", default=None)


def format_bytes(count: float) -> str:
    """A size such as '252 MB', in decimal units."""
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} PB"


def budgeted(function: Function) -> Function:
    """Mark a public call, all of whose steps together must keep within ``ARRAYTRIE_MEMORY``."""

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        if "ARRAYTRIE_MEMORY" not in os.environ or _in_use_at_start.get() is not None:
            return function(*arguments, **options)
        context = copy_context()
        context.run(_in_use_at_start.set, data_in_use())
        return context.run(function, *arguments, **options)

    return cast(Function, call)


def memory_budget() -> int:
    """The bytes that the current call may still take."""
    if (stated := machine.stated_memory()) is None:
        return int(_USABLE_SHARE * machine.available_memory())
    start = _in_use_at_start.get()
    return stated if start is None else max(stated - max(data_in_use() - start, 0), 0)


def shortage(what: str, size: float, budget: int, remedy: str) -> TooLargeError:
    """The refusal of something that needs more than the budget."""
    return TooLargeError(
        f"{what} needs {format_bytes(size)} or more, and {format_bytes(budget)} of memory is "
        f"available; {remedy} (or set ARRAYTRIE_MEMORY, if more is available)"
    )


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise `TooLargeError` unless `size` more bytes are available."""
    if size > ALWAYS_FITS and size > (budget := memory_budget()):
        raise shortage(what, size, budget, remedy)


def too_many_nodes(count: float, bytes_each: float, budget: int, remedy: str) -> TooLargeError:
    """The refusal of a tree that would have `count` simplices or more."""
    count = min(count, 10**18)
    what = f"a complex of at least {int(count):,} simplices"
    if count <= MAX_NODES:
        return shortage(what, count * bytes_each, budget, remedy)
    return TooLargeError(
        f"{what} ({format_bytes(count * bytes_each)} or more) is past the {MAX_NODES:,} that "
        f"32-bit node numbers allow; {remedy}"
    )


def require_nodes(count: float, bytes_each: float, remedy: str) -> None:
    """Raise `TooLargeError` unless a tree of `count` simplices can be numbered and held."""
    if count > ALWAYS_FITS / bytes_each:
        budget = memory_budget()
        if count > min(MAX_NODES, budget / bytes_each):
            raise too_many_nodes(count, bytes_each, budget, remedy)


def face_count(vertices: int, max_size: int) -> int:
    """The faces of a simplex that have 1 to `max_size` vertices; a lower bound past size 64."""
    return sum(math.comb(vertices, size) for size in range(1, min(max_size, vertices, 64) + 1))


class Meter:
    """Counts what threads produce when no count comes first, and refuses once it cannot fit.

    `what` is a phrase with a place for the count; None for the simplices of a tree.
    """

    def __init__(self, bytes_each: float, what: str | None, remedy: str) -> None:
        self._bytes_each, self._what, self._remedy = bytes_each, what, remedy
        self._count = 0
        self._budget: int | None = None
        self._lock = new_lock()

    def add(self, count: int) -> None:
        """Count more items."""
        with self._lock:
            self._count += count
        self.check(0)

    def check(self, more: int) -> None:
        """Raise `TooLargeError` unless `more` items would fit as well."""
        if self.share(more) > 1:
            raise self.refusal(self._count + more)

    def share(self, more: int = 0) -> float:
        """How much of the `limit` the items take, with `more`; 0 while they are few."""
        count = self._count + more
        return count / self.limit() if count * self._bytes_each > ALWAYS_FITS else 0.0

    def limit(self) -> float:
        """How many items fit."""
        if self._budget is None:
            self._budget = memory_budget()
        most = max(self._budget / self._bytes_each, 1)
        return min(most, MAX_NODES) if self._what is None else most

    def refusal(self, count: int) -> TooLargeError:
        """The error for more items than the `limit`."""
        budget = self._budget or 0
        if self._what is None:
            return too_many_nodes(count, self._bytes_each, budget, self._remedy)
        return shortage(self._what.format(count), count * self._bytes_each, budget, self._remedy)
