import model
import networkx as nx
import pytest
from helpers import gudhi_items, tree_of
from hypothesis import given

import arraytrie as at


@given(model.filtrations())
def test_conversions_round_trip(complex_):
    tree = tree_of(complex_)
    theirs = at.interop.to_gudhi(tree)
    assert gudhi_items(theirs) == complex_
    assert at.interop.from_gudhi(theirs) == tree
    assert at.interop.from_networkx(at.interop.to_networkx(tree)) == tree.skeleton(1)


def test_a_graphs_cliques():
    graph = nx.karate_club_graph()
    tree = at.interop.from_networkx(graph, max_dimension=None)
    assert set(tree) == {tuple(sorted(clique)) for clique in nx.enumerate_all_cliques(graph)}
    assert tree.filtration((0, 1)) == graph.edges[0, 1]["weight"]


def test_named_nodes_go_in_and_come_back():
    graph = nx.relabel_nodes(nx.grid_2d_graph(2, 3), {(0, 0): "corner", (1, 2): -4})
    nx.set_edge_attributes(graph, {edge: 1.0 + n for n, edge in enumerate(graph.edges)}, "weight")
    tree, names = at.interop.from_networkx(graph, return_names=True)
    back = at.interop.to_networkx(tree, names=names)
    assert list(back) == list(graph)
    assert nx.utils.edges_equal(back.edges(data="weight"), graph.edges(data="weight"))
    with pytest.raises(ValueError, match="names"):
        at.interop.to_networkx(tree, names=names[:-1])
