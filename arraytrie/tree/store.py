"""Who may read and write a tree's arrays, and when they must be copied first."""

import contextlib
import math
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_simplex
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_VERTICES, require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.process.locks import new_lock
from arraytrie.tree.columns import EXTENT, NONE, Columns, is_packed
from arraytrie.tree.depth_lists import linked
from arraytrie.tree.edit_kernels import (
    ADDED,
    FEW_VERTICES,
    WASTED,
    insert_unchecked,
    set_unchecked,
)
from arraytrie.tree.growth import with_room
from arraytrie.tree.monotone_check import MonotoneCheck
from arraytrie.tree.packing import Order
from arraytrie.tree.search import SUSPECT, find_unchecked
from arraytrie.tree.user_data import UserData

_FLOATS, _SEQUENCES, _EXACT = {float, np.float64}, {list, tuple}, 2**53
_PER_NODE = Columns._fields[:6]


def copied(columns: Columns, names: tuple[str, ...] = Columns._fields) -> Columns:
    """The same tree with its own copies of some arrays."""
    size = sum(getattr(columns, name).nbytes for name in names)
    require_memory(size, "a copy of the tree", "free some memory first")
    return columns._replace(**{name: getattr(columns, name).copy() for name in names})


def row_as_list(simplex: Any) -> Any:
    """A row of integers as a list; anything else as it is."""
    is_row = type(simplex) is np.ndarray and simplex.ndim == 1 and simplex.dtype.kind == "i"
    return simplex.tolist() if is_row else simplex


def _as_float(value: Any) -> float:
    """NaN for all that is not plainly a float."""
    if type(value) is int and -_EXACT <= value <= _EXACT:
        return float(value)
    return value if type(value) in _FLOATS else math.nan


class Store:
    """The current columns of one tree. Whoever changes them, or reads editable ones, holds `lock`.

    Attributes
    ----------
    version
        Changes with every edit, so that iterators notice.
    monotone_check
        What is known of the values. Edits through `to_edit` must keep a monotone tree so.
    faces
        The workspace of the largest small insertion so far, for `insert_quickly`.
    data
        The user's columns, if there are any.
    """

    faces: Array = np.empty(0, np.int64)

    def __init__(self, columns: Columns, data: UserData | None = None) -> None:
        self.columns, self.data = columns, data
        self.version = 0
        self.monotone_check = MonotoneCheck()
        self.lock = new_lock()
        self._lent: dict[str, weakref.ref[Array]] = {}
        self._order: Order | None = None
        if not columns.filtration.flags.writeable:  # a mapped file: the first edit must copy it
            self._lent["filtration"] = weakref.ref(columns.filtration)

    @contextlib.contextmanager
    def reading(self, *, linked: bool = False) -> Iterator[Columns]:
        """The columns, for long work. Readers of a packed tree do not wait for each other."""
        with self.lock:
            columns = self.linked() if linked else self.columns
            if not is_packed(columns):
                yield columns
                return
        yield columns

    def linked(self) -> Columns:
        """The columns with their depth lists."""
        with self.lock:
            self.columns = linked(self.columns)
            return self.columns

    def locate(self, simplex: Any) -> tuple[int, float]:
        """The node and value of a simplex as a user gave it; `NONE` and NaN if it is absent."""
        if type(simplex) in _SEQUENCES or type(simplex := row_as_list(simplex)) is list:
            with self.lock:
                if (node := find_unchecked(self.columns, simplex)) != SUSPECT:
                    return node, math.nan if node == NONE else self.columns.filtration.item(node)
        vertices = as_simplex(simplex)
        return (NONE, math.nan) if len(vertices) > MAX_VERTICES else self.locate(vertices.tolist())

    def find(self, simplex: Any) -> int:
        """The node of a simplex as a user gave it, or `NONE`."""
        node = SUSPECT
        if type(simplex) in _SEQUENCES:
            with self.lock:
                node = find_unchecked(self.columns, simplex)
        return self.locate(simplex)[0] if node == SUSPECT else node

    def order(self, max_size: int, runner: Runner | None = None) -> Order:
        """The nodes in order, to be read only. An edited tree keeps it until the next edit."""
        with self.lock:
            if is_packed(self.columns):
                return Order(self.columns, max_size)
            if self._order is None:
                self._order = Order(self.columns, 0)
            self._order.extend(self.columns, max_size, runner)
            return self._order

    def insert_quickly(self, simplex: Any, value: Any) -> int:
        """`insert_unchecked`, for what a user gave. `SUSPECT` means that nothing was done."""
        earliest = value is None
        if type(value) is not float:
            value = 0.0 if earliest else _as_float(value)
        is_plain = type(simplex) in _SEQUENCES or type(simplex := row_as_list(simplex)) is list
        if not is_plain or value != value:
            return SUSPECT
        with self.lock:
            if self._lent:
                return SUSPECT
            self._order, value = None, math.nan if earliest else value
            monotone = len(simplex) > FEW_VERTICES and self.monotone_check.is_known(self.columns)
            if self.data is not None:
                self.data.before_adding(self.columns, 1 << len(simplex))
            outcome = insert_unchecked(self.columns, simplex, value, self.faces, monotone)
            if outcome == SUSPECT or (earliest and outcome != ADDED):
                return outcome
            if outcome & WASTED:
                self.monotone_check.wasted += 1 << len(simplex)
            self.version += 1
        return outcome & ADDED

    def set_quickly(self, simplex: Any, value: Any) -> bool:
        """Set a value as a user gave it, if that needs no preparation. Returns whether it did."""
        simplex, value = row_as_list(simplex), _as_float(value)
        if type(simplex) not in _SEQUENCES:
            return False
        with self.lock:
            self.monotone_check.forget()
            if self._lent or not set_unchecked(self.columns, simplex, value):
                return False
            self.version += 1
        return True

    def snapshot(self) -> Columns:
        """Read-only views, which keep their content through later edits."""
        with self.lock:
            self.linked()
            self.monotone_check.forget()  # NumPy's `ufunc.at` writes even to a read-only view
            return self.frozen()

    def frozen(self) -> Columns:
        """A `snapshot` for our own use, which may lack the depth lists."""
        with self.lock:
            return Columns._make(self._lend(name, self.columns) for name in Columns._fields)

    def _lend(self, name: str, columns: Columns) -> Array:
        column = getattr(columns, name)
        view = self._lent[name]() if name in self._lent else None
        if view is None:
            # Behind a read-only buffer nobody can set the writeable flag again, and every
            # array derived from the view keeps the view itself alive.
            view = np.frombuffer(memoryview(column.reshape(-1)).toreadonly(), column.dtype)
            self._lent[name] = weakref.ref(view)
        return view[: columns.state[EXTENT]] if name in _PER_NODE else view.reshape(column.shape)

    def _reclaim(self, names: tuple[str, ...]) -> None:
        """Leave the arrays that someone still views to that viewer, and go on with copies."""
        held = tuple(
            name for name in names if name in self._lent and self._lent[name]() is not None
        )
        self.columns = copied(self.columns, held)
        self._lent = {name: view for name, view in self._lent.items() if name not in names}

    def values_to_edit(self) -> Columns:
        """The columns, with a filtration that may be overwritten."""
        if self._lent:
            self._reclaim(("filtration",))
        self.version += 1
        self.monotone_check.forget()
        return self.columns

    def replace_values(self, values: Array) -> None:
        """Switch to a new filtration column."""
        self.version += 1
        self.monotone_check.forget()
        self._lent.pop("filtration", None)
        self.columns = self.columns._replace(filtration=values)

    def to_edit(self, nodes: int = 0, lists: int = 0, *, only_adding: bool = False) -> Columns:
        """Editable columns with room for more nodes and depth lists, which only removals need."""
        if not only_adding:
            self.linked()
            if self.data is not None:
                self.data.ready = 0
        if is_packed(self.columns):
            self._switch(with_room(self.columns, nodes, lists))
            return self.columns
        if self._lent:
            self._reclaim(Columns._fields)
        if nodes or lists:
            self.columns = with_room(self.columns, nodes, lists)
        self.version += 1
        self._order = None
        return self.columns

    def to_add(self, faces: int, nodes: int = 0, lists: int = 0) -> Columns:
        """`to_edit`, for an insertion of up to that many faces."""
        columns = self.to_edit(nodes, lists, only_adding=True)
        if self.data is not None:
            self.data.before_adding(columns, faces)
        return columns

    def copy(self) -> "Store":
        """An independent tree with the same node numbers."""
        with self.lock:
            return Store(copied(self.columns), self.data and self.data.copy())

    def derived(self, columns: Columns) -> "Store":
        """Another tree, packed, in which each simplex has the data that it has here."""
        return Store(columns, self.data and self.data.following(self.columns, columns))

    def replace(self, columns: Columns, data: UserData | None = None) -> None:
        """Switch to a packed tree that shares no array with this one. Data follows unless given."""
        if (old := self.data) is not None:
            self.data = data or old.following(self.columns, columns)
        self._switch(columns)
        for column in old.named.values() if old else ():
            column.withdraw()

    def _switch(self, columns: Columns) -> None:
        self.version += 1
        self.monotone_check.forget()
        self.columns, self._lent, self._order = columns, {}, None
