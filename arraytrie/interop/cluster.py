"""Running tasks on a Dask cluster, a few at a time."""

import contextlib
import functools
import itertools
import queue
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from arraytrie.core.memory import machine
from arraytrie.core.messages.extras import require
from arraytrie.core.running.progress import Progress
from arraytrie.core.running.threads import Runner
from arraytrie.sharded.jobs import Executor

_POLL_SECONDS = 0.25
# Workers may join later, on a queue or with adapt(). So work is cut up for at least this many
# threads, and enough tasks wait for an adaptive cluster to see that it should grow.
_LIKELY_THREADS = 8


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


def _threads(client: Any) -> int:
    return max(sum(client.nthreads().values()), _LIKELY_THREADS)


def _map(
    client: Any,
    progress: bool | None,
    description: str,
    task: Callable[..., Any],
    count: int,
    arguments: Iterator[tuple[Any, ...]],
) -> list[Any]:
    """The scheduler keeps the arguments of unfinished tasks, so a lost worker loses nothing."""
    results: dict[int, Any] = {}
    running: dict[Any, int] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    waiting, window, asked = enumerate(arguments), 0, -_POLL_SECONDS
    try:
        with Progress(description, count, progress) as bar:
            while len(results) < count:
                if time.monotonic() >= asked + _POLL_SECONDS:
                    window, asked = 2 * _threads(client) + 1, time.monotonic()
                for index, some in itertools.islice(waiting, max(window - len(running), 0)):
                    with warnings.catch_warnings():
                        warnings.filterwarnings("ignore", "Sending large graph")
                        # In a partial, Dask does not search the arguments for keys.
                        future = client.submit(functools.partial(task, *some), pure=False)
                    running[future] = index
                    future.add_done_callback(finished.put)
                try:
                    future = finished.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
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
        yield Executor(functools.partial(_map, client, progress), _threads(client))
