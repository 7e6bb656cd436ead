"""Checks and conversions that several test files use."""

import importlib
import inspect
import os
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import model
import numpy as np
import pytest

import arraytrie as at
from arraytrie.tree import columns as layout

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "arraytrie").rglob("*.py"))
}
FIXTURES = ROOT / "tests" / "fixtures"
MEETING = threading.Barrier(20)  # for tasks that must all run at once


def optional(name):
    """A library that the `test` extra leaves out. Without it a test skips, but never in CI."""
    return importlib.import_module(name) if os.environ.get("CI") else pytest.importorskip(name)


def tree_of(complex_, dtype=np.float64):
    tree = at.SimplexTree(complex_, dtype=dtype)
    for simplex, value in complex_.items():
        tree.set_filtration(simplex, value)
    return tree


def gudhi_items(tree):
    return {tuple(simplex): value for simplex, value in tree.get_simplices()}


def run_python(code, *arguments, **options):
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr
    return done


def _chain(first, following):
    nodes = []
    while first != -1:
        nodes.append(first)
        first = following[first]
        assert len(nodes) <= len(following), "a list has a cycle"
    return nodes


def check_invariants(tree):
    """Walk every link of the structure in plain Python, and return what it holds."""
    arrays = tree._store.columns
    c = arrays._make(array.tolist() for array in arrays)
    editable = bool(c.buckets)
    simplex_at, pending, hashed = {}, [(-1, c.state[layout.FIRST_VERTEX])], set()
    while pending:
        parent, eldest = pending.pop()
        siblings = _chain(eldest, c.next_sibling)
        labels = [c.label[node] for node in siblings]
        if siblings and editable and c.links[eldest][layout.PREVIOUS_SIBLING] != layout.IN_RUN:
            assert [c.links[n][layout.PREVIOUS_SIBLING] for n in siblings] == [-1, *siblings[:-1]]
            if c.links[eldest][layout.NEXT_IN_BUCKET] != layout.UNHASHED:
                hashed.update(siblings)
            else:
                assert {c.links[n][layout.NEXT_IN_BUCKET] for n in siblings} == {layout.UNHASHED}
                assert len(siblings) <= layout.FEW_SIBLINGS
        else:
            assert siblings == list(range(eldest, eldest + len(siblings)))
            assert labels == sorted(labels)
        for node, label in zip(siblings, labels, strict=True):
            assert c.parent[node] == parent
            simplex_at[node] = (*simplex_at.get(parent, ()), label)
            assert list(simplex_at[node]) == sorted(set(simplex_at[node]))
            pending.append((node, c.first_child[node]))
    held = {simplex: c.filtration[node] for node, simplex in simplex_at.items()}
    assert len(held) == len(simplex_at) == len(tree)
    assert model.f_vector(held) == tree.f_vector
    assert all(facet in held for simplex in held for facet in model.facets(simplex))

    free = _chain(c.state[layout.FIRST_FREE], c.next_sibling)
    assert sorted([*free, *simplex_at]) == list(range(c.state[layout.EXTENT]))
    assert all(c.label[node] == -1 for node in free)
    if editable:
        chains = [row[layout.NEXT_IN_BUCKET] for row in c.links]
        assert sorted(n for first in c.buckets for n in _chain(first, chains)) == sorted(hashed)
    else:
        assert [simplex_at[node] for node in range(len(held))] == model.ordered(held)
    if c.heads:
        listed = []
        for label, size, head in c.heads:
            nodes = _chain(head, c.depth_link)
            assert all((c.label[n], len(simplex_at[n])) == (label, size) for n in nodes)
            if editable and nodes:
                assert [c.links[n][layout.PREVIOUS_IN_DEPTH] for n in nodes] == [-1, *nodes[:-1]]
            listed += nodes
        assert sorted(listed) == sorted(n for n, simplex in simplex_at.items() if len(simplex) > 1)
    return held


def public_modules():
    names = "", ".datasets", ".features", ".kernels", ".plot", ".interop"
    others = ".interop.gudhi", ".interop.ripser", ".interop.sklearn", ".interop.dask"
    return [importlib.import_module(f"arraytrie{name}") for name in names + others]


def public_callables():
    """By dotted name: (None, a function or class), or (a class, its method)."""
    found = {}
    for module in public_modules():
        for name in module.__all__:
            if callable(entry := getattr(module, name)):
                found[f"{module.__name__}.{name}"] = None, entry
            for method, function in inspect.getmembers(entry, inspect.isroutine):
                ours = getattr(function, "__module__", None) or ""
                if inspect.isclass(entry) and ours.startswith("arraytrie") and method[0] != "_":
                    found[f"{module.__name__}.{name}.{method}"] = entry, function
    return found


def plain(answer):
    """Any result as lists, which can be compared."""
    if isinstance(answer, np.ndarray):
        return answer.tolist()
    if isinstance(answer, at.SimplexTree):
        return list(answer.items())
    if hasattr(answer, "to_tree"):
        return plain(answer.to_tree(3))
    return [plain(part) for part in answer] if isinstance(answer, list | tuple) else answer
