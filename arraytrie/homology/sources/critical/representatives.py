"""The simplices, cocycles and cycles of the bars that `flow` finds."""

import collections

import numpy as np

from arraytrie.builders.flag.graphs import graph_of
from arraytrie.compact.simplices import Simplices, taken
from arraytrie.compact.skeleton import skeleton
from arraytrie.core.algorithms.graph import Graph, both_ways, offsets_of, renumbered
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import lasting_in_order
from arraytrie.homology.algebra.annotations import BIRTH, COCYCLE_ROWS, DEATH
from arraytrie.homology.algebra.chains import Chains, added, simplified, single_simplices
from arraytrie.homology.algebra.replacements import dying_sums
from arraytrie.homology.algebra.solving import cancelling
from arraytrie.homology.cycles.choice import Cycles, chosen_bars
from arraytrie.homology.cycles.shortening import shortened
from arraytrie.homology.cycles.skeleton import Holders, skeleton_of
from arraytrie.homology.reduction.pairs import Pairs, listed_pairs
from arraytrie.homology.request import Request
from arraytrie.homology.sources.critical.flow import Classes, each_dimension
from arraytrie.homology.sources.critical.owners import Ordered
from arraytrie.homology.sources.critical.transport import lifted, spread
from arraytrie.tree.columns import NONE


def _cocycles(classes: Classes, bars: Array, runner: Runner) -> Chains:
    """For some bars that have a length, cocycles of the complex just before they die."""
    terms, values = (
        classes.store.cocycles[: classes.store.state[COCYCLE_ROWS]],
        classes.given.values,
    )
    terms = terms[np.argsort(terms[:, 0], kind="stable")]
    offsets = offsets_of(np.bincount(terms[:, 0], minlength=len(classes.bars)))
    rows = np.column_stack((classes.cells(terms[:, 1], classes.size), terms[:, 2]))
    before_death = np.searchsorted(values, classes.bars[bars, 1])
    limits = np.where(classes.notes[bars, DEATH] == NONE, len(values), before_death)
    return spread(classes, Chains(offsets, rows).taken(bars), limits, runner)


def _pairs(classes: Classes, labels: Array, request: Request) -> Pairs:
    bars, size = lasting_in_order(classes.bars), classes.size
    births, dying = (
        classes.cells(classes.places(bars, BIRTH), size),
        classes.notes[bars, DEATH] >= 0,
    )
    deaths = np.full((len(bars), size + 1), NONE, np.int32)
    deaths[dying] = classes.cells(classes.places(bars[dying], DEATH), size + 1)
    cocycle = None
    if request.cocycles and size > 1:
        cocycle = _cocycles(classes, bars, request.runner).renamed(labels).each().__getitem__
    return listed_pairs(classes.bars[bars], births, deaths, labels, cocycle)


def critical_pairs(simplices: Simplices, request: Request) -> list[Pairs]:
    """The pairs of the filtration that some simplices generate."""
    labels = renumbered(simplices.vertices)[0]
    return [_pairs(classes, labels, request) for classes in each_dimension(simplices, request)]


def _birth_cells(classes: Classes, bars: Array) -> Chains:
    """`dying_sums`, with each bar's cell in its place."""
    sums = dying_sums(classes.store, classes.notes, bars)
    cells = classes.cells(classes.places(sums.rows[:, 0], BIRTH), classes.size)
    return sums._replace(rows=np.column_stack((cells, sums.rows[:, 1])))


def _closed(below: Classes, chains: Chains, before: int, runner: Runner) -> Chains:
    """Make cycles of chains of cells, with the cells before a place that end the bars below."""
    places = np.sort(below.places(np.flatnonzero(below.notes[:, DEATH] != NONE), DEATH))
    killers = below.cells(places[places < before], below.size + 1)
    boundaries = (lifted(below, some, runner)[1] for some in (single_simplices(killers), chains))
    offsets, rows = cancelling(next(boundaries), next(boundaries), below.store.field, runner)
    chains = added(chains, Chains(offsets, np.column_stack((killers[rows[:, 0]], rows[:, 1]))))
    return added(chains, lifted(below, chains, runner)[0])


def _shortened(given: Ordered, loops: Chains, bars: Array, field: int, runner: Runner) -> Chains:
    early = taken(Simplices(*given[:3]), given.values <= bars[:, 0].max())
    (edges, _, labels), count = graph_of(skeleton(early, 2, runner)), len(given.starts) - 1
    assert labels is not None
    degrees = np.zeros(count, np.int64)
    degrees[labels] = edges.degrees()
    graph = Graph(offsets_of(degrees), labels[edges.targets], edges.weights)
    holders = Holders(given.starts, given.holders, given.values)
    whole = skeleton_of(
        count, False, adjacency=both_ways(graph), values=graph.weights, holders=holders
    )
    return simplified(shortened(whole, loops, bars, field, runner), field)


def critical_cycles(simplices: Simplices, request: Request, longest: int | None) -> Cycles:
    """The bars of dimension `request.last`, and their cycles."""
    *below, classes = collections.deque(each_dimension(simplices, request), 2)
    wanted = chosen_bars(classes.bars, longest)
    if len(wanted) == 0:
        return np.empty((0, 2)), []
    bars, cycles = classes.bars[wanted], _birth_cells(classes, wanted)
    if below:
        cycles = _closed(below[0], cycles, classes.places(wanted, BIRTH).max(), request.runner)
    if request.last == 1:
        cycles = _shortened(classes.given, cycles, bars, request.field, request.runner)
    return bars, cycles.renamed(renumbered(simplices.vertices)[0]).each()
