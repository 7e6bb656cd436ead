"""Gradients, against finite differences; and Betti matching, against ranks from its definition."""

import importlib
import itertools

import cubes
import numpy as np
import pytest
from helpers import optional, plain

import arraytrie as at

torch = optional("torch")
att = importlib.import_module("arraytrie.interop.torch")
EDGES = np.array([pair for pair in itertools.combinations(range(0, 14, 2), 2) if pair != (0, 4)])


def noise(*shape, seed=0):
    return torch.from_numpy(np.random.default_rng([seed, *shape]).random(shape))


def distances(points):
    return torch.cdist(points, points, compute_mode="donot_use_mm_for_euclid_dist")


# The name of a function, its tensors, and its call on a module.
CALLS = {
    "rips": ([(14, 3)], lambda f, x: f.rips_persistence(x)),
    "rips to H2": ([(25, 4)], lambda f, x: f.rips_persistence(x, 0.9, 2, 3)),
    "rips with weights": ([(12, 2), (12,)], lambda f, x, w: f.rips_persistence(x, weights=w / 9)),
    "rips with births": (
        [(12, 2), (12,)],
        lambda f, x, b: f.rips_persistence(x, vertex_values=b / 2),
    ),
    "matrix": ([(12, 3)], lambda f, x: f.rips_persistence(distances(x), metric="precomputed")),
    **{
        name: ([(12, 4)], lambda f, x, name=name: f.rips_persistence(x, metric=name))
        for name in ("cosine", "correlation", "cityblock", "chebyshev", "sqeuclidean")
    },
    "many": ([(3, 9, 2)], lambda f, x: f.rips_persistence_many(x)),
    "ragged": ([(9, 2), (5, 3), (7, 2)], lambda f, *x: f.rips_persistence_many(list(x))),
    "matrices": (
        [(2, 8, 3)],
        lambda f, x: f.rips_persistence_many(distances(x), metric="precomputed"),
    ),
    "alpha": ([(14, 3)], lambda f, x: f.alpha_persistence(x)),
    "alpha, squared": (
        [(14, 2), (14,)],
        lambda f, x, w: f.alpha_persistence(x, weights=w / 50, squared=True),
    ),
    "alpha with weights": (
        [(14, 2), (14,)],
        lambda f, x, w: f.alpha_persistence(x, weights=w / 50),
    ),
    "flag": ([(len(EDGES),)], lambda f, v: f.flag_persistence(EDGES, v - 0.3)),
    "flag with births": (
        [(len(EDGES),), (13,)],
        lambda f, v, b: f.flag_persistence(EDGES[:, ::-1], v, b / 2),
    ),
    "lower star": ([(13,)], lambda f, b: f.flag_persistence(EDGES[::2], None, b)),
    "image": ([(6, 5)], lambda f, x: f.cubical_persistence(x.T, descending=True, periodic=True)),
    "images": ([(2, 3, 4, 3)], lambda f, x: f.cubical_persistence_many(x, pixels="vertices")),
    "wasserstein": ([(5, 2), (7, 2)], lambda f, a, b: f.wasserstein_distance(a, b)),
    "order 3": ([(5, 2), (7, 2)], lambda f, a, b: f.wasserstein_distance(a, b, 3, ground=2)),
    "bottleneck": (
        [(5, 2), (7, 2)],
        lambda f, a, b: f.wasserstein_distance(a, b, np.inf, ground=1),
    ),
}


def flat(found):
    return (
        torch.cat([*map(flat, found)])
        if isinstance(found, list)
        else torch.as_tensor(
            found, dtype=getattr(found, "dtype", None) if torch.is_tensor(found) else torch.float64
        ).reshape(-1)
    )


def finite(found):
    return flat(found)[flat(found).isfinite()]


@pytest.mark.parametrize("name", CALLS)
def test_values_are_the_native_ones_and_gradients_are_right(name):
    shapes, call = CALLS[name]
    tensors = [noise(*shape, seed=seed).requires_grad_() for seed, shape in enumerate(shapes)]
    torch.testing.assert_close(
        flat(call(att, *tensors)), flat(call(at, *tensors)), rtol=1e-14, atol=0
    )
    assert torch.autograd.gradcheck(lambda *given: finite(call(att, *given)), tensors, eps=1e-7)
    assert flat(call(att, *(tensor.float() for tensor in tensors))).dtype == torch.float32


@pytest.mark.parametrize("name", CALLS)
def test_gradients_are_finite_at_ties_and_repeats(name):
    shapes, call = CALLS[name]
    for levels in (0, 2):
        if levels or name not in ("cosine", "correlation"):
            tensors = [
                (noise(*shape) * levels).round() + torch.arange(shape[-1]) * 3 * (levels > 0)
                for shape in shapes
            ]
            (finite(call(att, *(t.requires_grad_() for t in tensors))) ** 2).sum().backward()
            assert all(tensor.grad.isfinite().all() for tensor in tensors)


def test_batches_equal_loops_and_no_bars_still_have_a_gradient():
    clouds, values = noise(3, 12, 2), noise(2, len(EDGES))
    assert flat(att.alpha_persistence_many(clouds)).equal(
        flat([*map(att.alpha_persistence, clouds)])
    )
    graphs = [(EDGES, own) for own in values]
    assert flat(att.flag_persistence_many(graphs)).equal(
        flat([att.flag_persistence(*g) for g in graphs])
    )
    for function in att.rips_persistence, att.alpha_persistence, att.cubical_persistence:
        for count in (0, 1, 2):
            points = noise(count, 2).requires_grad_()
            function(points)[1].sum().backward()
            assert not points.grad.any()
    large = noise(700, 3).half().requires_grad_()
    loops = att.rips_persistence(large)[1]
    assert plain(loops.detach().numpy()) == plain(at.rips_persistence(large)[1].astype("f2"))


def model_loss(prediction, target):
    """Gaussian elimination with rows in one order and columns in another."""
    (one, boundary), (other, _) = (cubes.complex_of(-a, "vertices") for a in (prediction, target))
    both = cubes.complex_of(-np.maximum(prediction, target), "vertices")[0]

    def turn(values):
        def key(cube):
            axes = [place % 2 for place in cube]
            kind = axes[::-1] if sum(axes) == 1 else axes
            return values[cube], sum(axes), [place // 2 for place in cube], kind

        return key

    def pairs(rows, columns):
        reduced, found = {}, {}
        for cube in sorted(columns, key=turn(columns)):
            chain = {side for side, _ in boundary(cube)}
            while chain and (pivot := max(chain, key=turn(rows))) in reduced:
                chain ^= reduced[pivot]
            if chain:
                reduced[pivot], found[pivot] = chain, cube
        return found

    ends = {death for birth, death in pairs(both, both).items() if both[birth] < both[death]}
    bars = []
    for own in one, other:
        image = pairs(own, both)
        bars.append(
            {
                image[b]: np.array((own[b], own[d]))
                for b, d in pairs(own, own).items()
                if own[b] < own[d]
            }
        )
    matched = ends & set(bars[0]) & set(bars[1])
    alone = sum(np.ptp(bar) ** 2 for own in bars for end, bar in own.items() if end not in matched)
    return alone + sum(2 * ((bars[0][end] - bars[1][end]) ** 2).sum() for end in matched)


@pytest.mark.parametrize("shape", [(12,), (9, 8), (2, 7), (5, 4, 5), (2, 3, 2)], ids=str)
def test_betti_matching_follows_its_definition(shape):
    prediction, target = noise(2, 2, *shape), noise(2, 2, *shape, seed=1)
    target[0], prediction[:, 0] = target[0].round(), (prediction[:, 0] * 4).round() / 4
    found = att.betti_matching_loss(prediction, target, reduction="none")
    for place in np.ndindex(2, 2):
        assert found[place].item() == pytest.approx(
            model_loss(prediction[place].numpy(), target[place].numpy())
        )
    assert att.betti_matching_loss(prediction, target) == pytest.approx(found.mean())
    assert att.betti_matching_loss(target, target) == 0
    smooth = noise(1, 1, *shape).requires_grad_()
    assert torch.autograd.gradcheck(lambda p: att.betti_matching_loss(p, target[:1, :1]), smooth)


def test_betti_matching_sees_where_a_hole_is():
    images = torch.ones(2, 1, 1, 5, 9)
    images[0, 0, 0, 2, 2] = images[1, 0, 0, 2, 6] = 0
    assert att.betti_matching_loss(*images) == 2
    with pytest.raises(ValueError, match="sigmoid"):
        att.betti_matching_loss(images[0] * 3, images[1])
    with pytest.raises(ValueError, match="batch, channel"):
        att.betti_matching_loss(images[0, 0, 0], images[1, 0, 0])
