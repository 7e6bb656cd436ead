"""Pairing the cells of each dimension with those of the next."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.union_find import killing_edges
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.homology.algebra.chains import oriented
from arraytrie.homology.cells.coboundaries import POSITION, Stored, pair_apparently, stored
from arraytrie.homology.cells.contract import Cells
from arraytrie.homology.cells.duality import dual_deaths
from arraytrie.homology.cells.ranking import RankedCells
from arraytrie.homology.reduction.cohomology import cochain_of, reduce
from arraytrie.homology.reduction.pairs import Pairs
from arraytrie.homology.request import Request
from arraytrie.tree.columns import NONE


class Paired(NamedTuple):
    """One dimension's pairs, but for the apparent ones of length zero."""

    births: Array
    deaths: Array
    killers: Array  # which cofaces end a bar, of any length
    cochain: Callable[[int], tuple[Array, Array]] | None
    facets: Array  # of the cofaces
    source: Stored | None


def _components(ranked: RankedCells) -> Paired:
    edges, killers = np.sort(ranked.coface_keys), np.zeros(len(ranked.coface_keys), bool)
    merges = killing_edges(ranked.keys, ranked.facets.take(edges & POSITION, axis=0))
    deaths = np.append(edges, NONE)[merges]
    killers[deaths[deaths != NONE] & POSITION] = True
    return Paired(ranked.keys, deaths, killers, None, ranked.facets, None)


def _classes(ranked: RankedCells, cleared: Array, request: Request) -> Paired:
    keys, facets, (_, field, cocycles, runner) = ranked.keys, ranked.facets, request
    require_memory(4 * facets.size + 40 * len(keys), "the coboundaries", "lower max_homology")
    source, most = stored(keys, ranked.coface_keys, facets, ranked.latest, len(ranked.steps))
    killers, listed = np.zeros(len(facets), bool), np.empty_like(keys)
    front, back = pair_apparently(source, cleared, killers, listed)
    births, apparent = np.sort(listed[:front]), listed[back:]
    if most <= 2 and not cocycles:
        deaths = dual_deaths(source, births, field)
    else:
        work = reduce(source, births, field, most, f"dimension {ranked.dimension}", runner)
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

    return Paired(births, deaths, killers, cochain if cocycles else None, facets, source)


def each_dimension(cells: Cells, request: Request) -> Iterator[Paired]:
    """Pair each dimension that is asked for, as far as the complex has it.

    Going on to the next changes the ranks in `Stored.coface_keys`, but not their order.
    """
    if cells.dimension < 0:
        return
    ranked, cleared = RankedCells(cells, request.runner), np.empty(0, bool)
    for dimension in range(min(request.last, cells.dimension) + 1):
        ranked.advance()
        paired = _classes(ranked, cleared, request) if dimension else _components(ranked)
        cleared = paired.killers
        yield paired
        del paired


def chain_rows(cells: Cells, keys: Array, coefficients: Array, dimension: int, field: int) -> Array:
    """The terms of a chain or cochain, as rows of a cell's vertices and a coefficient."""
    rows = np.column_stack((cells.vertices(keys & POSITION, dimension), coefficients))
    return oriented(rows, field) if cells.is_simplicial else rows


def pairs_of_cells(cells: Cells, births: Array, deaths: Array) -> Pairs:
    """Pairs of keys or positions, with the means to read their values and vertices."""

    def values(keys: Array, size: int) -> Array:
        return cells.values(size - 1)[keys & POSITION] if len(keys) else np.empty(0)

    def vertices(keys: Array, size: int) -> Array:
        if size - 1 > cells.dimension:
            return np.empty((0, size), np.int32)
        rows = cells.vertices(keys & POSITION, size - 1)
        return np.sort(rows) if cells.is_simplicial else rows

    return Pairs(births, deaths, values, vertices)


def readable(cells: Cells, paired: Paired, dimension: int, field: int) -> Pairs:
    """The pairs of one dimension, with their cocycles if those were asked for."""
    cochain = paired.cochain  # the tables of `paired` need not outlive its dimension

    def cocycle(pair: int) -> Array:
        assert cochain is not None
        return chain_rows(cells, *cochain(pair), dimension, field)

    pairs = pairs_of_cells(cells, paired.births, paired.deaths)
    return pairs._replace(cocycle=cocycle) if cochain else pairs


def cell_pairs(cells: Cells, request: Request) -> list[Pairs]:
    """The pairs of each dimension that is asked for, as far as the complex has it."""
    found = enumerate(each_dimension(cells, request))
    return [readable(cells, paired, dimension, request.field) for dimension, paired in found]
