"""Each kind of input reaches only kernels that come with the package.

CI fails if the tests compile anything, so it is enough to make the calls, and compare answers.
"""

import pickle

import numpy as np
import pytest
from helpers import plain

import arraytrie as at
import arraytrie.interop.gudhi as adapter


def read_only(array):
    array = np.array(array)
    array.flags.writeable = False
    return array


LAYOUTS = {
    "float32": lambda a: a.astype(np.float32 if a.dtype.kind == "f" else np.int16),
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "fortran": np.asfortranarray,
    "read-only": read_only,
}


def from_points(points, given, dtype):
    yield at.rips_complex(points, 3, 3, dtype=dtype)
    yield at.sparse_rips_complex(points, 0.5)
    yield at.witness_complex(points, points[:9], 1.0, dtype=dtype)
    yield at.rips_f_vector(points, 3), at.rips_euler_curve(points, 3)
    yield at.rips_persistence(points, 3, 3), at.rips_persistence_pairs(points, cocycles=True)
    yield at.rips_persistence(points), at.rips_persistence(points, max_homology=0)
    yield at.rips_persistence_many([points[:20], points]), at.rips_persistence(points[:30], 4, 2)
    yield at.rips_persistence(points, weights=given(np.floor(at.distance_to_measure(points, 4))))
    yield (
        at.alpha_complex(points, weights=given(np.arange(len(points)) % 3)),
        at.alpha_persistence(points),
    )
    yield at.farthest_point_landmarks(points, 5, first=0)
    yield at.DynamicWitnessComplex(points, points[:5]).add_landmark(points[6])
    yield at.CriticalSimplexDiagram.relaxed_delaunay(points, points[:9], 1.0)
    for kind in (at.CriticalSimplexDiagram, at.SimplexArrayList, at.SimplexAutomaton):
        yield kind.rips(points, 3)
    distances = given(np.abs(points[:, None] - points).sum(axis=2, dtype=float))
    yield at.rips_persistence(distances, metric="precomputed")
    yield (
        at.rips_cycles(distances, 3, metric="precomputed"),
        at.rips_cycles(points),
        at.rips_cycles(points, 3, 2),
    )
    yield at.witness_complex(distances, metric="precomputed")
    yield at.farthest_point_landmarks(distances, 5, "precomputed", first=0)


def from_a_tree(tree, given):
    (edges, values), columns, kernels = map(given, tree.simplices(1)), tree.columns, at.kernels
    edge, values = edges[0], given(np.floor(values))
    for ask in (tree.find_many, tree.filtration_many, tree.facets_many, tree.cofaces_many):
        yield ask(edges)
    for ask in (tree.find, tree.filtration, tree.facets, tree.star, tree.link):
        yield ask(edge)
    yield tree.link_condition(*edge), tree.vertices_of(edge), tree.maximal_simplices()
    yield tree.persistence(2), tree.persistence_pairs(cocycles=True), tree.betti_numbers()
    yield tree.cycles(0), tree.cycles(1, 3), tree.cycles(2)
    yield tree.extended_persistence(), tree.boundary_matrix(2).toarray()
    yield [ask(columns, 1) for ask in (kernels.vertices, kernels.children, kernels.cofaces)]
    yield (
        kernels.find(columns, edge),
        kernels.facets(columns, 50),
        kernels.find_child(columns, 0, 1),
    )
    yield at.flag_complex(edges, values, dtype=tree.dtype), at.collapse_edges(edges, values)
    yield at.flag_euler_curve(edges, values), at.CriticalSimplexDiagram.flag(edges, values)
    yield at.flag_persistence(edges, values), at.flag_persistence_pairs(edges, cocycles=True)
    diagram = at.CriticalSimplexDiagram.from_tree(tree)
    yield diagram.cofacets_many(edges), diagram.facet_values_many(edges), diagram.persistence()
    yield at.SimplexAutomaton.from_tree(tree, drop_values=True).contains_many(edges)
    wrapped = adapter.SimplexTree(tree)
    yield wrapped.persistence(), wrapped.persistence_pairs(), list(wrapped.get_filtration())
    yield list(wrapped.get_simplices())
    tree.insert_many(edges[:1] + 500, values[:1]), tree.insert_many(edges + 600)
    for _ in range(10):
        tree.insert((0, 1, 700), 9.0), tree.set_filtration((700,), 9.0)
    yield (
        tree.star(edge),
        tree.simplices(1),
        at.rips_complex(edges[:5], dtype=tree.dtype).persistence(),
    )
    tree.contract_edge(*edge), tree.remove((700,))
    yield tree.is_free_pair((600 + edge[0],), 600 + edge), pickle.loads(pickle.dumps(tree))
    tree.set_lower_star(given(np.arange(1000.0))), tree.make_monotone(), tree.expand(3)
    tree.prune_above_value(650), tree.contract_all(), tree.collapse_all()
    yield tree


@pytest.mark.one_in(3)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_answers_of_the_plain_one(layout, dtype, tmp_path):
    random = np.random.default_rng(0)
    clouds = [
        random.integers(0, high, shape) * 1.0 for high, shape in ((7, (40, 3)), (40, (300, 2)))
    ]
    at.rips_complex(clouds[0], 3, 3, dtype=dtype).save(tmp_path / "tree")

    def answers(given):
        found = [list(from_points(given(cloud), given, dtype)) for cloud in clouds]
        return plain([found, list(from_a_tree(at.load(tmp_path / "tree", mmap=True), given))])

    assert answers(LAYOUTS[layout]) == answers(np.array)
