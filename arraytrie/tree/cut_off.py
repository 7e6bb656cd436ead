"""Telling when the homology in a tree's top dimension comes from ``max_dimension``."""

from arraytrie.core.kernel.intrinsics import is_raised, stack_array, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.running.threads import Runner
from arraytrie.process.notices import warn
from arraytrie.tree.columns import NONE, Columns, level
from arraytrie.tree.packing import packed
from arraytrie.tree.search import locate, read_simplex
from arraytrie.tree.store import Store


@kernel
def _has_hollow_simplex(columns: Columns, first: int, last: int, size: int, stop: Array) -> bool:
    """Whether a node in a range is the least facet of a simplex whose facets are all present."""
    vertices, facet = stack_array(), stack_array()
    for node in range(first, last):
        read_simplex(columns, node, vertices, 0)
        sibling = wide(columns.next_sibling[node])
        while sibling != NONE and not is_raised(stop):
            vertices[size], omitted = columns.label[sibling], size - 2
            while omitted >= 0:
                for place in range(size):
                    facet[place] = vertices[place + (place >= omitted)]
                if locate(columns, facet, size) == NONE:
                    break
                omitted -= 1
            if omitted < 0:
                return True
            sibling = wide(columns.next_sibling[sibling])
    return False


def has_hollow_simplex(store: Store, dimension: int) -> bool:
    """Whether the simplices of the tree's top dimension are all the facets of some larger one."""
    with store.lock:
        columns, runner = packed(store.columns), Runner(1)
    first, last = level(columns, dimension + 1)
    task = columns, first, last, dimension + 1, runner.stop
    return runner.map("", _has_hollow_simplex, [task], open_ended=last - first > 10**4)[0]


def warn_if_cut_off(store: Store, dimension: int) -> None:
    """Warn of the classes of a builder's last dimension, unless nothing could have filled them."""
    if has_hollow_simplex(store, dimension):
        warn(
            f"the homology of dimension {dimension} comes from max_dimension={dimension}, which "
            f"left out the simplices that could fill it in; build with max_dimension="
            f"{dimension + 1}, or ask only for lower dimensions"
        )
