"""Lists and tuples go straight into kernels, and must behave as all other simplices do."""

import sys
import threading
import weakref

import model
import numpy as np
import pytest
from helpers import check_invariants

import arraytrie as at


@pytest.fixture(params=["float64", "float32"])
def tree(request):
    """Edited and with spare room, so that the next call takes a short way."""
    tree = at.SimplexTree(dtype=request.param)
    tree.insert((0, 1, 2, 3, 4, 5), 1.0)
    tree.remove((5,))
    return tree


BAD_SIMPLICES = [(1, 1), (-1, 2), (0, 2**31), (0, 2**32 + 1), (0, 2**64), (0, 1.5), (0, "1"), ()]


@pytest.mark.parametrize("form", [tuple, list])
@pytest.mark.parametrize("simplex", [*BAD_SIMPLICES, (0, None), ((0, 1),), tuple(range(70))])
def test_a_bad_simplex_changes_nothing(tree, simplex, form):
    before = check_invariants(tree)
    for call in (tree.insert, tree.set_filtration):
        with pytest.raises((ValueError, TypeError, KeyError, MemoryError)):
            call(form(simplex), 0.5)
    assert check_invariants(tree) == before


@pytest.mark.parametrize("value", [np.nan, np.float64("nan"), "soon", 1j])
def test_a_bad_value_changes_nothing(tree, value):
    before = check_invariants(tree)
    for call, simplex in ((tree.insert, (0, 9)), (tree.set_filtration, (0, 1))):
        with pytest.raises((ValueError, TypeError)):
            call(simplex, value)
    assert check_invariants(tree) == before


@pytest.mark.parametrize("value", [None, 0, 3, 0.1, np.float64(0.1), np.float32(2), -np.inf])
@pytest.mark.parametrize("vertex", [int, np.int32, np.int64, np.uint8])
def test_any_kind_of_number_is_inserted(tree, vertex, value):
    expected, simplex = check_invariants(tree), [vertex(9), vertex(2), vertex(0)]
    tree.insert(simplex, value)
    model.insert(expected, (0, 2, 9), value if value is None else float(tree.dtype.type(value)))
    assert check_invariants(tree) == expected
    assert tree.simplex(tree.find(simplex)) == (0, 2, 9)


EDITS = [lambda tree: tree.insert((0, 9), 0.5), lambda tree: tree.set_filtration((0, 1), 0.5)]


@pytest.mark.parametrize("edit", EDITS)
def test_columns_that_were_handed_out_keep_their_content(tree, edit):
    columns = tree.columns
    before = [column.copy() for column in columns]
    edit(tree)
    assert 0.5 in dict(tree.items()).values()
    for column, expected in zip(columns, before, strict=True):
        np.testing.assert_array_equal(column, expected)


@pytest.mark.parametrize("edit", EDITS)
def test_an_iterator_notices_an_edit(tree, edit):
    simplices = tree.items()
    next(simplices)
    edit(tree)
    with pytest.raises(RuntimeError):
        list(simplices)


def test_bulk_reads_follow_every_edit(tree):
    expected = check_invariants(tree)
    for vertex in range(9, 5, -1):
        tree.insert((1, vertex), 2.0)
        model.insert(expected, (1, vertex), 2.0)
        assert tree.simplices(1)[0].tolist() == sorted([*s] for s in expected if len(s) == 2)
    tree.set_filtration((0, 1), 7.0)
    assert tree.simplices(1)[1][0] == 7
    tree.remove((0,))
    assert tree.simplices(1)[0][0].tolist() == [1, 2]


@pytest.mark.parametrize("seed", range(8))
def test_runs_of_single_calls_between_any_other_work(seed):
    random, tree, expected = np.random.default_rng(seed), at.SimplexTree(), {}
    held = tree.columns, tree.columns.filtration.copy()
    for _ in range(60):
        kinds = random.choice(5, size=2)
        for kind in random.choice(kinds, size=random.integers(40)):
            simplex = tuple(sorted({*random.integers(11, size=random.integers(1, 6)).tolist()}))
            value = float(random.integers(20))
            if kind < 2:
                tree.insert(simplex[::-1], value if kind else None)
                model.insert(expected, simplex, value if kind else None)
            elif kind == 2 and simplex in expected:
                tree.set_filtration(simplex, value)
                expected[simplex] = value
            elif kind == 3 and simplex in expected:
                assert tree.filtration(simplex) == expected[simplex]
            else:
                assert (simplex in tree) == (simplex in expected)
        np.testing.assert_array_equal(held[0].filtration, held[1])
        match random.integers(6):
            case 0:
                tree.repack()
            case 1:
                held = tree.columns, tree.columns.filtration.copy()
            case 2 if expected:
                gone = list(expected)[random.integers(len(expected))]
                tree.remove(gone)
                expected = {s: v for s, v in expected.items() if not {*gone} <= {*s}}
            case 3:
                tree.make_monotone()
                expected = model.monotone(expected)
        assert tree.simplices(1)[0].tolist() == sorted([*s] for s in expected if len(s) == 2)
        assert check_invariants(tree) == expected


def test_single_calls_wait_for_whoever_holds_the_lock():
    tree = at.SimplexTree([(0, 1)])
    tree.insert((0, 2), 0.0)
    with tree._store.lock:
        other = threading.Thread(target=tree.insert, args=((7,), 0.0))
        other.start(), other.join(0.05)
        assert len(tree) == 5
    other.join()
    assert len(tree) == 6


def test_threads_lose_no_insertion_while_another_repacks():
    tree, interval = at.SimplexTree(), sys.getswitchinterval()

    def insert(first):
        for vertex in range(first, 9000, 3):
            tree.insert((vertex, vertex + 1), 1.0)

    threads = [threading.Thread(target=insert, args=(first,)) for first in range(3)]
    sys.setswitchinterval(1e-5)
    try:
        for thread in threads:
            thread.start()
        while any(thread.is_alive() for thread in threads):
            tree.repack(), threads[0].join(0.0005)
    finally:
        sys.setswitchinterval(interval)
    assert tree.f_vector == (9001, 9000)
    check_invariants(tree)


def test_single_calls_keep_no_array_alive():
    tree = at.SimplexTree([(0, 1)])
    tree.insert((0, 2), 0.0)
    edited = weakref.ref(tree._store.columns.label)
    tree.repack()
    assert edited() is None
    tree.insert((0, 3), 0.0)
    edited = weakref.ref(tree._store.columns.label)
    del tree
    assert edited() is None


@pytest.mark.parametrize("edited", [False, True])
def test_listed_simplices_are_ordinary_objects_that_nothing_else_holds(edited):
    labels = [1000 + 128 * step for step in range(4)]  # they contend for one remembered integer
    tree = at.SimplexTree([[*labels, 2**31 - 1]], dtype=np.float32)
    if edited:
        tree.remove(labels[1:3]), tree.insert([*labels, 2**31 - 1])
    tree.set_lower_star({label: label / 2**31 for label in (*labels, 2**31 - 1)})
    assert tree.star(labels[:1]) == [pair for pair in tree.items() if pair[0][0] == labels[0]]
    before = sys.getallocatedblocks()
    for _ in range(1000):
        tree.star(labels[:1])
    assert sys.getallocatedblocks() - before < 500
