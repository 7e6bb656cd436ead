"""The adapter's cubical complexes, against GUDHI's."""

import gudhi
import numpy as np
import pytest
from gudhi.sklearn.cubical_persistence import CubicalPersistence
from helpers import plain

import arraytrie as at
import arraytrie.interop.gudhi as adapter
from arraytrie.interop.sklearn import PersistenceTransformer

SHAPES = [(9,), (6, 5), (4, 5, 3), (3, 3, 3, 3)]


def answers(complex_, kind, shortest):
    listed, axes = complex_.persistence(3, shortest), complex_.dimension()
    ending, lasting = getattr(complex_, f"{kind}_of_persistence_pairs")()
    by_death = [*map(complex_.persistence_intervals_in_dimension, range(axes + 2))]
    # GUDHI's containers set the order of classes that never die, and of bars that die together.
    return plain(
        [
            [(dimension, round(death - birth, 12)) for dimension, (birth, death) in listed],
            [sorted(listed), [bars[:, 1] for bars in by_death], axes, complex_.num_simplices()],
            [sorted(some.tolist()) for some in (*ending, np.zeros(1), *lasting)],
            [complex_.betti_numbers(), complex_.persistent_betti_numbers(0.4, 0.5)],
            [complex_.all_cells(), complex_.vertices(), complex_.top_dimensional_cells()],
        ]
    )


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("given", ["top_dimensional_cells", "vertices"])
def test_every_method(shape, given):
    kind = "vertices" if given == "vertices" else "cofaces"
    for seed, shortest in enumerate((0, 0, 0.1, -1, 0, 0)):
        array = np.random.default_rng(seed).random(shape)
        array.flat[4] = np.inf if seed == 4 else array.flat[4]
        options = {given: array.ravel("F"), "dimensions": shape} if seed == 5 else {given: array}
        name = "PeriodicCubicalComplex" if seed % 2 else "CubicalComplex"
        if seed % 2:
            options["periodic_dimensions"] = [True, False, True, True][: len(shape)]
        ours, theirs = (getattr(module, name)(**options) for module in (adapter, gudhi))
        assert answers(ours, kind, shortest) == answers(theirs, kind, shortest)


def test_perseus_files_and_mistakes(tmp_path):
    path = tmp_path / "a.txt"
    for name, text in (
        ("CubicalComplex", "2 3 2 1 -1 3 inf 5 6"),
        ("PeriodicCubicalComplex", "2 -3 2 1 -1 3 4 5 6"),
    ):
        path.write_text(text.replace(" ", "\n") + "\n")
        ours, theirs = (
            getattr(module, name)(perseus_file=str(path)) for module in (adapter, gudhi)
        )
        assert plain([ours.all_cells(), ours.persistence()]) == plain(
            [theirs.all_cells(), theirs.persistence()]
        )
    for text in "", "2\n3\n2\n1\n", "1\n2\n1\nx\n":
        path.write_text(text)
        with pytest.raises(at.FormatError):
            adapter.CubicalComplex(perseus_file=path)
    for module in adapter, gudhi:
        with pytest.raises(RuntimeError):
            module.CubicalComplex(vertices=[1, 2]).betti_numbers()
        with pytest.raises(ValueError, match="vertices"):
            module.CubicalComplex(vertices=[1], top_dimensional_cells=[1])


@pytest.mark.parametrize("shape", SHAPES[:3], ids=str)
def test_the_transformers(shape):
    images = np.random.default_rng(0).random((4, *shape))
    for options in (
        (0, "vertices"),
        ([1, 0], "top_dimensional_cells", 3, 0.1),
        ([0, 1], "vertices", 2, -1),
    ):
        ours, theirs = (
            kind(*options).fit_transform(images)
            for kind in (adapter.sklearn.CubicalPersistence, CubicalPersistence)
        )
        if options[0] == 0:
            ours, theirs = [ours], [theirs]
        if len(shape) > 1 or options[-1] != -1:  # GUDHI's route for signals lists no empty bars
            assert [[sorted(d.tolist()) for d in own] for own in ours] == [
                [sorted(d.tolist()) for d in own] for own in theirs
            ]
    native = PersistenceTransformer(0, complex="cubical", descending=True, infinity=0)
    expected = [own[0].clip(0) for own in at.cubical_persistence_many(images, descending=True)]
    assert plain(native.fit_transform(images)) == plain(expected)
