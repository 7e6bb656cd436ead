"""The faces of a triangulation with their values, from the cells down a dimension at a time.

A cell enters at the radius of its sphere. So does a face, unless its smallest sphere holds the
other vertex of a coface: it is then *attached*, and enters with its first coface. No face is later
than a coface, whatever the rounding.

Facets are grouped by their smallest vertex. Within a group, a small hash table merges the copies of
a facet, which then gets its value. Groups are independent, and can go to any thread.
"""

import math
from typing import NamedTuple

import numpy as np

from arraytrie.builders.alpha.spheres import Sphere, Units, are_tied, holds, sphere_of
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.algorithms.hash_tables import first_equal_row
from arraytrie.core.algorithms.union_find import root
from arraytrie.core.kernel.intrinsics import is_raised, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.delaunay.determinants import Scratch, Sites
from arraytrie.geometry.delaunay.insertion import REMEDY, triangulate
from arraytrie.geometry.delaunay.sites import Prepared
from arraytrie.tree.columns import NONE

_VALUE, _X, _Y, _Z, _ERROR, _EARLIEST, _SPHERE_COLUMNS = range(7)


class Level(NamedTuple):
    """The simplices of one dimension."""

    vertices: Array  # a row of increasing sites for each
    values: Array
    facets: Array  # the one without each vertex, as its row in the level below


def _new_level(count: int, size: int) -> Level:
    require_memory(
        count * (8 * size + 8) if count * size < 2**31 else np.inf, "the complex", REMEDY
    )
    return Level(
        np.empty((count, size), np.int32), np.empty(count), np.empty((count, size), np.int32)
    )


@kernel
def _finite_cells(cells: Array, numbers: Array, rows: Array) -> int:
    """Number the finite cells, and write each one's vertices in order."""
    size, count = rows.shape[1], 0
    for cell in range(len(cells)):
        least = 0
        for slot in range(size):
            least = min(least, cells[cell, slot])
        numbers[cell] = count if least == 0 else NONE
        for slot in range(size if least == 0 else 0):
            place = 0
            for other in range(size):
                place += cells[cell, other] < cells[cell, slot]
            rows[count, unsigned(place)] = cells[cell, slot]
        count += least == 0
    return count


@kernel
def _measure(sites: Sites, scratch: Scratch, rows: Array, units: Units, values: Array) -> None:
    for row in range(len(rows)):
        values[row] = sphere_of(sites, scratch, rows[row], rows.shape[1], units).value


@kernel
def _merge_ties(cells: Array, numbers: Array, parents: Array, values: Array) -> None:
    """Give one value to neighbours on one sphere, or rounding would leave bars between them."""
    size = cells.shape[1] // 2
    for cell in range(len(cells)):
        own = wide(numbers[cell])
        for slot in range(size if own != NONE else 0):
            other = wide(numbers[np.uint32(cells[cell, size + slot]) // np.uint32(2 * size)])
            if (other != NONE) & are_tied(values[own], values[max(other, 0)]):
                one, other = root(parents, own), root(parents, other)
                if are_tied(values[one], values[other]):
                    parents[max(one, other)] = min(one, other)
    for own in range(len(values)):
        values[own] = values[parents[own]]


def _top_level(given: Prepared, units: Units, runner: Runner) -> Level:
    sites, size = given.sites, given.span + 1
    if size == 1:  # all points are equal: the heaviest, and the first of those
        cells = np.array([[np.lexsort((sites.rows, -sites.points[:, -1]))[0], 0]], np.int32)
    else:
        cells = triangulate(given, runner)
    numbers, level = np.empty(len(cells), np.int32), _new_level(len(cells), size)
    count = _finite_cells(cells, numbers, level.vertices)
    rows, values, _ = level = Level._make(column[:count] for column in level)
    runner.map(
        "measuring the cells",
        lambda a, b, scratch: _measure(sites, scratch, rows[a:b], units, values[a:b]),
        runner.split(count, 4**size),
        given.scratch,
    )
    _merge_ties(cells, numbers, np.arange(count, dtype=np.int32), values)
    return level


class _Groups(NamedTuple):
    """For each vertex, the simplices with a facet that starts there. Those that have it as their
    second vertex are complemented."""

    starts: Array
    simplices: Array


@kernel
def _list_groups(rows: Array, cursors: Array, simplices: Array) -> None:
    """Count, or else write."""
    for row in range(len(rows)):
        for place in range(2):
            vertex = unsigned(wide(rows[row, place]))
            if len(simplices):
                simplices[unsigned(cursors[vertex])] = row ^ -place
            cursors[vertex] += 1


class _Space(NamedTuple):
    scratch: Scratch
    table: Array
    spheres: Array
    stop: Array


@inline
def _settle(
    sites: Sites,
    space: _Space,
    group: Array,
    above: Level,
    found: Level,
    count: int,
    size: int,
    units: Units,
) -> int:
    """Add the facets of `size` vertices that start at one vertex, and return the new count."""
    first, index = count, space.table[: 2 if size == 1 else 3 * size * len(group)]
    for slot in range(len(index)):
        index[slot] = NONE
    for entry in group:
        if size > 3 and is_raised(space.stop):
            break
        coface = unsigned(wide(entry ^ (entry >> 31)))
        for omitted in range(entry >= 0, size + 1 if entry >= 0 else 1):
            for place in range(size):
                found.vertices[count, place] = above.vertices[
                    coface, unsigned(place + (place >= omitted))
                ]
            above.facets[coface, omitted] = row = first_equal_row(
                index, found.vertices, count, size
            )
            face, known = found.vertices[unsigned(row)], space.spheres[unsigned(row - first)]
            if row == count:
                new, count = sphere_of(sites, space.scratch, face, size, units), count + 1
                known[_VALUE], known[_ERROR], known[_EARLIEST] = new.value, new.error, math.inf
                known[_X], known[_Y], known[_Z] = new.centre
            value = above.values[coface]
            known[_EARLIEST] = min(known[_EARLIEST], value)
            sphere = Sphere(known[_VALUE], (known[_X], known[_Y], known[_Z]), known[_ERROR])
            # An attached face has no value of its own. Nor need one that ties with a coface.
            if sphere.value < math.inf and (
                are_tied(sphere.value, value)
                or holds(sites, space.scratch, face, sphere, above.vertices[coface, omitted])
            ):
                known[_VALUE] = math.inf
    for row in range(first, count):
        found.values[row] = min(
            space.spheres[row - first, _VALUE], space.spheres[row - first, _EARLIEST]
        )
    return count


@kernel
def _find_facets(
    sites: Sites, space: _Space, groups: _Groups, above: Level, found: Level, units: Units
) -> int:
    size, count = found.vertices.shape[1], 0
    for vertex in range(len(groups.starts) - 1):
        own = groups.simplices[groups.starts[vertex] : groups.starts[vertex + 1]]
        # A constant size lets the compiler unroll every loop over a simplex.
        if size == 2:
            count = _settle(sites, space, own, above, found, count, 2, units)
        elif size == 3:
            count = _settle(sites, space, own, above, found, count, 3, units)
        else:
            count = _settle(sites, space, own, above, found, count, size, units)
    return count


@kernel
def _shift(group: Array, facets: Array, shift: int) -> None:
    for entry in group:
        for omitted in range(entry >= 0, facets.shape[1] if entry >= 0 else 1):
            facets[unsigned(wide(entry ^ (entry >> 31))), omitted] += shift


def _level_below(given: Prepared, above: Level, units: Units, runner: Runner) -> Level:
    """The facets of a level, whose own `facets` this fills in."""
    size, cursors = above.vertices.shape[1] - 1, np.zeros(len(given.sites.rows), np.int64)
    require_memory((4 * size * size + 8 * size + 24) * len(above.values), "the complex", REMEDY)
    _list_groups(above.vertices, cursors, np.empty(0, np.int32))
    starts, simplices = offsets_of(cursors), np.empty(2 * len(above.values), np.int32)
    _list_groups(above.vertices, starts.copy(), simplices)
    most, chunks = size * int(cursors.max()), runner.split_by_cost(cursors * (20.0 * size))

    def workspace() -> _Space:
        table, spheres = np.empty(4 * most + 16, np.int32), np.empty((most, _SPHERE_COLUMNS))
        return _Space(given.scratch(), table, spheres, runner.stop)

    def find(first: int, last: int, space: _Space) -> Level:
        room, groups = (
            size * int(starts[last] - starts[first]),
            _Groups(starts[first : last + 1], simplices),
        )
        found = Level(np.empty((room, size), np.int32), np.empty(room), above.facets)
        count = _find_facets(given.sites, space, groups, above, found, units)
        return Level(found.vertices[:count], found.values[:count], above.facets)

    parts = runner.map(f"dimension {size - 1}", find, chunks, workspace, open_ended=size > 3)
    ends = offsets_of(np.array([len(part.values) for part in parts]))
    level = _new_level(int(ends[-1]), size)

    def gather(index: int, first: int, last: int) -> None:
        rows = slice(ends[index], ends[index + 1])
        level.vertices[rows], level.values[rows] = parts[index][:2]
        _shift(simplices[starts[first] : starts[last]], above.facets, int(ends[index]))

    runner.inner().map("", gather, [(index, *chunk) for index, chunk in enumerate(chunks)])
    return level


def alpha_levels(given: Prepared, units: Units, runner: Runner) -> list[Level]:
    """The levels from the vertices up, with values on the caller's scale."""
    levels = [_top_level(given, units, runner)]
    for _ in range(given.span):
        levels.append(_level_below(given, levels[-1], units, runner))
    return levels[::-1]
