"""Matrix products inside our own threads, where BLAS must not start more."""

import contextlib
from collections.abc import Iterator
from typing import Any

from arraytrie.process.locks import in_forked_child, new_lock
from arraytrie.process.memory import require_address_space

_BLAS_ADDRESS_SPACE = 80 * 2**20  # its buffers, for want of which it ends the process


class _SerialBlas:
    """Holds BLAS to one thread while it has users, whose own threads fill the cores."""

    def __init__(self) -> None:
        self._lock = new_lock()
        self._users = 0
        self._controller: Any = None
        self._limit: Any = None
        in_forked_child(self._forget_users)

    def _forget_users(self) -> None:
        if self._users:
            self._users = 0
            self._limit.restore_original_limits()

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        from threadpoolctl import ThreadpoolController

        require_address_space(_BLAS_ADDRESS_SPACE, "a matrix product")
        with self._lock:
            if self._users == 0:
                self._controller = self._controller or ThreadpoolController()
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._limit.restore_original_limits()


serial_blas = _SerialBlas()
