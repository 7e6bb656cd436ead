"""The cycles of a Rips or flag filtration, from whichever engine finds its diagram."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from arraytrie.core.algorithms.graph import Graph, both_ways
from arraytrie.core.kernel.jit import Array
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.geometry.search.nearest_neighbours import indexed_cloud
from arraytrie.homology.algebra.chains import Chains, simplified
from arraytrie.homology.cycles.choice import Cycles, chosen_bars
from arraytrie.homology.cycles.forest import closed_through, component_cycles
from arraytrie.homology.cycles.of_cells import cell_cycles
from arraytrie.homology.cycles.shortening import shortened
from arraytrie.homology.cycles.skeleton import Skeleton, skeleton_of
from arraytrie.homology.reduction.components import Forest, ordered_forest
from arraytrie.homology.reduction.pairs import Pairs, unsorted_bars
from arraytrie.homology.request import Request
from arraytrie.homology.sources.flag.pairs import (
    EDGE_BYTES,
    keys_fit,
    reduced_pairs,
    stored_cliques,
)
from arraytrie.homology.vietoris import engines
from arraytrie.tree.columns import NONE


def _forest(components: Pairs) -> Forest:
    edges = components.deaths[components.deaths != NONE]
    return ordered_forest(components.vertices(edges, 2), components.values(edges, 2))


def _cycles(
    found: list[Pairs],
    births: Array,
    request: Request,
    longest: int | None,
    shorten: Callable[[Chains, Array], Chains],
    limits: Array | None = None,
) -> Cycles:
    """`shorten` takes loops and their bars, or their rows of `limits` if it measures otherwise."""
    dimension, field = request.last, request.field
    if dimension == 0:
        bars, chains = component_cycles(_forest(found[0]), births, field)
        return bars[wanted := chosen_bars(bars, longest)], chains.taken(wanted).each()
    bars = unsorted_bars(found[-1], dimension) if len(found) > dimension else np.empty((0, 2))
    if len(wanted := chosen_bars(bars, longest)) == 0:
        return np.empty((0, 2)), []
    assert found[-1].cycles is not None
    chains = found[-1].cycles(wanted)
    if dimension == 1:
        if found[0].vertices is not None:  # otherwise they are closed already
            loops = found[-1].loops() if found[-1].loops else None
            chains = closed_through(_forest(found[0]), len(births), chains, field, loops, wanted)
        chains = simplified(shorten(chains, (bars if limits is None else limits)[wanted]), field)
    return bars[wanted], chains.each()


def _skeleton(graph: Graph, has_lengths: bool) -> Skeleton:
    edges = {"adjacency": both_ways(graph), "values": graph.weights}
    return skeleton_of(graph.vertex_count, has_lengths, **edges)


def graph_cycles(graph: Graph, births: Array, request: Request, longest: int | None) -> Cycles:
    """The bars of dimension `request.last` of a graph's cliques, and their cycles."""
    if request.last < 2:
        found = engines.graph_pairs(graph, births, request, False)
    elif keys_fit(graph, request.last):  # the sweep of dimension 2 keeps no trace of its cycles
        found = reduced_pairs(graph, births, request, False)
    else:
        return cell_cycles(stored_cliques(graph, births, request), request, longest)

    def shorten(loops: Chains, bars: Array) -> Chains:
        return shortened(_skeleton(graph, False), loops, bars, request.field, request.runner)

    return _cycles(found, births, request, longest, shorten)


def _shortened(near: Neighbourhood, request: Request, loops: Chains, bars: Array) -> Chains:
    given, limits = near.distances, bars.clip(max=math.nextafter(near.radius, math.inf))
    field, runner = request.field, request.runner
    if engines.is_cloud(near):
        assert given.points is not None
        assert given.scale is not None
        cloud = indexed_cloud(given.points * given.scale, runner)
        positions = np.empty(given.count, np.int64)
        positions[cloud.tree.order] = np.arange(given.count)
        with np.errstate(over="ignore"):
            limits = limits * given.scale
        skeleton = skeleton_of(given.count, True, cloud=cloud)
        short = shortened(skeleton, loops.renamed(positions), limits, field, runner)
        return short.renamed(cloud.tree.order)
    if engines.has_matrix(near):
        skeleton = skeleton_of(given.count, near.late is None, matrix=near.matrix(runner))
    else:
        skeleton = _skeleton(near.graph(runner, EDGE_BYTES), near.late is None)
    return shortened(skeleton, loops, limits, field, runner)


def _cycles_of_chords(
    chords: Neighbourhood, radius: float, request: Request, longest: int | None
) -> Cycles:
    """Bars are chosen by their cosine distances, and loops are shortened among the chords."""
    components, *loops = engines.rips_pairs(chords, request, "cycles")
    lengths = unsorted_bars(loops[0], 1) if loops else np.empty((0, 2))
    found = [components, *(engines.in_cosines(pairs, radius) for pairs in loops)]
    shorten = partial(_shortened, chords, request)
    return _cycles(found, chords.births(), request, longest, shorten, lengths)


def rips_cycles_of(near: Neighbourhood, request: Request, longest: int | None) -> Cycles:
    """`graph_cycles` for a Rips filtration, whose edges need not be listed."""
    if request.last == 1 and (chords := near.as_chords()) is not None:
        return _cycles_of_chords(chords, near.radius, request, longest)
    if request.last > 1:
        return graph_cycles(near.graph(request.runner, EDGE_BYTES), near.births(), request, longest)
    found = engines.rips_pairs(near, request, "cycles" if request.last else "pairs")
    return _cycles(found, near.births(), request, longest, partial(_shortened, near, request))
