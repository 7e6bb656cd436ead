"""Writing a file so that a crash or a full disk leaves the earlier one whole."""

import contextlib
import errno
import itertools
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TypeAlias

from arraytrie.core.messages.quoting import quoted

if sys.platform != "win32":
    import fcntl

PathLike: TypeAlias = str | os.PathLike[str]
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP)
_DRAFTS_ALWAYS_TRIED = 8


def as_path(path: PathLike) -> Path:
    """A file name, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, not {quoted(path)}")
    return Path(os.path.expanduser(path))


def _flush(stream: BinaryIO) -> None:
    stream.flush()
    try:
        os.fsync(stream.fileno())
    except OSError as error:
        if error.errno not in _UNSUPPORTED:  # as on some network and user-space mounts
            raise


def _replace(draft: Path, target: Path) -> None:
    with contextlib.suppress(OSError):  # there is no earlier file, or the mount has no modes
        shutil.copymode(target, draft)
    try:
        os.replace(draft, target)
    except PermissionError as error:
        raise PermissionError(
            f"cannot replace {target} ({error.strerror}): it is read-only, or is open or mapped, "
            "as by load(mmap=True), which Windows forbids; release it, or choose another name"
        ) from None


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.lstat())
    except FileNotFoundError:
        return False


def _clear_if_abandoned(draft: Path) -> None:
    """A writer locks its draft, and the system lifts that lock when the writer dies."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":  # which refuses while the file is open
            draft.unlink()
            return
        descriptor = os.open(draft, os.O_WRONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if _is_at(descriptor, draft):
                draft.unlink()
        finally:
            os.close(descriptor)


def _new_draft(target: Path) -> tuple[Path, BinaryIO]:
    """Drafts are numbered, so that those of dead writers are found without listing the folder."""

    def numbered(number: int) -> Path:
        return target.with_name(f".{target.name[:50]}.{number}.tmp")

    for number in range(_DRAFTS_ALWAYS_TRIED, sys.maxsize):
        if not os.path.lexists(numbered(number)):
            break
    for draft in map(numbered, range(number)):
        _clear_if_abandoned(draft)
    for draft in map(numbered, itertools.count()):
        try:
            stream = draft.open("xb")
        except FileExistsError:
            continue
        except OSError as error:  # name what the user knows of
            cause = f"cannot make a file in its folder: {error.strerror}"
            raise OSError(error.errno, cause, str(target)) from None
        if sys.platform != "win32":
            with contextlib.suppress(OSError):  # the mount has no locks, so nothing is cleared
                fcntl.flock(stream, fcntl.LOCK_EX)
        if _is_at(stream.fileno(), draft):
            break
        stream.close()  # it was cleared before it was locked
    return draft, stream


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once the block has ended well."""
    target = as_path(path)
    if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
        with target.open("wb") as device:
            yield device
        return
    target = target.resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    draft, stream = _new_draft(target)
    with stream:
        try:
            yield stream
            _flush(stream)
            if not _is_at(stream.fileno(), draft):  # some mounts keep locks to one host
                raise OSError(f"cannot write {target}: another program was writing it too")
            if sys.platform == "win32":
                stream.close()
            _replace(draft, target)
        except BaseException:
            with contextlib.suppress(OSError):
                if sys.platform == "win32":
                    stream.close()
                if stream.closed or _is_at(stream.fileno(), draft):
                    draft.unlink()
            raise
