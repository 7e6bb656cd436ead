"""Reading the ``simplices`` argument of a constructor, which may come with values."""

import itertools
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_labels, as_simplex, as_values
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.quoting import quoted


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) or getattr(value, "ndim", None) == 0


def _is_valued(entry: Any) -> bool:
    is_pair = type(entry) in (tuple, list) and len(entry) == 2
    return is_pair and isinstance(entry[0], Iterable) and _is_number(entry[1])


def simplices_and_values(given: Any) -> tuple[Any, Array | None]:
    """A list or an (m, k) array of unchecked simplices, and their values if they have any.

    They have in a mapping or Series from simplices to numbers, in a tree, and in their items.
    """
    if hasattr(given, "items") and getattr(given, "ndim", 1) == 1:
        pairs = list(given.items())
        given = pairs if any(map(_is_valued, pairs)) else given
    if not isinstance(given := unwrapped(given), Iterable) or getattr(given, "ndim", 1) == 0:
        raise TypeError(f"simplices must be an iterable of vertex sequences, not {quoted(given)}")
    if getattr(given, "ndim", None) == 2:
        return given, None
    if not (listed := list(given)) or not (_is_valued(listed[0]) or _is_valued(listed[-1])):
        return listed, None
    if not all(map(_is_valued, listed)):
        wrong = next(entry for entry in listed if not _is_valued(entry))
        raise TypeError(f"simplices must all have a value, or none may; one is {quoted(wrong)}")
    simplices, values = zip(*listed, strict=True)
    name = "the values in simplices"
    return list(simplices), as_values(values, len(values), np.dtype(np.float64), name)


def laid_end_to_end(listed: list[Any]) -> tuple[Array, Array]:
    """The sizes of a list's simplices, and the increasing vertices of each."""
    try:
        plain = [own if type(own) in (tuple, list) else as_simplex(own) for own in listed]
        sizes = np.fromiter(map(len, plain), np.int64, len(plain))
        vertices = as_labels(list(itertools.chain.from_iterable(plain)), "simplices")
        keys = np.repeat(np.arange(len(sizes)) << 32, sizes) | vertices
        keys.sort(kind="stable")  # which is quick, as only neighbours are out of order
        if sizes.all() and keys.shape == vertices.shape == (sizes.sum(),) and np.diff(keys).all():
            return sizes, keys.astype(np.int32)
    except (TypeError, ValueError):
        pass
    for index, simplex in enumerate(listed):
        as_simplex(simplex, f"simplices[{index}]")
    raise TypeError("simplices must hold integer vertices")
