"""The elder rule on a large graph whose edges are already in order.

Its nodes are called *basins*: vertices or minima on the way up, top cells or maxima on the way
down. One more, the *outside*, is older than them all.
"""

import numpy as np

from arraytrie.core.algorithms.graph import CACHED_ENTRIES
from arraytrie.core.algorithms.union_find import root
from arraytrie.core.algorithms.value_order import ordered
from arraytrie.core.kernel.intrinsics import choose, prefetch, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import MAX_NODES, require_memory
from arraytrie.core.memory.pages import PASSING_SPARE, paged
from arraytrie.core.running.threads import Runner

_ROW, _AHEAD = 4, 8
_EDGES_AT_ONCE = 2**20
_OLDEST = 1 - 2**63


@inline
def _near_root(parents: Array, basin: int) -> int:
    """`root`, whose first steps take no branch. Few basins are further from theirs."""
    above = wide(parents[unsigned(parents[unsigned(parents[unsigned(basin)])])])
    parents[unsigned(basin)] = above = root(parents, above)
    return above


@kernel
def _merge(basins: Array, ages: Array, ends: Array, order: Array) -> None:
    """Both arrays view one table, so that all about a basin is loaded at once.

    A basin goes by the place of its row in `basins`: its parent, the cell at which it merges, and
    two entries that are one of `ages`.
    """
    for turn in range(len(order)):
        if turn + 4 * _AHEAD < len(order):
            # The loads of a merger depend on each other, so each is started a stage ahead.
            prefetch(ends, 2 * order[unsigned(turn + 4 * _AHEAD)])
            for hops in range(3):
                if hops == 0 or len(basins) > _ROW * CACHED_ENTRIES:
                    cell = unsigned(order[unsigned(turn + (3 - hops) * _AHEAD)])
                    for side in range(2):
                        above = _ROW * wide(ends[cell, side])
                        for _ in range(hops):
                            above = wide(basins[unsigned(above)])
                        prefetch(basins, above)
        cell = unsigned(order[turn])
        one = _near_root(basins, _ROW * wide(ends[cell, 0]))
        other = _near_root(basins, _ROW * wide(ends[cell, 1]))
        age, rival = ages[unsigned((one >> 1) + 1)], ages[unsigned((other >> 1) + 1)]
        younger = choose((age < rival) | (age == rival) & (one < other), other, one)
        basins[unsigned(younger)] = one + other - younger
        basins[unsigned(younger + 1)] = choose(one == other, -1, wide(cell))


@kernel
def _start_basins(values: Array, sign: int, basins: Array, ages: Array) -> None:
    for basin in range(len(values) + 1):
        basins[unsigned(_ROW * basin)], basins[unsigned(_ROW * basin + 1)] = _ROW * basin, -1
        ages[unsigned(2 * basin + 1)] = (
            sign * ordered(values[basin]) if basin < len(values) else _OLDEST
        )


@kernel
def _list_merged(basins: Array, merged: Array, killers: Array) -> int:
    count = 0
    for basin in range(len(merged)):
        cell = basins[unsigned(_ROW * basin + 1)]
        merged[unsigned(count)], killers[unsigned(count)] = basin, cell
        count += cell >= 0
    return count


def merged_in_order(
    values: Array, sign: int, ends: Array, order: Array, remedy: str, runner: Runner
) -> tuple[Array, Array]:
    """The basins that meet an older one, and the cell at which each does.

    Each cell joins the two basins in its row of `ends`; the outside is one past the last. The
    older basin has the lower `sign` times its value, or else the lower number.
    """
    count = len(values) + 1
    require_memory(24 * count if _ROW * count <= MAX_NODES else np.inf, f"{count:,} basins", remedy)
    ages = paged(2 * count, np.int64, PASSING_SPARE)
    _start_basins(values, sign, basins := ages.view(np.int32), ages)

    def merge(start: int) -> None:
        _merge(basins, ages, ends, np.ascontiguousarray(order[start : start + _EDGES_AT_ONCE]))

    starts = [(start,) for start in range(0, len(order), _EDGES_AT_ONCE)]
    runner.serial().map("merging basins", merge, starts, is_short=True)
    merged, killers = paged((2, count), np.int32, PASSING_SPARE)
    count = _list_merged(basins, merged, killers)
    return merged[:count], killers[:count]
