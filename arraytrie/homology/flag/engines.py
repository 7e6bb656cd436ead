"""Choosing how to compute the persistence of a Rips or flag filtration.

| input | engine |
| --- | --- |
| dimension 0 alone | a minimum spanning tree |
| diagrams up to dimension 1 in the plane | polygons in the Delaunay triangulation |
| dimension 1 of many Euclidean points | the local sweep; with long bars, one of the next two |
| up to dimension 2, all pairs | the sweep on bit sets, over a matrix |
| up to dimension 2, a dense graph | the same, over the graph |
| a sparse graph, or a higher dimension | edge collapse, and the reduction |

The choice never changes a diagram. Under ties, it can change which simplices stand for a bar.
"""

import math

import numpy as np

from arraytrie.core.graph import Graph
from arraytrie.core.jit import Array
from arraytrie.core.limits import ALWAYS_FITS, memory_budget
from arraytrie.geometry.distances.magnitudes import unscale
from arraytrie.geometry.pairs.euclidean import squared_limit
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.geometry.search.nearest_neighbours import Cloud, first_twins, indexed_cloud
from arraytrie.geometry.spanning.minimum_tree import euclidean_forest, forest_by_rows
from arraytrie.homology.diagrams.bars import Pairs, cut_at, diagram_of, diagrams_of
from arraytrie.homology.flag.components import component_pairs, forest_of, ordered_forest
from arraytrie.homology.flag.pairs import EDGE_BYTES, reduced_pairs
from arraytrie.homology.flag.planar import Planar, planar_bars
from arraytrie.homology.sweep import small
from arraytrie.homology.sweep.annotations import BARS
from arraytrie.homology.sweep.dense import Request, pairs_of, sweep_graph, sweep_matrix
from arraytrie.homology.sweep.local import sweep_locally
from arraytrie.homology.sweep.loops import VERTEX_MASK

# The local sweep is tried from this many points, in so few axes; and in any if a matrix is large.
_FEWEST_FOR_LOCAL, _MOST_AXES_FOR_LOCAL, _LARGE_MATRIX = 600, 4, 12_000
# It may do this much work for each entry of a matrix that fits; otherwise for each point, and more.
_WORK_FOR_AN_ENTRY, _WORK_FOR_A_POINT, _WORK_ANYWAY = 0.15, 2000, 2 * 10**8
# Bit sets are used while a matrix would have at most this many entries for each edge.
_SPARSEST_FOR_BITS = {1: 1500, 2: 100}


def _suits_bits(graph: Graph, last: int) -> bool:
    count = graph.vertex_count
    dense = last <= 2 and count * count <= _SPARSEST_FOR_BITS[last] * len(graph.targets)
    return dense and count <= VERTEX_MASK


def graph_pairs(graph: Graph, births: Array, request: Request, may_collapse: bool) -> list[Pairs]:
    """The pairs of a graph whose edges are no earlier than their ends."""
    if (last := request.last) == 0:
        return [component_pairs(forest_of(graph), births)]
    if _suits_bits(graph, last):
        forest, higher = sweep_graph(graph, request)
        return [component_pairs(forest, births), *higher]
    return reduced_pairs(graph, births, last, request.field, may_collapse, request.runner)


def is_cloud(near: Neighbourhood) -> bool:
    """Whether the filtration is that of some Euclidean points, which a k-d tree can search."""
    return near.distances.scale is not None and near.late is None and near.distances.count > 0


class _DistinctPoints:
    """A Euclidean cloud without its repeated points, each of which joins its twin at once."""

    def __init__(self, near: Neighbourhood, request: Request) -> None:
        points, scale, radius = near.distances.points, near.distances.scale, near.radius
        assert points is not None
        assert scale is not None
        twins, self._scale = first_twins(points), scale
        is_first = twins == np.arange(len(points))
        rows, repeats = np.flatnonzero(is_first), np.flatnonzero(~is_first)
        self._repeats = np.column_stack((twins[repeats], repeats))
        distinct = points[rows] if len(repeats) else points
        self.cloud: Cloud = indexed_cloud(
            distinct if scale == 1 else distinct * scale, request.runner
        )
        self.rows = rows[self.cloud.tree.order].astype(np.int32)
        self.limit = squared_limit(radius * scale)

    def unscaled(self, lengths: Array) -> Array:
        finite = lengths[lengths < np.inf]
        unscale(finite, self._scale)
        lengths[lengths < np.inf] = finite
        return lengths

    def lengths(self, squares: Array) -> Array:
        return self.unscaled(np.sqrt(squares))

    def components(self, ends: Array, squares: Array) -> Pairs:
        values = np.append(np.zeros(len(self._repeats)), self.lengths(squares))
        forest = ordered_forest(np.vstack((self._repeats, self.rows[ends])), values)
        return component_pairs(forest, np.zeros(len(self.rows) + len(self._repeats)))


def _components(near: Neighbourhood, request: Request) -> Pairs:
    given, runner = near.distances, request.runner
    if is_cloud(near):
        distinct = _DistinctPoints(near, request)
        return distinct.components(*euclidean_forest(distinct.cloud, distinct.limit, runner))
    if given.is_sparse or (near.radius < math.inf and given.scale is not None):
        return component_pairs(forest_of(near.graph(runner, EDGE_BYTES)), near.births())
    given.check(runner)
    forest = ordered_forest(*forest_by_rows(given.count, near.row, near.radius, runner))
    return component_pairs(forest, near.births())


def _matrix_fits(count: int) -> bool:
    return 10 * count * count < ALWAYS_FITS or 10 * count * count < memory_budget()


def _suits_local(near: Neighbourhood) -> bool:
    given = near.distances
    if given.points is None or not is_cloud(near):
        return False
    axes, large = given.points.shape[1], given.count > _LARGE_MATRIX and near.radius == math.inf
    few_axes = axes <= _MOST_AXES_FOR_LOCAL and given.count >= _FEWEST_FOR_LOCAL
    return few_axes or (large and (axes <= 32 or not _matrix_fits(given.count)))


def _local_budget(near: Neighbourhood, count: int) -> int:
    most_work = _WORK_FOR_A_POINT * count + _WORK_ANYWAY
    if near.radius < math.inf or _matrix_fits(near.distances.count):
        return min(most_work, int(_WORK_FOR_AN_ENTRY * count * count))
    return most_work


def suits_matrix(near: Neighbourhood, last: int) -> bool:
    """Whether the sweep takes all pairs as a matrix."""
    given = near.distances
    whole = not given.is_sparse and (near.radius == math.inf or given.square is not None)
    return last <= 2 and whole and near.births().min(initial=0) > -np.inf


def _try_locally(near: Neighbourhood, request: Request) -> tuple[list[Pairs] | None, float]:
    """The pairs unless the sweep gave up; and a value after which no class is born or, with the
    pairs, dies."""
    distinct = _DistinctPoints(near, request)
    most_work = _local_budget(near, len(distinct.rows))
    found = sweep_locally(distinct.cloud, distinct.limit, request.field, most_work, request.runner)
    last = float(distinct.lengths(np.array([found.longest_listed]))[0])
    if found.store is None:
        return None, last
    bars = found.store.bars[: found.store.state[BARS]]
    bars[:] = distinct.lengths(bars)
    pairs = [
        distinct.components(found.ends, found.squares),
        pairs_of(found.store, 1, distinct.rows),
    ]
    return pairs, max(last, float(bars.max(initial=0)))


def rips_pairs(near: Neighbourhood, request: Request, may_collapse: bool) -> list[Pairs]:
    """The pairs of a Rips filtration. Unless `may_collapse`, their simplices are its own."""
    runner, last_birth = request.runner, None
    if request.last == 0:
        return [_components(near, request)]
    if request.last == 1 and _suits_local(near):
        pairs, last_birth = _try_locally(near, request)
        if pairs is not None and not request.cocycles:
            return pairs
        if pairs is not None:  # it keeps no cocycles, but has found where the filtration can end
            near = near.up_to(last_birth)
    if suits_matrix(near, request.last):
        forest, higher = sweep_matrix(near.matrix(runner), near.radius, request, last_birth)
        return [component_pairs(forest, near.births()), *higher]
    return graph_pairs(near.graph(runner, EDGE_BYTES), near.births(), request, may_collapse)


def planar_pairs(near: Neighbourhood, request: Request) -> Planar | None:
    """Dimensions 0 and 1, if the points are in the plane and that engine takes them."""
    points = near.distances.points
    if points is None or points.shape[1] != 2 or not is_cloud(near):
        return None
    distinct = _DistinctPoints(near, request)
    if (found := planar_bars(distinct.cloud, math.sqrt(distinct.limit), request.runner)) is None:
        return None
    components, loops = (cut_at(distinct.unscaled(bars), near.radius) for bars in found[:2])
    return Planar(components, loops, lambda wanted: found.cycles(wanted).renamed(distinct.rows))


def rips_diagrams(near: Neighbourhood, request: Request) -> list[Array]:
    """The diagrams alone, which a small cloud gets from a single kernel."""
    given, last = near.distances, request.last
    plain = given.scale == 1 and near.late is None and last <= 1 and not request.runner.progress
    if given.points is not None and plain and small.suits(given.points.shape):
        return small.diagrams_of_one(given.points, near.radius, request.field)[: last + 1]
    if last == 1 and (planar := planar_pairs(near, request)):
        return [diagram_of(planar.components), diagram_of(planar.loops)]
    return diagrams_of(rips_pairs(near, request, True), last)
