import errno
import os
import pickle
import zlib

import numpy as np
import pytest
from helpers import FIXTURES, check_invariants

import arraytrie as at
from arraytrie.io.saved import container

SAVED = {(0,): 0.0, (1,): 0.5, (7,): 0.5, (0, 1): 1.0, (0, 7): 1.0, (1, 7): 0.5, (0, 1, 7): 2.0}


@pytest.fixture
def path(tmp_path):
    at.rips_complex(at.datasets.sphere(12, seed=0), 1.4, 3).save(tmp_path / "tree.atrie")
    return tmp_path / "tree.atrie"


def resealed(content):
    return bytes(content[:-4]) + zlib.crc32(content[:-4]).to_bytes(4, "little")


@pytest.mark.parametrize("mmap", [False, True])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("simplices", [[], [(0, 1, 2, 3), (3, 2**31 - 1)]])
def test_round_trip(tmp_path, simplices, dtype, mmap):
    tree = at.SimplexTree(dtype=dtype)
    for value, simplex in enumerate(simplices):
        tree.insert(simplex, value + 0.1)
    tree.save(tmp_path / "tree")
    loaded = at.load(str(tmp_path / "tree"), mmap=mmap)
    assert (loaded, loaded.dtype) == (tree, dtype)
    assert pickle.loads(pickle.dumps(loaded)) == tree


def test_a_mapped_tree_can_be_edited_and_saved_over_its_own_file(path):
    tree, before = at.load(path, mmap=True), path.read_bytes()
    untouched = at.load(path, mmap=True)
    tree.set_filtration((0,), -1)
    tree.remove((1,))
    assert path.read_bytes() == before
    tree.save(path)
    assert at.load(path) == tree
    assert (1,) in untouched
    assert untouched.filtration((0,)) == 0


def test_version_1_files_and_pickles_still_open():
    assert dict(at.load(FIXTURES / "tree-v1.atrie").items()) == SAVED
    assert dict(pickle.loads((FIXTURES / "tree-v1.pickle").read_bytes()).items()) == SAVED


@pytest.mark.slow
def test_every_truncation_and_every_altered_byte_is_refused(path):
    content = path.read_bytes()
    for position in range(len(content)):
        altered = content[:position] + bytes([content[position] ^ 0x10]) + content[position + 1 :]
        for damaged in (content[:position], altered):
            path.write_bytes(damaged)
            with pytest.raises(at.FormatError, match=r"tree\.atrie"):
                at.load(path, mmap=position % 2)
    path.write_bytes(content + b"\0")
    with pytest.raises(at.FormatError, match="damaged"):
        at.load(path)


def test_a_newer_version_says_to_upgrade(path):
    newer = container.MAGIC + (container.VERSION + 1).to_bytes(4, "little")
    pickled = pickle.dumps(at.load(path))
    path.write_bytes(resealed(newer + path.read_bytes()[12:]))
    with pytest.raises(at.FormatError, match="upgrade arraytrie"):
        at.load(path)
    with pytest.raises(at.FormatError, match="upgrade arraytrie"):
        pickle.loads(pickled.replace(container.MAGIC + b"\1\0\0\0", newer))


def test_a_right_checksum_does_not_make_a_wrong_tree_load(path):
    content, random, refused = path.read_bytes(), np.random.default_rng(0), 0
    for _ in range(1500):
        words = np.frombuffer(content, np.int32).copy()
        position = random.integers(2, len(words))
        words[position] = random.choice(
            [-2, -1, 0, words[position] + 1, 2**31 - 1, random.integers(80)]
        )
        path.write_bytes(resealed(words.tobytes()))
        try:
            check_invariants(at.load(path))
        except at.FormatError:
            refused += 1
    assert 500 < refused < 1500


def test_a_file_with_a_nan_value_is_refused(path):
    contents = container.read(path)
    contents.arrays["filtration"][5] = np.nan
    container.write(contents, path)
    with pytest.raises(at.FormatError, match="node 5"):
        at.load(path)


def test_a_full_disk_leaves_the_earlier_file(path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space"):
        at.SimplexTree([(0, 1)]).save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]
