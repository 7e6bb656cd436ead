"""Insertion from the facets, and contraction by subtrees, give what the definitions give."""

import contextlib
import itertools

import model
import numpy as np
import pytest
from helpers import check_invariants, tree_of

import arraytrie as at
from arraytrie.core.arguments.checks import as_simplex
from arraytrie.core.running.threads import Runner
from arraytrie.interop import gudhi as adapter
from arraytrie.tree import contraction, monotone_check
from arraytrie.tree import edit_kernels as edits
from arraytrie.tree.lookups import smaller_star

TOP = tuple(range(8))


def boundary(seed, monotone=True):
    """The proper faces of `TOP`, at random values from 0 to 99."""
    faces = [face for face in model.faces(TOP) if face != TOP]
    values = np.random.default_rng(seed).integers(100, size=len(faces)).astype(float).tolist()
    complex_ = dict(zip(faces, values, strict=True))
    return model.monotone(complex_) if monotone else complex_


def force_the_check(tree):
    """Insert again, changing nothing, until the tree has looked whether it is monotone."""
    for _ in range(2 * monotone_check._LEAST_WASTE // 2**7):
        tree.insert(TOP[1:], 1000)


@pytest.mark.parametrize("value", [None, 99.0, 200.0])
def test_inserting_over_the_facets_visits_no_other_face(value):
    tree = tree_of(boundary(0))
    faces, untouched = np.full(2 ** len(TOP), -7), np.full(2 ** len(TOP), -7)
    given = np.nan if value is None else value
    columns = tree._store.to_edit(1, 1)
    assert edits.insert_simplex(columns, as_simplex(TOP), given, faces, value is not None) == 0
    assert TOP in tree
    np.testing.assert_array_equal(faces, untouched)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("monotone", [True, False])
@pytest.mark.parametrize("value", [None, -1, 50, 97, 98, 99, 200])
def test_inserting_over_the_facets_lowers_every_later_face(value, monotone, dtype):
    for seed in range(3):
        complex_ = boundary(seed, monotone)
        tree = tree_of(complex_, dtype)
        force_the_check(tree)
        assert tree._store.monotone_check.is_known(tree._store.columns) == monotone
        for given in (value, 96):  # the second time the simplex is there
            tree.insert(TOP, given)
            model.insert(complex_, TOP, given)
            assert check_invariants(tree) == complex_


def test_a_few_late_faces_are_lowered_through_the_facets():
    complex_ = {face: 9.0 * ({*face} >= {*TOP[2:]}) for face in boundary(0)}
    tree = tree_of(complex_)
    force_the_check(tree)
    tree.insert(TOP, 4)
    model.insert(complex_, TOP, 4)
    assert check_invariants(tree) == complex_


@pytest.mark.parametrize(
    "spoil",
    [
        lambda tree: tree.set_filtration((3,), 500),
        lambda tree: tree.set_filtration_many([(3, 4)], [500]),
        lambda tree: adapter.SimplexTree._wrap(tree).reset_filtration(-5, 2),
    ],
)
def test_setting_values_calls_for_a_new_check(spoil):
    tree = tree_of({face: 7.0 for face in boundary(0)})
    force_the_check(tree)
    spoil(tree)
    tree.insert(TOP, tree.filtration(TOP[1:]))
    assert max(value for _, value in tree.items()) == tree.filtration(TOP)


def test_values_written_through_the_columns_are_lowered():
    tree = tree_of({face: 7.0 for face in boundary(0)})
    force_the_check(tree)
    with contextlib.suppress(ValueError):  # not every NumPy lets this write to a read-only array
        np.maximum.at(tree.columns.filtration, [tree.find((3,))], 500.0)
    tree.insert(TOP, 7)
    assert tree.filtration((3,)) == 7


def test_an_insertion_needs_no_memory_for_the_check(monkeypatch):
    def refuse(*_):
        raise at.TooLargeError("no room")

    monkeypatch.setattr(monotone_check, "sweep", refuse)
    complex_ = boundary(0, monotone=False)
    tree = tree_of(complex_)
    force_the_check(tree)
    tree.insert(TOP, 50)
    model.insert(complex_, TOP, 50)
    assert check_invariants(tree) == complex_


@pytest.mark.parametrize(("keep", "drop"), list(itertools.permutations((1, 3, 6), 2)))
def test_contraction_moves_and_merges_subtrees(keep, drop):
    random = np.random.default_rng(keep + 7 * drop)
    for _ in range(5):
        tops = [(1, 3, 6), *(random.choice(11, 6, replace=False).tolist() for _ in range(4))]
        complex_ = {simplex: float(random.integers(9)) for simplex in at.SimplexTree(tops)}
        tree = tree_of(complex_)
        numbers = {simplex: tree.find(simplex) for simplex in tree if drop not in simplex}
        tree.contract_edge(keep, drop)
        assert check_invariants(tree) == model.contracted(complex_, keep, drop)
        assert all(tree.find(simplex) == node for simplex, node in numbers.items())


def test_a_subtree_with_nothing_to_merge_with_is_not_copied():
    tree = at.SimplexTree([(0, 1), (1, 2, 3, 4)])
    node = tree.find((1, 2, 3, 4))
    tree.contract_edge(0, 1)
    assert tree.simplex(node) == (0, 2, 3, 4)


@pytest.mark.parametrize("dimension", [1, 2, 3, None])
@pytest.mark.parametrize("seed", range(3))
def test_contract_all_spares_only_tests_that_would_fail(seed, dimension):
    tree = at.rips_complex(at.datasets.sphere(300, seed=seed), 0.3, dimension)
    plain, made, before = tree.copy(), [], None
    while before != len(made):
        before, (edges, values) = len(made), plain.simplices(1)
        for a, b in edges[np.argsort(values, kind="stable")].tolist():
            if (a, b) in plain and plain.link_condition(a, b):
                drop = smaller_star(plain._store.linked(), a, b)[0]
                plain.contract_edge(a + b - drop, drop)
                made.append([a + b - drop, drop])
    assert tree.contract_all().tolist() == made
    assert tree == plain


def test_the_edges_of_a_hollow_simplex_are_never_tried():
    tree = at.SimplexTree([*itertools.combinations(range(5), 4), (4, 5, 6)])
    failed = contraction.Contraction(tree._store.columns, [], False, Runner(1)).notes.failed
    marked = map(tree.simplex, np.flatnonzero(failed == contraction._FOR_GOOD))
    assert list(marked) == list(itertools.combinations(range(5), 2))
