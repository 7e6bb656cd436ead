"""Images, against their definition, GUDHI, and the general reduction."""

import pickle
import tracemalloc

import cubes
import gudhi
import numpy as np
import pytest
from bars import bars, fields
from helpers import plain
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import distance_transform_edt, gaussian_filter

import arraytrie as at
from arraytrie.homology.sources.cubical import engine, pairs, saddles, signals

ONE = np.nextafter(1, 2) - 1
KINDS = {
    "noise": lambda random, shape: random.normal(size=shape),
    "ties": lambda random, shape: random.integers(4, size=shape).astype(np.uint8),
    "binary": lambda random, shape: random.random(shape) < 0.5,
    "near ties": lambda random, shape: 1 + ONE * random.integers(-9, 9, shape),
    "extremes": lambda random, shape: random.choice(
        [-np.inf, -1.7e308, -5e-324, -0.0, 0.0, 5e-324, 1.7e308, np.inf], shape
    ),
    "smooth": lambda random, shape: (gaussian_filter(random.random(shape), 1.5) * 99).astype("i2"),
    "distances": lambda random, shape: distance_transform_edt(random.random(shape) < 0.97),
}


def random_options(random, shape):
    periodic = random.random(len(shape)) < 0.5 if random.random() < 0.4 else False
    mask = random.random(shape) < 0.85 if random.random() < 0.4 else None
    pixels, descending = str(random.choice(["cells", "vertices"])), bool(random.integers(2))
    return {"pixels": pixels, "descending": descending, "periodic": periodic, "mask": mask}


@st.composite
def images(draw, shortest=1):
    random, axes = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(1, 4))
    shape = tuple(random.integers(shortest, max((14, 7, 5, 3)[axes - 1], shortest + 1), axes))
    return KINDS[draw(st.sampled_from(list(KINDS)))](random, shape), random_options(random, shape)


def check_pixels(found, array):
    for some in found:
        ends = np.isfinite(some.diagram[:, 1])
        assert np.array_equal(array[tuple(some.births.T)], some.diagram[:, 0])
        assert np.array_equal(array[tuple(some.deaths[ends].T)], some.diagram[ends, 1])
        assert (some.deaths[~ends] == -1).all()


@given(images(), fields)
def test_diagrams_and_pixels_follow_the_definition(image, field):
    (array, options), last = image, image[0].ndim
    sign, made = -1 if options["descending"] else 1, at.Cubical(array, **options)
    expected = cubes.Reduced(*cubes.complex_of(array, **options), field).diagrams(last)
    for wanted in range(last + 1):
        assert bars(sign * d for d in made.persistence(wanted, field)) == expected[: wanted + 1]
    found = pickle.loads(pickle.dumps(made)).persistence_pairs(last, field)
    assert bars(sign * some.diagram for some in found) == expected
    check_pixels(found, array)
    whole = bars(sign * d for d in at.cubical_persistence(array, field=field, **options))
    assert [*whole, []][: last + 1] == expected


@given(images(3).filter(lambda image: image[0].ndim < 4), fields)
def test_cycles_and_cocycles_last_as_long_as_their_bars(image, field):
    array, options = image
    sign, made = -1 if options["descending"] else 1, at.Cubical(array, **options)
    values, boundary = cubes.complex_of(array, **options)
    reduced = cubes.Reduced(values, boundary, field)
    found = made.persistence_pairs(array.ndim, field, cocycles=True)
    check_pixels(found, array)
    for dimension, expected in enumerate(reduced.diagrams(array.ndim)):
        diagram, cycles = made.cycles(dimension, field)
        assert bars([sign * diagram, sign * found[dimension].diagram]) == [expected] * 2
        for index, (birth, death) in enumerate(expected):
            chain = cubes.chain_of(cycles[index], field)
            sides = ((side, s * a) for cube, a in chain.items() for side, s in boundary(cube))
            assert cubes.summed(sides, field) == {}
            assert max(map(values.get, chain)) == birth
            left, when = reduced.remainder(chain)
            assert (np.inf if left else when) == death
            if dimension:
                own = cubes.chain_of(found[dimension].cocycles[index], field)
                ending = (
                    value
                    for cube, value in values.items()
                    if sum(s * own.get(side, 0) for side, s in boundary(cube)) % field
                )
                assert min(ending, default=np.inf) == death


@pytest.mark.one_in(2)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(900,), (70, 45), (19, 16, 17)], ids=str)
def test_the_engine_agrees_with_the_general_reduction(shape, kind, monkeypatch):
    monkeypatch.setattr(engine, "_SLAB", 200)
    monkeypatch.setattr(signals, "PIECE", 64)
    for seed in range(8):
        random = np.random.default_rng([seed, len(kind)])
        array, options = KINDS[kind](random, shape), random_options(random, shape)
        made, field = at.Cubical(array, **options), (2, 3, 65521)[seed % 3]
        with monkeypatch.context() as patch:
            patch.setattr(pairs, "_by_cells", None)
            found = made.persistence_pairs(len(shape), field, n_jobs=1 + seed % 3)
            diagrams = made.persistence(len(shape), field)
        with monkeypatch.context() as patch:
            patch.setattr(pairs, "has_engine", lambda images: False)
            patch.setattr(pairs, "morse_pairs", None)
            expected = plain(made.persistence(len(shape), field))
        assert plain(diagrams) == plain([some.diagram for some in found]) == expected
        check_pixels(found, array)


@pytest.mark.parametrize("pixels", ["cells", "vertices"])
@pytest.mark.parametrize("shape", [(100_000,), (330, 410), (34, 30, 32), (5, 6, 7, 4)], ids=str)
def test_larger_arrays_against_gudhi(shape, pixels):
    array = np.random.default_rng(0).random(shape).round(3 if pixels == "cells" else 16)
    theirs = gudhi.CubicalComplex(**{pixels.replace("cells", "top_dimensional_cells"): array})
    theirs.compute_persistence(3)
    found = at.cubical_persistence(array, field=3, pixels=pixels, n_jobs=3)
    assert len(found) == len(shape)
    for dimension, diagram in enumerate(found):
        assert diagram.tolist() == sorted(
            theirs.persistence_intervals_in_dimension(dimension).tolist()
        )


def test_which_pixels_touch():
    diamond = [[1, 0, 1], [0, 1, 0], [1, 0, 1]]
    assert bars(at.cubical_persistence(diamond)) == [[(0, np.inf)], [(0, 1)]]
    assert bars(at.cubical_persistence(diamond, pixels="vertices")) == [
        [(0, 1)] * 3 + [(0, np.inf)],
        [],
    ]


@pytest.mark.parametrize(
    "shape", [(40, 30), (300, 12, 9), (20, 5, 6, 7), (3, 3, 3, 3, 3), (3, 400, 350)]
)
def test_a_stack_equals_a_loop(shape, monkeypatch):
    for seed in range(6 if shape[1] < 400 else 1):
        random = np.random.default_rng(seed)
        stack = KINDS[("noise", "ties")[seed % 2]](random, shape)
        options = random_options(random, shape[1:])
        masks = random.random(shape) < 0.9 if seed % 3 == 1 else [options["mask"]] * len(stack)
        made = [at.Cubical(a, **options | {"mask": m}) for a, m in zip(stack, masks, strict=True)]
        options["mask"] = masks if seed % 3 == 1 else options["mask"]
        expected = plain([one.persistence(None) for one in made])
        assert plain(at.cubical_persistence_many(stack, **options)) == expected
        assert plain(at.cubical_persistence_many(list(stack), **options)) == expected
        assert plain(at.persistence_many(made, 0)) == [own[:1] for own in expected]


def test_empty_and_unequal_images():
    assert plain(at.cubical_persistence(np.zeros((0, 4)))) == [[], []]
    assert plain(at.cubical_persistence_many(np.zeros((2, 0, 4)))) == [[[], []]] * 2
    assert at.cubical_persistence_many(np.zeros((0, 3, 3))) == []
    assert at.Cubical([[]]).cycles()[1] == []
    assert plain(at.cubical_persistence_many([[3, 1], [[2]]])) == [
        [[[1, np.inf]]],
        [[[2, np.inf]], []],
    ]


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", ">u2", "i4", "u8", "f2", "f4", ">f8", "g"])
def test_any_type_and_layout(dtype, tmp_path):
    array = np.random.default_rng(0).integers(0, 100, (14, 12, 10)).astype(dtype)[::-1, :, ::2]
    np.save(tmp_path / "a.npy", np.asfortranarray(array))
    for descending in (False, True):
        expected = plain(
            at.Cubical(array.astype(float), descending=descending).persistence_pairs(2)
        )
        for given_ in array, np.load(tmp_path / "a.npy", mmap_mode="r"):
            assert plain(at.Cubical(given_, descending=descending).persistence_pairs(2)) == expected


def test_the_ends_of_small_integers_do_not_wrap():
    signal = np.array([-128, 127, -128], np.int8)
    assert bars(at.cubical_persistence(signal)) == [[(-128, 127), (-128, np.inf)]]
    assert bars(at.cubical_persistence(~signal, descending=True)) == [[(127, -128), (127, -np.inf)]]


def test_an_8_bit_volume_is_not_copied_as_floats():
    volume = (
        np.add.outer(np.add.outer(*[np.sin(np.arange(200) / 9)] * 2), np.zeros(200)) * 60 + 128
    ).astype("u1")
    at.cubical_persistence(volume[:9])
    tracemalloc.start()
    at.cubical_persistence(volume, n_jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 11 * volume.size  # of which 8 are the engine's own


def test_nan_is_refused_unless_it_is_masked(tmp_path):
    array = np.ones((4, 5))
    array[2, 3] = np.nan
    with pytest.raises(ValueError, match=r"array\[2, 3\] is NaN.*mask=~np.isnan"):
        at.Cubical(array)
    with pytest.raises(ValueError, match=r"arrays\[1, 2, 3\] is NaN"):
        at.cubical_persistence_many(np.stack((np.ones((4, 5)), array)))
    for made in at.Cubical(array, mask=~np.isnan(array)), at.Cubical(np.ma.masked_invalid(array)):
        assert bars(made.persistence()) == [[(1, np.inf)], [(1, np.inf)]]
    mapped = np.memmap(tmp_path / "a", float, "w+", shape=(4, 5))
    made, mapped[:] = at.Cubical(mapped), array
    with pytest.raises(ValueError, match="NaN"):
        made.persistence()


def test_later_edits_of_the_input_change_nothing():
    array, mask = np.arange(6.0), np.ones(6, bool)
    made = at.Cubical(array, mask=mask)
    array[:], mask[3] = np.nan, False
    assert bars(made.persistence(0)) == [[(0, np.inf)]]


def test_what_cannot_be_done_is_refused(memory):
    with pytest.raises(at.TooLargeError, match=r"\(3000, 3000, 3000\).* GB.*crop"):
        at.cubical_persistence(np.broadcast_to(np.uint8(1), (3000,) * 3))
    memory(1e8)
    with pytest.raises(at.TooLargeError, match=r"\(500, 500, 500\) needs 1.\d+ GB"):
        at.cubical_persistence(np.broadcast_to(np.uint8(1), (500,) * 3))
    with pytest.raises(at.TooLargeError, match="critical cells"):
        at.cubical_persistence(np.random.default_rng(0).random((2500, 2500), np.float32))
    with pytest.raises(at.TooLargeError, match="cubes"):
        at.Cubical(np.zeros((100,) * 3)).cycles()
    with pytest.raises(ValueError, match="periodic axis needs 3"):
        at.Cubical(np.zeros((2, 5)), periodic=True).cycles()
    with pytest.warns(UserWarning, match="colour"):
        at.Cubical(np.zeros((32, 32, 3), np.uint8))


def test_flows_through_flat_regions_are_followed_only_as_far_as_needed(monkeypatch):
    """Followed to their ends, those of binary noise give columns of dozens of terms."""
    kept, keep = [], saddles.retried
    monkeypatch.setattr(saddles, "retried", lambda *given: kept.append(keep(*given)) or kept[-1])
    volume = np.random.default_rng(0).random((50, 50, 50)) < 0.3
    at.cubical_persistence(volume, n_jobs=1)
    columns, terms = kept[-1].state
    assert terms < 15 * columns
