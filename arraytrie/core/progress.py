"""Progress bars that cost nothing, not even an import, until work turns out to be long."""

import time
from typing import Any

from arraytrie.compiler.dispatch import someone_is_watching

_PATIENCE_SECONDS = 0.5


class Progress:
    """A bar for one step of work. `wanted` is the public ``progress=`` option."""

    def __init__(self, description: str, total: int, wanted: bool | None) -> None:
        self._description = description
        self._total = total
        self._wanted = wanted
        self._started = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        self.show(0)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, done: int) -> None:
        """Report that `done` of the total is finished."""
        if self._wanted is None and time.monotonic() - self._started > _PATIENCE_SECONDS:
            self._wanted = someone_is_watching()
        if not self._wanted:
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(
                desc=self._description,
                total=self._total,
                leave=False,
                bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
            )
        self._bar.update(done - self._bar.n)
