"""How many cores and how much memory this process may use, container limits included."""

import functools
import math
import os
import re
import sys
from collections.abc import Iterator

from arraytrie.core.messages.quoting import quoted
from arraytrie.process.memory import UNLIMITED, address_space_left

_PROC = "/proc"
_CGROUPS = "/sys/fs/cgroup"
_V1_LIMIT = "memory.limit_in_bytes"
# Limit, usage, and the statistics of what the system can reclaim: cgroups v2, then v1.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")),
    ("memory.high", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")),
    (_V1_LIMIT, "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
)
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS")


def _text(path: str) -> str:
    """That of a short file. Mid-sized builds feel the cost of pathlib and of text streams."""
    try:
        with open(path, "rb", buffering=0) as stream:
            return os.fsdecode(stream.read())
    except OSError:
        return ""


def _words(path: str) -> list[str]:
    return _text(path).split()


def _number(path: str, after: str | None = None, default: int = 0) -> int:
    """The first word of a file, or the word that follows `after`."""
    words = _words(path)
    try:
        return int(words[0 if after is None else words.index(after) + 1])
    except (IndexError, ValueError):
        return default


@functools.cache
def _mount(root: str, controller: str) -> str:
    """Where cgroups v1 has a controller, which may share a folder, as in ``cpu,cpuacct``."""
    names = os.listdir(root) if os.path.isdir(root) else []
    return f"{root}/{next((n for n in names if controller in n.split(',')), controller)}"


def _control_groups(controller: str) -> Iterator[str]:
    """This process's control group and its ancestors, any of which may set a limit."""
    for entry in _text(f"{_PROC}/self/cgroup").split("\n"):
        controllers, _, group = entry.partition(":")[2].partition(":")
        if group and (not controllers or controller in controllers.split(",")):
            root = _mount(f"{_CGROUPS}", controller) if controllers else f"{_CGROUPS}"
            folders = [folder for folder in group.split("/") if folder]
            yield from ("/".join((root, *folders[:depth])) for depth in range(len(folders), -1, -1))


def _memory_headrooms() -> Iterator[int]:
    if sys.platform != "linux":
        import psutil

        yield psutil.virtual_memory().available
        return

    yield 1024 * _number(f"{_PROC}/meminfo", "MemAvailable:", UNLIMITED)
    yield address_space_left()
    for group in _control_groups("memory"):
        for limit_file, usage_file, reclaimable in _MEMORY_FILES:
            limit = _number(f"{group}/{limit_file}", default=UNLIMITED)
            if limit_file == _V1_LIMIT and limit != UNLIMITED:  # a hidden ancestor may set less
                inherited = _number(f"{group}/memory.stat", "hierarchical_memory_limit", limit)
                limit = min(limit, inherited)
            if limit < UNLIMITED:
                cache = sum(_number(f"{group}/memory.stat", name) for name in reclaimable)
                yield limit - _number(f"{group}/{usage_file}") + cache


def stated_memory() -> int | None:
    """The bytes that ``ARRAYTRIE_MEMORY`` allows, as in 8GB, 512MiB or 2e9; None if it is unset."""
    if not (text := os.environ.get("ARRAYTRIE_MEMORY", "").strip()):
        return None
    size = re.fullmatch(r"(\d+\.?\d*(?:e\d\d?)?|inf) *(?:([kmgt])(i?))?b?", text.lower())
    if size is None:
        raise ValueError(
            f"ARRAYTRIE_MEMORY must be a size such as 8GB or 512MiB, not {quoted(text)}"
        )
    unit = (1024 if size[3] else 1000) ** " kmgt".index(size[2] or " ")
    return int(min(float(size[1]) * unit, UNLIMITED))


def available_memory() -> int:
    """The bytes that can still be allocated and touched without swapping or being killed."""
    return max(0, min(_memory_headrooms()))


@functools.cache
def _core_quota() -> int:
    quota = UNLIMITED
    for group in _control_groups("cpu"):
        words = _words(f"{group}/cpu.max") or (
            _words(f"{group}/cpu.cfs_quota_us") + _words(f"{group}/cpu.cfs_period_us")
        )
        if len(words) == 2 and words[0].isdigit():
            quota = min(quota, math.ceil(int(words[0]) / int(words[1])))
    return quota


def usable_cores() -> int:
    """The cores that this process may run on at once."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(allowed or 1, _core_quota()))


def default_threads() -> int:
    """The usable cores, or fewer if a batch system or a pool of workers has asked for that."""
    threads = usable_cores()
    for name in _THREAD_VARIABLES:
        asked = os.environ.get(name, "").partition(",")[0].strip()  # OpenMP allows a list
        if asked.isdecimal() and int(asked):
            threads = min(threads, int(asked))
    return threads
