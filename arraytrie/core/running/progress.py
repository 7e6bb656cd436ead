"""Progress bars that cost nothing, not even an import, until work turns out to be long."""

import threading
import time
from typing import Any

from arraytrie.process.locks import watched
from arraytrie.process.notices import someone_is_watching

_PATIENCE_SECONDS = 0.5
_current = threading.local()


class Progress:
    """A bar for one step of work. `wanted` is the public ``progress=`` option.

    A step without a bar of its own keeps the clock of the enclosing one running.
    """

    def __init__(self, description: str, total: int, wanted: bool | None) -> None:
        self._description = description
        self._total = total
        self._wanted = wanted
        self._started = time.monotonic()
        self._done = 0
        self._bar: Any = None
        self._outer: Progress | None = getattr(_current, "step", None)

    def __enter__(self) -> "Progress":
        self.show(0)
        _current.step = self
        return self

    def __exit__(self, *exception: object) -> None:
        _current.step = self._outer
        if self._bar is not None:
            self._bar.close()

    def show(self, done: int) -> None:
        """Report that `done` of the total is finished."""
        self._done = done
        if self._wanted is None and time.monotonic() - self._started > _PATIENCE_SECONDS:
            self._wanted = someone_is_watching()
        if not self._wanted:
            if self._outer is not None:
                self._outer.show(self._outer._done)
            return
        if self._bar is None:
            from tqdm import std

            watched(std.TqdmDefaultWriteLock.th_lock)
            self._bar = std.tqdm(
                desc=self._description,
                total=self._total,
                leave=False,
                miniters=0,
                bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
            )
        self._bar.update(done - self._bar.n)
