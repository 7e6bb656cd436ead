"""How many cores and how much memory this process may use, container limits included."""

import functools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")
# Limit, usage, and the statistic for file cache that can be reclaimed: cgroups v2, then v1.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
_UNLIMITED = 2**62


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _number(path: Path, after: str | None = None, default: int = 0) -> int:
    """The first word of a file, or the word that follows `after`."""
    words = _words(path)
    try:
        return int(words[0 if after is None else words.index(after) + 1])
    except (IndexError, ValueError):
        return default


def _control_groups(controller: str) -> Iterator[Path]:
    """This process's control group and its ancestors, any of which may set a limit."""
    for entry in _words(_PROC / "self/cgroup"):
        controllers, _, group = entry.partition(":")[2].partition(":")
        if group and (not controllers or controller in controllers.split(",")):
            root = _CGROUPS / controller if controllers else _CGROUPS
            relative = Path(group.lstrip("/"))
            yield from (root / folder for folder in (relative, *relative.parents))


def _memory_headrooms() -> Iterator[int]:
    if sys.platform != "linux":
        import psutil

        yield psutil.virtual_memory().available
        return

    import resource

    yield 1024 * _number(_PROC / "meminfo", "MemAvailable:", _UNLIMITED)
    for group in _control_groups("memory"):
        for limit_file, usage_file, reclaimable in _MEMORY_FILES:
            limit = _number(group / limit_file, default=_UNLIMITED)
            if limit < _UNLIMITED:
                cache = _number(group / "memory.stat", reclaimable)
                yield limit - _number(group / usage_file) + cache
    for kind, field in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - 1024 * _number(_PROC / "self/status", field)


def available_memory() -> int:
    """The bytes that can still be allocated and touched without swapping or being killed."""
    return max(0, min(_memory_headrooms()))


@functools.cache
def _core_quota() -> int:
    quota = _UNLIMITED
    for group in _control_groups("cpu"):
        words = _words(group / "cpu.max") or (
            _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        )
        if len(words) == 2 and words[0].isdigit():
            quota = min(quota, math.ceil(int(words[0]) / int(words[1])))
    return quota


def usable_cores() -> int:
    """The cores that this process may run on at once."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(allowed or 1, _core_quota()))
