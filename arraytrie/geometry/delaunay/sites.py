"""Making points ready to be triangulated: their order, their scale and their affine hull."""

import math
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.union_find import NONE
from arraytrie.core.kernel.intrinsics import is_raised, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.delaunay.big_integers import DIGIT_BITS, NO_EXPONENT, odd_and_exponent
from arraytrie.geometry.delaunay.determinants import (
    ORIENTATION,
    Scratch,
    Sites,
    new_scratch,
    sign_of,
)
from arraytrie.geometry.search.hilbert import hilbert_order

# A determinant has a minor for each set of columns, and a triangulation grows faster still.
MOST_SPAN = 12
_USUAL_EXPONENTS, _ALL_EXPONENTS = 30, 1000
_MOST_UNSORTED = 255


class Prepared(NamedTuple):
    """The sites of one cloud or of several, `2**exponent` times smaller than the points."""

    sites: Sites
    exponent: int
    digits: int  # of a difference of coordinates, as a big integer
    bounds: Array  # where the sites of each cloud start, and where the last end
    first_cells: Array  # for each cloud, sites that span the others, and `NONE` if they span less

    @property
    def span(self) -> int:
        """The dimension of the affine hull."""
        return self.first_cells.shape[1] - 1

    def scratch(self) -> Scratch:
        """Room for one thread's determinants."""
        return new_scratch(self.sites, self.span + 1, self.digits)


@kernel
def _least_exponent(bits: Array) -> int:
    least = wide(NO_EXPONENT)
    for point in range(len(bits)):
        for column in range(bits.shape[1]):
            is_weight = column == bits.shape[1] - 1
            least = min(least, odd_and_exponent(bits[point, column])[1] >> is_weight)
    return least


@kernel
def _find_spans(sites: Sites, scratch: Scratch, bounds: Array, cells: Array, stop: Array) -> None:
    """For each cloud, choose sites and axes, one of each at a time, that keep some volume."""
    axes, most = sites.axes, cells.shape[1] - 1
    for cloud in range(len(cells)):
        span, scratch.chosen[0], cells[cloud, 0] = 0, bounds[cloud], bounds[cloud]
        for point in range(bounds[cloud] + 1, bounds[cloud + 1]):
            if span == most or is_raised(stop):
                break
            scratch.chosen[span + 1] = point
            for other in range(span, len(axes)):
                axes[span], axes[other] = axes[other], axes[span]
                if sign_of(sites, scratch, ORIENTATION, span + 1):
                    span += 1
                    cells[cloud, span] = point
                    break


def _exponent_of(values: Array) -> int:
    return math.frexp(max(values.max(), -values.min()))[1]


def _sites(points: Array, weights: Array | None, rows: Array) -> tuple[Sites, int, int]:
    """The points in the order of `rows`, with `Prepared.exponent` and `Prepared.digits`."""
    count, axes = points.shape
    table = np.zeros((count, max(axes, 3) + 1))
    table[:, :axes], highest = points.take(rows, axis=0), _exponent_of(points)
    if weights is not None:
        table[:, -1], highest = weights[rows], max(highest, (_exponent_of(weights) + 1) // 2)
    lowest = min(_least_exponent(table.view(np.int64)), highest)
    # A power of two that brings a typical point near 1 keeps to the quick formulas.
    exponent = math.frexp(np.median(np.abs(table[:: count // 32 + 1, :-1]).max(axis=1)))[1]
    reach = max(highest - exponent, exponent - lowest) * (1 if weights is None else 2)
    if abs(exponent) < _USUAL_EXPONENTS or reach > _ALL_EXPONENTS:
        exponent = 0
    else:
        table = np.ldexp(table, -exponent * (1 + (np.arange(table.shape[1]) == max(axes, 3))))
    quantum, digits = (
        math.ldexp(1.0, min(lowest - exponent, 0)),
        (highest - lowest) // DIGIT_BITS + 3,
    )
    sites = Sites(table, table.view(np.int64), rows.astype(np.int32), np.arange(axes), quantum)
    return sites, exponent, digits


def is_small(count: int, axes: int) -> bool:
    """Whether a cloud is triangulated sooner than it is sorted, and can be `prepared_together`."""
    return 1 < axes <= 3 and axes < count <= _MOST_UNSORTED


def prepared_together(points: Array, weights: Array | None, bounds: Array) -> Prepared:
    """Prepare small clouds that are laid end to end. Each will get a triangulation of its own."""
    axes, stop = points.shape[1], np.zeros(1, np.int64)
    sites, exponent, digits = _sites(points, weights, np.arange(len(points)))
    cells = np.full((len(bounds) - 1, axes + 1), NONE)
    _find_spans(sites, new_scratch(sites, axes + 1, digits), bounds, cells, stop)
    sites.axes.sort()
    return Prepared(sites, exponent, digits, bounds, cells)


def prepared(points: Array, weights: Array | None, runner: Runner) -> Prepared:
    """Prepare at least one point, in an order that keeps near ones together."""
    count, axes = points.shape
    require_memory(count * (24 * axes + 80), "sorting the points", "use fewer")
    rows = np.arange(count) if is_small(count, axes) else hilbert_order(points, runner)
    sites, exponent, digits = _sites(points, weights, rows)
    most = min(axes, count - 1, MOST_SPAN + 1)
    bounds, cell = np.array((0, count)), np.full((1, most + 1), NONE)
    work = sites, new_scratch(sites, most + 1, digits), bounds, cell, runner.stop
    runner.inner().map("", _find_spans, [work], open_ended=count * axes << most > 10**6)
    span = most - cell[0].tolist().count(NONE)
    if span > MOST_SPAN:
        raise ValueError(
            f"points span more than {MOST_SPAN} dimensions, which is too many to triangulate; use "
            "a Rips or witness complex, or project them"
        )
    if span < axes:
        sites.points[:, :axes] = sites.points[:, sites.axes]
    sites.axes.sort()
    return Prepared(sites, exponent, digits, bounds, cell[:, : span + 1])
