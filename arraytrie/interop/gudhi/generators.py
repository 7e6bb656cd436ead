"""The simplices, vertices and edges that start and end each bar, in GUDHI's shapes."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

import arraytrie.api.simplex_tree as native
from arraytrie.core.kernel.jit import Array
from arraytrie.interop.gudhi.orders import vertex_lists
from arraytrie.interop.gudhi.pairing import Pairing
from arraytrie.tree.columns import NONE


def simplices(found: Pairing) -> list[tuple[list[int], list[int]]]:
    """With decreasing vertices."""
    lists = (vertex_lists(found.columns, nodes) for nodes in (found.births, found.deaths))
    return [(birth[::-1], death[::-1]) for birth, death in zip(*lists, strict=True)]


def _causes(
    found: Pairing, cause: Callable[[Any, list[int], float], list[int]]
) -> list[list[Array]]:
    """The rows of causes of the finite pairs and of the others, each by dimension."""
    groups = list[list[list[list[int]]]]([[], []])
    tree = native.SimplexTree._wrap(found.columns)
    for (birth, death), (born, dead) in zip(simplices(found), found.bars, strict=True):
        group = groups[not death]
        group += [[] for _ in range(len(birth) - len(group))]
        row = cause(tree, birth, born) + (cause(tree, death, dead) if death else [])
        group[len(birth) - 1].append(row)
    return [[np.array(rows) for rows in group] for group in groups]


def vertices(found: Pairing) -> tuple[list[Array], list[Array]]:
    """For a lower-star filtration."""

    def vertex(tree: Any, simplex: list[int], value: float) -> list[int]:
        return [next((v for v in simplex if tree.filtration((v,)) == value), NONE)]

    finite, lasting = _causes(found, vertex)
    return [rows.reshape(-1, 2) for rows in finite], [rows.reshape(-1) for rows in lasting]


def edges(found: Pairing) -> tuple[Array, list[Array], Array, list[Array]]:
    """For a flag filtration."""

    def edge(tree: Any, simplex: list[int], value: float) -> list[int]:
        own = sorted(itertools.combinations(simplex, 2), key=lambda pair: -pair[1])
        causes = [list(pair) for pair in own if tree.filtration(pair) == value]
        if own and not causes:
            raise ValueError(f"this is not a flag filtration: {simplex} comes after all its edges")
        return causes[0] if own else simplex

    finite, lasting = (group or [np.empty(0)] for group in _causes(found, edge))
    return (
        finite[0].reshape(-1, 3),
        [rows.reshape(-1, 4) for rows in finite[1:]],
        lasting[0].reshape(-1),
        [rows.reshape(-1, 2) for rows in lasting[1:]],
    )
