"""Dimensions 0 and 1 of Euclidean points, looking only at the edges near a living class.

This is the sweep of `loops`, but no graph is kept: whether two points are joined yet is read from
their coordinates. An edge matters only if its lune may be empty, or if an end of it has an active
edge. The former are listed beforehand. For the latter, each such vertex is in a queue under its
next edge, and leaves the queue when its annotations have become zero. So in a cloud without long
bars, each point takes part in a few dozen edges, however large the cloud and however its density
varies. Invariant: every vertex with an active edge is in the queue.

A long bar would make a share of all the edges active. A class that has cost too much is therefore
*set aside*, with all older ones, for `search` to find its death.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.heaps import drop_least, push_row
from arraytrie.core.algorithms.union_find import unite
from arraytrie.core.kernel.intrinsics import is_raised, lowest_bit, stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH, simd_at_most, simd_element
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.progress import Progress
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import FAR
from arraytrie.geometry.search.kdtree import leaf_to_point, point_to_box
from arraytrie.geometry.search.nearest_neighbours import (
    Cloud,
    Neighbours,
    nearest_neighbours,
    offer_neighbour,
    push_children,
    start_walk,
)
from arraytrie.geometry.spanning.relative_neighbours import (
    POSITION_BITS,
    POSITION_MASK,
    comes_before,
    edge_code,
    is_earlier,
    relative_neighbours,
)
from arraytrie.homology.algebra.annotations import (
    FULL,
    REMEDY,
    Annotations,
    add_class,
    grown,
    kill,
    living,
    new_annotations,
    oldest_class,
    resolve,
    set_aside,
    total,
)
from arraytrie.tree.columns import NONE

LISTED = 20  # neighbours of each point at a time
# A search costs about this much for each class, and once for each point. So may the sweep.
CLASS_WORK, POINT_WORK = 30_000, 40
# Its cells must be small beside a hole, so it waits for twice the distance of a point's last listed
# neighbour. That spares it the noise of data with many dimensions, on which it is slow.
ROOMY = 4.0
_SEARCH_WORK = 100  # a walk of the tree, in steps along a list
_WORK_BETWEEN_REPORTS = 2**23
# Entries of `_Local.counts`.
_QUEUED, _NEXT_LISTED, _LINKS, _FREE_LINK, _LAST_CODE, _WORK, _MERGES, _OLDEST, _CREDIT = range(9)
_VERTEX = np.dtype(
    [
        ("first_link", np.int32),
        ("cursor", np.int32),  # in its row of neighbours: those before it are past
        ("is_queued", np.int32),
        ("is_refilled", np.int32),  # its row no longer has its nearest neighbours
        ("seen", np.int64),  # the last step at which an active edge reached it, in a lune
        ("from_a", np.int32),  # the annotations of its detour then
        ("to_b", np.int32),
    ]
)
_LINK = np.dtype([("other", np.int32), ("reference", np.int32), ("next", np.int64)])


class _Local(NamedTuple):
    cloud: Cloud
    near: Neighbours
    squares: Array  # the sorted edges whose lunes may be empty
    codes: Array
    limit: float
    vertices: Array
    links: Array  # the active edges of each vertex, as lists
    queue: Array  # a heap of (square, code, vertex). The bits of a square sort as it does
    reached: Array  # the vertices of the current lune that an active edge reaches
    parents: Array
    merges: Array  # the listed edges that joined two components
    roomy: Array  # for each vertex, the square from which a hole is large beside the spacing
    allowances: Array  # for each bar, the work that it may still cause
    counts: Array
    stop: Array


@inline
def _farthest_in_box(cloud: Cloud, point: int, node: int) -> float:
    total = 0.0
    for axis in range(cloud.points.shape[1]):
        value, box = cloud.points[unsigned(point), axis], cloud.tree.boxes[unsigned(node), axis]
        gap = max(value - box[0], box[1] - value)
        total += gap * gap
    return total


@kernel
def _refill(local: _Local, vertex: int, square: float, code: int) -> None:
    """Replace a vertex's row by its next neighbours after the given edge."""
    cloud, pending = local.cloud, stack_array()
    positions, squares = local.near.positions[vertex], local.near.squares[vertex]
    for place in range(len(squares)):
        positions[place], squares[place] = NONE, FAR
    width = len(cloud.tree.boxes) // 2
    height = start_walk(pending, width + vertex // SIMD_WIDTH)
    while height:
        height -= 1
        node, bound = pending[height], min(squares[len(squares) - 1], local.limit)
        local.counts[_WORK] += 2
        if (
            point_to_box(cloud.points, vertex, cloud.tree.boxes, node) > bound
            or _farthest_in_box(cloud, vertex, node) < square
        ):
            continue
        if node < width:
            height = push_children(cloud, vertex, node, pending, height)
            continue
        measured = leaf_to_point(cloud.tree.blocks, node - width, cloud.points, vertex)
        close = simd_at_most(measured, bound)
        local.counts[_WORK] += 16
        while close:
            slot, close = lowest_bit(close), close & (close - 1)
            other, own = (node - width) * SIMD_WIDTH + slot, simd_element(measured, slot)
            if comes_before(square, code, own, edge_code(vertex, other)):
                offer_neighbour(positions, squares, other, own)
    local.vertices[vertex].cursor, local.vertices[vertex].is_refilled = 0, True


@kernel
def _enqueue(local: _Local, vertex: int, square: float, code: int) -> None:
    """Queue a vertex under its first edge after the given one, if it has any."""
    record, positions, squares = (
        local.vertices[vertex],
        local.near.positions[vertex],
        local.near.squares[vertex],
    )
    while True:
        if record.cursor == len(squares):
            _refill(local, vertex, square, code)
        own, own_code = squares[record.cursor], edge_code(vertex, positions[record.cursor])
        if comes_before(square, code, own, own_code):
            break
        record.cursor += 1
    record.is_queued = True  # also if it has no edge left, so that it is never tried again
    if own <= local.limit:
        event = np.float64(own).view(np.int64), wide(own_code), wide(vertex)
        local.counts[_QUEUED] = push_row(local.queue, local.counts[_QUEUED], event)


@inline
def _link(local: _Local, vertex: int, other: int, reference: int) -> None:
    index = local.counts[_FREE_LINK]
    if index == NONE:
        index, local.counts[_LINKS] = local.counts[_LINKS], local.counts[_LINKS] + 1
    else:
        local.counts[_FREE_LINK] = local.links[index].next
    link, record = local.links[index], local.vertices[vertex]
    link.other, link.reference, link.next = other, reference, record.first_link
    record.first_link = index


@kernel
def _reach_from(
    local: _Local, store: Annotations, end: int, square: float, code: int, step: int, count: int
) -> int:
    """Add to `reached` the lune's vertices with an active edge to one end, and drop dead edges."""
    is_a, previous = end == code >> POSITION_BITS, wide(NONE)
    opposite = code & POSITION_MASK if is_a else code >> POSITION_BITS
    index = wide(local.vertices[end].first_link)
    while index != NONE:
        link = local.links[unsigned(index)]
        link.reference, following = resolve(store, link.reference), link.next
        local.counts[_WORK] += 1
        if link.reference == 0:
            if previous == NONE:
                local.vertices[end].first_link = following
            else:
                local.links[previous].next = following
            link.next, local.counts[_FREE_LINK] = local.counts[_FREE_LINK], index
        else:
            previous = index
            if is_earlier(local.cloud.points, opposite, link.other, square, code):
                record = local.vertices[unsigned(wide(link.other))]
                if record.seen != step:
                    record.seen, record.from_a, record.to_b = step, 0, 0
                    local.reached[count], count = link.other, count + 1
                record.from_a += link.reference if is_a else 0
                record.to_b -= 0 if is_a else link.reference
        index = following
    return count


@inline
def _is_quiet_detour(local: _Local, a: int, b: int, c: int, square: float, step: int) -> bool:
    points, code = local.cloud.points, edge_code(a, b)
    in_lune = is_earlier(points, b, c, square, code) and is_earlier(points, a, c, square, code)
    return in_lune and local.vertices[unsigned(c)].seen != step


@kernel
def _quiet_detour(local: _Local, a: int, b: int, square: float, step: int) -> int:
    """A vertex of the lune that no active edge reaches, or `NONE`."""
    cloud, near, pending = local.cloud, local.near, stack_array()
    for end, other in ((a, b), (b, a)):
        for place in range(0 if local.vertices[end].is_refilled else near.squares.shape[1]):
            if near.squares[end, place] > square:
                return NONE
            if _is_quiet_detour(local, end, other, near.positions[end, place], square, step):
                return wide(near.positions[end, place])
    boxes, width = cloud.tree.boxes, len(cloud.tree.boxes) // 2
    height = start_walk(pending, width + a // SIMD_WIDTH)
    local.counts[_WORK] += _SEARCH_WORK
    while height:
        height -= 1
        node = pending[height]
        if (
            max(
                point_to_box(cloud.points, a, boxes, node),
                point_to_box(cloud.points, b, boxes, node),
            )
            > square
        ):
            continue
        if node < width:
            height = push_children(cloud, b, node, pending, height)
            continue
        close = simd_at_most(
            leaf_to_point(cloud.tree.blocks, node - width, cloud.points, a), square
        )
        close &= simd_at_most(
            leaf_to_point(cloud.tree.blocks, node - width, cloud.points, b), square
        )
        local.counts[_WORK] += 16
        while close:
            c, close = (node - width) * SIMD_WIDTH + lowest_bit(close), close & (close - 1)
            if _is_quiet_detour(local, a, b, c, square, step):
                return c
    return NONE


@inline
def _annotate(local: _Local, store: Annotations, square: float, code: int, is_listed: bool) -> int:
    """End the classes that an edge's triangles fill in, and return the edge's annotation."""
    a, b = code >> POSITION_BITS, code & POSITION_MASK
    local.counts[_WORK] = step = local.counts[_WORK] + 8
    count = _reach_from(local, store, a, square, code, step, 0)
    count = _reach_from(local, store, b, square, code, step, count)
    if store.state[FULL] or not (count or is_listed):
        return 0
    own, detour = 0, _quiet_detour(local, a, b, square, step)
    if detour == NONE:
        if count == 0:
            return add_class(store, square, a, b, NONE)
        record, detour = local.vertices[local.reached[0]], wide(local.reached[0])
        own = total(store, wide(record.from_a), wide(record.to_b), 0, 0)
    for index in range(count):
        c = wide(local.reached[index])
        relation = total(
            store, wide(local.vertices[c].from_a), wide(local.vertices[c].to_b), -own, 0
        )
        if relation:
            kill(store, relation, square, (a, b, c, detour))
    return resolve(store, own)


@inline
def _joins_components(local: _Local, listed: int) -> bool:
    code = local.codes[listed]
    joins = unite(local.parents, code >> POSITION_BITS, code & POSITION_MASK)
    if joins:
        local.merges[local.counts[_MERGES]] = listed
        local.counts[_MERGES] += 1
    return joins


@inline
def _add_edge(local: _Local, store: Annotations, square: float, code: int, listed: int) -> None:
    """Take an edge, which has that place in the list or `NONE`; or leave the store `FULL`."""
    if code == local.counts[_LAST_CODE] or (listed != NONE and _joins_components(local, listed)):
        local.counts[_LAST_CODE] = code
        return
    own = _annotate(local, store, square, code, listed != NONE)
    if store.state[FULL]:
        return
    a, b, local.counts[_LAST_CODE] = code >> POSITION_BITS, code & POSITION_MASK, code
    if own:
        for end, other, reference in ((a, b, own), (b, a, -own)):
            _link(local, end, other, reference)
            if not local.vertices[end].is_queued:
                _enqueue(local, end, square, code)


@inline
def _charge(local: _Local, store: Annotations, vertex: int, work: int, square: float) -> None:
    """Blame the oldest class on a vertex's latest active edge, and set it aside if it is dear."""
    reference = resolve(store, local.links[local.vertices[vertex].first_link].reference)
    if reference == 0 or store.state[FULL]:
        return
    bar = wide(store.bar[oldest_class(store, reference)])
    local.allowances[bar] -= work
    if local.allowances[bar] >= 0 or square <= local.roomy[vertex]:
        return
    local.counts[_CREDIT] -= work
    if local.counts[_CREDIT] < 0:
        set_aside(store, local.counts[_OLDEST], bar + 1, square)
        local.counts[_OLDEST] = bar + 1


@kernel
def _sweep(local: _Local, store: Annotations, most_work: int) -> bool:
    """Go on until that much work is done or room runs out. Returns whether all is finished."""
    counts, first = local.counts, local.queue[1]
    while counts[_WORK] < most_work and counts[_LINKS] + 2 <= len(local.links):
        listed, queued, before = counts[_NEXT_LISTED], counts[_QUEUED] > 0, counts[_WORK]
        if listed == len(local.codes) and not (queued and living(store)):
            return True
        square, code, vertex = np.int64(first[0]).view(np.float64), first[1], first[2]
        take_listed = listed < len(local.codes) and not (
            queued and comes_before(square, code, local.squares[listed], local.codes[listed])
        )
        if take_listed:
            square, code = local.squares[listed], local.codes[listed]
        _add_edge(local, store, square, code, listed if take_listed else NONE)
        if store.state[FULL] or is_raised(local.stop):
            break
        if take_listed:
            counts[_NEXT_LISTED] += 1
            continue
        counts[_QUEUED] = drop_least(local.queue, counts[_QUEUED], 3)
        local.vertices[vertex].is_queued = False
        if local.vertices[vertex].first_link != NONE:
            _enqueue(local, vertex, square, code)
            _charge(local, store, vertex, counts[_WORK] - before, square)
    return False


class LocalResult(NamedTuple):
    """Vertices are positions in the cloud's tree, and values are squared."""

    ends: Array  # of the edges of the minimum spanning forest
    squares: Array
    store: Annotations


def sweep_locally(cloud: Cloud, limit: float, field: int, runner: Runner) -> LocalResult:
    """Sweep the edges with squares up to `limit`, among distinct points."""
    count, limit, serial = len(cloud.points), min(limit, FAR / 2), runner.inner(serial=True)
    near = nearest_neighbours(cloud, LISTED, runner)
    squares, codes = relative_neighbours(cloud, near, limit, runner)
    require_memory(120 * count, "the sweep", REMEDY)
    local = _Local(
        cloud,
        near,
        squares,
        codes,
        limit,
        np.zeros(count, _VERTEX),
        np.empty(2 * count + 2, _LINK),
        np.zeros((count + 2, 3), np.int64),
        np.empty(count, np.int32),
        np.arange(count, dtype=np.int32),
        np.empty(count, np.int64),
        ROOMY * near.squares[:, -1],
        np.full(len(codes), CLASS_WORK),
        np.array([0, 0, 0, NONE, NONE, 0, 0, 0, POINT_WORK * count]),
        serial.stop,
    )
    local.vertices["first_link"] = NONE
    store, counts, finished = (
        new_annotations(field, max(len(codes) - count, 0)),
        local.counts,
        False,
    )
    with Progress("sweeping the edges", len(codes), runner.progress) as bar:
        while not finished:
            if store.state[FULL]:
                store = grown(store)
            if counts[_LINKS] + 2 > len(local.links):
                size = 2 * local.links.nbytes
                require_memory(size if size < 2**35 else np.inf, "the active edges", REMEDY)
                local = local._replace(links=np.concatenate((local.links, local.links)))
            pause = int(counts[_WORK]) + _WORK_BETWEEN_REPORTS
            finished = serial.map("", _sweep, [(local, store, pause)], open_ended=count > 10**4)[0]
            bar.show(int(counts[_NEXT_LISTED]))
    merges = local.merges[: counts[_MERGES]]
    ends = np.column_stack((codes[merges] >> POSITION_BITS, codes[merges] & POSITION_MASK))
    return LocalResult(ends, squares[merges], store)
