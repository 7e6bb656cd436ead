"""Work follows what is distinct, and what is taken."""

import itertools

import model
import numpy as np
import pytest
from helpers import check_invariants

import arraytrie as at
import arraytrie.interop.gudhi as gudhi
from arraytrie.tree import batches, packing


def edited_strip(labels):
    rows = np.random.default_rng(0).permutation(labels)[
        np.arange(len(labels) - 2)[:, None] + range(3)
    ]
    tree = at.SimplexTree()
    for value, row in enumerate(rows.tolist()):
        tree.insert(row, value)
    return tree


def test_a_repeated_simplex_is_closed_once(monkeypatch):
    closure, sizes = batches.closure, []
    monkeypatch.setattr(batches, "closure", lambda r, *a: sizes.append(len(r)) or closure(r, *a))
    assert len(at.SimplexTree([range(12)] * 300 + [(0, 20)])) == 2**12 + 1
    rows, tree = [range(6), range(1, 7), range(6)[::-1], range(1, 7)], at.SimplexTree()
    tree.insert_many(rows, [3, 2, 1, 4])
    assert (tree.filtration((0,)), tree.filtration((6,)), sizes) == (1, 2, [1, 1, 2])


@pytest.mark.parametrize("labels", [range(3000), range(5, 9000, 3), range(10**6, 10**6 + 900)])
def test_lazy_orders_are_the_whole_orders(labels):
    adapter = gudhi.SimplexTree(edited_strip(labels))
    adapter.insert([labels[0], labels[1], labels[9]], 0.5)
    held = check_invariants(adapter.tree)
    assert list(adapter.tree.items()) == [(s, held[s]) for s in model.ordered(held)]
    for dimension in (0, 1, 2):
        order = sorted((s for s in held if len(s) <= dimension + 1), key=lambda s: (*s, np.inf))
        assert list(adapter.get_skeleton(dimension)) == [(list(s), held[s]) for s in order]
    before, listing = list(adapter.get_simplices()), adapter.get_simplices()
    first = next(listing)
    adapter.remove_maximal_simplex(first[0])
    adapter.assign_filtration(before[1][0], -7)
    adapter.insert([0, 1, 2, 3], -1)
    assert [first, *listing] == before


def test_the_first_simplices_need_no_sort(monkeypatch):
    adapter = gudhi.SimplexTree(edited_strip(range(3000)))
    adapter.insert([0, 5000])
    monkeypatch.setattr(packing, "_write_level", None)
    assert list(itertools.islice(adapter.tree, 100)) == [(v,) for v in range(100)]
    assert [s for s, _ in itertools.islice(adapter.get_skeleton(0), 9)] == [[v] for v in range(9)]
