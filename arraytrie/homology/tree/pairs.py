"""The persistence of a simplex tree."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.core.jit import Array
from arraytrie.core.limits import require_memory
from arraytrie.core.threads import Runner
from arraytrie.core.union_find import killing_edges
from arraytrie.homology.diagrams.bars import (
    Bars,
    Pairs,
    as_field,
    as_max_homology,
    bars_of,
    cocycle_rows,
    diagrams_of,
)
from arraytrie.homology.reduction.cohomology import cochain_of, reduce
from arraytrie.homology.tree import coboundaries as stored
from arraytrie.homology.tree.coboundaries import POSITION, SHIFT
from arraytrie.tree.columns import NONE, Columns, f_vector_of, level
from arraytrie.tree.lookups import rows_of_level
from arraytrie.tree.packing import Order, packed
from arraytrie.tree.store import Store, copied
from arraytrie.tree.sweeps import not_monotone, sweep_level


def _keys(ranks: Array) -> Array:
    return ranks.astype(np.int64) << SHIFT | np.arange(len(ranks))


class _RankedLevels:
    """The keys of two consecutive dimensions of a packed tree, which share their ranks.

    Most simplices have the value of their last facet, so only the new values are sorted.
    """

    def __init__(self, columns: Columns, runner: Runner) -> None:
        self._columns, self._runner, self._size = columns, runner, 1
        self.steps, ranks = np.unique(self.values(slice(None), 1), return_inverse=True)
        self.coface_keys = _keys(ranks)

    def values(self, positions: Any, size: int) -> Array:
        """The values at some positions among the simplices of `size` vertices."""
        return self._columns.filtration[slice(*level(self._columns, size))][positions]

    def advance(self) -> None:
        """Make the cofaces the current dimension."""
        columns, size = self._columns, self._size + 1
        below, (first, last) = level(columns, self._size)[0], level(columns, size)
        require_memory(
            (8 * size + 40) * (last - first),
            f"the boundaries of dimension {size - 1}",
            "lower max_homology",
        )
        keys, facets = self.coface_keys, np.empty((last - first, size), np.int32)
        latest, ranks = np.empty(last - first, np.int32), np.empty(last - first, np.int32)
        new = np.empty(last - first, bool)

        def note(nodes: Array, found: Array) -> None:
            part = slice(nodes[0] - first, nodes[-1] + 1 - first)
            np.subtract(found, below, out=facets[part])
            stored.find_latest(facets[part], keys, latest[part], ranks[part])
            np.not_equal(self.values(part, size), self.steps[ranks[part]], out=new[part])

        sweep_level(columns, Order(columns), size, note, self._runner)
        if new.any():
            sorting = 64 * (len(self.steps) + int(np.count_nonzero(new))) + 24 * len(new)
            require_memory(sorting, "ranking the values", "lower max_homology")
            values = self.values(new, size)
            if (early := values < self.steps[ranks[new]]).any():
                coface = np.flatnonzero(new)[np.argmax(early)]
                raise not_monotone(
                    columns, first + coface, below + max(latest[coface], ~latest[coface])
                )
            self.steps, places = np.unique(
                np.concatenate((self.steps, values)), return_inverse=True
            )
            ranks[:], keys = places[ranks], _keys(places[keys >> SHIFT])
            ranks[new] = places[-len(values) :]
        self._size, self.keys, self.coface_keys = size, keys, _keys(ranks)
        self.facets, self.latest = facets, latest


def tree_pairs(columns: Columns, last: int, field: int, runner: Runner) -> Iterator[Pairs]:
    """The pairs of each dimension up to `last` that a packed tree has."""
    if len(columns.label) == 0:
        return
    levels = _RankedLevels(columns, runner)

    def values(keys: Array, size: int) -> Array:
        return levels.values(keys & POSITION, size)

    def vertices(keys: Array, size: int) -> Array:
        nodes = (level(columns, size)[0] + (keys & POSITION)).astype(np.int32)
        return rows_of_level(columns, nodes, size, runner)

    levels.advance()
    edges = np.sort(levels.coface_keys)
    killers = killing_edges(levels.keys, levels.facets[edges & POSITION])
    deaths = np.append(edges, NONE)[killers]
    yield Pairs(levels.keys, deaths, values, vertices)
    for dimension in range(1, min(last, len(f_vector_of(columns)) - 1) + 1):
        levels.advance()
        births, deaths, lasting, cochain = _pair(levels, deaths, dimension, field, runner)
        cocycle = cocycle_rows(cochain, vertices, dimension + 1)
        yield Pairs(births[lasting], deaths[lasting], values, vertices, cocycle)


def _pair(
    levels: _RankedLevels, cleared: Array, dimension: int, field: int, runner: Runner
) -> tuple[Array, Array, Array, Any]:
    """All births and deaths of a dimension, which have a length, and their cocycles."""
    keys = levels.keys
    require_memory(
        4 * levels.facets.size + 64 * len(keys), "the coboundaries", "lower max_homology"
    )
    source = stored.stored(
        keys, levels.coface_keys, levels.facets, levels.latest, len(levels.steps)
    )
    waiting = np.ones(len(keys), bool)
    waiting[cleared[cleared != NONE] & POSITION] = False
    degrees = np.diff(source.offsets)
    apparent = np.flatnonzero(waiting & (degrees > 0))
    latest = source.latest[source.earliest[apparent] & POSITION]
    apparent = apparent[np.maximum(latest, ~latest) == apparent]
    waiting[apparent] = False
    work = reduce(
        source, np.sort(keys[waiting]), field, int(degrees.max()), f"dimension {dimension}", runner
    )
    births = np.concatenate((work.births, keys[apparent]))
    deaths = np.concatenate((work.deaths, source.earliest[apparent]))
    lasting = np.flatnonzero(births >> SHIFT != deaths >> SHIFT)

    def cocycle(bar: int) -> tuple[Array, Array]:
        column = lasting[bar]
        if column < len(work.births):
            return cochain_of(work, column)
        return births[column : column + 1], np.ones(1, np.int64)

    return births, deaths, lasting, cocycle


def last_dimension(columns: Columns, max_homology: int | None) -> int:
    """Check ``max_homology=`` for a tree."""
    return len(f_vector_of(columns)) - 1 if max_homology is None else as_max_homology(max_homology)


def _read(store: Store, max_homology: int | None) -> tuple[Columns, int]:
    with store.lock:
        last = last_dimension(store.columns, max_homology)
        columns = packed(store.columns, last + 2)
        # Values can be set in place, even in a packed tree.
        read = columns._replace(filtration=columns.filtration[: level(columns, last + 2)[1]])
        return copied(read, ("filtration",)), last


def diagrams(store: Store, max_homology: int | None, field: int, runner: Runner) -> list[Array]:
    """`SimplexTree.persistence`."""
    prime, (columns, last) = as_field(field), _read(store, max_homology)
    return diagrams_of(list(tree_pairs(columns, last, prime, runner)), last)


def pairs(
    store: Store, max_homology: int | None, field: int, cocycles: bool, runner: Runner
) -> list[Bars]:
    """`SimplexTree.persistence_pairs`."""
    prime, (columns, last) = as_field(field), _read(store, max_homology)
    return bars_of(list(tree_pairs(columns, last, prime, runner)), last, cocycles)


def betti_numbers(store: Store, max_homology: int | None, field: int, runner: Runner) -> list[int]:
    """`SimplexTree.betti_numbers`."""
    prime, (columns, last) = as_field(field), _read(store, max_homology)
    columns.filtration.fill(0)
    found = [int(np.sum(some.deaths == NONE)) for some in tree_pairs(columns, last, prime, runner)]
    return found + [0] * (last + 1 - len(found))
