"""Object files on disk: those that came with the package, and those compiled since.

A file is named after its kernel's module and all that this imports, the signature and the
`target`. So code for any other source or set-up is never even looked at.
"""

import contextlib
import functools
import hashlib
import os
import re
from pathlib import Path

from arraytrie.compiler import target

_PACKAGE = Path(__file__).resolve().parent.parent
PREBUILT = _PACKAGE / "compiler" / "prebuilt"
_BESIDE_SOURCE = _PACKAGE / "__pycache__" / "kernels"
_DIGEST_BYTES = hashlib.sha256().digest_size
_IMPORT = re.compile(rb"\nfrom arraytrie\.([\w.]*) import (\([^)]*|.*)")
_CODE_GENERATORS = ("backend", "intrinsics", "signatures", "source", "target", "wrapper")


def _read_sources() -> dict[str, bytes]:
    sources = {}
    for folder, subfolders, files in os.walk(_PACKAGE):
        subfolders[:] = [name for name in subfolders if name not in ("__pycache__", "prebuilt")]
        package = folder[len(str(_PACKAGE)) + 1 :].replace(os.sep, ".")
        for name in files:
            if name.endswith(".py"):
                with open(os.path.join(folder, name), "rb") as stream:
                    sources[f"{package}.{name[:-3]}".lstrip(".")] = stream.read()
    return sources


# Read at import: a process that outlives an upgrade must not file old code under a new name.
_SOURCES = _read_sources()


@functools.cache
def _fingerprint(module: str) -> bytes:
    """A digest of a module and, in turn, of those it imports at its top level."""
    digest = hashlib.sha256(_SOURCES[module])
    for package, names in _IMPORT.findall(_SOURCES[module]):
        for name in (package, *(package + b"." + word for word in re.findall(rb"\w+", names))):
            if name.decode() in _SOURCES and not name.startswith(b"compiler"):
                digest.update(_fingerprint(name.decode()))
    return digest.digest()


@functools.cache
def _generators() -> bytes:
    return hashlib.sha256(b"".join(_SOURCES[f"compiler.{n}"] for n in _CODE_GENERATORS)).digest()


def file_name(kernel: str, signature: str) -> str:
    """The name of the object file for a kernel's dotted name and a signature."""
    module = kernel.rpartition(".")[0]
    source = _fingerprint(module) + _generators() if _SOURCES else b""
    variant = f"{signature} {target.description()}".encode()
    return "-".join(
        (kernel, *(hashlib.sha256(part).hexdigest()[:16] for part in (source, variant)))
    )


def _writable_folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "arraytrie")]
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return [_BESIDE_SOURCE, *[user_cache / "arraytrie"] * user_cache.is_absolute()]


def read(name: str) -> bytes | None:
    """The object file of that name, unless it is absent or damaged."""
    # In a zipped or frozen install there are no sources, so staleness could not be seen.
    for folder in (PREBUILT, *_writable_folders()) if _SOURCES else ():
        with contextlib.suppress(OSError):
            content = (folder / name).read_bytes()
            if hashlib.sha256(code := content[_DIGEST_BYTES:]).digest() == content[:_DIGEST_BYTES]:
                return code
    return None


def write_to(folder: Path, name: str, code: bytes) -> None:
    """Store an object file, whole or not at all."""
    folder.mkdir(parents=True, exist_ok=True)
    if folder in (PREBUILT, _BESIDE_SOURCE):  # the other folders may serve several installs
        kernel, fingerprint, _ = name.split("-")
        for outdated in folder.glob(f"{kernel}-*"):
            if fingerprint not in outdated.name:
                outdated.unlink(missing_ok=True)
    # Not tempfile: on Windows it retries almost for ever in a folder that is not writable.
    draft = folder / f".{os.urandom(8).hex()}"
    try:
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        os.replace(draft, folder / name)
    finally:
        draft.unlink(missing_ok=True)


def write(name: str, code: bytes) -> bool:
    """Store an object file in the first folder that takes it, and return whether any did."""
    for folder in _writable_folders() if _SOURCES else ():
        with contextlib.suppress(OSError):
            write_to(folder, name, code)
            return True
    return False
