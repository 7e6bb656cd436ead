"""Values at the ends of their range, and edges that have none."""

import math
import sys

import model
import numpy as np
import pytest

import arraytrie as at


@pytest.mark.parametrize(
    ("limit", "kept"), [(sys.float_info.max, 2), (1e39, 2), (math.inf, 3), (-1e300, 1)]
)
def test_pruning_float32_values_at_a_limit_past_their_range(limit, kept):
    tree = at.SimplexTree(dtype=np.float32)
    tree.insert_many([[0], [1], [2]], [-np.inf, 3e38, np.inf])
    tree.prune_above_value(limit)
    assert len(tree) == kept


@pytest.mark.parametrize(
    ("values", "expected"),
    [([1e308, 4.5e307], [1e308, 5e307]), ([1.5e308, -1.5e308, 1e307], [1.5e308, -1.5e308, 3e307])],
)
def test_levels_near_the_ends_of_float64(values, expected):
    edges = [(vertex, vertex + 1) for vertex in range(len(values))]
    diagram = at.CriticalSimplexDiagram.flag(edges, values, levels=10)
    np.testing.assert_allclose(diagram.filtration_many(edges), expected)


PATH, HEIGHTS = [(0, 1), (1, 2), (2, 3), (3, 4)], [-3, -2, -4, -1, -5]
LOWER_STAR = [[-5, math.inf], [-4, -1], [-3, -2]]


def test_edges_without_values_come_as_early_as_their_ends_allow():
    expected = model.flag(dict(enumerate(HEIGHTS)), dict.fromkeys(PATH, -math.inf), 2)
    assert dict(at.flag_complex(PATH, None, HEIGHTS).items()) == expected
    assert (
        at.CriticalSimplexDiagram.flag(PATH, None, HEIGHTS).persistence(0)[0].tolist() == LOWER_STAR
    )
    assert at.flag_complex(PATH, None) == at.flag_complex(PATH)


@pytest.mark.parametrize(
    "build",
    [at.flag_complex, at.flag_euler_curve, at.collapse_edges, at.CriticalSimplexDiagram.flag],
)
def test_the_default_edge_value_warns_where_it_hides_the_vertex_values(build):
    with pytest.warns(UserWarning, match="values=None") as caught:
        build(PATH, vertex_values=HEIGHTS)
    assert caught[0].filename == __file__
    build(PATH, 0.0, HEIGHTS), build(PATH, vertex_values=np.abs(HEIGHTS))  # warnings are errors


def test_networkx_graphs_with_node_weights_or_directions():
    import networkx as nx

    graph = nx.Graph(PATH)
    nx.set_node_attributes(graph, dict(enumerate(HEIGHTS)), "weight")
    assert at.interop.from_networkx(graph).persistence(0)[0].tolist() == LOWER_STAR
    weighted = [(0, 1, -3), (1, 2, -2), (0, 2, -1)]
    expected = at.flag_complex([edge[:2] for edge in weighted], [-3, -2, -1])
    for kind in (nx.Graph, nx.DiGraph, nx.MultiDiGraph):
        graph = kind()
        graph.add_weighted_edges_from(weighted + [(1, 0, 5)] * (kind is not nx.Graph))
        assert at.interop.from_networkx(graph, max_dimension=2) == expected
