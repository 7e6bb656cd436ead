"""Lists and tuples go straight into kernels, and must behave as all other simplices do."""

import model
import numpy as np
import pytest
from helpers import check_invariants

import arraytrie as at


@pytest.fixture(params=[np.float64, np.float32])
def tree(request):
    """Edited and with spare room, so that the next call takes the short way."""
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
