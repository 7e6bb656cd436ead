"""What this process uses and may still map. LLVM, BLAS and glibc abort if they cannot map more."""

import contextlib
import sys
from collections.abc import Iterator

if sys.platform == "linux":
    import resource

    _LIMITS = ((resource.RLIMIT_AS, b"VmSize:"), (resource.RLIMIT_DATA, b"VmData:"))
else:
    _LIMITS = ()

UNLIMITED = 2**62
_compiler_bytes = 0


def _status(field: bytes) -> int:
    try:
        with open("/proc/self/status", "rb", buffering=0) as stream:
            return 1024 * int(stream.read().partition(field)[2].split(maxsplit=1)[0])
    except (OSError, IndexError):
        return 0


def address_space_left() -> int:
    """The bytes that ``ulimit -v`` and ``ulimit -d`` still allow."""
    left = UNLIMITED
    for kind, field in _LIMITS:
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            left = min(left, limit - _status(field))
    return left


def require_address_space(size: int, purpose: str) -> None:
    """Raise `MemoryError` before a library that would abort instead."""
    if (left := address_space_left()) < size:
        raise MemoryError(
            f"{purpose} needs {size // 10**6} MB of address space, and {max(left, 0) // 10**6} MB "
            "are left; raise ulimit -v or ulimit -d"
        )


def data_in_use() -> int:
    """The resident bytes of the process, without mapped files and what compiling has taken."""
    if sys.platform == "linux":
        return _status(b"RssAnon:") - _compiler_bytes
    import psutil

    return psutil.Process().memory_info().rss - _compiler_bytes


@contextlib.contextmanager
def not_counted() -> Iterator[None]:
    """Leave the growth during a block out of `data_in_use`."""
    global _compiler_bytes
    before = data_in_use()
    try:
        yield
    finally:
        _compiler_bytes += data_in_use() - before
