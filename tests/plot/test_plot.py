import sys

import numpy as np
import pytest

import arraytrie as at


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


def test_an_alpha_complex_is_drawn_at_a_radius():
    points = np.random.default_rng(0).random((80, 2))
    ax = at.plot.plot_complex(at.alpha_complex(points), points, value=0.07)
    drawn = [len(shapes.get_paths()) for shapes in ax.collections[:2]]
    assert drawn == list(at.alpha_complex(points, 0.07).f_vector[:0:-1])


@pytest.mark.parametrize(("axes", "dimension"), [(2, 0), (2, 1), (3, 1), (3, 2)])
def test_cycles_are_drawn_in_the_colours_of_their_bars(axes, dimension):
    points = np.random.default_rng(0).random((80, axes))
    longest, cycles = at.alpha_complex(points).cycles(dimension, longest=2)
    ax = at.plot.plot_cycles(points, cycles)
    ax.figure.canvas.draw()
    paints = [(c.get_edgecolor if dimension == 1 else c.get_facecolor)() for c in ax.collections]
    colours = [paint[0, :3].tolist() for paint in paints[1:]]
    diagram = at.alpha_persistence(points)[dimension]
    marks = at.plot.plot_diagram(diagram, highlight=longest).collections[-1].get_facecolor()
    lines = at.plot.plot_barcode(diagram, highlight=longest).collections[0].get_color()
    assert marks[:, :3].tolist() == lines[:2, :3].tolist() == colours
    with pytest.raises(ValueError, match="list of cycles"):
        at.plot.plot_cycles(points, cycles[0])


def test_descending_bars_and_lists_of_pairs():
    bars = [(10, 0), (5, 4), (5, 4.5), (7, -np.inf)]
    drawn = at.plot.plot_barcode(bars, max_bars=2).collections[0].get_segments()
    assert [line[:, 0].tolist() for line in drawn] == [[7, -1], [10, 0]]
    ax = at.plot.plot_diagram(bars)
    assert ax.collections[0].get_offsets()[-1].tolist() == [7, -1]
    assert [text.get_text() for text in ax.texts] == ["−∞"]


def test_a_second_diagram_leaves_the_first_in_view():
    ax = at.plot.plot_diagram([(100, 200), (100, np.inf)])
    first, second = at.plot.plot_diagram([(0, 1), (0, np.inf)], ax=ax).collections
    assert first.get_offsets().tolist() == [[100, 200], [100, 220]]
    assert second.get_offsets()[1, 1] == 220 < ax.get_ylim()[1]
    assert ax.get_xlim()[0] < 0
    assert (first.get_facecolor() != second.get_facecolor()).any()
    assert len(ax.texts) == 1


def test_groups_thresholds_and_the_end_of_the_filtration():
    groups = {"_a $x": [[[0, 1]], [[0, 2], [1, np.inf]]], "b": np.array([[1, 3]])}
    ax = at.plot.plot_diagram(groups, threshold=0.5, max_value=9)
    ax.figure.canvas.draw()
    labels = [text.get_text().strip() for text in ax.get_legend().texts]
    assert labels == [r"_a \$x", "b", "shorter than 0.5"]
    assert ax.collections[0].get_offsets().tolist() == [[0, 1], [0, 2], [1, 9]]
    assert np.diff(ax.collections[2].get_paths()[0].vertices).max() == pytest.approx(0.5)
    ax = at.plot.plot_barcode(groups, threshold=0.5, max_value=9)
    assert ax.collections[0].get_segments()[0][:, 0].tolist() == [1, 9]
    assert [bar.get_width() for bar in ax.patches] == [0.5] * 4
    extended = at.SimplexTree([(0, 1), (1, 2), (0, 2)]).extended_persistence([0, 1, 2])
    assert len(at.plot.plot_diagram(extended).get_legend().texts) == 2


def test_the_longest_bars_keep_their_size_in_a_crowd():
    crowd = np.sort(np.random.default_rng(0).normal(0, 0.1, (20_000, 2)))
    alone = at.plot.plot_diagram([(0, 2)]).collections[-1]
    among = at.plot.plot_diagram(np.vstack((crowd, [[0, 2]]))).collections[-1]
    assert among.get_sizes()[-1] == alone.get_sizes()[0] > among.get_sizes().min()


def test_crowds_are_outlined_and_far_bars_stay():
    crowd = np.sort(np.random.default_rng(0).normal(0, 0.1, (20_000, 2)))
    ax = at.plot.plot_diagram([crowd, np.vstack((crowd, [[0, 2]]))])
    points = ax.collections[-1].get_offsets().tolist()
    assert [0, 2] in points
    assert len(points) < 1000


def test_the_adapters_density_of_bars_on_a_line():
    from arraytrie.interop.gudhi import plot_persistence_density

    assert plot_persistence_density([(0, (0.0, d)) for d in (1.0, 2.0, 4.0)]).collections
