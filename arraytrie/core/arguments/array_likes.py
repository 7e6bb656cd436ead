"""The one conversion from other libraries' containers, behind every check of an argument."""

from collections.abc import Iterator, Set, ValuesView
from typing import Any

import numpy as np

_PLAIN = frozenset((np.ndarray, list, tuple, int, float))


def unwrapped(data: Any) -> Any:
    """A plain array or list with the entries of a tensor, Series, subclass, view or iterator.

    Anything else is returned as it is: numbers, sequences, mappings and sparse matrices among them.
    Masked arrays stay too, so that a check can name the entry that is masked.
    """
    if type(data) in _PLAIN:
        return data
    if hasattr(data, "detach") and hasattr(data, "numpy"):
        return _from_tensor(data.detach().cpu())
    if isinstance(data, Iterator | Set | ValuesView):
        return list(data)
    if isinstance(data, np.generic) or (hasattr(data, "_mask") and np.ma.is_masked(data)):
        return data
    return np.asarray(data) if hasattr(data, "__array__") and not hasattr(data, "tocoo") else data


def _from_tensor(tensor: Any) -> Any:
    if "sparse" in str(tensor.layout):
        from scipy.sparse import coo_array

        entries = tensor.to_sparse_coo().coalesce()
        return coo_array((unwrapped(entries.values()), entries.indices().numpy()), tensor.shape)
    try:
        return tensor.resolve_neg().numpy()
    except TypeError:  # bfloat16 and others that NumPy lacks
        return tensor.float().numpy()


def unwrapped_throughout(data: Any, depth: int = 3) -> Any:
    """`unwrapped` for nested lists, as of tensors that record their gradients."""
    data = unwrapped(data)
    if depth and isinstance(data, list | tuple):
        return [unwrapped_throughout(item, depth - 1) for item in data]
    return data
