"""Most bars of a long signal, found with a stack and no sorting.

Of four consecutive turning points, the middle two are a bar if they lie within the outer two, and
can be cut out without changing any other bar (the rainflow rule). Each piece of the signal is
shortened in this way by itself. What is left of them all is a signal with the remaining bars.
"""

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.memory.pages import paged
from arraytrie.core.running.threads import Runner
from arraytrie.homology.sources.cubical.images import REMEDY, Images, PixelPairs

PIECE = 2**15


@kernel
def _shorten(levels: Array, turns: Array, bars: Array, pairs: Array) -> tuple[int, int]:
    """Leave in `turns` the samples that stay. Returns how many, and the number of bars."""
    count, height, found = 1, 0, 0
    turns[0] = 0
    for index in range(1, len(levels) - 1):
        before, own = levels[unsigned(index - 1)], levels[unsigned(index)]
        turns[unsigned(count)] = index
        count += (before <= own) != (own <= levels[unsigned(index + 1)])
    turns[count], count = len(levels) - 1, count + (len(levels) > 1)
    starts_low = len(levels) > 1 and levels[0] <= levels[1]
    for turn in range(count):
        last, is_peak = turns[unsigned(turn)], (turn & 1) == starts_low
        sign = 2.0 * is_peak - 1
        while height >= 3:
            first, second = turns[unsigned(height - 3)], turns[unsigned(height - 2)]
            third = turns[unsigned(height - 1)]
            a, b, c = levels[unsigned(first)], levels[unsigned(second)], levels[unsigned(third)]
            if (sign * a > sign * c) | (sign * b > sign * levels[unsigned(last)]):
                break
            at = unsigned(found)
            bars[at, 0], bars[at, 1] = min(b, c), max(b, c)
            pairs[at, wide(is_peak)], pairs[at, wide(not is_peak)] = second, third
            found, height = found + (b != c), height - 2
        turns[unsigned(height)], height = last, height + 1
    return height, found


def shortened(signal: Images, with_pixels: bool, runner: Runner) -> tuple[PixelPairs, Array, int]:
    """Bars of dimension 0, with room for the rest; the samples left; and how many bars."""
    length = signal.shape[0]
    require_memory((40 if with_pixels else 25) * length, f"a signal of {length:,} samples", REMEDY)
    bars = paged((length // 2 + 1, 2), np.float64)
    pixels = paged(bars.shape, np.int64) if with_pixels else None

    def shorten(start: int, space: tuple[Array, Array, Array]) -> tuple[int, Array]:
        piece, (levels, turns, pairs) = signal.part(np.s_[:, start : start + PIECE]), space
        levels = piece.levels(levels[None, : piece.shape[0]])[0]
        left, found = _shorten(levels, turns, bars[start // 2 :], pairs)
        if pixels is not None:
            np.add(pairs[:found], start, out=pixels[start // 2 :][:found])
        return found, turns[:left] + start

    def new_space() -> tuple[Array, Array, Array]:
        return np.empty(PIECE), np.empty(PIECE + 1, np.int64), np.empty((PIECE, 2), np.int64)

    starts = [(start,) for start in range(0, length, PIECE)]
    found = runner.map("pairing peaks", shorten, starts, new_space, is_short=length < 2**24)
    count = 0
    for (start,), (size, _) in zip(starts, found, strict=True):
        for rows in (bars, pixels)[: 1 + with_pixels]:
            rows[count : count + size] = rows[start // 2 :][:size]  # type: ignore[index]
        count += size
    return PixelPairs(bars, pixels), np.concatenate([left for _, left in found]), count
