"""The Wasserstein distance between two planes, without a matrix of costs.

The network simplex method runs on a few arcs, at first those between near neighbours. Then each
point of one side asks the other side's k-d tree for the arcs that would improve the flow most, and
these are added; the sides take turns. If there are none, the flow is the best. If there are some,
lowering each point's potential by its greatest saving makes all potentials feasible, so the cost
less those savings is a lower bound. That is what guarantees a relative error.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.intrinsics import is_raised, stack_array, stack_floats, unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.simd import SIMD_WIDTH
from arraytrie.homology.diagrams.network import (
    ARCS_PER_NODE,
    GREATEST_COST,
    PARENT,
    TOLERANCE,
    Network,
    drop_dear_arcs,
    improve,
    start_at_diagonal,
)
from arraytrie.homology.diagrams.norms import power, raised
from arraytrie.homology.diagrams.planes import BIRTH, COPIES, DEATH, HEIGHT, Plane, to_box, to_point

_NEIGHBOURS = 4
_OFFERS = 4


class Tariff(NamedTuple):
    """What a move costs: `unit` times a power of its length over `scale`, up to GREATEST_COST."""

    order: float
    ground: float
    scale: float
    unit: float


@inline
def cost_of(tariff: Tariff, length: float) -> float:
    """The cost of a move."""
    cost = raised(length / tariff.scale, tariff.order) * tariff.unit
    return cost if cost < GREATEST_COST else GREATEST_COST


@inline
def _find_peaks(peaks: Array, plane: Plane, potentials: Array) -> None:
    """The greatest potential below each node of a k-d tree."""
    width = len(plane.boxes) // 2
    for leaf in range(width):
        peak = -np.inf
        for point in range(leaf * SIMD_WIDTH, min((leaf + 1) * SIMD_WIDTH, len(plane.points))):
            peak = max(peak, potentials[point])
        peaks[width + leaf] = peak
    for node in range(width - 1, 0, -1):
        peaks[node] = max(peaks[2 * node], peaks[2 * node + 1])


@inline
def _cheapest(
    plane: Plane,
    potentials: Array,
    peaks: Array,
    tariff: Tariff,
    birth: float,
    death: float,
    limit: float,
    wanted: int,
    found: Array,
    prices: Array,
) -> int:
    """Find up to `wanted` points whose cost less their potential is least, and below `limit`."""
    width, count, height = len(plane.boxes) // 2, 0, 1
    waiting, bounds = stack_array(), stack_floats()
    waiting[0], bounds[0] = 1, -np.inf
    while height:
        height -= 1
        node, bound = waiting[unsigned(height)], bounds[unsigned(height)]
        while node < width and bound < limit:
            node *= 2
            left = cost_of(tariff, to_box(plane.boxes, node, birth, death, tariff.ground))
            right = cost_of(tariff, to_box(plane.boxes, node + 1, birth, death, tariff.ground))
            left, right = left - peaks[unsigned(node)], right - peaks[unsigned(node + 1)]
            node += right < left
            bound, other = min(left, right), max(left, right)
            waiting[unsigned(height)], bounds[unsigned(height)] = node ^ 1, other
            height += other < limit
        if bound >= limit:
            continue
        start = (node - width) * SIMD_WIDTH
        for point in range(start, min(start + SIMD_WIDTH, len(plane.points))):
            price = cost_of(tariff, to_point(plane.points, point, birth, death, tariff.ground))
            price -= potentials[unsigned(point)]
            if price < limit:
                count += count < wanted
                place = count - 1
                while place and prices[unsigned(place - 1)] > price:
                    found[unsigned(place)] = found[unsigned(place - 1)]
                    prices[unsigned(place)] = prices[unsigned(place - 1)]
                    place -= 1
                found[unsigned(place)], prices[unsigned(place)] = point, price
                if count == wanted:
                    limit = prices[unsigned(count - 1)]
    return count


@kernel
def _add_arcs(
    network: Network,
    peaks: Array,
    first: Plane,
    second: Plane,
    tariff: Tariff,
    turn: int,
    arcs: int,
    stop: Array,
) -> tuple[int, float]:
    """Add the best arcs of each point of one side; on a side's first turn, the shortest.

    Returns the number of arcs, and a bound on what any flow could save over the present one.
    """
    rows, is_first_turn = len(first.points), turn < 2
    asking, asked = (second, first) if turn % 2 else (first, second)
    own_start, far_start = (rows, 0) if turn % 2 else (0, rows)
    wanted = _NEIGHBOURS if is_first_turn else _OFFERS
    root = rows + len(second.points)
    arcs = drop_dear_arcs(network, root, arcs, ARCS_PER_NODE * root - wanted * len(asking.points))
    potentials = network.potentials[far_start:]
    _find_peaks(peaks, asked, potentials)
    found, prices, savings = stack_array(), stack_floats(), 0.0
    for point in range(len(asking.points)):
        if is_raised(stop):
            break
        node = own_start + point
        birth, death = asking.points[point, BIRTH], asking.points[point, DEATH]
        limit = np.inf if is_first_turn else network.potentials[node] - 2 * TOLERANCE
        count = _cheapest(
            asked, potentials, peaks, tariff, birth, death, limit, wanted, found, prices
        )
        if count:
            savings += asking.points[point, COPIES] * (network.potentials[node] - prices[0])
        for index in range(count):
            far = far_start + found[index]
            cost = float(int(prices[index] + network.potentials[far] + 0.5))
            network.ends[arcs, 0], network.ends[arcs, 1] = min(node, far), max(node, far)
            network.arc_costs[arcs] = cost
            arcs += 1
    return arcs, savings


@inline
def _length_of_flow(network: Network, first: Plane, second: Plane, tariff: Tariff) -> float:
    """The distance that the flow stands for, from lengths rather than from rounded costs."""
    rows, total = len(first.points), 0.0
    root = rows + len(second.points)
    for node in range(root):
        if network.flows[node] > 0:
            parent = wide(network.links[node, PARENT])
            row, column = min(node, parent), max(node, parent)
            points, own = (first.points, row) if row < rows else (second.points, row - rows)
            length = points[own, HEIGHT]
            if column != root:
                birth, death = points[own, BIRTH], points[own, DEATH]
                length = to_point(second.points, column - rows, birth, death, tariff.ground)
            total += network.flows[node] * raised(length / tariff.scale, tariff.order)
    return total


@kernel
def least_cost(
    network: Network,
    peaks: Array,
    first: Plane,
    second: Plane,
    tariff: Tariff,
    error: float,
    stop: Array,
) -> float:
    """The least sum of powers of lengths over the scale. `network` is left with its flow."""
    rows = len(first.points)
    root = arcs = rows + len(second.points)
    for node in range(root):
        points, own = (first.points, node) if node < rows else (second.points, node - rows)
        network.flows[node], network.potentials[node] = points[own, COPIES], 0.0
        network.costs[node] = float(int(cost_of(tariff, points[own, HEIGHT]) + 0.5))
    share, turn = 1 - 1 / power(1 + error, tariff.order), wide(0)
    while not is_raised(stop):
        arcs, savings = _add_arcs(network, peaks, first, second, tariff, turn, arcs, stop)
        if turn == 1:
            start_at_diagonal(network, rows, root)
        elif turn > 1:
            total, is_capped = 0.0, False
            for node in range(root):
                total += network.flows[node] * network.costs[node]
                is_capped |= network.flows[node] > 0 and network.costs[node] == GREATEST_COST
            if savings == 0.0 or (savings < share * total and not is_capped):
                return _length_of_flow(network, first, second, tariff)
        if turn:
            improve(network, rows, arcs, stop)
        turn += 1
    return 0.0
