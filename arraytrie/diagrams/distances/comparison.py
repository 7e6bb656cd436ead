"""Distances between whole diagrams: their infinite bars, the choice of scale, and many pairs."""

import math
from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.distances.bar_index import (
    COPIES,
    DIAGONAL,
    BarIndex,
    BarIndexes,
    build_index,
    greatest_height,
    index_at,
    joined,
)
from arraytrie.diagrams.distances.bottleneck import (
    Covering,
    bottleneck,
    merge_coverings,
    new_covering,
)
from arraytrie.diagrams.distances.line import Alignment, aligned_cost, new_alignment, share_a_line
from arraytrie.diagrams.distances.network import GREATEST_COST, PARENT, Network, new_network
from arraytrie.diagrams.distances.norms import norm, power, raised
from arraytrie.diagrams.distances.wasserstein import MoveCost, least_cost

# Coordinates beyond this are shrunk, so that their differences and the norms of those are finite.
_HUGE, _SHRINK = 2.0**1020, 2.0**-4
# Costs are rounded in proportion to the greatest. A total below this share of it needs a new scale.
_LEAST_SHARE = 1e-4
_BYTES_PER_BAR, _WORK_BYTES_PER_BAR = 200, 700
_COST_PER_BAR = 300
# Fewer bars than this are soon done with, and not worth a thread that waits for Ctrl-C.
_FEW_BARS = 1000


class Measure(NamedTuple):
    """Which distance is wanted. An infinite order is the bottleneck distance."""

    order: float
    ground: float
    error: float


class Parts(NamedTuple):
    """One diagram, taken apart."""

    every: BarIndex  # a point for each finite bar that has a length
    every_rows: Array  # the row of each point
    distinct: BarIndex  # a point for each group of equal bars
    distinct_rows: Array  # the rows of each point in turn
    kinds: bytes  # how many infinite bars there are of each kind
    ends: Array  # their finite ends, or 0, by kind and then by value
    infinite_rows: Array


class Collection(NamedTuple):
    """The `Parts` of many diagrams."""

    every: BarIndexes
    distinct: BarIndexes
    kinds: Array  # equal for diagrams whose infinite bars can be matched
    ends: Array
    end_starts: Array


class Workspace(NamedTuple):
    """What one thread needs. It is left with the matching of its last pair."""

    covering: Covering
    network: Network
    peaks: Array
    alignment: Alignment


def finite_rows(diagram: Array) -> Array:
    """The rows of the bars that have a finite length other than 0."""
    births, deaths = diagram.T
    return np.flatnonzero(np.isfinite(births) & np.isfinite(deaths) & (births != deaths))


def infinite_bars(diagram: Array) -> tuple[bytes, Array, Array]:
    """The last three fields of `Parts`."""
    infinite = np.isinf(diagram)
    rows = np.flatnonzero((diagram[:, 0] != diagram[:, 1]) & (infinite[:, 0] | infinite[:, 1]))
    kinds = (np.sign(diagram[rows]).astype(int) * infinite[rows] + 1) @ (3, 1)
    ends = np.where(infinite[rows], 0, diagram[rows]).sum(axis=1)
    by_kind = np.lexsort((ends, kinds))
    return np.bincount(kinds, minlength=9).tobytes(), ends[by_kind], rows[by_kind]


def _parts(diagram: Array, measure: Measure, runner: Runner) -> Parts:
    rows = finite_rows(diagram)
    if measure.order < math.inf:
        rows = rows[np.lexsort(diagram[rows].T)]
    bars = diagram[rows]
    every, order = build_index(bars, np.ones(len(bars)), measure.ground, runner)
    distinct, every_rows = every, rows[order]
    distinct_rows = every_rows
    if measure.order < math.inf and not (differs := (bars[1:] != bars[:-1]).any(axis=1)).all():
        starts = np.flatnonzero(np.append(True, differs))
        copies = np.diff(starts, append=len(bars))
        distinct, order = build_index(bars[starts], copies, measure.ground, runner)
        distinct_rows = rows[np.argsort(np.repeat(np.argsort(order), copies), kind="stable")]
    return Parts(every, every_rows, distinct, distinct_rows, *infinite_bars(diagram))


def _collect(
    diagrams: list[Array], measure: Measure, runner: Runner
) -> tuple[list[Parts], Collection, float]:
    """Take diagrams apart. Distances between the parts are to be divided by the last result."""
    sizes = list(map(len, diagrams))
    threads = min(runner.threads, len(diagrams) ** 2 // 4 + 1)
    needed = _BYTES_PER_BAR * sum(sizes) + _WORK_BYTES_PER_BAR * threads * max(sizes)
    require_memory(needed, "comparing these diagrams", "leave out their shortest bars")
    sizes_of_ends = np.abs(np.concatenate(diagrams))
    factor = _SHRINK if ((sizes_of_ends > _HUGE) & (sizes_of_ends < np.inf)).any() else 1.0
    parts = [_parts(diagram * factor, measure, runner.inner()) for diagram in diagrams]
    every = joined([part.every for part in parts])
    repeats = any(part.distinct is not part.every for part in parts)
    numbers: dict[bytes, int] = {}
    collection = Collection(
        every,
        joined([part.distinct for part in parts]) if repeats else every,
        np.array([numbers.setdefault(part.kinds, len(numbers)) for part in parts]),
        np.concatenate([part.ends for part in parts]),
        np.cumsum([0, *(len(part.ends) for part in parts)]),
    )
    return parts, collection, factor


def _new_workspace(parts: list[Parts], measure: Measure) -> Workspace:
    size = max(len(part.every.points) for part in parts)
    summed = size if measure.order < math.inf else 0
    network, alignment = new_network(2 * summed), new_alignment(summed)
    return Workspace(new_covering(size), network, np.empty((2, summed + 2)), alignment)


@inline
def _between_finite_bars(
    work: Workspace, collection: Collection, a: int, b: int, measure: Measure, stop: Array
) -> float:
    """Lengths are taken over a scale that keeps their powers in range, and their sum precise.

    The greatest height will do if the distance is known not to be far below it. Otherwise the
    bottleneck distance is taken: the least sum is then from 1 to the number of bars, and dearer
    moves, which cannot be in it, may be capped.
    """
    first, second = index_at(collection.every, a), index_at(collection.every, b)
    scale = max(greatest_height(first), greatest_height(second))
    gap, cap = abs(greatest_height(first) - greatest_height(second)), 2.0
    if measure.order == np.inf or gap == 0 or raised(gap / scale, measure.order) < _LEAST_SHARE:
        scale = bottleneck(work.covering, first, second, measure.ground, stop)
        if measure.order == np.inf or scale == 0:
            return scale
        cap += len(first.points) + len(second.points)
    move_cost = MoveCost(measure.order, measure.ground, scale, GREATEST_COST / cap)
    total = np.inf
    if share_a_line(first, second):
        total = aligned_cost(work.alignment, first, second, move_cost, work.covering.partners, stop)
    if total == np.inf:
        first, second = index_at(collection.distinct, a), index_at(collection.distinct, b)
        total = least_cost(work.network, work.peaks, first, second, move_cost, measure.error, stop)
    return scale * (total if measure.order == 1 else power(total, 1 / measure.order))


@kernel
def _fill(
    collection: Collection,
    measure: Measure,
    matrix: Array,
    offset: int,
    start: int,
    end: int,
    work: Workspace,
    stop: Array,
) -> None:
    """Fill a range of a matrix's cells; column j is diagram ``offset + j``. 0 means symmetric."""
    ends, starts = collection.ends, collection.end_starts
    for cell in range(start, end):
        a, b = cell // matrix.shape[1], offset + cell % matrix.shape[1]
        if b <= a or is_raised(stop):
            continue
        distance = np.inf
        if collection.kinds[a] == collection.kinds[b]:
            distance = _between_finite_bars(work, collection, a, b, measure, stop)
            for bar in range(starts[a + 1] - starts[a]):
                length = abs(ends[starts[a] + bar] - ends[starts[b] + bar])
                distance = norm(distance, length, measure.order)
        matrix[a, b - offset] = distance
        if offset == 0:
            matrix[b, a] = distance


def new_matrix(diagrams: list[Array], others: list[Array] | None) -> tuple[Array, int]:
    """Zeros for the distances, and the place of the first column among all the diagrams."""
    shape = len(diagrams), len(diagrams if others is None else others)
    require_memory(8 * math.prod(shape), "the matrix of distances", "compare fewer diagrams")
    return np.zeros(shape), 0 if others is None else len(diagrams)


def distance_matrix(
    diagrams: list[Array], others: list[Array] | None, measure: Measure, runner: Runner
) -> Array:
    """The distances from each diagram to each of the `others`, or to each other."""
    matrix, offset = new_matrix(diagrams, others)
    if matrix.size == 0:
        return matrix
    parts, collection, factor = _collect(diagrams + (others or []), measure, runner)

    def fill(start: int, end: int, work: Workspace) -> None:
        _fill(collection, measure, matrix, offset, start, end, work, runner.stop)

    bars = len(collection.every.points)
    chunks = runner.split(matrix.size, _COST_PER_BAR * (1 + 2 * bars / len(parts)))
    runner.map(
        "distances",
        fill,
        chunks,
        lambda: _new_workspace(parts, measure),
        open_ended=bars > _FEW_BARS,
    )
    with np.errstate(over="ignore"):
        return np.divide(matrix, factor, out=matrix)


def _covered_pairs(covering: Covering, first: Parts, second: Parts) -> tuple[Array, Array]:
    ahead = covering.partners[0, : len(first.every_rows)]
    behind = covering.partners[1, : len(second.every_rows)]
    owners, matched = np.full(len(behind), DIAGONAL), np.flatnonzero(ahead != DIAGONAL)
    owners[ahead[matched]] = matched
    merge_coverings(ahead, behind, owners)
    matched = np.flatnonzero(ahead != DIAGONAL)
    return first.every_rows[matched], second.every_rows[ahead[matched]]


def _copies_of(points: Array, parts: Parts) -> Array:
    """A different row for each mention of a distinct point."""
    copies, order = parts.distinct.points[:, COPIES].astype(int), np.argsort(points, kind="stable")
    rows, ordered = np.empty_like(points), points[order]
    earlier = np.arange(len(points)) - np.searchsorted(ordered, ordered)
    rows[order] = parts.distinct_rows[(np.cumsum(copies) - copies)[ordered] + earlier]
    return rows


def _flowing_pairs(network: Network, first: Parts, second: Parts) -> tuple[Array, Array]:
    rows = len(first.distinct.points)
    root = rows + len(second.distinct.points)
    nodes = np.flatnonzero(network.links[:root, PARENT] != root)
    nodes = np.repeat(nodes, network.flows[nodes].astype(int))
    ends = np.sort((nodes, network.links[nodes, PARENT]), axis=0)
    return _copies_of(ends[0], first), _copies_of(ends[1] - rows, second)


def _matching(work: Workspace, parts: list[Parts], sizes: list[int]) -> Array:
    """Rows for the bars of the first diagram in order, and then for the rest of the second."""
    (first, second), partners = parts, np.full(sizes[0], DIAGONAL)
    if first.kinds == second.kinds:
        partners[first.infinite_rows] = second.infinite_rows
        if work.network.links[0, PARENT] == DIAGONAL:
            own, far = _covered_pairs(work.covering, first, second)
        else:
            own, far = _flowing_pairs(work.network, first, second)
        partners[own] = far
    rest = np.setdiff1d(np.arange(sizes[1]), partners)
    own = np.append(np.arange(sizes[0]), np.full(len(rest), DIAGONAL))
    return np.column_stack((own, np.append(partners, rest)))


def distance_and_matching(
    a: Array, b: Array, measure: Measure, wants_matching: bool, runner: Runner
) -> tuple[float, Array | None]:
    """The distance between two diagrams, and on request a matching that attains it."""
    matrix = np.zeros((1, 1))
    parts, collection, factor = _collect([a, b], measure, runner)
    work = _new_workspace(parts, measure)
    work.network.links[0, PARENT] = DIAGONAL  # it stays so unless a flow is needed
    task = collection, measure, matrix, 1, 0, 1, work, runner.stop
    runner.map("matching", _fill, [task], open_ended=len(a) + len(b) > _FEW_BARS)
    matching = _matching(work, parts, [len(a), len(b)]) if wants_matching else None
    return matrix.item() / factor, matching
