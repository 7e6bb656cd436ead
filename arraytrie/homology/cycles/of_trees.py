"""The cycles of a stored complex."""

import numpy as np

from arraytrie.builders.flag.graphs import graph_of
from arraytrie.core.algorithms.graph import both_ways
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.chains import Chains, merged, simplified, single_simplices
from arraytrie.homology.cycles.choice import Cycles, chosen_bars
from arraytrie.homology.cycles.forest import closed_through, component_cycles
from arraytrie.homology.cycles.shortening import (
    Skeleton,
    Triangles,
    shortened,
    shortest_loops,
    skeleton_of,
)
from arraytrie.homology.reduction.components import Forest
from arraytrie.homology.reduction.involuted import are_boundaries, dying_cycles, lasting_cycles
from arraytrie.homology.reduction.pairs import unsorted_bars
from arraytrie.homology.sources.tree.boundaries import Boundaries
from arraytrie.homology.sources.tree.coboundaries import POSITION
from arraytrie.homology.sources.tree.levels import TreeLevels
from arraytrie.homology.sources.tree.pairs import Paired, each_dimension, readable
from arraytrie.tree.columns import NONE, Columns


def _boundaries(paired: Paired) -> tuple[Boundaries, Array, Array]:
    assert paired.source is not None
    source = Boundaries(paired.source.keys, paired.facets, paired.source.earliest)
    return source, paired.births, paired.deaths & POSITION


def _forest(levels: TreeLevels, components: Paired) -> Forest:
    edges = np.sort(components.deaths[components.deaths != NONE]) & POSITION
    return Forest(components.facets[edges], levels.values(2)[edges].astype(np.float64))


def _shortest_where_valid(
    skeleton: Skeleton,
    levels: TreeLevels,
    loops: Paired,
    ends: Array,
    wanted: Array,
    cycles: Chains,
    field: int,
    runner: Runner,
) -> Chains:
    """The shortest loop through a birth edge represents its bar unless it outlives it."""
    source, births, deaths = _boundaries(loops)
    ranks = np.empty(len(ends))
    ranks[np.sort(source.keys) & POSITION] = np.arange(len(ends))
    edges, bounds = ends[births[wanted] & POSITION], np.diff(cycles.offsets)
    short = simplified(
        shortest_loops(
            skeleton._replace(values=ranks), np.ascontiguousarray(edges), bounds, runner
        ),
        field,
    )
    when = unsorted_bars(readable(levels, loops, 2, False), 1)[:, 1].copy()
    valid = np.diff(short.offsets) > 0
    doubtful = np.flatnonzero(valid & (loops.deaths[wanted] != NONE))
    offsets, rows = short.taken(doubtful)
    positions = np.searchsorted(
        ends[:, 0].astype(np.int64) << 32 | ends[:, 1], rows[:, 0] << 32 | rows[:, 1]
    )
    given = Chains(offsets, np.column_stack((source.keys[positions], rows[:, 2])))
    # A class that never dies outlives one that dies at the value inf.
    limits = np.where(loops.deaths == NONE, np.inf, when.clip(max=np.finfo(float).max))
    valid[doubtful] = are_boundaries(
        source, (births, deaths, limits), given, limits[wanted[doubtful]], field, runner
    )
    return merged(valid, short.taken(np.flatnonzero(valid)), cycles.taken(np.flatnonzero(~valid)))


def _loops(
    columns: Columns,
    levels: TreeLevels,
    paired: list[Paired],
    wanted: Array,
    bars: Array,
    field: int,
    runner: Runner,
) -> Chains:
    """The shortened cycles of dimension 1, on the vertices' positions."""
    (components, loops), count = paired, len(levels.values(1))
    ends, lasts = components.facets[:, ::-1], loops.deaths[wanted] == NONE
    dying = dying_cycles(*_boundaries(loops), wanted[~lasts], field, runner)
    dying = Chains(
        dying.offsets, np.column_stack((ends[dying.rows[:, 0] & POSITION], dying.rows[:, 1]))
    )
    chains = merged(lasts, single_simplices(ends[loops.births[wanted[lasts]] & POSITION]), dying)
    if lasts.any():
        chains = closed_through(_forest(levels, components), count, chains, field)
    assert loops.source is not None
    sums = ends.sum(axis=1, dtype=np.int64)[loops.facets].sum(axis=1) // 2
    triangles = Triangles(
        loops.source.offsets, loops.source.cofaces, sums, levels.values(3).astype(np.float64)
    )
    graph = graph_of(columns)[0]
    values = graph.weights.astype(np.float64)
    skeleton = skeleton_of(count, adjacency=both_ways(graph), values=values, triangles=triangles)
    chains = _shortest_where_valid(
        skeleton, levels, loops, ends, wanted, simplified(chains, field), field, runner
    )
    return simplified(shortened(skeleton, chains, bars, field, runner), field)


def tree_cycles(
    columns: Columns, dimension: int, field: int, longest: int | None, runner: Runner
) -> Cycles:
    """`SimplexTree.cycles` of a packed tree."""
    levels = TreeLevels(columns, runner)
    paired = list(each_dimension(levels, dimension, field, False, runner))
    if len(paired) <= dimension:
        return np.empty((0, 2)), []
    labels, own = columns.label[: len(levels.values(1))], paired[-1]
    if dimension == 0:
        bars, chains = component_cycles(
            _forest(levels, own), levels.values(1).astype(np.float64), field
        )
        wanted = chosen_bars(bars, longest)
        return bars[wanted], chains.taken(wanted).renamed(labels).each()
    bars = unsorted_bars(readable(levels, own, dimension + 1, False), dimension)
    bars, lasts = bars[wanted := chosen_bars(bars, longest)], own.deaths[wanted] == NONE
    if dimension == 1:
        return bars, _loops(columns, levels, paired, wanted, bars, field, runner).renamed(
            labels
        ).each()
    simplices = own.births[wanted[lasts]] & POSITION
    lasting = lasting_cycles(*_boundaries(paired[-2]), simplices, field, runner)
    offsets, rows = merged(
        lasts, lasting, dying_cycles(*_boundaries(own), wanted[~lasts], field, runner)
    )
    vertices = levels.vertices(rows[:, 0] & POSITION, dimension + 1)
    return bars, Chains(offsets, np.column_stack((vertices, rows[:, 1]))).each()
