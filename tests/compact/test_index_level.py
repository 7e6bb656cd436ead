"""The i-CSD and i-SAL, the values of facets, and the array list's graph."""

import itertools
import pickle

import model
import numpy as np
import pytest
from helpers import FIXTURES, tree_of
from hypothesis import given, settings
from hypothesis import strategies as st

import arraytrie as at
from arraytrie import CriticalSimplexDiagram as Diagram
from arraytrie import SimplexArrayList as ArrayList
from arraytrie.compact.array_list import edits

POINTS = at.datasets.torus(60, seed=0)
EDGES = list(itertools.combinations(range(5), 2))


def most_sharing(simplices, dimension):
    faces = [face for s in simplices for face in itertools.combinations(s, dimension + 1)]
    return max(map(faces.count, set(faces)), default=0)


def check_graph(array_list, complex_):
    labels, keys, edges = (array.tolist() for array in array_list.to_graph())
    stats, maximal = array_list.stats(), model.maximal(complex_)
    assert (len(labels), len(keys), len(edges)) == (stats["nodes"], stats["nodes"], stats["edges"])
    order = [([v % 2**32 for v in label], key) for label, key in zip(labels, keys, strict=True)]
    assert all(a < b for run in (order, edges) for a, b in itertools.pairwise(run))
    spelled = [{(label[0],)} for label in labels]
    for source, target in reversed(edges):
        assert (keys[source], labels[source][1:]) == (keys[target], labels[target][:-1])
        spelled[source] |= {(labels[source][0], *path) for path in spelled[target]}
    paths = {(key, path) for key, some in zip(keys, spelled, strict=True) for path in some}
    assert paths == {(key, face) for key, s in enumerate(maximal) for face in model.faces(s)}
    assert {path for _, path in paths} == set(complex_)


def check_queries(structure, complex_, asked):
    """Only by queries that leave lazy insertions pending."""
    maximal, critical = model.maximal(complex_), dict(model.critical(complex_))
    for _, group in itertools.groupby(model.ordered(asked), len):
        rows = list(group)
        assert structure.contains_many(rows).tolist() == [s in complex_ for s in rows]
        assert structure.is_maximal_many(rows).tolist() == [s in maximal for s in rows]
        if isinstance(structure, Diagram) and (rows := [s for s in rows if s in complex_]):
            assert structure.filtration_many(rows).tolist() == [complex_[s] for s in rows]
            assert structure.is_critical_many(rows).tolist() == [s in critical for s in rows]
            facets = [[(face, complex_[face]) for face in model.facets(s)] for s in rows]
            values = [[value for _, value in some] for some in facets]
            assert structure.facet_values_many(rows).tolist() == values
            assert structure.facets(rows[0]) == facets[0]
            above = model.cofaces(complex_, rows[0], 1)
            assert structure.cofaces(rows[0]) == [(s, complex_[s]) for s in above]


def check_sizes(structure, complex_, level):
    stats, maximal = structure.stats(), model.maximal(complex_)
    assert (structure.level, stats["gamma_level"]) == (level, most_sharing(maximal, level))
    if isinstance(structure, Diagram):
        critical = dict(model.critical(complex_))
        assert stats == {
            "critical": len(critical),
            "maximal": len(maximal),
            "nodes": sum(map(len, critical)),
            "psi": most_sharing(critical, 0),
            "gamma0": most_sharing(maximal, 0),
            "psi_level": most_sharing(critical, level),
            "gamma_level": most_sharing(maximal, level),
        }
    else:
        check_graph(structure, complex_)


@pytest.mark.parametrize("level", [0, 1, 2, 3, 7])
@pytest.mark.parametrize("kind", [Diagram, ArrayList])
def test_edits_agree_with_the_model(kind, level):
    random, structure, complex_, asked = np.random.default_rng(level), kind(level=level), {}, set()
    labels, values = [*model.LABELS, 9, 11], [-np.inf, 0.0, 1.0, 2.0, 2.5, 7.0, np.inf, None]

    def pick(options):
        return options[random.integers(len(options))]

    for step in range(120):
        action, edges = random.integers(10), [s for s in complex_ if len(s) == 2]
        if action < 5 or not edges:
            simplex = random.permutation(labels)[: random.integers(1, 7)].tolist()
            value, options = (pick(values), {"lazy": action % 2}) if kind is Diagram else (None, {})
            structure.insert(simplex, value, **options)
            model.insert(complex_, simplex, value)
        elif action < 7:
            structure.remove(simplex := pick(list(complex_)))
            model.remove(complex_, simplex)
        elif action == 7:
            keep, drop = pick(edges)[:: pick([1, -1])]
            structure.contract_edge(keep, drop)
            complex_ = model.contracted(complex_, keep, drop)
        elif action == 8 and (free := model.free_pairs(complex_)):
            structure.collapse(*(pair := pick(free)))
            model.remove(complex_, pair[0])
        else:
            structure = pick([kind.copy, lambda old: pickle.loads(pickle.dumps(old))])(structure)
        asked.update(complex_)
        if step % 3 == 0:
            check_queries(structure, complex_, asked)
        if step % 10 == 9:
            check_sizes(structure, complex_, level)


@settings(max_examples=settings().max_examples // 2)
@given(model.filtrations(max_size=6), st.integers(0, 6))
def test_any_complex_at_any_level(complex_, level):
    diagram = Diagram.from_tree(tree_of(complex_), level=level)
    for structure in diagram, ArrayList(complex_, level=level):
        check_queries(structure, complex_, model.faces(model.LABELS))
        check_sizes(structure, complex_, level)


@pytest.mark.parametrize("level", [0, 1, 2])
def test_facets_of_simplices_too_large_for_signatures(level):
    random = np.random.default_rng(0)
    whole = np.arange(45) * 7
    stored = [np.delete(whole, random.integers(45, size=random.integers(1, 4))) for _ in range(90)]
    diagram = Diagram([whole, *stored], [99, *random.integers(50, size=90)], level=level)
    for simplex in whole, whole[::2], whole[:30]:
        facets = model.facets(tuple(simplex.tolist()))
        assert diagram.facets(simplex) == [(face, diagram.filtration(face)) for face in facets]


@pytest.mark.parametrize("level", [0, 1, 2])
def test_facets_at_hubs(level):
    complex_, random = {}, np.random.default_rng(0)
    for vertex in range(2, 200):
        for simplex in (0, 1, vertex), (1, vertex, vertex + 1, 999), (vertex, 999), (1, vertex):
            model.insert(complex_, simplex, float(random.integers(10 * len(simplex))))
    diagram = Diagram(complex_, list(complex_.values()), level=level)
    for size in 2, 3, 4:
        rows = [s for s in complex_ if len(s) == size]
        expected = [[complex_[face] for face in model.facets(s)] for s in rows]
        assert diagram.facet_values_many(rows).tolist() == expected


def test_the_facets_of_an_absent_simplex_are_refused():
    hollow = Diagram([(0, 1), (0, 2), (1, 2), (3, 4, 5)])
    for simplex in (0, 1, 2), (9,), (0, 9):
        with pytest.raises(KeyError, match="not in the complex"):
            hollow.facets(simplex)
    with pytest.raises(KeyError, match=r"vertices\[4000\]: simplex \(0, 1, 2\)"):
        hollow.facet_values_many([(3, 4, 5)] * 4000 + [(0, 1, 2)] * 999)
    assert hollow.facet_values_many(np.empty((0, 3), int)).shape == (0, 3)


BUILDERS = {
    "constructor": lambda kind, **options: kind([range(5), (4, 5)], **options),
    "flag": lambda kind, **options: kind.flag(EDGES, **options),
    "rips": lambda kind, **options: kind.rips(POINTS, 0.8, **options),
    "from_tree": lambda kind, **options: kind.from_tree(at.SimplexTree([range(5)]), **options),
    "relaxed_delaunay": lambda _, **options: Diagram.relaxed_delaunay(
        POINTS, POINTS[:9], 0.5, levels=3, **options
    ),
}


@pytest.mark.parametrize("builder", BUILDERS)
@pytest.mark.parametrize("kind", [Diagram, ArrayList])
def test_the_level_is_kept(kind, builder, tmp_path):
    built = BUILDERS[builder](kind, level=np.int64(2))
    built.save(tmp_path / "file")
    others = [at.load(tmp_path / "file"), pickle.loads(pickle.dumps(built)), built.copy()]
    others += [built.relabel(range(60)), built]
    others += [built.subcomplex(np.inf)] if isinstance(built, Diagram) else []
    for other in others:
        assert (other.level, other.stats()) == (2, built.stats())
        assert other == BUILDERS[builder](kind)


@pytest.mark.parametrize("kind", [Diagram, ArrayList])
def test_the_level_survives_an_edit_that_rebuilds(kind):
    structure = kind([(0, v, v + 1) for v in range(1, 2000)], level=2)
    structure.remove((0,))
    assert (structure.level, structure.stats()["maximal"]) == (2, 1999)


def test_a_diagram_of_level_0_is_saved_as_in_the_first_release(tmp_path):
    released = FIXTURES / "CriticalSimplexDiagram-v1.atrie"
    diagram = at.load(released)
    diagram.save(tmp_path / "file")
    assert (diagram.level, (tmp_path / "file").read_bytes()) == (0, released.read_bytes())


@pytest.mark.parametrize("kind", [Diagram, ArrayList])
def test_a_level_that_cannot_fit_is_refused(kind, memory):
    memory(50e6)
    for level in 3, 10, 40, 2**31 - 1:
        with pytest.raises(at.TooLargeError, match=f"level below {level}"):
            kind([range(200)], level=level)
        structure = kind([(0, 1, 2)], level=level)
        with pytest.raises(at.TooLargeError, match=f"level below {level}"):
            structure.insert(range(200))
        structure.insert((2, 3))
        assert structure.maximal_simplices() == [(0, 1, 2), (2, 3)]
    with pytest.raises(at.TooLargeError, match="level below 5"):
        kind(np.arange(20) + np.arange(1000)[:, None], level=5)
    with pytest.raises(ValueError, match="level must be at most"):
        kind(level=2**31)


def test_a_graph_that_cannot_fit_is_refused(memory):
    array_list = ArrayList([range(400)])
    memory(50e6)
    with pytest.raises(at.TooLargeError, match="graph"):
        array_list.to_graph()


def test_the_graph_is_that_of_the_papers_definition():
    maximal = [(1, 3, 4, 5), (1, 3, 6), (2, 3, 4, 5), (7,)]
    nodes = {(*pair, key) for key, s in enumerate(maximal) for pair in itertools.combinations(s, 2)}
    nodes |= {(s[-1], -1, key) for key, s in enumerate(maximal)}
    labels, keys, edges = ArrayList(maximal[::-1]).to_graph()
    found = list(map(tuple, np.column_stack((labels, keys)).tolist()))
    assert sorted(found) == sorted(nodes)
    assert {(found[a], found[b]) for a, b in edges} == {
        (a, b) for a in nodes for b in nodes if (a[1], a[2]) == (b[0], b[2])
    }


@pytest.mark.parametrize(
    ("radius", "nodes", "edges", "gammas"),
    [
        (0.15, 273_618, 424_440, {2: 47, 3: 37}),
        (0.16, 349_798, 623_238, {1: 61}),
        (0.17, 472_014, 968_766, {0: 90}),
        (0.18, 603_466, 1_412_310, {2: 68}),
    ],
)
def test_reference_values(data, radius, nodes, edges, gammas):
    """The edges and Γ stand in table 5 of the 2015 paper."""
    points = at.read_points(data / "Kl.off")
    array_list = ArrayList.rips(points, radius)
    assert [len(array) for array in array_list.to_graph()] == [nodes, nodes, edges]
    assert [array_list.stats()[key] for key in ("nodes", "edges")] == [nodes, edges]
    for level, gamma in gammas.items():
        assert ArrayList.rips(points, radius, level=level).stats()["gamma_level"] == gamma


@pytest.mark.parametrize("level", [0, 1, 2])
def test_an_interrupt_while_room_is_reserved_changes_nothing(level, monkeypatch):
    grant, array_list = edits._grant, ArrayList([(0, 1, v) for v in range(2, 40)], level=level)

    def interrupted(arrays, new):
        if lacking := grant(arrays, new):
            return lacking
        raise KeyboardInterrupt

    for vertex in range(40, 100):
        with monkeypatch.context() as patch:
            patch.setattr(edits, "_grant", interrupted)
            with pytest.raises(KeyboardInterrupt):
                array_list.insert((0, 1, vertex))
        arrays = array_list._form.array_list
        assert (arrays.rows["start"] + arrays.rows["capacity"]).max() <= len(arrays.members)
        assert array_list.maximal_cofaces((0, 1)) == [(0, 1, v) for v in range(2, vertex)]
        array_list.insert((0, 1, vertex))
