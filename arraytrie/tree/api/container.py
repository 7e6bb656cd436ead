"""A simplex tree as a container: size, membership, iteration, equality, copies and files."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from arraytrie.core.checks import (
    Simplex,
    as_integer,
    as_numbers,
    as_rows,
    as_value_dtype,
)
from arraytrie.core.jit import Array
from arraytrie.core.limits import format_bytes, require_memory
from arraytrie.core.summary import html_summary
from arraytrie.core.threads import Runner
from arraytrie.io.container import Contents
from arraytrie.io.saving import Saved
from arraytrie.tree import lookups, saved
from arraytrie.tree.batches import from_simplices
from arraytrie.tree.columns import NONE, SIZE, Columns, f_vector_of, level
from arraytrie.tree.packing import Order, packed
from arraytrie.tree.store import Store, copied

_ITERATION_BATCH = 4096


class TreeContainer(Saved):
    """The first layer of `SimplexTree`."""

    def __init__(
        self, simplices: Iterable[Iterable[int]] = (), *, dtype: DTypeLike = np.float64
    ) -> None:
        self._store = Store(from_simplices(simplices, as_value_dtype(dtype)))

    @classmethod
    def _wrap(cls, columns: Columns) -> Self:
        tree = cls.__new__(cls)
        tree._store = Store(columns)
        return tree

    @contextlib.contextmanager
    def _contents(self) -> Iterator[Contents]:
        with self._store.lock:
            yield Contents(self._kind, saved.to_arrays(self._store.columns), {})

    def _restore(self, contents: Contents, source: str) -> None:
        self._store = Store(saved.from_arrays(contents.arrays, source))

    def copy(self) -> Self:
        """An independent tree with the same simplices, values and node numbers."""
        with self._store.reading() as columns:
            return self._wrap(copied(columns))

    def __len__(self) -> int:
        return int(self._store.columns.state[SIZE])

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {len(self):,} simplices, dimension {self.dimension}, "
            f"f-vector {self.f_vector}, {self.dtype} values, {format_bytes(self.nbytes)}>"
        )

    def _repr_html_(self) -> str:
        facts = {"simplices": len(self), "dimension": self.dimension, "f-vector": self.f_vector}
        memory = {"values": self.dtype, "memory": format_bytes(self.nbytes)}
        return html_summary(type(self).__name__, facts | memory)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TreeContainer):
            return NotImplemented
        if self.f_vector != other.f_vector:
            return False
        mine, theirs = self._packed(), other._packed()
        names = ("label", "parent", "filtration")
        return all(np.array_equal(getattr(mine, name), getattr(theirs, name)) for name in names)

    def _packed(self) -> Columns:
        """The tree in packed form, for reading only."""
        with self._store.lock:
            return packed(self._store.columns)

    @property
    def dimension(self) -> int:
        """The largest dimension of a simplex; -1 for the empty complex."""
        return len(self.f_vector) - 1

    @property
    def f_vector(self) -> tuple[int, ...]:
        """The number of simplices of each dimension."""
        return f_vector_of(self._store.columns)

    @property
    def dtype(self) -> np.dtype:
        """The type of the filtration values: float64 or float32."""
        return self._store.columns.filtration.dtype

    @property
    def nbytes(self) -> int:
        """The bytes of all the tree's arrays, indexes and spare room included."""
        return sum(array.nbytes for array in self._store.columns)

    @property
    def columns(self) -> Columns:
        """Read-only views of the node arrays, for NumPy and for `arraytrie.kernels`.

        They are a snapshot: an edit made while you hold them works on a copy. The first use
        links the depth lists, which takes 4 more bytes a simplex.
        """
        return self._store.snapshot()

    def __contains__(self, simplex: Iterable[int]) -> bool:
        return self._store.find(simplex) != NONE

    def find(self, simplex: Iterable[int]) -> int:
        """The node number of a simplex, or -1 if it is absent."""
        return self._store.find(simplex)

    def find_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The node numbers of many simplices.

        Parameters
        ----------
        vertices : (m, k) array of int
            A simplex in each row, its vertices in any order.
        n_jobs : int, optional
            Threads; by default every core.

        Returns
        -------
        (m,) array of int32
            With -1 for an absent simplex.
        """
        rows, runner = as_rows(vertices), Runner(n_jobs)
        with self._store.reading() as columns:
            return lookups.find_many(columns, rows, runner)

    def simplices(self, dimension: int, *, n_jobs: int | None = None) -> tuple[Array, Array]:
        """Every simplex of one dimension, in lexicographic order.

        Returns
        -------
        vertices : (m, dimension + 1) array of int32
        values : (m,) array
        """
        size, runner = as_integer(dimension, "dimension") + 1, Runner(n_jobs)
        with self._store.reading() as columns:
            nodes = Order(columns, size).nodes(*level(columns, size))
            return lookups.rows_of_level(columns, nodes, size, runner), columns.filtration[nodes]

    def nodes(self, dimension: int) -> Array:
        """The node numbers of the rows of ``simplices(dimension)``."""
        size = as_integer(dimension, "dimension") + 1
        with self._store.reading() as columns:
            return Order(columns, size).nodes(*level(columns, size))

    def simplex(self, node: int) -> Simplex:
        """The sorted vertices of the simplex at a node."""
        return tuple(self.vertices_of([as_integer(node, "node", None)])[1].tolist())

    def vertices_of(self, nodes: ArrayLike) -> tuple[Array, Array]:
        """The simplices at many nodes, of any dimensions.

        Returns
        -------
        offsets, vertices : arrays
            The simplex at ``nodes[i]`` is ``vertices[offsets[i]:offsets[i + 1]]``.
        """
        numbers = as_numbers(nodes, "nodes")
        if numbers.ndim != 1 or (numbers.size and numbers.dtype.kind not in "iu"):
            raise TypeError("nodes must be a flat array of integer node numbers")
        with self._store.reading() as columns:
            valid = (numbers >= 0) & (numbers < len(columns.label))
            if valid.all():
                numbers = numbers.astype(np.int32)
                valid = columns.label[numbers] != NONE
            if not valid.all():
                raise KeyError(f"no simplex is at node {numbers[np.argmin(valid)]}")
            require_memory(4 * len(numbers) * (self.dimension + 3), "the vertices", "ask for fewer")
            return lookups.ragged_vertices(columns, numbers)

    def _batches(self, version: int) -> Iterator[tuple[Iterator[Simplex], Array]]:
        store, serial = self._store, Runner(1)
        with store.lock:
            columns = store.columns
            order = Order(columns)
        for size in range(1, len(f_vector_of(columns)) + 1):
            first, last = level(columns, size)
            for start in range(first, last, _ITERATION_BATCH):
                with store.lock:
                    if store.version != version:
                        return
                    nodes = order.nodes(start, min(start + _ITERATION_BATCH, last))
                    rows = lookups.rows_of_level(columns, nodes, size, serial)
                yield zip(*rows.T.tolist(), strict=True), columns.filtration[nodes]

    def _guarded(self, batches: Iterable[Iterable[Any]], version: int) -> Iterator[Any]:
        store = self._store
        for item in itertools.chain.from_iterable(batches):
            if store.version != version:
                break
            yield item
        if store.version != version:
            raise RuntimeError("the tree changed during iteration; iterate over list(tree)")

    def __iter__(self) -> Iterator[Simplex]:
        version = self._store.version
        return self._guarded((simplices for simplices, _ in self._batches(version)), version)

    def items(self) -> Iterator[tuple[Simplex, float]]:
        """Iterate over pairs of simplex and value, by dimension and then lexicographically.

        Like iterating over the tree itself, it raises `RuntimeError` after an edit.
        """
        version = self._store.version
        batches = self._batches(version)
        pairs = (zip(simplices, values.tolist(), strict=True) for simplices, values in batches)
        return self._guarded(pairs, version)
