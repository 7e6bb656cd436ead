"""The results of persistence, and the options that all its forms take."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.checks import as_integer
from arraytrie.core.jit import Array
from arraytrie.core.value_order import value_order
from arraytrie.homology.cycles.chains import Chains
from arraytrie.tree.columns import NONE

_MOST_HOMOLOGY, _FEW_BARS = 10_000, 500


class Bars(NamedTuple):
    """The bars of one dimension d, with what gives rise to each.

    Attributes
    ----------
    diagram : (k, 2) array
        Birth and death.
    births : (k, d + 1) array of int32
        The simplex that starts each bar.
    deaths : (k, d + 2) array of int32
        The simplex that ends it; all -1 if none does. A simplex whose value is inf counts.
    cocycles : list of arrays, or None
        If asked for, and d is at least 1: for each bar, rows of d + 1 increasing vertices and a
        coefficient. It is a cocycle of the complex at every value before the bar's death.
    """

    diagram: Array
    births: Array
    deaths: Array
    cocycles: list[Array] | None


class Pairs(NamedTuple):
    """The bars of one dimension in terms of keys, unsorted, and how to read those."""

    births: Array
    deaths: Array  # NONE for a class that never dies
    values: Callable[[Array, int], Array]  # of keys with that many vertices
    vertices: Callable[[Array, int], Array]
    cocycle: Callable[[int], Array] | None = None  # of a pair, as `Bars` has it
    # Of some pairs. In dimension 1 they may lack the edges of the spanning forest.
    cycles: Callable[[Array], Chains] | None = None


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


def renamed(pairs: Pairs, labels: Array) -> Pairs:
    """The same pairs with increasing names for the vertices."""

    def cocycle(pair: int) -> Array:
        assert pairs.cocycle is not None
        rows = pairs.cocycle(pair)
        return np.column_stack((labels[rows[:, :-1]], rows[:, -1]))

    return pairs._replace(
        vertices=lambda keys, size: labels[pairs.vertices(keys, size)],
        cocycle=pairs.cocycle and cocycle,
    )


def cocycle_rows(
    cochain: Callable[[int], tuple[Array, Array]],
    vertices: Callable[[Array, int], Array],
    size: int,
) -> Callable[[int], Array]:
    """`Pairs.cocycle`, from a function that gives keys and coefficients."""

    def cocycle(pair: int) -> Array:
        keys, coefficients = cochain(pair)
        return np.column_stack((vertices(keys, size), coefficients))

    return cocycle


@functools.lru_cache(16)
def _is_small_prime(number: int) -> bool:
    return 2 <= number < 2**16 and all(number % d for d in range(2, math.isqrt(number) + 1))


def as_field(field: Any) -> int:
    """A prime below 2^16."""
    if not _is_small_prime(prime := as_integer(field, "field", None)):
        raise ValueError(f"field must be a prime below 65536, not {prime}")
    return prime


def as_max_homology(max_homology: Any) -> int:
    """The last dimension to report."""
    if (last := as_integer(max_homology, "max_homology")) > _MOST_HOMOLOGY:
        raise ValueError(f"max_homology must be at most {_MOST_HOMOLOGY}, not {last}")
    return last


def lasting_in_order(bars: Array) -> Array:
    """The rows of the bars that have a length, by birth and then by death."""
    kept = np.flatnonzero(bars[:, 0] < bars[:, 1])
    if len(kept) < _FEW_BARS:
        return kept[np.lexsort(bars[kept].T[::-1])]
    for end in (1, 0):
        kept = kept[value_order(bars[:, end][kept])]
    return kept


def cut_at(bars: Array, limit: float) -> Array:
    """What is seen of some bars if the filtration ends at `limit`. Later ones have no length."""
    return bars if limit == math.inf else np.where(bars > limit, math.inf, bars)


def diagram_of(bars: Array) -> Array:
    """Those that have a length, in order."""
    return bars.take(lasting_in_order(bars), axis=0)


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
    deaths, dying = np.full((len(kept), dimension + 2), NONE, np.int32), pairs.deaths[kept] != NONE
    deaths[dying] = pairs.vertices(pairs.deaths[kept][dying], dimension + 2)
    chains = list(map(pairs.cocycle, kept.tolist())) if cocycles and pairs.cocycle else None
    return Bars(diagram, pairs.vertices(pairs.births[kept], dimension + 1), deaths, chains)


def bars_of(found: list[Pairs], last: int, cocycles: bool) -> list[Bars]:
    """`diagrams_of`, with simplices."""
    bars = [_bars(pairs, dimension, cocycles) for dimension, pairs in enumerate(found)]
    for dimension in range(len(found), last + 1):
        births, deaths = (np.empty((0, dimension + size), np.int32) for size in (1, 2))
        bars.append(Bars(np.empty((0, 2)), births, deaths, [] if cocycles and dimension else None))
    return bars


class ExtendedDiagrams(NamedTuple):
    """Three lists, each with a sorted (k, 2) array of birth and death for each dimension.

    Attributes
    ----------
    ordinary
        Born and dead on the way up: birth < death.
    relative
        Born and dead on the way down: birth > death.
    extended
        One for each class of the whole complex, born on the way up and dead on the way down.
        Birth and death may be equal.
    """

    ordinary: list[Array]
    relative: list[Array]
    extended: list[Array]
