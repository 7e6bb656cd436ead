import math

import gudhi
import model
import numpy as np
import pytest
import ripser
from bars import bars, check_pairs, fields, gudhi_diagrams, padded
from helpers import tree_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist, squareform

import arraytrie as at


@given(model.filtrations(max_size=4, max_simplices=30), fields, st.data())
def test_trees_follow_the_definition(complex_, field, data):
    complex_ = model.monotone({s: v + data.draw(st.integers(0, 3)) for s, v in complex_.items()})
    tree, expected = tree_of(complex_), model.diagram(complex_, field)
    assert bars(tree.persistence(None, field)) == expected
    assert bars(tree.persistence(1, field)) == padded(expected, 1)
    assert bars(at.CriticalSimplexDiagram.from_tree(tree).persistence(2, field)) == padded(
        expected, 2
    )
    assert tree.betti_numbers(4, field) == (model.betti(complex_, field) + [0] * 5)[:5]
    check_pairs(tree.persistence_pairs(3, field, cocycles=True), complex_, field)


@given(model.weighted_graphs(10), fields, st.integers(0, 4))
def test_rips_and_edge_collapse_follow_the_definition(graph, field, last):
    count, edges = graph
    matrix = np.where(np.eye(count), 0, np.inf)
    for (a, b), weight in edges.items():
        matrix[a, b] = matrix[b, a] = weight
    complex_ = model.rips(matrix.tolist(), math.inf, last + 1)
    expected, arguments = (
        padded(model.diagram(complex_, field), last),
        (matrix, math.inf, last, field, "precomputed"),
    )
    assert bars(at.rips_persistence(*arguments)) == expected
    found = at.rips_persistence_pairs(*arguments, cocycles=True)
    assert bars(some.diagram for some in found) == expected
    check_pairs(found, complex_, field)
    fewer = at.collapse_edges(list(edges), list(edges.values()), iterations=2)
    assert (
        bars(at.flag_complex(*fewer, np.zeros(count), last + 1).persistence(last, field))
        == expected
    )


@pytest.mark.parametrize("field", [2, 3, 11])
@pytest.mark.parametrize("levels", [3, 40, 10**9])
def test_random_matrices_equal_gudhi(field, levels):
    condensed = np.random.default_rng(levels).integers(1, levels + 1, 40 * 39 // 2)
    tree = at.rips_complex(condensed, 0.7 * levels, 4, "precomputed")
    expected = gudhi_diagrams(tree, 3, field)
    arguments = condensed, 0.7 * levels, 3, field, "precomputed"
    assert expected[3]
    assert bars(tree.persistence(3, field)) == bars(at.rips_persistence(*arguments)) == expected
    assert bars(some.diagram for some in at.rips_persistence_pairs(*arguments)) == expected


@pytest.mark.one_in(3)
@pytest.mark.parametrize(
    ("count", "radius", "last"), [(150, math.inf, 2), (3000, 0.2, 2), (3000, 0.12, 6)]
)
def test_point_clouds_equal_ripser_and_the_tree(count, radius, last):
    points = at.datasets.torus(count, noise=0.05, seed=0)
    ours = [some.diagram for some in at.rips_persistence_pairs(points, radius, last, 3)]
    assert bars(ours) == bars(
        at.rips_complex(points, radius, last + 1 if count > 150 else 3).persistence(last, 3)
    )
    assert bars(ours) == bars(at.rips_persistence(points, radius, last, 3, n_jobs=1))
    theirs = ripser.ripser(cdist(points, points), 2, radius, 3, distance_matrix=True)["dgms"]
    for mine, other in zip(ours, theirs, strict=False):
        assert np.sort(mine, axis=0) == pytest.approx(np.sort(other, axis=0), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("field", [2, 5])
@pytest.mark.parametrize(("sphere", "count"), [(1, 200), (2, 70)])
def test_long_bars_with_ties_equal_gudhi(sphere, count, field):
    points = np.round(20 * at.datasets.sphere(count, sphere, seed=0))
    expected = gudhi_diagrams(at.rips_complex(points, math.inf, sphere + 1), sphere, field)
    found = at.rips_persistence_pairs(points, math.inf, sphere, field)
    assert bars(some.diagram for some in found) == expected
    assert np.ptp(found[sphere].diagram, axis=1).max() > 5


@pytest.mark.parametrize("seed", range(5))
def test_a_vertex_may_fill_all_its_bits_of_a_key(seed):
    points = np.random.default_rng(seed).random((32, 6))
    tree = at.rips_complex(points, 0.9, 3)
    assert bars(at.rips_persistence(points, 0.9, 2)) == gudhi_diagrams(tree, 2, 2)


def test_keys_past_64_bits_give_the_right_answer():
    cross = np.vstack((np.eye(6), -np.eye(6)))
    lonely = 10 + 10 * np.arange(70_000)[:, None] * np.ones(6)
    diagrams = at.rips_persistence(np.vstack((lonely, cross)), 1.5, 5)
    assert bars(diagrams[1:]) == [[], [], [], [], [(math.sqrt(2), math.inf)]]


@pytest.mark.parametrize("count", [0, 1])
def test_no_points_and_one(count):
    expected = [[(0, math.inf)] * count, []]
    assert bars(at.rips_persistence(np.zeros((count, 2)))) == expected
    assert bars(at.rips_complex(np.zeros((count, 2))).persistence()) == expected


def test_reference_betti_numbers(data):
    """Those of a Klein bottle, and of cyclo-octane's sphere joined to one along two circles."""
    klein = at.read_points(data / "Kl.off")
    tree = at.rips_complex(klein, 0.18, 3)
    assert (tree.betti_numbers(2), tree.betti_numbers(2, 3)) == ([1, 2, 1], [1, 1, 0])
    assert bars(at.rips_persistence(klein, 0.18, 2, 3)) == bars(tree.persistence(2, 3))
    diagrams = at.rips_persistence(at.read_points(data / "pointsCycloOctane.csv"), 0.4, 2)
    assert [np.isinf(diagram).sum() for diagram in diagrams] == [1, 1, 2]


@pytest.mark.parametrize("levels", [4, 10**6])
def test_extended_persistence_equals_gudhi(levels):
    tree = at.rips_complex(at.datasets.torus(300, seed=1), 0.45, 3)
    values = np.random.default_rng(0).integers(levels, size=300)
    theirs = gudhi.SimplexTree()
    for simplex in tree:
        theirs.insert(simplex, values[list(simplex)].max())
    theirs.extend_filtration()
    ordinary, relative, plus, minus = theirs.extended_persistence(2, 1e-9)
    for mine, other in zip(
        tree.extended_persistence(values), (ordinary, relative, plus + minus), strict=True
    ):
        listed = [(dimension, *bar) for dimension, found in enumerate(bars(mine)) for bar in found]
        comparable = [(d, birth, death) for d, birth, death in listed if birth != death and d < 4]
        assert comparable == sorted((d, round(b), round(e)) for d, (b, e) in other if b != e)


def test_extended_persistence_reads_values_by_vertex_not_by_position():
    path = at.SimplexTree([(1, 3), (3, 4)])
    for values in ([9, 0, 9, 5, 2], {4: 2, 0: 9, 3: 5, 1: 0}):
        found = path.extended_persistence(values)
        assert (bars(found.ordinary), bars(found.extended)) == ([[(2, 5)], []], [[(0, 5)], []])


def test_extended_persistence_of_a_constant():
    found = at.SimplexTree([(0, 1), (1, 2), (0, 2)]).extended_persistence([7, 7, 7])
    assert (bars(found.ordinary), bars(found.relative)) == ([[], []], [[], []])
    assert bars(found.extended) == [[(7, 7)], [(7, 7)]]
    assert at.SimplexTree().extended_persistence() == ([], [], [])


def test_bad_input():
    tree = at.SimplexTree([(0, 1, 2)])
    for field in (0, 1, 4, 65537):
        with pytest.raises(ValueError, match=f"prime below 65536, not {field}"):
            tree.persistence(field=field)
    tree.set_filtration((0, 2), 5)
    with pytest.raises(ValueError, match=r"simplex \(0, 1, 2\) has value 0.0.*\(0, 2\) has 5.0"):
        tree.persistence()
    assert tree.betti_numbers() == [1, 0, 0]


@pytest.mark.parametrize("levels", [5, 10**6])
def test_edge_collapse_of_a_sparse_graph_with_hubs(levels):
    random, count = np.random.default_rng(levels), 600
    joined = np.triu(squareform(pdist(random.random((count, 2)))) < 0.06, 1)
    joined[:3, 3:] |= random.random((3, count - 3)) < 0.4
    edges = np.argwhere(joined)
    graph = edges, random.integers(1, levels, len(edges))
    fewer = at.collapse_edges(*graph, np.zeros(count))
    assert len(fewer[0]) < len(edges)
    before, after = (at.flag_complex(*some, np.zeros(count), 3) for some in (graph, fewer))
    assert bars(after.persistence(2)) == bars(before.persistence(2))


def test_edge_collapse_keeps_a_vertex_that_has_only_infinite_edges():
    collapsed = at.collapse_edges([(0, 1), (1, 2)], [1, np.inf])
    assert at.flag_complex(*collapsed).betti_numbers(0) == [2]


@pytest.mark.parametrize("field", [2, 3, 5])
@pytest.mark.parametrize("seed", range(4))
def test_surfaces_with_and_without_orientation_and_boundary(seed, field):
    """Their top dimension is union-find, unless cocycles are wanted."""
    random, grid = np.random.default_rng(seed), np.arange(36).reshape(6, 6)
    grid = np.column_stack((grid, grid[:, 0]))
    grid = np.vstack((grid, grid[0, :: -1 if seed % 2 else 1]))
    complex_ = {}
    for middle in (grid[1:, :-1], grid[:-1, 1:]):
        for triangle in (
            np.stack((grid[:-1, :-1], middle, grid[1:, 1:]), -1).reshape(-1, 3).tolist()
        ):
            if seed < 2 or random.random() < 0.9:
                for face in model.faces(tuple(sorted(triangle))):
                    complex_[face] = float(random.integers(30))
    tree = tree_of(complex_ := model.monotone(complex_))
    assert bars(tree.persistence(2, field)) == model.diagram(complex_, field)
    by_duality, reduced = (tree.persistence_pairs(2, field, cocycles=c)[1] for c in (False, True))
    assert sorted(by_duality.deaths.tolist()) == sorted(reduced.deaths.tolist())
