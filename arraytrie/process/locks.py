"""Every lock that the package takes, and what happens to them all at a fork.

Only the forking thread lives on in the child. So a fork first waits for the other threads to finish
their calls. If one takes too long, the fork goes ahead between two of its kernels, where structures
are whole, and the child gets that lock renewed.
"""

import _imp
import _thread
import logging  # noqa: F401
import os
import re
import sys
import time
import weakref
from collections.abc import Callable, Iterator
from types import FrameType, SimpleNamespace
from typing import Any, TypeVar

Lock = TypeVar("Lock")
_PATIENCE_SECONDS, _IMPORT_SECONDS, _POLL_SECONDS = 1.0, 30.0, 0.002
_RLock: Any = _thread.RLock

# A plain set can be copied in one step, while other threads add to it.
_watched: set[weakref.ref[Any]] = set()
_compilers: dict[int, Any] = {}
_held: dict[int, list[Any]] = {}  # by each thread that is forking
_in_child: list[Callable[[], None]] = []


def watched(lock: Lock) -> Lock:
    """Keep a re-entrant lock, ours or a library's, from hanging a forked child."""
    _watched.add(weakref.ref(lock, _watched.discard))
    return lock


def new_lock() -> Any:
    """A re-entrant lock that a forked child can take."""
    return watched(_RLock())


def always_awaited(lock: Lock, rank: int) -> Lock:
    """`watched` for the lock of a compiler, whose half-done work a child could not use.

    A thread that takes several takes them in order of `rank`.
    """
    if isinstance(lock, _RLock):
        _compilers[rank] = lock
    return lock


def in_forked_child(action: Callable[[], None]) -> None:
    """Register a step that forgets the work of the threads that a child does not have."""
    _in_child.append(action)


def _owner_is_in_a_kernel(lock: Any) -> bool:
    owner = re.search(r"owner=(\d+)", _RLock.__repr__(lock))
    frame = sys._current_frames().get(int(owner[1]) if owner else 0)
    return frame is not None and frame.f_globals["__name__"].startswith("arraytrie.compiler.")


def _modules_on_stack(frame: FrameType | None) -> Iterator[str]:
    while frame is not None:
        yield str(frame.f_globals.get("__name__"))
        frame = frame.f_back


def _another_call_is_importing() -> bool:
    """Python does not renew the lock of a module that is half imported."""
    frames = sys._current_frames()
    frames.pop(_thread.get_ident())
    stacks = ({name.partition(".")[0] for name in _modules_on_stack(f)} for f in frames.values())
    return any({"importlib", "arraytrie"} <= packages for packages in stacks)


def _live_locks() -> list[Any]:
    return [lock for reference in _watched.copy() if (lock := reference()) is not None]


def _before_fork() -> None:
    held = _held[_thread.get_ident()] = []
    started = time.monotonic()
    for lock in _live_locks():
        while not (taken := lock.acquire(timeout=_POLL_SECONDS)):
            if time.monotonic() > started + _PATIENCE_SECONDS and not _owner_is_in_a_kernel(lock):
                break
        held += [lock] * taken
    # A first compilation registers the later ones while we wait for it.
    rank = -1
    while later := [other for other in list(_compilers) if other > rank]:
        _compilers[rank := min(later)].acquire()
        held.append(_compilers[rank])
    _imp.acquire_lock()  # so that no import can begin between the last look and the fork
    while _another_call_is_importing() and time.monotonic() < started + _IMPORT_SECONDS:
        _imp.release_lock()
        time.sleep(_POLL_SECONDS)
        _imp.acquire_lock()
    held.append(SimpleNamespace(release=_imp.release_lock))


def _release() -> None:
    for lock in _held.pop(_thread.get_ident(), ()):
        lock.release()


def _renew() -> None:
    _release()
    _held.clear()
    for lock in _live_locks():
        if not lock._is_owned():
            lock._at_fork_reinit()
    for action in _in_child:
        action()


# Later handlers run first. That of `logging` takes a lock that the imports which we await may need,
# so it is imported above, and is never the later one.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_release, after_in_child=_renew)
