import itertools
import math

import model
import networkx as nx
import numpy as np
import pytest
from helpers import tree_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import arraytrie as at
from arraytrie import CriticalSimplexDiagram as Diagram
from arraytrie.compact.critical_diagram.levels import rounded
from arraytrie.core.running import threads


def test_figure_1_of_the_paper():
    levels = {1: [(5, 6)], 2: [(1, 4), (3, 5, 6)], 3: [(1, 3, 4), (2, 4)], 5: [(1, 2, 3, 4)]}
    critical = {(v,): 0 for v in range(1, 7)} | {s: h for h in levels for s in levels[h]}
    diagram = Diagram([*critical, (3, 4), (1, 2, 3)], [*critical.values(), 3, 5])
    assert dict(diagram.critical_simplices()) == critical
    assert diagram.maximal_simplices() == [(1, 2, 3, 4), (3, 5, 6)]
    assert [diagram.filtration(s) for s in [(1, 3), (2, 3), (3, 6)]] == [3, 5, 2]
    assert diagram.is_critical((1, 3, 4))
    assert not diagram.is_maximal((1, 3, 4))
    assert diagram.subcomplex(2).maximal_simplices() == [(1, 4), (2,), (3, 5, 6)]


@given(model.weighted_graphs(), st.data())
def test_edge_deletion_follows_the_definition(graph, data):
    count, edges = graph
    vertex_values = {v: data.draw(model.values) for v in range(count)}
    expected = model.flag(vertex_values, edges, None)
    diagram = Diagram.flag(list(edges), list(edges.values()), vertex_values)
    assert diagram.critical_simplices() == model.critical(expected)
    assert diagram.maximal_simplices() == model.maximal(expected)
    assert Diagram.from_tree(tree_of(expected)) == diagram


@pytest.mark.parametrize(("count", "weights"), [(330, 1), (330, 3), (330, 10**6), (1100, 10**6)])
def test_neighbourhoods_of_several_words(count, weights):
    random = np.random.default_rng(weights)
    graph = nx.gnp_random_graph(count, 13 / count, seed=1)
    graph.add_edges_from((hub, v) for hub in (7, 100, 200) for v in range(count) if v != hub)
    edges = np.array(graph.edges) * 1000
    values = random.integers(weights, size=len(edges))
    tree, diagram = at.flag_complex(edges, values, None, None), Diagram.flag(edges, values)
    assert diagram == Diagram.from_tree(tree) == Diagram.flag(edges, values, n_jobs=1)
    assert diagram.to_tree() == tree
    cliques = sorted(tuple(sorted(1000 * v for v in clique)) for clique in nx.find_cliques(graph))
    assert diagram.maximal_simplices() == cliques


@pytest.mark.parametrize("relaxation", [0, 1, 2.5])
def test_relaxed_delaunay_is_the_strong_witness_complex(relaxation):
    points = np.random.default_rng(0).integers(0, 14, (300, 2))
    tree = at.witness_complex(points, points[:40], relaxation, None, "strong")
    diagram = Diagram.relaxed_delaunay(points, points[:40], relaxation)
    assert diagram.to_tree() == tree
    assert diagram == Diagram.from_tree(tree)


def test_levels_round_up():
    points = at.datasets.torus(300, seed=0)
    exact, coarse = Diagram.rips(points, 0.5), Diagram.rips(points, 0.5, levels=4)
    assert dict(coarse.to_tree().items()) == {
        simplex: math.ceil(8 * value) / 8 for simplex, value in exact.to_tree().items()
    }
    assert coarse.stats()["critical"] < exact.stats()["critical"]
    on_grid = Diagram.flag([(0, v) for v in range(1, 11)], np.arange(1, 11) / 10, levels=10)
    assert [on_grid.filtration((0, v)) for v in range(1, 11)] == [v / 10 for v in range(1, 11)]


level_counts = st.sampled_from([1, 2, 3, 4, 7, 100])


@given(st.lists(st.tuples(model.simplices(), model.edit_values), max_size=8), level_counts)
def test_levels_round_up_the_values_of_a_tree(simplices, levels):
    complex_ = {}
    for simplex, value in simplices:
        model.insert(complex_, simplex, value)
    diagram = Diagram.from_tree(tree_of(complex_), levels=levels)
    assert diagram.critical_simplices() == model.critical(model.rounded_up(complex_, levels))


@given(
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=6),
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=6),
    st.sampled_from([0, 1, 2.5, 4, 20]),
    level_counts,
)
def test_levels_round_up_a_relaxed_delaunay_filtration(witnesses, landmarks, relaxation, levels):
    exact = model.witness(cdist(witnesses, landmarks).tolist(), relaxation, None, "strong")
    diagram = Diagram.relaxed_delaunay(witnesses, landmarks, relaxation, levels=levels)
    assert diagram.critical_simplices() == model.critical(
        model.rounded_up(exact, levels, relaxation)
    )


def test_bulk_queries_equal_the_trees():
    points = at.datasets.torus(400, seed=0)
    tree, diagram = at.rips_complex(points, 0.45, None), Diagram.rips(points, 0.45)
    critical, maximal = dict(diagram.critical_simplices()), set(tree.maximal_simplices())
    for dimension in (0, 1, 3):
        rows, values = tree.simplices(dimension)
        simplices, shifted = list(map(tuple, rows.tolist())), rows + np.arange(dimension + 1)
        assert (diagram.filtration_many(rows[:, ::-1]) == values).all()
        assert (diagram.contains_many(shifted) == (tree.find_many(shifted) >= 0)).all()
        assert diagram.is_critical_many(rows).tolist() == [s in critical for s in simplices]
        assert diagram.is_maximal_many(rows).tolist() == [s in maximal for s in simplices]
        column = tree.columns.filtration
        assert np.array_equal(diagram.facet_values_many(rows), column[tree.facets_many(rows)])
        offsets, nodes = tree.cofaces_many(rows, 1)
        found = diagram.cofacets_many(rows)
        assert np.array_equal(found[0], offsets)
        assert np.array_equal(found[2], column[nodes])
    with pytest.raises(KeyError, match=r"vertices\[1\]"):
        diagram.filtration_many([[0], [400]])


def test_no_edit_lists_the_faces_of_a_huge_simplex():
    diagram = Diagram([range(300)], 5.0)
    diagram.lower_value(range(200), 1.0)
    diagram.insert(range(100, 301))
    assert [diagram.filtration(s) for s in [(300,), (150, 300), (250, 300)]] == [0, 1, 5]
    diagram.remove((0, 1))
    diagram.contract_edge(2, 299)
    assert (0, 1) not in diagram
    assert (2, 300) in diagram
    assert diagram.dimension == 297
    assert diagram.to_tree(1).f_vector[0] == 300
    with pytest.raises(at.TooLargeError, match="max_dimension"):
        diagram.to_tree()
    with pytest.raises(ValueError, match="only lower"):
        diagram.lower_value((5,), 9)


def test_lowering_a_value_to_itself_changes_nothing():
    diagram = Diagram([(0, 1, 2)], 2.0)
    diagram.lower_value((0, 1), 2.0)
    assert diagram.critical_simplices() == [((0, 1, 2), 2.0)]


def test_insertion_without_a_value_follows_the_stored_simplices():
    early = [[v for v in range(1, 49) if v % 12 != rest] for rest in range(12)]
    diagram = Diagram([range(49), range(1, 50), *early], [1, 1] + [0] * 12)
    diagram.insert(range(50))
    assert diagram.filtration(range(50)) == diagram.filtration((0, 49)) == 1
    assert diagram.stats()["critical"] == 13


def test_insertion_without_a_value_over_a_graph_gives_its_flag_filtration():
    edges = list(itertools.combinations(range(14), 2))
    values = np.random.default_rng(0).integers(1, 60, len(edges))
    diagram = Diagram.from_tree(at.flag_complex(edges, values, max_dimension=1))
    diagram.insert(range(14))
    assert diagram == Diagram.flag(edges, values)


@pytest.mark.parametrize("kind", [Diagram, at.SimplexArrayList])
def test_edits_at_a_hub(kind):
    spokes = np.column_stack((np.zeros(200_000, int), np.arange(1, 200_001)))
    structure = kind(spokes)
    structure.contract_edge(1, 0)
    assert structure.stats()["maximal"] == 199_999
    assert structure.contains_many(spokes[1:] + np.array([1, 0])).all()
    assert (0,) not in structure


def test_a_clean_up_after_many_lazy_insertions():
    lazy, eager, random = Diagram(), Diagram(), np.random.default_rng(0)
    for _ in range(900):
        simplex, value = random.permutation(30)[: random.integers(1, 5)], random.integers(5)
        lazy.insert(simplex, value, lazy=True)
        eager.insert(simplex, value)
    lazy.clean_up()
    assert (lazy, lazy.stats()) == (eager, eager.stats())


def test_churn_does_not_grow_memory():
    diagram, sizes = Diagram([(0, 1, 2)]), []
    for vertex in range(3, 3000):
        diagram.insert((0, 1, vertex), 1.0)
        diagram.remove((vertex,))
        sizes.append(diagram.nbytes)
    assert max(sizes) <= 2 * max(sizes[:100])


def test_exponentially_many_cliques_are_refused(memory):
    memory(100e6)
    edges = [(a, b) for a, b in itertools.combinations(range(120), 2) if a // 3 != b // 3]
    with pytest.raises(at.TooLargeError, match="too many maximal cliques"):
        Diagram.flag(edges)


def test_a_tree_that_is_not_monotone_is_refused():
    tree = at.SimplexTree([(0, 1)])
    tree.set_filtration((1,), 2)
    with pytest.raises(ValueError, match=r"simplex \(0, 1\).*face \(1,\)"):
        Diagram.from_tree(tree)


def test_reference_values(data):
    """The maximal simplices, psi and gamma0 stand in the papers' tables.

    The rest are counted from the definition. Boissonnat and Karthik C. S. (2018) print 778,343
    nodes, after rounding to 10^7 levels, and 179,521 without a filtration.
    """
    points = at.read_points(data / "Kl.off")
    diagram = Diagram.rips(points, 0.18)
    expected = {"critical": 158_928, "maximal": 27_286, "nodes": 778_380, "psi": 866, "gamma0": 115}
    assert diagram.stats() == expected | {"psi_level": 866, "gamma_level": 115}
    assert diagram.nbytes < 24 * 10_508_486 / 20
    assert diagram.to_tree(3) == at.rips_complex(points, 0.18, 3)
    assert at.SimplexArrayList.rips(points, 0.18, level=0).stats()["nodes"] == 178_568


@pytest.mark.slow
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "radius", "edges", "maximal", "dimension"),
    [("Kl.off", 0.3, 232_777, 80_362, 44), ("pointsCycloOctane.csv", 0.6, 196_329, 89_650, 32)],
)
def test_filtrations_that_no_tree_can_hold(data, name, radius, edges, maximal, dimension):
    """The counts are of the graph and its maximal cliques, computed independently."""
    diagram = Diagram.rips(at.read_points(data / name), radius)
    assert (diagram.stats()["maximal"], diagram.dimension) == (maximal, dimension)
    assert diagram.to_tree(1).f_vector[1] == edges


@pytest.mark.parametrize("levels", [None, 3])
@pytest.mark.parametrize("axes", [1, 2, 6])
@pytest.mark.parametrize("in_small_chunks", [False, True])
def test_many_witnesses_to_a_landmark_give_the_critical_simplices(
    in_small_chunks, axes, levels, monkeypatch
):
    if in_small_chunks:
        monkeypatch.setattr(threads, "_SMALLEST_CHUNK", 50)
    random = np.random.default_rng(axes)
    points = random.integers(400 // axes**2, size=(1500, axes)) / (400 // axes**2)
    landmarks, relaxation = points[:90], 0.03 * axes
    diagram = Diagram.relaxed_delaunay(points, landmarks, relaxation, levels=levels, n_jobs=3)
    needed = (distances := cdist(points, landmarks)) - distances.min(axis=1, keepdims=True)
    prefixes = [(np.flatnonzero(row <= v), v) for row in needed for v in row[row <= relaxation]]
    simplices, values = zip(*prefixes, strict=True)
    expected = Diagram(simplices, rounded(levels, [np.array(values)], relaxation)[0])
    assert diagram == expected
    assert diagram.maximal_simplices() == expected.maximal_simplices()
