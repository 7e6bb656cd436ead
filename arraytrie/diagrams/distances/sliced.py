"""The sliced Wasserstein distance (Carrière, Cuturi and Oudot, 2017).

Each diagram takes the other's nearest points on the diagonal, and both are projected onto a line,
where the cheapest matching is in sorted order. The distance is that cost, averaged over directions.
Projections are sorted once for each diagram, so a pair needs only merges.
"""

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.intrinsics import is_raised, unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.distances.comparison import finite_rows, infinite_bars, new_matrix


@kernel
def _fill(
    lines: Array, starts: Array, offset: int, first: int, last: int, matrix: Array, stop: Array
) -> None:
    """Fill a range of cells; column j is diagram ``offset + j``. 0 means symmetric.

    For each direction, `lines` has the sorted projections of the bars and of their diagonal feet.
    Those of each diagram end with inf.
    """
    for cell in range(first, last):
        a, b = cell // matrix.shape[1], offset + cell % matrix.shape[1]
        if b <= a or is_raised(stop):
            continue
        total, count = 0.0, starts[a + 1] - starts[a] + starts[b + 1] - starts[b] - 2
        for direction in range(len(lines)):
            bars, feet = lines[direction, 0], lines[direction, 1]
            bar_a, foot_a, bar_b, foot_b = starts[a], starts[a], starts[b], starts[b]
            for _ in range(count):
                p, q = bars[unsigned(bar_a)], feet[unsigned(foot_b)]
                r, s = bars[unsigned(bar_b)], feet[unsigned(foot_a)]
                total += abs(min(p, q) - min(r, s))
                bar_a, foot_b = bar_a + (p <= q), foot_b + (p > q)
                bar_b, foot_a = bar_b + (r <= s), foot_a + (r > s)
        matrix[a, b - offset] = total / len(lines)
        if offset == 0:
            matrix[b, a] = total / len(lines)


def _add_infinite_bars(diagrams: list[Array], offset: int, matrix: Array) -> None:
    parts, groups = [infinite_bars(diagram) for diagram in diagrams], dict[bytes, list[int]]()
    for place, (kinds, _, _) in enumerate(parts):
        groups.setdefault(kinds, []).append(place)
    costs = np.full_like(matrix, np.inf)
    for places in map(np.array, groups.values()):
        rows, columns = places[places < len(matrix)], places[places >= offset]
        ends, block = np.array([parts[place][1] for place in places]), np.zeros((1, 1))
        for end in ends.T:
            block = block + np.abs(end[: len(rows), None] - end[len(end) - len(columns) :])
        costs[np.ix_(rows, columns - offset)] = block
    matrix += costs


def even_angles(directions: int) -> Array:
    """Those of that many lines through the origin."""
    require_memory(40 * directions, "the projections", "use fewer directions")
    return np.linspace(-np.pi / 2, np.pi / 2, directions, endpoint=False)


def sliced_matrix(
    diagrams: list[Array], others: list[Array] | None, angles: Array, runner: Runner
) -> Array:
    """The distances from each diagram to each of the `others`, or to each other."""
    (matrix, offset), every = new_matrix(diagrams, others), diagrams + (others or [])
    directions = len(angles)
    if matrix.size == 0:
        return matrix
    finite = [diagram[finite_rows(diagram)] for diagram in every]
    starts = offsets_of(np.array([len(bars) + 1 for bars in finite]))
    require_memory(16 * directions * int(starts[-1]), "the projections", "use fewer directions")
    # A quarter, so that no projection or difference overflows.
    units = np.column_stack((np.cos(angles), np.sin(angles))) / 4
    lines, along = np.full((directions, 2, starts[-1]), np.inf), units.sum(axis=1, keepdims=True)

    def project(first: int, last: int) -> None:
        for bars, start in zip(finite[first:last], starts[first:].tolist(), strict=False):
            own, middles = lines[:, :, start : start + len(bars)], np.sort((bars / 2).sum(axis=1))
            own[:, 0] = np.sort(units[:, :1] * bars[:, 0] + units[:, 1:] * bars[:, 1])
            own[:, 1] = along * np.where(along < 0, middles[::-1], middles)

    runner.map("projecting", project, runner.split_by_cost(20 * directions * np.diff(starts)))
    chunks = runner.split(matrix.size, 3 * directions * starts[-1] / len(every))
    runner.map(
        "distances", _fill, [(lines, starts, offset, *c, matrix, runner.stop) for c in chunks]
    )
    with np.errstate(over="ignore"):
        matrix *= 4
        if any(np.isinf(diagram).any() for diagram in every):
            _add_infinite_bars(every, offset, matrix)
    return matrix
