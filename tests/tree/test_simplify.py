"""Contraction and collapse that stop at a goal, and spare some vertices."""

import math

import model
import numba
import numpy as np
import pytest
from helpers import check_invariants

import arraytrie as at


def random_complex(seed):
    """Points, and a complex on them in which many edges fail the link condition at first."""
    random = np.random.default_rng(seed)
    points = random.random((22, 2)).round(1 if seed % 5 == 0 else 9)
    tree = at.rips_complex(points, 0.3, 3) if seed % 2 else at.alpha_complex(points)
    for row in tree.simplices(2)[0][::5]:
        tree.remove(row)
    return points, tree, random.choice(tree.vertices(), seed % 4 * 2).tolist()


@pytest.mark.one_in(2)
@pytest.mark.parametrize("by_length", [True, False])
@pytest.mark.parametrize("seed", range(20))
def test_each_step_takes_the_least_edge_that_may_go(seed, by_length):
    points, tree, protected = random_complex(seed)
    complex_, count, limit = dict(tree.items()), [0, 0, 9][seed % 3], [0.2, 9.0, 9.0][seed % 3]

    def costs():
        edges = (s for s in complex_ if len(s) == 2 and not set(s) <= set(protected))
        allowed = (edge for edge in edges if model.link_condition(complex_, *edge))
        return {e: math.dist(*points[list(e)]) if by_length else complex_[e] for e in allowed}

    made = tree.contract_all(
        vertex_count=count,
        max_value=limit,
        protected=set(protected),
        points=points if by_length else None,
    )
    assert len(made)
    for keep, drop in made.tolist():
        now = costs()
        assert drop not in protected
        assert now[min(keep, drop), max(keep, drop)] <= min(*now.values(), limit) + 1e-12
        complex_ = model.contracted(complex_, keep, drop)
    assert check_invariants(tree) == complex_
    assert tree.f_vector[0] >= count
    assert tree.f_vector[0] == count or min(costs().values(), default=math.inf) > limit - 1e-12


@pytest.mark.parametrize("scale", [2.0**-600, 2.0**600])
def test_the_order_does_not_depend_on_the_scale(scale):
    points, tree, _ = random_complex(2)
    expected = tree.copy().contract_all(points=points, max_value=0.2)
    assert (
        tree.contract_all(points=points * scale, max_value=0.2 * scale).tolist()
        == expected.tolist()
    )


@pytest.mark.parametrize("seed", [1, 2, 3, 6, 7])
def test_protected_vertices_stay_and_nothing_else_is_spared(seed):
    _, tree, protected = random_complex(seed)
    betti, contracted = model.betti(dict(tree.items())), tree.copy()
    tree.collapse_all(protected=protected)
    contracted.contract_all(protected=protected)
    for left in dict(tree.items()), dict(contracted.items()):
        assert all((vertex,) in left for vertex in protected)
        assert model.betti(left) == betti
    assert {face for face, _ in model.free_pairs(dict(tree.items()))} <= {*zip(protected)}
    edges = contracted.simplices(1)[0].tolist()
    assert all(set(edge) <= set(protected) for edge in edges if contracted.link_condition(*edge))


def test_wrong_goals_change_nothing():
    tree = at.SimplexTree([(0, 1, 5)])
    with pytest.raises(ValueError, match="5 rows, but the tree has vertex 5"):
        tree.contract_all(points=np.zeros((5, 2)))
    for simplify in tree.contract_all, tree.collapse_all:
        with pytest.raises(KeyError, match="protected holds 3"):
            simplify(protected=[0, 3])
    assert len(tree) == 7


def test_kernels_test_the_link_condition():
    from arraytrie.kernels import link_condition

    @numba.njit
    def each(columns, edges):
        return [link_condition(columns, edge) for edge in edges]

    tree = at.rips_complex(np.random.default_rng(0).random((25, 2)), 0.45, 2)
    tree.insert((0, 99))
    expected = [model.link_condition(dict(tree.items()), *e) for e in tree.simplices(1)[0].tolist()]
    assert each(tree.columns, tree.nodes(1)) == expected
    assert [link_condition(tree.columns, edge) for edge in tree.nodes(1)] == expected
    assert set(expected) == {True, False}
    with pytest.raises(ValueError, match="no edge"):
        link_condition(tree.columns, 0)


def test_a_simplified_mesh_keeps_its_tags_and_reads_back_whole(data, tmp_path):
    path = next(data.rglob("rocker-arm.obj"))
    mesh, points = at.read_complex(path), at.read_points(path)
    triangles, image = mesh.simplices(2)[0], np.arange(len(points))
    mesh.data.add("tag")[mesh.find_many(triangles)] = np.arange(len(triangles))
    for keep, drop in mesh.contract_all(vertex_count=1000, points=points)[::-1]:
        image[drop] = image[keep]
    tags = mesh.data["tag"][mesh.nodes(2)]
    assert np.array_equal(np.sort(image[triangles[tags]]), mesh.simplices(2)[0])
    at.write_complex(mesh, small := tmp_path / "small.off", points=points)
    assert at.read_complex(small).f_vector == mesh.f_vector == (1000, 3000, 2000)
    assert at.read_complex(small).betti_numbers() == [1, 2, 1]
    assert np.array_equal(at.read_points(small), points[mesh.vertices()])
