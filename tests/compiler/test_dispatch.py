"""The entry of a kernel takes what it was compiled for, and nothing else."""

import array
import os

import numpy as np
import pytest

from arraytrie.compiler import backend, loader, signatures
from arraytrie.core import intrinsics, simd
from arraytrie.core.graph import Adjacency, Graph
from arraytrie.core.intrinsics import choose, copy_eight, equal_entries, lowest_bit, popcount, sqrt
from arraytrie.core.jit import brief, kernel
from arraytrie.core.simd import (
    add_squared_difference,
    add_squared_gap,
    simd_at_most,
    simd_element,
    simd_load,
    simd_zeros,
)


def entry(function, *arguments):
    signature, name = signatures.describe(arguments), f"{function.__name__}-{id(function)}"
    return loader.load(
        name,
        backend.object_file(kernel(function).source, signature, name),
        list(signatures.classes_of(arguments)),
    )


def echo(graph, table, integer, number, truth, packed, labels):
    last = table[-1, 1] + graph.targets[-1] + packed[1] + labels[-1]
    return last, (integer, number, not truth), len(labels), max(integer, 3, 2), min(number, 0.0)


def copy_list(given, out):
    for index in range(len(given)):
        out[index] = given[index]
    return len(given)


@pytest.mark.parametrize("kind", [list, tuple])
def test_a_list_arrives_as_its_integers(kind):
    out = np.zeros(100, np.int64)
    call = entry(copy_list, [0], out)
    mixed = kind([7, np.int32(8), np.int64(2**40), 2**63, -(2**70), 1.0, True, "1", None, -5])
    assert out[: call(mixed, out)].tolist() == [7, 8, 2**40, *[-1] * 6, -5]
    for given in (mixed, kind(), kind(range(90))):
        assert np.array_equal(out[: call(given, out)], signatures.list_as_array(given))


def test_arguments_arrive_whole_and_other_types_are_turned_away():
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


def test_intrinsics_do_what_their_python_bodies_say():
    random = np.random.default_rng(0)
    arrays = (
        random.integers(3, size=intrinsics.WINDOW + 2, dtype=np.int32),
        random.random(simd.SIMD_WIDTH + 1),
    )
    call = entry(use_intrinsics, 0, *arrays)
    for word in (0, 12, -8, -(2**63)):
        assert call(word, *arrays) == use_intrinsics(word, *arrays)


def copy_and_tell(target, source):
    copy_eight(target, 1, source, 2)
    return source[0] > 0, target[8]


def test_a_brief_kernel_gives_its_result_only_when_done():
    target, source = np.zeros(10, np.int32), np.arange(1, 12, dtype=np.int32)
    signature, name = signatures.describe((target, source)), "copy_and_tell"
    call = loader.load(name, backend.object_file(brief(copy_and_tell).source, signature, name), [])
    assert call(target, source) == 10
    assert target.tolist() == [0, *range(3, 11), 0]
    assert call(target, -source) is NotImplemented


@pytest.mark.skipif(not os.environ.get("NUMBA_BOUNDSCHECK"), reason="bounds are not being checked")
def test_bounds_checks_reach_the_kernels():
    def read(values, index):
        return values[index]

    with pytest.raises(IndexError):
        entry(read, np.zeros(3), 0)(np.zeros(3), 3)


def test_each_listed_signature_names_a_kernel_and_its_tuples_fit():
    def fits(kinds):
        tuples = [kind for kind in kinds if isinstance(kind, signatures.TupleOf)]
        return all(len(t.fields) == len(t.kind._fields) and fits(t.fields) for t in tuples)

    for name, signature in signatures.listed():
        kinds = signatures.parse(signature)
        assert signatures.named(name).source.function.__code__.co_argcount == len(kinds), name
        assert fits(kinds), name
        assert "strided" not in signature, f"{name} gets an array that was not normalised"
