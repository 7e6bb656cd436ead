"""Reading a sharded complex, with no cluster."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.compact.simplices import as_sorted_rows
from arraytrie.core.algorithms.graph import ragged_indices
from arraytrie.core.arguments.checks import Simplex, as_integer, as_max_size, as_simplex
from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted, require_memory
from arraytrie.core.messages.summary import html_summary
from arraytrie.core.running.threads import Runner
from arraytrie.io.atomic import PathLike, as_path
from arraytrie.sharded import folder
from arraytrie.tree import lookups, saved
from arraytrie.tree.columns import (
    NONE,
    Columns,
    allocate_nodes,
    f_vector_of,
    first_nodes,
    level,
    nodes_of,
)
from arraytrie.tree.listing import rows_and_values
from arraytrie.tree.packing import completed

_MAPPED_SHARDS = 128


def _open_shard(path: Any, manifest: folder.Manifest, fingerprint: str, index: int) -> Columns:
    file, (first, last) = folder.shard_path(path, index), manifest.bounds[index : index + 2]
    columns = folder.read_shard(file, fingerprint, manifest.labels[first:last])
    if f_vector_of(columns) != tuple(filter(None, manifest.counts[index].tolist())):
        raise FormatError(f"{file} does not have the simplices that the manifest counts")
    return columns


class ShardedComplex:
    """A read-only filtered complex in a folder that `arraytrie.interop.dask` wrote.

    Each shard is memory-mapped, and checked, when it is first needed. `load` opens a folder too.

    Parameters
    ----------
    path : str or Path

    Raises
    ------
    FormatError
        If the folder is half-written or lacks a shard.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = as_path(path).absolute()
        self._manifest, fingerprint = folder.read_manifest(self.path)
        self._firsts = self._manifest.labels[self._manifest.bounds[:-1]]
        opener = functools.partial(_open_shard, self.path, self._manifest, fingerprint)
        self._shard = functools.lru_cache(_MAPPED_SHARDS)(opener)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self.path),)

    def __len__(self) -> int:
        return sum(self.f_vector)

    def __repr__(self) -> str:
        return f"<ShardedComplex: {len(self):,} simplices in {self.n_shards:,} shards>"

    def _repr_html_(self) -> str:
        return html_summary(
            "ShardedComplex",
            {"simplices": len(self), "f-vector": self.f_vector, "shards": self.n_shards},
        )

    @property
    def n_shards(self) -> int:
        """The number of shards."""
        return len(self._firsts)

    @property
    def f_vector(self) -> tuple[int, ...]:
        """The number of simplices of each dimension."""
        return tuple(self._manifest.counts.sum(axis=0).tolist())

    @property
    def dimension(self) -> int:
        """The largest dimension of a simplex; -1 for the empty complex."""
        return len(self.f_vector) - 1

    def _by_shard(self, firsts: Array) -> Iterator[tuple[Columns, Array]]:
        """Each shard that some first vertices fall in, and the positions of those."""
        shards = np.searchsorted(self._firsts, firsts, "right") - 1
        order = np.argsort(shards, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(shards[order])) + 1):
            if len(places) and shards[places[0]] >= 0:
                yield self._shard(int(shards[places[0]])), places

    def _values(self, rows: Array, n_jobs: int | None = 1) -> Array:
        """The values of sorted rows; NaN for those that are absent."""
        values, runner = np.full(len(rows), np.nan), Runner(n_jobs)
        for columns, places in self._by_shard(rows[:, 0]):
            nodes = lookups.find_many(columns, rows[places], runner)
            values[places[nodes != NONE]] = columns.filtration[nodes[nodes != NONE]]
        return values

    def __contains__(self, simplex: Iterable[int]) -> bool:
        return not np.isnan(self._values(np.array([as_simplex(simplex)]))[0])

    def filtration(self, simplex: Iterable[int]) -> float:
        """The value of a simplex. Raises `KeyError` if it is absent."""
        vertices = as_simplex(simplex)
        if np.isnan(value := self._values(np.array([vertices])).item()):
            raise lookups.missing(vertices)
        return value

    @budgeted
    def contains_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """Whether each row of an (m, k) array is a simplex of the complex, as (m,) booleans."""
        return ~np.isnan(self._values(as_sorted_rows(vertices), n_jobs))

    @budgeted
    def filtration_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The values of the simplices in the rows of an (m, k) array, which must be present."""
        rows = as_sorted_rows(vertices)
        values = self._values(rows, n_jobs)
        lookups.require_rows(rows, ~np.isnan(values))
        return values

    def simplices(self, dimension: int) -> Iterator[tuple[Array, Array]]:
        """What `SimplexTree.simplices` gives, a shard at a time."""
        size = as_integer(dimension, "dimension") + 1

        def of_shard(index: int) -> tuple[Array, Array]:
            columns = self._shard(index)
            return rows_and_values(columns, range(*level(columns, size)), size, Runner())

        return map(of_shard, range(self.n_shards))

    def _larger_neighbours(self, vertices: Array) -> tuple[Array, Array]:
        """Pairs of a position in `vertices` and a larger neighbour of that vertex."""
        parts = [(np.empty(0, np.int64), np.empty(0, np.int32))]
        for columns, places in self._by_shard(vertices):
            first, last = level(columns, 2)
            nodes = np.searchsorted(columns.label[:first], vertices[places]).astype(np.int32)
            runs = (
                first + np.searchsorted(columns.parent[first:last], nodes, side)
                for side in ("left", "right")
            )
            offsets, edges = ragged_indices(*runs)
            parts.append((np.repeat(places, np.diff(offsets)), columns.label[edges]))
        places, neighbours = map(np.concatenate, zip(*parts, strict=True))
        return places, neighbours

    def _neighbours(self, vertex: int) -> Array:
        found, manifest = [self._larger_neighbours(np.array([vertex]))[1]], self._manifest
        for index in np.searchsorted(
            manifest.reach_offsets, np.flatnonzero(manifest.reach == vertex), "right"
        ):
            columns = self._shard(int(index) - 1)
            edges = slice(*level(columns, 2))
            found.append(columns.label[columns.parent[edges][columns.label[edges] == vertex]])
        return np.concatenate(found)

    def cofaces(
        self, simplex: Iterable[int], codimension: int | None = None
    ) -> list[tuple[Simplex, float]]:
        """As `SimplexTree.cofaces`. Only the shards of the simplex's neighbours are read."""
        most = (
            None
            if codimension is None
            else as_integer(codimension, "codimension (None for all)", 1)
        )
        own = np.array(as_simplex(simplex))
        self.filtration(own)
        # Each row is the simplex and then the added vertices, in increasing order.
        link = added = np.setdiff1d(self._neighbours(own[0]), own)
        rows, places = own[None], np.zeros(len(added), np.int64)
        found: list[tuple[Simplex, float]] = []
        while len(added) and (most is None or rows.shape[1] - len(own) < most):
            require_memory(
                lookups.PYTHON_SIMPLEX_BYTES * (len(found) + len(added)),
                "the list of cofaces",
                "give a lower codimension",
            )
            rows = np.column_stack((rows[places], added))
            values = self._values(np.sort(rows))
            rows, values = rows[~np.isnan(values)], values[~np.isnan(values)]
            if most in (None, rows.shape[1] - len(own)):
                found += sorted(
                    zip(map(tuple, np.sort(rows).tolist()), values.tolist(), strict=True)
                )
            link = np.intersect1d(link, rows[:, -1]) if rows.shape[1] == len(own) + 1 else link
            places, added = self._larger_neighbours(rows[:, -1])
            places, added = places[np.isin(added, link)], added[np.isin(added, link)]
        return found

    def to_tree(self, max_dimension: int | None = None) -> SimplexTree:
        """One tree of the simplices up to a dimension. Raises `TooLargeError` if it cannot fit."""
        counts = self._manifest.counts[:, : as_max_size(max_dimension)]
        if self.n_shards == 0:
            return SimplexTree()
        nodes = allocate_nodes(
            int(counts.sum()), self._shard(0).filtration.dtype, "lower max_dimension"
        )
        for index, starts in enumerate(first_nodes(counts)):
            columns, shift = self._shard(index), 0
            for size, start in enumerate(starts.tolist(), 1):
                first, last = level(columns, size)
                old, new = slice(first, last), slice(start, start + last - first)
                nodes.label[new], nodes.filtration[new] = (
                    columns.label[old],
                    columns.filtration[old],
                )
                nodes.parent[new], shift = columns.parent[old] + shift, start - first
        if (nodes.parent >= np.arange(len(nodes.parent), dtype=np.int32)).any():
            raise FormatError(f"the shards in {self.path} do not fit together")
        arrays = nodes_of(completed(nodes))._asdict()
        return SimplexTree._wrap(saved.from_arrays(arrays, str(self.path)), max_dimension)
