"""Running tasks on a Dask cluster, a few at a time."""

import contextlib
import functools
import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from arraytrie.core import machine
from arraytrie.core.extras import require
from arraytrie.core.progress import Progress
from arraytrie.core.threads import Runner
from arraytrie.sharded.jobs import Executor


def _distributed() -> Any:
    return require("distributed", "dask[distributed]", "arraytrie.interop.dask")


def local_cluster(**options: Any) -> Any:
    """A single-threaded worker process for each core, on loopback, with no web pages."""
    defaults = {
        "n_workers": machine.usable_cores(),
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        # Without this the scheduler still serves its status, on every interface.
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        "worker_dashboard_address": "127.0.0.1:0",
    }
    return _distributed().LocalCluster(**defaults | options)


def _map(
    client: Any,
    window: int,
    progress: bool | None,
    description: str,
    task: Callable[..., Any],
    count: int,
    arguments: Iterator[tuple[Any, ...]],
) -> list[Any]:
    """The scheduler keeps the arguments of unfinished tasks, so a lost worker loses nothing."""
    results: dict[int, Any] = {}
    running: dict[Any, int] = {}
    waiting, finished = enumerate(arguments), _distributed().as_completed(loop=client.loop)
    try:
        with Progress(description, count, progress) as bar:
            while len(results) < count:
                for index, some in itertools.islice(waiting, window - len(running)):
                    with warnings.catch_warnings():
                        warnings.filterwarnings("ignore", "Sending large graph")
                        # In a partial, Dask does not search the arguments for keys.
                        future = client.submit(functools.partial(task, *some), pure=False)
                    running[future] = index
                    finished.add(future)
                future = next(finished)
                results[running.pop(future)] = future.result()
                bar.show(len(results))
    finally:
        if running:
            client.cancel(list(running))
    return [results[index] for index in range(count)]


@contextlib.contextmanager
def executor_on(client: Any, progress: bool | None) -> Iterator[Executor]:
    """An executor for a client; without one, for a `local_cluster` that lasts as long."""
    progress = Runner(1, progress).progress
    with contextlib.ExitStack() as stack:
        if client is None:
            cluster = stack.enter_context(local_cluster())
            client = stack.enter_context(_distributed().Client(cluster, set_as_default=False))
        elif not hasattr(client, "nthreads"):
            raise TypeError(
                f"client must be a dask.distributed.Client, not {type(client).__name__}"
            )
        threads = max(sum(client.nthreads().values()), 1)
        yield Executor(functools.partial(_map, client, 2 * threads + 1, progress), threads)
