import sys

import joblib
import model
import networkx as nx
import numpy as np
import pytest
from helpers import gudhi_items, tree_of
from hypothesis import given
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import arraytrie as at
from arraytrie.interop.sklearn import PersistenceTransformer

CLOUDS = [at.datasets.sphere(60, 1, noise=0.05, seed=seed) for seed in range(6)]
CLOUDS += [np.random.default_rng(seed).random((60, 2)) for seed in range(6)]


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
    with pytest.raises(TypeError, match="convert_node_labels"):
        at.interop.from_networkx(nx.grid_2d_graph(2, 2))


@pytest.mark.filterwarnings("ignore")
def test_the_transformer_in_a_grid_search():
    from gudhi.representations import Landscape

    steps = (
        PersistenceTransformer(1, infinity=None, n_landmarks=15),
        Landscape(),
        LogisticRegression(),
    )
    grid = {"persistencetransformer__complex": ["rips", "witness"]}
    search = GridSearchCV(make_pipeline(*steps), grid, cv=2, n_jobs=2).fit(
        CLOUDS, [0] * 6 + [1] * 6
    )
    assert search.cv_results_["mean_test_score"].min() > 0.8


@pytest.mark.filterwarnings("ignore")
def test_the_transformer_feeds_persim():
    import persim

    diagrams = clone(PersistenceTransformer(n_jobs=2)).fit_transform(CLOUDS)
    assert np.array_equal(diagrams[7][1], at.rips_persistence(CLOUDS[7])[1])
    assert persim.bottleneck(diagrams[0][1], diagrams[1][1]) < persim.bottleneck(
        diagrams[0][1], diagrams[7][1]
    )


def test_many_clouds_with_joblib():
    jobs = (joblib.delayed(at.rips_persistence)(cloud, n_jobs=1) for cloud in CLOUDS)
    diagrams = joblib.Parallel(2, prefer="threads")(jobs)
    assert np.array_equal(diagrams[3][1], at.rips_persistence(CLOUDS[3])[1])


@pytest.mark.parametrize("axes", [2, 3])
def test_a_complex_is_drawn_whole(axes):
    points = at.datasets.torus(80, seed=0)[:, :axes]
    tree = at.rips_complex(points, 0.5)
    ax = at.plot.plot_complex(tree, points)
    ax.figure.canvas.draw()
    assert [len(shapes.get_paths()) for shapes in ax.collections[:2]] == list(tree.f_vector[:0:-1])
    assert at.plot.plot_complex(at.SimplexAutomaton([(0, 1)]), points, ax=ax) is ax


def test_other_figures_and_summaries():
    tree = at.SimplexTree([(1, 2, 3), (3, 9)])
    assert sorted(text.get_text() for text in at.plot.plot_trie(tree).texts) == list("122333399")
    diagrams = [np.array([[0, 1], [0, np.inf]]), np.empty((0, 2))]
    assert at.plot.plot_diagram(diagrams).collections[0].get_offsets().tolist() == [
        [0, 1],
        [0, 1.1],
    ]
    assert len(at.plot.plot_barcode(diagrams).collections[0].get_segments()) == 2
    assert len(at.plot.plot_comparison(at.compare_structures(tree, queries=5)).texts) == 5
    assert "4 · 4 · 1" in tree._repr_html_()
    assert "gamma" in at.SimplexArrayList(tree)._repr_html_()


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install 'matplotlib'"):
        at.plot.plot_diagram([])
