"""The user's columns of a tree, whose rows follow their simplices.

An edit in place keeps the number of every node that stays, so it only has to reset the rows of the
nodes that it reuses. A contraction says which simplices it renames. Any other edit makes a packed
tree, whose nodes are then matched with the old ones.
"""

import ast
from typing import Any

import numpy as np

from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.tree.columns import EXTENT, FIRST_FREE, NONE, Columns
from arraytrie.tree.search import child, holds

_WHAT, _REMEDY = "the tree's data", "delete a column, or give it a smaller dtype or shape"
_RESET_AHEAD = 256


@kernel
def _match(old: Columns, new: Columns, sources: Array) -> int:
    """Write the old node, or `NONE`, of each node of a packed tree. Count those that had none."""
    source, added = wide(NONE), 0
    for node in range(len(sources)):
        parent, label = wide(new.parent[node]), wide(new.label[node])
        above = NONE if parent == NONE else sources[unsigned(parent)]
        if parent != NONE and above == NONE:
            source = NONE
        elif source + 1 < len(old.label) and holds(old, source + 1, above, label):
            source += 1
        else:
            source = child(old, above, label)
        sources[node], added = source, added + (source == NONE)
    return added


@kernel
def _list_free(columns: Columns, nodes: Array) -> int:
    """Write the free nodes that will be reused next, and count them."""
    count, node = 0, columns.state[FIRST_FREE]
    while node != NONE and count < len(nodes):
        nodes[count], count, node = node, count + 1, wide(columns.next_sibling[node])
    return count


@kernel
def _reset_rows(raw: Array, nodes: Array, fill: Array) -> None:
    for node in nodes:
        for place in range(raw.shape[1]):
            raw[node, place] = fill[0, place]


@kernel
def _move_rows(raw: Array, moves: Array) -> None:
    for move in range(len(moves)):
        for place in range(raw.shape[1]):
            raw[moves[move, 1], place] = raw[moves[move, 0], place]


def _as_bytes(rows: Array, width: int) -> Array:
    return rows.reshape(-1).view(np.uint8).reshape(-1, width)


class Column:
    """A row for each of the first nodes. Those of any later nodes hold `fill`, a single row."""

    def __init__(self, rows: Array, fill: Array) -> None:
        self.fill, self.raw_fill = fill, _as_bytes(fill, fill.nbytes)
        self._view: Array | None = None
        self._hold(rows)

    def _hold(self, rows: Array) -> None:
        self.withdraw()
        self.rows, self.raw = rows, _as_bytes(rows, self.fill.nbytes)
        self._writable = len(rows) if rows.flags.writeable else -1  # a mapped file may not be

    def withdraw(self) -> None:
        """Make the view that a user may hold read-only, since a write to it would be lost."""
        if self._view is not None:
            self._view.flags.writeable, self._view = False, None

    def fitted(self, columns: Columns, count: int = 0) -> "Column":
        """The column, writable, with `count` rows or else one for every node that was ever used."""
        if self._writable < (count or columns.state[EXTENT]):
            require_memory(len(columns.label) * self.fill.nbytes, _WHAT, _REMEDY)
            rows = np.empty((len(columns.label), *self.fill.shape[1:]), self.fill.dtype)
            rows[: len(self.rows)], rows[len(self.rows) :] = self.rows, self.fill
            self._hold(rows)
        return self

    def view(self, columns: Columns) -> Array:
        """What a user reads and writes."""
        rows, extent = self.fitted(columns).rows, columns.state[EXTENT]
        if self._view is None or len(self._view) != extent:
            self.withdraw()
            self._view = rows[:extent]
        return self._view


class UserData:
    """At least one named column. The caller holds the tree's lock."""

    def __init__(self, named: dict[str, Column]) -> None:
        self.named = named
        self.ready = 0  # how many more nodes can be added before a row may need to be reset

    def before_adding(self, columns: Columns, count: int) -> None:
        """Reset the rows of the next `count` nodes. A user may have written to free rows."""
        if self.ready < count:
            nodes = np.empty(min(count + _RESET_AHEAD, len(columns.label) + 1), np.int32)
            free = _list_free(columns, nodes)
            self.reset(columns, nodes[:free])
            self.ready = free if free == len(nodes) else 2**62
        self.ready -= count

    def reset(self, columns: Columns, nodes: Array) -> None:
        """Give some nodes the fill values."""
        for column in self.named.values() if len(nodes) else ():
            _reset_rows(column.fitted(columns).raw, nodes, column.raw_fill)

    def reserve(self, columns: Columns) -> None:
        """Make rows for the spare nodes too, so that a `move` to one cannot fail."""
        for column in self.named.values():
            column.fitted(columns, len(columns.label))

    def move(self, moves: Array) -> None:
        """Copy rows. Each move is a source node and a target node."""
        for column in self.named.values():
            _move_rows(column.raw, moves)

    def copy(self) -> "UserData":
        """The same rows, in arrays of their own."""
        require_memory(self.nbytes(), _WHAT, _REMEDY)
        return UserData({name: Column(c.rows.copy(), c.fill) for name, c in self.named.items()})

    def nbytes(self) -> int:
        """The bytes of all the rows."""
        return sum(column.rows.nbytes for column in self.named.values())

    def taken(self, columns: Columns, sources: Array, added: int = 0) -> "UserData":
        """The rows of some nodes. Where `added` of those are `NONE`, the fill values."""
        width = sum(column.fill.nbytes for column in self.named.values())
        require_memory((width + 9) * len(sources), _WHAT, _REMEDY)
        named, blank = {}, np.flatnonzero(sources[: len(sources) if added else 0] == NONE)
        for name, column in self.named.items():
            rows = column.rows
            if len(rows) < columns.state[EXTENT]:
                rows = column.fitted(columns).rows
            rows = (rows if len(rows) else column.fill).take(sources, axis=0, mode="clip")
            rows[blank] = column.fill
            named[name] = Column(rows, column.fill)
        return UserData(named)

    def following(self, old: Columns, new: Columns) -> "UserData":
        """The rows for a packed tree."""
        return self.taken(old, *matched(old, new))

    def to_arrays(self, columns: Columns) -> tuple[dict[str, Array], list[Any]]:
        """For the file of a packed tree: arrays of bytes, and each column's name and layout."""
        arrays, listing = {}, []
        for place, (name, column) in enumerate(self.named.items()):
            whole = column if len(column.rows) == len(columns.label) else column.fitted(columns)
            arrays[f"data {place}"] = whole.raw.reshape(-1)
            arrays[f"fill {place}"] = column.raw_fill.reshape(-1)
            description = repr(np.lib.format.dtype_to_descr(column.fill.dtype))
            listing.append([name, description, column.fill.shape[1:]])
        return arrays, listing


def matched(old: Columns, new: Columns) -> tuple[Array, int]:
    """The old node, or `NONE`, of each node of a packed tree; and how many have none."""
    require_memory(8 * len(new.label), _WHAT, _REMEDY)
    sources = np.empty(len(new.label), np.int64)
    return sources, _match(old, new, sources)


def take_from_arrays(arrays: dict[str, Array], listing: Any, source: str) -> UserData | None:
    """The columns that `to_arrays` wrote, if they are valid. Their arrays leave `arrays`."""
    named = {}
    try:
        for place, (name, description, shape) in enumerate(listing):
            dtype = np.lib.format.descr_to_dtype(ast.literal_eval(description))
            if dtype.hasobject or type(name) is not str or name in named or min([*shape, 1]) < 1:
                raise ValueError(f"column {place} has a wrong name, dtype or shape")
            rows, fill = (arrays.pop(f"{part} {place}").view(dtype) for part in ("data", "fill"))
            count = len(arrays["label"])
            named[name] = Column(rows.reshape(count, *shape), fill.reshape(1, *shape).copy())
    except (
        ValueError,
        TypeError,
        LookupError,
        SyntaxError,
        OverflowError,
        RecursionError,
    ) as error:
        raise FormatError(f"{source} does not hold valid data columns: {error}") from None
    return UserData(named) if named else None
