"""The critical cells of an image whose pixels are vertices (Robins, Wood and Sheppard, 2011).

Pixels are ordered by value, and then by position. The *lower star* of a pixel is the cubes of which
it is the last corner. They all enter at once, and nearly all cancel in pairs. The rest, the
*critical* cells, form a much smaller complex with the same persistence.

A pixel's *word* has a bit for each of the 27 places around it, set if that neighbour is earlier.
Bit 13 is the pixel itself. The same bit names the cube that spans from the pixel to that neighbour,
so a set of cubes is a word too, and a few shifts pair all the cubes of a star at once: in each of
the six directions in turn, a free cube is paired with its free extension in that direction.

Example, in two axes: the pixels to the left and the right are earlier, and no others. The star is
the vertex and two edges. The vertex is paired with the left edge, and the right edge is critical:
it joins two components, or closes a loop.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import (
    WINDOW,
    equal_entries,
    lowest_bit,
    popcount,
    unsigned,
    wide,
)
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.pages import PASSING_SPARE, paged, untouched_zeros

CENTRE, BITS = 13, 27
STEPS = np.indices((3, 3, 3)).reshape(3, BITS).T - 1  # for each bit, along each axis
_WEIGHTS, _DIMENSIONS = 2 ** np.arange(BITS), np.abs(STEPS).sum(axis=1)
_CORNERS = ((STEPS[:, None] == STEPS) | (STEPS == 0)).all(axis=2) @ _WEIGHTS
# The cubes that do not extend along the last axis, the middle one, and the first.
_FLAT_1, _FLAT_3, _FLAT_9 = (int(_WEIGHTS @ (STEPS[:, a] == 0)) for a in (2, 1, 0))
_BLOCK = 512


class Grid(NamedTuple):
    """The pixels in C order, with a margin of one around each image.

    The word of a pixel that is left out, or in the margin, is 0. Beyond a periodic side it is the
    complement of the position that it stands for.
    """

    words: Array  # int32
    offsets: Array  # for each bit, from a position to that neighbour's
    corners: Array  # for each bit, the bits of that cube's corners
    dimensions: Array  # for each bit
    neighbours: int  # the bits that the image's axes use


class Critical(NamedTuple):
    """The critical cells of one dimension, by position and then by bit."""

    owners: Array  # int32 positions
    bits: Array  # uint8
    values: Array


class SlabSpace(NamedTuple):
    """A thread's workspace."""

    levels: Array
    found: Array  # a position in the slab, above its critical cubes
    compared: Array  # the words of a block of pixels, as wide as the levels
    critical: Array  # their critical cubes


def slab_space(pixels: int) -> SlabSpace:
    """The workspace for slabs of up to that many pixels."""
    blocks = np.empty(_BLOCK, np.int64), np.empty(_BLOCK, np.int32)
    return SlabSpace(np.empty(pixels), np.empty(pixels, np.int64), *blocks)


def fill_margins(stack: Array, value: float) -> None:
    """Set the outermost pixels of each image."""
    for axis in range(1, stack.ndim):
        stack[*[slice(None)] * axis, :: stack.shape[axis] - 1] = value


def new_grid(shape: tuple[int, ...]) -> Grid:
    """A grid for a stack whose shape includes the margins. Only those are written."""
    unused, strides = 4 - len(shape), np.cumprod((1, *shape[:1:-1]))[::-1]
    is_used = ~STEPS[:, :unused].any(axis=1)
    offsets = STEPS[:, unused:] @ strides * is_used
    words = paged(math.prod(shape), np.int32, PASSING_SPARE)
    fill_margins(words.reshape(shape), 0)
    return Grid(words, offsets, _CORNERS, _DIMENSIONS, int(_WEIGHTS @ is_used))


@inline
def _within(cubes: Any, flat: int, stride: int) -> Any:
    """Those whose facet at the pixel, across one axis, is among them too."""
    facets = np.int32(cubes & flat)
    return np.int32(cubes & (facets | facets << stride | facets >> stride))


@inline
def star_of(word: Any) -> Any:
    """The cubes whose corners are all in a word."""
    return _within(_within(_within(word, _FLAT_1, 1), _FLAT_3, 3), _FLAT_9, 9)


@inline
def _pair_along(free: Any, flat: int, stride: int) -> tuple[Any, Any, Any]:
    """What stays free, and the cubes whose partner is one step up the axis, or one step down."""
    back = np.int32(free & flat & free << stride)
    forth = np.int32(free & flat & ~back & free >> stride)
    up, down = np.int32(forth | back >> stride), np.int32(back | forth << stride)
    return np.int32(free ^ up ^ down), up, down


@inline
def _unpaired(word: Any) -> Any:
    free = _pair_along(star_of(word), _FLAT_1, 1)[0]
    return _pair_along(_pair_along(free, _FLAT_3, 3)[0], _FLAT_9, 9)[0]


@inline
def partner(word: Any, bit: int) -> int:
    """The cube that one of the star is paired with; itself if it is critical."""
    free, up, down = _pair_along(star_of(word), _FLAT_1, 1)
    step = (up >> bit & 1) - (down >> bit & 1)
    free, up, down = _pair_along(free, _FLAT_3, 3)
    step += 3 * ((up >> bit & 1) - (down >> bit & 1))
    free, up, down = _pair_along(free, _FLAT_9, 9)
    return bit + step + 9 * ((up >> bit & 1) - (down >> bit & 1))


@inline
def real_position(grid: Grid, position: int) -> int:
    """The pixel that a position stands for."""
    word = wide(grid.words[unsigned(position)])
    return position if word >= 0 else ~word


@inline
def _compare(grid: Grid, levels: Array, start: int, words: Array) -> None:
    """Set the bits of the earlier neighbours, of the pixels from `start` on."""
    for index in range(len(words)):
        words[unsigned(index)] = 1 << CENTRE
    for bit in range(CENTRE):
        if grid.neighbours >> bit & 1:
            own, flag, opposite = levels[start:], 1 << bit, 1 << BITS - 1 - bit
            before, after = levels[start + grid.offsets[bit] :], levels[start - grid.offsets[bit] :]
            for index in range(len(words)):
                at = unsigned(index)
                words[at] |= flag * (before[at] <= own[at]) | opposite * (after[at] < own[at])


@kernel
def _find_words(
    grid: Grid,
    levels: Array,
    centres: Array,
    absent: float,
    first: int,
    space: SlabSpace,
    counts: Array,
) -> int:
    """Write a slab's words. List the pixels that have critical cells, and return how many.

    `levels` starts at the position `first`, and its outermost layer is only compared with.
    """
    reach, listed, found, critical = 0, 0, space.found, space.critical
    for offset in grid.offsets:
        reach = max(reach, offset)
    for start in range(reach, len(levels) - reach, _BLOCK):
        words = grid.words[first + start : first + min(start + _BLOCK, len(levels) - reach)]
        own, compared = centres[start:], space.compared[: len(words)]
        _compare(grid, levels, start, compared)
        # Each loop has one width of number, so that it fills the processor's vectors.
        for index in range(len(words)):
            words[unsigned(index)] = compared[unsigned(index)] * (own[unsigned(index)] != absent)
        for index in range(len(words)):
            critical[unsigned(index)] = _unpaired(words[unsigned(index)])
        for window in range(0, len(words), WINDOW):
            some = ~equal_entries(critical, window, 0) & (1 << min(len(words) - window, WINDOW)) - 1
            while some:
                index, some = window + lowest_bit(some), some & some - 1
                found[unsigned(listed)] = (start + index) << 32 | critical[unsigned(index)]
                listed += 1
    for dimension in range(len(counts)):
        cubes = 0
        for bit in range(BITS):
            cubes |= (grid.dimensions[bit] == dimension) << bit
        counts[dimension] = 0
        for index in range(listed):
            counts[dimension] += popcount(found[unsigned(index)] & cubes)
    return listed


@kernel
def _list_cells(
    grid: Grid, levels: Array, first: int, found: Array, cursors: Array, cells: Critical
) -> None:
    for entry in found:
        position, cubes = entry >> 32, entry & (1 << BITS) - 1
        while cubes:
            bit, cubes = lowest_bit(cubes), cubes & cubes - 1
            dimension = unsigned(grid.dimensions[unsigned(bit)])
            at = unsigned(cursors[dimension])
            cells.owners[at], cells.bits[at] = first + position, bit
            cells.values[at] = levels[unsigned(position)]
            cursors[dimension] += 1


def critical_in_slab(
    grid: Grid, levels: Array, centres: Array, absent: float, first: int, space: SlabSpace
) -> list[Critical]:
    """Write the words of a slab, and return its critical cells of each dimension.

    `centres` is `levels` with `absent` in the margin.
    """
    counts = np.empty(levels.ndim, np.int64)
    listed = _find_words(grid, levels.ravel(), centres.ravel(), absent, first, space, counts)
    stops, total = np.cumsum(counts), counts.sum()
    # A large image's many parts would stay in the heap once they are joined and freed.
    new: Any = untouched_zeros if len(grid.words) > 2**22 else np.empty
    cells = Critical(*(new(total, dtype) for dtype in (np.int32, np.uint8, np.float64)))
    _list_cells(grid, levels.ravel(), first, space.found[:listed], stops - counts, cells)
    return [
        Critical(*(column[stop - count : stop] for column in cells))
        for stop, count in zip(stops.tolist(), counts.tolist(), strict=True)
    ]
