"""What each release offered and saved. It made its fixtures; those named v1 are from b3f6707."""

import inspect
import pickle
import pkgutil

import pytest
from helpers import FIXTURES

import arraytrie as at

RELEASES = "v1", "de5beb8"
SIMPLICES, SQUARE = [(0, 1, 2), (2, 3)], [[0.0, 0], [3, 0], [3, 4], [0, 4]]


def found(name):
    owner, _, attribute = name.rpartition(".")
    return getattr(pkgutil.resolve_name(owner), attribute)


def described(parameter):
    default = parameter.default
    text = default.__name__ if isinstance(default, type) else repr(default)
    star = "*" * (parameter.kind != parameter.POSITIONAL_OR_KEYWORD)
    return parameter.name + star + ("" if default is parameter.empty else f"={text}")


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_call_is_still_valid(release):
    for line in (FIXTURES / f"surface-{release}.txt").read_text().splitlines():
        name, _, listed = line.partition(" ")
        entry, released = found(name), listed.replace(", ", ",").split()
        if released and not issubclass(entry if inspect.isclass(entry) else int, Exception):
            function = entry.__init__ if inspect.isclass(entry) else entry
            now = [
                described(p).replace(", ", ",")
                for p in inspect.signature(function).parameters.values()
                if p.name != "self"
            ]
            positional = [text for text in released if "*" not in text]
            assert now[: len(positional)] == positional, name
            assert all("=" in text for text in set(now) - set(released)), name
            assert set(released) <= set(now), name


@pytest.fixture(scope="module", params=RELEASES)
def opened(request):
    return pickle.loads((FIXTURES / f"everything-{request.param}.pickle").read_bytes())


def test_functions_and_classes_that_were_pickled_by_name(opened):
    assert len(opened["by name"]) > 50
    for name, entry in opened["by name"].items():
        assert entry is found(name)
        assert pickle.loads(pickle.dumps(entry)) is entry


@pytest.mark.parametrize("again", [False, True])
def test_objects_that_were_pickled(opened, again):
    old = pickle.loads(pickle.dumps(opened)) if again else opened
    for kind in (at.SimplexTree, at.MaximalSimplexTree, at.SimplexArrayList, at.SimplexAutomaton):
        assert old[kind.__name__] == kind(SIMPLICES)
    assert old["CriticalSimplexDiagram"] == at.CriticalSimplexDiagram(SIMPLICES, [2.0, 1.0])
    assert old["DynamicWitnessComplex"].tree == at.witness_complex(SQUARE, SQUARE[:3])
    assert (type(old["Bars"]), old["Bars"].diagram.tolist()) == (at.Bars, [[4, 5]])
    assert old["ExtendedDiagrams"].extended[0].tolist() == [[1, 4]]
    assert at.kernels.find(old["Columns"], (2, 3)) == at.SimplexTree(SIMPLICES).find((2, 3))
    assert list(map(type, old["errors"])) == [at.FormatError, at.TooLargeError]
    assert old["PersistenceTransformer"].fit_transform([SQUARE])[0].tolist() == [[4, 5]]
    assert old["gudhi.SimplexTree"].tree == at.SimplexTree(SIMPLICES)
    assert old["gudhi.RipsComplex"].create_simplex_tree(2).num_simplices() == 8
    for name in ("Witness", "StrongWitness", "EuclideanWitness", "EuclideanStrongWitness"):
        assert old[f"gudhi.{name}Complex"].create_simplex_tree().num_simplices() == 3


def test_the_kinds_that_de5beb8_added():
    old = pickle.loads((FIXTURES / "everything-de5beb8.pickle").read_bytes())
    expected = {
        "compressed maximal tree": at.MaximalSimplexTree(SIMPLICES, compressed=True),
        "compressed tree": at.SimplexAutomaton(SIMPLICES, compressed_tree=True),
        "array list of level 1": at.SimplexArrayList(SIMPLICES, level=1),
        "diagram of level 1": at.CriticalSimplexDiagram(SIMPLICES, [2.0, 1.0], level=1),
    }
    for name, structure in expected.items():
        for opened in (
            old["variants"][name],
            at.load(FIXTURES / f"{name.replace(' ', '-')}-v1.atrie"),
        ):
            assert (opened, opened.stats()) == (structure, structure.stats())
    for name in ("AlphaComplex", "DelaunayComplex", "DelaunayCechComplex"):
        assert old[f"gudhi.{name}"].create_simplex_tree().num_simplices() == 11
    assert old["gudhi.unfiltered tree"].num_simplices() == 11
    assert old["gudhi.DTMRipsComplex"].create_simplex_tree(1).num_simplices() == 10
    assert old["gudhi.WeightedRipsComplex"].create_simplex_tree(1).filtration([0, 1]) == 1
    assert old["gudhi.RipsPersistence"].transform([SQUARE])[0].tolist() == [[4, 5]]
    assert (
        old["ripser result"]["dgms"][1].tolist() == old["ripser.Rips"].dgms_[1].tolist() == [[4, 5]]
    )
