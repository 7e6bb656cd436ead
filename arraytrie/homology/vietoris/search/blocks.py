"""A guess at the word of every edge, and the triangles that the guess cannot explain.

All pairs of points are divided into *blocks*: pairs of cells whose edges are given one word. A
*pin* is an edge whose word is known. A block takes that of its shortest pin, and is split, at its
larger cell, if another pin disagrees. Where it has no pin, one of its short edges becomes one.
"""

from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.algorithms.hash_tables import row_of
from arraytrie.core.kernel.intrinsics import is_raised, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.geometry.search.balls import Cells
from arraytrie.homology.vietoris.search.paths import edge_value, least_value
from arraytrie.homology.vietoris.search.words import Span, minus, plus, zero_from
from arraytrie.tree.columns import NONE

PIN = np.dtype([("a", np.int32), ("b", np.int32), ("word", np.int64), ("value", np.float64)])
SPLIT = -1  # in place of a word
DEEPEST = 512  # stacks hold at most three entries for each level of three cells


class Blocks(NamedTuple):
    """The division, with room for what the kernels write."""

    table: Array  # a row table of (cell, later cell, word), with the blocks that were split too
    samples: Array  # rows (a, b, row of the table) for the blocks without a pin
    triples: Array  # rows (three cells in order, the word of their triangles)
    stack: Array
    coarsest: int  # the most points in the larger cell of a block
    horizon: float  # later edges do not matter
    stop: Array


@inline
def larger(cells: Cells, one: int, other: int) -> int:
    """The one of two cells that is split first."""
    first, second = cells.radii[unsigned(one)], cells.radii[unsigned(other)]
    return one if first > second or (first == second and one < other) else other


@inline
def is_empty(cells: Cells, cell: int) -> bool:
    """Whether a cell lies past the last point."""
    return cells.starts[unsigned(cell)] == cells.stops[unsigned(cell)]


@inline
def _common_word(span: Span, pins: Array, is_diagonal: bool) -> int:
    word, shortest = 0, np.inf
    for index in range(0 if is_diagonal else len(pins)):
        if pins[index].value < shortest:
            word, shortest = pins[index].word, pins[index].value
    for index in range(len(pins)):
        pin = pins[index]
        if pin.word != word and zero_from(span, minus(span, pin.word, word)) > pin.value:
            return SPLIT
    return word


@kernel
def _partition(pins: Array, start: int, stop: int, by_head: bool, boundary: int) -> int:
    """Bring the pins with that end before a position to the front, and return where they stop."""
    for index in range(start, stop):
        pin, front = pins[unsigned(index)], pins[unsigned(start)]
        is_before = (pin.b if by_head else pin.a) < boundary
        pin.a, front.a, pin.b, front.b = front.a, pin.a, front.b, pin.b
        pin.word, front.word, pin.value, front.value = front.word, pin.word, front.value, pin.value
        start += is_before
    return start


@kernel
def _short_edge(space: Any, one: int, other: int) -> tuple[int, int]:
    cells = space.cells
    while cells.radii[one] or cells.radii[other]:
        cell = larger(cells, one, other)
        facing, child = wide(cells.centrals[one + other - cell]), 2 * cell
        if not is_empty(cells, child + 1):
            left, right = wide(cells.centrals[child]), wide(cells.centrals[child + 1])
            child += edge_value(space, facing, right) < edge_value(space, facing, left)
        one, other = child if cell == one else one, child if cell == other else other
    return wide(cells.starts[one]), wide(cells.starts[other])


@inline
def _push(stack: Array, height: int, entry: Any) -> int:
    for place in range(len(entry)):
        stack[height, place] = entry[place]
    return height + 1


@kernel
def divide(space: Any, span: Span, pins: Array, blocks: Blocks) -> int:
    """Fill an empty table. Returns the number of samples, or `NONE` if the table is too short."""
    cells, stack, used, samples = space.cells, blocks.stack, 0, 0
    height = _push(stack, 0, (wide(1), wide(1), wide(0), len(pins)))
    while height and not is_raised(blocks.stop):
        height -= 1
        one, other, start, stop = (
            stack[height, 0],
            stack[height, 1],
            stack[height, 2],
            stack[height, 3],
        )
        if is_empty(cells, other) or is_empty(cells, one):
            continue
        if least_value(space, one, other) >= blocks.horizon:
            continue
        if used == len(blocks.samples):
            return NONE
        row, used = row_of(blocks.table, (one, other)), used + 1
        word, cell = wide(SPLIT), larger(cells, one, other)
        if cells.stops[cell] - cells.starts[cell] <= blocks.coarsest:
            word = _common_word(span, pins[start:stop], one == other)
        _push(blocks.table, row, (one, other, word))
        if start == stop and one != other and word != SPLIT:
            a, b = _short_edge(space, one, other)
            samples = _push(blocks.samples, samples, (a, b, row))
        if word != SPLIT:
            continue
        left, right, boundary = 2 * cell, 2 * cell + 1, wide(cells.stops[2 * cell])
        middle = _partition(pins, start, stop, cell == other, boundary)
        if one == other:
            late = _partition(pins, middle, stop, one != other, boundary)
            height = _push(stack, height, (left, left, start, middle))
            height = _push(stack, height, (left, right, middle, late))
            height = _push(stack, height, (right, right, late, stop))
        elif cell == one:
            height = _push(stack, height, (left, other, start, middle))
            height = _push(stack, height, (right, other, middle, stop))
        else:
            height = _push(stack, height, (one, left, start, middle))
            height = _push(stack, height, (one, right, middle, stop))
    return samples


@inline
def _word_of(blocks: Blocks, inherited: int, one: int, other: int) -> int:
    if inherited != SPLIT:
        return inherited
    return blocks.table[unsigned(row_of(blocks.table, (one, other))), 2]


@inline
def least_diameter(space: Any, a: int, b: int, c: int) -> float:
    """A bound below the value of every triangle with a vertex in each of three cells."""
    return max(least_value(space, a, b), least_value(space, a, c), least_value(space, b, c))


@kernel
def list_triples(space: Any, span: Span, blocks: Blocks) -> int:
    """List the triples of cells that may have a triangle whose word the span leaves nonzero.

    Returns how many, or `NONE` if they do not fit.
    """
    cells, stack, count = space.cells, blocks.stack, 0
    height = _push(stack, 0, (wide(1), wide(1), wide(1), wide(SPLIT), wide(SPLIT), wide(SPLIT)))
    while height and not is_raised(blocks.stop):
        height -= 1
        top = stack[height]
        a, b, c = top[0], top[1], top[2]
        if is_empty(cells, a) or is_empty(cells, b) or is_empty(cells, c):
            continue
        least = least_diameter(space, a, b, c)
        if least >= blocks.horizon:
            continue
        ab, ac = _word_of(blocks, top[3], a, b), _word_of(blocks, top[4], a, c)
        bc, cell = _word_of(blocks, top[5], b, c), len(cells.starts) - 1
        cell = larger(cells, cell, larger(cells, a, b)) if ab == SPLIT else cell
        cell = larger(cells, cell, larger(cells, a, c)) if ac == SPLIT else cell
        cell = larger(cells, cell, larger(cells, b, c)) if bc == SPLIT else cell
        if cells.radii[cell] == 0:
            word = minus(span, plus(span, ab, bc), ac)
            if least < zero_from(span, word):
                if count == len(blocks.triples):
                    return NONE
                count = _push(blocks.triples, count, (a, b, c, word))
            continue
        # The cell may stand in the triple several times. So many of those go to its right child.
        for right in range(1 + wide(a == cell) + (b == cell) + (c == cell)):
            third = 2 * c + (right > 0) if c == cell else c
            second = 2 * b + (right > (c == cell)) if b == cell else b
            first = 2 * a + (right > wide(b == cell) + (c == cell)) if a == cell else a
            height = _push(stack, height, (first, second, third, ab, ac, bc))
    return count
