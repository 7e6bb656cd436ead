"""What the four compact structures share."""

import contextlib
import threading
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.compact import simplices as lists
from arraytrie.compact.simplices import Simplices
from arraytrie.compact.skeleton import skeleton
from arraytrie.compact.stars.search import reduced
from arraytrie.core import checks
from arraytrie.core.checks import Simplex, as_max_size, as_simplex, as_vertex
from arraytrie.core.errors import FormatError, not_free
from arraytrie.core.jit import Array
from arraytrie.core.limits import format_bytes
from arraytrie.core.summary import html_summary
from arraytrie.core.threads import Runner
from arraytrie.io.container import Contents
from arraytrie.io.saving import Saved
from arraytrie.tree.columns import Columns
from arraytrie.tree.lookups import missing
from arraytrie.tree.simplex_tree import SimplexTree


def as_vertices(simplex: Iterable[int], name: str = "simplex") -> Array:
    """`as_simplex`, as an array."""
    return np.frombuffer(as_simplex(simplex, name), np.int32)


class Compact(Saved):
    """A complex that is defined by a few simplices, and stands for all their faces."""

    _valued: ClassVar[bool] = False
    _lock: threading.RLock

    def __new__(cls, *arguments: Any, **options: Any) -> Self:
        structure = super().__new__(cls)
        structure._lock = threading.RLock()
        return structure

    @abstractmethod
    def _hold(self, critical: Simplices, runner: Runner, **options: Any) -> None:
        """Become the complex with these critical simplices."""

    @abstractmethod
    def _critical(self) -> Simplices:
        """The simplices to `_hold` for an equal structure."""

    @abstractmethod
    def _star(self, vertices: Array) -> Simplices:
        """Those of `_critical` that contain a simplex."""

    @abstractmethod
    def _has(self, vertices: Array) -> bool: ...

    @abstractmethod
    def _rewrite(self, doomed: Array | None, new: Simplices) -> None:
        """Drop the `_star` of a simplex and add others, whole or not at all."""

    @abstractmethod
    def _arrays(self) -> Iterable[Array]: ...

    @abstractmethod
    def stats(self) -> dict[str, Any]:
        """The sizes by which the papers measure this structure."""

    def _options(self) -> dict[str, Any]:
        """The constructor's keywords."""
        return {}

    def _maximal(self) -> Simplices:
        return self._critical()

    @classmethod
    def _of(cls, critical: Simplices, runner: Runner, **options: Any) -> Self:
        structure = cls.__new__(cls)
        structure._hold(critical, runner, **options)
        return structure

    @contextlib.contextmanager
    def _contents(self) -> Iterator[Contents]:
        with self._lock:
            arrays = dict(list(self._critical()._asdict().items())[: 2 + self._valued])
        yield Contents(self._kind, arrays, self._options())

    def _restore(self, contents: Contents, source: str) -> None:
        runner = Runner(None, None)
        critical = reduced(lists.from_arrays(contents.arrays, source, valued=self._valued), runner)
        try:
            self._hold(critical, runner, **contents.attributes)
        except (TypeError, ValueError) as error:
            raise FormatError(f"{source} has a wrong attribute: {error}") from None

    def copy(self) -> Self:
        """An independent copy."""
        with self._lock:
            return self._of(self._critical(), Runner(), **self._options())

    @property
    def dimension(self) -> int:
        """The largest dimension of a simplex; -1 for the empty complex."""
        with self._lock:
            return int(self._maximal().sizes().max(initial=0)) - 1

    @property
    def nbytes(self) -> int:
        """The bytes of all the structure's arrays, indexes and spare room included."""
        with self._lock:
            return sum(array.nbytes for array in self._arrays())

    def __bool__(self) -> bool:
        return self.dimension >= 0

    def __repr__(self) -> str:
        values = "" if self._valued else ", no values"
        return f"<{self._kind}: dimension {self.dimension}{values}, {format_bytes(self.nbytes)}>"

    def _repr_html_(self) -> str:
        facts = {"dimension": self.dimension, "memory": format_bytes(self.nbytes)}
        return html_summary(self._kind, facts | self.stats())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Compact) or self._kind != other._kind:
            return NotImplemented
        return self._listed() == other._listed()

    def _listed(self) -> list[tuple[Simplex, float]]:
        with self._lock:
            critical = self._critical()
        return sorted(zip(critical.tuples(), critical.values.tolist(), strict=True))

    def __contains__(self, simplex: Iterable[int]) -> bool:
        vertices = as_vertices(simplex)
        with self._lock:
            return self._has(vertices)

    def _require(self, vertices: Array) -> None:
        if not self._has(vertices):
            raise missing(vertices)

    def maximal_simplices(self) -> list[Simplex]:
        """The simplices that have no proper coface, in lexicographic order."""
        with self._lock:
            return sorted(self._maximal().tuples())

    def maximal_cofaces(self, simplex: Iterable[int]) -> list[Simplex]:
        """The maximal simplices that contain a simplex, which must be present, in order."""
        vertices = as_vertices(simplex)
        with self._lock:
            self._require(vertices)
            star = self._star(vertices)
        if self._valued:
            star = reduced(star._replace(values=np.zeros(star.number)), Runner())
        return sorted(star.tuples())

    def to_tree(
        self,
        max_dimension: int | None = None,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> SimplexTree:
        """The simplex tree up to a dimension. No larger face is visited.

        A structure without values gives every simplex the value 0.
        """
        max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
        with self._lock:
            return SimplexTree._wrap(self._skeleton(max_size, runner))

    def _skeleton(self, max_size: int, runner: Runner) -> Columns:
        return skeleton(self._critical(), max_size, runner)

    def betti_numbers(self, max_homology: int | None = None, field: int = 2) -> list[int]:
        """`SimplexTree.betti_numbers`, through only the skeleton that it needs."""
        top = None if max_homology is None else checks.as_integer(max_homology, "max_homology") + 1
        return self.to_tree(top).betti_numbers(max_homology, field)

    def insert(self, simplex: Iterable[int], value: float | None = None) -> None:
        """Add a simplex with all its faces. This structure holds no values, and refuses one."""
        if value is not None:
            raise ValueError(
                f"a {self._kind} holds no filtration values, so value must be None, not "
                f"{value!r}; use a CriticalSimplexDiagram or a SimplexTree"
            )
        vertices = as_vertices(simplex)
        with self._lock:
            if not self._has(vertices):
                self._rewrite(None, lists.single(vertices))

    def remove(self, simplex: Iterable[int]) -> None:
        """Remove a simplex with all its cofaces. Raises `KeyError` if it is absent."""
        vertices = as_vertices(simplex)
        with self._lock:
            self._require(vertices)
            self._remove(vertices)

    def _remove(self, vertices: Array) -> None:
        self._rewrite(vertices, lists.split_by(self._star(vertices), vertices))

    def is_free_pair(self, face: Iterable[int], coface: Iterable[int]) -> bool:
        """Whether `coface` is the only proper coface of `face`. Both must be present."""
        smaller, larger = as_vertices(face, "face"), as_vertices(coface, "coface")
        with self._lock:
            self._require(smaller)
            self._require(larger)
            return len(larger) == len(smaller) + 1 and np.array_equal(self._span(smaller), larger)

    def _span(self, vertices: Array) -> Array:
        """The vertices of all the cofaces of a simplex."""
        return np.unique(self._star(vertices).vertices)

    def collapse(self, face: Iterable[int], coface: Iterable[int]) -> None:
        """Remove a free pair: `face`, and `coface`, which must be its only proper coface."""
        face, coface = tuple(as_simplex(face, "face")), tuple(as_simplex(coface, "coface"))
        with self._lock:
            if not self.is_free_pair(face, coface):
                raise not_free(face, coface)
            self.remove(face)

    def contract_edge(self, keep: int, drop: int) -> None:
        """Merge vertex `drop` into `keep`, along their edge. Of two values, the earlier stays."""
        keep, drop = as_vertex(keep, "keep"), as_vertex(drop, "drop")
        with self._lock:
            self._require(as_vertices((keep, drop), "the edge"))
            self._contract(keep, drop)

    def _contract(self, keep: int, drop: int) -> None:
        vertex = as_vertices((drop,))
        self._rewrite(vertex, lists.contracted(self._star(vertex), keep, drop))

    def relabel(self, labels: ArrayLike | Mapping[int, int]) -> Self:
        """A copy with other names for the vertices.

        Parameters
        ----------
        labels : dict, or array indexed by vertex
            The new name of every vertex. No two may be equal.
        """
        old, given = checks.as_vertex_values(labels, np.dtype(np.float64), "labels")
        with self._lock:
            critical = self._critical()
        positions, new = (
            checks.positions_in(old, critical.vertices, "labels"),
            checks.as_labels(given, "labels"),
        )
        used = np.sort(new[np.bincount(positions, minlength=len(new)) > 0])
        if len(repeated := used[1:][used[1:] == used[:-1]]):
            raise ValueError(f"labels gives two vertices the name {repeated[0]}")
        return self._of(lists.renamed(critical, new[positions]), Runner(), **self._options())
