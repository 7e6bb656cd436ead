"""The earliest triangle with a vertex in each of three cells, by branch and bound."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.algorithms.hash_tables import first_equal_rows
from arraytrie.core.kernel.intrinsics import is_raised, lowest_bit, stack_array, wide
from arraytrie.core.kernel.jit import Array, inline, kernel, of_source
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.search.balls import Cells
from arraytrie.homology.vietoris.search.blocks import DEEPEST, is_empty, larger, least_diameter
from arraytrie.homology.vietoris.search.paths import edge_value

_joined_to_point, _joined_to_node = of_source("joined_to_point"), of_source("joined_to_node")


class Contest(NamedTuple):
    """Triples of cells, each of which looks for a triangle before its own `values`.

    One that is later than its group's best is of no interest. Threads may overwrite each other
    there, but any value written is a true bound, and ties are kept, so the winner is the same.
    """

    triples: Array
    values: Array
    triangles: Array
    groups: Array
    best: Array
    patience: int  # the most steps for one triple
    stop: Array


@inline
def _members(cells: Cells, cell: int) -> tuple[int, int]:
    """The leaf that holds a small cell, and the cell as a bit set."""
    leaf, slot = divmod(wide(cells.starts[cell]), SIMD_WIDTH)
    return leaf, (1 << wide(cells.stops[cell] - cells.starts[cell])) - 1 << slot


@kernel
def _scan(space: Any, contest: Contest, triple: int, one: int, two: int, three: int) -> None:
    """Try all the triangles of three small cells, as bit sets."""
    (leaf_a, left), (leaf_b, all_b) = _members(space.cells, one), _members(space.cells, two)
    leaf_c, all_c = _members(space.cells, three)
    group, thirds, known = contest.groups[triple], stack_array(), 0
    bound = min(contest.best[group], contest.values[triple])
    left &= _joined_to_node(space, leaf_a, two, bound) & _joined_to_node(
        space, leaf_a, three, bound
    )
    all_b &= _joined_to_node(space, leaf_b, three, bound) if left else 0
    while left and all_b:
        a, left = leaf_a * SIMD_WIDTH + lowest_bit(left), left & (left - 1)
        seconds = all_b & _joined_to_point(space, leaf_b, a, bound)
        from_a = all_c & _joined_to_point(space, leaf_c, a, bound) if seconds else 0
        while seconds and from_a:
            slot, seconds = lowest_bit(seconds), seconds & (seconds - 1)
            b = leaf_b * SIMD_WIDTH + slot
            if not known >> slot & 1:
                thirds[slot], known = _joined_to_point(space, leaf_c, b, bound), known | 1 << slot
            closing = from_a & thirds[slot]
            while closing:
                c, closing = leaf_c * SIMD_WIDTH + lowest_bit(closing), closing & (closing - 1)
                value = max(
                    edge_value(space, a, b), edge_value(space, a, c), edge_value(space, b, c)
                )
                if value < contest.values[triple]:
                    found, contest.values[triple] = contest.triangles[triple], value
                    found[0], found[1], found[2], known = a, b, c, 0
                    contest.best[group] = bound = min(contest.best[group], value)
                    from_a &= _joined_to_point(space, leaf_c, a, bound)
                    seconds &= _joined_to_point(space, leaf_b, a, bound)


@inline
def _if_large(cells: Cells, cell: int) -> int:
    """The cell; or if one leaf holds it, the last node, which any other is `larger` than."""
    is_large = cells.stops[cell] - cells.starts[cell] > SIMD_WIDTH
    return cell if is_large else len(cells.starts) - 1


@kernel
def _compete(space: Any, contest: Contest, first: int, last: int, stack: Array) -> None:
    """Search some of the triples, each from the more promising half of a cell on."""
    cells = space.cells
    for triple in range(first, last):
        height, patience, own = 1, contest.patience, contest.triples[triple]
        stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = own[0], own[1], own[2], 0
        while height and patience and not is_raised(contest.stop):
            height, patience = height - 1, patience - 1
            top = stack[height]
            a, b, c, least = top[0], top[1], top[2], np.int64(top[3]).view(np.float64)
            if least > contest.best[contest.groups[triple]] or least >= contest.values[triple]:
                continue
            cell = larger(cells, _if_large(cells, a), _if_large(cells, b))
            cell = larger(cells, cell, _if_large(cells, c))
            if cells.radii[cell] == 0:
                _scan(space, contest, triple, a, b, c)
                continue
            for child in range(2 * cell, 2 * cell + 2 - is_empty(cells, 2 * cell + 1)):
                top = stack[height]
                top[0], top[1] = child if a == cell else a, child if b == cell else b
                top[2], height = child if c == cell else c, height + 1
                top[3] = np.float64(least_diameter(space, top[0], top[1], top[2])).view(np.int64)
                for place in range(4 if child & 1 and top[3] > stack[height - 2, 3] else 0):
                    top[place], stack[height - 2, place] = stack[height - 2, place], top[place]


class Referee:
    """Runs contests with one patience, and remembers how early a triple has no triangle."""

    def __init__(self, space: Any, patience: int, runner: Runner) -> None:
        self._space, self._patience, self._runner = space, patience, runner
        self._triples, self._floors = np.empty((0, 3), np.int64), np.empty(0)

    def winners(self, triples: Array, bounds: Array, groups: Array) -> tuple[Array, Array, Array]:
        """The best triangle of each group, if one is before its bound: triple, value, vertices."""
        places = first_equal_rows(np.concatenate((self._triples, triples)))[len(self._triples) :]
        floors = np.append(self._floors, np.zeros(len(triples)))[places]
        open_ = np.flatnonzero(floors < bounds)
        values, triangles = bounds[open_], np.empty((len(open_), 3), np.int32)
        best, runner = np.full(len(triples), np.inf), self._runner
        given = triples[open_], values, triangles, groups[open_], best, self._patience, runner.stop
        cost = 100 * min(self._patience, int(self._space.cells.stops[1]) // 4)
        runner.map(
            "",
            partial(_compete, self._space, Contest(*given)),
            runner.split(len(open_), cost),
            lambda: np.empty((DEEPEST, 4), np.int64),
            open_ended=cost > 10**5,
        )
        found = np.flatnonzero(values < bounds[open_])
        found = found[np.argsort(values[found], kind="stable")]
        found = found[np.unique(groups[open_[found]], return_index=True)[1]]
        best[groups[open_[found]]] = values[found]  # which threads may have left higher
        floors[open_] = np.minimum(bounds, best[groups])[open_]
        self._triples, self._floors = triples, floors
        return open_[found], values[found], triangles[found]
