"""Running the engine that `choice` names, and reading its result as pairs."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from arraytrie.core.algorithms.graph import Graph
from arraytrie.core.kernel.jit import Array
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.core.memory.limits import ALWAYS_FITS, memory_budget
from arraytrie.diagrams.bars import Bars, cut_at, lasting_in_order
from arraytrie.geometry.distances.angles import cosine_of
from arraytrie.geometry.distances.magnitudes import FAR, unscale
from arraytrie.geometry.distances.twins import first_twins
from arraytrie.geometry.pairs.euclidean import squared_limit
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.geometry.search.balls import balls_of
from arraytrie.geometry.search.nearest_neighbours import Cloud, indexed_cloud
from arraytrie.geometry.search.sampling import dimension_and_degree
from arraytrie.geometry.spanning.minimum_tree import euclidean_forest, forest_by_rows
from arraytrie.homology.algebra.annotations import BARS
from arraytrie.homology.reduction.components import component_pairs, forest_of, ordered_forest
from arraytrie.homology.reduction.pairs import Pairs, bare_pairs, bars_of, diagrams_of
from arraytrie.homology.request import Request
from arraytrie.homology.sources.flag.pairs import EDGE_BYTES, reduced_pairs
from arraytrie.homology.vietoris import choice
from arraytrie.homology.vietoris.choice import Engine, Job
from arraytrie.homology.vietoris.planar import planar_bars
from arraytrie.homology.vietoris.search.deaths import bars_set_aside, completed
from arraytrie.homology.vietoris.sweep import small
from arraytrie.homology.vietoris.sweep.dense import pairs_of, sweep_graph, sweep_matrix
from arraytrie.homology.vietoris.sweep.local import sweep_locally


def graph_pairs(graph: Graph, births: Array, request: Request, may_collapse: bool) -> list[Pairs]:
    """The pairs of a graph whose edges are no earlier than their ends."""
    job = Job(request.last, graph.vertex_count, "pairs", edges=len(graph.targets))
    engine = next(choice.choose_engines(job))
    if engine is Engine.FOREST:
        return [component_pairs(forest_of(graph), births)]
    if engine is Engine.GRAPH:
        forest, higher = sweep_graph(graph, request)
        return [component_pairs(forest, births), *higher]
    return reduced_pairs(graph, births, request, may_collapse)


def is_cloud(near: Neighbourhood) -> bool:
    """Whether the filtration is that of some Euclidean points, which a k-d tree can search."""
    return near.distances.scale is not None and near.late is None and near.distances.count > 0


class _DistinctPoints:
    """A Euclidean cloud without its repeated points, each of which joins its twin at once."""

    def __init__(self, near: Neighbourhood, request: Request, finest: int = SIMD_WIDTH) -> None:
        points, scale, radius = near.distances.points, near.distances.scale, near.radius
        assert points is not None
        assert scale is not None
        twins, self._scale = first_twins(points), scale
        is_first = twins == np.arange(len(points))
        rows, repeats = np.flatnonzero(is_first), np.flatnonzero(~is_first)
        self._repeats = np.column_stack((twins[repeats], repeats))
        distinct = points[rows] if len(repeats) else points
        scaled = distinct if scale == 1 else distinct * scale
        self.cloud: Cloud = indexed_cloud(scaled, request.runner, finest)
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


def _components(near: Neighbourhood, request: Request, by_products: bool) -> Pairs:
    given, runner = near.distances, request.runner
    if is_cloud(near):
        distinct = _DistinctPoints(near, request)
        edges = euclidean_forest(distinct.cloud, distinct.limit, by_products, runner)
        return distinct.components(*edges)
    if given.is_sparse or (near.radius < math.inf and given.scale is not None):
        return component_pairs(forest_of(near.graph(runner, EDGE_BYTES)), near.births())
    given.check(runner)
    forest = ordered_forest(*forest_by_rows(given.count, near.row, near.radius, runner))
    return component_pairs(forest, near.births())


def _matrix_fits(count: int) -> bool:
    return 10 * count * count < ALWAYS_FITS or 10 * count * count < memory_budget()


def has_matrix(near: Neighbourhood) -> bool:
    """Whether all distances are given or needed, so that they may as well be a matrix."""
    given = near.distances
    whole = not given.is_sparse and (near.radius == math.inf or given.square is not None)
    return whole and (near.late is None or near.births().min(initial=0) > -np.inf)


def _job(near: Neighbourhood, request: Request, wants: str) -> Job:
    given = near.distances
    axes = given.points.shape[1] if given.points is not None and is_cloud(near) else 0
    is_unscaled = axes > 0 and given.scale == 1
    facts = is_unscaled, near.radius < math.inf, has_matrix(near), _matrix_fits(given.count)
    job = Job(request.last, given.count, wants, axes, *facts)
    if given.points is not None and given.scale is not None and choice.needs_sample(job):
        dimension, degree = dimension_and_degree(given.points, given.scale, near.radius)
        return job._replace(dimension=dimension, degree=degree)
    return job


def _local_pairs(near: Neighbourhood, request: Request) -> tuple[list[Pairs], float]:
    """The pairs, and the last value at which one is born or dies."""
    distinct, runner = _DistinctPoints(near, request, finest=2), request.runner
    ends, squares, store = sweep_locally(distinct.cloud, distinct.limit, request.field, runner)
    if len(bars_set_aside(store)):
        store = completed(balls_of(distinct.cloud), store, ends, min(distinct.limit, FAR), runner)
    bars = store.bars[: store.state[BARS]]
    bars[:] = distinct.lengths(bars)
    pairs = [distinct.components(ends, squares), pairs_of(store, 1, distinct.rows)]
    return pairs, float(max(distinct.lengths(squares).max(initial=0), bars.max(initial=0)))


def _planar_pairs(near: Neighbourhood, request: Request) -> list[Pairs] | None:
    """They have values, and the loops have closed cycles; but none has simplices."""
    distinct = _DistinctPoints(near, request)
    if (found := planar_bars(distinct.cloud, math.sqrt(distinct.limit), request.runner)) is None:
        return None
    components, loops = (
        bare_pairs(cut_at(distinct.unscaled(bars), near.radius), dimension)
        for dimension, bars in enumerate(found[:2])
    )
    return [
        components,
        loops._replace(cycles=lambda some: found.cycles(some).renamed(distinct.rows)),
    ]


def _first_answer(
    engines: Iterable[Engine], near: Neighbourhood, request: Request, may_collapse: bool
) -> list[Pairs]:
    runner = request.runner
    for engine in engines:
        if engine in (Engine.PRODUCTS, Engine.FOREST):
            return [_components(near, request, engine is Engine.PRODUCTS)]
        if engine is Engine.PLANAR and (pairs := _planar_pairs(near, request)):
            return pairs
        if engine is Engine.LOCAL:
            pairs, last = _local_pairs(near, request)
            if not request.cocycles:
                return pairs
            near = near.up_to(last)  # it keeps no cocycles, but has found where the filtration ends
        if engine is Engine.MATRIX and has_matrix(near):
            matrix, is_plain = near.matrix(runner), near.late is None
            forest, higher = sweep_matrix(matrix, near.radius, request, may_search=is_plain)
            return [component_pairs(forest, near.births()), *higher]
        if engine is Engine.EDGES:
            break
    return graph_pairs(near.graph(runner, EDGE_BYTES), near.births(), request, may_collapse)


def in_cosines(pairs: Pairs, radius: float) -> Pairs:
    """The pairs of `Neighbourhood.as_chords`, with the values that were asked for."""
    return pairs._replace(values=lambda *keys: cosine_of(pairs.values(*keys), radius))


def rips_pairs(near: Neighbourhood, request: Request, wants: str = "pairs") -> list[Pairs]:
    """The pairs of a Rips filtration, with what a `Job` wants of them."""
    if (chords := near.as_chords()) is not None:
        return [in_cosines(pairs, near.radius) for pairs in rips_pairs(chords, request, wants)]
    return _first_answer(choice.choose_engines(_job(near, request, wants)), near, request, False)


def rips_bars(near: Neighbourhood, request: Request) -> list[Bars]:
    """The diagrams with their simplices."""
    points = near.distances.points
    may_be_small = points is not None and choice.is_small(*points.shape) and not request.cocycles
    if (
        may_be_small
        and next(choice.choose_engines(_job(near, request, "diagrams"))) is Engine.SMALL
    ):
        assert points is not None
        return small.answers_of_one(points, near.radius, request.field, True)[: request.last + 1]
    return bars_of(rips_pairs(near, request), request.last, request.cocycles)


def rips_diagrams(near: Neighbourhood, request: Request) -> list[Array]:
    """The diagrams alone, for which edges may be collapsed."""
    if (chords := near.as_chords()) is not None:
        diagrams = (cosine_of(bars, near.radius) for bars in rips_diagrams(chords, request))
        return [bars[lasting_in_order(bars)] for bars in diagrams]
    engines, points = choice.choose_engines(_job(near, request, "diagrams")), near.distances.points
    if (first := next(engines)) is Engine.SMALL and points is not None:
        return small.answers_of_one(points, near.radius, request.field, False)[: request.last + 1]
    if first in (Engine.MATRIX, Engine.EDGES) and (distinct := near.without_repeats()) is not near:
        return rips_diagrams(distinct, request)
    found = _first_answer(itertools.chain((first,), engines), near, request, True)
    return diagrams_of(found, request.last)
