"""Running the sweep on bit sets, over the edges of a matrix or of a graph."""

import sys
from collections.abc import Iterable

import numpy as np

from arraytrie.core.algorithms.graph import Graph
from arraytrie.core.algorithms.value_sort import sorted_by_value
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.progress import Progress
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.annotations import (
    BARS,
    BIRTH,
    CLASS,
    COCYCLE_ROWS,
    DEATH,
    FULL,
    NODES,
    REMEDY,
    REPLACED_BY,
    Annotations,
    grown,
    living,
    new_annotations,
    save_cocycles,
)
from arraytrie.homology.algebra.chains import Chains
from arraytrie.homology.algebra.replacements import dying_sums
from arraytrie.homology.reduction.components import Forest
from arraytrie.homology.reduction.pairs import Births, Pairs, listed_pairs
from arraytrie.homology.request import Request
from arraytrie.homology.vietoris.sweep import shells
from arraytrie.homology.vietoris.sweep.handover import Handover
from arraytrie.homology.vietoris.sweep.loops import (
    MERGES,
    VERTEX_BITS,
    VERTEX_MASK,
    new_loops,
    sweep_loops,
    table_is_full,
    with_larger_table,
)
from arraytrie.homology.vietoris.sweep.voids import (
    new_voids,
    rows_are_full,
    sweep_voids,
    with_more_rows,
)
from arraytrie.tree.columns import NONE

_EDGES_BETWEEN_REPORTS, _QUICK_EDGES = 2**18, 2**12


def _vertices(codes: Array, size: int) -> Array:
    return (codes[:, None] >> VERTEX_BITS * np.arange(size)[::-1] & VERTEX_MASK).astype(np.int32)


@kernel
def _write_spent(store: Annotations, spent: Array, by_class: Array) -> None:
    """Raise each death to when the older classes that replaced its own are all boundaries."""
    for bar in range(len(spent)):
        row = store.simplices[bar]
        for term in range(row[REPLACED_BY], row[REPLACED_BY + 1]):
            spent[bar] = max(spent[bar], by_class[store.terms[term, 0]])
        by_class[row[CLASS]] = spent[bar]


def pairs_of(store: Annotations, dimension: int, labels: Array | None = None) -> Pairs:
    """The bars in a store, with the vertices renamed to `labels`."""
    while len(store.log):  # the cocycles of the classes that never die
        save_cocycles(store, NONE)
        if not store.state[FULL]:
            break
        store = grown(store)
    simplices, bars = store.simplices[: store.state[BARS]], store.bars[: store.state[BARS]]
    terms = store.cocycles[: store.state[COCYCLE_ROWS]]
    terms = terms[np.argsort(terms[:, 0], kind="stable")]
    starts = np.searchsorted(terms[:, 0], np.arange(len(bars) + 1 if len(store.log) else 0))

    def cocycle(bar: int) -> Array:
        own = terms[starts[bar] : starts[bar + 1]]
        return np.column_stack((_vertices(own[:, 1], dimension + 1), own[:, 2]))

    births = simplices[:, BIRTH : BIRTH + dimension + 1]
    pairs = listed_pairs(bars, births, simplices[:, DEATH : DEATH + dimension + 2], labels, cocycle)

    def cycles(wanted: Array) -> Chains:
        """The forest's edges have no annotation, so closing a birth edge through them gives its
        class alone. What dies is that class, less the sum that replaced it."""
        offsets, sums = dying_sums(store, simplices, wanted)
        chains = Chains(offsets, np.column_stack((births[sums[:, 0]], sums[:, 1])))
        return chains if labels is None else chains.renamed(labels)

    def loops() -> Births:
        _write_spent(store, spent := bars[:, 1].copy(), np.empty(store.state[NODES]))
        return Births(births if labels is None else labels[births], bars[:, 1].copy(), spent)

    return pairs._replace(cycles=cycles, loops=loops) if dimension == 1 else pairs


class _Sweep:
    """The state of both dimensions, which grows as the kernels need."""

    def __init__(
        self, vertices: int, last_birth: float, request: Request, handover: Handover | None = None
    ) -> None:
        self._handover = handover
        self._last_birth, self._serial = last_birth, request.runner.inner(serial=True)
        self._loops = new_loops(vertices, self._serial.stop)
        self._voids = new_voids(vertices, self._serial.stop) if request.last > 1 else None
        self._stores = [
            new_annotations(request.field, vertices, request.cocycles) for _ in range(request.last)
        ]

    def _add_loops(self, values: Array, codes: Array) -> bool:
        done = 0
        while not self._serial.stop[0]:
            done = sweep_loops(self._loops, self._stores[0], values, codes, done, self._last_birth)
            if self._stores[0].state[FULL]:
                self._stores[0] = grown(self._stores[0])
            elif table_is_full(self._loops):
                self._loops = with_larger_table(self._loops)
            else:
                break
        return done == len(values)

    def _add(self, values: Array, codes: Array) -> bool:
        going, done = self._add_loops(values, codes), 0
        while self._voids is not None and done < len(values) and not self._serial.stop[0]:
            if self._stores[1].state[FULL]:
                self._stores[1] = grown(self._stores[1])
            elif rows_are_full(self._voids):
                self._voids = with_more_rows(self._voids)
            done = sweep_voids(self._voids, self._stores[1], self._stores[0], values, codes, done)
        if self._handover is not None and going:
            self._handover.after(values, self._stores[0])
        return going and (living(self._stores[0]) > 0 or values[-1] <= self._last_birth)

    def add(self, values: Array, codes: Array) -> bool:
        """Take the next edges, and return whether anything more can happen."""
        long = len(values) > _QUICK_EDGES
        return self._serial.map("", self._add, [(values, codes)], open_ended=long)[0]

    def results(self, limit: float, runner: Runner) -> tuple[Forest, list[Pairs]]:
        merges = int(self._loops.counts[MERGES])
        ends = _vertices(self._loops.merge_codes[:merges], 2)
        if self._handover is not None:
            self._stores[0] = self._handover.finished(self._stores[0], ends, limit, runner)
        higher = [pairs_of(store, dimension) for dimension, store in enumerate(self._stores, 1)]
        return Forest(ends, self._loops.merge_values[:merges]), higher


def _run(sweep: _Sweep, edges: Iterable[tuple[Array, Array, float]], runner: Runner) -> None:
    with Progress("sweeping the edges", 1000, runner.progress) as bar:
        past = 0.0
        for values, codes, share in edges:
            for start in range(0, len(values), _EDGES_BETWEEN_REPORTS):
                part = slice(start, start + _EDGES_BETWEEN_REPORTS)
                bar.show(int(1000 * (past + (share - past) * start / len(values))))
                if not sweep.add(values[part], codes[part]):
                    return
            past = share


def sweep_matrix(
    matrix: Array,
    limit: float,
    request: Request,
    last_birth: float | None = None,
    *,
    may_search: bool = False,
) -> tuple[Forest, list[Pairs]]:
    """Dimensions 1 and at most 2, for the entries up to `limit` of a symmetric matrix.

    It `may_search` for long bars if no entry is negative, and it is left to find the last birth.
    """
    limit, runner = min(limit, sys.float_info.max), request.runner
    if request.last > 1:
        last_birth, limit = np.inf, shells.enclosing_radius(matrix, len(matrix), limit)
    elif last_birth is None:
        last_birth = shells.last_birth(matrix, limit, runner)
    can_search = may_search and request.last == 1 and not request.cocycles
    sweep = _Sweep(len(matrix), last_birth, request, Handover(matrix) if can_search else None)
    _run(sweep, shells.shells(matrix, limit, last_birth, runner), runner)
    return sweep.results(limit, runner)


def sweep_graph(graph: Graph, request: Request) -> tuple[Forest, list[Pairs]]:
    """`sweep_matrix` for the edges of a graph."""
    require_memory(40 * len(graph.targets), "sorting the edges", REMEDY)
    codes = graph.sources().astype(np.int64) << VERTEX_BITS | graph.targets
    edges = [(*sorted_by_value(graph.weights.astype(np.float64), codes), 1.0)]
    _run(sweep := _Sweep(graph.vertex_count, np.inf, request), edges, request.runner)
    return sweep.results(np.inf, request.runner)
