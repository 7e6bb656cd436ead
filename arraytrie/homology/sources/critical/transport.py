"""Carrying chains and cochains of cells over to the whole complex, along the matching.

A chain is *lifted*: while its boundary has the smaller face of a pair, a multiple of the larger is
added that cancels it. What is left of the boundary is that of the Morse complex. A cochain is
*spread*: the smaller face of each pair gets the value that makes the coboundary zero on the larger.

Both pass a face's coefficient on to others, lifting to earlier faces and spreading to later ones.
A heap takes them in that order, so that each is passed on once, when its sum is complete.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.hash_tables import first_equal_row
from arraytrie.core.algorithms.heaps import drop_least, push_row
from arraytrie.core.kernel.intrinsics import is_raised, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import Meter, require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.chains import Chains, concatenated
from arraytrie.homology.sources.critical.flow import Classes
from arraytrie.homology.sources.critical.matching import Matching, leaf_of
from arraytrie.homology.sources.critical.owners import Ordered, owner_of, span
from arraytrie.tree.columns import NONE

_OWNER, _RANK, _TOGGLED, _WAITING, _TOTAL = range(5)  # columns of `_Terms.facts`
_USED, _HEAPED, _SEARCH = range(3)  # entries of `_Terms.state`
_IDLE, _EARLIEST_FIRST, _LATEST_FIRST = -1, 1, -1
_REMEDY = "ask for fewer cycles with longest=, or for no cocycles"


class _Terms(NamedTuple):
    given: Ordered
    matching: Matching
    field: int
    rows: Array  # the number of a chain, and a face
    slots: Array  # a row index
    facts: Array
    heap: Array
    coface: Array
    cursors: Array
    marks: Array  # for each vertex, the last search for cofaces that met it
    state: Array
    stop: Array


@kernel
def _add(terms: _Terms, chain: int, vertices: Array, omitted: int, amount: int, order: int) -> None:
    """Add to the face that lacks one of some vertices. There must be room for one more row."""
    used, facts = terms.state[_USED], terms.facts
    terms.rows[used, 0], face = chain, terms.rows[used][1:]
    for index in range(len(face)):
        face[index] = vertices[index + (index >= omitted)]
    row = first_equal_row(terms.slots, terms.rows, used, len(face) + 1)
    if row == used:
        facts[row, _OWNER] = owner = owner_of(terms.given, face, wide(0), terms.cursors)
        facts[row, _TOGGLED], facts[row, _RANK] = leaf_of(terms.matching, owner, face)
        facts[row, _WAITING], facts[row, _TOTAL], terms.state[_USED] = _IDLE, 0, used + 1
    if facts[row, _WAITING] == _IDLE:
        entry = order * facts[row, _OWNER], order * facts[row, _RANK], row
        terms.state[_HEAPED] = push_row(terms.heap, terms.state[_HEAPED], entry)
    facts[row, _WAITING] = (max(facts[row, _WAITING], 0) + amount) % terms.field


@inline
def _take(terms: _Terms) -> tuple[int, int]:
    """The next row and what was added to it since it was last taken."""
    row = terms.heap[1, 2]
    terms.state[_HEAPED] = drop_least(terms.heap, terms.state[_HEAPED], 3)
    amount, terms.facts[row, _WAITING] = terms.facts[row, _WAITING], _IDLE
    terms.facts[row, _TOTAL] = (terms.facts[row, _TOTAL] + amount) % terms.field
    return row, amount


@inline
def _place_of(vertices: Array, vertex: int) -> int:
    for index in range(len(vertices)):
        if vertices[index] == vertex:
            return index
    return NONE


@inline
def _join(terms: _Terms, face: Array, vertex: int) -> int:
    """Write the coface with one more vertex, and return the place of that."""
    place = 0
    for index in range(len(face)):
        terms.coface[index + (face[index] > vertex)] = face[index]
        place += face[index] < vertex
    terms.coface[place] = vertex
    return place


@inline
def _sign(place: int) -> int:
    return 1 - 2 * (place & 1)


@inline
def _has_room(terms: _Terms) -> bool:
    return terms.state[_USED] + len(terms.coface) < len(terms.rows) and not is_raised(terms.stop)


@inline
def _add_boundary(terms: _Terms, chain: int, amount: int, but: int) -> None:
    for place in range(len(terms.coface)):
        if place != but:
            _add(terms, chain, terms.coface, place, amount * _sign(place), wide(_LATEST_FIRST))


@kernel
def _lift(terms: _Terms, chains: Chains) -> bool:
    for chain in range(len(chains.offsets) - 1):
        for seed in range(chains.offsets[chain], chains.offsets[chain + 1]):
            if not _has_room(terms):
                return False
            for index in range(len(terms.coface)):
                terms.coface[index] = chains.rows[seed, index]
            _add_boundary(terms, chain, chains.rows[seed, len(terms.coface)], wide(NONE))
        while terms.state[_HEAPED]:
            row, amount = _take(terms)
            face, toggled = terms.rows[row][1:], terms.facts[row, _TOGGLED]
            if not _has_room(terms):
                return False
            if amount and toggled >= 0 and _place_of(face, toggled) == NONE:
                place = _join(terms, face, toggled)
                _add_boundary(terms, chain, -amount * _sign(place), place)
    return True


@inline
def _spread_from(terms: _Terms, chain: int, row: int, amount: int, limit: int) -> bool:
    """Pass an amount on across each coface whose owner comes before `limit`."""
    given, face, owner = terms.given, terms.rows[row][1:], terms.facts[row, _OWNER]
    terms.state[_SEARCH] = search = terms.state[_SEARCH] + 1
    for vertex in face:
        terms.marks[vertex] = search
    while owner < limit:
        for vertex in given.vertices[span(given, owner)]:
            if terms.marks[vertex] != search:
                terms.marks[vertex], added = search, _join(terms, face, wide(vertex))
                place = _place_of(terms.coface, leaf_of(terms.matching, owner, terms.coface)[0])
                if not _has_room(terms):
                    return False
                if place != NONE and place != added:
                    passed = -amount * _sign(added + place)
                    _add(terms, chain, terms.coface, place, passed, wide(_EARLIEST_FIRST))
        owner = owner_of(given, face, owner + 1, terms.cursors)
    return True


@kernel
def _spread(terms: _Terms, cochains: Chains, limits: Array) -> bool:
    size = len(terms.coface) - 1
    for chain in range(len(limits)):
        for seed in range(cochains.offsets[chain], cochains.offsets[chain + 1]):
            if not _has_room(terms):
                return False
            for index in range(size):
                terms.coface[index] = cochains.rows[seed, index]
            _add(terms, chain, terms.coface, size, cochains.rows[seed, size], wide(_EARLIEST_FIRST))
        while terms.state[_HEAPED]:
            row, amount = _take(terms)
            if terms.facts[row, _OWNER] >= limits[chain]:
                terms.facts[row, _TOTAL] = 0
            elif amount and not _spread_from(terms, chain, row, amount, limits[chain]):
                return False
    return True


def _new_terms(classes: Classes, room: int, stop: Array) -> _Terms:
    size = classes.size
    require_memory((76 + 4 * size) * room if room < 2**30 else np.inf, "the chains", _REMEDY)
    return _Terms(
        classes.given,
        classes.matching,
        classes.store.field,
        np.empty((room, size + 1), np.int32),
        np.full(2 * room, NONE, np.int32),
        np.empty((room, _TOTAL + 1), np.int64),
        np.empty((room + 1, 3), np.int64),
        np.empty(size + 1, np.int32),
        np.empty(size + 1, np.int64),
        np.zeros(len(classes.given.starts), np.int64),
        np.zeros(3, np.int64),
        stop,
    )


def _transported(
    classes: Classes, chains: Chains, run: Callable[[_Terms, Chains, slice], bool], runner: Runner
) -> Chains:
    """Rows of a face, its coefficient, and the vertex that its leaf toggles."""
    meter = Meter(32 * classes.size + 48, "chains of at least {:,} simplices", _REMEDY)

    def some(first: int, last: int) -> Chains:
        own = chains.taken(np.arange(first, last))
        terms = _new_terms(classes, 2**12 + 8 * (classes.size + 1) * len(own.rows), runner.stop)
        while not run(terms, own, slice(first, last)) and not runner.stop[0]:
            terms = _new_terms(classes, 4 * len(terms.rows), runner.stop)
        kept = np.flatnonzero(terms.facts[: terms.state[_USED], _TOTAL])
        meter.add(len(kept))
        rows, facts = terms.rows[kept], terms.facts[kept]
        offsets = np.searchsorted(rows[:, 0], np.arange(last - first + 1))
        return Chains(offsets, np.column_stack((rows[:, 1:], facts[:, [_TOTAL, _TOGGLED]])))

    chunks, is_long = (
        runner.split(len(chains.offsets) - 1, 10**4),
        len(classes.given.holders) > 2000,
    )
    return concatenated(runner.map("following the matching", some, chunks, open_ended=is_long))


def lifted(below: Classes, chains: Chains, runner: Runner) -> tuple[Chains, Chains]:
    """What lifting adds to each chain; and its boundary then, as classes and coefficients."""
    found = _transported(below, chains, lambda terms, own, _: _lift(terms, own), runner)
    faces, amounts, toggled = found.rows[:, :-2], found.rows[:, -2], found.rows[:, -1:]
    is_smaller = (toggled[:, 0] >= 0) & (faces != toggled).all(axis=1)
    signs, field = 1 - 2 * ((faces < toggled).sum(axis=1) & 1), below.store.field
    added = np.column_stack((np.sort(np.hstack((faces, toggled))), -amounts * signs % field))
    left = np.column_stack((np.where(is_smaller, 0, below.started_by(faces)), amounts))
    return found.where(is_smaller, added), found.where(left[:, 0] != 0, left)


def spread(classes: Classes, cochains: Chains, limits: Array, runner: Runner) -> Chains:
    """Cocycles of cells as cocycles of faces, each on the simplices before its limit."""
    found = _transported(
        classes, cochains, lambda terms, own, some: _spread(terms, own, limits[some]), runner
    )
    return found._replace(rows=found.rows[:, :-1])
