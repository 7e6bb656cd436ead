"""Between tensors and arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_numbers
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.extras import require

torch: Any = require("torch", "torch", "arraytrie.interop.torch")
Tensor = Any


def as_tensor(data: Any, name: str, like: Tensor = None) -> Tensor:
    """A dense tensor of floats. What was none takes the type and device of `like`, if given."""
    if not torch.is_tensor(data):
        data = torch.from_numpy(np.array(as_numbers(data, name), np.float64))
        return data if like is None else data.to(like)
    if data.is_complex() or data.layout != torch.strided:
        raise TypeError(f"{name} must be a dense tensor of real numbers")
    return data if data.is_floating_point() else data.to(torch.get_default_dtype())


def first_tensor(*given: Any) -> Tensor:
    """The first tensor of floats among some arguments; or None."""
    return next((one for one in given if torch.is_tensor(one) and one.is_floating_point()), None)


def gathered(tensor: Tensor, indices: Array) -> Tensor:
    """``tensor[indices]``, by the operation whose gradient is quickest."""
    flat = torch.from_numpy(indices.astype(np.int64).ravel()).to(tensor.device)
    return tensor.index_select(0, flat).reshape((*indices.shape, *tensor.shape[1:]))


def with_values(exact: Array, model: Tensor) -> Tensor:
    """A tensor with the engine's values, and the gradient of a model. Infinite ones have none."""
    values = torch.from_numpy(np.ascontiguousarray(exact)).to(model)
    model = torch.where(values.isfinite() & model.isfinite(), model, 0)
    return values + (model - model.detach())


def by_sample(dimensions: Sequence[Tensor], found: Sequence[Sequence[Any]]) -> list[list[Tensor]]:
    """Cut each dimension's bars of all samples, by the lengths of each sample's diagrams."""
    parts = [
        bars.split([len(own[dimension][0]) for own in found])
        for dimension, bars in enumerate(dimensions)
    ]
    return [*map(list, zip(*parts, strict=True))]
