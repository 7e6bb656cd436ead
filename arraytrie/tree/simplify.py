"""Collapsing every free pair of a complex, which keeps its homotopy type."""

import numpy as np

from arraytrie.core.kernel.intrinsics import stack_array
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import Columns
from arraytrie.tree.incidence import write_facets
from arraytrie.tree.packing import subcomplex
from arraytrie.tree.sweeps import sweep

_GONE = -1
_COLLAPSE_COST = 300


@kernel
def _tally_cofaces(nodes: Array, facets: Array, counts: Array, mixed: Array) -> None:
    for row in range(len(nodes)):
        for facet in facets[row]:
            counts[facet] += 1
            mixed[facet] ^= nodes[row]


@kernel
def _collapse_range(
    columns: Columns, start: int, stop: int, counts: Array, mixed: Array, pending: Array
) -> None:
    """Collapse the free faces from `stop` down to `start`, and any later ones that become free.

    `counts` has each node's cofaces of codimension 1 and `mixed` their exclusive or, which is the
    coface itself once it is the only one.
    """
    facets = stack_array()
    for current in range(stop - 1, start - 1, -1):
        pending[0], height = current, 1
        while height:
            height -= 1
            face = pending[height]
            if counts[face] != 1:
                continue
            for node in (mixed[face], face):
                counts[node] = _GONE
                for index in range(write_facets(columns, node, facets)):
                    facet = facets[index]
                    counts[facet] -= 1
                    mixed[facet] ^= node
                    if counts[facet] == 1 and facet > current:
                        pending[height] = facet
                        height += 1


def collapsed(columns: Columns, protected: Array, serial: Runner) -> Columns:
    """What is left of a packed tree when no pair is free but for the `protected` nodes."""
    size = len(columns.label)
    require_memory(16 * size, "collapsing the tree", "prune it first")
    counts, mixed, pending = (np.zeros(size, np.int32) for _ in range(3))
    sweep(columns, lambda nodes, facets: _tally_cofaces(nodes, facets, counts, mixed), serial)
    counts[protected] += 2  # so that they never seem to have just one coface
    serial.map(
        "collapsing",
        lambda start, stop: _collapse_range(columns, start, stop, counts, mixed, pending),
        serial.split(size, _COLLAPSE_COST)[::-1],
    )
    return subcomplex(columns, counts != _GONE)
