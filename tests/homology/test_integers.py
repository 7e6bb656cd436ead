"""Integer homology and Hodge theory, against determinants, known spaces and fields."""

import itertools
import math
import re

import model
import numpy as np
import pytest
from exact import determinant
from hypothesis import given
from hypothesis import strategies as st

import arraytrie as at
from arraytrie.cli import main
from arraytrie.homology.integers import cancelling
from arraytrie.homology.integers.smith import rank_and_torsion


def telescope(degrees):
    """Circles, each wound so many times round the one before, and a disc on the last."""
    triangles, ring, fresh = [], [0, 1, 2], itertools.count(3)
    for degree in degrees:
        outer = [next(fresh) for _ in range(3 * degree)]
        inner = [next(fresh) for _ in range(3)]
        for i, (a, b) in enumerate(itertools.pairwise([*outer, outer[0]])):
            triangles += [(a, b, ring[(i + 1) % 3]), (a, ring[i % 3], ring[(i + 1) % 3])]
            triangles.append((a, b, inner[i // degree]))
            if i % degree == 0:
                triangles.append((a, inner[i // degree], inner[i // degree - 1]))
        ring = inner
    return [*triangles, tuple(ring)]


def betti_from(groups, field):
    orders = [sum(order % field == 0 for order in torsion) for _, torsion in groups]
    return [
        rank + own + below
        for (rank, _), own, below in zip(groups, orders, [0, *orders], strict=False)
    ]


@given(
    st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(st.integers(-9, 9), min_size=n, max_size=n), max_size=4)
    )
)
def test_invariant_factors_are_ratios_of_the_gcds_of_minors(matrix):
    gcds = [1]
    for size in range(1, len(matrix) + 1):
        minors = (
            int(determinant([[row[c] for c in columns] for row in rows]))
            for rows in itertools.combinations(matrix, size)
            for columns in itertools.combinations(range(len(matrix[0])), size)
        )
        gcds += filter(None, [math.gcd(*minors)])
    factors = tuple(b // a for a, b in itertools.pairwise(gcds) if b > a)
    columns = [{row: entry for row, entry in enumerate(own) if entry} for own in matrix]
    assert rank_and_torsion(columns) == (len(gcds) - 1, factors)


@pytest.mark.parametrize("name", ["CP2", "RP4", "hyperbolic_dodecahedral_space", "poincare"])
def test_the_library_of_triangulations(name, data, capsys):
    path, expected = data / "triangulations" / name, []
    for group in re.search(r"H_\*=\((.*?)\)", path.read_text("latin-1"))[1].split(","):
        order, count = re.fullmatch(r"(?:0|Z(?:_(\d+)(?:\^(\d+))?)?)", group).groups()
        expected.append((int(group == "Z"), (int(order),) * int(count or 1) if order else ()))
    assert at.read_complex(path).homology() == expected
    assert main(["homology", str(path)]) == 0
    assert ("H1 = (Z/5)^3\n" in capsys.readouterr().out) == name.startswith("hyper")


def test_torsion_of_any_size():
    assert at.SimplexTree(telescope([7] * 60)).homology() == [(1, ()), (0, (7**60,)), (0, ())]
    apart = [np.array(telescope([n])) + 100 * place for place, n in enumerate((4, 6, 9, 2))]
    assert at.SimplexTree(np.vstack(apart)).homology(1) == [(4, ()), (0, (2, 6, 36))]


@pytest.mark.parametrize("seed", range(12))
def test_universal_coefficients_also_relative_to_a_subcomplex(seed):
    random = np.random.default_rng(seed)
    count, size = (30, 3) if seed % 2 else (13, 4)
    sets = random.random((410 if seed % 2 else 210, count)).argsort()[:, :size]
    tree = at.SimplexTree([*sets, *(np.array(telescope([2, 3])) + count - 2)])
    part = tree.induced(range(0, 60, 2))
    # Coning a subcomplex off has the relative homology, and one more component.
    coned = tree.union(at.SimplexTree([(*simplex, 999) for simplex in part]))
    groups, relative = tree.homology(4), tree.homology(4, relative_to=part)
    assert groups[1][1]
    for field in 2, 3, 5, 65521:
        assert betti_from(groups, field) == tree.betti_numbers(4, field)
        assert np.add(betti_from(relative, field), [1, 0, 0, 0, 0]).tolist() == coned.betti_numbers(
            4, field
        )
    assert [tree.homology(last) for last in (0, 1)] == [groups[:1], groups[:2]]


def test_long_sums_are_left_to_a_later_round():
    """A disc is glued twice along a walk through many loops."""
    loops = 3 * cancelling._LONGEST_SUM
    walk = [vertex for k in range(loops) for vertex in (0, 2 * k + 1, 2 * k + 2)] * 2
    rim, triangles = 10**4 + np.arange(len(walk)), []
    for i in range(len(walk)):
        triangles += [(rim[i - 1], rim[i], other) for other in (walk[i], 10**5)]
        triangles.append((rim[i - 1], walk[i - 1], walk[i]))
    assert at.SimplexTree(triangles).homology() == [(1, ()), (loops - 1, (2,)), (0, ())]


def test_empty_complexes_and_parts():
    empty, edge = at.SimplexTree(), at.SimplexTree([(0, 1)])
    assert (empty.homology(), empty.homology(1, relative_to=empty)) == ([], [(0, ())] * 2)
    assert edge.homology(relative_to=empty) == [(1, ()), (0, ())]
    assert edge.homology(relative_to=edge) == [(0, ())] * 2
    with pytest.raises(ValueError, match="no subcomplex"):
        edge.homology(relative_to=at.SimplexTree([(0, 2)]))


@given(st.lists(model.simplices(4), max_size=12))
def test_the_harmonic_basis_spans_the_kernel(simplices):
    tree = at.SimplexTree([*simplices, *(np.array(telescope([2])) + 50)])
    for dimension, count in enumerate(tree.f_vector):
        up, down, both = (
            tree.hodge_laplacian(dimension, part=p).toarray() for p in ("up", "down", "both")
        )
        above = tree.boundary_matrix(dimension + 1).toarray()
        assert np.array_equal(up, above @ above.T)
        assert np.array_equal(up + down, both)
        basis = tree.harmonic_basis(dimension)
        assert basis.shape == (count, count - np.linalg.matrix_rank(both))
        np.testing.assert_allclose(basis.T @ basis, np.eye(basis.shape[1]), atol=1e-13)
        np.testing.assert_allclose(both @ basis, 0, atol=1e-11)


def test_many_harmonic_flows_are_orthonormal():
    graph = at.SimplexTree(itertools.combinations(range(20), 2))
    basis = graph.harmonic_basis(1)
    np.testing.assert_allclose(basis.T @ basis, np.eye(190 - 19), atol=1e-12)
    np.testing.assert_allclose(graph.boundary_matrix(1) @ basis, 0, atol=1e-10)


def test_a_long_loop_has_one_harmonic_flow_though_its_gap_is_tiny():
    loop = at.SimplexTree([(i, (i + 1) % 3000) for i in range(3000)])
    np.testing.assert_allclose(np.abs(loop.harmonic_basis(1)), np.full((3000, 1), 3000**-0.5), 1e-6)
