"""The network simplex method, for moving the points of one diagram to those of another.

Nodes are the rows, which supply their copies; then the columns, which demand theirs; then the
diagonal, which gives and takes any amount. Arcs lead from a row or the diagonal to a column or
the diagonal. All flow is on a spanning tree with the diagonal as its root, so a row's arc points
to its parent and a column's arc comes from its parent.

Invariants: the potentials at the ends of a tree arc add up to its cost, the root's being 0; and an
arc without flow points towards the root, which keeps pivots from cycling. Costs are whole multiples
of a step, so sums are exact. An arc that costs less than its ends' potentials improves the tree:
with a row at 5 and a column at 4 from the diagonal, an arc of cost 2 between them saves 7.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel

PARENT, _CHILD, _NEXT, _PREVIOUS, _DEPTH = range(5)
_NONE = -1
GREATEST_COST = 2.0**50
# Rounding costs parts ties by a few steps, which are not worth a pivot.
TOLERANCE = 32.0
ARCS_PER_NODE = 16
_BLOCK = 64


class Network(NamedTuple):
    """A spanning tree, and the arcs that may enter it."""

    links: Array  # [node, PARENT and so on]
    flows: Array  # on the arc between a node and its parent
    costs: Array  # of that arc
    potentials: Array
    settled: Array  # earlier potentials, which have been taken off all costs
    ends: Array  # [arc, tail or head]
    arc_costs: Array


def new_network(nodes: int) -> Network:
    """Room for that many rows and columns together."""
    flows, costs, potentials, settled = np.empty((4, nodes + 1))
    arcs = ARCS_PER_NODE * nodes
    links, ends = np.empty((nodes + 1, 5), np.int32), np.empty((arcs, 2), np.int32)
    return Network(links, flows, costs, potentials, settled, ends, np.empty(arcs))


@inline
def _attach(links: Array, node: int, parent: int) -> None:
    own, sibling = unsigned(node), links[unsigned(parent), _CHILD]
    links[own, PARENT], links[own, _NEXT], links[own, _PREVIOUS] = parent, sibling, _NONE
    links[unsigned(parent), _CHILD] = node
    if sibling != _NONE:
        links[unsigned(sibling), _PREVIOUS] = node


@inline
def _detach(links: Array, node: int) -> None:
    before, after = links[unsigned(node), _PREVIOUS], links[unsigned(node), _NEXT]
    if before == _NONE:
        links[unsigned(links[unsigned(node), PARENT]), _CHILD] = after
    else:
        links[unsigned(before), _NEXT] = after
    if after != _NONE:
        links[unsigned(after), _PREVIOUS] = before


@inline
def start_at_diagonal(network: Network, rows: int, root: int) -> None:
    """Hang every node from the root, at the flow and cost that it has. These are the first arcs."""
    links = network.links
    links[root, _CHILD], links[root, _DEPTH], network.potentials[root] = _NONE, 0, 0.0
    for node in range(root):
        links[node, _CHILD], links[node, _DEPTH] = _NONE, 1
        _attach(links, node, root)
        network.potentials[node] = network.arc_costs[node] = network.costs[node]
        network.ends[node, 0] = node if node < rows else root
        network.ends[node, 1] = root if node < rows else node


@inline
def renew_subtree(network: Network, top: int) -> None:
    """Set the depths and potentials of a subtree that has moved."""
    links, node = network.links, top
    while True:
        own = unsigned(node)
        parent = unsigned(links[own, PARENT])
        links[own, _DEPTH] = links[parent, _DEPTH] + 1
        network.potentials[own] = network.costs[own] - network.potentials[parent]
        if links[own, _CHILD] != _NONE:
            node = wide(links[own, _CHILD])
            continue
        while node != top and links[unsigned(node), _NEXT] == _NONE:
            node = wide(links[unsigned(node), PARENT])
        if node == top:
            return
        node = wide(links[unsigned(node), _NEXT])


@inline
def _pivot(network: Network, rows: int, tail: int, head: int, cost: float) -> None:
    """Send all that can go round the cycle that an arc closes, and drop the last arc to run dry."""
    links, flows = network.links, network.flows
    left, right = tail, head
    left_least, right_least, left_dry, right_dry = np.inf, np.inf, tail, head
    while left != right:
        if links[unsigned(left), _DEPTH] > links[unsigned(right), _DEPTH]:
            if left < rows and flows[unsigned(left)] < left_least:
                left_least, left_dry = flows[unsigned(left)], left
            left = wide(links[unsigned(left), PARENT])
        else:
            if right >= rows and flows[unsigned(right)] <= right_least:
                right_least, right_dry = flows[unsigned(right)], right
            right = wide(links[unsigned(right), PARENT])
    flow = min(left_least, right_least)
    for end in range(2 if flow > 0 else 0):
        node, change = (head, flow) if end else (tail, -flow)
        while node != left:
            flows[unsigned(node)] += change if node < rows else -change
            node = wide(links[unsigned(node), PARENT])

    top, parent, dry = (head, tail, right_dry) if right_least == flow else (tail, head, left_dry)
    node = top
    while True:  # the path from the new arc to the dry one turns over
        above = wide(links[unsigned(node), PARENT])
        _detach(links, node)
        _attach(links, node, parent)
        flow, flows[unsigned(node)] = flows[unsigned(node)], flow
        cost, network.costs[unsigned(node)] = network.costs[unsigned(node)], cost
        if node == dry:
            break
        node, parent = above, node
    renew_subtree(network, top)


@inline
def _slack(network: Network, arc: int) -> float:
    own, potentials = unsigned(arc), network.potentials
    ends = potentials[unsigned(network.ends[own, 0])] + potentials[unsigned(network.ends[own, 1])]
    return network.arc_costs[own] - ends


@kernel
def improve(network: Network, rows: int, arcs: int, step: float, stop: Array) -> None:
    """Pivot on the best arc of each block in turn, until none of the `arcs` improves the tree."""
    blocks, block, idle = (arcs + _BLOCK - 1) // _BLOCK, 0, 0
    while idle < blocks and not is_raised(stop):
        block = (block if block else blocks) - 1
        best, least = _NONE, -TOLERANCE * step
        for arc in range(block, arcs, blocks):
            slack = _slack(network, arc)
            if slack < least:
                best, least = arc, slack
        idle += 1
        if best != _NONE:
            tail, head = wide(network.ends[best, 0]), wide(network.ends[best, 1])
            _pivot(network, rows, tail, head, network.arc_costs[best])
            idle = 0


@inline
def drop_dear_arcs(network: Network, root: int, arcs: int, most: int) -> int:
    """Forget the arcs with more than the mean slack, until `most` are left; not the diagonal's."""
    while arcs > most:
        total, kept = 0.0, root
        for arc in range(root, arcs):
            total += _slack(network, arc)
        mean = total / (arcs - root)
        for arc in range(root, arcs):
            if _slack(network, arc) < mean:
                network.ends[kept, 0] = network.ends[arc, 0]
                network.ends[kept, 1] = network.ends[arc, 1]
                network.arc_costs[kept] = network.arc_costs[arc]
                kept += 1
        arcs = min(kept, arcs - 1)
    return arcs
