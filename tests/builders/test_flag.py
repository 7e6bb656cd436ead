import math
from itertools import combinations

import gudhi
import model
import networkx as nx
import numpy as np
import pytest
from helpers import check_invariants, gudhi_items, tree_of
from hypothesis import given
from hypothesis import strategies as st

import arraytrie as at

dimensions = st.sampled_from([0, 1, 2, 3, 4, None])


def random_graph(count, density, seed=0):
    random = np.random.default_rng(seed)
    edges = np.argwhere(np.triu(random.random((count, count)) < density, 1))
    return edges, random.integers(0, 50, len(edges)).astype(float)


def gudhi_flag(edges, weights, max_dimension):
    peer = gudhi.SimplexTree()
    peer.insert_batch(np.unique(edges)[None], np.zeros(len(np.unique(edges))))
    peer.insert_batch(edges.T, weights)
    peer.expansion(max_dimension)
    return gudhi_items(peer)


@given(model.weighted_graphs(), dimensions, st.data())
def test_flag_complex_and_its_summaries_follow_the_definition(graph, max_dimension, draw):
    count, edges = graph
    starts = draw.draw(st.lists(model.values, min_size=count, max_size=count))
    names = draw.draw(st.permutations([*model.LABELS, 77]))
    named = {tuple(sorted((names[u], names[v]))): weight for (u, v), weight in edges.items()}
    vertex_values = dict(zip(names, starts, strict=False))
    expected = model.flag(vertex_values, named, max_dimension)
    arguments = [(names[u], names[v]) for u, v in edges], list(edges.values()), vertex_values
    assert check_invariants(at.flag_complex(*arguments, max_dimension)) == expected
    assert at.flag_f_vector(*arguments, max_dimension) == model.f_vector(expected)
    steps, curve = at.flag_euler_curve(*arguments, max_dimension)
    assert (steps.tolist(), curve.tolist()) == model.euler_curve(expected)


@pytest.mark.one_in(3)
@pytest.mark.parametrize(
    ("count", "density", "max_dimension"),
    [
        (24, 0.85, 30),
        (64, 0.5, 9),
        (66, 1.0, 2),
        (70, 0.9, 3),
        (150, 0.55, 3),
        (200, 0.36, 8),
        (900, 0.04, 4),
    ],
)
def test_random_graphs_equal_gudhi_for_any_thread_count(count, density, max_dimension):
    edges, weights = random_graph(count, density)
    tree = at.flag_complex(edges, weights, max_dimension=max_dimension, n_jobs=1)
    assert dict(tree.items()) == gudhi_flag(edges, weights, max_dimension)
    for n_jobs in (2, 5):
        again = at.flag_complex(edges, weights, max_dimension=max_dimension, n_jobs=n_jobs)
        assert all(map(np.array_equal, tree.columns[:6], again.columns[:6]))
    assert at.flag_f_vector(edges, max_dimension=max_dimension) == tree.f_vector

    steps, curve = at.flag_euler_curve(edges, weights, max_dimension=max_dimension)
    layers = [tree.simplices(d)[1] for d in range(tree.dimension + 1)]
    signed = [sum((-1) ** d * int((v <= t).sum()) for d, v in enumerate(layers)) for t in steps]
    assert curve.tolist() == signed


def test_large_sparse_neighbourhoods_equal_networkx():
    rim, _ = random_graph(1500, 0.006)
    spokes = [(hub, v) for hub in (0, 1, 2) for v in range(hub + 1, 1503)]
    edges = np.concatenate((rim + 3, spokes))
    cliques = {tuple(sorted(c)) for c in nx.enumerate_all_cliques(nx.Graph(edges.tolist()))}
    tree = at.flag_complex(edges, max_dimension=None)
    assert set(tree) == cliques
    weights = np.random.default_rng(0).random(len(edges))
    assert at.flag_euler_curve(edges, weights, None, None)[1][-1] == tree.euler_characteristic()


def test_dimension_twenty_one():
    tree = at.flag_complex(list(combinations(range(22), 2)), max_dimension=None)
    assert tree.f_vector == tuple(math.comb(22, size) for size in range(1, 23))


@pytest.mark.parametrize("hub", [0, 50_000, 100_000])
def test_hub_of_degree_100_000(hub):
    rim = np.delete(np.arange(100_001), hub)
    spokes = np.column_stack((np.full(len(rim), hub), rim))
    edges = np.concatenate((spokes, np.column_stack((rim, np.roll(rim, 1)))))
    assert at.flag_complex(edges, max_dimension=None).f_vector == (100_001, 200_000, 100_000)
    assert at.flag_euler_curve(edges, max_dimension=None)[1].tolist() == [1]


def test_a_million_vertices():
    first = np.arange(10**6 - 2)
    edges = np.concatenate([np.column_stack((first, first + step)) for step in (1, 2)])
    tree = at.flag_complex(edges * 2000, max_dimension=None)
    assert tree.f_vector == (10**6, 2 * 10**6 - 4, 10**6 - 3)
    assert tree.nbytes < 24.01 * len(tree)


def test_counts_far_past_64_bits():
    edges = list(combinations(range(120), 2))
    assert at.flag_f_vector(edges, max_dimension=None) == tuple(
        math.comb(120, k) for k in range(1, 121)
    )
    assert at.flag_euler_curve(edges, max_dimension=None)[1].tolist() == [1]
    with pytest.raises(ValueError, match="lower max_dimension"):
        at.flag_euler_curve(edges, max_dimension=50)


def test_repeated_infinite_and_negative_edges():
    tree = at.flag_complex([(1, 0), (0, 1), (1, 2), (2, 3)], [5, 3, -2, np.inf])
    assert dict(tree.items()) == {(0,): 0, (1,): -2, (2,): -2, (3,): 0, (0, 1): 3, (1, 2): -2}


@given(model.filtrations(max_size=3, max_simplices=14), dimensions, st.booleans())
def test_expand_adds_cliques_and_changes_no_value(complex_, max_dimension, graph_only):
    complex_ = {s: value for s, value in complex_.items() if len(s) <= 2 or not graph_only}
    tree = tree_of(complex_)
    tree.expand(max_dimension)
    vertices = {s[0]: 0 for s in complex_ if len(s) == 1}
    for clique in model.flag(vertices, {s: 0 for s in complex_ if len(s) == 2}, max_dimension):
        model.insert(complex_, clique)
    assert check_invariants(tree) == complex_


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([(0, 1), (4, 4)],), ValueError, r"edges\[1\] is a self-loop at vertex 4"),
        (([(0, 1), (2,)],), ValueError, "ragged: row 1"),
        (([(0, 1, 2)],), ValueError, r"shape \(m, 2\)"),
        (([(0, -1)],), ValueError, r"edges\[0, 1\] is -1"),
        (([(0, 1.5)],), ValueError, "1.5"),
        (([(0, 2**31)],), ValueError, "2147483648"),
        (([("a", "b")],), TypeError, "numbers only"),
        (([(0, 1), (1, 2)], [1, np.nan]), ValueError, r"values\[1\] is NaN"),
        (([(0, 1)], [1, 2]), ValueError, r"shape \(1,\)"),
        (([(0, 3)], 0, [0, 0]), ValueError, "no value for vertex 3"),
        (([(0, 3)], 0, {0: 1, 4: 1}), ValueError, "no value for vertex 3"),
        (([(0, 1)], 0, None, -1), ValueError, "max_dimension must be at least 0"),
        (([(0, 1)], 0, None, 1.5), TypeError, "max_dimension must be an integer"),
    ],
)
def test_bad_input_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        at.flag_complex(*arguments)
