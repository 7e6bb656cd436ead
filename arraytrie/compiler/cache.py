"""Object files on disk: those that came with the package, and those compiled since.

A file is named after the `digest` of its source, the signature and the `target`. So code for any
other source or set-up is never even looked at.
"""

import contextlib
import hashlib
import os
from pathlib import Path

from arraytrie.compiler import digest, target

_PACKAGE = Path(__file__).resolve().parent.parent
PREBUILT = _PACKAGE / "compiler" / "prebuilt"
_BESIDE_SOURCE = _PACKAGE / "__pycache__" / "kernels"
_DIGEST_BYTES = hashlib.sha256().digest_size


def short_digest(text: str) -> str:
    """One that suits a file's name."""
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def file_name(kernel: str, source_digest: str, signature: str) -> str:
    """The name of the object file for a kernel's dotted name."""
    return f"{kernel}-{source_digest}-{short_digest(f'{signature} {target.description()}')}"


def proof_in(folder: Path) -> Path:
    """The file which says that a build has loaded and run object files on this platform."""
    return folder / f"proved.{short_digest(target.platform())}"


def _writable_folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "arraytrie")]
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return [_BESIDE_SOURCE, *[user_cache / "arraytrie"] * user_cache.is_absolute()]


def read(name: str) -> bytes | None:
    """The object file of that name, unless it is absent or damaged."""
    for folder in (PREBUILT, *_writable_folders()) if digest.IS_COMPLETE else ():
        with contextlib.suppress(OSError):
            content = (folder / name).read_bytes()
            if hashlib.sha256(code := content[_DIGEST_BYTES:]).digest() == content[:_DIGEST_BYTES]:
                return code
    return None


def write_to(folder: Path, name: str, code: bytes) -> None:
    """Store an object file, whole or not at all."""
    folder.mkdir(parents=True, exist_ok=True)
    if folder in (PREBUILT, _BESIDE_SOURCE):  # the other folders may serve several installs
        kernel, _, variant = name.split("-")
        for outdated in folder.glob(f"{kernel}-*-{variant}"):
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
    for folder in _writable_folders() if digest.IS_COMPLETE else ():
        with contextlib.suppress(OSError):
            write_to(folder, name, code)
            return True
    return False


def is_writable() -> bool:
    """Whether any folder would take a file."""
    for folder in _writable_folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return True
    return False
