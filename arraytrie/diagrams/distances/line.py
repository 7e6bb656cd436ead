"""The Wasserstein distance when all bars share their birth, as in H0, or their death.

On a line some best matching keeps the bars in order, so it is an alignment of two sequences: a path
through the table whose cell (i, j) holds the least cost for the i and the j longest bars. Only a
band is filled, a few pairs to either side of the last matching. A matching that is not the best can
be improved by changing which bars are matched in at most two places, as any flow can by one cycle.
That shifts the pairs between those places by one, and so stays in the band: a matching that the
band does not improve is the best of all. The first comes from every second bar, and so on.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.diagrams.distances.bar_index import BIRTH, DEATH, DIAGONAL, HEIGHT, BarIndex
from arraytrie.diagrams.distances.norms import raised
from arraytrie.diagrams.distances.wasserstein import MoveCost

_REACH = 4
_COARSEST = 16
_ROUNDING = 1e-14
_PAIR, _SKIP_ROW, _SKIP_COLUMN = range(3)
# A band is wide only where both sides have long runs of unmatched bars. The rest is never touched.
_CELLS_PER_BAR, _MOST_CELLS = 4096, 2**28


class Alignment(NamedTuple):
    """Room to align two sequences of bars."""

    pairs: Array  # the places of matched bars, from the last pair to the first
    origins: Array  # for each row of the table, where its column 0 would be in `moves`
    moves: Array  # the last step to each cell of the band
    totals: Array  # the latest row of the table
    columns: Array  # birth, death and cost of going to the diagonal


def _band_cells(size: int) -> int:
    """How many cells to allow for sequences of up to `size` bars."""
    return min((size + 1) ** 2, max(min(_CELLS_PER_BAR * size, _MOST_CELLS), 64 * size))


def new_alignment(size: int) -> Alignment:
    """Room for sequences of up to `size` bars."""
    pairs, origins = np.empty((size, 2), np.int64), np.empty(size + 1, np.int64)
    moves = np.empty(_band_cells(size), np.uint8)
    return Alignment(pairs, origins, moves, np.empty(size + 1), np.empty((size, 3)))


@inline
def share_a_line(first: BarIndex, second: BarIndex) -> bool:
    """Whether there are bars on both sides, all above the diagonal and with one end in common."""
    if len(first.points) == 0 or len(second.points) == 0:
        return False
    one, two = first.boxes, second.boxes
    last_birth = max(one[1, BIRTH, 1], two[1, BIRTH, 1])
    first_death = min(one[1, DEATH, 0], two[1, DEATH, 0])
    return last_birth < first_death and (
        last_birth == min(one[1, BIRTH, 0], two[1, BIRTH, 0])
        or first_death == max(one[1, DEATH, 1], two[1, DEATH, 1])
    )


@inline
def _fill_band(
    work: Alignment,
    first: BarIndex,
    move_cost: MoveCost,
    stride: int,
    rows: int,
    columns: int,
    count: int,
) -> float:
    """The least cost in the band around `count` pairs; inf if it has no room."""
    totals, used, later, low, high = work.totals, 0, count, 0, -1
    birth, death, skip = 0.0, 0.0, 0.0
    for row in range(rows + 1):
        while later and work.pairs[later - 1, 0] < row * stride:
            later -= 1
        last_low, last_high = low, high
        low = work.pairs[later + _REACH, 1] // stride if later + _REACH < count else 0
        high = work.pairs[later - _REACH - 1, 1] // stride + 1 if later > _REACH else columns
        work.origins[row] = origin = used - low
        used += high - low + 1
        if used > len(work.moves):
            return np.inf
        if row:
            point = first.longest_first[(row - 1) * stride]
            birth, death = first.points[point, BIRTH], first.points[point, DEATH]
            skip = raised(first.points[point, HEIGHT] / move_cost.scale, move_cost.order)
        corner, total = totals[low - 1] if low > last_low else np.inf, np.inf
        for column in range(low, high + 1):
            above = totals[unsigned(column)] if column <= last_high else np.inf
            left, total, move = total, above + skip if row or column else 0.0, _SKIP_ROW
            if column:
                own = unsigned((column - 1) * stride)
                length = abs(work.columns[own, BIRTH] - birth) + abs(
                    work.columns[own, DEATH] - death
                )
                paired = corner + raised(length / move_cost.scale, move_cost.order)
                if left + work.columns[own, HEIGHT] < total:
                    total, move = left + work.columns[own, HEIGHT], _SKIP_COLUMN
                if paired < total:
                    total, move = paired, _PAIR
            totals[unsigned(column)], work.moves[unsigned(origin + column)] = total, move
            corner = above
    return totals[columns]


@inline
def _trace_back(work: Alignment, stride: int, row: int, column: int) -> int:
    count = 0
    while row and column:
        move = work.moves[work.origins[row] + column]
        row, column = row - (move != _SKIP_COLUMN), column - (move != _SKIP_ROW)
        if move == _PAIR:
            work.pairs[count, 0], work.pairs[count, 1] = row * stride, column * stride
            count += 1
    return count


@kernel
def aligned_cost(
    work: Alignment,
    first: BarIndex,
    second: BarIndex,
    move_cost: MoveCost,
    partners: Array,
    stop: Array,
) -> float:
    """As `least_cost`, or inf if the band is too wide. Leaves `partners` as a `Covering` does."""
    for place in range(len(second.points)):
        point = second.longest_first[place]
        work.columns[place, BIRTH] = second.points[point, BIRTH]
        work.columns[place, DEATH] = second.points[point, DEATH]
        height = second.points[point, HEIGHT]
        work.columns[place, HEIGHT] = raised(height / move_cost.scale, move_cost.order)
    stride, count, least = wide(1), wide(0), np.inf
    while stride * _COARSEST < min(len(first.points), len(second.points)):
        stride *= 2
    while not is_raised(stop):
        rows, columns = -(-len(first.points) // stride), -(-len(second.points) // stride)
        total = _fill_band(work, first, move_cost, stride, rows, columns, count)
        if total == np.inf:
            return total
        count = _trace_back(work, stride, rows, columns)
        if total < least * (1 - _ROUNDING):
            least = total
        elif stride > 1:
            stride, least = stride // 2, np.inf
        else:
            break
    for point in range(partners.shape[1]):
        partners[0, point] = partners[1, point] = DIAGONAL
    for pair in range(count):
        row = first.longest_first[work.pairs[pair, 0]]
        partners[0, row] = second.longest_first[work.pairs[pair, 1]]
    return least
