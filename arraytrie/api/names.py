"""From sets of names to simplices."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Hashable, Iterable
from typing import Any

from arraytrie.core.messages.quoting import quoted


def _as_names(simplex: Any, place: int) -> Any:
    if isinstance(simplex, set | frozenset):
        return sorted(simplex, key=repr)  # a set of strings has another order in each process
    if isinstance(simplex, str | bytes) or not isinstance(simplex, Iterable):
        raise TypeError(f"simplices[{place}] is {quoted(simplex)}, not a list of names")
    return simplex.tolist() if hasattr(simplex, "tolist") else list(simplex)


def number_vertices(simplices: Iterable[Iterable[Hashable]]) -> tuple[list[list[int]], list[Any]]:
    """Number the names in some sets from 0, in the order in which they first appear.

    Parameters
    ----------
    simplices : iterable of lists, tuples or sets
        Of any hashable names. One that is repeated within a set counts once.

    Returns
    -------
    numbered : list of lists of int
        For `SimplexTree` or any other structure.
    names : list
        Vertex v was called ``names[v]``.

    Examples
    --------
    >>> number_vertices([("tea", "milk"), ("milk", "oats", "honey")])
    ([[0, 1], [1, 2, 3]], ['tea', 'milk', 'oats', 'honey'])
    """
    if isinstance(simplices, str | bytes) or not isinstance(simplices, Iterable):
        raise TypeError(f"simplices must be a list of sets of names, not {quoted(simplices)}")
    rows = getattr(simplices, "to_numpy", lambda: simplices)()  # a table would give its headings
    listed = [
        own if type(own) in (tuple, list) else _as_names(own, place)
        for place, own in enumerate(rows)
    ]
    numbers: dict[Any, int] = collections.defaultdict(itertools.count().__next__)
    number = numbers.__getitem__
    try:
        numbered = [[*map(number, own)] for own in listed]
    except TypeError as error:
        raise TypeError(f"the names in simplices must be hashable: {error}") from None
    if any(isinstance(name, float) and name != name for name in numbers):
        raise ValueError("simplices has NaN for a name; drop the missing entries")
    distinct = [own if len(set(own)) == len(own) else [*dict.fromkeys(own)] for own in numbered]
    return distinct, list(numbers)
