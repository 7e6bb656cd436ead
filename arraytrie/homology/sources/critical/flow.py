"""The bars of each dimension, by a forward sweep over the cells.

Each cell either starts a class, or has a boundary whose annotation is not zero and so ends one
(see `sweep.annotations`). The annotation of any other face follows from the matching. The larger
of a pair has none. The smaller has minus that of the rest of its partner's boundary, which comes
earlier, so this *flow* ends. It is followed only on demand, and remembered in a hash table.

A face that is older than every living class has no annotation. Most classes die young, so most
flows stop within a few steps.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arraytrie.compact.simplices import Simplices
from arraytrie.core.algorithms.hash_tables import rehashed, row_of
from arraytrie.core.kernel.intrinsics import is_raised, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import enlarged
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.progress import Progress
from arraytrie.diagrams.bars import diagram_of
from arraytrie.homology.algebra.annotations import (
    BARS,
    BIRTH,
    DEATH,
    FULL,
    Annotations,
    add_class,
    can_log,
    grown,
    kill,
    living,
    new_annotations,
    note,
    save_cocycles,
    total,
)
from arraytrie.homology.request import Request
from arraytrie.homology.sources.critical.matching import (
    HEADER,
    OWNER,
    REMEDY,
    SIZE,
    Matching,
    matching_of,
    toggled_vertex,
)
from arraytrie.homology.sources.critical.owners import Ordered, ordered, owner_of
from arraytrie.tree.columns import NONE

# Entries of `_Flow.state`: the next cell, the faces known, the oldest living bar, the stack used.
_PLACE, _KNOWN, _OLDEST, _DEPTH = range(4)
# A row of the stack is a coface's next facet, the place of the toggled vertex, the vertices, and
# the facets' signed annotations.
_NEXT, _TOGGLED, _VERTICES = range(3)
_ENTRIES_BETWEEN_REPORTS = 2**16
_HALF = 2**31  # a bar notes each of its cells as the owner, and the two halves of the cell's place


class _Flow(NamedTuple):
    given: Ordered
    matching: Matching
    known: Array  # a row table of (vertices, annotation)
    stack: Array
    face: Array
    cursors: Array
    state: Array
    stop: Array


@inline
def _remember(flow: _Flow, face: Array, annotation: int) -> None:
    row = flow.known[row_of(flow.known, face)]
    for index in range(len(face)):
        row[index] = face[index]
    row[len(face)] = annotation
    flow.state[_KNOWN] += 1


@inline
def _is_full(flow: _Flow) -> bool:
    return 3 * flow.state[_KNOWN] >= 2 * len(flow.known)


@inline
def _load_facet(flow: _Flow, frame: Array, omitted: int) -> None:
    for index in range(len(flow.face)):
        flow.face[index] = frame[_VERTICES + index + (index >= omitted)]


@inline
def _push_partner(flow: _Flow, frame: Array, vertex: int) -> None:
    place = 0
    for index in range(len(flow.face)):
        frame[_VERTICES + index + (flow.face[index] > vertex)] = flow.face[index]
        place += flow.face[index] < vertex
    frame[_NEXT], frame[_TOGGLED], frame[_VERTICES + place] = 0, place, vertex


@inline
def _sum(store: Annotations, terms: Array) -> int:
    result, count = 0, len(terms)
    for index in range(0, count, 3):
        second = wide(terms[index + 1]) if index + 1 < count else 0
        third = wide(terms[index + 2]) if index + 2 < count else 0
        result = total(store, result, wide(terms[index]), second, third)
    return result


@kernel
def _boundary(flow: _Flow, store: Annotations, cell: Array, oldest: int) -> tuple[int, bool]:
    """The annotation of a cell's boundary, and whether there was room to find it."""
    size, depth, frame = len(cell), 0, flow.stack[0]
    frame[_NEXT], frame[_TOGGLED] = 0, NONE
    for index in range(size):
        frame[_VERTICES + index] = cell[index]
    while not (_is_full(flow) or depth + 1 == len(flow.stack) or is_raised(flow.stop)):
        frame = flow.stack[depth]
        omitted, terms = wide(frame[_NEXT]), frame[_VERTICES + size :]
        if omitted == size:  # every facet is known
            annotation = _sum(store, terms)
            if store.state[FULL] or depth == 0:
                return annotation, not store.state[FULL]
            _load_facet(flow, frame, frame[_TOGGLED])
            _remember(flow, flow.face, annotation if frame[_TOGGLED] & 1 else -annotation)
            depth -= 1
            continue
        terms[omitted] = 0
        if omitted != frame[_TOGGLED]:
            _load_facet(flow, frame, omitted)
            row = flow.known[row_of(flow.known, flow.face)]
            if row[0] != NONE:
                terms[omitted] = -row[size - 1] if omitted & 1 else row[size - 1]
            else:
                owner = owner_of(flow.given, flow.face, 0, flow.cursors)
                vertex = toggled_vertex(flow.matching, owner, flow.face) if owner >= oldest else -1
                if vertex >= 0:
                    depth += 1
                    _push_partner(flow, flow.stack[depth], vertex)
                    continue
                _remember(flow, flow.face, 0)
        frame[_NEXT] += 1
    flow.state[_DEPTH] = depth + 1
    return 0, False


@kernel
def _sweep(flow: _Flow, store: Annotations, last: int) -> bool:
    """Take the cells up to `last`, or return False. One that ends a bar loses its owner."""
    cells, state, size = flow.matching.cells, flow.state, len(flow.face)
    while state[_PLACE] < last:
        place = state[_PLACE]
        owner, cell = wide(cells[place + OWNER]), cells[place + HEADER :][: cells[place + SIZE]]
        high, low = place // _HALF, place % _HALF
        if len(cell) == size and owner != NONE:
            if _is_full(flow) or not can_log(store, 1):
                return False
            born = add_class(store, flow.given.values[owner], owner, high, low)
            if born:
                note(store, place, born)
                _remember(flow, cell, born)
        elif len(cell) == size + 1 and living(store):
            while store.simplices[state[_OLDEST], DEATH] != NONE:
                state[_OLDEST] += 1
            relation, found = _boundary(flow, store, cell, store.simplices[state[_OLDEST], BIRTH])
            if not found:
                return False
            if relation:
                kill(store, relation, flow.given.values[owner], (owner, high, low, low))
                cells[place + OWNER] = owner if store.state[FULL] else NONE
        if store.state[FULL]:
            return False
        state[_PLACE] += HEADER + len(cell)
    return True


def _table(rows: int, width: int) -> Array:
    require_memory(4 * rows * width if rows < 2**31 else np.inf, "the annotations", REMEDY)
    return np.full((rows, width), NONE, np.int32)


def _with_room(flow: _Flow) -> _Flow:
    if flow.state[_DEPTH] == len(flow.stack):
        flow = flow._replace(stack=enlarged(flow.stack, "the annotations", REMEDY))
    if _is_full(flow):
        larger = rehashed(
            flow.known, len(flow.face), 3 * len(flow.known), "the annotations", REMEDY
        )
        flow = flow._replace(known=larger)
    return flow


@kernel
def _look_up(known: Array, faces: Array, annotations: Array) -> None:
    for face in range(len(faces)):
        row = known[row_of(known, faces[face])]
        annotations[face] = 0 if row[0] == NONE else row[faces.shape[1]]


class Classes(NamedTuple):
    """The classes of the faces with `size` vertices, once all cells are swept."""

    given: Ordered
    matching: Matching
    size: int
    store: Annotations
    known: Array

    @property
    def bars(self) -> Array:
        """The birth and death of each class, in the order of their births."""
        return self.store.bars[: self.store.state[BARS]]

    @property
    def notes(self) -> Array:
        """The row of `Annotations.simplices` for each bar."""
        return self.store.simplices[: self.store.state[BARS]]

    def places(self, bars: Array, end: int) -> Array:
        """Where the cells at the `BIRTH` or `DEATH` of some bars stand in the matching."""
        return self.notes[bars, end + 1].astype(np.int64) * _HALF + self.notes[bars, end + 2]

    def cells(self, places: Array, size: int) -> Array:
        """The vertices of the cells at some places."""
        return self.matching.cells[places[:, None] + HEADER + np.arange(size)]

    def started_by(self, faces: Array) -> Array:
        """The class that each face starts, or 0, for faces that are not the smaller of a pair."""
        _look_up(
            self.known,
            np.ascontiguousarray(faces, np.int32),
            found := np.empty(len(faces), np.int64),
        )
        return found


def _classes(given: Ordered, matching: Matching, size: int, request: Request) -> Classes:
    """Sweep the classes of the faces with `size` vertices. Smaller sizes must come first."""
    count, runner = int(matching.sizes[size]) if size < len(matching.sizes) else 0, request.runner
    store = new_annotations(request.field, count, request.cocycles and size > 1)
    known, entries = _table(8 * count + 1, size + 1), len(matching.cells)
    if count == 0:
        return Classes(given, matching, size, store, known)
    stack = _table(4, _VERTICES + 2 * size + 2)
    lists = np.empty(size, np.int32), np.empty(size, np.int64), np.zeros(4, np.int64)
    flow, serial = _Flow(given, matching, known, stack, *lists, runner.stop), runner.inner(True)
    with Progress(f"dimension {size - 1}", entries, runner.progress) as bar:
        while (place := int(flow.state[_PLACE])) < entries:
            work = [(flow, store, min(place + _ENTRIES_BETWEEN_REPORTS, entries))]
            if not serial.map("", _sweep, work, open_ended=len(given.holders) > 2000)[0]:
                flow, store = _with_room(flow), grown(store) if store.state[FULL] else store
            bar.show(place)
    while len(store.log):
        save_cocycles(store, NONE)
        if not store.state[FULL]:
            break
        store = grown(store)
    return Classes(given, matching, size, store, flow.known)


def each_dimension(simplices: Simplices, request: Request) -> Iterator[Classes]:
    """The classes of the filtration that some simplices generate."""
    given, sizes = ordered(simplices), range(1, request.last + 2)
    matching = matching_of(given, request.last + 2, request.runner)
    return (_classes(given, matching, size, request) for size in sizes)


def critical_diagrams(simplices: Simplices, request: Request) -> list[Array]:
    """The diagrams of that filtration."""
    return [diagram_of(classes.bars) for classes in each_dimension(simplices, request)]


def critical_betti_numbers(simplices: Simplices, request: Request) -> list[int]:
    """The Betti numbers of the whole complex."""
    return [living(classes.store) for classes in each_dimension(simplices, request)]
