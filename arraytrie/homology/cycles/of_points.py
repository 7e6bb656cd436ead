"""The cycles of a Rips filtration, from whichever engine finds its diagram."""

import math

import numpy as np

from arraytrie.builders.flag.expansion import expand
from arraytrie.core.algorithms.graph import both_ways
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.geometry.search.nearest_neighbours import indexed_cloud
from arraytrie.homology.algebra.chains import Chains, simplified
from arraytrie.homology.cycles.choice import Cycles, chosen_bars
from arraytrie.homology.cycles.forest import closed_through, component_cycles
from arraytrie.homology.cycles.of_trees import tree_cycles
from arraytrie.homology.cycles.shortening import shortened, skeleton_of
from arraytrie.homology.reduction.components import Forest, ordered_forest
from arraytrie.homology.reduction.pairs import Pairs, unsorted_bars
from arraytrie.homology.sources.flag.pairs import EDGE_BYTES, keys_fit, reduced_pairs
from arraytrie.homology.sources.flag.unpaired import REMEDY
from arraytrie.homology.vietoris import engines
from arraytrie.homology.vietoris.sweep.dense import Request
from arraytrie.tree.columns import NONE


def _forest(components: Pairs) -> Forest:
    edges = components.deaths[components.deaths != NONE]
    return ordered_forest(components.vertices(edges, 2), components.values(edges, 2))


def _shortened(
    near: Neighbourhood, loops: Chains, bars: Array, field: int, runner: Runner
) -> Chains:
    given, limits = near.distances, bars.clip(max=math.nextafter(near.radius, math.inf))
    if engines.is_cloud(near):
        assert given.points is not None
        assert given.scale is not None
        cloud = indexed_cloud(given.points * given.scale, runner)
        positions = np.empty(given.count, np.int64)
        positions[cloud.tree.order] = np.arange(given.count)
        with np.errstate(over="ignore"):
            limits = limits * given.scale
        skeleton = skeleton_of(given.count, cloud=cloud)
        return shortened(skeleton, loops.renamed(positions), limits, field, runner).renamed(
            cloud.tree.order
        )
    if engines.has_matrix(near):
        skeleton = skeleton_of(given.count, matrix=near.matrix(runner))
    else:
        graph = near.graph(runner, EDGE_BYTES)
        skeleton = skeleton_of(given.count, adjacency=both_ways(graph), values=graph.weights)
    return shortened(skeleton, loops, limits, field, runner)


def _loops(near: Neighbourhood, request: Request, longest: int | None) -> Cycles:
    field, runner = request.field, request.runner
    components, *higher = engines.rips_pairs(near, request, "cycles")
    bars = unsorted_bars(higher[0], 1) if higher else np.empty((0, 2))
    if len(wanted := chosen_bars(bars, longest)) == 0:
        return np.empty((0, 2)), []
    assert higher[0].cycles is not None
    loops = higher[0].cycles(wanted)
    if components.vertices is not None:  # otherwise they are closed already
        loops = closed_through(_forest(components), near.distances.count, loops, field)
    return bars[wanted], simplified(
        _shortened(near, loops, bars[wanted], field, runner), field
    ).each()


def rips_cycles_of(near: Neighbourhood, request: Request, longest: int | None) -> Cycles:
    """The bars of dimension `request.last`, and their cycles."""
    dimension, field, _, runner = request
    if dimension == 1:
        return _loops(near, request, longest)
    if dimension == 0:
        forest = _forest(engines.rips_pairs(near, request)[0])
        bars, chains = component_cycles(forest, near.births(), field)
        return bars[wanted := chosen_bars(bars, longest)], chains.taken(wanted).each()
    # The sweep of dimension 2 keeps nothing from which a cycle could be read.
    graph = near.graph(runner, EDGE_BYTES)
    if not keys_fit(graph, min(dimension, int(graph.degrees().max(initial=0)))):
        columns = expand(graph, near.births(), None, dimension + 2, REMEDY, runner)
        return tree_cycles(columns, dimension, field, longest, runner)
    found = reduced_pairs(graph, near.births(), dimension, field, False, runner)
    if len(found) <= dimension:
        return np.empty((0, 2)), []
    bars, cycles = unsorted_bars(found[-1], dimension), found[-1].cycles
    assert cycles is not None
    return bars[wanted := chosen_bars(bars, longest)], cycles(wanted).each()
