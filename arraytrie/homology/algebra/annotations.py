"""Each simplex's expression in the classes that are alive: its *annotation*.

Annotations are a basis of cocycles, read by simplex. Those of a boundary must add up to zero. If a
new boundary's do not, their sum is a relation among living classes, and the youngest of them dies.

An annotation is a *reference*: 0 for zero, or plus or minus the number of a node. A node is a
living class, or a sum of classes. When a class dies, its own node becomes the sum that replaces it,
and nothing else is touched. Other nodes catch up when they are next read, so simplices can share a
node, and one that is never read again costs nothing.

Example: x and then y are born, and an edge has the annotation y. A triangle's boundary adds up to
x - y. So y dies, and its node becomes x. The next `resolve` of the edge's reference gives x.

A kernel that lacks room sets `FULL`. What it returns is then unusable, but nothing is damaged: the
caller stops before it records anything, and repeats its step on a `grown` store.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.memory.pages import fill
from arraytrie.homology.algebra.field import inverse
from arraytrie.tree.columns import NONE

REMEDY = "give a max_edge_length, or lower max_homology"
# Entries of `Annotations.state`: counts, and whether room ran out.
NODES, TERMS, BARS, DEATHS, LOGGED, COCYCLE_ROWS, FULL = range(7)
# Columns of `Annotations.simplices`: the edge at which a simplex enters, then its other vertices;
# after a triangle abc, the vertex w such that the loop a-c-b-w dies;
# the bar's class; and where in `terms` the sum that replaced it at its death starts and stops.
BIRTH, DEATH, CLASS, REPLACED_BY, SIMPLEX_COLUMNS = 0, 3, 7, 8, 10
_CLASS, _COEFFICIENT = 0, 1
_NODE = np.dtype(
    [
        ("start", np.int64),  # in `Annotations.terms`
        ("length", np.int32),
        ("capacity", np.int32),
        ("checked", np.int64),  # the number of deaths when all its classes were known to be alive
    ]
)


class Annotations(NamedTuple):
    """The classes of one dimension. A younger class has a larger node."""

    field: int
    state: Array
    nodes: Array
    bar: Array  # for each node, its row of `bars` while it is a living class, or else NONE
    sums: Array  # for each node, its coefficient in the sum being formed; 0 between uses
    touched: Array  # the nodes in that sum
    path: Array  # rows (node, next term) for `_catch_up`
    terms: Array  # rows (class, coefficient)
    bars: Array  # rows (birth, death)
    simplices: Array
    dead: Array  # the bars in the order of their deaths
    log: Array  # rows (simplex, reference) of the nonzero annotations; empty without cocycles
    cocycles: Array  # rows (bar, simplex, coefficient)


def _allocated(field: int, state: Array, sizes: tuple[int, ...]) -> Annotations:
    nodes, terms, bars, logged, cocycle_rows = sizes
    needed = 48 * nodes + 8 * terms + 60 * bars + 16 * logged + 24 * cocycle_rows
    require_memory(
        needed if max(nodes, terms) < 2**31 else np.inf, "the classes that are alive", REMEDY
    )
    return Annotations(
        field,
        state,
        np.empty(nodes, _NODE),
        np.empty(nodes, np.int32),
        np.zeros(nodes, np.int64),
        np.empty(nodes + 1, np.int32),
        np.empty((nodes, 2), np.int32),
        np.empty((terms, 2), np.int32),
        np.empty((bars, 2)),
        np.empty((bars, SIMPLEX_COLUMNS), np.int32),
        np.empty(bars, np.int32),
        np.empty((logged, 2), np.int64),
        np.empty((cocycle_rows, 3), np.int64),
    )


def new_annotations(field: int, classes: int, cocycles: bool = False) -> Annotations:
    """A store with room for about that many classes."""
    state, room = np.zeros(FULL + 1, np.int64), classes + 4
    state[NODES] = 1  # node 0 would have no sign
    return _allocated(field, state, (2 * room, 8 * room, room, room * cocycles, room * cocycles))


def grown(store: Annotations) -> Annotations:
    """The same store with more of whatever ran out."""
    state, short = store.state, int(store.state[FULL])
    tables = store.nodes, store.terms, store.bars, store.log, store.cocycles
    counters = NODES, TERMS, BARS, LOGGED, COCYCLE_ROWS
    sizes = [len(t) * (3 if short >> c & 1 else 1) for t, c in zip(tables, counters, strict=True)]
    larger = _allocated(store.field, state, tuple(sizes))
    names = ("nodes bar", "terms", "bars simplices dead", "log", "cocycles")
    for some, counter in zip(names, counters, strict=True):
        for name in some.split():
            fill(getattr(larger, name)[: state[counter]], getattr(store, name)[: state[counter]])
    state[FULL] = 0
    return larger


@inline
def clear(store: Annotations) -> None:
    """Forget every class."""
    for entry in range(len(store.state)):
        store.state[entry] = entry == NODES


@inline
def living(store: Annotations) -> int:
    """How many classes are alive."""
    return store.state[BARS] - store.state[DEATHS]


@inline
def has_room(store: Annotations, counter: int, more: int, table: Array) -> bool:
    """Whether a table can take more rows. If not, `FULL` notes which one."""
    fits = store.state[counter] + more <= len(table)
    store.state[FULL] |= wide(not fits) << counter
    return fits


@inline
def _add(store: Annotations, node: int, factor: int, count: int) -> int:
    """Add a multiple of a node to the sum. All coefficients are positive, so none returns to 0."""
    sums, touched = store.sums, store.touched
    if store.bar[unsigned(node)] != NONE:
        touched[unsigned(count)], before = node, sums[unsigned(node)]
        sums[unsigned(node)] = before + factor
        return count + (before == 0)
    row = store.nodes[unsigned(node)]
    for term in range(row.start, row.start + row.length):
        member = unsigned(wide(store.terms[unsigned(term), _CLASS]))
        touched[unsigned(count)], before = member, sums[member]
        sums[member] = before + factor * store.terms[unsigned(term), _COEFFICIENT]
        count += before == 0
    return count


@inline
def _cancel(store: Annotations, count: int) -> int:
    """Reduce the sum's coefficients, drop those that vanish, and return how many are left."""
    kept = 0
    for index in range(count):
        member = unsigned(wide(store.touched[unsigned(index)]))
        total = store.sums[member]
        store.sums[member] = total = total & 1 if store.field == 2 else total % store.field
        store.touched[unsigned(kept)] = member
        kept += total != 0
    return kept


@inline
def _write(store: Annotations, node: int, count: int) -> bool:
    """Move the cancelled sum into a node. Without room, only empty it, and return False."""
    row, fits = store.nodes[unsigned(node)], True
    if count > row.capacity:
        capacity = count + count // 2 * (row.capacity > 0)
        fits = has_room(store, TERMS, capacity, store.terms)
        if fits:
            row.start, row.capacity = store.state[TERMS], capacity
            store.state[TERMS] += capacity
    for index in range(count):
        member, place = unsigned(wide(store.touched[unsigned(index)])), unsigned(row.start + index)
        if fits:
            store.terms[place, _CLASS], store.terms[place, _COEFFICIENT] = (
                member,
                store.sums[member],
            )
        store.sums[member] = 0
    if fits:
        row.length, row.checked = count, store.state[DEATHS]
    return fits


@inline
def _is_behind(store: Annotations, node: int) -> bool:
    is_sum = store.bar[unsigned(node)] == NONE
    return is_sum and store.nodes[unsigned(node)].checked != store.state[DEATHS]


@inline
def _replace_dead_classes(store: Annotations, node: int) -> bool:
    row, any_dead = store.nodes[unsigned(node)], False
    for term in range(row.start, row.start + row.length):
        any_dead |= store.bar[unsigned(wide(store.terms[unsigned(term), _CLASS]))] == NONE
    if not any_dead:
        row.checked = store.state[DEATHS]
        return True
    count = 0
    for term in range(row.start, row.start + row.length):
        member, factor = (
            store.terms[unsigned(term), _CLASS],
            store.terms[unsigned(term), _COEFFICIENT],
        )
        count = _add(store, member, factor, count)
    return _write(store, node, _cancel(store, count))


@kernel
def _catch_up(store: Annotations, node: int) -> None:
    """Rewrite a node in living classes, having first done so for the dead classes in it."""
    path, depth = store.path, 0
    path[0, 0], path[0, 1] = node, 0
    while depth >= 0:
        node, index = wide(path[depth, 0]), wide(path[depth, 1])
        row = store.nodes[unsigned(node)]
        while index < row.length and not _is_behind(store, store.terms[row.start + index, _CLASS]):
            index += 1
        if index < row.length:
            path[depth, 1], depth = index + 1, depth + 1
            path[depth, 0], path[depth, 1] = store.terms[row.start + index, _CLASS], 0
        elif _replace_dead_classes(store, node):
            depth -= 1
        else:
            return


@inline
def _as_one_class(store: Annotations, member: int, coefficient: int) -> int:
    """The reference to a multiple of a class, if that is plus or minus the class; or else 0."""
    return member if coefficient == 1 else -member if coefficient == store.field - 1 else 0


@inline
def resolve(store: Annotations, reference: int) -> int:
    """A reference to the same annotation that is up to date, and is 0 if that is zero."""
    node = max(reference, -reference)
    if node == 0 or store.bar[unsigned(node)] != NONE:
        return reference
    row = store.nodes[unsigned(node)]
    if row.length and row.checked != store.state[DEATHS]:
        _catch_up(store, node)
    if row.length == 1:
        single = _as_one_class(
            store, store.terms[row.start, _CLASS], store.terms[row.start, _COEFFICIENT]
        )
        if single:
            return single if reference > 0 else -single
    return reference if row.length else 0


@inline
def oldest_class(store: Annotations, reference: int) -> int:
    """Of a resolved, nonzero annotation."""
    node = oldest = max(reference, -reference)
    if store.bar[node] == NONE:
        row, oldest = store.nodes[node], len(store.nodes)
        for term in range(row.start, row.start + row.length):
            oldest = min(oldest, wide(store.terms[term, _CLASS]))
    return oldest


@kernel
def _sum_of(store: Annotations, references: tuple[int, int, int, int]) -> int:
    for reference in references:
        resolve(store, reference)
    if store.state[FULL] or not has_room(store, NODES, 1, store.nodes):
        return 0
    count = 0
    for reference in references:
        if reference:
            factor = 1 if reference > 0 else store.field - 1
            count = _add(store, max(reference, -reference), factor, count)
    count, first = _cancel(store, count), wide(store.touched[0])
    if count == 0:
        return 0
    single = _as_one_class(store, first, store.sums[first]) if count == 1 else 0
    if single:
        store.sums[first] = 0
        return single
    node = store.state[NODES]
    store.bar[node], store.nodes[node].capacity = NONE, 0
    if not _write(store, node, count):
        return 0
    store.state[NODES] += 1
    return node


@inline
def _are_opposite(store: Annotations, one: int, other: int) -> bool:
    return (one == -other) | ((one == other) & (store.field == 2))


@inline
def total(store: Annotations, w: int, x: int, y: int, z: int) -> int:
    """The resolved sum of four annotations. Most often they are zero, or cancel in a pair."""
    references = w, x, y, z
    first = second = third = 0
    for reference in references:
        if reference:
            first, second, third = reference, first, second | third
    if third:
        return _sum_of(store, references)
    if second:
        return 0 if _are_opposite(store, first, second) else _sum_of(store, references)
    return resolve(store, first)


@inline
def add_class(store: Annotations, value: float, a: int, b: int, c: int) -> int:
    """Start a bar at the edge ab, or the triangle abc, and return the new class; 0 without room."""
    if not (has_room(store, NODES, 1, store.nodes) and has_room(store, BARS, 1, store.bars)):
        return 0
    node, bar = store.state[NODES], store.state[BARS]
    store.state[NODES], store.state[BARS] = node + 1, bar + 1
    store.bar[node], store.nodes[node].capacity = bar, 0
    store.bars[bar, 0], store.bars[bar, 1] = value, np.inf
    row = store.simplices[bar]
    row[BIRTH], row[BIRTH + 1], row[BIRTH + 2], row[DEATH] = a, b, c, NONE
    row[CLASS], row[REPLACED_BY], row[REPLACED_BY + 1] = node, 0, 0
    return node


@inline
def can_log(store: Annotations, more: int) -> bool:
    """Whether `note` can be called that many times."""
    return len(store.log) == 0 or has_room(store, LOGGED, more, store.log)


@inline
def note(store: Annotations, simplex: int, reference: int) -> None:
    """If cocycles are wanted, remember that a simplex got an annotation."""
    if len(store.log):
        store.log[store.state[LOGGED], 0], store.log[store.state[LOGGED], 1] = simplex, reference
        store.state[LOGGED] += 1


@inline
def _append_term(
    store: Annotations, member: int, wanted: int, simplex: int, coefficient: int
) -> None:
    if wanted in (wide(member), wide(NONE)) and has_room(store, COCYCLE_ROWS, 1, store.cocycles):
        row = store.cocycles[store.state[COCYCLE_ROWS]]
        row[0], row[1], row[2] = store.bar[member], simplex, coefficient % store.field
        store.state[COCYCLE_ROWS] += 1


@kernel
def save_cocycles(store: Annotations, wanted: int) -> None:
    """Record the cocycle of a living class, or of all for `NONE`, whole or not at all."""
    before, log, entry = store.state[COCYCLE_ROWS], store.log, 0
    while entry < store.state[LOGGED] and not store.state[FULL]:
        log[entry, 1] = reference = resolve(store, log[entry, 1])
        node, sign = max(reference, -reference), 1 if reference > 0 else -1
        if reference == 0:
            store.state[LOGGED] = last = store.state[LOGGED] - 1
            log[entry, 0], log[entry, 1] = log[last, 0], log[last, 1]
            continue
        if store.bar[node] != NONE:
            _append_term(store, node, wanted, log[entry, 0], sign)
        else:
            for term in range(
                store.nodes[node].start, store.nodes[node].start + store.nodes[node].length
            ):
                member, coefficient = store.terms[term, _CLASS], store.terms[term, _COEFFICIENT]
                _append_term(store, member, wanted, log[entry, 0], sign * coefficient)
        entry += 1
    if store.state[FULL]:
        store.state[COCYCLE_ROWS] = before


@kernel
def kill(
    store: Annotations, relation: int, value: float, simplex: tuple[int, int, int, int]
) -> None:
    """End the youngest class of a resolved, nonzero annotation that a simplex makes a boundary."""
    node = youngest = max(relation, -relation)
    start = stop = coefficient = 0
    if store.bar[node] == NONE:
        start, stop, youngest = (
            store.nodes[node].start,
            store.nodes[node].start + store.nodes[node].length,
            0,
        )
    for term in range(start, stop):
        if store.terms[term, _CLASS] > youngest:
            youngest, coefficient = store.terms[term, _CLASS], store.terms[term, _COEFFICIENT]
    if store.state[FULL] or not has_room(store, TERMS, stop - start, store.terms):
        return
    bar = store.bar[youngest]
    if len(store.log) and store.bars[bar, 0] < value:
        before = store.state[COCYCLE_ROWS]
        save_cocycles(store, youngest)
        if store.state[FULL] or not has_room(store, TERMS, stop - start, store.terms):
            store.state[COCYCLE_ROWS] = before
            return
    factor, count = store.field - inverse(coefficient, store.field), 0
    for term in range(start, stop):
        if store.terms[term, _CLASS] != youngest:
            count = _add(
                store, store.terms[term, _CLASS], factor * store.terms[term, _COEFFICIENT], count
            )
    store.dead[store.state[DEATHS]], store.bar[youngest], store.bars[bar, 1] = bar, NONE, value
    store.state[DEATHS] += 1
    store.simplices[bar, REPLACED_BY] = store.state[TERMS]
    _write(store, youngest, _cancel(store, count))
    # Without spare room the node moves when it catches up, and these terms stay for the cycle.
    store.simplices[bar, REPLACED_BY + 1], store.nodes[youngest].capacity = store.state[TERMS], 0
    for place in range(len(simplex)):
        store.simplices[bar, DEATH + place] = simplex[place]


@kernel
def set_aside(store: Annotations, first: int, last: int, value: float) -> None:
    """Call the living classes among some bars zero. No older one may be alive."""
    nothing = wide(NONE)
    for bar in range(first, last):
        node = wide(store.simplices[bar, CLASS])
        if store.bar[node] != NONE:
            kill(store, node, value, (nothing, nothing, nothing, nothing))
