"""The questions that every filtration answers, one at a time or in a batch."""

from __future__ import annotations

import collections
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from arraytrie.core.arguments.checks import as_integer, as_list, as_switch
from arraytrie.core.errors import TooLargeError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import Bars
from arraytrie.homology.cells.contract import Cells
from arraytrie.homology.cells.pairs import cell_pairs
from arraytrie.homology.cycles.choice import Cycles, as_longest
from arraytrie.homology.cycles.of_cells import cell_cycles
from arraytrie.homology.reduction.pairs import Pairs, bars_of, diagrams_of
from arraytrie.homology.request import Request, as_field, as_max_homology


class Filtration:
    """What has diagrams, pairs and cycles. It is no ABC, so a subclass may have any metaclass."""

    @abstractmethod
    def _top_dimension(self, runner: Runner) -> int:
        """What ``max_homology=None`` stands for."""

    def _pairs(self, request: Request) -> list[Pairs]:
        """Needed unless both `_diagrams` and `_bars` are overridden."""
        raise NotImplementedError

    @abstractmethod
    def _cycles(self, request: Request, longest: int | None) -> Cycles: ...

    def _diagrams(self, request: Request) -> list[Array]:
        return diagrams_of(self._pairs(request), request.last)

    def _bars(self, request: Request) -> list[Bars]:
        return bars_of(self._pairs(request), request.last, request.cocycles)

    def _batch_key(self) -> Hashable:
        """Those of one class that have the same key, other than None, go to `_batch` together."""
        return None

    @classmethod
    def _batch(cls, alike: list[Any], request: Request, pairs: bool) -> Sequence[Any]:
        """The diagrams or `Bars` of many small ones; None for any that must be computed alone."""
        return [None] * len(alike)

    def _request(self, max_homology: Any, field: Any, cocycles: Any, runner: Runner) -> Request:
        prime = as_field(field)
        last = (
            self._top_dimension(runner) if max_homology is None else as_max_homology(max_homology)
        )
        return Request(last, prime, bool(cocycles), runner)

    @budgeted
    def persistence(
        self,
        max_homology: int | None = 1,
        field: int = 2,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> list[Array]:
        """The persistence diagrams of the filtration, which must be monotone.

        Parameters
        ----------
        max_homology : int or None
            The last dimension of homology; None for all that the complex can have. A tree that
            was cut off at dimension d has true diagrams below d.
        field : int
            A prime below 2^16.
        n_jobs, progress
            As for `rips_complex`.

        Returns
        -------
        list of (k, 2) arrays
            For each dimension, sorted rows of birth and death, with inf for a class that never
            dies. Bars of length zero are left out.

        Examples
        --------
        >>> SimplexTree([(0, 1), (1, 2), (0, 2)]).persistence()
        [array([[ 0., inf]]), array([[ 0., inf]])]
        """
        return self._diagrams(self._request(max_homology, field, False, Runner(n_jobs, progress)))

    @budgeted
    def persistence_pairs(
        self,
        max_homology: int | None = 1,
        field: int = 2,
        *,
        cocycles: bool = False,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> list[Bars]:
        """`persistence`, with the simplices of each bar and, on request, its cocycle."""
        return self._bars(self._request(max_homology, field, cocycles, Runner(n_jobs, progress)))

    @budgeted
    def cycles(
        self,
        dimension: int = 1,
        field: int = 2,
        *,
        longest: int | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> tuple[Array, list[Array]]:
        """One dimension's diagram, and a cycle that represents each bar.

        A cycle exists at its bar's birth, and becomes a boundary just at its death. One of
        dimension 1 is shortened, so that it hugs its hole.

        Parameters
        ----------
        dimension : int
        field, n_jobs, progress
            As for `persistence`.
        longest : int, optional
            Give only that many bars, from the longest down.

        Returns
        -------
        diagram : (k, 2) array
        cycles : list of arrays
            For each bar, rows of `dimension` + 1 increasing vertices and a coefficient.
        """
        last, runner = as_integer(dimension, "dimension"), Runner(n_jobs, progress)
        return self._cycles(self._request(last, field, False, runner), as_longest(longest))


class CellFiltration(Filtration):
    """A filtration that lists its cells, and leaves all else to the general reduction."""

    @abstractmethod
    def _cells(self, request: Request) -> Cells:
        """The cells of at least the dimensions up to ``request.last + 1``."""

    def _pairs(self, request: Request) -> list[Pairs]:
        return cell_pairs(self._cells(request), request)

    def _cycles(self, request: Request, longest: int | None) -> Cycles:
        return cell_cycles(self._cells(request), request, longest)


def _in_batches(filtrations: Sequence[Filtration], request: Request, pairs: bool) -> list[Any]:
    """The answers of those that can be computed together; None for the others."""
    found: list[Any] = [None] * len(filtrations)
    groups = collections.defaultdict(list)
    for place, filtration in enumerate(filtrations):
        if (key := filtration._batch_key()) is not None:
            groups[type(filtration), key].append(place)
    for (kind, _), places in groups.items():
        batch = kind._batch([filtrations[place] for place in places], request, pairs)
        for place, diagrams in zip(places, batch, strict=True):
            found[place] = diagrams
    return found


def answers_of_many(
    filtrations: Sequence[Any],
    name: str,
    max_homology: Any,
    field: Any,
    pairs: bool,
    runner: Runner,
) -> list[Any]:
    """`persistence_many`, for filtrations that the caller knows by `name`."""
    last = None if max_homology is None else as_max_homology(max_homology)
    prime, found = as_field(field), [None] * len(filtrations)
    if last is not None:
        found = _in_batches(filtrations, Request(last, prime, False, runner), pairs)

    def compute(place: int, inner: Runner) -> None:
        one = filtrations[place]
        try:
            request = one._request(last, prime, False, inner)
            found[place] = one._bars(request) if pairs else one._diagrams(request)
        except (ValueError, TypeError, TooLargeError) as error:
            error.args = (f"in {name}[{place}]: {error}",)
            raise

    if rest := [place for place, answer in enumerate(found) if answer is None]:
        inner = runner.inner(serial=len(rest) >= runner.threads)
        runner.map("diagrams", compute, [(place, inner) for place in rest])
    return found


@budgeted
def persistence_many(
    filtrations: Iterable[Any],
    max_homology: int | None = 1,
    field: int = 2,
    *,
    pairs: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[list[Any]]:
    """The `persistence` of each of many filtrations, with threads across them.

    Small clouds and images are computed together, several times sooner than in a loop.

    Parameters
    ----------
    filtrations : list
        Any mix of `Rips`, `Alpha`, `Flag`, `Witness`, `Cubical`, `SimplexTree` and
        `CriticalSimplexDiagram`.
    max_homology, field, n_jobs, progress
        As for `SimplexTree.persistence`.
    pairs : bool
        Give their `persistence_pairs` instead.

    Returns
    -------
    list
        For each filtration, a list with an entry for each dimension.

    Examples
    --------
    >>> square = [[0, 0], [6, 0], [6, 8], [0, 8]]
    >>> [found[1].tolist() for found in persistence_many([Rips(square), Alpha(square)])]
    [[[8.0, 10.0]], [[4.0, 5.0]]]
    """
    if isinstance(filtrations, Filtration):
        raise TypeError("filtrations must be a list; for one filtration, call its persistence()")
    listed, wants_pairs = (
        as_list(filtrations, "filtrations", "filtrations"),
        as_switch(pairs, "pairs"),
    )
    for place, one in enumerate(listed):
        if not isinstance(one, Filtration):
            remedy = "its to_tree()" if hasattr(one, "to_tree") else "Rips(points), or a tree"
            raise TypeError(f"filtrations[{place}] is a {type(one).__name__}; pass {remedy}")
    runner = Runner(n_jobs, progress)
    return answers_of_many(listed, "filtrations", max_homology, field, wants_pairs, runner)
