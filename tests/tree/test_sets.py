"""Named sets, hypergraph files, and operations on whole trees."""

import gzip

import model
import numpy as np
import pytest
from helpers import check_invariants, tree_of
from hypothesis import given
from hypothesis import strategies as st

import arraytrie as at
from arraytrie.cli import main


@given(st.lists(st.tuples(model.simplices(6), st.integers(-3, 3)), max_size=8), st.integers(0, 5))
def test_sets_with_values_up_to_a_dimension(given_, top):
    sets, values, expected = [s for s, _ in given_], [v for _, v in given_], {}
    for simplex, value in given_:
        model.insert(expected, simplex, value)
    tree = at.SimplexTree(sets, values=values, max_dimension=top, dtype=np.float32)
    assert check_invariants(tree) == {s: v for s, v in expected.items() if len(s) <= top + 1}
    assert dict(at.SimplexTree(sets, values=values).items()) == expected
    listed = {tuple(simplex): value for simplex, value in given_}
    assert at.SimplexTree(listed, max_dimension=top) == at.SimplexTree(listed).skeleton(top)


def test_a_large_set_lists_no_large_face():
    assert at.SimplexTree([range(200), (5, 300)], max_dimension=1).f_vector == (201, 19_901)
    with pytest.raises(at.TooLargeError, match="max_dimension"):
        at.SimplexTree([range(200)], values=1)


def test_any_hashable_is_a_name():
    sets = [{"b", "a"}, [("x", 1), None, "a", None], np.array([7, 8]), iter([8])]
    assert at.number_vertices(sets) == (
        [[0, 1], [2, 3, 0], [4, 5], [5]],
        ["a", "b", ("x", 1), None, 7, 8],
    )


@given(model.filtrations(), model.filtrations(), st.sets(st.integers(0, 9)))
def test_union_intersection_and_induced(one, other, vertices):
    first, second = tree_of(one, np.float32), tree_of(other)
    one = dict(first.items())
    for tree, names in (first, "ab"), (second, "bc"):
        tree.insert((99,), 0), tree.remove((99,))
        for name in names:
            tree.data.add(name, float, -ord(name))
            for simplex in tree:
                tree.data[name][tree.find(simplex)] = sum(simplex) + (tree is second) / 2
    either = {s: min(one.get(s, np.inf), other.get(s, np.inf)) for s in one | other}
    both = {s: max(one[s], other[s]) for s in one.keys() & other.keys()}
    for tree, expected in (first.union(second), either), (first.intersection(second), both):
        assert check_invariants(tree) == expected
        assert list(tree.data) == list("abc")
        for s in expected:
            rows = [
                sum(s) if s in one else -97,
                sum(s) + (s not in one) / 2,
                sum(s) + 0.5 if s in other else -99,
            ]
            assert [tree.data[name][tree.find(s)] for name in "abc"] == rows
    part = first.induced(vertices)
    assert check_invariants(part) == {s: value for s, value in one.items() if set(s) <= vertices}
    assert [part.data["a"][part.find(s)] for s in part] == [sum(s) for s in part]


def test_hypergraph_files(tmp_path, capsys):
    parts = {"nverts": "3\r\n2\r\n2\r\n", "simplices": "1\n2\n3\n4\n3\n1\n4", "times": "5\n1\n7\n"}
    parts["node-labels"] = "1 tea\n2 oat milk\n3 rye\n4 jam\n"
    for part, text in parts.items():
        (tmp_path / f"a-{part}.txt.gz").write_bytes(gzip.compress(text.encode()))
    sets, times, names = at.read_hypergraph(tmp_path, return_names=True)
    assert (sets, times.tolist(), names[2]) == ([(1, 2, 3), (3, 4), (1, 4)], [5, 1, 7], "oat milk")
    assert at.read_complex(tmp_path / "a-simplices.txt.gz") == at.SimplexTree(sets, values=times)
    assert main(["cycles", str(tmp_path)]) == 0
    assert "7.0,inf,1,4,1,tea,jam" in capsys.readouterr().out
    (tmp_path / "a-times.txt.gz").write_text("5\n1\n")
    with pytest.raises(at.FormatError, match=r"has 2 numbers.*needs 3"):
        at.read_complex(tmp_path)


def test_ndc_classes(data):
    sets, times = at.read_hypergraph(data / "NDC-classes")
    tree = at.read_complex(data / "NDC-classes" / "NDC-classes-simplices.txt", max_dimension=2)
    assert (len(sets), tree.f_vector[0]) == (49_724, 1161)
    for ours, theirs in zip(
        tree.persistence(), at.CriticalSimplexDiagram(sets, times).persistence(), strict=True
    ):
        assert np.array_equal(ours, theirs)


@pytest.mark.parametrize(
    "text", ["# é\nf:=[ [ 1, 2, 3 ],\n [ 3, 4 ] ];", "{1 2 3}\n{3 4}\n", "[(1, 2, 3), (3, 4)]"]
)
def test_lists_of_facets(text, tmp_path):
    (path := tmp_path / "a").write_text(text, "latin-1")
    assert at.read_complex(path).maximal_simplices() == [(1, 2, 3), (3, 4)]
    assert at.read_complex(path, max_dimension=1).f_vector == (4, 4)
    path.write_text(text.rstrip(";\n")[:-1], "latin-1")
    with pytest.raises(at.FormatError):
        at.read_complex(path)
