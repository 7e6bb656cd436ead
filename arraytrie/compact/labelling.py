"""Cheap vertex orders that make tries and automata smaller. The best order is NP-hard to find."""

import numpy as np

from arraytrie.compact.simplices import Simplices
from arraytrie.core.algorithms.graph import renumbered


def by_sharing(maximal: Simplices, *, most_first: bool) -> dict[int, int]:
    """Number the vertices by how many maximal simplices they are in."""
    labels, positions = renumbered(maximal.vertices)
    counts = np.bincount(positions)
    order = np.argsort(-counts if most_first else counts, kind="stable")
    return dict(zip(labels[order].tolist(), range(len(order)), strict=True))
