"""The on-disk cache of compiled kernels.

Numba's own cache watches only the file that defines a kernel, so it serves stale code after a
callee in another file changes, and its index files race between processes. This one names each
file after a fingerprint of the kernel's module and all that it imports, and writes it atomically.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import compiler, config, serialize
from numba.core.caching import NullCache
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).resolve().parent.parent
_DIGEST_BYTES = hashlib.sha256().digest_size
_BESIDE_SOURCE = _PACKAGE / "__pycache__" / "kernels"
_IMPORT = re.compile(rb"^from (arraytrie[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
# Read at import: a process that outlives an upgrade must not file old code under a new name.
_SOURCES = {
    ".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts): path.read_bytes()
    for path in _PACKAGE.rglob("*.py")
}


@functools.cache
def _fingerprint(module: str) -> str:
    """A digest of a module and, in turn, of those it imports at its top level."""
    digest = hashlib.sha256(_SOURCES[module])
    for package, names in _IMPORT.findall(_SOURCES[module]):
        for name in (package, *(package + b"." + word for word in re.findall(rb"\w+", names))):
            if name.decode() in _SOURCES:
                digest.update(_fingerprint(name.decode()).encode())
    return digest.hexdigest()[:16]


@functools.cache
def _folders() -> list[Path]:
    """The places to read from, and to try writing to, in order."""
    if not _SOURCES:  # a zipped or frozen install, where staleness cannot be seen
        return []
    if config.CACHE_DIR:
        return [Path(config.CACHE_DIR, "arraytrie")]
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return (
        [_BESIDE_SOURCE, user_cache / "arraytrie"] if user_cache.is_absolute() else [_BESIDE_SOURCE]
    )


def _write(folder: Path, name: str, content: bytes) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if folder == _BESIDE_SOURCE:  # the other folders may serve several installs
        function, fingerprint, _ = name.split("-")
        for outdated in folder.glob(f"{function}-*"):
            if fingerprint not in outdated.name:
                outdated.unlink(missing_ok=True)
    # Not tempfile: on Windows it retries almost for ever in a folder that is not writable.
    draft = folder / f".{os.urandom(8).hex()}"
    try:
        draft.write_bytes(content)
        os.replace(draft, folder / name)
    finally:
        draft.unlink(missing_ok=True)


class KernelCache(NullCache):
    """Numba's cache interface for one kernel. A damaged or unwritable cache only costs time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = function.__module__, function.__qualname__

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = (sys.version, numba.__version__, np.__version__)
        options = (config.BOUNDSCHECK, int(config.OPT))
        key = repr((str(signature), codegen.magic_tuple(), versions, options))
        variant = hashlib.sha256(key.encode()).hexdigest()[:16]
        return f"{self._module}.{self._name}-{_fingerprint(self._module)}-{variant}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Finished code needs only the runtime, not the half second of loading the compiler.
        rtsys.initialize(target_context)
        for folder in _folders():
            name = self._file_name(sig, target_context.codegen())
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
        for folder in _folders():
            name = self._file_name(sig, cres.codegen)
            with contextlib.suppress(OSError):
                _write(folder, name, hashlib.sha256(payload).digest() + payload)
                return
