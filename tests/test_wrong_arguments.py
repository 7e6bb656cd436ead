"""Every public callable, with each argument in turn replaced by something wrong."""

import functools
import inspect
import warnings

import numpy as np
import pytest
from helpers import public_callables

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
    **dict.fromkeys(("b", "drop", "count"), 2),
    "face": (3,),
    "nodes": (0, 5),
    "point": (1, 2),
    "path": "file",
}
WRONG = [
    None, True, -1, 0, 2.5, 2**31, 10**30, np.nan, np.inf, 1j, "", "text", b"\0", object(), len,
    [], [[]], [None], ["a"], [-1, 2], [0, 0], [0.5, 1], [[0, 1], [2]], [[np.nan, 1]], [[-1, 2**40]],
    {1: "a"}, {7}, range(40), np.zeros((2, 2, 2)), np.zeros((0, 3)), np.zeros((3, 0)),
    np.ones((2, 2), ">f2"), np.array(3), np.array([[0, 1]], np.uint64)[:, ::-1],
]  # fmt: skip
CLEAR = ValueError, TypeError, KeyError, MemoryError, OSError
# These take what only a kernel, a cluster or another library makes; their own tests cover them.
LEFT_OUT = (
    "kernels.",
    "interop.",
    "plot.",
    "Sharded",
    "SimplicialComplex",
    "Bars",
    "Extended",
    "Error",
)
CALLABLES = {
    name: entry
    for name, entry in public_callables().items()
    if not any(part in name for part in LEFT_OUT)
}


def state_of(owner):
    owner = getattr(owner, "tree", owner)
    return list((owner if isinstance(owner, at.SimplexTree) else owner.to_tree(3)).items())


@pytest.mark.parametrize("name", CALLABLES)
def test_wrong_arguments_get_a_clear_error_and_change_nothing(name, tmp_path, monkeypatch, memory):
    monkeypatch.chdir(tmp_path)
    memory(2e7)
    (tmp_path / "file").write_text("0.5\n1.5,2.5\n" if "distances" in name else "0,1\n1,2\n")
    kind, function = CALLABLES[name]
    make = functools.partial(
        kind or at.SimplexTree, *[POINTS] * 2 if kind is at.DynamicWitnessComplex else [SIMPLICES]
    )
    parameters = inspect.signature(
        getattr(make(), function.__name__) if kind else function
    ).parameters
    right = {
        key: RIGHT.get(key, at.SimplexTree(SIMPLICES))
        for key, p in parameters.items()
        if (p.default is p.empty and p.kind != p.VAR_KEYWORD) or key == "landmarks"
    }
    before = state_of(make())
    for key in (key for key, p in parameters.items() if p.kind != p.VAR_KEYWORD):
        for wrong in WRONG:
            owner = make()
            try:
                with warnings.catch_warnings(action="ignore", category=UserWarning):
                    (getattr(owner, function.__name__) if kind else function)(
                        **right | {key: wrong}
                    )
            except CLEAR as error:
                assert "nopython" not in str(error), (key, wrong)  # noqa: PT017
                assert not kind or state_of(owner) == before, (key, wrong)
            except Exception as error:
                pytest.fail(f"{key}={wrong!r} gave {error!r}")
