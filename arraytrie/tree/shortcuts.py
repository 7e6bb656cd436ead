"""Calls about one simplex that skip the tree's lock and its bookkeeping, which outweigh the work.

A shortcut is a `brief` kernel, bound to the tree's columns. It keeps the GIL, so no thread sees it
half done. It works only while its gate is open, and taking the lock shuts that gate for good: so
whoever holds the lock has the tree alone. The bookkeeping for a run of edits is done once, when the
gate opens. A shortcut answers `NotImplemented` whenever it has done nothing.
"""

import _thread
import functools
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.jit import Array, brief, entry_for, inline
from arraytrie.tree.columns import Columns, empty_columns
from arraytrie.tree.edits import ADDED, DOUBTED, insert_unchecked, set_unchecked
from arraytrie.tree.monotony import Monotony
from arraytrie.tree.search import SUSPECT, find_unchecked

# Entries of `_Gate.marks`.
_OPEN, _MONOTONE, _WASTED, _ASSIGNED = range(4)
# After this many needless visits to faces, `Monotony` gets a chance to look at the tree.
_MOST_WASTE = 2**11
# Opening costs a few calls, and is lost on a program that takes the lock between any two.
_CALLS_TO_OPEN = 8
_HAS_GIL = getattr(sys, "_is_gil_enabled", lambda: True)()


class _Gate(NamedTuple):
    columns: Columns
    faces: Array
    marks: Array


@inline
def _node(gate: _Gate, given: Any) -> int:
    return find_unchecked(gate.columns, given) if gate.marks[_OPEN] else SUSPECT


@brief
def _find(gate: _Gate, given: Any) -> tuple[bool, int]:
    node = _node(gate, given)
    return node != SUSPECT, node


@brief
def _value(gate: _Gate, given: Any, if_absent: float) -> tuple[bool, float]:
    node = _node(gate, given)
    value = np.float64(gate.columns.filtration[node]) if node >= 0 else if_absent
    return node != SUSPECT and not np.isnan(value), value


@brief
def _insert(gate: _Gate, given: Any, value: float, earliest: bool) -> tuple[bool, bool]:
    marks, outcome = gate.marks, SUSPECT
    if marks[_OPEN] and marks[_WASTED] < _MOST_WASTE and not np.isnan(value):
        value = np.nan if earliest else value
        outcome = insert_unchecked(gate.columns, given, value, gate.faces, marks[_MONOTONE] != 0)
    if outcome != SUSPECT and outcome & DOUBTED:
        marks[_WASTED] += 1 << len(given)
    return outcome != SUSPECT, outcome & ADDED != 0


@brief
def _assign(gate: _Gate, given: Any, value: float) -> tuple[bool, None]:
    done = gate.marks[_OPEN] != 0 and set_unchecked(gate.columns, given, value)
    if done:
        gate.marks[_MONOTONE], gate.marks[_ASSIGNED] = 0, 1
    return done, None


# Each with arguments of the types that it takes.
_QUERIES: dict[str, Any] = {"find": (_find, []), "value": (_value, [], 0.0)}
_EDITS: dict[str, Any] = {"insert": (_insert, [], 0.0, False), "assign": (_assign, [], 0.0)}


@functools.cache
def _entry(name: str, dtype: np.dtype) -> Callable[..., Any]:
    function, *arguments = (_QUERIES | _EDITS)[name]
    nothing = np.empty(0, np.int64)
    return entry_for(function, _Gate(empty_columns(dtype), nothing, nothing), *arguments)


def _shut(*arguments: Any) -> Any:
    return NotImplemented


class Shortcuts:
    """Those of one tree. Each takes a list or tuple of vertices first.

    Attributes
    ----------
    find
        The node, or `NONE`.
    value
        Takes the answer for an absent simplex, or NaN to leave that case to the caller.
    insert
        Takes a value, and whether to ignore it and come as early as the faces allow. Returns
        whether the simplex is new.
    assign
        Takes a value.
    """

    __slots__ = ("_calls", "_monotony", "assign", "find", "insert", "marks", "value")

    def __init__(self, monotony: Monotony) -> None:
        self.find = self.value = self.insert = self.assign = _shut
        self.marks: Array | None = None
        self._calls: dict[str, int] = {}
        self._monotony = monotony

    def is_due(self, name: str) -> bool:
        """Count a call that went the long way, and say whether to `open`."""
        calls = self._calls[name] = self._calls.get(name, 0) + 1
        return calls % _CALLS_TO_OPEN == 0 and _HAS_GIL

    def open(self, columns: Columns, faces: Array, with_edits: bool) -> None:
        """Bind those that have been in demand. It must be the last thing done under the lock."""
        self.marks = np.array((1, self._monotony.known, 0, 0), np.int64)
        gate, dtype = _Gate(columns, faces, self.marks), columns.filtration.dtype
        for name in tuple(self._calls):
            if with_edits or name in _QUERIES:
                setattr(self, name, functools.partial(_entry(name, dtype), gate))

    def shut(self) -> None:
        """Let go of the columns, and report what the edits did to the values."""
        if (marks := self.marks) is not None:
            marks[_OPEN] = 0
            self.find = self.value = self.insert = self.assign = _shut
            self._monotony.wasted += marks.item(_WASTED)
            if marks[_ASSIGNED]:
                self._monotony.forget()
            self.marks = None


class Lock(_thread.RLock):  # type: ignore[misc]
    """A re-entrant lock that shuts the shortcuts. Take it by ``with`` only."""

    __slots__ = ("shortcuts",)
    shortcuts: Shortcuts
    is_mine = _thread.RLock._is_owned  # type: ignore[attr-defined]

    def __enter__(self) -> None:  # type: ignore[override]
        # Python takes Ctrl-C after a call but not after unpacking, when the lock would stay held.
        (_,) = map(_thread.RLock.acquire, (self,))
        if self.shortcuts.marks is not None:
            try:
                self.shortcuts.shut()
            except BaseException:
                self.release()
                raise
