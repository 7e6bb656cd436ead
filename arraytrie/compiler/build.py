"""Compiling listed signatures ahead of their use, on every core."""

import functools
import gc
import itertools
from pathlib import Path

from arraytrie.compiler import cache, digest, dispatch, signatures, target

Task = tuple[str, str]  # a kernel's dotted name, and a signature
# Each process takes this much memory, and seconds to start.
_PROCESS_BYTES, _MOST_PROCESSES, _TASKS_WORTH_A_PROCESS = 500 * 10**6, 12, 8


def file_name_of(task: Task) -> str:
    """That of a task's object file."""
    name, signature = task
    source, classes = signatures.named(name).source, signatures.classes_in(signature)
    return cache.file_name(name, digest.of_kernel(source, classes), signature)


def _compile(folder: Path | None, tasks: list[Task]) -> int:
    """Returns how many were not on disk."""
    count = 0
    for name, signature in tasks:
        source, before = signatures.named(name).source, dispatch.compiling_seconds()
        if folder is None:
            dispatch.entry_for_signature(source, signature, signatures.classes_in(signature))
        else:
            from arraytrie.compiler import backend

            file_name = file_name_of((name, signature))
            cache.write_to(folder, file_name, backend.object_file(source, signature, file_name))
        count += folder is not None or dispatch.compiling_seconds() > before
    return count


def build(tasks: list[Task], cores: int, memory: int, folder: Path | None = None) -> int:
    """Fill a folder for the package, or else the caches. Returns how many had to be compiled."""
    if folder is not None and not target.has_build_numba():
        raise ValueError(f"that needs Numba {target.BUILD_NUMBA}, not {target.numba_version()}")
    missing = []
    for task in tasks:
        name = file_name_of(task) if folder or dispatch.uses_object_files() else None
        if name is None or (code := cache.read(name)) is None:
            missing.append(task)
        elif folder is not None:
            cache.write_to(folder, name, code)
    if missing and folder is None and not cache.is_writable():
        raise OSError("no folder for the kernel cache is writable; set NUMBA_CACHE_DIR to one")
    # The kernels of one module share most of their helpers, which a process translates once.
    groups = [
        list(some) for _, some in itertools.groupby(missing, lambda t: t[0].rpartition(".")[0])
    ]
    wanted, work = len(missing) // _TASKS_WORTH_A_PROCESS, functools.partial(_compile, folder)
    if (processes := min(cores, memory // _PROCESS_BYTES, _MOST_PROCESSES, wanted)) < 2:
        return sum(map(work, groups))
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # A compiler makes millions of objects and keeps nearly all, so collecting is a waste.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(processes, context, initializer=gc.disable) as pool:
        return sum(pool.map(work, groups))
