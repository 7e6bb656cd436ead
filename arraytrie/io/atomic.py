"""Writing a file so that a crash or a full disk leaves the earlier one whole."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP)


def as_path(path: PathLike) -> Path:
    """A file name, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, not {path!r}")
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


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once the block has ended well."""
    target = as_path(path)
    if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
        with target.open("wb") as stream:
            yield stream
        return
    target = target.resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            yield stream
            _flush(stream)
        _replace(draft, target)
    except OSError as error:
        if error.filename in (draft, str(draft)):  # name what the user knows of
            cause = f"cannot make a file in its folder: {error.strerror}"
            raise OSError(error.errno, cause, str(target)) from None
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
