"""Users' columns follow their simplices."""

import copy
import json
import pickle
import struct

import model
import numba
import numpy as np
import pytest
from helpers import FIXTURES, check_invariants

import arraytrie as at
from arraytrie.io.saved import container, mapping

BLANK = -7


class Tagged:
    """A tree with two columns, beside a dictionary of the tags that its simplices should have."""

    def __init__(self, random, folder):
        self.random, self.path, self.tags, self.count = random, folder / "tree.atrie", {}, 0
        self.tree = at.SimplexTree([self.simplex() for _ in range(random.choice([0, 6, 60]))])
        self.tree.data.add("tag", fill=BLANK)
        self.tree.data.add("pair", np.float32, (BLANK, -BLANK), 2)

    def simplex(self, size=None):
        size = size or self.random.integers(1, 6)
        return tuple(sorted(self.random.choice(24, size, replace=False).tolist()))

    def present(self, size=None):
        listed = [s for s in self.tree if size in (None, len(s))]
        return listed[self.random.integers(len(listed))] if listed else None

    def check(self):
        held = check_invariants(self.tree)
        nodes, tags = [self.tree.find(s) for s in held], [self.tags.get(s, BLANK) for s in held]
        assert self.tree.data["tag"][nodes].tolist() == tags
        assert self.tree.data["pair"][nodes].tolist() == [[tag, -tag] for tag in tags]

    def tag(self):
        """Free rows are written too, as a user's whole-column formula would."""
        fresh = self.count + np.arange(len(self.tree.data["tag"]))
        self.tree.data["tag"], self.tree.data["pair"] = fresh, np.column_stack((fresh, -fresh))
        self.tags = {s: self.count + self.tree.find(s) for s in self.tree}
        self.count += len(fresh)

    def contracted(self, simplices, keep, drop):
        images = {s: tuple(sorted({keep if v == drop else v for v in s})) for s in simplices}
        renamed = {image: self.tags.get(s, BLANK) for s, image in images.items()}
        self.tags = renamed | {s: self.tags.get(s, BLANK) for s in simplices if drop not in s}
        return list(self.tags)

    def edit(self, name):
        tree, random, before = self.tree, self.random, list(self.tree)
        some, value = self.present(), float(random.integers(4))
        if name == "insert":
            tree.insert(self.simplex(), random.choice([None, value]))
        elif name == "batch":
            rows = [self.simplex(3) for _ in range(random.choice([1, 2, 30]))]
            tree.insert_many(rows, random.choice([None, value]))
        elif name == "remove" and some:
            tree.remove(some)
        elif name == "collapse" and (pairs := model.free_pairs(dict.fromkeys(before[-40:]))):
            if tree.is_free_pair(*pairs[0]):
                tree.collapse(*pairs[0])
        elif name == "contract" and (edge := self.present(2)):
            tree.contract_edge(*(edge := random.permutation(edge).tolist()))
            self.contracted(before, *edge)
        elif name == "contract all":
            options = [{}, {"vertex_count": 15}, {"points": random.random((24, 2))}]
            for keep, drop in tree.contract_all(**random.choice(options)).tolist():
                before = self.contracted(before, keep, drop)
        elif name == "prune":
            tree.prune_above_value(value + 1)
        elif name == "cut":
            tree.prune_above_dimension(2)
        elif name == "expand":
            tree.expand(2)
        elif name in ("collapse_all", "repack", "make_monotone"):
            getattr(tree, name)()
        elif name == "copy":
            self.tree = random.choice([copy.copy, lambda t: pickle.loads(pickle.dumps(t))])(tree)
            tree.data["tag"] = 0
        elif name == "save":
            tree.save(self.path)
            self.tree = at.load(self.path, mmap=random.random() < 0.5)
        elif name == "skeleton":
            self.tree = tree.skeleton(2)
        elif name == "link" and some:
            self.tree = tree.link(some[:1])
        self.tags = {s: tag for s, tag in self.tags.items() if s in self.tree}


IN_PLACE = ["insert"] * 4 + ["batch", "remove", "remove", "collapse", "contract", "contract"]
WHOLE = ["contract all", "prune", "cut", "expand", "collapse_all", "repack", "make_monotone"]
EDITS = IN_PLACE * 3 + WHOLE + ["copy", "save", "skeleton", "link"]


@pytest.mark.one_in(4)
@pytest.mark.parametrize("seed", range(40))
def test_rows_follow_their_simplices_through_every_edit(seed, tmp_path):
    random = np.random.default_rng(seed)
    tagged = Tagged(random, tmp_path)
    for _ in range(25):
        if random.random() < 0.6:
            tagged.tag()
        for name in random.choice(EDITS, random.integers(1, 5)):
            tagged.edit(name)
        tagged.check()


def test_each_of_many_reused_nodes_gets_the_fill_value():
    tree = at.SimplexTree([(0, v) for v in range(1, 2000)])
    tree.data.add("tag")
    tree.remove([0])
    tree.data["tag"] = 5
    for v in range(1, 1999):
        tree.insert((v, v + 1))
    assert set(tree.data["tag"][tree.nodes(1)]) == {-1}
    assert set(tree.data["tag"][tree.nodes(0)]) == {5}


def test_rows_follow_a_growing_witness_complex():
    points = np.random.default_rng(0).random((600, 2))
    grown = at.DynamicWitnessComplex(points, points[:10])
    tree = grown.tree
    tree.data.add("step")
    for step in range(10, 40):
        tree.data["step"] = step
        assert grown.add_landmark(points[step]) == step
        assert all(tree.data["step"][tree.find(s)] == (-1 if step in s else step) for s in tree)


def test_a_column_that_the_tree_has_left_refuses_writes():
    tree = at.SimplexTree([(0, 1, 2)])
    old = tree.data.add("tag")
    tree.prune_above_dimension(1)
    with pytest.raises(ValueError, match="read-only"):
        old[0] = 1


def test_kernels_read_and_write_columns():
    @numba.njit
    def add_labels(columns, sums):
        for node in range(len(sums)):
            parent = columns.parent[node]
            sums[node] = columns.label[node] + (sums[parent] if parent >= 0 else 0)

    tree = at.SimplexTree([(1, 20, 300)])
    add_labels(tree.columns, tree.data.add("sum"))
    assert tree.data["sum"].tolist() == [sum(simplex) for simplex in tree]


KINDS = [
    (bool, True, ()),
    (np.uint8, None, (2, 3)),
    (">i2", 300, ()),
    ("U5", "żółw", ()),
    (complex, 1j, 2),
    ("datetime64[s]", "2020-02-03", ()),
    ("(2,)f4", np.inf, ()),
    ([("a", "i1"), ("b", "f8", (2,))], (3, (0.5, 2)), ()),
]


@pytest.mark.parametrize("simplices", [[], [(0, 1)]])
def test_every_plain_dtype_is_saved_with_its_fill(simplices):
    tree = at.SimplexTree(simplices)
    for place, kind in enumerate(KINDS):
        tree.data.add(f'="{place}\n', *kind)
    again = pickle.loads(pickle.dumps(tree))
    for one in tree, again:
        one.insert((1, 2))
    assert list(again.data) == list(tree.data)
    for column, other, (dtype, fill, _) in zip(
        tree.data.values(), again.data.values(), KINDS, strict=True
    ):
        assert column.dtype == other.dtype == np.dtype(dtype).base
        assert np.array_equal(column, other)
        assert (other == np.array(fill or 0, other.dtype)).all()


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        (("new", object), TypeError, "Python objects"),
        (("new", [("a", object)]), TypeError, "Python objects"),
        (("new", str), TypeError, "give a length"),
        (("new", "nonsense"), TypeError, "dtype must be"),
        (("new", np.uint8, -1), ValueError, "fill is -1"),
        (("new", int, 0.5), ValueError, "fill is 0.5"),
        (("new", int, np.nan), ValueError, "fill is nan"),
        (("new", "U2", "long"), ValueError, "fill is 'long'"),
        (("new", int, (1, 2), 3), ValueError, "fill is"),
        (("new", int, 0, (2, 0)), ValueError, "shape"),
        (("new", int, 0, (10**9, 10**9)), MemoryError, "smaller shape"),
        (("tag",), ValueError, "already"),
        ((3,), TypeError, "name must be"),
    ],
)
def test_a_wrong_column_is_refused(arguments, error, cause):
    tree = at.SimplexTree([(0, 1)])
    tree.data.add("tag")
    with pytest.raises(error, match=cause):
        tree.data.add(*arguments)
    assert list(tree.data) == ["tag"]


def test_only_a_tree_with_columns_has_the_new_format_or_takes_more_memory(tmp_path):
    tree, path = at.SimplexTree([(0, 1, 2)]), tmp_path / "tree.atrie"
    plain, size = pickle.dumps(tree), tree.nbytes
    tree.data.add("tag")
    tree.save(path)
    assert struct.unpack_from("<I", path.read_bytes(), 8) == (2,)
    assert tree.nbytes == size + 7 * 8
    del tree.data["tag"]
    tree.save(path)
    assert struct.unpack_from("<I", path.read_bytes(), 8) == (1,)
    assert (pickle.dumps(tree), tree.nbytes) == (plain, size)
    with pytest.raises(KeyError, match="no column 'tag'"):
        tree.data["tag"]


@pytest.mark.parametrize("room", [mapping.UNLIMITED, 2**40], ids=["private", "read-only"])
def test_the_fixture_opens_and_is_never_written(room, monkeypatch):
    monkeypatch.setattr(mapping, "address_space_left", lambda: room)
    for _ in range(2):
        tree = at.load(FIXTURES / "tree-with-data-v2.atrie", mmap=True)
        assert tree.skeleton(0).data["tag"].tolist() == [0, 1, 2, 3]
        assert tree.data["tag"].tolist() == list(range(9))
        tree.data["tag"] += 1
        tree.insert((3, 4))
        assert tree.data["colour"][tree.find((3, 4))].tolist() == [255, 128, 0]


@pytest.mark.parametrize(
    "listing",
    [
        *([["tag", text, []]] for text in ("'|O'", "'<i4'", "'<U0'", "print(1)", "[", "5", 5)),
        *([["tag", "'<i8'", shape]] for shape in ([2], [-1], [0], 3, ["a"], [1] * 99)),
        [[5, "'<i8'", []]],
        [["tag", "'<i8'", []]] * 2,
        [],
        None,
    ],
    ids=json.dumps,
)
def test_a_file_with_wrong_columns_is_refused(listing, tmp_path):
    tree, path = at.SimplexTree([(0, 1)]), tmp_path / "tree.atrie"
    tree.data.add("tag")
    tree.save(path)
    container.write(container.read(path)._replace(attributes={"data": listing}), path)
    with pytest.raises(at.FormatError, match="does not hold"):
        at.load(path)
