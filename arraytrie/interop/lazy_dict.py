"""A dictionary with some values that are computed when first read."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple


class Later(NamedTuple):
    """Stands for what a function will return."""

    compute: Callable[[], Any]


class LazyDict(dict[str, Any]):
    """Every key is there from the start, and no `Later` is ever seen. It pickles as a `dict`."""

    def __getitem__(self, key: str) -> Any:
        if isinstance(value := super().__getitem__(key), Later):
            self[key] = value = value.compute()
        return value

    def __iter__(self) -> Iterator[str]:
        # With this overridden, dict(), update(), copy(), | and ** read through __getitem__.
        return super().__iter__()

    def _settled(self) -> dict[str, Any]:
        return {key: self[key] for key in self}

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def setdefault(self, key: str, default: Any = None) -> Any:
        super().setdefault(key, default)
        return self[key]

    def pop(self, key: str, *default: Any) -> Any:
        self.get(key)
        return super().pop(key, *default)

    def popitem(self) -> tuple[str, Any]:
        self.get(next(reversed(self), ""))
        return super().popitem()

    def items(self) -> Any:
        self._settled()
        return super().items()

    def values(self) -> Any:
        self._settled()
        return super().values()

    def __eq__(self, other: object) -> bool:
        return self._settled() == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        return repr(self._settled())

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._settled(),)
