"""The Wasserstein distance between two diagrams, without a matrix of costs.

The network simplex method runs on a few arcs, at first those between near neighbours. Then each
point of one side asks the other side's k-d tree for the arcs that would improve the flow most, and
these are added; the sides take turns. If there are none, the flow is the best. If there are some,
lowering each point's potential by its greatest saving makes all potentials feasible, so the cost
less those savings is a lower bound. That is what guarantees a relative error.

Costs are rounded to a step, and each bar may lose a few steps. Where that could add up to a share
of the sum that shows, the potentials are taken off the costs, which changes no choice of flow. What
is left of the costs is small, so the search goes on with a far finer step.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.sorting import insert_by_value
from arraytrie.core.kernel.intrinsics import is_raised, stack_array, stack_floats, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.diagrams.distances.bar_index import (
    BIRTH,
    COPIES,
    DEATH,
    HEIGHT,
    BarIndex,
    to_box,
    to_point,
)
from arraytrie.diagrams.distances.network import (
    ARCS_PER_NODE,
    GREATEST_COST,
    PARENT,
    TOLERANCE,
    Network,
    drop_dear_arcs,
    improve,
    renew_subtree,
    start_at_diagonal,
)
from arraytrie.diagrams.distances.norms import power, raised

_NEIGHBOURS = 4
_OFFERS = 4
# The share of the sum that an exact distance may lose to the steps.
_PRECISION = 5e-13
_LAST_BITS = 2.0**-50
_WHOLE = 2**51
_SHIFT = _WHOLE + 0.5  # so that negative costs round to the nearest too


class MoveCost(NamedTuple):
    """What a move costs: `unit` times a power of its length over `scale`, up to GREATEST_COST."""

    order: float
    ground: float
    scale: float
    unit: float


@inline
def cost_of(move_cost: MoveCost, length: float) -> float:
    """The cost of a move."""
    cost = raised(length / move_cost.scale, move_cost.order) * move_cost.unit
    return cost if cost < GREATEST_COST else GREATEST_COST


@inline
def _rounded(cost: float, step: float) -> float:
    return float(int(min(max(cost / step, -GREATEST_COST), GREATEST_COST) + _SHIFT) - _WHOLE) * step


@inline
def _find_peaks(peaks: Array, indexed: BarIndex, potentials: Array) -> None:
    """The greatest potential below each node of a k-d tree."""
    width = len(indexed.boxes) // 2
    for leaf in range(width):
        peak = -np.inf
        for point in range(leaf * SIMD_WIDTH, min((leaf + 1) * SIMD_WIDTH, len(indexed.points))):
            peak = max(peak, potentials[point])
        peaks[width + leaf] = peak
    for node in range(width - 1, 0, -1):
        peaks[node] = max(peaks[2 * node], peaks[2 * node + 1])


class _Prices(NamedTuple):
    """The potentials of one side."""

    potentials: Array
    settled: Array
    sums: Array  # of those two, rounded up
    peaks: Array  # the greatest sum below each node of the k-d tree


@inline
def _cheapest(
    indexed: BarIndex,
    asked: _Prices,
    move_cost: MoveCost,
    birth: float,
    death: float,
    settled: float,
    limit: float,
    wanted: int,
    found: Array,
    prices: Array,
) -> int:
    """Find up to `wanted` points whose cost less their potential is least, and below `limit`.

    `settled` is that of the asking point. Sums lose the fine steps, so they only rule points out.
    """
    width, count, height, peaks = len(indexed.boxes) // 2, 0, 1, asked.peaks
    allowance = settled + abs(settled) * _LAST_BITS
    waiting, bounds = stack_array(), stack_floats()
    waiting[0], bounds[0] = 1, -np.inf
    while height:
        height -= 1
        node, bound = waiting[unsigned(height)], bounds[unsigned(height)]
        while node < width and bound < limit + allowance:
            node *= 2
            left = cost_of(move_cost, to_box(indexed.boxes, node, birth, death, move_cost.ground))
            right = cost_of(
                move_cost, to_box(indexed.boxes, node + 1, birth, death, move_cost.ground)
            )
            left, right = left - peaks[unsigned(node)], right - peaks[unsigned(node + 1)]
            node += right < left
            bound, other = min(left, right), max(left, right)
            waiting[unsigned(height)], bounds[unsigned(height)] = node ^ 1, other
            height += other < limit + allowance
        if bound >= limit + allowance:
            continue
        start = (node - width) * SIMD_WIDTH
        for point in range(start, min(start + SIMD_WIDTH, len(indexed.points))):
            price = cost_of(
                move_cost, to_point(indexed.points, point, birth, death, move_cost.ground)
            )
            if price - asked.sums[unsigned(point)] >= limit + allowance:
                continue
            price = price - (settled + asked.settled[point]) - asked.potentials[point]
            if price < limit:
                count += count < wanted
                insert_by_value(prices, found, count - 1, price, point)
                if count == wanted:
                    limit = prices[unsigned(count - 1)]
    return count


@kernel
def _add_arcs(
    network: Network,
    peaks: Array,
    first: BarIndex,
    second: BarIndex,
    move_cost: MoveCost,
    turn: int,
    arcs: int,
    step: float,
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
    far_side = _Prices(
        network.potentials[far_start:], network.settled[far_start:], peaks[0], peaks[1]
    )
    for point in range(len(asked.points)):
        settled = far_side.settled[point]
        far_side.sums[point] = settled + abs(settled) * _LAST_BITS + far_side.potentials[point]
    _find_peaks(far_side.peaks, asked, far_side.sums)
    found, prices, savings = stack_array(), stack_floats(), 0.0
    for point in range(len(asking.points)):
        if is_raised(stop):
            break
        node = own_start + point
        birth, death = asking.points[point, BIRTH], asking.points[point, DEATH]
        limit = np.inf if is_first_turn else network.potentials[node] - 2 * TOLERANCE * step
        count = _cheapest(
            asked,
            far_side,
            move_cost,
            birth,
            death,
            network.settled[node],
            limit,
            wanted,
            found,
            prices,
        )
        if count:
            savings += asking.points[point, COPIES] * (network.potentials[node] - prices[0])
        for index in range(count):
            far = far_start + found[index]
            cost = _rounded(prices[index] + network.potentials[far], step)
            network.ends[arcs, 0], network.ends[arcs, 1] = min(node, far), max(node, far)
            network.arc_costs[arcs] = cost
            arcs += 1
    return arcs, savings


@kernel
def _arc_length(first: BarIndex, second: BarIndex, ground: float, one: int, other: int) -> float:
    rows, row, column = len(first.points), min(one, other), max(one, other)
    points, own = (first.points, row) if row < rows else (second.points, row - rows)
    if column == rows + len(second.points):
        return points[own, HEIGHT]
    return to_point(second.points, column - rows, points[own, BIRTH], points[own, DEATH], ground)


@kernel
def _length_of_flow(
    network: Network, first: BarIndex, second: BarIndex, move_cost: MoveCost
) -> float:
    """The sum that the flow stands for, from lengths and with the roundings of the sum kept."""
    total = lost = 0.0
    for node in range(len(first.points) + len(second.points)):
        if network.flows[node] > 0:
            length = _arc_length(first, second, move_cost.ground, node, network.links[node, PARENT])
            term = network.flows[node] * raised(length / move_cost.scale, move_cost.order) + lost
            total, lost = total + term, term - (total + term - total)
    return total


@kernel
def _add_arcs_by_rank(
    network: Network, first: BarIndex, second: BarIndex, move_cost: MoveCost, arcs: int
) -> int:
    """Join the bars in the order of their lengths, since all may have the same few neighbours."""
    rows = len(first.points)
    for rank in range(min(rows, len(second.points))):
        row, column = first.longest_first[rank], rows + second.longest_first[rank]
        cost = cost_of(move_cost, _arc_length(first, second, move_cost.ground, row, column))
        network.ends[arcs, 0], network.ends[arcs, 1] = row, column
        network.arc_costs[arcs], arcs = _rounded(cost, 1.0), arcs + 1
    return arcs


@kernel
def _refine(
    network: Network, first: BarIndex, second: BarIndex, move_cost: MoveCost, arcs: int, step: float
) -> None:
    """Take the potentials off the costs, and round what is left of them to a finer step."""
    root, settled = len(first.points) + len(second.points), network.settled
    for node in range(root + 1):
        settled[node] = network.potentials[node]
    for arc in range(-root, arcs):  # those of the tree come first
        one = root + arc if arc < 0 else wide(network.ends[arc, 0])
        other = wide(network.links[one, PARENT] if arc < 0 else network.ends[arc, 1])
        cost = cost_of(move_cost, _arc_length(first, second, move_cost.ground, one, other))
        costs, place = (network.costs, one) if arc < 0 else (network.arc_costs, arc)
        costs[place] = _rounded(cost - (settled[one] + settled[other]), step)
    for node in range(root):
        if network.links[node, PARENT] == root:
            renew_subtree(network, node)


@kernel
def least_cost(
    network: Network,
    peaks: Array,
    first: BarIndex,
    second: BarIndex,
    move_cost: MoveCost,
    error: float,
    stop: Array,
) -> float:
    """The least sum of powers of lengths over the scale. `network` is left with its flow."""
    rows = len(first.points)
    root = arcs = rows + len(second.points)
    bars, step = 0.0, 1.0
    for node in range(root):
        points, own = (first.points, node) if node < rows else (second.points, node - rows)
        network.flows[node], bars = points[own, COPIES], bars + points[own, COPIES]
        network.potentials[node] = network.settled[node] = 0.0
        network.costs[node] = _rounded(cost_of(move_cost, points[own, HEIGHT]), step)
    share, turn, total = 1 - 1 / power(1 + error, move_cost.order), wide(0), 0.0
    while not is_raised(stop):
        arcs, savings = _add_arcs(network, peaks, first, second, move_cost, turn, arcs, step, stop)
        if turn == 1:
            start_at_diagonal(network, rows, root)
            arcs = _add_arcs_by_rank(network, first, second, move_cost, arcs)
        elif turn > 1 and step == 1.0:
            total, is_capped = 0.0, False
            for node in range(root):
                total += network.flows[node] * network.costs[node]
                is_capped |= network.flows[node] > 0 and network.costs[node] == GREATEST_COST
            unseen, allowed = 2 * TOLERANCE * bars, max(share, _PRECISION) * total
            if savings + unseen < allowed and not is_capped:
                break
            if savings == 0.0:
                # The potentials that are left must still be sums of few enough steps to be exact.
                least = 2 * TOLERANCE * root / GREATEST_COST
                step = 0.5
                while step * unseen > allowed and step > least:
                    step /= 2
                _refine(network, first, second, move_cost, arcs, step)
        elif turn > 1 and savings == 0.0:
            break
        if turn:
            improve(network, rows, arcs, step, stop)
        turn += 1
    return 0.0 if is_raised(stop) else _length_of_flow(network, first, second, move_cost)
