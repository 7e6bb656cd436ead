"""The same calls on the adapter and on GUDHI itself."""

import inspect
import itertools
import math
import pickle

import gudhi
import numpy as np
import pytest
from helpers import run_python
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_matrix
from scipy.spatial.distance import cdist

import arraytrie as at
import arraytrie.interop.gudhi as adapter

simplices = st.lists(st.sampled_from([0, 1, 2, 3, 4, 6, 50]), min_size=1, max_size=4)
values = st.sampled_from([-1.0, 0.0, 0.5, 1.0, 2.0, 3.0])
insertions = st.lists(st.tuples(simplices, values), max_size=14)


def plain(result):
    if isinstance(result, np.ndarray):
        return result.shape, result.tolist()
    if hasattr(result, "get_simplices"):
        return list(result.get_simplices())
    if hasattr(result, "__next__"):
        return list(result)
    return type(result)(map(plain, result)) if isinstance(result, list | tuple) else result


class Both:
    """Calls a method on both trees, and requires the same result or kind of error."""

    def __init__(self, inserted=()):
        self.trees = adapter.SimplexTree(), gudhi.SimplexTree()
        for simplex, value in inserted:
            self("insert", simplex, value)

    def __call__(self, method, *arguments, compare=lambda result: result):
        results = []
        for tree in self.trees:
            try:
                results.append(compare(plain(getattr(tree, method)(*arguments))))
            except (TypeError, ValueError, RuntimeError) as error:
                results.append(type(error))
        assert results[0] == results[1], method
        return results[0]


def test_every_public_method_is_there():
    for name in adapter.__all__:
        # GUDHI's iterator classes appear among the attributes once they have been used.
        members = inspect.getmembers(getattr(gudhi, name), lambda m: not inspect.isclass(m))
        theirs = {method for method, _ in members if not method.startswith("_")}
        assert theirs <= set(dir(getattr(adapter, name)))


@given(insertions, simplices, values, st.integers(-1, 3))
def test_queries_and_edits(inserted, simplex, value, dimension):
    both = Both(inserted)
    for query in "get_simplices get_filtration num_vertices num_simplices is_empty copy".split():  # noqa: SIM905
        both(query)
    (
        both("num_simplices_by_dimension"),
        both("euler_characteristic"),
        both("get_skeleton", dimension),
    )
    both("filtration", simplex), both("get_boundaries", simplex)
    if both("find", simplex):
        both("get_cofaces", simplex, dimension)
        both("get_star", simplex)
        if not both("get_cofaces", simplex, 1):
            both("remove_maximal_simplex", simplex)
        if both("is_empty"):  # GUDHI goes on reporting dimension 0
            return
    both("assign_filtration", simplex, value), both("make_filtration_non_decreasing")
    both("prune_above_filtration", value + 1), both("upper_bound_dimension"), both("dimension")
    both("prune_above_dimension", dimension), both("upper_bound_dimension")
    both("reset_filtration", 7.0, max(dimension, 0)), both("get_filtration")
    assert pickle.loads(pickle.dumps(both.trees[0])) == both.trees[0]
    both("clear"), both("dimension")


@given(insertions, st.sampled_from([2, 11]), st.sampled_from([-1, 0, 0.7]), st.booleans())
def test_persistence(inserted, field, shortest, top):
    both = Both(inserted)
    both("betti_numbers")
    both("persistence", field, shortest, top, compare=sorted)
    lasting = both("betti_numbers")
    (
        both("persistent_betti_numbers", 0.5, 1.0),
        both("persistence_intervals_in_dimension", 1, compare=lambda bars: sorted(bars[1])),
    )
    # GUDHI lists the classes that never die in the order of a hash table.
    both("persistence_pairs", compare=sorted)
    if sum(lasting) <= 2 and lasting[:1] == [1]:
        both("persistence_pairs"), both("persistence_intervals_in_dimension", 0)
        both("lower_star_persistence_generators")


@given(insertions.filter(bool))
def test_extended_persistence(inserted):
    both = Both(inserted)
    both("extend_filtration"), both("get_filtration"), both("extended_persistence")


@pytest.mark.parametrize("levels", [3, 10**6])
def test_graphs_and_their_expansions(levels):
    weights = np.random.default_rng(0).integers(1, levels, (12, 12)).astype(float)
    np.fill_diagonal(weights, 0)
    both = Both()
    both.trees = [type(tree).create_from_array(weights, 0.8 * levels) for tree in both.trees]
    both("get_simplices")
    graphs = [tree.copy() for tree in both.trees]
    both("expansion", 3), both("get_filtration"), both("compute_persistence")
    both("flag_persistence_generators")
    diagram = both("persistence", compare=sorted)

    calls = [], []
    both.trees = [tree.copy() for tree in graphs]
    for tree, seen in zip(both.trees, calls, strict=True):

        def blocker(simplex, tree=tree, seen=seen):
            seen.append((simplex, tree.filtration(simplex)))
            tree.assign_filtration(simplex, tree.filtration(simplex) + 1)
            return sum(simplex) % 5 == 0

        tree.expansion_with_blocker(4, blocker)
    assert calls[0] == calls[1]
    both("get_simplices")

    both.trees = graphs
    if levels > 3:
        both("collapse_edges", 2)
    graphs[0].collapse_edges().expansion(3)
    assert sorted(graphs[0].persistence(persistence_dim_max=graphs[0].dimension() < 3)) == diagram


def test_batches_and_errors():
    both = Both()
    both("insert_batch", np.array([[0, 1, 4], [1, 1, 2], [2, 3, 0]]), np.array([1.0, 2.0, 0.5]))
    both("insert_edges_from_coo_matrix", coo_matrix(([1.0, 2, 3], ([0, 7, 8], [7, 0, 8]))))
    both("insert", [0, 9], math.inf), both("persistence", compare=sorted), both("betti_numbers")
    assert both("insert_batch", np.array([[0, 1]]), np.array([1.0])) is ValueError
    assert {both("insert", wrong) for wrong in ([1.5], [2**31], 3)} == {TypeError}
    assert {both("persistence", field) for field in (0, 4, 46349)} == {ValueError}
    both("find", []), both("find", [-1]), both("set_dimension", 7), both("dimension")


def same_complex(name, options, *arguments):
    ours, theirs = (
        getattr(module, name)(**options).create_simplex_tree(*arguments)
        for module in (adapter, gudhi)
    )
    (ours, mine), (theirs, others) = (zip(*plain(tree), strict=True) for tree in (ours, theirs))
    return ours == theirs and mine == pytest.approx(others)


def test_rips_and_witness_classes():
    points = np.random.default_rng(0).random((60, 3))
    distances = cdist(points, points)
    for dimension in (0, 3):
        assert same_complex("RipsComplex", {"points": points, "max_edge_length": 0.4}, dimension)
    lower = [[], [math.inf], [1, 2], [3, 1, 1]]
    assert same_complex("RipsComplex", {"distance_matrix": lower}, 2)
    assert same_complex("RipsComplex", {"distance_matrix": distances, "max_edge_length": 0.3}, 2)
    table = [
        sorted(enumerate(row), key=lambda pair: pair[1])[:7] for row in distances[:, :12].tolist()
    ]
    for strong, bounds in itertools.product(("", "Strong"), [(0.1,), (0.2, 2)]):
        assert same_complex(f"{strong}WitnessComplex", {"nearest_landmark_table": table}, *bounds)
        clouds = {"landmarks": points[:12], "witnesses": points}
        assert same_complex(f"Euclidean{strong}WitnessComplex", clouds, *bounds)


@pytest.mark.parametrize("epsilon", [0.3, 0.8, 1.5])
def test_sparse_rips_is_gudhis_from_one_of_the_starts(epsilon):
    points = np.random.default_rng(0).random((25, 2)) ** 4
    theirs = gudhi.RipsComplex(points=points, sparse=epsilon).create_simplex_tree(3)
    expected = pytest.approx(dict(at.interop.from_gudhi(theirs).items()))
    assert any(
        dict(at.sparse_rips_complex(points, epsilon, max_dimension=3, first=first).items())
        == expected
        for first in range(25)
    )
    sparse = adapter.RipsComplex(points=points, sparse=epsilon).create_simplex_tree(3)
    assert sparse.num_simplices() < len(at.rips_complex(points, max_dimension=3))


def test_gudhi_is_never_imported():
    run_python("import sys, arraytrie.interop.gudhi; assert 'gudhi' not in sys.modules")


def test_no_bar_is_longer_than_nan():
    both = Both([([0], 0.0), ([1], 1.0), ([0, 1], 2.0)])
    assert both("persistence", 11, math.nan) == [(0, (0.0, math.inf))]
