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
