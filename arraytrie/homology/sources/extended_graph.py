"""The extended persistence of a graph, which needs no cone.

Components come from union-find on the way up and on the way down. On the way down, an edge that
closes a loop ends the class of the loop's last edge on the way up, which then leaves the forest.
"""

import numpy as np

from arraytrie.core.algorithms.hashing import scramble
from arraytrie.core.algorithms.union_find import NONE, component_labels, killing_edges
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner

_NEVER = 2**62


@inline
def _leader(forest: Array, vertex: int, time: int) -> int:
    """Row v of the forest says into whose component v's merges, and when."""
    while forest[unsigned(vertex), 1] <= time:
        vertex = wide(forest[unsigned(vertex), 0])
    row = forest[unsigned(vertex)]
    while row[1] != _NEVER and forest[unsigned(row[0]), 1] <= row[1]:
        row[0] = forest[unsigned(row[0]), 0]
    return vertex


@kernel
def _displace(forest: Array, ends: Array, times: Array) -> None:
    """Add edges to a minimum spanning forest. Each one's time becomes that of the edge it drops.

    The forest is kept as its tree of merges, in which a random order picks the leaders.
    """
    for edge in range(len(ends)):
        one, other, time = wide(ends[edge, 0]), wide(ends[edge, 1]), times[edge]
        while time != _NEVER:
            one, other = _leader(forest, one, time), _leader(forest, other, time)
            if one == other:
                break
            if (scramble(one), one) > (scramble(other), other):
                one, other = other, one
            row = forest[unsigned(one)]
            one, row[0] = row[0], other
            time, row[1] = row[1], time
        times[edge] = time


def graph_bars(ends: Array, up: Array, down: Array, runner: Runner) -> list[Array]:
    """The bars of dimensions 0 and 1, given when each vertex enters on the way up and down."""
    require_memory(100 * (len(ends) + len(up)), "extended persistence", "use a smaller graph")
    merging, survivors, rises = [], [], np.maximum(up[ends[:, 0]], up[ends[:, 1]])
    labels = component_labels(len(up), np.arange(0, ends.size + 1, 2), ends.reshape(-1))
    for births in (up, down):
        times = np.maximum(births[ends[:, 0]], births[ends[:, 1]])
        order = np.argsort(times)
        times, ordered = times[order], ends.take(order, axis=0)
        killers = killing_edges(births, ordered)
        merging.append(np.column_stack((births[killers != NONE], times[killers[killers != NONE]])))
        survivors.append(births[killers == NONE][np.argsort(labels[killers == NONE])])
    forest, rises, serial = np.full((len(up), 2), _NEVER), rises[order], runner.serial()
    serial.map(
        "pairing loops",
        lambda first, last: _displace(forest, ordered[first:last], rises[first:last]),
        serial.split(len(rises), 100),
    )
    loops = np.column_stack((rises, times))[rises != _NEVER]
    found = np.vstack((merging[0], np.column_stack(survivors))), np.vstack((merging[1], loops))
    return [bars[bars[:, 0] != bars[:, 1]] for bars in found]
