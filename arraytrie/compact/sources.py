"""The simplices that generate a tree, a Rips filtration or a relaxed Delaunay filtration."""

from typing import Any

import numpy as np

from arraytrie.builders.witness.panels import relaxations, shortlists
from arraytrie.compact.simplices import REMEDY, Simplices, concatenated, from_rows
from arraytrie.core.checks import as_integer
from arraytrie.core.graph import offsets_of
from arraytrie.core.intrinsics import unsigned
from arraytrie.core.jit import Array, kernel
from arraytrie.core.limits import require_memory
from arraytrie.core.threads import Runner
from arraytrie.geometry.proximity import Proximity
from arraytrie.tree.columns import Columns, f_vector_of, level
from arraytrie.tree.lookups import rows_of_level
from arraytrie.tree.simplex_tree import require_tree
from arraytrie.tree.sweeps import not_monotone, sweep


def packed_tree(tree: Any) -> Columns:
    """Check the argument of ``from_tree``."""
    return require_tree(tree)._packed()


def marked_simplices(columns: Columns, marks: Array, runner: Runner) -> Simplices:
    """The simplices at some nodes of a packed tree."""
    sizes = len(f_vector_of(columns))
    require_memory((8 * sizes + 64) * np.count_nonzero(marks), "the list of simplices", REMEDY)
    groups = []
    for size in range(1, len(f_vector_of(columns)) + 1):
        first, last = level(columns, size)
        nodes = (first + np.flatnonzero(marks[first:last])).astype(np.int32)
        groups.append(
            from_rows(rows_of_level(columns, nodes, size, runner), columns.filtration[nodes])
        )
    return concatenated(groups)


@kernel
def _strike_tied_facets(values: Array, nodes: Array, facets: Array, critical: Array) -> int:
    """Returns the place in `facets` of one that is later than its coface, or -1."""
    for row in range(len(nodes)):
        for omitted in range(facets.shape[1]):
            facet = unsigned(np.int64(facets[row, omitted]))
            if values[facet] > values[nodes[row]]:
                return row * facets.shape[1] + omitted
            if values[facet] == values[nodes[row]] and critical[facet]:
                critical[facet] = False
    return -1


def critical_marks(columns: Columns, runner: Runner) -> Array:
    """Which nodes of a packed tree come before all their proper cofaces."""
    require_memory(len(columns.label), "marking the simplices", "free some memory first")
    critical = np.ones(len(columns.label), bool)

    def strike(nodes: Array, facets: Array) -> None:
        if (place := _strike_tied_facets(columns.filtration, nodes, facets, critical)) >= 0:
            raise not_monotone(columns, nodes[place // facets.shape[1]], facets.flat[place])

    sweep(columns, strike, runner)
    return critical


def rounded(levels: int | None, arrays: list[Array], top: float = np.inf) -> list[Array]:
    """Values rounded up to `levels` equal steps, from the least or 0, to `top` or the most."""
    if levels is None:
        return arrays
    steps = min(as_integer(levels, "levels", 1), 2**52)
    finite = np.concatenate([values[np.isfinite(values)] for values in arrays])
    low, high = finite.min(initial=0.0), top if top < np.inf else finite.max(initial=-np.inf)
    if not low < high:
        return arrays
    # A power of two changes no digit, and keeps the span times a step from overflowing.
    scale = 2.0**-64 if max(high, -low) > 1e280 else 1.0
    start, span = low * scale, high * scale - low * scale

    def grid(step: Array) -> Array:
        return np.where(step >= steps, high, (start + span * step.clip(0, steps) / steps) / scale)

    def up(values: Array) -> Array:
        finite = np.isfinite(values)
        step = np.ceil((np.where(finite, values, low) * scale - start) / span * steps)
        # The division can be off by one step, in either direction, for a value on the grid.
        step += (grid(step) < values).astype(float) - (grid(step - 1) >= values)
        return np.where(finite, grid(step), values)

    return [up(values) for values in arrays]


@kernel
def _parse_rows(offsets: Array, landmarks: Array, needed: Array, sizes: Array, out: Array) -> None:
    """For each entry, the landmarks of its witness that are no farther; none for a repeated tie.

    They are counted in `sizes`, and written if `out` has room.
    """
    used = 0
    for witness in range(len(offsets) - 1):
        for entry in range(offsets[witness], offsets[witness + 1]):
            size, repeated = 0, False
            for other in range(offsets[witness], offsets[witness + 1]):
                size += needed[other] <= needed[entry]
                repeated |= (needed[other] == needed[entry]) & (other < entry)
            sizes[entry] = 0 if repeated else size
            for other in range(
                offsets[witness], offsets[witness + 1] if len(out) and not repeated else 0
            ):
                if needed[other] <= needed[entry]:
                    out[used] = landmarks[other]
                    used += 1


def witnessed_prefixes(
    proximity: Proximity, relaxation: float, levels: int | None, runner: Runner
) -> Simplices:
    """The paper's matrix parsing: each witness's nearest landmarks, up to each distance."""
    rows = np.arange(proximity.witness_count)
    lists = shortlists(proximity, rows, 1, relaxation, 1, runner)
    (needed,) = rounded(levels, [relaxations(lists)], relaxation)
    what, remedy = "the list of witnessed simplices", "lower relaxation, or pass fewer levels"
    lengths = np.diff(lists.offsets).astype(float)
    require_memory(4 * lengths @ np.minimum(lengths, levels or np.inf), what, remedy)
    sizes, vertices = np.empty(len(needed), np.int64), np.empty(0, np.int32)
    _parse_rows(lists.offsets, lists.landmarks, needed, sizes, vertices)
    require_memory(12 * int(sizes.sum()), what, remedy)
    vertices = np.empty(sizes.sum(), np.int32)
    _parse_rows(lists.offsets, lists.landmarks, needed, sizes, vertices)
    return Simplices(offsets_of(sizes[sizes > 0]), vertices, needed[sizes > 0])
