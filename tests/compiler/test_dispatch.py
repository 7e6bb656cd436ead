"""The entry of a kernel takes what it was compiled for, and nothing else."""

import array
import importlib
import os
import re

import numpy as np
import pytest

from arraytrie.compiler import digest, dispatch, loader, plain, signatures, target
from arraytrie.core.algorithms.graph import Adjacency, Graph
from arraytrie.core.kernel import intrinsics, simd
from arraytrie.core.kernel.intrinsics import (
    choose,
    copy_eight,
    equal_entries,
    lowest_bit,
    popcount,
    sqrt,
)
from arraytrie.core.kernel.jit import inline, keeping_gil, kernel
from arraytrie.core.kernel.simd import (
    add_squared_difference,
    add_squared_gap,
    simd_at_most,
    simd_element,
    simd_load,
    simd_zeros,
)
from arraytrie.homology.cells import coboundaries
from arraytrie.homology.cells.coboundaries import Stored
from arraytrie.homology.reduction import cohomology
from arraytrie.homology.sources.flag.coboundaries import Implicit


@pytest.fixture(params=["object file", "ordinary numba"])
def entry(request):
    """Compiles a function for some arguments."""

    def compiled(function, *arguments, decorator=kernel):
        source, signature = decorator(function).source, signatures.describe(arguments)
        name = f"{function.__name__}-{id(function)}-{target.checks_bounds()}"
        if request.param == "ordinary numba":
            return plain.compiled(source, signature, os.urandom(8).hex())[0]
        classes = list(signatures.classes_of(arguments))
        return loader.load(name, backend().object_file(source, signature, name), classes)

    return compiled


def backend():
    if not target.has_build_numba():
        pytest.skip("object files are made only under the build's own Numba")
    return importlib.import_module("arraytrie.compiler.backend")


def echo(graph, table, integer, number, truth, packed, labels):
    last = table[-1, 1] + graph.targets[-1] + packed[1] + labels[-1]
    return last, (integer, number, not truth), len(labels), max(integer, 3, 2), min(number, 0.0)


def copy_list(given, out):
    for index in range(len(given)):
        out[index] = given[index]
    return len(given)


@pytest.mark.parametrize("kind", [list, tuple])
def test_a_list_arrives_as_its_integers(kind, entry):
    out = np.zeros(100, np.int64)
    call = entry(copy_list, [0], out)
    mixed = kind([7, np.int32(8), np.int64(2**40), 2**63, -(2**70), 1.0, True, "1", None, -5])
    assert out[: call(mixed, out)].tolist() == [7, 8, 2**40, *[-1] * 6, -5]
    for given in (mixed, kind(), kind(range(90))):
        assert np.array_equal(out[: call(given, out)], signatures.list_as_array(given))


def test_arguments_arrive_whole_and_other_types_are_turned_away(entry):
    graph = Graph(np.zeros(2, np.int64), np.array([1, 20], np.int32), np.zeros(2))
    right = [
        graph,
        np.arange(6.0).reshape(2, 3),
        -1,
        2.5,
        True,
        [0, 98],
        array.array("i", [3, 100]),
    ]
    call = entry(echo, *right)
    assert call(*right) == (222.0, (-1, 2.5, False), 2, 3, 0.0)
    right[1].flags.writeable = False
    assert call(*right[:2], np.uint8(7), np.float64(-1), np.False_, *right[5:])[1] == (7, -1, True)
    table = right[1]
    wrong = {
        0: [tuple(graph), Adjacency(*graph), graph._replace(weights=np.zeros(2, np.float32)), None],
        1: [table.T, table[0], table.astype(">f8"), table.astype(int), table.tolist()],
        2: [1.0, True, np.array(1), "1"],
        3: [1, np.float32(1)],
        4: [1, None],
        5: [range(2), b"ab"],
        6: [[3, 100]],
    }
    for place, values in wrong.items():
        for value in values:
            assert call(*right[:place], value, *right[place + 1 :]) is NotImplemented, value
    assert call(*right[1:]) is NotImplemented
    with pytest.raises(OverflowError):
        call(*right[:2], 2**70, *right[3:])


def use_intrinsics(word, labels, values):
    near = add_squared_difference(simd_zeros(), simd_load(values, 1), 0.3)
    near = add_squared_gap(near, simd_load(values, 0), 0.2, 0.6)
    bits = popcount(word), lowest_bit(word), equal_entries(labels, 2, 1), choose(word > 0, 1, 2)
    return bits, simd_at_most(near, 0.1), simd_element(near, 31), sqrt(6.25)


def test_intrinsics_do_what_their_python_bodies_say(entry):
    random = np.random.default_rng(0)
    arrays = (
        random.integers(3, size=intrinsics.WINDOW + 2, dtype=np.int32),
        random.random(simd.SIMD_WIDTH + 1),
    )
    call = entry(use_intrinsics, 0, *arrays)
    for word in (0, 12, -8, -(2**63)):
        assert call(word, *arrays) == use_intrinsics(word, *arrays)


@inline
def read(values, index):
    return values[index]


def read_past_the_end(values):
    return read(values, len(values))


def copy_and_tell(target, source):
    copy_eight(target, 1, source, 2)
    return target[8]


def test_a_kernel_that_keeps_the_gil(entry):
    copies, source = np.zeros(10, np.int32), np.arange(1, 12, dtype=np.int32)
    assert entry(copy_and_tell, copies, source, decorator=keeping_gil)(copies, source) == 10
    assert copies.tolist() == [0, *range(3, 11), 0]


@pytest.mark.skipif(not os.environ.get("NUMBA_BOUNDSCHECK"), reason="bounds are not being checked")
def test_bounds_checks_reach_the_kernels_and_their_helpers(entry):
    with pytest.raises(IndexError):
        entry(read_past_the_end, np.zeros(3))(np.zeros(3))


def test_not_implemented_never_passes_for_a_result(monkeypatch):
    monkeypatch.setattr(dispatch, "entry_like", lambda *_: lambda *_: NotImplemented)
    with pytest.raises(RuntimeError, match="does not take its own arguments"):
        kernel(copy_list)([1], np.zeros(1))


def test_the_digest_follows_a_sources_kernels_and_constants(monkeypatch):
    def digests():
        digest._of_function.cache_clear()
        return [
            digest.of_kernel(cohomology._reduce_columns.source, [kind])
            for kind in (Stored, Implicit)
        ]

    before = digests()
    with monkeypatch.context() as patch:
        patch.setattr(coboundaries, "POSITION", 7)
        stored, implicit = digests()
    assert (stored != before[0], implicit, digests()) == (True, before[1], before)


def test_each_listed_signature_names_a_kernel_and_its_tuples_fit():
    def fits(kinds):
        tuples = [kind for kind in kinds if isinstance(kind, signatures.TupleOf)]
        return all(len(t.fields) == len(t.kind._fields) and fits(t.fields) for t in tuples)

    for name, signature in signatures.listed():
        kinds = signatures.parse(signature)
        assert signatures.named(name).source.function.__code__.co_argcount == len(kinds), name
        assert fits(kinds), name
        assert "strided" not in signature, f"{name} gets an array that was not normalised"


def test_no_two_signatures_differ_only_in_numbers_that_numba_would_convert():
    alike = [
        (name, re.sub(r"\b(int|float|bool)\b", "", text)) for name, text in signatures.listed()
    ]
    assert len(set(alike)) == len(alike)
