"""Inserting a simplex into a diagram with each new face as early as its own faces allow."""

import heapq
from collections.abc import Callable, Iterable

import numpy as np

from arraytrie.compact.simplices import Simplices, from_sizes
from arraytrie.core.limits import require_memory

Face = frozenset[int]


def _largest(faces: Iterable[Face]) -> list[Face]:
    kept: list[Face] = []
    for face in sorted(set(faces), key=len, reverse=True):
        if not any(map(face.issubset, kept)):
            kept.append(face)
    return kept


def completion(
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
