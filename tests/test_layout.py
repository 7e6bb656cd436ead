"""The layers of the package."""

import ast
import collections
import functools
import graphlib

from helpers import MODULES

LAYERS = [
    {"process"},
    {"compiler"},
    {"core"},
    {"geometry", "io", "datasets"},
    {"tree", "diagrams"},
    {"builders", "kernels"},
    {"compact"},
    {"homology", "sharded"},
    {"api", "features"},
    {"interop", "plot", "released_names"},
    {""},
    {"cli"},
    {"__main__"},
]


GENERAL = "algebra", "cells", "cycles", "integers", "reduction", "request"


@functools.cache
def imports():
    """Pairs of modules, with the imports inside functions."""
    found = set()
    for module, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                found |= {(module, alias.name) for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                found |= {(module, name if name in MODULES else node.module) for name in inner}
    return {pair for pair in found if pair[1] in MODULES}


def layer(module):
    package = (module + ".").split(".")[1]
    return next(index for index, names in enumerate(LAYERS) if package in names)


def test_imports_run_one_way():
    assert {(one, other) for one, other in imports() if layer(other) > layer(one)} == set()


def test_no_folders_or_modules_import_each_other_at_any_depth():
    needs = collections.defaultdict(set)
    for pair in imports():
        one, other = (name.split(".") for name in pair)
        for depth in range(1, min(len(one), len(other)) + 1):
            if one[:depth] != other[:depth]:
                needs[".".join(one[:depth])].add(".".join(other[:depth]))
                break
    assert "arraytrie.homology.algebra" in needs["arraytrie.homology.reduction"]
    graphlib.TopologicalSorter(needs).prepare()  # which names a circle, if there is one


def test_the_general_algorithms_know_no_source():
    general = tuple(f"arraytrie.homology.{name}" for name in GENERAL)
    needed = {other for one, other in imports() if one.startswith(general)}
    assert [name for name in needed if ".homology." in name and not name.startswith(general)] == []
