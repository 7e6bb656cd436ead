"""Complexes from, and to, text files that other programs understand."""

import gzip
import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.api.simplex_tree import SimplexTree, require_tree
from arraytrie.builders.listed import graph_with_loops
from arraytrie.compact.simplices import from_sizes, renamed
from arraytrie.core.arguments.checks import (
    as_choice,
    as_max_size,
    as_optional_switch,
    as_points,
    as_switch,
    positions_in,
)
from arraytrie.core.errors import FormatError
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.io.atomic import PathLike, as_path, replacing
from arraytrie.io.formats.hypergraphs import hypergraph_files, hypergraph_in
from arraytrie.io.simplex_lists import (
    FORMATS,
    READ_FORMATS,
    format_by_suffix,
    read_simplices,
)
from arraytrie.io.text import open_source
from arraytrie.io.writing import MESHES, lines, mesh_lines
from arraytrie.tree.batches import with_groups
from arraytrie.tree.queries import maximal_rows

_CSV_EDGE = "%d,%d,%r"


@budgeted
def read_complex(
    path: PathLike,
    format: str | None = None,
    *,
    max_dimension: int | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    return_names: bool = False,
) -> Any:
    """Read a mesh, Matrix Market, a list of edges, simplices or facets, or a hypergraph.

    If any vertex is a word, all are names, numbered from 0 in the order in which they appear.

    Parameters
    ----------
    path : str or Path
    format : str, optional
        By default it is detected, and a file that fits two is refused.

        - "off": a mesh. Every point is a vertex, and a polygon is cut into triangles within it.
          Also "ply", "obj" and "stl"; and with meshio "vtk", "vtu", "gmsh" and "medit".
        - "market": a sparse Matrix Market file, whose diagonal has the values of the vertices.
        - "edges": two vertices and an optional value. A loop gives a vertex its value.
        - "simplices": a dimension, the vertices and a value, as in GUDHI's .fsc files.
        - "vertices": the vertices alone.
        - "facets": bracketed lists of vertices, as GAP, polymake or Python print them.
        - "hypergraph": as for `read_hypergraph`, with the times as values.
    max_dimension : int, optional
        Keep only the faces up to it, and never list a larger one.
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
    kind = None if format is None else as_choice(format, "format", READ_FORMATS)
    max_size = as_max_size(max_dimension)
    if kind == "hypergraph" or (kind is None and hypergraph_files(path)):
        sets, times, names = read_hypergraph(path, return_names=True)
        tree = SimplexTree(sets, values=times, max_dimension=max_dimension)
        return (tree, names) if named else tree
    kind, groups, names = read_simplices(open_source(path), kind, header, delimiter, decimal)
    if any(rows.shape[1] > max_size for rows, _ in groups) and kind != "edges":
        listed = zip(
            *(
                itertools.chain(*(part.tolist() for part in own))
                for own in zip(*groups, strict=True)
            ),
            strict=True,
        )
        tree = SimplexTree(listed, max_dimension=max_dimension)
    else:
        tree = SimplexTree._wrap(
            graph_with_loops(*groups[0]) if kind == "edges" else with_groups(groups)
        )
        tree = tree.skeleton(0) if max_size == 1 else tree
    return (tree, names) if named else tree


@budgeted
def read_hypergraph(path: PathLike, *, return_names: bool = False) -> tuple[Any, ...]:
    """Read Benson's files NAME-nverts.txt, NAME-simplices.txt and, if it is there, NAME-times.txt.

    Parameters
    ----------
    path : str or Path
        Any one of the files, or their folder.
    return_names : bool

    Returns
    -------
    sets : list of tuples
        With the files' own numbers, for `SimplexTree` or `CriticalSimplexDiagram`.
    times : array
        One for each set; 0 without that file.
    names : list of str, or None without NAME-node-labels.txt
        Only with `return_names`.
    """
    named = as_switch(return_names, "return_names")
    if (files := hypergraph_files(path)) is None:
        as_path(path).stat()
        raise FormatError(
            f"{path} is no hypergraph, with files NAME-nverts.txt and NAME-simplices.txt"
        )
    sizes, vertices, times, names = hypergraph_in(files)
    sets = renamed(from_sizes(sizes, vertices), vertices).tuples()  # sorted, and without repeats
    return (sets, times, names) if named else (sets, times)


def _mesh_lines(tree: SimplexTree, kind: str, points: Any) -> Iterator[bytes]:
    if points is None:
        raise ValueError(f"{kind.upper()} needs coordinates; pass points=, a row for each vertex")
    points, vertices = as_points(points), tree.vertices()
    if (last := vertices.max(initial=-1)) >= len(points):
        raise ValueError(f"points has {len(points)} rows, but the tree has vertex {last}")
    maximal = [positions_in(vertices, rows) for rows in maximal_rows(tree._packed(), Runner())]
    return mesh_lines(kind, points[vertices], maximal)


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
        As for `read_complex`. By default the mesh that the name's ending says: "off", "ply", "obj",
        "stl" or "vtk", which alone has tetrahedra. Then "edges" for .csv, .edges or .edgelist,
        and otherwise "simplices", the one that keeps everything. "edges" keeps only the graph;
        meshes and "vertices" keep no values. NetworkX opens .edgelist with `read_edgelist`, and
        .weighted.edgelist or .edges with `read_weighted_edgelist`.
    points : (n, d) array
        For a mesh, the coordinates of vertices 0 to n - 1. Only the tree's own are written,
        so vertex i of the file is ``tree.vertices()[i]``. Surfaces are oriented where they can be.
    """
    require_tree(tree)
    name = as_path(path).name.lower()
    implied = format_by_suffix(name) or ("edges" if ".csv" in name else "simplices")
    kind = implied if format is None else as_choice(format, "format", FORMATS)
    pieces = (
        _mesh_lines(tree, kind, points)
        if kind in MESHES
        else _text_lines(tree, kind, _edge_template(name))
    )
    with tree._store.lock, replacing(path) as stream:
        stream.writelines(map(gzip.compress, pieces) if name.endswith(".gz") else pieces)
