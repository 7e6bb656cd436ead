import copy
import gc
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import gudhi
import model
import numba
import numpy as np
import pandas as pd
import pytest
from helpers import check_invariants, gudhi_items
from hypothesis import given
from hypothesis import strategies as st

import arraytrie as at
from arraytrie import kernels


@pytest.fixture
def tree():
    return at.SimplexTree([(0, 1, 2), (2, 3)])


@pytest.fixture
def rips():
    return at.rips_complex(at.datasets.torus(1500, seed=0), 0.27, 5)


@given(st.lists(model.simplices(7), max_size=12))
def test_the_constructor_takes_the_closure(simplices):
    expected = {face: 0.0 for simplex in simplices for face in model.faces(simplex)}
    assert check_invariants(at.SimplexTree(simplices)) == expected
    assert at.SimplexTree(map(frozenset, simplices)) == at.SimplexTree(expected)


def test_container_basics(tree):
    assert (len(tree), tree.dimension, tree.f_vector) == (9, 2, (4, 4, 1))
    assert tree.euler_characteristic() == 1
    assert "9 simplices, dimension 2" in repr(tree)
    assert np.array([2, 1]) in tree
    assert {2.0, 3.0} in tree
    assert range(40) not in tree
    assert tree.find_many([range(200)]).tolist() == [-1]
    assert tree.simplices(7)[0].shape == (0, 8)
    empty = at.SimplexTree()
    assert (len(empty), empty.dimension, empty.f_vector, list(empty)) == (0, -1, (), [])
    for twin in (tree.copy(), copy.copy(tree), copy.deepcopy(tree)):
        assert twin == tree
        twin.set_filtration((2, 3), 1)
        assert twin != tree
    assert tree != set(tree)
    with pytest.raises(TypeError, match="unhashable"):
        hash(tree)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: t.insert((4, 5, 4)), ValueError, "repeats vertex 4"),
        (lambda t: t.insert((4, -5)), ValueError, r"simplex\[1\] is -5"),
        (lambda t: t.insert((4, 0.5)), ValueError, "0.5"),
        (lambda t: t.insert((4, 2**31)), ValueError, "2147483648"),
        (lambda t: t.insert((4, 2**90)), ValueError, "integer from 0"),
        (lambda t: t.insert(()), ValueError, "non-empty"),
        (lambda t: t.insert(4), TypeError, "sequence of vertices"),
        (lambda t: t.insert((4, 5), np.nan), ValueError, "NaN"),
        (lambda t: t.insert((4, 5), "1"), TypeError, "must be a number"),
        (lambda t: t.insert(range(40)), MemoryError, "32-bit"),
        (lambda t: t.insert_many([range(40)]), MemoryError, "32-bit"),
        (lambda t: at.SimplexTree([(0, 1), range(40)]), MemoryError, "32-bit"),
        (lambda t: at.SimplexTree([(0, 1), (2, 3, 3)]), ValueError, r"simplices\[1\] repeats"),
        (lambda t: at.SimplexTree([0, 1]), TypeError, "sequence of vertices"),
        (lambda t: t.insert_many([(4, 5), (6, 6)]), ValueError, r"vertices\[1\] is \(6, 6\)"),
        (lambda t: t.insert_many([(4, 5), (6, 7)], [0, np.nan]), ValueError, r"values\[1\] is NaN"),
        (lambda t: t.insert_many([(4, 5), (6,)]), ValueError, "ragged"),
        (lambda t: t.find_many([(0, 1), (1, 1)]), ValueError, r"vertices\[1\]"),
        (lambda t: t.remove((0, 3)), KeyError, r"\(0, 3\) is not in"),
        (lambda t: t.filtration((9,)), KeyError, r"\(9,\) is not in"),
        (lambda t: t.cofaces((0,), 0), ValueError, "codimension"),
        (lambda t: t.cofaces_many([(0, 1), (0, 3)]), KeyError, r"vertices\[1\]"),
        (lambda t: t.collapse((2,), (2, 3)), ValueError, "not a free pair"),
        (lambda t: t.collapse((3,), (1, 3)), KeyError, "not in"),
        (lambda t: t.contract_edge(0, 3), KeyError, r"\(0, 3\)"),
        (lambda t: t.contract_edge(1, 1), ValueError, "repeats"),
        (lambda t: t.link_condition(0, 9), KeyError, r"\(0, 9\)"),
        (lambda t: t.set_filtration_many([(0, 1), (0, 3)], 5), KeyError, r"vertices\[1\]"),
        (lambda t: t.set_lower_star([1, 2, 3]), ValueError, "no value for vertex 3"),
        (lambda t: t.prune_above_value(np.nan), ValueError, "NaN"),
        (lambda t: t.simplex(9), KeyError, "node 9"),
        (lambda t: t.simplices(-1), ValueError, "at least 0"),
    ],
)
def test_bad_input_changes_nothing(tree, call, error, message):
    before = dict(tree.items())
    with pytest.raises(error, match=message):
        call(tree)
    assert check_invariants(tree) == before


def test_a_batch_too_large_for_memory_changes_nothing(tree, memory):
    memory(30_000_000)
    with pytest.raises(MemoryError, match="fewer or smaller"):
        tree.insert_many(np.arange(16 * 400).reshape(-1, 16))
    assert len(tree) == 9


def test_batches_equal_gudhi_whether_merged_or_edited_in():
    random, tree, peer = np.random.default_rng(0), at.SimplexTree(), gudhi.SimplexTree()
    for count, size in [(20_000, 4), (50, 5), (30_000, 3), (300, 2)]:
        rows = random.integers(0, 3000, (count, size))
        rows = rows[(np.diff(np.sort(rows)) > 0).all(axis=1)]
        values = random.random(len(rows))
        tree.insert_many(rows, values)
        peer.insert_batch(rows.T, values)
        assert dict(tree.items()) == gudhi_items(peer)


def test_a_built_tree_takes_heavy_editing():
    tree = at.rips_complex(at.datasets.torus(500, seed=0), 0.27, 3)
    random, expected = np.random.default_rng(0), dict(tree.items())
    for edge in random.permutation(tree.simplices(1)[0])[:300].tolist():
        new = [edge[0], *(500 + random.choice(200, 4, replace=False)).tolist()]
        tree.remove(edge)
        tree.insert(new, 1.0)
        model.remove(expected, edge)
        model.insert(expected, new, 1.0)
    assert check_invariants(tree) == expected


def test_contracting_makes_room_for_the_renamed_star():
    fan = [(1, rim, rim + 1) for rim in range(2, 600)]
    tree = at.SimplexTree([(0, 1), *fan])
    tree.insert(range(1000, 1010))  # uses up most of the room that a first edit makes
    expected = model.contracted(dict(tree.items()), 0, 1)
    tree.contract_edge(0, 1)
    assert check_invariants(tree) == expected


def test_pruning_a_float32_tree_keeps_what_was_inserted_at_that_value():
    tree = at.SimplexTree(dtype=np.float32)
    tree.insert((0, 1), 0.1)  # which rounds up
    tree.insert((1, 2), 0.2)
    tree.prune_above_value(0.1)
    assert list(tree) == [(0,), (1,), (0, 1)]


def test_a_value_too_large_for_float32_is_refused():
    tree = at.SimplexTree(dtype=np.float32)
    with pytest.raises(ValueError, match="too large for float32"):
        tree.insert((0, 1), 1e39)
    with pytest.raises(ValueError, match="too large for float32"):
        tree.insert_many([(0, 1)], [-1e39])
    assert len(tree) == 0


def test_a_series_may_not_give_a_vertex_two_values(tree):
    with pytest.raises(ValueError, match="more than one value"):
        tree.set_lower_star(pd.Series([1, 2, 3, 4, 5], index=[0, 1, 2, 3, 1]))


def test_freed_nodes_are_reused_even_under_ever_new_labels(tree):
    sizes = set()
    for first in range(10, 60_000, 3):
        tree.insert((0, first, first + 1))
        tree.remove((first,))
        tree.remove((first + 1,))
        sizes.add(tree.nbytes)
    assert len(tree) == 9
    assert max(sizes) < 4000


def test_bulk_incidence_on_a_threaded_scale(rips):
    edges, triangles = rips.simplices(1)[0], rips.simplices(2)[0]
    offsets, cofaces = rips.cofaces_many(edges, 1)
    by_rows = rips.boundary_matrix(2).tocsr()
    np.testing.assert_array_equal(offsets, by_rows.indptr)
    np.testing.assert_array_equal(cofaces, rips.nodes(2)[by_rows.indices])
    facets = rips.facets_many(triangles)
    for omitted in range(3):
        np.testing.assert_array_equal(
            facets[:, omitted], rips.find_many(np.delete(triangles, omitted, 1))
        )
    offsets, cofaces = rips.cofaces_many(rips.simplices(0)[0])
    assert len(cofaces) == sum((d + 1) * count for d, count in enumerate(rips.f_vector) if d)
    assert not (rips.boundary_matrix(3) @ rips.boundary_matrix(4)).count_nonzero()


def test_cofacets_by_neighbours_equal_those_by_depth_lists():
    tree = at.rips_complex(at.datasets.torus(300, seed=0), 0.5, 5)
    tree.remove((7,))
    for simplex in tree.simplices(3)[0][::50]:
        assert tree.cofaces(simplex, 1) == [c for c in tree.cofaces(simplex) if len(c[0]) == 5]


def test_the_laplacian_sees_the_holes():
    tree = at.SimplexTree([*combinations(range(4), 3), (3, 4), (4, 5), (3, 5), (9,)])
    laplacians = [tree.hodge_laplacian(dimension).toarray() for dimension in range(3)]
    assert [len(matrix) - np.linalg.matrix_rank(matrix) for matrix in laplacians] == [2, 1, 1]
    assert laplacians[0].diagonal().tolist() == [3, 3, 3, 5, 2, 2, 0]
    assert tree.hodge_laplacian(3).shape == (0, 0)


@pytest.mark.parametrize("radius", [0.3, 1.0, 1.9, 3])
def test_find_many_in_short_long_and_gapless_runs(radius):
    tree = at.rips_complex(at.datasets.sphere(70, seed=0), radius, 2)
    numbers = {simplex: node for node, simplex in enumerate(tree)}
    for size in (2, 3):
        rows = list(combinations(range(72), size))
        assert tree.find_many(rows).tolist() == [numbers.get(row, -1) for row in rows]


@pytest.mark.parametrize("simplify", [at.SimplexTree.collapse_all, at.SimplexTree.contract_all])
def test_simplifying_keeps_the_homology(simplify):
    tree = at.rips_complex(at.datasets.sphere(150, seed=0), 0.45, None)
    size, betti = len(tree), model.betti(set(tree))
    simplify(tree)
    assert len(tree) < size / 2
    assert model.betti(check_invariants(tree)) == betti


def test_views_are_read_only_and_survive_edits(tree):
    labels = tree.columns.label[2:]
    for column in tree.columns:
        with pytest.raises(ValueError, match="WRITEABLE"):
            column.flags.writeable = True
    for _ in range(2):
        values, before = tree.columns.filtration[1:], labels.copy()
        tree.set_filtration((1,), 5)
        tree.set_filtration((1,), 0)
        tree.insert((0, 1, 2), -1)
        tree.remove((2,))
        tree.insert(range(2, 9))
        gc.collect()
        np.testing.assert_array_equal(labels, before)
        assert values[0] == 0
        tree.set_filtration((1,), 0)
        labels = tree.columns.label[2:]


@pytest.mark.parametrize("iterate", [iter, at.SimplexTree.items])
@pytest.mark.parametrize("taken", [0, 1, 9])
def test_an_iterator_notices_an_edit(tree, iterate, taken):
    iterator = iterate(tree)
    for _ in range(taken):
        next(iterator)
    tree.remove((3,))
    with pytest.raises(RuntimeError, match="changed during iteration"):
        next(iterator)


def test_threads_may_read_and_edit_one_tree(rips):
    before, edges = rips.copy(), rips.simplices(1)[0]

    def work(thread):
        for step in range(100):
            vertex = 2000 + 100 * thread + step
            rips.insert((vertex, 5000 + thread), 1.0)
            assert (rips.find_many(edges[:500]) >= 0).all()
            assert rips.star(edges[step]) == before.star(edges[step])
        for vertex in [*range(2000 + 100 * thread, 2100 + 100 * thread), 5000 + thread]:
            rips.remove((vertex,))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert rips == before


@numba.njit
def triangle_degrees(columns):
    degrees = np.zeros(len(columns.label), np.int64)
    for vertex in kernels.children(columns, -1):
        for edge in kernels.children(columns, vertex):
            for triangle in kernels.cofaces(columns, edge, 1):
                degrees[edge] += edge in kernels.facets(columns, triangle)
    return degrees, kernels.find(columns, (2, 1)), kernels.dimension(columns, edge)


def test_a_users_own_kernel(tree):
    tree.insert((1, 2, 3))
    degrees, node, dimension = triangle_degrees(tree.columns)
    assert degrees[tree.nodes(1)].tolist() == [1, 1, 2, 1, 1]
    assert (node, dimension) == (tree.find((1, 2)), 1)
    assert kernels.find_child(tree.columns, node, 3) == tree.find((1, 2, 3))
    assert kernels.find_child(tree.columns, node, 2**40) == -1
    tree.remove((1, 2))
    for stale in (node, -1, 10**9):
        with pytest.raises(IndexError, match="no simplex"):
            kernels.facets(tree.columns, stale)
    with pytest.raises(ValueError, match="integer from 0"):
        kernels.find(tree.columns, np.array([-1]))


@pytest.mark.slow
@pytest.mark.parametrize("n_jobs", [1, 3])
@pytest.mark.parametrize("edited", [False, True])
def test_long_levels_of_long_simplices_are_listed_whole(edited, n_jobs):
    vertices = [3 * vertex for vertex in range(19)]
    tree = at.SimplexTree([vertices])
    if edited:
        tree.remove(vertices[5:7]), tree.insert(vertices)
    tree.set_lower_star(np.arange(60.0))
    for size in (1, 2, 8, 9, 10, 19):
        rows, values = tree.simplices(size - 1, n_jobs=n_jobs)
        assert rows.tolist() == [*map(list, combinations(vertices, size))]
        np.testing.assert_array_equal(values, rows[:, -1])


@pytest.mark.slow
@pytest.mark.parametrize("n_jobs", [1, 4])
def test_a_long_batch_has_the_faces_of_its_rows(n_jobs):
    random = np.random.default_rng(0)
    rows = np.sort(random.integers(3000, size=(200_000, 3)))
    rows = rows[(np.diff(rows) > 0).all(axis=1)]
    values, tree = random.random(len(rows)), at.SimplexTree()
    tree.insert_many(random.permuted(rows, axis=1), values, n_jobs=n_jobs)
    for size in (1, 2, 3):
        subsets = [*map(list, combinations(range(3), size))]
        faces = np.concatenate([rows[:, subset] for subset in subsets])
        expected, owners = np.unique(faces, axis=0, return_inverse=True)
        earliest = np.ones(len(expected))
        np.minimum.at(earliest, owners.ravel(), np.tile(values, len(subsets)))
        np.testing.assert_array_equal(
            np.column_stack(tree.simplices(size - 1)), np.c_[expected, earliest]
        )
    assert pickle.loads(pickle.dumps(tree)) == tree  # loading checks every link
