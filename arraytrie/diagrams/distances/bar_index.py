"""A k-d tree over the (birth, death) points of a diagram, and many such trees in one array."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, inline
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.distances.norms import norm
from arraytrie.geometry.search.kdtree import build_kdtree

DIAGONAL = -1


class BarIndex(NamedTuple):
    """The finite bars of a diagram that have a length, in the order of their k-d tree."""

    points: Array  # rows of birth, death, distance to the diagonal, and number of copies
    boxes: Array  # as `KDTree` has them
    longest_first: Array  # the points by falling distance to the diagonal


BIRTH, DEATH, HEIGHT, COPIES = range(4)


class BarIndexes(NamedTuple):
    """The arrays of several diagrams' `BarIndex`, end to end."""

    points: Array
    boxes: Array
    longest_first: Array
    starts: Array  # for each, and for the end: its first point and its first box


def build_index(
    bars: Array, copies: Array, ground: float, runner: Runner
) -> tuple[BarIndex, Array]:
    """Index some bars; also says which of them each point is."""
    tree = build_kdtree(bars, runner)
    points = np.empty((len(bars), 4))
    points[:, :HEIGHT], points[:, COPIES] = bars[tree.order], copies[tree.order]
    points[:, HEIGHT] = np.abs(points[:, DEATH] - points[:, BIRTH]) * 2 ** (1 / ground - 1)
    # Rounding can make heights equal, and bars on a line must still come in their order.
    longest_first = np.lexsort((points[:, BIRTH], -points[:, DEATH], -points[:, HEIGHT]))
    return BarIndex(points, tree.boxes, longest_first), tree.order


def joined(indexes: list[BarIndex]) -> BarIndexes:
    """Concatenate the indexes of several diagrams, so that a kernel can take them all."""
    sizes = [(0, 0), *((len(indexed.points), len(indexed.boxes)) for indexed in indexes)]
    points, boxes, longest_first = map(np.concatenate, zip(*indexes, strict=True))
    return BarIndexes(points, boxes, longest_first, np.cumsum(sizes, axis=0))


@inline
def index_at(indexes: BarIndexes, index: int) -> BarIndex:
    """The index of one diagram."""
    start, stop = indexes.starts[index, 0], indexes.starts[index + 1, 0]
    boxes = indexes.boxes[indexes.starts[index, 1] : indexes.starts[index + 1, 1]]
    return BarIndex(indexes.points[start:stop], boxes, indexes.longest_first[start:stop])


@inline
def greatest_height(indexed: BarIndex) -> float:
    """The distance from the diagonal to the farthest point."""
    return indexed.points[indexed.longest_first[0], HEIGHT] if len(indexed.points) else 0.0


@inline
def to_point(points: Array, point: int, birth: float, death: float, ground: float) -> float:
    """The distance from (birth, death) to a point."""
    row = unsigned(point)
    return norm(abs(points[row, BIRTH] - birth), abs(points[row, DEATH] - death), ground)


@inline
def _outside(value: float, low: float, high: float) -> float:
    gap = low - value if low - value > value - high else value - high
    return gap if gap > 0.0 else 0.0


@inline
def to_box(boxes: Array, node: int, birth: float, death: float, ground: float) -> float:
    """At most `to_point` of any point in the box of a node; inf if that is empty."""
    row = unsigned(node)
    across = _outside(birth, boxes[row, BIRTH, 0], boxes[row, BIRTH, 1])
    length = norm(across, _outside(death, boxes[row, DEATH, 0], boxes[row, DEATH, 1]), ground)
    if ground == np.inf or ground == 1.0:
        return length
    # A curved norm is rounded several times, and so may fall by a last bit as a side grows.
    return max(length * (1 - 1e-13) - 1e-300, 0.0)
