"""The tree of the small faces of some sets, whose larger faces are never listed."""

from typing import Any

import numpy as np

from arraytrie.compact.simplices import Simplices, as_simplices
from arraytrie.compact.skeleton import skeleton
from arraytrie.core.arguments.checks import as_values, narrowed
from arraytrie.core.running.threads import Runner
from arraytrie.tree.batches import with_groups
from arraytrie.tree.columns import Columns
from arraytrie.tree.given import simplices_and_values


def _with_own_values(columns: Columns, sets: Simplices, max_size: int) -> Columns:
    sizes, groups = sets.sizes(), []
    for size in np.unique(sizes[sizes <= max_size]):
        places = sets.offsets[:-1][sizes == size, None] + np.arange(size)
        groups.append((sets.vertices[places], sets.values[sizes == size]))
    return with_groups(groups, columns)


def small_faces(
    simplices: Any, values: Any, max_size: int, dtype: np.dtype
) -> tuple[Columns, bool]:
    """The tree for the constructor's arguments, and whether any set was too large for it."""
    listed, own = simplices_and_values(simplices)
    sets = as_simplices(listed)
    if own is not None and values is not None:
        raise ValueError("simplices has its values already; leave out values")
    if (given := own if values is None else values) is not None:
        sets = sets._replace(values=as_values(given, sets.number, np.dtype(np.float64)))
    columns = skeleton(sets, max_size, Runner(None, None))
    columns = columns._replace(filtration=narrowed(columns.filtration, dtype, "values"))
    is_cut = bool(sets.sizes().max(initial=0) > max_size)
    return columns if own is None else _with_own_values(columns, sets, max_size), is_cut
