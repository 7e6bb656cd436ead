"""A cycle for each bar of a filtration that lists its cells."""

import numpy as np

from arraytrie.core.algorithms.graph import Graph, both_ways, offsets_of
from arraytrie.core.kernel.jit import Array
from arraytrie.homology.algebra.chains import Chains, merged, simplified, single_simplices
from arraytrie.homology.cells.boundaries import Boundaries
from arraytrie.homology.cells.coboundaries import POSITION
from arraytrie.homology.cells.contract import Cells
from arraytrie.homology.cells.pairs import Paired, chain_rows, each_dimension, readable
from arraytrie.homology.cycles.choice import Cycles, chosen_bars
from arraytrie.homology.cycles.forest import closed_through, component_cycles
from arraytrie.homology.cycles.shortening import shortened, shortest_loops
from arraytrie.homology.cycles.skeleton import Skeleton, Triangles, skeleton_of
from arraytrie.homology.reduction.components import Forest
from arraytrie.homology.reduction.involuted import are_boundaries, dying_cycles, lasting_cycles
from arraytrie.homology.reduction.pairs import unsorted_bars
from arraytrie.homology.request import Request
from arraytrie.tree.columns import NONE


def _boundaries(paired: Paired) -> tuple[Boundaries, Array, Array]:
    assert paired.source is not None
    source = Boundaries(paired.source.keys, paired.facets, paired.source.earliest)
    return source, paired.births, paired.deaths & POSITION


def _forest(cells: Cells, components: Paired) -> Forest:
    edges = np.sort(components.deaths[components.deaths != NONE]) & POSITION
    values = cells.values(1)[edges] if len(edges) else np.empty(0)
    return Forest(components.facets[edges], values.astype(np.float64))


class _Loops:
    """The cycles of dimension 1, as rows of two vertices' positions and a coefficient."""

    def __init__(self, cells: Cells, paired: list[Paired], bars: Array, request: Request) -> None:
        self._cells, (self._components, self._paired), self._bars = cells, paired, bars
        self._over = request.field, request.runner
        self._ends = ends = self._components.facets[:, ::-1]
        codes = np.minimum(*ends.T).astype(np.int64) << 32 | np.maximum(*ends.T)
        self._order = np.argsort(codes, kind="stable").astype(np.int32)
        self._codes = codes[self._order]

    def _skeleton(self) -> Skeleton:
        cells, source, codes = self._cells, self._paired.source, self._codes
        assert source is not None
        count, values = len(cells.values(0)), cells.values(1).astype(np.float64)
        offsets = offsets_of(np.bincount(codes >> 32, minlength=count))
        adjacency = both_ways(Graph(offsets, codes.astype(np.int32), values))
        sums = self._ends.sum(axis=1, dtype=np.int64)[self._paired.facets].sum(axis=1) // 2
        filled = cells.values(2).astype(np.float64) if len(sums) else np.empty(0)
        return skeleton_of(
            count,
            False,
            adjacency=adjacency._replace(edges=self._order[adjacency.edges]),
            values=values,
            triangles=Triangles(source.offsets, source.cofaces, sums, filled),
        )

    def _reduced(self, wanted: Array) -> Chains:
        """The cycles as the reduction gives them, which may wander."""
        paired, ends, field = self._paired, self._ends, self._over[0]
        lasts = paired.deaths[wanted] == NONE
        offsets, rows = dying_cycles(*_boundaries(paired), wanted[~lasts], *self._over)
        dying = Chains(offsets, np.column_stack((ends[rows[:, 0] & POSITION], rows[:, 1])))
        chains = merged(
            lasts, single_simplices(ends[paired.births[wanted[lasts]] & POSITION]), dying
        )
        if lasts.any():
            forest = _forest(self._cells, self._components)
            chains = closed_through(forest, len(self._cells.values(0)), chains, field)
        return simplified(chains, field)

    def _shortest_where_valid(self, skeleton: Skeleton, wanted: Array, cycles: Chains) -> Chains:
        """The shortest loop through a birth edge represents its bar, unless it outlives the bar."""
        (source, births, deaths), (field, runner) = _boundaries(self._paired), self._over
        ranks, lasts = np.empty(len(self._ends)), self._paired.deaths == NONE
        ranks[np.sort(source.keys) & POSITION] = np.arange(len(ranks))
        edges = np.ascontiguousarray(self._ends[births[wanted] & POSITION])
        ranked, bounds = skeleton._replace(values=ranks), np.diff(cycles.offsets)
        short = simplified(shortest_loops(ranked, edges, bounds, runner), field)
        valid = np.diff(short.offsets) > 0
        mortal = np.flatnonzero(valid & ~lasts[wanted])
        offsets, rows = short.taken(mortal)
        positions = self._order[np.searchsorted(self._codes, rows[:, 0] << 32 | rows[:, 1])]
        signed = np.where(self._ends[positions, 0] == rows[:, 0], rows[:, 2], field - rows[:, 2])
        given = Chains(offsets, np.column_stack((source.keys[positions], signed)))
        # A class that never dies outlives one that dies at the value inf.
        limits = np.where(lasts, np.inf, self._bars[:, 1].clip(max=np.finfo(float).max))
        pairs = births, deaths, limits
        valid[mortal] = are_boundaries(source, pairs, given, limits[wanted[mortal]], field, runner)
        return merged(
            valid, short.taken(np.flatnonzero(valid)), cycles.taken(np.flatnonzero(~valid))
        )

    def of(self, wanted: Array) -> Chains:
        """Short cycles for some of the pairs."""
        skeleton = self._skeleton()
        chains = self._shortest_where_valid(skeleton, wanted, self._reduced(wanted))
        if not self._cells.is_simplicial:
            return chains
        return shortened(skeleton, chains, self._bars[wanted], *self._over)


def cell_cycles(cells: Cells, request: Request, longest: int | None) -> Cycles:
    """The bars of dimension `request.last`, and their cycles."""
    dimension, field, _, runner = request
    if cells.dimension < dimension:
        return np.empty((0, 2)), []
    paired, births = list(each_dimension(cells, request)), cells.values(0).astype(np.float64)
    own, labels = paired[-1], cells.vertices(np.arange(len(births)), 0)[:, 0]
    if dimension == 0:
        bars, chains = component_cycles(_forest(cells, own), births, field)
        wanted = chosen_bars(bars, longest)
        return bars[wanted], chains.taken(wanted).renamed(labels).each()
    bars = unsorted_bars(readable(cells, own, dimension, field), dimension)
    wanted = chosen_bars(bars, longest)
    if dimension == 1:
        loops = _Loops(cells, paired, bars, request).of(wanted)
        return bars[wanted], simplified(loops.renamed(labels), field).each()
    lasts = own.deaths[wanted] == NONE
    unfilled = own.births[wanted[lasts]] & POSITION
    lasting = lasting_cycles(*_boundaries(paired[-2]), unfilled, field, runner)
    dying = dying_cycles(*_boundaries(own), wanted[~lasts], field, runner)
    offsets, rows = merged(lasts, lasting, dying)
    rows = chain_rows(cells, rows[:, 0], rows[:, 1], dimension, field)
    return bars[wanted], Chains(offsets, rows).each()
