"""The persistence of a simplex tree."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.union_find import killing_edges
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import Bars
from arraytrie.homology.options import as_field, as_max_homology
from arraytrie.homology.reduction.cohomology import cochain_of, reduce
from arraytrie.homology.reduction.pairs import Pairs, bars_of, cocycle_rows, diagrams_of
from arraytrie.homology.sources.tree.coboundaries import POSITION, Stored, pair_apparently, stored
from arraytrie.homology.sources.tree.duality import dual_deaths
from arraytrie.homology.sources.tree.levels import Levels, RankedLevels, TreeLevels
from arraytrie.tree.columns import NONE, Columns, f_vector_of, level
from arraytrie.tree.packing import packed
from arraytrie.tree.store import Store, copied


class Paired(NamedTuple):
    """One dimension's pairs, but for the apparent ones of length zero."""

    births: Array
    deaths: Array
    killers: Array  # which cofaces end a bar, of any length
    cochain: Callable[[int], tuple[Array, Array]]
    facets: Array  # of the cofaces
    source: Stored | None


def _components(ranked: RankedLevels) -> Paired:
    edges, killers = np.sort(ranked.coface_keys), np.zeros(len(ranked.coface_keys), bool)
    merges = killing_edges(ranked.keys, ranked.facets.take(edges & POSITION, axis=0))
    deaths = np.append(edges, NONE)[merges]
    killers[deaths[deaths != NONE] & POSITION] = True
    return Paired(
        ranked.keys, deaths, killers, lambda _: (deaths[:0], deaths[:0]), ranked.facets, None
    )


def _classes(
    ranked: RankedLevels, cleared: Array, field: int, cocycles: bool, runner: Runner
) -> Paired:
    keys, facets = ranked.keys, ranked.facets
    require_memory(4 * facets.size + 40 * len(keys), "the coboundaries", "lower max_homology")
    source, most = stored(keys, ranked.coface_keys, facets, ranked.latest, len(ranked.steps))
    killers, listed = np.zeros(len(facets), bool), np.empty_like(keys)
    front, back = pair_apparently(source, cleared, killers, listed)
    births, apparent = np.sort(listed[:front]), listed[back:]
    if most <= 2 and not cocycles:
        deaths = dual_deaths(source, births, field)
    else:
        work = reduce(source, births, field, most, f"dimension {facets.shape[1] - 2}", runner)
        births, deaths = work.births, work.deaths
    killers[deaths[deaths != NONE] & POSITION] = True
    births, deaths = (
        np.append(births, apparent),
        np.append(deaths, source.earliest[apparent & POSITION]),
    )

    def cochain(pair: int) -> tuple[Array, Array]:
        return (
            cochain_of(work, pair)
            if pair < front
            else (births[pair : pair + 1], np.ones(1, np.int64))
        )

    return Paired(births, deaths, killers, cochain, facets, source)


def each_dimension(
    levels: Levels, last: int, field: int, cocycles: bool, runner: Runner
) -> Iterator[Paired]:
    """Pair each dimension up to `last` that a complex has.

    Going on to the next changes the ranks in `Stored.coface_keys`, but not their order.
    """
    ranked, cleared = RankedLevels(levels, runner), np.empty(0, bool)
    for dimension in range(min(last, levels.dimension()) + 1):
        ranked.advance()
        if dimension == 0:
            paired = _components(ranked)
        else:
            paired = _classes(ranked, cleared, field, cocycles, runner)
        cleared = paired.killers
        yield paired
        del paired


def readable(levels: Levels, paired: Paired, size: int, cocycles: bool) -> Pairs:
    """The pairs of the simplices with `size` vertices."""

    def values(keys: Array, size: int) -> Array:
        return levels.values(size)[keys & POSITION]

    def vertices(keys: Array, size: int) -> Array:
        return levels.vertices(keys & POSITION, size)

    cocycle = cocycle_rows(paired.cochain, vertices, size) if cocycles and size > 1 else None
    return Pairs(paired.births, paired.deaths, values, vertices, cocycle)


def level_pairs(
    levels: Levels, last: int, field: int, cocycles: bool, runner: Runner
) -> list[Pairs]:
    """The pairs of each dimension up to `last` that a complex has."""
    found = enumerate(each_dimension(levels, last, field, cocycles, runner), 1)
    return [readable(levels, paired, size, cocycles) for size, paired in found]


def tree_pairs(
    columns: Columns, last: int, field: int, runner: Runner, cocycles: bool = False
) -> list[Pairs]:
    """`level_pairs` of a packed tree."""
    return level_pairs(TreeLevels(columns, runner), last, field, cocycles, runner)


def last_dimension(columns: Columns, max_homology: int | None) -> int:
    """Check ``max_homology=`` for a tree."""
    return len(f_vector_of(columns)) - 1 if max_homology is None else as_max_homology(max_homology)


def snapshot(store: Store, max_homology: int | None) -> tuple[Columns, int]:
    """As much of a tree as is needed, packed and safe from edits; and the last dimension."""
    with store.lock:
        last = last_dimension(store.columns, max_homology)
        columns = packed(store.columns, last + 2)
        # Values can be set in place, even in a packed tree.
        read = columns._replace(filtration=columns.filtration[: level(columns, last + 2)[1]])
        return copied(read, ("filtration",)), last


def diagrams(store: Store, max_homology: int | None, field: int, runner: Runner) -> list[Array]:
    """`SimplexTree.persistence`."""
    prime, (columns, last) = as_field(field), snapshot(store, max_homology)
    return diagrams_of(tree_pairs(columns, last, prime, runner), last)


def pairs(
    store: Store, max_homology: int | None, field: int, cocycles: bool, runner: Runner
) -> list[Bars]:
    """`SimplexTree.persistence_pairs`."""
    prime, (columns, last) = as_field(field), snapshot(store, max_homology)
    return bars_of(tree_pairs(columns, last, prime, runner, cocycles), last, cocycles)


def betti_numbers(store: Store, max_homology: int | None, field: int, runner: Runner) -> list[int]:
    """`SimplexTree.betti_numbers`."""
    prime, (columns, last) = as_field(field), snapshot(store, max_homology)
    columns.filtration.fill(0)
    found = [int(np.sum(some.deaths == NONE)) for some in tree_pairs(columns, last, prime, runner)]
    return found + [0] * (last + 1 - len(found))
