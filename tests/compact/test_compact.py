import math

import model
import numpy as np
import pytest
from hypothesis import given

import arraytrie as at

UNFILTERED = [at.MaximalSimplexTree, at.SimplexArrayList, at.SimplexAutomaton]
COMPACT = [at.CriticalSimplexDiagram, *UNFILTERED]
FIGURE_1 = [(1, 3, 4, 5), (1, 3, 6), (2, 3, 4, 5)]
# The maximal simplices, the maximal tree's edges (plain and compressed), the array list's edges and
# the gammas stand in the tables of Boissonnat, Karthik C. S. and Tavenas (2015). The rest are
# counted from the definitions: that paper's compressed simplex trees are 4 to 6% above the minimum.
KLEIN = {
    0.15: (24970, 96104, 90716, 210118, 54821, 193935, 273618, 424440, (62, 53, 47, 37)),
    0.16: (25410, 110976, 104810, 280660, 68198, 261676, 349798, 623238, (71, 61, 55, 48)),
    0.17: (27086, 131777, 123154, 379901, 84619, 356707, 472014, 968766, (90, 67, 61, 51)),
    0.18: (27286, 149310, 137962, 496512, 101685, 470128, 603466, 1412310, (115, 91, 68, 54)),
}


@pytest.mark.one_in(4)
@pytest.mark.parametrize("radius", KLEIN)
def test_the_klein_bottle_table(data, radius):
    points = at.read_points(data / "Kl.off")
    structures = [kind.rips(points, radius) for kind in UNFILTERED]
    trie, array_list, automaton = (structure.stats() for structure in structures)
    assert KLEIN[radius] == (
        *(trie[key] for key in ("maximal", "edges", "compressed_edges")),
        *(automaton[key] for key in ("compressed_edges", "states", "transitions")),
        *(array_list[key] for key in ("nodes", "edges", "gamma")),
    )
    assert structures[2].f_vector == at.rips_f_vector(points, radius, None)
    compressed = at.SimplexAutomaton.rips(points, radius, compressed_tree=True)
    assert len(compressed._form.tree.child) == KLEIN[radius][3]
    assert compressed.nbytes < structures[2].nbytes
    if radius == 0.18:
        assert structures[0].nbytes <= 24 * KLEIN[radius][1]
        assert max(structure.nbytes for structure in structures) < 24 * 10_508_486 / 10
    if radius == 0.15:
        tree = at.rips_complex(points, radius, None)
        assert structures == [kind.from_tree(tree, drop_values=True) for kind in UNFILTERED]
        assert compressed.to_tree().f_vector == tree.f_vector


def test_the_papers_examples():
    assert at.MaximalSimplexTree(FIGURE_1).stats()["edges"] == 9
    assert at.SimplexArrayList(FIGURE_1).stats()["nodes"] == 18
    assert (2, 3, 5) in at.SimplexArrayList(FIGURE_1)

    example_5 = [(1, 2, 3, 6, 7), (2, 3, 5), (4, 6, 7), (4, 5)]
    assert at.SimplexAutomaton(example_5).stats()["states"] < model.trie_sizes(example_5)[0]

    k = 10
    example_11 = [{*range(1, k + 2), k + 1 + i} - {i} for i in range(1, k + 1)]
    assert at.SimplexAutomaton(example_11).stats()["states"] >= 2**k
    assert at.SimplexArrayList(example_11).stats()["nodes"] == k * k * (k + 1) // 2 + k

    one, other = [(1, 2, 3), (1, 2, 4, 5)], [(1, 3, 4), (2, 3, 4, 5)]
    relabelled = at.MaximalSimplexTree(one).relabel({1: 3, 2: 4, 3: 1, 4: 2, 5: 5})
    assert relabelled.maximal_simplices() == other
    assert (at.MaximalSimplexTree(one).stats()["edges"], relabelled.stats()["edges"]) == (5, 7)


@pytest.mark.parametrize("kind", UNFILTERED)
@given(graph=model.weighted_graphs())
def test_flag_complexes_come_from_maximal_cliques(kind, graph):
    edges = graph[1]
    vertices = dict.fromkeys({vertex for edge in edges for vertex in edge}, 0.0)
    assert kind.flag(list(edges)).maximal_simplices() == model.maximal(
        model.flag(vertices, edges, None)
    )


def test_an_automaton_stays_tiny_where_nothing_else_does():
    automaton = at.SimplexAutomaton([range(100)])
    assert automaton.f_vector == tuple(math.comb(100, size) for size in range(1, 101))
    for vertex in range(0, 100, 2):
        automaton.remove((vertex, vertex + 1))
    assert sum(automaton.f_vector) == 3**50 - 1
    assert automaton.stats()["states"] == 51
    automaton.contract_edge(0, 99)
    assert (0, 98) in automaton
    assert len(automaton.cofaces((4,), 1)) == 97
    with pytest.raises(at.TooLargeError):
        automaton.cofaces((4,))


@pytest.mark.one_in(2)
@pytest.mark.parametrize("kind", [at.MaximalSimplexTree, at.SimplexAutomaton])
def test_suggested_labels_shrink_a_shuffled_complex(kind):
    structure = kind.rips(at.datasets.torus(1500, seed=0), 0.3)
    relabelled = structure.relabel(structure.suggest_labels())
    assert relabelled.to_tree().f_vector == structure.to_tree().f_vector
    assert relabelled.nbytes < structure.nbytes
    with pytest.raises(ValueError, match="two vertices"):
        structure.relabel(np.arange(1500) // 2)


@pytest.mark.parametrize("kind", UNFILTERED)
def test_losing_values_is_announced(kind):
    with pytest.warns(UserWarning, match="filtration values are lost"):
        kind.from_tree(at.rips_complex([[0], [1]]))


@pytest.mark.parametrize("kind", [at.SimplexArrayList, at.SimplexAutomaton])
def test_bulk_membership(kind):
    rows = np.argsort(np.random.default_rng(0).random((300, 7)))[:, :3]
    expected = at.SimplexTree(FIGURE_1).find_many(rows) >= 0
    assert kind(FIGURE_1).contains_many(rows).tolist() == expected.tolist()


def test_comparison_reports_a_structure_that_cannot_fit():
    rows = at.compare_structures(np.zeros((40, 1)), 1.0, queries=10)
    assert [row["structure"] for row in rows] == [
        kind.__name__ for kind in (at.SimplexTree, *COMPACT)
    ]
    assert "simplices" in rows[0]["refused"]
    assert all(row["bytes"] > 0 and row["query_seconds"] > 0 for row in rows[1:])


def test_automata_are_compared_without_listing_their_simplices():
    automaton = at.SimplexAutomaton([range(80)])
    for pair in range(40):
        before = automaton.copy()
        automaton.remove((2 * pair, 2 * pair + 1))
        assert before != automaton == automaton.copy() != before


def test_comparing_a_structure_that_no_tree_can_hold():
    rows = at.compare_structures(at.CriticalSimplexDiagram([range(45), (0, 50)], [1, 2]), queries=9)
    assert [bool(row["refused"]) for row in rows] == [True, False, False, False, False]
