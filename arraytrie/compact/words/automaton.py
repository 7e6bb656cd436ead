"""The minimal simplex automaton of Boissonnat, Karthik C. S. and Tavenas."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.compact import simplices as lists
from arraytrie.compact.base import as_vertices
from arraytrie.compact.simplices import Simplices
from arraytrie.compact.skeleton import REMEDY
from arraytrie.compact.unfiltered import Unfiltered
from arraytrie.compact.words import labelling, paths
from arraytrie.compact.words.algebra import CONE, DELETE
from arraytrie.compact.words.pool import (
    LEAF,
    Machine,
    Pool,
    are_equal,
    compressed_edges,
    empty_pool,
    machine_of,
    minimised,
    minimised_tree,
    pool_of,
)
from arraytrie.compact.words.workshop import Workshop
from arraytrie.core.checks import Simplex, as_integer
from arraytrie.core.errors import FormatError
from arraytrie.core.jit import Array
from arraytrie.core.limits import MAX_LABEL, require_memory, require_nodes
from arraytrie.core.threads import Runner
from arraytrie.io.container import Contents
from arraytrie.tree.columns import NONE, Columns, allocate_nodes
from arraytrie.tree.lookups import PYTHON_SIMPLEX_BYTES
from arraytrie.tree.packing import completed

_GROWTH = 0.25


class SimplexAutomaton(Unfiltered, public=True):
    """A complex without values: the smallest automaton that accepts its sorted simplices.

    It is the simplex tree with equal subtrees stored once, and finds a simplex as quickly.
    Iteration is lexicographic.

    Parameters
    ----------
    simplices : iterable of simplices, optional
        Their faces are never listed.

    Examples
    --------
    >>> automaton = SimplexAutomaton([range(60)])
    >>> automaton.stats()["states"], len(automaton) == 2**60 - 1
    (61, True)
    """

    _shop: Workshop
    _root: int

    def __init__(self, simplices: Iterable[Iterable[int]] = ()) -> None:
        super().__init__(simplices)

    def _hold(self, critical: Simplices, runner: Runner) -> None:  # type: ignore[override]
        shop = Workshop(empty_pool())
        root = shop.closure(critical)
        self._become(machine_of(shop.pool, root))

    def _become(self, machine: Machine) -> None:
        self._shop, self._root, self._needed = (
            Workshop(pool_of(machine), _GROWTH),
            len(machine.starts) - 2,
            len(machine.label),
        )

    @classmethod
    def _of_pool(cls, pool: Pool, root: int) -> Self:
        automaton = cls.__new__(cls)
        automaton._become(machine_of(pool, root))
        return automaton

    @classmethod
    def _of_columns(cls, columns: Columns, runner: Runner) -> Self:  # type: ignore[override]
        return cls._of_pool(*minimised_tree(columns.label, columns.parent))

    def _machine(self) -> Machine:
        with self._lock:
            return machine_of(self._shop.pool, self._root)

    @contextlib.contextmanager
    def _working(self) -> Iterator[Workshop]:
        """The pool, which is cleared afterwards if unused states have come to outweigh the rest."""
        with self._lock:
            yield self._shop
            pool, self._shop.scratch = self._shop.pool, None
            if pool.starts[pool.used[0]] > 3 * self._needed + 4096:
                self._become(self._machine())

    @contextlib.contextmanager
    def _contents(self) -> Iterator[Contents]:
        yield Contents(self._kind, self._machine()._asdict(), {})

    def _restore(self, contents: Contents, source: str) -> None:
        invalid = FormatError(f"{source} does not hold a valid simplex automaton")
        if set(contents.arrays) != set(Machine._fields):
            raise invalid
        starts, label, target = machine = Machine(**contents.arrays)
        if not lists.is_ragged_and_increasing(starts, label) or len(starts) < 2:
            raise invalid
        if target.dtype != np.int32 or len(target) != len(label):
            raise invalid
        if (
            (target < 0) | (target >= np.repeat(np.arange(len(starts) - 1), np.diff(starts)))
        ).any():
            raise invalid
        pool, root = minimised(machine)
        if not Workshop(pool).is_closed():
            raise invalid
        self._become(machine_of(pool, root))

    def copy(self) -> Self:
        """An independent copy."""
        with self._lock:
            return self._of_pool(self._shop.pool, self._root)

    def _arrays(self) -> Iterable[Array]:
        return self._shop.pool

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SimplexAutomaton):
            return NotImplemented
        return are_equal(self._machine(), other._machine())

    def _accepts(self, rows: Array, runner: Runner) -> Array:
        accepted, pool = np.empty(len(rows), bool), self._shop.pool
        runner.map(
            "searching",
            lambda a, b: paths.accept_rows(pool, self._root, rows[a:b], accepted[a:b]),
            runner.split(len(rows), 30 * rows.shape[1]),
        )
        return accepted

    def _has(self, vertices: Array) -> bool:
        accepted = np.empty(1, bool)
        paths.accept_rows(self._shop.pool, self._root, vertices[None], accepted)
        return bool(accepted[0])

    def contains_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """Whether each row of an (m, k) array is a simplex of the complex, as (m,) booleans."""
        rows, runner = lists.as_sorted_rows(vertices), Runner(n_jobs)
        with self._lock:
            return self._accepts(rows, runner)

    def _critical(self) -> Simplices:
        return Workshop(pool_of(machine := self._machine())).maximal(len(machine.starts) - 2)

    def _link(self, vertices: Array) -> Self:
        with self._working() as shop:
            root = shop.link(self._root, vertices)
            return self._of_pool(shop.pool, root)

    def _star(self, vertices: Array) -> Simplices:
        link = self._link(vertices)._critical()
        if link.number == 0:
            return lists.single(vertices)
        own = np.tile(vertices, link.number)
        joined = np.insert(link.vertices, np.repeat(link.offsets[1:], len(vertices)), own)
        return lists.renamed(lists.from_sizes(link.sizes() + len(vertices), joined), joined)

    def _span(self, vertices: Array) -> Array:
        return np.union1d(self._link(vertices)._machine().label, vertices)

    def _rewrite(self, doomed: Array | None, new: Simplices) -> None:
        with self._working() as shop:
            kept = (
                [self._root]
                if doomed is None
                else [shop.at_vertex(self._root, v, DELETE) for v in doomed]
            )
            self._root = shop.union([*kept, shop.closure(new)])

    def _remove(self, vertices: Array) -> None:
        self._rewrite(vertices, lists.concatenated([]))

    def _contract(self, keep: int, drop: int) -> None:
        with self._working() as shop:
            cone = shop.at_vertex(shop.link(self._root, as_vertices((drop,))), keep, CONE)
            self._root = shop.union([shop.at_vertex(self._root, drop, DELETE), cone])

    @property
    def f_vector(self) -> tuple[int, ...]:
        """The number of simplices of each dimension, by counting paths."""
        return paths.path_counts(self._machine(), MAX_LABEL)

    @property
    def dimension(self) -> int:
        """The largest dimension of a simplex; -1 for the empty complex."""
        return paths.signatures_of(self._machine())[1] - 1

    def __len__(self) -> int:
        return sum(self.f_vector)

    def __bool__(self) -> bool:
        return self._root != LEAF

    def __iter__(self) -> Iterator[Simplex]:
        starts, label, target = (array.tolist() for array in self._machine())

        def walk() -> Iterator[Simplex]:
            pending: list[tuple[Simplex, int]] = [((), len(starts) - 2)]
            while pending:
                simplex, state = pending.pop()
                if simplex:
                    yield simplex
                places = reversed(range(starts[state], starts[state + 1]))
                pending += [((*simplex, label[place]), target[place]) for place in places]

        return walk()

    def _skeleton(self, max_size: int, runner: Runner) -> Columns:
        machine = self._machine()
        counts = paths.path_counts(machine, max_size)
        require_nodes(sum(counts), 24 + 32 * max(counts, default=0) / max(sum(counts), 1), REMEDY)
        nodes, above, start = allocate_nodes(sum(counts), np.dtype(np.float64), REMEDY), NONE, 0
        nodes.filtration.fill(0)
        for label, parent in paths.levels(machine, max_size):
            stop = start + len(label)
            nodes.label[start:stop], nodes.parent[start:stop] = label, above + parent
            above, start = start, stop
        return completed(nodes, counts)

    def facets(self, simplex: Iterable[int]) -> list[Simplex]:
        """The faces of codimension 1 of a simplex that is present. Entry i lacks vertex i."""
        vertices = as_vertices(simplex)
        with self._lock:
            self._require(vertices)
        own = tuple(vertices.tolist())
        return [own[:index] + own[index + 1 :] for index in range(len(own)) if len(own) > 1]

    def cofaces(self, simplex: Iterable[int], codimension: int | None = None) -> list[Simplex]:
        """The proper cofaces, by dimension and then lexicographically.

        Parameters
        ----------
        simplex : iterable of int
        codimension : int, optional
            Only those with exactly that many more vertices.
        """
        vertices = as_vertices(simplex)
        most = (
            MAX_LABEL
            if codimension is None
            else as_integer(codimension, "codimension (None for all)", 1)
        )
        with self._lock:
            self._require(vertices)
            link = self._link(vertices)._machine()
        needed = PYTHON_SIMPLEX_BYTES * min(sum(paths.path_counts(link, most)), 10**18)
        require_memory(needed, "the list of cofaces", "give a lower codimension")
        rows, found = vertices[None], []
        for extra, (label, parent) in enumerate(paths.levels(link, most), 1):
            rows = np.column_stack((rows[parent], label))
            if codimension in (None, extra):
                found += sorted(map(tuple, np.sort(rows).tolist()))
        return found

    def suggest_labels(self) -> dict[int, int]:
        """New names for `relabel` that tend to shrink the automaton: the most shared last."""
        return labelling.by_sharing(self._maximal(), most_first=False)

    def stats(self) -> dict[str, Any]:
        """The sizes by which the paper measures an automaton.

        Returns
        -------
        dict
            ``states`` includes the start and the one state without ``transitions``.
            ``compressed_edges`` are those of the simplex tree, with the root's, once nodes with
            equal labels and subtrees are merged.
        """
        machine = self._machine()
        return {
            "states": len(machine.starts) - 1,
            "transitions": len(machine.label),
            "compressed_edges": compressed_edges(machine),
        }
