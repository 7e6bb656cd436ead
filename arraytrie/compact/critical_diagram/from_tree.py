"""The critical simplices of a simplex tree."""

import numpy as np

from arraytrie.compact.simplices import REMEDY, Simplices, concatenated, from_rows
from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import Columns, f_vector_of, level
from arraytrie.tree.listing import rows_and_values
from arraytrie.tree.sweeps import not_monotone, sweep


def marked_simplices(columns: Columns, marks: Array, runner: Runner) -> Simplices:
    """The simplices at some nodes of a packed tree."""
    sizes = len(f_vector_of(columns))
    require_memory((8 * sizes + 64) * int(np.count_nonzero(marks)), "the list of simplices", REMEDY)
    groups = []
    for size in range(1, len(f_vector_of(columns)) + 1):
        first, last = level(columns, size)
        nodes = (first + np.flatnonzero(marks[first:last])).astype(np.int32)
        groups.append(from_rows(*rows_and_values(columns, nodes, size, runner)))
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
