"""Input that is accepted with its meaning, or with a word of warning; and advice that works."""

import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from bars import bars
from scipy.spatial.distance import cdist

import arraytrie as at
from arraytrie.interop import ripser
from arraytrie.interop.sklearn import PersistenceTransformer

POINTS = at.datasets.sphere(60, seed=0)
VALUED = {(0, 1): 2.0, (1, 2): 3.0, (2,): 1.0}
CLOSED = {(0,): 2.0, (1,): 2.0, (2,): 1.0, (0, 1): 2.0, (1, 2): 3.0}


def silently():
    return warnings.catch_warnings(action="error")


@pytest.mark.parametrize(
    "given",
    [VALUED, VALUED.items(), list(VALUED.items()), pd.Series([*VALUED.values()], [*VALUED])],
    ids=["dict", "items", "pairs", "series"],
)
def test_simplices_keep_their_values(given):
    tree = at.SimplexTree(given)
    assert dict(tree.items()) == CLOSED
    assert at.SimplexTree(tree) == at.CriticalSimplexDiagram(given).to_tree() == tree
    assert at.SimplexTree(given, dtype=np.float32).dtype == np.float32
    with pytest.warns(UserWarning, match="values are lost"):
        assert at.SimplexArrayList(given) == at.SimplexArrayList(list(VALUED))


def test_mappings_without_values_and_values_that_overrule():
    assert at.SimplexTree(dict.fromkeys(VALUED)) == at.SimplexTree(list(VALUED))
    assert at.SimplexTree(nx.path_graph(3).edges) == at.SimplexTree(list(VALUED))
    assert at.CriticalSimplexDiagram(VALUED, 7.0).filtration((2,)) == 7
    with pytest.raises(TypeError, match="all have a value"):
        at.SimplexTree({(0, 1): 2.0, (1, 2): None})


def expanded():
    tree = at.rips_complex(POINTS, 0.9, 1)
    tree.expand(2)
    return tree


CUT_OFF = {
    "witness": lambda: at.witness_complex(POINTS, POINTS[:20], 0.5),
    "rips": lambda: at.rips_complex(POINTS, 0.9),
    "sparse": lambda: at.sparse_rips_complex(POINTS, 0.1, 0.9),
    "flag": lambda: at.flag_complex(*at.rips_complex(POINTS, 0.9).simplices(1)),
    "expanded": expanded,
    "diagram": lambda: at.CriticalSimplexDiagram.rips(POINTS, 0.9).to_tree(2),
}


@pytest.mark.parametrize("build", CUT_OFF)
def test_a_cut_off_is_not_passed_off_as_homology(build, tmp_path):
    CUT_OFF[build]().copy().save(tmp_path / "tree")
    tree = at.load(tmp_path / "tree")
    for ask in (tree.betti_numbers, tree.persistence, tree.persistence_pairs, tree.cycles):
        with pytest.warns(UserWarning, match="comes from max_dimension=2") as caught:
            ask(2)
        assert caught[0].filename == __file__
        with silently():
            ask(1)


def test_true_top_homology_gets_no_warning():
    with silently():
        assert at.rips_complex(np.vstack((np.eye(3), -np.eye(3))), 1.5).betti_numbers() == [1, 0, 1]
        assert at.SimplexTree([range(4)]).skeleton(2).betti_numbers() == [1, 0, 1]


@pytest.mark.parametrize("count", [999, 1000, 1001, 2000])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_distances_from_a_single_precision_product(count, dtype):
    rows = np.random.default_rng(0).normal(size=(count, 32)).astype(np.float32)
    rows[1] = rows[0] + 1e-3
    norms = (rows * rows).sum(axis=1)
    matrix = np.sqrt(np.maximum(norms[:, None] - 2 * rows @ rows.T + norms, 0)).astype(dtype)
    assert matrix.diagonal().max() > 1e-3
    found = at.rips_persistence(matrix, max_homology=0, metric="precomputed")[0]
    assert found[1:] == pytest.approx(at.rips_persistence(rows, max_homology=0)[0][1:], rel=1e-4)
    with pytest.raises(ValueError, match="self-loop"):
        at.rips_persistence(matrix + np.eye(count, dtype=dtype), metric="precomputed")


@pytest.mark.parametrize("diagonal", [1.0000004, 0])
def test_rounded_correlations_get_a_warning(diagonal):
    with pytest.warns(RuntimeWarning):
        found = ripser.correlation_to_distance(np.array([[diagonal, 0.5], [0.5, diagonal]], "f4"))
    assert found.tolist() == [[0, 1], [1, 0]]
    with pytest.raises(ValueError, match="covariances"):
        ripser.correlation_to_distance([[4, 1], [1, 4]])


@pytest.mark.parametrize(
    "call",
    [
        at.rips_persistence,
        at.rips_complex,
        at.rips_cycles,
        lambda matrix: at.rips_persistence_many([matrix]),
        lambda matrix: at.farthest_point_landmarks(matrix, 3),
    ],
)
def test_distances_that_are_passed_as_points_get_a_warning(call):
    with pytest.warns(UserWarning, match="metric='precomputed'"):
        call(cdist(POINTS[:9], POINTS[:9]))
    with silently():
        call(np.random.default_rng(0).random((9, 9)))


@pytest.mark.parametrize(
    ("options", "ignored"),
    [
        ({"complex": "alpha", "max_edge_length": 1}, "max_edge_length"),
        ({"max_radius": 1}, "max_radius"),
        ({"n_landmarks": 5}, "n_landmarks"),
        ({"complex": "witness", "max_edge_length": 1}, "max_edge_length"),
    ],
)
def test_the_transformer_tells_of_a_parameter_that_it_ignores(options, ignored):
    with pytest.warns(UserWarning, match=f"{ignored} is ignored"):
        PersistenceTransformer(**options).fit_transform([POINTS[:20]])


def test_an_attribute_that_no_edge_has():
    graph = nx.Graph([(0, 1, {"weight": 2.0})])
    with pytest.warns(UserWarning, match=r"'wieght'.*\['weight'\]"):
        at.interop.from_networkx(graph, "wieght")
    with silently():
        assert at.interop.from_networkx(graph, None) == at.interop.from_networkx(nx.path_graph(2))


@pytest.mark.parametrize("form", [scipy.sparse.csr_array, scipy.sparse.coo_matrix, np.array])
def test_the_advice_for_a_matrix_of_edges_works(form):
    matrix = form(cdist(POINTS, POINTS))
    with pytest.raises((TypeError, ValueError)) as refusal:
        at.flag_persistence(matrix)
    upper, passed = re.search(r"take upper = (.*), and pass (.*)", str(refusal.value)).groups()
    names = {"np": np, "scipy": scipy, "matrix": matrix}
    arguments = eval(passed, names | {"upper": eval(upper, names)})
    assert bars(at.flag_persistence(*arguments)) == bars(at.rips_persistence(POINTS))


def test_a_strong_witness_complex_without_a_relaxation():
    with pytest.warns(UserWarning, match="isolated vertices"):
        assert at.CriticalSimplexDiagram.relaxed_delaunay(POINTS, POINTS[:9]).dimension == 0
    with pytest.warns(UserWarning, match="isolated vertices"):
        at.witness_complex(POINTS, POINTS[:9], kind="strong")
    with silently():
        at.CriticalSimplexDiagram.relaxed_delaunay(POINTS, POINTS[:9], 0.5)


@pytest.mark.parametrize(
    "build",
    [at.witness_complex, at.DynamicWitnessComplex, at.CriticalSimplexDiagram.relaxed_delaunay],
)
def test_row_numbers_as_landmarks(build):
    with pytest.raises(ValueError, match=r"points\[rows\]"):
        build(POINTS, at.random_landmarks(POINTS, 5))


def test_a_layout_places_the_vertices():
    layout = {7: np.array([1.0, 2]), 3: np.array([5.0, 6]), 9: np.array([0.0, 0])}
    drawn = at.plot.plot_complex(at.SimplexTree([(3, 7)]), layout)
    assert drawn.collections[0].get_segments()[0].tolist() == [[5, 6], [1, 2]]
    drawn = at.plot.plot_cycles(layout, [[(3, 9, 1)]])
    assert drawn.collections[1].get_segments()[0].tolist() == [[5, 6], [0, 0]]
    with pytest.raises(ValueError, match="vertex 4"):
        at.plot.plot_complex(at.SimplexTree([(3, 4)]), layout)
