"""Inserting a simplex into a diagram with each new face as early as its own faces allow."""

from collections.abc import Callable

import numpy as np

from arraytrie.compact.simplices import Simplices, from_sizes
from arraytrie.core.checks import Simplex
from arraytrie.core.limits import require_memory

_Face = frozenset[int]


def completion(
    simplex: Simplex, traces: set[_Face], value_of: Callable[[_Face], float]
) -> Simplices:
    """Faces of `simplex` that generate the new filtration on it.

    `traces` are the largest faces that exist already, or are new vertices. A face comes with its
    latest existing face. Those that come earlier omit a vertex of that one, so only they are
    tried next: the work follows the critical simplices, not the faces.
    """
    known: dict[_Face, float] = {}

    def value(face: _Face) -> float:
        if face not in known:
            known[face] = value_of(face)
        return known[face]

    def latest_face(face: _Face) -> _Face:
        return max(filter(None, (trace & face for trace in traces)), key=value)

    least = min(value(frozenset((vertex,))) for vertex in simplex)
    whole = frozenset(simplex)
    pending, found = {whole: latest_face(whole)}, {}
    while pending:
        face = max(pending, key=lambda face: value(pending[face]))
        cause = pending.pop(face)
        found[face] = value(cause)
        require_memory(200 * len(simplex) * len(known), "the new faces' values", "give a value")
        if found[face] == least:
            continue
        for vertex in sorted(cause):
            if len(cause) > 1 and value(cause - {vertex}) == found[face]:
                cause -= {vertex}
        for smaller in (face - {vertex} for vertex in cause):
            if smaller and smaller not in found and not any(smaller <= other for other in pending):
                pending[smaller] = latest_face(smaller)
    vertices = np.array([vertex for face in found for vertex in sorted(face)], np.int32)
    return from_sizes([len(face) for face in found], vertices, list(found.values()))
