"""Complexes from, and to, text files that other programs understand."""

import gzip
import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.api.simplex_tree import SimplexTree, require_tree
from arraytrie.builders.listed import graph_with_loops
from arraytrie.core.arguments.checks import (
    as_choice,
    as_optional_switch,
    as_points,
    as_switch,
    positions_in,
)
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.io.atomic import PathLike, as_path, replacing
from arraytrie.io.simplex_lists import FORMATS, format_by_suffix, lines, read_simplices
from arraytrie.io.text import open_source
from arraytrie.tree.batches import with_groups
from arraytrie.tree.queries import maximal_rows

_CSV_EDGE = "%d,%d,%r"


@budgeted
def read_complex(
    path: PathLike,
    format: str | None = None,
    *,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    return_names: bool = False,
) -> Any:
    """Read a mesh (OFF, PLY, OBJ or STL), Matrix Market, a list of edges, or a simplex a line.

    If any vertex is a word, all are names, numbered from 0 in the order in which they appear.

    Parameters
    ----------
    path : str or Path
    format : str, optional
        By default it is detected, and a file that fits two is refused.

        - "off": a mesh. Every point is a vertex, and a polygon is cut into triangles within it.
        - "edges": two vertices and an optional value. A loop gives a vertex its value.
        - "simplices": a dimension, the vertices and a value, as in GUDHI's .fsc files.
        - "vertices": the vertices alone.
    header, delimiter, decimal
        As for `read_points`.
    return_names : bool
        Whether to return the names of the vertices too.

    Returns
    -------
    tree : SimplexTree
    names : list of str, or None if the vertices are numbers
        Only with `return_names`. Vertex v was called ``names[v]``.

    Raises
    ------
    FormatError
        With the line and the cause.
    """
    header, named = as_optional_switch(header, "header"), as_switch(return_names, "return_names")
    kind = None if format is None else as_choice(format, "format", FORMATS)
    kind, groups, names = read_simplices(open_source(path), kind, header, delimiter, decimal)
    tree = SimplexTree._wrap(
        graph_with_loops(*groups[0]) if kind == "edges" else with_groups(groups)
    )
    return (tree, names) if named else tree


def _mesh_lines(tree: SimplexTree, points: Any) -> Iterator[bytes]:
    if points is None:
        raise ValueError("an OFF file needs coordinates; pass points=, a row for each vertex")
    points = as_points(points)
    if tree.dimension > 2:
        raise ValueError(f"OFF has no {tree.dimension}-simplices; write tree.skeleton(2)")
    vertices = tree.vertices()
    if (last := vertices.max(initial=-1)) >= len(points):
        raise ValueError(f"points has {len(points)} rows, but the tree has vertex {last}")
    faces, axes = maximal_rows(tree._packed(), Runner())[1:], points.shape[1]
    keyword = "OFF" if axes == 3 else f"nOFF\n{axes}"
    yield f"{keyword}\n{len(vertices)} {sum(map(len, faces))} 0\n".encode()
    yield from lines(" ".join(["%r"] * axes), points[vertices])
    for size, rows in enumerate(faces, 2):
        yield from lines(f"{size}{' %d' * size}", positions_in(vertices, rows))


def _edge_template(name: str) -> str:
    """A line of edges as NetworkX names its files, or else as CSV."""
    if format_by_suffix(name) != "edges" or ".csv" in name:
        return _CSV_EDGE
    return (
        "%d %d {'weight': %r}"
        if ".edgelist" in name and "weighted" not in re.split(r"[\W_]", name)
        else "%d %d %r"
    )


def _text_lines(tree: SimplexTree, kind: str, template: str) -> Iterator[bytes]:
    if len(tree) == 0:
        yield b"# no simplices\n"
    elif kind == "vertices":
        for size, rows in enumerate(maximal_rows(tree._packed(), Runner()), 1):
            yield from lines(" ".join(["%d"] * size), rows)
    elif kind == "simplices":
        for dimension in range(tree.dimension + 1):
            yield from lines(f"{dimension}{' %d' * (dimension + 1)} %r", *tree.simplices(dimension))
    else:
        (vertices, earliest), (edges, values) = tree.simplices(0), tree.simplices(1)
        needed = (earliest != 0) | ~np.isin(vertices[:, 0], edges)
        yield b"source,target,weight\n" * (template == _CSV_EDGE)
        loops = lines(template, vertices[needed], vertices[needed], earliest[needed])
        for piece in itertools.chain(loops, lines(template, edges, values)):
            yield piece.replace(b"inf}", b"1e999}")  # Python has no literal for infinity


@budgeted
def write_complex(
    tree: SimplexTree, path: PathLike, format: str | None = None, *, points: Any = None
) -> None:
    """Write a tree as text for `read_complex` or other programs, whole or not at all.

    Parameters
    ----------
    tree : SimplexTree
    path : str or Path
        Ending in .gz, it is compressed.
    format : str, optional
        As for `read_complex`. By default "off" for .off, "edges" for .csv, .edges or .edgelist,
        and otherwise "simplices", the one that keeps everything. "edges" keeps only the graph;
        "off" and "vertices" keep no values. NetworkX opens .edgelist with `read_edgelist`, and
        .weighted.edgelist or .edges with `read_weighted_edgelist`.
    points : (n, d) array
        For "off", the coordinates of vertices 0 to n - 1. Only the tree's own are written,
        so vertex i of the file is ``tree.vertices()[i]``.
    """
    require_tree(tree)
    name = as_path(path).name.lower()
    implied = format_by_suffix(name) or ("edges" if ".csv" in name else "simplices")
    kind = implied if format is None else as_choice(format, "format", FORMATS)
    pieces = (
        _mesh_lines(tree, points)
        if kind == "off"
        else _text_lines(tree, kind, _edge_template(name))
    )
    with tree._store.lock, replacing(path) as stream:
        stream.writelines(map(gzip.compress, pieces) if name.endswith(".gz") else pieces)
