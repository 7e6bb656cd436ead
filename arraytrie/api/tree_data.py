"""The columns that a user keeps in a tree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_integer
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.messages.quoting import quoted
from arraytrie.tree.store import Store
from arraytrie.tree.user_data import Column, UserData


def _as_dtype(dtype: Any) -> np.dtype:
    try:
        resolved = np.dtype(dtype)
    except (TypeError, ValueError, SyntaxError, OverflowError):
        raise TypeError(f"dtype must be a NumPy type, not {quoted(dtype)}") from None
    if resolved.hasobject:
        raise TypeError(
            f"dtype {resolved} holds Python objects, which kernels and files cannot; keep those "
            "in a list, and their positions in a column of integers"
        )
    if resolved.itemsize == 0:
        raise TypeError(f"dtype {resolved} has no size; for text give a length, as in 'U16'")
    return resolved


def _fill_row(dtype: np.dtype, fill: Any, shape: Any) -> Array:
    lengths = shape if isinstance(shape, tuple | list) else (shape,)
    lengths = [as_integer(length, "each length in shape", 1) for length in lengths]
    size = dtype.itemsize * np.prod([min(length, 2**62) for length in lengths], dtype=float)
    require_memory(size, "one row of the column", "give a smaller shape")
    row = np.zeros((1, *lengths), dtype)
    if fill is None:
        if row.dtype.kind in "if":
            row.fill(-1)
        return row
    try:
        with np.errstate(all="raise", under="ignore"):
            row[0] = fill = unwrapped(fill)
        if row.dtype.kind not in "biuSU" or np.all(row[0] == np.asarray(fill)):
            return row
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise ValueError(f"fill is {quoted(fill)}, which is no {row.dtype} of shape {row.shape[1:]}")


class TreeData(Mapping[str, Array]):
    """The named columns of `SimplexTree.data`, each with a row for every node number.

    Rows follow their simplices through every edit, copy and file. A new simplex gets the column's
    fill value. Where a contraction merges two, the one without the dropped vertex keeps its row.

    A column is a writable NumPy array. Ask for it again after an edit, as for node numbers: one
    that the tree has left behind becomes read-only. ``del tree.data[name]`` removes it.

    Examples
    --------
    >>> tree = SimplexTree([(0, 1, 2), (2, 3)])
    >>> tree.data.add("tag")[tree.find((0, 1, 2))] = 7
    >>> tree.contract_edge(3, 2)
    >>> tree.data["tag"][tree.find_many([(0, 1, 3)])].tolist()
    [7]
    """

    __eq__, __hash__ = object.__eq__, object.__hash__  # a mapping's would compare arrays

    def __init__(self, store: Store) -> None:
        self._store = store

    def _named(self) -> dict[str, Column]:
        return {} if (data := self._store.data) is None else data.named

    def add(
        self,
        name: str,
        dtype: DTypeLike = np.int64,
        fill: ArrayLike | None = None,
        shape: int | tuple[int, ...] = (),
    ) -> Array:
        """Make a column, and return it.

        Parameters
        ----------
        name : str
        dtype : data type
            Any of a fixed size that holds no Python objects.
        fill : optional
            The row of every simplex now, and of each new one. By default -1 for signed integers
            and floats, and otherwise zero.
        shape : int or tuple
            That of one row, such as 3 for a colour.
        """
        if not isinstance(name, str):
            raise TypeError(f"name must be a string, not {quoted(name)}")
        row, store = _fill_row(_as_dtype(dtype), fill, shape), self._store
        with store.lock:
            if name in self._named():
                raise ValueError(f"the tree has a column {quoted(name)} already; del it first")
            column = Column(row[:0], row).fitted(store.columns)
            store.data = UserData({**self._named(), str(name): column})
            return self[name]

    def _column(self, name: str) -> Column:
        if name not in (named := self._named()):
            raise KeyError(f"the tree has no column {quoted(name)}; make it with data.add")
        return named[name]

    def __getitem__(self, name: str) -> Array:
        with self._store.lock:
            view = self._column(name).view(self._store.columns)
            assert self._store.data is not None
            self._store.data.ready = 0
            return view

    def __setitem__(self, name: str, rows: ArrayLike) -> None:
        with self._store.lock:
            self[name][...] = unwrapped(rows)

    def __delitem__(self, name: str) -> None:
        with self._store.lock:
            gone = self._column(name)
            named = {key: column for key, column in self._named().items() if column is not gone}
            self._store.data = UserData(named) if named else None

    def __contains__(self, name: object) -> bool:
        return name in self._named()

    def __iter__(self) -> Iterator[str]:
        return iter(self._named())

    def __len__(self) -> int:
        return len(self._named())

    def __repr__(self) -> str:
        fills = ((name, column.fill) for name, column in self._named().items())
        listed = (f"{name!r}: {fill.dtype}{list(fill.shape[1:]) or ''}" for name, fill in fills)
        return f"<TreeData: {', '.join(listed) or 'no columns'}>"
