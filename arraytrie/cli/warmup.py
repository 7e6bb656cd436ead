"""The command that compiles the kernels ahead of time, by using each feature on a tiny input."""

import argparse
import pickle
import time
from typing import Any

import numpy as np

import arraytrie as at
from arraytrie.cli import options


def _edit(structure: Any) -> None:
    structure.insert((1000, 1001, 1002, 1003))
    structure.collapse((1000, 1001, 1002), (1000, 1001, 1002, 1003))
    structure.contract_edge(1000, 1003)
    structure.remove((1000,))
    structure.maximal_simplices()
    pickle.loads(pickle.dumps(structure))


def _rips(points: Any, dtype: str) -> None:
    at.rips_complex(points, 0.8, 3, dtype=dtype)
    at.rips_complex(np.eye(300), 1.0, dtype=dtype)
    at.flag_complex([(1, 5)], dtype=dtype)
    at.rips_euler_curve(points, 0.8)


def _tree(points: Any, dtype: str) -> None:
    tree = at.rips_complex(points, 0.8, 3, dtype=dtype)
    edges = tree.simplices(1)[0]
    for query in (tree.filtration_many, tree.facets_many, tree.cofaces_many, tree.insert_many):
        query(edges)
    for single in (tree.find, tree.facets, tree.star, tree.link):
        single(edges[0])
    tree.link_condition(*edges[0])
    tree.insert_many(edges[:1] + 500)
    _edit(tree)
    tree.find((0,))
    tree.set_lower_star(np.arange(1004))
    tree.make_monotone()
    tree.contract_all()
    tree.collapse_all()


def _witness(points: Any, dtype: str) -> None:
    rows = at.farthest_point_landmarks(points, 9, seed=0)[0]
    at.DynamicWitnessComplex(points, points[rows]).add_landmark(points[0])
    at.witness_complex(points, points[rows], metric="cityblock", dtype=dtype)
    at.witness_complex(np.eye(50), np.eye(50)[:3])


def _compact(points: Any, dtype: str) -> None:
    tree = at.rips_complex(points, 0.8, dtype=dtype)
    diagram = at.CriticalSimplexDiagram.from_tree(tree)
    diagram.cofacets_many([[0]])
    at.CriticalSimplexDiagram.relaxed_delaunay(points, points[:9], 0.1)
    kinds: Any = at.MaximalSimplexTree, at.SimplexArrayList, at.SimplexAutomaton
    for structure in (diagram, *(kind.from_tree(tree, drop_values=True) for kind in kinds)):
        _edit(structure)
        structure.stats()
        type(structure).rips(points, 0.8).to_tree()


def _persistence(points: Any, dtype: str) -> None:
    at.rips_complex(points, 0.8, dtype=dtype).persistence()
    at.rips_persistence(points, 0.8, 3)
    at.rips_persistence_pairs(points)


_PARTS = {
    "rips": _rips,
    "tree": _tree,
    "witness": _witness,
    "compact": _compact,
    "persistence": _persistence,
}


def _warm_up(arguments: argparse.Namespace) -> None:
    for name in arguments.only or _PARTS:
        started = time.perf_counter()
        _PARTS[name](at.datasets.torus(60, seed=0), arguments.dtype)
        print(f"{name:<12}{time.perf_counter() - started:>6.1f} s", flush=True)


def add_commands(commands: Any) -> None:
    """Register ``warmup``."""
    summary = "compile the kernels into the cache now, so that later runs start at once"
    parser = options.add_command(commands, "warmup", summary, _warm_up)
    parser.add_argument("--only", nargs="+", choices=_PARTS, help="(default: all)")
    parser.add_argument(
        "--dtype", choices=("float64", "float32"), default="float64", help="of the values"
    )
