"""The on-disk cache of compiled kernels.

Numba's own cache watches only the file that defines a kernel, so it serves stale code after a
callee in another file changes, and its index files race between processes. This one keeps a
folder per fingerprint of the whole package, and one atomically written file per signature.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import compiler, config, serialize
from numba.core.caching import NullCache

_PACKAGE = Path(__file__).resolve().parent.parent
_DIGEST_BYTES = hashlib.sha256().digest_size


def _source_fingerprint() -> str:
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        digest.update(path.relative_to(_PACKAGE).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:16]


# Taken at import: a process that outlives an upgrade must not file old code under the new name.
_FOLDER_NAME = f"kernels-{_source_fingerprint()}"
_BESIDE_SOURCE = _PACKAGE / "__pycache__"


@functools.cache
def _folders() -> list[Path]:
    """The places to read from, and to try writing to, in order."""
    if config.CACHE_DIR:
        return [Path(config.CACHE_DIR, "arraytrie", _FOLDER_NAME)]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folders = [_BESIDE_SOURCE / _FOLDER_NAME, Path(user_cache, "arraytrie", _FOLDER_NAME)]
    return [folder for folder in folders if folder.is_absolute()]


def _write(folder: Path, name: str, content: bytes) -> None:
    if folder.parent == _BESIDE_SOURCE and not folder.exists():
        for outdated in _BESIDE_SOURCE.glob("kernels-*"):
            if outdated != folder:
                shutil.rmtree(outdated, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as staging:
        Path(staging, name).write_bytes(content)
        os.replace(Path(staging, name), folder / name)


class KernelCache(NullCache):
    """Numba's cache interface for one kernel. A damaged or unwritable cache only costs time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = (sys.version, numba.__version__, np.__version__)
        options = (config.BOUNDSCHECK, int(config.OPT))
        key = repr((str(signature), codegen.magic_tuple(), versions, options))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders():
            with contextlib.suppress(OSError):
                content = (folder / name).read_bytes()
                digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
                if hashlib.sha256(payload).digest() == digest:
                    return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return
        payload = serialize.dumps(cres._reduce())
        name = self._file_name(sig, cres.codegen)
        for folder in _folders():
            with contextlib.suppress(OSError):
                _write(folder, name, hashlib.sha256(payload).digest() + payload)
                return
