"""Many chains of one dimension, laid end to end."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of, ragged_indices
from arraytrie.core.kernel.jit import Array, inline
from arraytrie.core.memory.limits import require_memory

TOO_MANY = "the cycles", "pass longest=, for the cycles of only a few bars"


class Chains(NamedTuple):
    """Chain i is ``rows[offsets[i]:offsets[i + 1]]``, each a simplex and a coefficient."""

    offsets: Array
    rows: Array  # int64

    def each(self) -> list[Array]:
        """An array for each chain."""
        return [self.rows[start:stop] for start, stop in itertools.pairwise(self.offsets.tolist())]

    def taken(self, which: Array) -> "Chains":
        """The chains at some positions."""
        offsets, rows = ragged_indices(self.offsets[which], self.offsets[which + 1])
        return Chains(offsets, self.rows[rows])

    def where(self, kept: Array, rows: Array) -> "Chains":
        """With other rows in place of these, and only those that a boolean array marks."""
        return Chains(offsets_of(kept)[self.offsets], rows[kept])

    def renamed(self, labels: Array) -> "Chains":
        """With other names for the vertices, which may then be out of order."""
        return Chains(self.offsets, np.column_stack((labels[self.rows[:, :-1]], self.rows[:, -1])))


def single_simplices(vertices: Array) -> Chains:
    """A chain for each row."""
    return Chains(
        np.arange(len(vertices) + 1), np.column_stack((vertices, np.ones(len(vertices), np.int64)))
    )


def oriented(rows: Array, field: int) -> Array:
    """Rows of a simplex and a coefficient, with the vertices sorted and the signs to match."""
    vertices, coefficients = rows[:, :-1], rows[:, -1]
    if (vertices[:, 1:] > vertices[:, :-1]).all():
        return rows
    inversions = np.triu(vertices[:, :, None] > vertices[:, None, :]).sum(axis=(1, 2))
    signed = np.where(inversions & 1, field - coefficients, coefficients)
    return np.column_stack((np.sort(vertices), signed))


def concatenated(parts: Sequence[Chains]) -> Chains:
    """At least one list of chains, as one."""
    sizes = np.concatenate([np.diff(part.offsets) for part in parts])
    return Chains(offsets_of(sizes), np.concatenate([part.rows for part in parts]))


def added(one: Chains, other: Chains) -> Chains:
    """The rows of each chain of one list, and then those of the same chain of another."""
    count = len(one.offsets) - 1
    both = concatenated([one, other]).taken(np.arange(2 * count).reshape(2, count).T.ravel())
    return both._replace(offsets=both.offsets[::2].copy())


def merged(chosen: Array, if_chosen: Chains, otherwise: Chains) -> Chains:
    """The chains of the positions that a boolean array marks, together with those of the rest."""
    return concatenated([otherwise, if_chosen]).taken(np.argsort(np.argsort(chosen, kind="stable")))


@inline
def append_edge(rows: Array, used: int, tail: int, head: int, coefficient: int) -> int:
    """Write a row if there is room, and count it anyway."""
    if used < len(rows):
        rows[used, 0], rows[used, 1], rows[used, 2] = tail, head, coefficient
    return used + 1


def simplified(edges: Chains, field: int) -> Chains:
    """Chains of edges in any direction, with each edge once, in order, and no coefficient 0."""
    require_memory(80 * len(edges.rows), *TOO_MANY)
    tails, heads, coefficients = edges.rows.T
    owners = np.repeat(np.arange(len(edges.offsets) - 1), np.diff(edges.offsets))
    codes = np.minimum(tails, heads) << 32 | np.maximum(tails, heads)
    order = np.lexsort((codes, owners))
    starts = np.flatnonzero(np.diff(codes[order], prepend=-1) | np.diff(owners[order], prepend=-1))
    sums = (
        np.diff(
            offsets_of((coefficients * np.sign(heads - tails))[order])[
                np.append(starts, len(order))
            ]
        )
        % field
    )
    kept = order[starts[sums != 0]]
    rows = np.column_stack((codes[kept] >> 32, codes[kept] & 0xFFFFFFFF, sums[sums != 0]))
    return Chains(np.searchsorted(owners[kept], np.arange(len(edges.offsets))), rows)
