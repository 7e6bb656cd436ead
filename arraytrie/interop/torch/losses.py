"""Losses between diagrams, and between segmentations."""

from __future__ import annotations

import math

import numpy as np

from arraytrie.api import distances
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_choice, as_switch, place
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.checks import as_diagram
from arraytrie.homology.sources.cubical.matching import betti_matching, lattice_of
from arraytrie.interop.torch.tensors import Tensor, as_tensor, first_tensor, gathered, torch


def _norm(vectors: Tensor, order: float) -> Tensor:
    """Along the last axis. No power overflows, and the gradient at zero is zero."""
    scale = vectors.detach().abs().amax(-1, keepdim=True)
    scale = torch.where(scale > 0, scale, 1)
    return torch.linalg.vector_norm(vectors / scale, order, -1) * scale[..., 0]


@budgeted
def wasserstein_distance(
    a: Tensor,
    b: Tensor,
    order: float = 1,
    *,
    ground: float = math.inf,
    error: float = 0.0,
    matching: bool = False,
) -> Tensor:
    """`arraytrie.wasserstein_distance`, with gradients for both diagrams.

    With ``order=inf`` it is the bottleneck distance. An infinite distance has the gradient 0.
    """
    arrays, like = (as_diagram(a, "a"), as_diagram(b, "b")), first_tensor(a, b)
    options = {"ground": ground, "error": error, "matching": True}
    distance, rows = distances.wasserstein_distance(*arrays, order, **options)  # type: ignore[arg-type]
    given = (as_tensor(own, "a diagram", like).reshape(-1, 2) for own in (a, b))
    one, other = (torch.where(bars.isfinite(), bars, 0) for bars in given)
    pairs = rows[(rows >= 0).all(axis=1)]
    moves = [gathered(one, pairs[:, 0]) - gathered(other, pairs[:, 1])]
    for side, bars in enumerate((one, other)):
        alone = gathered(bars, rows[rows[:, 1 - side] < 0, side])
        moves.append(alone / 2 - alone.flip(1) / 2)
    lengths = _norm(torch.cat([*moves, moves[0].new_zeros(1, 2)]), float(ground))
    total = _norm(lengths, float(order)) if distance < math.inf else 0 * lengths.sum() + math.inf
    return (
        (total, torch.from_numpy(rows).to(total.device))
        if as_switch(matching, "matching")
        else total
    )


def _as_levels(tensor: Tensor, name: str) -> np.ndarray:
    values = np.asarray(unwrapped(tensor), np.float64)
    if not (inside := (values >= 0) & (values <= 1)).all():
        wrong = np.argmin(inside)
        raise ValueError(
            f"{place(name, values, wrong)} is {values.flat[wrong]}, but must be from 0 to 1; apply "
            "a sigmoid or softmax to logits"
        )
    return -values.reshape(math.prod(values.shape[:2]), math.prod(values.shape[2:]))


@budgeted
def betti_matching_loss(
    prediction: Tensor,
    target: Tensor,
    *,
    reduction: str = "mean",
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Tensor:
    """How far a segmentation's components, loops and voids are from the target's, place by place.

    Bright pixels come first, and are vertices. A bar that is matched with one of the other image
    costs twice their squared distance, and any other bar its squared length. The first component of
    each image is left out. For two binary images, the loss counts the features without a match.

    Parameters
    ----------
    prediction, target : tensors of shape (batch, channel, ...)
        With values from 0 to 1, and one to three axes after the channel.
    reduction : "mean", "sum" or "none"
        Over the batch and the channels. The last gives a tensor of shape (batch, channel).
    n_jobs, progress
        As for `rips_complex`.
    """
    prediction = as_tensor(prediction, "prediction")
    target, runner = (
        as_tensor(target, "target", prediction).to(prediction),
        Runner(n_jobs, progress),
    )
    as_choice(reduction, "reduction", ("mean", "sum", "none"))
    if prediction.shape != target.shape or not 3 <= prediction.ndim <= 5:
        raise ValueError(
            "prediction and target must have one shape (batch, channel, ...) with 1 to 3 more "
            f"axes, not {tuple(prediction.shape)} and {tuple(target.shape)}"
        )
    levels = _as_levels(prediction, "prediction"), _as_levels(target, "target")
    (count, size), found = levels[0].shape, []
    if count and size > 1:
        lattice = lattice_of(tuple(length for length in prediction.shape[2:] if length > 1))
        inner = runner.inner(serial=count >= runner.threads)
        tasks = [(*pair, lattice, inner) for pair in zip(*levels, strict=True)]
        found = runner.map("matching", betti_matching, tasks, open_ended=size > 2**12)
    # Each term is a weight times the squared difference of two pixels, among those of both tensors.
    ends, weights, owners = [np.empty((0, 2), np.int64)], [np.empty(0)], [np.empty(0, np.int64)]
    for image, (matched, unmatched) in enumerate(found):
        starts = size * np.array((image, count + image))
        moves = matched.transpose(0, 2, 1).reshape(-1, 2) + starts
        for some, weight in (
            (moves, 2),
            (unmatched[0] + starts[0], 1),
            (unmatched[1] + starts[1], 1),
        ):
            ends.append(some)
            weights.append(np.full(len(some), weight))
            owners.append(np.full(len(some), image))
    # Half precision could not hold the sum.
    wide = torch.promote_types(prediction.dtype, torch.float32)
    pixels = torch.cat((prediction.reshape(-1), target.reshape(-1))).to(wide)
    values = gathered(pixels, np.concatenate(ends))
    terms = (values[:, 0] - values[:, 1]) ** 2 * torch.from_numpy(np.concatenate(weights)).to(
        values
    )
    places = torch.from_numpy(np.concatenate(owners)).to(terms.device)
    losses = terms.new_zeros(count).index_add(0, places, terms)
    if reduction == "none":
        return losses.reshape(prediction.shape[:2]).to(prediction.dtype)
    return (losses.sum() / (max(count, 1) if reduction == "mean" else 1)).to(prediction.dtype)
