"""Differentiable diagrams of images."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from arraytrie.api.cubical import stack_request
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.homology.sources.cubical.images import Images, as_images
from arraytrie.homology.sources.cubical.pairs import each_image, sorted_pairs
from arraytrie.interop.torch.tensors import Tensor, as_tensor, by_sample, gathered, torch


def _diagrams(tensor: Tensor, stack: Images, found: list[list[Any]]) -> list[list[Tensor]]:
    if not found:
        return []
    flat, size, dimensions = tensor.reshape(-1), math.prod(stack.shape), []
    for some in zip(*found, strict=True):
        pixels = np.concatenate([own.pixels for own in some])
        starts = np.repeat(size * np.arange(len(some)), [len(own.bars) for own in some])
        bars, never = gathered(flat, pixels.clip(0) + starts[:, None]), torch.from_numpy(pixels < 0)
        dimensions.append(
            bars.masked_fill(never.to(bars.device), -math.inf if stack.descending else math.inf)
        )
    return by_sample(dimensions, found)


@budgeted
def cubical_persistence(
    array: Tensor,
    max_homology: int | None = None,
    field: int = 2,
    *,
    pixels: str = "cells",
    descending: bool = False,
    periodic: bool | Sequence[bool] = False,
    mask: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Tensor]:
    """`arraytrie.cubical_persistence`, with gradients for the pixels."""
    options: Any = {"pixels": pixels, "descending": descending, "periodic": periodic, "mask": mask}
    image = as_images(array := as_tensor(array, "array"), "array", False, **options)
    request = stack_request(image, max_homology, field, Runner(n_jobs, progress))
    return _diagrams(array, image, [sorted_pairs(image, request, True)])[0]


@budgeted
def cubical_persistence_many(
    arrays: Any,
    max_homology: int | None = None,
    field: int = 2,
    *,
    pixels: str = "cells",
    descending: bool = False,
    periodic: bool | Sequence[bool] = False,
    mask: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[list[Tensor]]:
    """`arraytrie.cubical_persistence_many`, of a stack along the first axis, or of a list."""
    options: Any = {"pixels": pixels, "descending": descending, "periodic": periodic, "mask": mask}
    if isinstance(arrays, list | tuple):
        arrays = [as_tensor(array, f"arrays[{place}]") for place, array in enumerate(arrays)]
        if len({array.shape for array in arrays}) != 1:
            options |= {"n_jobs": n_jobs, "progress": progress}
            return [cubical_persistence(array, max_homology, field, **options) for array in arrays]
        arrays = torch.stack(arrays)
    stack = as_images(arrays := as_tensor(arrays, "arrays"), "arrays", True, **options)
    request = stack_request(stack, max_homology, field, Runner(n_jobs, progress))
    return _diagrams(arrays, stack, each_image(stack, request, True))
