"""`save`, `load`, pickling and copying, the same for every structure."""

import contextlib
import copyreg
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

from arraytrie.core.errors import FormatError
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.io.atomic import PathLike
from arraytrie.io.saved import container
from arraytrie.io.saved.container import Contents


class Saved(HoldsArrays, ABC):
    """A structure that can be saved. A public subclass passes ``public=True``."""

    _kinds: ClassVar[dict[str, type["Saved"]]] = {}
    _kind: ClassVar[str]

    def __init_subclass__(cls, public: bool = False) -> None:
        if public:
            cls._kind = cls.__name__
            cls._kinds[cls._kind] = cls

    @abstractmethod
    def _contents(self) -> contextlib.AbstractContextManager[Contents]:
        """The arrays to write, which no edit changes until the block ends."""

    @abstractmethod
    def _restore(self, contents: Contents, source: str) -> None:
        """Initialise from arrays that are not yet trusted."""

    @abstractmethod
    def copy(self) -> Self:
        """An independent copy."""

    def save(self, path: PathLike) -> None:
        """Write to a file that `load` opens.

        The file is versioned and has a checksum. It appears whole or not at all.

        Parameters
        ----------
        path : str or Path
            By convention it ends in ``.atrie``.
        """
        with self._contents() as contents:
            container.write(contents, path)

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), self.__getstate__()  # type: ignore[attr-defined]

    def __getstate__(self) -> bytes:
        with self._contents() as contents:
            return container.to_bytes(contents)

    def __setstate__(self, state: bytes) -> None:
        self._restore(container.from_bytes(state, "the pickle"), "the pickle")

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.copy()


def load_file(path: PathLike, mmap: bool) -> Any:
    """The structure in a file, of whichever kind."""
    contents = container.read(path, mmap=mmap)
    if contents.kind.startswith("Shard"):
        raise FormatError(f"{path} is only a part of a sharded complex; open its folder")
    if contents.kind not in Saved._kinds:
        raise FormatError(f"{path} holds an unknown kind, {contents.kind!r}; upgrade arraytrie")
    kind = Saved._kinds[contents.kind]
    structure = kind.__new__(kind)
    structure._restore(contents, str(path))
    return structure
