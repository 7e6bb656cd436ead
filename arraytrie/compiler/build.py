"""Compiling all the listed signatures ahead of time, on every core."""

import itertools
from collections.abc import Iterable
from pathlib import Path

from arraytrie.compiler import cache, signatures, target
from arraytrie.compiler.dispatch import can_use_object_files

Task = tuple[str, str]  # a kernel's dotted name, and a signature
# Each process takes this much memory, and seconds to start.
_PROCESS_BYTES, _MOST_PROCESSES, _TASKS_WORTH_A_PROCESS = 500 * 10**6, 12, 8


def _compile(tasks: list[Task], for_others: bool) -> list[tuple[str, bytes]]:
    from arraytrie.compiler import backend

    if for_others:
        target.build_for_others()
    named = [(cache.file_name(*task), *task) for task in tasks]
    return [
        (file_name, backend.object_file(signatures.named(name).source, signature, file_name))
        for file_name, name, signature in named
    ]


def _store(files: Iterable[tuple[str, bytes]], folder: Path | None) -> None:
    for name, code in files:
        if folder is not None:
            cache.write_to(folder, name, code)
        elif not cache.write(name, code):
            raise OSError("no folder for the kernel cache is writable; set NUMBA_CACHE_DIR to one")


def build(tasks: list[Task], cores: int, memory: int, folder: Path | None = None) -> int:
    """Fill a folder for the package, or else the cache. Returns how many had to be compiled."""
    if not can_use_object_files():
        raise ValueError(f"kernels cannot be kept under Numba {target.numba_version()}")
    if for_others := folder is not None:
        target.build_for_others()
    found = {task: cache.read(cache.file_name(*task)) for task in tasks}
    if folder is not None:
        _store(((cache.file_name(*task), code) for task, code in found.items() if code), folder)
    missing = [task for task, code in found.items() if code is None]
    # The kernels of one module share most of their helpers, which a process translates once.
    groups = [
        list(some) for _, some in itertools.groupby(missing, lambda t: t[0].rpartition(".")[0])
    ]
    wanted = len(missing) // _TASKS_WORTH_A_PROCESS
    if (processes := min(cores, memory // _PROCESS_BYTES, _MOST_PROCESSES, wanted)) < 2:
        _store((file for group in groups for file in _compile(group, for_others)), folder)
        return len(missing)
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        for files in pool.map(_compile, groups, itertools.repeat(for_others)):
            _store(files, folder)
    return len(missing)
