"""Locating many simplices: a block descends level by level, so that waits for memory overlap.

In a packed tree a run of children ends where the next begins, so no parent need be read.
"""

from arraytrie.core.kernel.intrinsics import (
    WINDOW,
    choose,
    equal_entries,
    lowest_bit,
    prefetch,
    stack_array,
    unsigned,
    wide,
)
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.tree.columns import NEXT_IN_BUCKET, NONE, UNHASHED, Columns
from arraytrie.tree.search import bucket_of, child, in_run, is_hashed, sort_into

BLOCK_ROWS = 64


@inline
def _end_of_children(columns: Columns, parent: int) -> int:
    """The node after the children of `parent`; `NONE` if that is not quickly known."""
    first_child, last_window = columns.first_child, len(columns.label) - WINDOW
    if len(columns.buckets) or parent >= last_window:
        return NONE
    skipped = lowest_bit(~equal_entries(first_child, parent + 1, NONE))
    end = wide(first_child[unsigned(parent + 1 + skipped)]) if skipped < WINDOW else NONE
    return end if end <= last_window else NONE


@inline
def _prefetch_children(columns: Columns, parent: int) -> int:
    """Start loading the children of a node, and return their `_end_of_children`."""
    first = wide(columns.first_child[unsigned(parent)])
    end = NONE if first == NONE else _end_of_children(columns, parent)
    prefetch(columns.label, first)
    prefetch(columns.label, first + WINDOW - 1)
    if end == NONE:
        prefetch(columns.parent, first)
        prefetch(columns.parent, first + WINDOW - 1)
    else:
        prefetch(columns.label, end - 1)
    return end


@inline
def _prefetch_node(columns: Columns, node: int) -> None:
    prefetch(columns.label, node)
    prefetch(columns.parent, node)
    prefetch(columns.links, columns.links.shape[1] * node + NEXT_IN_BUCKET)


@inline
def _descend_edited(columns: Columns, block: Array, ordered: Array, depth: int) -> None:
    """Take each node of a block to its child. Those in lists and chains go a step a round."""
    links, buckets = columns.links, columns.buckets
    tried, waiting, runs = stack_array(), stack_array(), stack_array()
    count = in_runs = 0
    for row in range(len(block)):
        tried[row] = eldest = NONE if block[row] == NONE else wide(columns.first_child[block[row]])
        block[row] = choose(eldest == NONE, NONE, wide(block[row]))
        prefetch(links, links.shape[1] * eldest)
    for row in range(len(block)):
        node = tried[row]
        if node == NONE:
            continue
        if in_run(columns, node):
            _prefetch_children(columns, block[row])
            runs[in_runs], in_runs = row, in_runs + 1
            continue
        if is_hashed(columns, node):
            tried[row] = ~bucket_of(columns, block[row], ordered[row, depth])
            prefetch(buckets, ~tried[row])
        waiting[count], count = row, count + 1
    left = 0
    for index in range(count):
        row = waiting[index]
        tried[row] = node = wide(buckets[unsigned(~tried[row])]) if tried[row] < 0 else tried[row]
        _prefetch_node(columns, node)
        block[row], waiting[left] = choose(node == NONE, NONE, wide(block[row])), row
        left += node != NONE
    count = left
    for index in range(in_runs):
        row = runs[index]
        block[row] = child(columns, block[row], ordered[row, depth])
    while count:
        left = 0
        for index in range(count):
            row = waiting[index]
            node, parent = unsigned(tried[row]), wide(block[row])
            found = (columns.label[node] == ordered[row, depth]) & (columns.parent[node] == parent)
            following = wide(links[node, NEXT_IN_BUCKET])
            if following == UNHASHED:
                following = wide(columns.next_sibling[node])
            tried[row] = following = choose(found, NONE, following)
            _prefetch_node(columns, following)
            block[row] = choose(found, wide(node), choose(following == NONE, NONE, parent))
            waiting[left] = row
            left += following != NONE
        count = left
    for row in range(len(block)):
        prefetch(columns.first_child, block[row])


@inline
def _in_run(labels: Array, low: int, end: int, label: int) -> int:
    """The node from `low` up to `end` that has `label`, or `NONE`."""
    if end - low > WINDOW:  # labels rise by one or more, which settles a dense run at once
        below, above = label - labels[unsigned(low)], labels[unsigned(end - 1)] - label
        if below < 0 or above < 0:
            return NONE
        low, end = max(low, end - 1 - above), min(end, low + below + 1)
    while end - low > WINDOW:
        middle = (low + end) >> 1
        reached = labels[unsigned(middle)] <= label
        low, end = choose(reached, middle, low), choose(reached, end, middle)
    found = equal_entries(labels, low, label) & ((1 << (end - low)) - 1)
    return choose(found != 0, low + lowest_bit(found), NONE)


@kernel
def find_rows(columns: Columns, rows: Array, nodes: Array, ordered: Array) -> int:
    """Locate each row. Returns the first row that repeats a vertex, or `NONE`.

    `ordered` is a workspace for `BLOCK_ROWS` sorted rows.
    """
    ends = stack_array()
    for first in range(0, len(rows), BLOCK_ROWS):
        block = nodes[first : first + BLOCK_ROWS]
        for row in range(len(block)):
            if not sort_into(ordered[row], rows[first + row]):
                return first + row
            block[row] = child(columns, NONE, ordered[row, 0])
            prefetch(columns.first_child, block[row])
        for depth in range(1, rows.shape[1]):
            if len(columns.buckets):
                _descend_edited(columns, block, ordered, depth)
                continue
            for row in range(len(block)):
                ends[row] = NONE if block[row] == NONE else _prefetch_children(columns, block[row])
            for row in range(len(block)):
                node, label = wide(block[row]), ordered[row, depth]
                if ends[row] != NONE:
                    low = wide(columns.first_child[unsigned(node)])
                    node = _in_run(columns.label, low, ends[row], label)
                elif node != NONE:
                    node = child(columns, node, label)
                block[row] = node
                if depth + 1 < rows.shape[1]:
                    prefetch(columns.first_child, node)
                    prefetch(columns.first_child, node + WINDOW)
    return NONE
