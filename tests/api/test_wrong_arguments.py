"""Every public callable, with each argument in turn replaced by something wrong."""

import functools
import inspect
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import plain, public_callables

import arraytrie as at

POINTS = [[0, 0], [1, 0], [0, 1], [1, 1], [3, 3]]
SIMPLICES = [(0, 1, 2), (2, 3)]
RIGHT = {
    **dict.fromkeys(("points", "witnesses", "landmarks", "data"), POINTS),
    **dict.fromkeys(("simplex", "coface"), (2, 3)),
    **dict.fromkeys(("vertices", "edges", "indices", "distances"), ((0, 1), (1, 2))),
    **dict.fromkeys(("vertex_values", "labels"), (4, 3, 2, 1)),
    **dict.fromkeys(("value", "values", "epsilon"), 0.0 + 2**-9),
    **dict.fromkeys(("a", "keep", "dimension", "max_dimension", "node"), 1),
    **dict.fromkeys(("b", "drop", "count", "k"), 2),
    "array": POINTS,
    "arrays": [POINTS, POINTS[:3]],
    "f": at.Rips(POINTS),
    "grid": (0, 1, 2),
    "series": (0, 1, 4, 2),
    "clouds": [POINTS, POINTS[:3]],
    "diagrams": [POINTS, POINTS[:3]],
    "filtrations": [at.Rips(POINTS)],
    "matrix": np.ones((3, 3)),
    "face": (3,),
    "nodes": (0, 5),
    "point": (1, 2),
    "path": "file",
}
MADE_FROM = {
    at.DynamicWitnessComplex: [POINTS, POINTS],
    at.Rips: [POINTS],
    at.Alpha: [POINTS],
    at.Witness: [POINTS, POINTS, 1.0],
    at.Cubical: [POINTS],
    at.Flag: [RIGHT["edges"]],
}
RIGHT_FOR = {
    "extended_persistence_many": {"trees": [at.SimplexTree([(0, 1)])]},
    "zigzag_persistence": {"trees": [at.SimplexTree([(0, 1)])]},
    "induced": {"vertices": (0, 1)},
    "read_hypergraph": {"path": "a-nverts.txt"},
    "Witness": {"relaxation": 1.0},
    "bottleneck_distance": {"a": POINTS, "b": [[0, 2]]},
    "wasserstein_distance": {"a": POINTS, "b": [[0, 2]]},
    "write_complex": {"format": "off", "points": POINTS},
    "lower_value": {"value": -1.0},
    "witness_complex_from_neighbors": {"indices": [(0, 1), (1, 0)]},
}
# These may be right for some parameter, so they need only do no harm.
WRONG = [
    None, True, -1, 0, 2.5, 2**31, 10**30, np.nan, np.inf, 1j, "", "text", b"\0", object(), len,
    [], [[]], [None], ["a"], [-1, 2], [0, 0], [0.5, 1], [[0, 1], [2]], [[np.nan, 1]], [[-1, 2**40]],
    {1: "a"}, {7}, range(40), np.zeros((2, 2, 2)), np.zeros((0, 3)), np.zeros((3, 0)),
    np.ones((2, 2), ">f2"), np.array(3), np.array([[0, 1]], np.uint64)[:, ::-1],
    "long " * 45, dict.fromkeys(range(300), "a"), [["a"] * 300], [[0] * 300], [[[0] * 300]] * 2,
]  # fmt: skip
NEVER_RIGHT = [object(), np.nan, 1j, [object()]]
WRONG_FOR = {
    "simplex face coface": [None, 3, "text", [], [-1, 2], [3, 3], [0.5, 1], [2**31], [[2, 3]]],
    "simplices vertices edges indices": [
        None,
        "text",
        [[-1, 2]],
        [[0.5, 1]],
        [[0, 2**31]],
        [[2, 2]],
    ],
    "points witnesses landmarks data": ["text", [[np.nan, 1]], [[0, 1], [2]], np.zeros((2, 2, 2))],
    "a b k keep drop node count dimension side queries": [None, -1, 2.5, "text", [1, 2]],
    "max_dimension max_homology codimension levels level first iterations longest": [
        -1,
        2.5,
        "text",
    ],
    "max_edge_length max_radius relaxation epsilon noise radius tube": [None, -1, "text", [1, 2]],
    "value values vertex_values labels": ["text", [[0, 1], [2]], [np.nan] * 4],
    "metric kind neighbors dtype format triangle progress header descending pairs pixels": [
        "text",
        2.5,
    ],
    "order ground error matching": [-1, "text", [1, 2]],
    "filtrations": [None, 2.5, "text", POINTS, at.Rips(POINTS)],
    "array arrays mask": ["text", 2.5, [[np.nan, 1]], np.zeros((1,) * 6)],
    "matrix": [None, "text", POINTS, [1, 2, 3], [[0, 1], [2, 0]]],
    "diagrams others": [2.5, "text", POINTS, [[[np.nan, 1]]]],
    "field": [None, -1, 0, 1, 4, 2.5, 65537],
    "n_jobs": [0, 2.5, "text"],
    "seed": [-1, 2.5, "text"],
    "path tree": [None, -1, 2.5, []],
}
# Only the truth of these is read, and anything has one.
FLAGS = {"lazy", "compressed", "drop_values", "cocycles", "mmap"}
CLEAR = ValueError, TypeError, KeyError, MemoryError, OSError
# These take what only a kernel, a cluster or another library makes; their own tests cover them.
LEFT_OUT = (
    "kernels.",
    "interop.",
    "plot.",
    "Sharded",
    "SimplicialComplex",
    "Bars",
    "TreeData",
    "Extended",
    "Error",
)
CALLABLES = {
    name: entry
    for name, entry in public_callables().items()
    if not any(part in name for part in LEFT_OUT)
}


def state_of(owner):
    if isinstance(owner := getattr(owner, "tree", owner), at.Cubical):
        return plain(owner.persistence())
    return list((owner if isinstance(owner, at.SimplexTree) else owner.to_tree(3)).items())


def right_arguments(name, parameters):
    """A call that succeeds, once this has written the file that it may read."""
    if name.endswith(".load"):
        at.SimplexTree(SIMPLICES).save("file")
    elif name.endswith(".read_hypergraph"):
        Path("a-nverts.txt").write_text("1\n"), Path("a-simplices.txt").write_text("4\n")
    elif name.endswith(".read_image"):
        with open("file", "wb") as stream:
            np.save(stream, POINTS)
    else:
        Path("file").write_text("0.5\n1.5,2.5\n" if "read_distances" in name else "0,1\n1,2\n")
    return {
        key: RIGHT.get(key, at.SimplexTree(SIMPLICES))
        for key, p in parameters.items()
        if p.default is p.empty or key == "landmarks"
    } | RIGHT_FOR.get(name.rpartition(".")[2], {})


def is_named(key, message):
    key = "points" if key == "data" else key  # what is no structure is taken for points
    return re.search(rf"\b{key}\b", message) is not None


def must_be_refused(name, key):
    if key in FLAGS:
        return []
    if name == "arraytrie.number_vertices":  # anything can be a name
        return [*NEVER_RIGHT, "text", [[[]]]]
    if (name, key) == ("arraytrie.random_landmarks", "points"):  # it only counts the rows
        return [*NEVER_RIGHT, np.zeros((2, 2, 2))]
    return NEVER_RIGHT + [
        wrong for keys, some in WRONG_FOR.items() if key in keys.split() for wrong in some
    ]


@pytest.mark.one_in(4)
@pytest.mark.parametrize("name", CALLABLES)
def test_wrong_arguments_get_a_clear_error_and_change_nothing(name, tmp_path, monkeypatch, memory):
    monkeypatch.chdir(tmp_path)
    memory(2e7)
    kind, function = CALLABLES[name]
    make = functools.partial(kind or at.SimplexTree, *MADE_FROM.get(kind, [SIMPLICES]))

    def bound(owner):
        return getattr(owner, function.__name__) if kind else function

    def call(owner, **changed):
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            bound(owner)(**right | changed)

    signature = inspect.signature(bound(make()))
    parameters = {key: p for key, p in signature.parameters.items() if p.kind != p.VAR_KEYWORD}
    right, before, accepted = right_arguments(name, parameters), state_of(make()), []
    call(make())
    unclear = []
    for key in parameters:
        certain = must_be_refused(name, key)
        if parameters[key].default is None:
            certain = [wrong for wrong in certain if wrong is not None]
        for index, wrong in enumerate(certain + WRONG):
            owner = make()
            try:
                call(owner, **{key: wrong})
            except CLEAR as error:
                message = str(error)
                assert "nopython" not in message, (key, wrong)
                if len(message) > 500 or (index < len(certain) and not is_named(key, message)):
                    unclear.append(f"{key}={wrong!r:.40} gave {message:.200}")
                assert not kind or state_of(owner) == before, (key, wrong)
            except Exception as error:
                pytest.fail(f"{key}={wrong!r} gave {error!r}")
            else:
                if index < len(certain):
                    accepted.append(f"{key}={wrong!r}")
    assert not accepted, f"no error for {', '.join(accepted)}"
    assert not unclear, "\n".join(unclear)
