"""Who may read and write a tree's arrays, and when they must be copied first."""

import contextlib
import math
import threading
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.core.checks import as_simplex
from arraytrie.core.jit import Array
from arraytrie.core.limits import MAX_VERTICES, require_memory
from arraytrie.tree.columns import EXTENT, NONE, Columns, is_packed
from arraytrie.tree.depth_lists import linked
from arraytrie.tree.edits import ADDED, DOUBTED, FEW_VERTICES, insert_unchecked, set_unchecked
from arraytrie.tree.growth import with_room
from arraytrie.tree.monotony import Monotony
from arraytrie.tree.packing import Order
from arraytrie.tree.search import SUSPECT, find_unchecked

_FLOATS, _EXACT = {float, np.float64}, 2**53
_PER_NODE = Columns._fields[:6]


def copied(columns: Columns, names: tuple[str, ...] = Columns._fields) -> Columns:
    """The same tree with its own copies of some arrays."""
    size = sum(getattr(columns, name).nbytes for name in names)
    require_memory(size, "a copy of the tree", "free some memory first")
    return columns._replace(**{name: getattr(columns, name).copy() for name in names})


class Store:
    """The current columns of one tree. Whoever changes them, or reads editable ones, holds `lock`.

    Attributes
    ----------
    version
        Counts edits, so that iterators can notice one.
    monotony
        What is known of the values. Edits through `to_edit` must keep a monotone tree so.
    faces
        The workspace of the largest small insertion so far, for `insert_quickly`.
    """

    faces: Array = np.empty(0, np.int64)

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.version = 0
        self.monotony = Monotony()
        self.lock = threading.RLock()
        self._lent: dict[str, weakref.ref[Array]] = {}
        self._order: Order | None = None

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
            if len(self.columns.heads) == 0:
                self.columns = linked(self.columns)
            return self.columns

    def find(self, simplex: Any) -> int:
        """The node of a simplex as a user gave it, or `NONE`. Every step here is felt."""
        if type(simplex) is tuple or type(simplex) is list:
            columns = self.columns
            if columns.buckets.size:
                with self.lock:
                    node = find_unchecked(self.columns, simplex)
            else:  # the links of a packed tree never change, and need no lock
                node = find_unchecked(columns, simplex)
            if node != SUSPECT:
                return node
        elif type(simplex) is np.ndarray and simplex.ndim == 1 and simplex.dtype.kind == "i":
            return self.find(simplex.tolist())
        vertices = as_simplex(simplex)
        return NONE if len(vertices) > MAX_VERTICES else self.find(vertices.tolist())

    def order(self, max_size: int = MAX_VERTICES) -> Order:
        """The nodes in order, to be read only. An edited tree keeps it until the next edit."""
        with self.lock:
            if is_packed(self.columns):
                return Order(self.columns, max_size)
            if self._order is None:
                self._order = Order(self.columns, 0)
            self._order.extend(self.columns, max_size)
            return self._order

    def insert_quickly(self, simplex: Any, value: Any) -> int:
        """`insert_unchecked`, for what a user gave. `SUSPECT` means that nothing was done."""
        if type(simplex) is not list and type(simplex) is not tuple:
            return SUSPECT
        with self.lock:
            if self._lent:
                return SUSPECT
            self._order = None
            if type(value) is int and -_EXACT <= value <= _EXACT:
                value = float(value)
            if type(value) in _FLOATS and value == value:
                monotone = len(simplex) > FEW_VERTICES and self.monotony.is_known(self.columns)
                outcome = insert_unchecked(self.columns, simplex, value, self.faces, monotone)
                if outcome == SUSPECT:
                    return SUSPECT
                if outcome & DOUBTED:
                    self.monotony.wasted += 1 << len(simplex)
            elif value is None:
                outcome = insert_unchecked(self.columns, simplex, math.nan, self.faces, False)
                if outcome != ADDED:
                    return outcome
            else:
                return SUSPECT
            self.version += 1
            return outcome & ADDED

    def set_quickly(self, simplex: Any, value: float) -> bool:
        """Set a value as a user gave it, if that needs no preparation. Returns whether it did."""
        if (type(simplex) is not list and type(simplex) is not tuple) or type(value) not in _FLOATS:
            return False
        with self.lock:
            self.monotony.forget()
            if self._lent or not set_unchecked(self.columns, simplex, value):
                return False
            self.version += 1
            return True

    def snapshot(self) -> Columns:
        """Read-only views, which keep their content through later edits."""
        with self.lock:
            columns = self.linked()
            self.monotony.forget()  # NumPy's `ufunc.at` writes even to a read-only view
            return Columns._make(self._lend(name, columns) for name in columns._fields)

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
        self.monotony.forget()
        return self.columns

    def replace_values(self, values: Array) -> None:
        """Switch to a new filtration column."""
        self.version += 1
        self.monotony.forget()
        self._lent.pop("filtration", None)
        self.columns = self.columns._replace(filtration=values)

    def to_edit(self, nodes: int = 0, lists: int = 0) -> Columns:
        """Editable columns with room for more nodes and depth lists."""
        if is_packed(self.columns):
            self.replace(with_room(self.columns, nodes, lists))
            return self.columns
        if self._lent:
            self._reclaim(Columns._fields)
        if nodes or lists:
            self.columns = with_room(self.columns, nodes, lists)
        self.version += 1
        self._order = None
        return self.columns

    def replace(self, columns: Columns) -> None:
        """Switch to columns that share no array with the current ones."""
        self.version += 1
        self.monotony.forget()
        self.columns, self._lent, self._order = columns, {}, None
