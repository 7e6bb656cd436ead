"""The results of persistence."""

import math
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.value_order import order_and_ties, value_order
from arraytrie.core.kernel.jit import Array

_FEW_BARS = 500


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


def _by_both_ends(bars: Array, rows: Array) -> Array:
    if len(rows) < _FEW_BARS:
        return rows[np.lexsort(bars[rows].T[::-1])]
    for end in (1, 0):
        rows = rows.take(value_order(bars[:, end][rows]))
    return rows


def lasting_in_order(bars: Array) -> Array:
    """The rows of the bars that have a length, by birth and then by death."""
    lasts, births = bars[:, 0] < bars[:, 1], bars[:, 0]
    if len(bars) < _FEW_BARS or len(set(few := births[:: len(bars) // 100].tolist())) < len(few):
        return _by_both_ends(bars, np.flatnonzero(lasts))
    # Few births are equal, and only those need their deaths sorted.
    kept = None if lasts.all() else np.flatnonzero(lasts)
    order, tied = order_and_ties(births if kept is None else births[kept])
    order = order if kept is None else kept.take(order)
    order[tied] = _by_both_ends(bars, order[tied])
    return order


def cut_at(bars: Array, limit: float) -> Array:
    """What is seen of some bars if the filtration ends at `limit`. Later ones have no length."""
    return bars if limit == math.inf else np.where(bars > limit, math.inf, bars)


def diagram_of(bars: Array) -> Array:
    """Those that have a length, in order."""
    return bars.take(lasting_in_order(bars), axis=0)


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
