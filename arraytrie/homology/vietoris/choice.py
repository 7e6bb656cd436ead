"""Which engine computes a Rips or flag filtration: one pure function of a few facts.

The choice never changes a diagram. Under ties, it can change which simplices stand for a bar.
"""

import enum
import math
from collections.abc import Iterator
from typing import NamedTuple

from arraytrie.homology.vietoris.sweep.loops import VERTEX_MASK

_MOST_SMALL_POINTS, _MOST_SMALL_AXES = 256, 512
# The local sweep takes this many points in few axes. In more, a sample says what the data's own
# dimension is, and how many edges a point has; those are listed if they are few.
_FEWEST_LOCAL_POINTS, _FEW_AXES = 600, 4
_FEWEST_TO_SAMPLE, _FEW_DIMENSIONS, _FEW_NEIGHBOURS = 2000, 8, 200
# It measures each distance many times, so in many axes a matrix is sooner until it is large.
_POINTS_FOR_AN_AXIS, _LARGE_MATRIX = 300, 16_000
_FEWEST_FOR_PRODUCTS, _MANY_AXES = 500, 16
# Bit sets are used while a matrix would have at most this many entries for each edge.
_SPARSEST_FOR_BITS = {1: 1500, 2: 100}


class Engine(enum.Enum):
    """`PLANAR` may decline a cloud, which then goes to the next choice."""

    SMALL = "the sweep on bit sets, from points to diagrams in one kernel"
    PRODUCTS = "dimension 0 alone, from a forest that matrix products find"
    FOREST = "dimension 0 alone, from a minimum spanning forest"
    PLANAR = "polygons in the Delaunay triangulation"
    LOCAL = "the sweep that looks only near living classes, and the search for long bars"
    MATRIX = "the sweep on bit sets, over all distances"
    EDGES = "list the edges, and choose again"
    GRAPH = "the sweep on bit sets, over listed edges"
    REDUCTION = "edge collapse, and the general reduction"


class Job(NamedTuple):
    """What the choice depends on."""

    last: int  # dimension of homology
    vertices: int
    wants: str  # "diagrams", "cycles" or "pairs"
    axes: int = 0  # of Euclidean points that a k-d tree can search; otherwise 0
    is_unscaled: bool = False  # whether those need no scaling
    is_bounded: bool = False  # whether there is a longest edge
    has_matrix: bool = False  # whether all distances are given, or needed
    matrix_fits: bool = True  # in memory
    edges: int | None = None  # once they are listed
    dimension: float = math.inf  # of the points themselves, if `needs_sample`
    degree: float = math.inf  # the edges at a point, likewise


def needs_sample(job: Job) -> bool:
    """Whether the choice depends on `Job.dimension` or `Job.degree`."""
    is_wide = job.axes > (_FEW_AXES if job.last else _MANY_AXES)
    return is_wide and job.last <= 1 and job.vertices >= _FEWEST_TO_SAMPLE


def is_small(points: int, axes: int) -> bool:
    """Whether `Engine.SMALL` takes a cloud of that shape."""
    return points <= _MOST_SMALL_POINTS and axes <= _MOST_SMALL_AXES


def can_take(engine: Engine, job: Job) -> bool:
    """Whether an engine gives what a job asks for, however slowly."""
    if engine is Engine.SMALL:
        plain = job.wants == "diagrams" and job.is_unscaled and job.last <= 1
        return plain and is_small(job.vertices, job.axes)
    return {
        Engine.PRODUCTS: job.last == 0 and job.axes > 0,
        Engine.FOREST: job.last == 0,
        Engine.PLANAR: job.last == 1 and job.axes == 2 and job.wants != "pairs",
        Engine.LOCAL: job.last == 1 and job.axes > 0,
        Engine.MATRIX: 1 <= job.last <= 2 and job.has_matrix,
        Engine.EDGES: job.last > 0 and job.edges is None,
        Engine.GRAPH: 1 <= job.last <= 2 and job.edges is not None and job.vertices <= VERTEX_MASK,
        Engine.REDUCTION: job.last > 0 and job.edges is not None,
    }[engine]


def _pays(engine: Engine, job: Job) -> bool:
    if engine is Engine.PRODUCTS:
        is_wide = job.axes > _MANY_AXES and job.dimension > _FEW_DIMENSIONS
        return is_wide and job.vertices >= _FEWEST_FOR_PRODUCTS
    if engine is Engine.LOCAL:
        if job.axes <= _FEW_AXES:
            return job.vertices >= _FEWEST_LOCAL_POINTS
        is_thin = job.dimension <= _FEW_DIMENSIONS and job.degree > _FEW_NEIGHBOURS
        is_large = job.vertices >= min(_POINTS_FOR_AN_AXIS * job.axes, _LARGE_MATRIX)
        return (is_thin and is_large) or not (job.matrix_fits or job.is_bounded)
    if engine is Engine.GRAPH:
        return job.vertices**2 <= _SPARSEST_FOR_BITS[job.last] * (job.edges or 0)
    return True


def choose_engines(job: Job) -> Iterator[Engine]:
    """The engines to try, best first."""
    for engine in _BY_PREFERENCE:
        if can_take(engine, job) and _pays(engine, job):
            yield engine


_BY_PREFERENCE = tuple(Engine)
