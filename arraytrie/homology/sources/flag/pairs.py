"""The persistence of a flag filtration, by reducing coboundaries read from its graph."""

import functools
from collections.abc import Iterator

import numpy as np

from arraytrie.builders.flag.expansion import expand
from arraytrie.core.algorithms.graph import Graph, subgraph
from arraytrie.core.algorithms.union_find import ages_of, killing_edges
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.chains import Chains, merged, single_simplices
from arraytrie.homology.cells.pairs import cell_pairs
from arraytrie.homology.reduction.cohomology import Reduction, Shortcut, cochain_of, reduce
from arraytrie.homology.reduction.involuted import dying_cycles, lasting_cycles
from arraytrie.homology.reduction.pairs import Pairs
from arraytrie.homology.request import Request
from arraytrie.homology.sources.flag.coboundaries import (
    Implicit,
    implicit,
    vertex_bits,
    vertices_of,
)
from arraytrie.homology.sources.flag.edge_collapse import collapsed
from arraytrie.homology.sources.flag.ranked_graph import max_degree, ranked_graph
from arraytrie.homology.sources.flag.unpaired import REMEDY, unpaired_keys, with_apexes
from arraytrie.homology.sources.tree import TreeCells
from arraytrie.tree.columns import NONE

EDGE_BYTES = 60
_KEY_BITS = 62
# Collapsing an edge takes time in the neighbours of its ends. Dimension 2 repays about this many.
_MOST_NEIGHBOURS_TO_COLLAPSE = 250


def _within_enclosing_radius(graph: Graph) -> Graph:
    """Once a vertex is joined to all others the complex is a cone, and stays one."""
    count, upper = graph.vertex_count, graph.degrees()
    central = upper + np.bincount(graph.targets, minlength=count) == count - 1
    if count < 3 or not central.any():
        return graph
    farthest = np.full(count, -np.inf)
    farthest[upper > 0] = np.maximum.reduceat(graph.weights, graph.offsets[:-1][upper > 0])
    np.maximum.at(farthest, graph.targets, graph.weights)
    return subgraph(graph, graph.weights <= farthest[central].min())


_Dimension = tuple[Implicit, Array, Array]  # with its births and deaths


def _cycles(
    own: _Dimension, below: _Dimension | None, field: int, runner: Runner, wanted: Array
) -> Chains:
    source, births, deaths = own
    lasts = deaths[wanted] == NONE
    simplices = births[wanted[lasts]]
    lasting = (
        single_simplices(simplices)
        if below is None
        else lasting_cycles(*below, simplices, field, runner)
    )
    offsets, rows = merged(lasts, lasting, dying_cycles(*own, wanted[~lasts], field, runner))
    vertices = vertices_of(source.graph, rows[:, 0], source.others + 2)
    return Chains(offsets, np.column_stack((vertices, rows[:, 1])))


def _cocycle(source: Implicit, work: Reduction, pair: int) -> Array:
    keys, coefficients = cochain_of(work, pair)
    return np.column_stack((vertices_of(source.graph, keys, source.others + 2), coefficients))


def _implicit_pairs(
    graph: Graph, earliest: Array, last: int, field: int, runner: Runner
) -> Iterator[Pairs]:
    indexed, weights = ranked_graph(graph)
    bits, most = vertex_bits(graph.vertex_count), max_degree(indexed)
    vertices = functools.partial(vertices_of, indexed)

    def values(keys: Array, size: int) -> Array:
        return weights[keys >> bits * (size - 2)] if size > 1 else earliest[keys]

    births = np.arange(graph.vertex_count)
    deaths = killing_edges(ages_of(earliest), indexed.ends)
    yield Pairs(births, deaths, values, vertices)
    below = None
    for dimension in range(1, last + 1):
        source = implicit(indexed, dimension)
        births = unpaired_keys(source, runner)
        births = births[~np.isin(births, deaths)]
        # A cochain of this length costs about as much as the apexes.
        length = min(source.last_rank // 32, 2 * len(indexed.offsets))
        shortcut = Shortcut(length, functools.partial(with_apexes, source, runner.inner()))
        work = reduce(source, births, field, most, f"dimension {dimension}", runner, shortcut)
        deaths = work.deaths
        cocycle = functools.partial(_cocycle, source, work)
        own = source, work.births, deaths
        cycles, below = functools.partial(_cycles, own, below, field, runner), own
        yield Pairs(work.births, deaths, values, vertices, cocycle, cycles)


def _last_with_cliques(graph: Graph, last: int) -> int:
    return min(last, int(graph.degrees().max(initial=0)))


def keys_fit(graph: Graph, last: int) -> bool:
    """Whether the cofaces of dimension `last` can be named by one integer."""
    last = _last_with_cliques(graph, last)
    return len(graph.targets).bit_length() + last * vertex_bits(graph.vertex_count) <= _KEY_BITS


def _collapse_pays(graph: Graph, last: int) -> bool:
    if last != 2:
        return last > 2
    degrees = graph.degrees() + np.bincount(graph.targets, minlength=graph.vertex_count)
    return bool(degrees @ degrees <= _MOST_NEIGHBOURS_TO_COLLAPSE * degrees.sum())


def stored_cliques(graph: Graph, births: Array, request: Request) -> TreeCells:
    """A source for when keys would overflow. Node numbers cannot: too large a tree is refused."""
    columns = expand(graph, births, None, request.last + 2, REMEDY, request.runner)
    return TreeCells(columns, request.runner)


def reduced_pairs(graph: Graph, births: Array, request: Request, may_collapse: bool) -> list[Pairs]:
    """The pairs that are asked for; unless `may_collapse`, with the graph's own simplices."""
    graph, (last, field, _, runner) = _within_enclosing_radius(graph), request
    if may_collapse and (_collapse_pays(graph, last) or not keys_fit(graph, last)):
        graph = collapsed(graph, runner)
    if not keys_fit(graph, last):
        return cell_pairs(stored_cliques(graph, births, request), request)
    return list(_implicit_pairs(graph, births, _last_with_cliques(graph, last), field, runner))
