"""The triangulation, by inserting one point at a time (Bowyer; Watson).

A walk finds a cell that holds the new point. The cells whose spheres hold it form a *cavity*, which
is replaced by the cone from the point over the cavity's boundary. Invariant: no sphere holds a
point that was inserted. A weighted point may be in no sphere, or lose all its cells later: it is
then hidden. Each facet of the convex hull has a *ghost* cell with a vertex at infinity, so that
every facet has two cells.

Points come in rounds, each a random sample several times larger than the last, and within a round
along a space-filling curve. That keeps cavities small and walks short (Amenta, Choi and Rote).

A cell is its vertices, and then for each the facet opposite it: the place in `cells` where the
neighbour across that facet refers back to this one.
"""

import functools
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.hashing import scramble
from arraytrie.core.kernel.intrinsics import is_raised, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.progress import Progress
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.delaunay.determinants import ORIENTATION, Scratch, Sites, sign_of
from arraytrie.geometry.delaunay.predicates import in_conflict, orientation
from arraytrie.geometry.delaunay.sites import Prepared

INFINITE, UNUSED = -1, -2  # in the place of a vertex
REMEDY = "use fewer points or dimensions, or a witness complex"
_NO_SLOT = -1
# Entries of `_Mesh.state`. Cells are named by their first place.
_END, _FREE, _RECENT, _STAMP, _DONE = range(5)
_FINISHED, _SHORT_OF_CELLS, _SHORT_OF_CAVITY = range(3)
_KEY, _FACET, _SEEN = range(3)
_ROUND_BITS, _FIRST_ROUND, _POINTS_BETWEEN_REPORTS = 3, 64, 2**15


class _Mesh(NamedTuple):
    cells: Array
    stamps: Array  # for each cell: the current stamp in the cavity, and one more beside it
    cavity: Array
    boundary: Array  # the cavity's facets, by their places inside it
    ridges: Array  # a hash table of the new facets that wait for their other cell
    state: Array
    stop: Array


@inline
def _cell_of(facet: int, size: int) -> int:
    return wide(unsigned(facet) // unsigned(2 * size)) * 2 * size


@inline
def _number(place: int, size: int) -> int:
    return unsigned(place) // unsigned(2 * size)


@inline
def _infinite_slot(cells: Array, cell: int, size: int) -> int:
    any_negative = 0
    for slot in range(size):
        any_negative |= cells[unsigned(cell + slot)]
    if any_negative >= 0:
        return _NO_SLOT
    slot = 0
    while cells[unsigned(cell + slot)] != INFINITE:
        slot += 1
    return slot


@inline
def _locate(sites: Sites, scratch: Scratch, mesh: _Mesh, point: int, span: int) -> int:
    """Cross facets toward a point, as far as its cell or a ghost."""
    cells, size, cell, entered = mesh.cells, abs(span) + 1, mesh.state[_RECENT], _NO_SLOT
    ghostly = _infinite_slot(cells, cell, size)
    if ghostly != _NO_SLOT:
        cell = _cell_of(cells[cell + size + ghostly], size)
    slot = 0
    while slot < size:
        if slot == entered or orientation(sites, scratch, cells, cell, slot, point, span) >= 0:
            slot += 1
            continue
        facet = wide(cells[unsigned(cell + size + slot)])
        cell = _cell_of(facet, size)
        slot, entered = 0, facet - cell - size
        if cells[unsigned(cell + entered)] == INFINITE:
            break
    return cell


@inline
def _holds(sites: Sites, scratch: Scratch, cells: Array, cell: int, point: int, span: int) -> bool:
    """Whether a cell's sphere holds a point. A ghost's is the side beyond its facet."""
    size = abs(span) + 1
    slot = _infinite_slot(cells, cell, size)
    if slot != _NO_SLOT:
        side = orientation(sites, scratch, cells, cell, slot, point, span)
        if side != 0:
            return side > 0
        cell = _cell_of(cells[cell + size + slot], size)  # whose sphere meets that plane alike
    return in_conflict(sites, scratch, cells, cell, point, span)


@inline
def _dig(sites: Sites, scratch: Scratch, mesh: _Mesh, point: int, span: int) -> tuple[int, int]:
    """List the cavity and its boundary, and return their lengths; -1 if they do not fit."""
    cells, size = mesh.cells, abs(span) + 1
    mesh.state[_STAMP] = stamp = mesh.state[_STAMP] + 2
    # The first cell is offered through a facet like any other, but is no boundary if it fails.
    facet = _locate(sites, scratch, mesh, point, span) + size
    place, found, facets, step = facet, 0, 0, 0
    while True:
        number = _number(facet, size)
        if mesh.stamps[number] < stamp:
            cell = _cell_of(facet, size)
            inside = _holds(sites, scratch, cells, cell, point, span)
            mesh.cavity[unsigned(found)], mesh.stamps[number] = cell, stamp + 1 - inside
            found += inside
        mesh.boundary[unsigned(facets)] = place
        facets += mesh.stamps[number] - stamp
        if step == found * size:
            return found, facets if found else 0
        if max(found, facets) + 1 == len(mesh.cavity) or (size > 4 and is_raised(mesh.stop)):
            return -1, -1
        index = wide(unsigned(step) // unsigned(size))
        place = mesh.cavity[unsigned(index)] + size + step - index * size
        facet, step = wide(cells[unsigned(place)]), step + 1


@kernel
def _share_ridge(cells: Array, one: int, other: int, size: int) -> bool:
    """Whether two facets have the same vertices."""
    for vertex in range(_cell_of(one, size), _cell_of(one, size) + size):
        found = vertex == one - size
        for match in range(_cell_of(other, size), _cell_of(other, size) + size):
            found |= cells[match] == cells[vertex] and match != other - size
        if not found:
            return False
    return True


@inline
def _join(mesh: _Mesh, facet: int, key: int, mask: int, size: int) -> None:
    """Join a new facet to the other with its key, or leave it to wait. Small keys are exact."""
    stamp, row = mesh.state[_STAMP], scramble(key) >> 30 & mask
    while mesh.ridges[unsigned(row), _SEEN] == stamp:
        other = mesh.ridges[unsigned(row), _FACET]
        same = mesh.ridges[unsigned(row), _KEY] == key
        if same and (size <= 4 or _share_ridge(mesh.cells, facet, other, size)):
            mesh.cells[unsigned(facet)], mesh.cells[unsigned(other)] = other, facet
            return
        row = row + 1 & mask
    waiting = mesh.ridges[unsigned(row)]
    waiting[_KEY], waiting[_FACET], waiting[_SEEN] = key, facet, stamp


@inline
def _ridge_key(cells: Array, cell: int, apex: int, omitted: int, size: int) -> int:
    low, high, mixed = 2**31 - 1, INFINITE, 0
    for slot in range(size):
        vertex, counts = wide(cells[unsigned(cell + slot)]), (slot != apex) & (slot != omitted)
        low, high = min(low, vertex if counts else low), max(high, vertex if counts else high)
        mixed ^= scramble(vertex) if counts else 0
    return (low << 32) + high if size <= 4 else mixed


@inline
def _fill(mesh: _Mesh, point: int, found: int, facets: int, size: int) -> None:
    """Replace the cavity by the cone over its boundary."""
    cells, state, mask = mesh.cells, mesh.state, 63
    while mask < 4 * size * facets:
        mask = 2 * mask + 1
    for index in range(facets):
        place, new = wide(mesh.boundary[unsigned(index)]), state[_FREE]
        if new == UNUSED:
            new, state[_END] = state[_END], state[_END] + 2 * size
        else:
            state[_FREE] = cells[unsigned(new + 1)]
        old, outside = _cell_of(place, size), wide(cells[unsigned(place)])
        apex = place - old - size
        for slot in range(size):
            cells[unsigned(new + slot)] = cells[unsigned(old + slot)]
        cells[unsigned(new + apex)], state[_RECENT] = point, new
        for step in range(size - 1):
            slot = step + (step >= apex)
            _join(mesh, new + size + slot, _ridge_key(cells, old, apex, slot, size), mask, size)
        cells[unsigned(new + size + apex)], cells[unsigned(outside)] = outside, new + size + apex
    for index in range(found):
        old = wide(mesh.cavity[unsigned(index)])
        cells[unsigned(old)], cells[unsigned(old + 1)], state[_FREE] = UNUSED, state[_FREE], old


@inline
def _insert(sites: Sites, scratch: Scratch, mesh: _Mesh, points: Array, span: int) -> int:
    """Insert `points`. A negative one is the complement of the next cloud's first cell."""
    size, state = abs(span) + 1, mesh.state
    while state[_DONE] < len(points) and not is_raised(mesh.stop):
        point = wide(points[state[_DONE]])
        if point < 0:
            # Ties are merged in the order of the cells, so a cloud reuses none of another's.
            state[_RECENT], state[_FREE], state[_DONE] = ~point, UNUSED, state[_DONE] + 1
            continue
        found, facets = _dig(sites, scratch, mesh, point, span)
        if found < 0:
            return _SHORT_OF_CAVITY
        if state[_END] + 2 * size * facets > len(mesh.cells):
            return _SHORT_OF_CELLS
        _fill(mesh, point, found, facets, size)
        state[_DONE] += 1
    return _FINISHED


# A constant span lets the compiler unroll every loop over a cell.
@kernel
def _insert_in_plane(sites: Sites, scratch: Scratch, mesh: _Mesh, points: Array, _: int) -> int:
    return _insert(sites, scratch, mesh, points, 2)


@kernel
def _insert_in_space(sites: Sites, scratch: Scratch, mesh: _Mesh, points: Array, _: int) -> int:
    return _insert(sites, scratch, mesh, points, 3)


@kernel
def _insert_anywhere(sites: Sites, scratch: Scratch, mesh: _Mesh, points: Array, span: int) -> int:
    return _insert(sites, scratch, mesh, points, -max(span, 1))


@functools.cache
def _first_mesh(size: int) -> tuple[Array, Array]:
    """A cell and a ghost on each of its facets: where each vertex comes from, and the links."""
    first = list(range(size))
    ghosts = ([INFINITE if vertex == gone else vertex for vertex in first] for gone in first)
    cells = [first, *(ghost[1::-1] + ghost[2:] for ghost in ghosts)]
    # Each lacks one of all the vertices, and lies across from that one in every other cell.
    lacking = [INFINITE, *first]
    links = [
        [(2 * other + 1) * size + cells[other].index(gone) for other in map(lacking.index, cell)]
        for cell, gone in zip(cells, lacking, strict=True)
    ]
    return np.array(cells), np.array(links)


@kernel
def _start_clouds(
    sites: Sites, scratch: Scratch, first_cells: Array, vertices: Array, links: Array, cells: Array
) -> None:
    """Write a `_first_mesh` for each cloud, on its own sites and apart from the others."""
    size, first = first_cells.shape[1], scratch.chosen
    for cloud in range(len(first_cells)):
        for slot in range(size):
            first[slot] = first_cells[cloud, slot]
        if sign_of(sites, scratch, ORIENTATION, size - 1) < 0:
            first[0], first[1] = first[1], first[0]
        start = 2 * links.size * cloud
        for cell in range(size + 1):
            for slot in range(size):
                place, vertex = start + 2 * size * cell + slot, vertices[cell, slot]
                cells[place] = INFINITE if vertex == INFINITE else first[vertex]
                cells[place + size] = start + links[cell, slot]


def _in_rounds(given: Prepared) -> Array:
    """The sites in no first cell, as `_insert` takes them. Small clouds have one round."""
    count, largest = len(given.sites.rows), int(np.diff(given.bounds).max())
    draws = np.arange(count, dtype=np.uint32) * np.uint32(0x9E3779B1)
    draws = (draws ^ draws >> np.uint32(15)) * np.uint32(0x85EBCA6B)
    rounds = np.zeros(count, np.int8)
    for bits in range(_ROUND_BITS, (largest // _FIRST_ROUND).bit_length() + 1, _ROUND_BITS):
        rounds -= draws < 1 << 32 - bits
    rounds[given.first_cells] = 1
    points = np.argsort(rounds, kind="stable")[: count - given.first_cells.size].astype(np.int32)
    if len(given.first_cells) == 1:
        return points
    clouds, size = np.arange(len(given.first_cells)), given.span + 1
    return np.insert(points, given.bounds[:-1] - size * clouds, ~(2 * size * (size + 1) * clouds))


def _with_cells(mesh: _Mesh, count: int, size: int) -> _Mesh:
    length = 2 * size * count
    require_memory(4 * (length + count) if length < 2**31 else np.inf, "the triangulation", REMEDY)
    cells = np.empty(length, np.int32)
    cells[: mesh.state[_END]] = mesh.cells[: mesh.state[_END]]
    return mesh._replace(cells=cells, stamps=np.zeros(count, np.int32))


def _with_cavity(mesh: _Mesh, count: int, size: int) -> _Mesh:
    rows = 64 << (size * count // 16).bit_length()
    require_memory(24 * rows + 8 * count, "the triangulation", REMEDY)
    cavity, boundary = np.empty(count, np.int32), np.empty(count, np.int32)
    return mesh._replace(cavity=cavity, boundary=boundary, ridges=np.zeros((rows, 3), np.int64))


def triangulate(given: Prepared, runner: Runner) -> Array:
    """The cells of sites that span at least a line, a row each. Some are ghosts, or `UNUSED`."""
    size, scratch, points = given.span + 1, given.scratch(), _in_rounds(given)
    quick = {2: _insert_in_plane, 3: _insert_in_space} if given.sites.points.shape[1] == 4 else {}
    insert, none = quick.get(given.span, _insert_anywhere), np.empty(0, np.int32)
    state, inner = np.zeros(5, np.int64), runner.inner()
    mesh = _with_cavity(_Mesh(none, none, none, none, none, state, runner.stop), 64, size)
    clouds = len(given.first_cells)
    usual = (1, 2, 7)[min(size, 4) - 2] * len(given.sites.rows)
    mesh = _with_cells(mesh, usual + (size + 1) * clouds + 256, size)
    _start_clouds(given.sites, scratch, given.first_cells, *_first_mesh(size), mesh.cells)
    state[_END], state[_FREE] = 2 * size * (size + 1) * clouds, UNUSED
    long = size > 4 or (clouds == 1 and len(points) > 1000)
    with Progress("triangulating", len(points), runner.progress) as bar:
        while (done := state.item(_DONE)) < len(points):
            work = given.sites, scratch, mesh, points[: done + _POINTS_BETWEEN_REPORTS], size - 1
            (trouble,) = inner.map("", insert, [work], open_ended=long)
            if trouble == _SHORT_OF_CAVITY:
                mesh = _with_cavity(mesh, 4 * len(mesh.cavity), size)
            elif trouble == _SHORT_OF_CELLS:
                # The points so far are a fair sample, so a hopeless case shows early.
                expected = len(mesh.stamps) * (len(points) + 1) // (state.item(_DONE) + 1)
                mesh = _with_cells(mesh, expected + len(mesh.stamps) // 2, size)
            bar.show(done)
    return mesh.cells[: state[_END]].reshape(-1, 2 * size)
