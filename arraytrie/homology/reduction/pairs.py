"""What every algorithm finds, pairs of cells, and how those become diagrams."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.diagrams.bars import Bars, lasting_in_order
from arraytrie.homology.algebra.chains import Chains
from arraytrie.tree.columns import NONE


class Births(NamedTuple):
    """The pairs of dimension 1, oldest first, each of whose edges makes a loop with the forest."""

    edges: Array
    deaths: Array
    spent: Array  # the value from which that loop is itself a boundary


class Pairs(NamedTuple):
    """The bars of one dimension in terms of keys, unsorted, and how to read those."""

    births: Array
    deaths: Array  # NONE for a class that never dies
    values: Callable[[Array, int], Array]  # of keys with that many vertices
    vertices: Any  # a function like `values`; None if the engine names no simplices
    cocycle: Callable[[int], Array] | None = None  # of a pair, as `Bars` has it
    # Of some pairs. In dimension 1 they may lack the edges of the spanning forest.
    cycles: Callable[[Array], Chains] | None = None
    loops: Callable[[], Births] | None = None


def listed_pairs(
    bars: Array,
    births: Array,
    deaths: Array,
    labels: Array | None = None,
    cocycle: Callable[[int], Array] | None = None,
) -> Pairs:
    """Pairs from rows of values, and of vertices in any order; `NONE` first for no death.

    `cocycle` gives rows as `Bars` has them, and `labels` names the vertices.
    """

    def named(rows: Array) -> Array:
        return (rows if labels is None else labels[rows]).astype(np.int32)

    def values(keys: Array, size: int) -> Array:
        return bars[keys, size - births.shape[1]]

    def vertices(keys: Array, size: int) -> Array:
        return np.sort(named((births if size == births.shape[1] else deaths)[keys]))

    keys = np.arange(len(bars))
    return Pairs(keys, np.where(deaths[:, 0] == NONE, NONE, keys), values, vertices, cocycle)


def bare_pairs(bars: Array, dimension: int) -> Pairs:
    """Pairs from rows of values alone, for an engine that names no simplices."""
    keys = np.arange(len(bars))
    return Pairs(keys, keys, lambda some, size: bars[some, size - dimension - 1], None)


def renamed(pairs: Pairs, labels: Array) -> Pairs:
    """The same pairs with increasing names for the vertices, for `bars_of`."""

    def cocycle(pair: int) -> Array:
        assert pairs.cocycle is not None
        rows = pairs.cocycle(pair)
        return np.column_stack((labels[rows[:, :-1]], rows[:, -1]))

    return pairs._replace(
        vertices=lambda keys, size: labels[pairs.vertices(keys, size)],
        cocycle=pairs.cocycle and cocycle,
    )


def unsorted_bars(pairs: Pairs, dimension: int) -> Array:
    """The birth and death of every pair."""
    bars, dying = np.full((len(pairs.births), 2), np.inf), pairs.deaths != NONE
    bars[:, 0] = pairs.values(pairs.births, dimension + 1)
    bars[dying, 1] = pairs.values(pairs.deaths[dying], dimension + 2)
    return bars


def _sorted(pairs: Pairs, dimension: int) -> tuple[Array, Array]:
    """Which pairs have a length, in order, and their diagram."""
    diagram = unsorted_bars(pairs, dimension)
    kept = lasting_in_order(diagram)
    return kept, diagram.take(kept, axis=0)


def diagrams_of(found: list[Pairs], last: int) -> list[Array]:
    """A diagram for each dimension up to `last`; those not found are empty."""
    diagrams = [_sorted(pairs, dimension)[1] for dimension, pairs in enumerate(found)]
    return diagrams + [np.empty((0, 2)) for _ in range(last + 1 - len(found))]


def _bars(pairs: Pairs, dimension: int, cocycles: bool) -> Bars:
    kept, diagram = _sorted(pairs, dimension)
    dying = pairs.deaths[kept] != NONE
    killers = pairs.vertices(pairs.deaths[kept][dying], dimension + 2)
    deaths = np.full((len(kept), killers.shape[1]), NONE, np.int32)
    deaths[dying] = killers
    chains = list(map(pairs.cocycle, kept.tolist())) if cocycles and pairs.cocycle else None
    return Bars(diagram, pairs.vertices(pairs.births[kept], dimension + 1), deaths, chains)


def bars_of(found: list[Pairs], last: int, cocycles: bool) -> list[Bars]:
    """`diagrams_of`, with simplices."""
    bars = [_bars(pairs, dimension, cocycles) for dimension, pairs in enumerate(found)]
    for dimension in range(len(found), last + 1):
        births, deaths = (np.empty((0, dimension + size), np.int32) for size in (1, 2))
        bars.append(Bars(np.empty((0, 2)), births, deaths, [] if cocycles and dimension else None))
    return bars
