"""Inserting a simplex into a diagram with each new face as early as its own faces allow."""

import heapq
from collections.abc import Callable, Iterable

import numpy as np

from arraytrie.compact.array_list.arrays import everything
from arraytrie.compact.array_list.search import reduced
from arraytrie.compact.array_list.store import ArrayListStore
from arraytrie.compact.critical_diagram.incidence import value_of
from arraytrie.compact.simplices import Simplices, as_vertices, filtered, from_sizes, taken
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner

Face = frozenset[int]


def _largest(faces: Iterable[Face]) -> list[Face]:
    kept: list[Face] = []
    for face in sorted(set(faces), key=len, reverse=True):
        if not any(map(face.issubset, kept)):
            kept.append(face)
    return kept


def _completion(
    simplex: Face, traces: dict[Face, float], value_of: Callable[[Face], float]
) -> Simplices:
    """Faces of `simplex` that generate the new filtration on it.

    `traces` are what the stored simplices, and the new vertices, have in common with it. A face
    comes with its latest existing face. Those that come earlier meet that one within an earlier
    trace, so only they are tried next: the work follows stored simplices, not faces.
    """
    known: dict[Face, float] = {}
    largest = _largest(traces)
    pending: set[Face] = set()
    latest_first: list[tuple[float, int, Face, Face]] = []
    found: dict[Face, float] = {}

    def value(face: Face) -> float:
        if face not in known:
            known[face] = value_of(face)
        return known[face]

    def postpone(face: Face) -> None:
        if face and face not in found and not any(map(face.issubset, pending)):
            cause = max(filter(None, (trace & face for trace in largest)), key=value)
            heapq.heappush(latest_first, (-value(cause), len(found) + len(pending), face, cause))
            pending.add(face)

    postpone(simplex)
    while latest_first:
        _, _, face, cause = heapq.heappop(latest_first)
        pending.remove(face)
        found[face] = value(cause)
        needed = 200 * len(simplex) * (len(known) + len(found))
        require_memory(needed, "the new faces' values", "give a value")
        if earlier := [trace & cause for trace, when in traces.items() if when < found[face]]:
            for part in _largest(earlier):
                postpone(face - cause | part)
    vertices = np.array([vertex for face in found for vertex in sorted(face)], np.int32)
    return from_sizes([len(face) for face in found], vertices, list(found.values()))


def earliest_faces(store: ArrayListStore, vertices: Array) -> Simplices:
    """What to insert so that each new face of a simplex comes with the latest of its own."""
    simplex = vertices.tolist()
    holders = [store.holders(vertices[index : index + 1]) for index in range(len(simplex))]
    new = {frozenset((v,)) for v, found in zip(simplex, holders, strict=True) if not len(found)}
    near = taken(everything(store.array_list), np.unique(np.concatenate(holders)))
    met = reduced(filtered(near, np.isin(near.vertices, vertices)), Runner(1))
    traces = dict(zip(map(frozenset, met.tuples()), met.values.tolist(), strict=True))
    return _completion(
        frozenset(simplex),
        traces | dict.fromkeys(new, 0.0),
        lambda face: 0.0 if face in new else value_of(store.array_list, as_vertices(sorted(face))),
    )
