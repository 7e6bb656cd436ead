"""The diagrams of a stack of images, each by the quickest route that fits it."""

import itertools
import math
from typing import Any

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.memory.pages import paged
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import lasting_in_order
from arraytrie.homology.cells.coboundaries import POSITION
from arraytrie.homology.cells.pairs import cell_pairs
from arraytrie.homology.reduction.pairs import Pairs, unsorted_bars
from arraytrie.homology.request import Request
from arraytrie.homology.sources.cubical import signals
from arraytrie.homology.sources.cubical.cells import CubicalCells
from arraytrie.homology.sources.cubical.engine import at_once, morse_pairs
from arraytrie.homology.sources.cubical.images import REMEDY, Images, PixelPairs
from arraytrie.tree.columns import NONE

# Enough to spread the cost of a batch's steps, and few enough to stay in the processor's cache.
PIXELS_IN_A_BATCH = 2**18


def pixel_pairs(cells: CubicalCells, pairs: Pairs, dimension: int) -> PixelPairs:
    """The pairs that the general reduction found, in terms of pixels."""
    pixels, dying = np.full((len(pairs.births), 2), NONE), pairs.deaths != NONE
    pixels[:, 0] = cells.pixels(dimension)[pairs.births & POSITION]
    if dying.any():
        pixels[dying, 1] = cells.pixels(dimension + 1)[pairs.deaths[dying] & POSITION]
    return PixelPairs(unsorted_bars(pairs, dimension), pixels)


def _by_cells(images: Images, request: Request) -> list[PixelPairs]:
    cells = CubicalCells(images)
    return [pixel_pairs(cells, pairs, k) for k, pairs in enumerate(cell_pairs(cells, request))]


def _by_ranks(images: Images, request: Request) -> list[PixelPairs]:
    """Position cannot break a tie across a periodic side, so each pixel gets a value of its own."""
    require_memory(32 * images.array.size, f"ranking {images.array.size:,} pixels", REMEDY)
    levels, ranks = images.levels().ravel(), np.empty(images.array.shape, np.int32)
    ranks.ravel()[value_order(levels)] = np.arange(len(levels), dtype=np.int32)
    mask = (levels < np.inf).reshape(ranks.shape)
    found = morse_pairs(images._replace(array=ranks, mask=mask, descending=False), request, True)
    return [
        some._replace(bars=np.where(some.pixels == NONE, np.inf, levels[some.pixels]))
        for some in found
    ]


def _by_critical_cells(images: Images, request: Request, with_pixels: bool) -> list[PixelPairs]:
    if any(images.periodic):
        return _by_ranks(images, request)
    return morse_pairs(images, request, with_pixels)


def _by_stack(signal: Images, request: Request, with_pixels: bool) -> list[PixelPairs]:
    (bars, pixels, _), left, count = signals.shortened(signal, with_pixels, request.runner)
    found = [
        PixelPairs(own, np.append(left, NONE)[ends])
        for own, ends, _ in _by_critical_cells(signal.part(np.s_[:, left]), request, True)
    ]
    rest = slice(count, count + len(found[0].bars))
    bars[rest] = found[0].bars
    if pixels is not None:
        pixels[rest] = found[0].pixels
    return [
        PixelPairs(bars[: rest.stop], None if pixels is None else pixels[: rest.stop]),
        *found[1:],
    ]


def _without_flat_axes(images: Images) -> Images:
    """Axes of one pixel change neither the bars nor the flat indices, unless they are periodic."""
    kept = [wraps or n != 1 for n, wraps in zip(images.shape, images.periodic, strict=True)]
    kept[0] |= not any(kept)
    flat = images.part((slice(None), *(slice(None) if own else 0 for own in kept)))
    return flat._replace(periodic=tuple(itertools.compress(images.periodic, kept)))


def has_engine(images: Images) -> bool:
    """Whether the critical cells can be used. If not, only a stack of one can be paired."""
    shape = _without_flat_axes(images).shape
    return len(shape) <= 3 and not (any(images.periodic) and 1 in shape)


def _unsorted(images: Images, request: Request, with_pixels: bool) -> list[PixelPairs]:
    if images.array.size == 0:
        return []
    if not has_engine(images := _without_flat_axes(images)):
        return _by_cells(images, request)
    if images.array.shape == (1, images.array.size) and images.array.size > signals.PIECE:
        return _by_stack(images, request, with_pixels)
    return _by_critical_cells(images, request, with_pixels)


def _order(bars: Array, owners: Array | None, dtype: np.dtype) -> Array:
    if dtype.itemsize == 1:  # the image and both ends, from -255 to inf, fit in one number
        kept = np.flatnonzero(bars[:, 0] < bars[:, 1])
        keys = bars[:, 0] * 2**9 + np.minimum(bars[:, 1], 256)
        keys += 2**31 if owners is None else 2**31 + 2.0**19 * owners
        return kept.take(value_order(keys.take(kept)))
    kept = lasting_in_order(bars)
    if owners is None:
        return kept
    return kept[np.argsort(owners.astype(np.uint16).take(kept), kind="stable")]


def in_order(found: PixelPairs, images: Images, runner: Runner) -> tuple[PixelPairs, Array]:
    """The bars that have a length, by image and then as in a diagram; and where they came from."""
    bars, pixels, owners = found
    kept = _order(bars, owners, images.array.dtype)
    owners = None if owners is None else owners.take(kept)
    bars = paged((len(kept), 2), np.float64)

    def gather(start: int, stop: int) -> None:
        found.bars.take(kept[start:stop], axis=0, out=bars[start:stop], mode="clip")

    runner.map("sorting bars", gather, runner.split(len(kept), 10 * (len(kept) > 2**20)))
    if pixels is not None:
        pixels = pixels.take(kept, axis=0)
        pixels[bars[:, 1] == np.inf, 1] = NONE
    if images.descending:
        np.negative(bars, out=bars)
    return PixelPairs(bars, pixels, owners), kept


def sorted_pairs(images: Images, request: Request, with_pixels: bool) -> list[PixelPairs]:
    """The bars of one batch, for each dimension that is asked for, with the pixels' own values."""
    found = _unsorted(images, request, with_pixels)
    count = sum(len(some.bars) for some in found)

    def sort(dimension: int, runner: Runner) -> PixelPairs:
        some, found[dimension] = found[dimension], none
        return in_order(some, images, runner)[0]

    none = PixelPairs(np.empty((0, 2)), np.empty((0, 2), np.int64), np.empty(0, np.int32))
    found = at_once(sort, range(len(found)), count, request.runner)
    return found + [
        none._replace(bars=np.empty((0, 2))) for _ in range(len(found), request.last + 1)
    ]


def _of_each(found: PixelPairs, images: Images, with_pixels: bool) -> list[Any]:
    count, (bars, pixels, owners) = len(images.array), found
    sizes = np.array([len(bars)]) if owners is None else np.bincount(owners, minlength=count)
    parts = list(itertools.starmap(slice, itertools.pairwise(offsets_of(sizes).tolist())))
    if not with_pixels or pixels is None:
        return [bars[part] for part in parts]
    pixels = np.where(pixels == NONE, NONE, pixels % max(math.prod(images.shape), 1))
    return [PixelPairs(bars[part], pixels[part]) for part in parts]


def each_image(images: Images, request: Request, with_pixels: bool) -> list[list[Any]]:
    """For each image and dimension a diagram; or with pixels, its `PixelPairs`."""
    count, runner = len(images.array), request.runner
    padded = math.prod(length + 2 for length in images.shape)
    most = max(PIXELS_IN_A_BATCH // max(padded, 16) * has_engine(images), 1)
    batches = runner.threads * math.ceil(count / most / runner.threads)
    step = math.ceil(count / batches) if count else 1
    inner = request._replace(runner=runner.inner(serial=count >= runner.threads))

    def compute(start: int) -> list[list[Any]]:
        some = images.part(slice(start, start + step))
        found = sorted_pairs(some, inner, with_pixels)
        return [*map(list, zip(*(_of_each(own, some, with_pixels) for own in found), strict=True))]

    starts = [(start,) for start in range(0, count, step)]
    return list(itertools.chain(*runner.map("diagrams", compute, starts, open_ended=step == 1)))
