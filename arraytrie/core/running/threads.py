"""Running GIL-free kernels over chunks of work, with progress and Ctrl-C.

Threads live for one step only. So there is no pool to go stale across a fork, and concurrent
callers share nothing.
"""

import _thread
import contextvars
import itertools
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from arraytrie.core.arguments.checks import as_integer
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory import machine
from arraytrie.core.messages.quoting import quoted
from arraytrie.core.running.progress import Progress
from arraytrie.process.memory import address_space_left

Result = TypeVar("Result")
Chunk = tuple[int, int]

_POLL_SECONDS = 0.1
# Costs are in rough nanoseconds. A chunk should outweigh the call that starts it, and be short
# enough for a smooth bar.
_SMALLEST_CHUNK = 200_000
_LARGEST_CHUNK = 50_000_000
_CHUNKS_PER_THREAD = 12
# A thread maps a stack, and up to 128 MB while glibc sets up its heap.
_THREAD_ADDRESS_SPACE = 160 * 2**20


class _ShortChunks(list[Chunk]):
    """Chunks that all together are expected to take no longer than a large one."""


def balanced_bounds(costs: Array, count: int) -> Array:
    """The bounds of at most `count` consecutive ranges of about equal cost; at least of one."""
    if count == 1 or len(costs) == 0:
        return np.array((0, len(costs)))
    running = np.cumsum(costs, dtype=np.float64)
    inner = np.searchsorted(running, running[-1] * np.arange(1, count) / count) + 1
    return np.array(sorted({0, *inner.tolist(), len(costs)}))


def _threads_that_can_start(wanted: int) -> int:
    """One that starts while Python exits, or without room for its stack, never reports back."""
    if not wanted or sys.is_finalizing():
        return 0
    return max(min(wanted, address_space_left() // _THREAD_ADDRESS_SPACE), 0)


class _StoppedError(Exception):
    """Work within other work was cut short, for a reason that the outer work will raise."""


class Runner:
    """The ``n_jobs=`` and ``progress=`` options of one public call.

    Attributes
    ----------
    stop
        A flag that long kernels poll with `is_raised`; it is set on Ctrl-C or any other error.
    """

    def __init__(self, n_jobs: int | None = None, progress: bool | None = False) -> None:
        if n_jobs is not None and (n_jobs := as_integer(n_jobs, "n_jobs", None)) == 0:
            raise ValueError("n_jobs must not be 0; give a thread count, or None for every core")
        if progress is not None and not isinstance(progress, bool | np.bool_):
            raise TypeError(f"progress must be True, False or None, not {quoted(progress)}")
        self._n_jobs = n_jobs
        self.progress = progress
        self.stop = np.zeros(1, np.int64)

    @property
    def threads(self) -> int:
        """Negative counts follow joblib: -1 is every core, -2 all but one."""
        if self._n_jobs is None:
            return machine.default_threads()
        if self._n_jobs > 0:
            return min(self._n_jobs, 16 * machine.usable_cores())
        return max(1, machine.usable_cores() + 1 + self._n_jobs)

    def inner(self, serial: bool = False) -> "Runner":
        """A runner without a bar, for a step within this one's work. Both stop together."""
        runner = Runner(1 if serial else self._n_jobs)
        runner.stop = self.stop
        return runner

    def serial(self) -> "Runner":
        """A runner with one thread, for a step that has a bar of its own. Both stop together."""
        runner = self.inner(serial=True)
        runner.progress = self.progress
        return runner

    def _chunk_count(self, items: int, cost: float) -> int:
        if cost < 2 * _SMALLEST_CHUNK:
            return 1
        wanted = max(_CHUNKS_PER_THREAD * self.threads, cost / _LARGEST_CHUNK)
        return max(1, int(min(items, wanted, cost / _SMALLEST_CHUNK)))

    def split(self, items: int, cost_each: float) -> list[Chunk]:
        """Cut ``range(items)`` into chunks of equal length."""
        count = self._chunk_count(items, items * cost_each)
        chunks = [(items * part // count, items * (part + 1) // count) for part in range(count)]
        return _ShortChunks(chunks) if count > 1 and items * cost_each < _LARGEST_CHUNK else chunks

    def split_by_cost(self, costs: Array) -> list[Chunk]:
        """Cut ``range(len(costs))`` into chunks of about equal cost."""
        bounds = balanced_bounds(costs, self._chunk_count(len(costs), costs.sum(dtype=float)))
        return list(itertools.pairwise(bounds.tolist()))

    def spread(self, chunks: list[Result]) -> list[Result]:
        """Consecutive chunks, reordered so that those that run at once are far apart.

        Threads that write into one fresh huge page would each clear it.
        """
        share = -(-len(chunks) // self.threads) if len(chunks) > 2 else 1
        return [chunk for start in range(share) for chunk in chunks[start::share]]

    def map(
        self,
        description: str,
        task: Callable[..., Result],
        chunks: Sequence[tuple[Any, ...]],
        scratch: Callable[[], Any] | None = None,
        *,
        open_ended: bool = False,
        is_short: bool = False,
    ) -> list[Result]:
        """Call ``task(*chunk)`` for each chunk, and return the results in order.

        With `scratch`, each thread makes one workspace and gets it as a last argument. A lone
        chunk runs on the calling thread, unless it is `open_ended`: that thread must stay free
        to take Ctrl-C. Of work that is sure to be `is_short` it takes a share, which saves starting
        a thread.
        """
        # Only the main thread takes Ctrl-C, so another need not stay free.
        is_short = is_short or (
            not self.progress and _thread.get_ident() != threading.main_thread().ident
        )
        if len(chunks) == 1 and (is_short or not open_ended) and not self.progress:
            result = task(*chunks[0], scratch()) if scratch else task(*chunks[0])
            if self.stop[0]:
                raise _StoppedError
            return [result]

        is_short = is_short or (type(chunks) is _ShortChunks and not open_ended)
        results: dict[int, Result] = {}
        errors: dict[int, BaseException] = {}
        waiting = iter(range(len(chunks)))

        def work(finished: threading.Event) -> None:
            index = -1
            try:
                workspace = (scratch(),) if scratch else ()
                while not self.stop[0] and (index := next(waiting, -1)) >= 0:
                    results[index] = task(*chunks[index], *workspace)
            except _StoppedError:
                pass
            except BaseException as error:
                errors[index] = error
                self.stop[0] = 1
            finally:
                finished.set()

        with Progress(description, len(chunks), self.progress) as bar:
            self._run(
                work, min(self.threads, len(chunks)), is_short, lambda: bar.show(len(results))
            )
        if errors:
            raise errors[min(errors)]
        if self.stop[0]:
            raise _StoppedError
        return [results[index] for index in range(len(chunks))]

    def _run(
        self,
        work: Callable[[threading.Event], None],
        count: int,
        joining: bool,
        tick: Callable[[], None],
    ) -> None:
        """Run `work` on `count` threads; none is still in it when this returns or raises."""
        running: list[threading.Event] = []
        try:
            for _ in range(_threads_that_can_start(count - joining)):
                finished = threading.Event()
                run, given = contextvars.copy_context().run, (work, finished)
                try:
                    if joining:  # `Thread.start` would wait until the thread runs
                        _thread.start_new_thread(run, given)
                    else:
                        threading.Thread(target=run, args=given, name="arraytrie").start()
                except RuntimeError:  # the system allows no more threads
                    break
                running.append(finished)
            if joining or not running:
                work(threading.Event())
            for finished in running:
                while not finished.wait(_POLL_SECONDS):
                    tick()
        except BaseException:
            self.stop[0] = 1
            for finished in running:
                finished.wait()
            raise
