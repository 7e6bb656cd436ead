"""The bottleneck distance between two diagrams.

At a radius r, call a point tall if it is farther than r from the diagonal. The distance is at most
r just if some matching with edges of at most r covers all tall points. By the theorem of Mendelsohn
and Dulmage there is one if the tall points of each side can be covered separately. So each side is
solved alone, and its short bars, which are nearly all, are never looked at.

The radius starts where every tall point has a neighbour, and is doubled and then bisected.
A success lowers the upper bound to the longest edge that was used, and a
failure raises the lower bound to the least radius that could help. Both are true distances, so
they meet exactly. Edges are never listed: a k-d tree gives a neighbour, which is then struck out.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised, lowest_bit, stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.diagrams.distances.bar_index import (
    BIRTH,
    DEATH,
    DIAGONAL,
    HEIGHT,
    BarIndex,
    greatest_height,
    to_box,
    to_point,
)


class Covering(NamedTuple):
    """Room to cover the tall points of one diagram, the rows, by points of another, the columns.

    A set of columns has a word for each node of their tree: the bits of a leaf's members, and
    above the leaves anything but 0 if there is a member below.
    """

    partners: Array  # [side, point]: the point of the other side that covers it, or DIAGONAL
    owners: Array  # the row that each column covers
    free: Array  # the set of columns that cover nothing
    unseen: Array  # the set of columns that this phase has not reached
    path: Array  # rows of the search, each of which wants the column of the next
    reached: Array  # the rows that the latest search went through


def new_covering(size: int) -> Covering:
    """Room for diagrams of up to `size` points."""
    owners, free, unseen, path, reached = np.empty((5, size + 2), np.int64)
    return Covering(np.empty((2, size), np.int64), owners, free, unseen, path, reached)


@kernel
def _fill(members: Array, indexed: BarIndex) -> None:
    width = len(indexed.boxes) // 2
    for leaf in range(width):
        count = min(max(len(indexed.points) - leaf * SIMD_WIDTH, 0), SIMD_WIDTH)
        members[width + leaf] = (1 << count) - 1
    for node in range(width - 1, 0, -1):
        members[node] = members[2 * node] | members[2 * node + 1]


@inline
def _strike(members: Array, indexed: BarIndex, point: int) -> None:
    node = len(indexed.boxes) // 2 + point // SIMD_WIDTH
    members[unsigned(node)] &= ~(1 << (point % SIMD_WIDTH))
    while node > 1 and members[unsigned(node)] | members[unsigned(node ^ 1)] == 0:
        node >>= 1
        members[unsigned(node)] = 0


@kernel
def _within(
    members: Array, indexed: BarIndex, birth: float, death: float, radius: float, ground: float
) -> int:
    """Some member within the radius, or DIAGONAL.

    The latest are tried first. Rows come longest first, so on a line no choice is ever undone.
    """
    width, waiting, height = len(indexed.boxes) // 2, stack_array(), 1
    waiting[0] = 1
    while height:
        height -= 1
        node = waiting[unsigned(height)]
        bits = members[unsigned(node)]
        if bits == 0 or to_box(indexed.boxes, node, birth, death, ground) > radius:
            continue
        if node < width:
            waiting[unsigned(height)], waiting[unsigned(height + 1)] = 2 * node, 2 * node + 1
            height += 2
            continue
        found, latest = DIAGONAL, -np.inf
        while bits:
            point = (node - width) * SIMD_WIDTH + lowest_bit(bits)
            bits &= bits - 1
            own = indexed.points[unsigned(point), DEATH]
            if own > latest and to_point(indexed.points, point, birth, death, ground) <= radius:
                found, latest = point, own
        if found != DIAGONAL:
            return found
    return DIAGONAL


@inline
def _just_below(number: float) -> float:
    return float(np.int64(np.float64(number).view(np.int64) - 1).view(np.float64))


@inline
def _least_help(
    work: Covering, rows: BarIndex, columns: BarIndex, count: int, ground: float
) -> float:
    """The least radius at which a row of a failed search is not tall, or has a new neighbour."""
    least = np.inf
    for index in range(count):
        least = min(least, rows.points[work.reached[index], HEIGHT])
    for index in range(count):
        row = work.reached[index]
        birth, death = rows.points[row, BIRTH], rows.points[row, DEATH]
        while least > 0.0:
            column = _within(work.unseen, columns, birth, death, _just_below(least), ground)
            if column == DIAGONAL:
                break
            least = to_point(columns.points, column, birth, death, ground)
    return least


@inline
def _augment(
    work: Covering,
    side: int,
    rows: BarIndex,
    columns: BarIndex,
    row: int,
    radius: float,
    ground: float,
) -> int:
    """Cover one more row, depth first. Returns 0, or else how many rows were reached in vain."""
    depth, count, is_new = 0, 1, True
    work.path[0] = work.reached[0] = row
    while depth >= 0:
        row = work.path[depth]
        birth, death = rows.points[row, BIRTH], rows.points[row, DEATH]
        column = _within(work.free, columns, birth, death, radius, ground) if is_new else DIAGONAL
        if column != DIAGONAL:
            _strike(work.free, columns, column)
            for step in range(depth, -1, -1):
                row = work.path[step]
                work.owners[column] = row
                column, work.partners[side, row] = work.partners[side, row], column
            return 0
        column = _within(work.unseen, columns, birth, death, radius, ground)
        is_new = column != DIAGONAL
        if is_new:
            _strike(work.unseen, columns, column)
            work.path[depth + 1] = work.reached[count] = work.owners[column]
            depth, count = depth + 1, count + 1
        else:
            depth -= 1
    return count


@kernel
def _cover(
    work: Covering,
    side: int,
    rows: BarIndex,
    columns: BarIndex,
    radius: float,
    ground: float,
    stop: Array,
) -> float:
    """Try to cover the tall rows, keeping what still fits of the last attempt.

    Returns a radius that is enough and at most `radius`, or else a greater one that is needed.
    The searches of a phase share what they have seen, so a phase meets each column once; and so
    only the failure of its first search proves anything.
    """
    _fill(work.free, columns)
    tall, needed = 0, 0.0
    for row in rows.longest_first:
        if rows.points[row, HEIGHT] <= radius:
            needed = rows.points[row, HEIGHT]
            break
        tall += 1
        column = work.partners[side, row]
        if column != DIAGONAL:
            birth, death = rows.points[row, BIRTH], rows.points[row, DEATH]
            if to_point(columns.points, column, birth, death, ground) <= radius:
                _strike(work.free, columns, column)
            else:
                work.partners[side, row] = DIAGONAL
    for index in range(tall, len(rows.points)):
        work.partners[side, unsigned(rows.longest_first[unsigned(index)])] = DIAGONAL

    is_done = False
    while not is_done:
        _fill(work.unseen, columns)
        is_done = is_first = True
        for index in range(tall):
            row = rows.longest_first[index]
            if work.partners[side, row] == DIAGONAL:
                if is_raised(stop):
                    return radius
                count = _augment(work, side, rows, columns, row, radius, ground)
                if count and is_first:
                    return _least_help(work, rows, columns, count, ground)
                is_done, is_first = is_done and count == 0, False
    for index in range(tall):
        row = rows.longest_first[index]
        birth, death = rows.points[row, BIRTH], rows.points[row, DEATH]
        length = to_point(columns.points, work.partners[side, row], birth, death, ground)
        needed = max(needed, length)
    return needed


@kernel
def _least_for_each(
    work: Covering, rows: BarIndex, columns: BarIndex, low: float, ground: float, stop: Array
) -> float:
    """Raise a lower bound until every tall row has some neighbour."""
    _fill(work.unseen, columns)
    for row in rows.longest_first:
        if rows.points[row, HEIGHT] <= low or is_raised(stop):
            break
        birth, death = rows.points[row, BIRTH], rows.points[row, DEATH]
        if _within(work.unseen, columns, birth, death, low, ground) == DIAGONAL:
            work.reached[0] = row
            low = _least_help(work, rows, columns, wide(1), ground)
    return low


@kernel
def bottleneck(
    work: Covering, first: BarIndex, second: BarIndex, ground: float, stop: Array
) -> float:
    """The distance. `work.partners` is left with each side's covering at that radius."""
    low = 0.0
    for side in range(2):
        rows, columns = (second, first) if side else (first, second)
        for row in range(len(rows.points)):
            work.partners[side, row] = DIAGONAL
        high, attempts = greatest_height(rows), 0
        low = _least_for_each(work, rows, columns, low, ground, stop)
        while not is_raised(stop):
            # The lower bound is often the answer, or near it.
            middle = min(low + (high - low) / 2, 2 * low if low else np.inf)
            radius = middle if attempts % 4 and low < middle < high else low
            bound = _cover(work, side, rows, columns, radius, ground, stop)
            if bound > radius:
                low = bound
            elif bound <= low:
                break
            else:
                high = bound
            attempts += 1
    return low


@kernel
def merge_coverings(ahead: Array, behind: Array, owners: Array) -> None:
    """Change the covering `ahead` of the first side so that it covers what `behind` does too.

    A point of the second side that is left out takes its own partner, whose former partner, if it
    needs one, does the same. `owners` is the inverse of `ahead`.
    """
    for start in range(len(behind)):
        column = start
        while column != DIAGONAL and owners[column] == DIAGONAL and behind[column] != DIAGONAL:
            row = behind[column]
            owners[column] = row
            column, ahead[row] = ahead[row], column
            if column != DIAGONAL:
                owners[column] = DIAGONAL
