"""What machine code is built for: everything but the source that could make it unfit to load.

That leaves out Numba and llvmlite. An object file calls only CPython and the C library.
"""

import contextlib
import functools
import importlib.machinery
import importlib.util
import os
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from arraytrie.process.locks import always_awaited
from arraytrie.process.memory import require_address_space

# The one release whose internals `backend` uses. `build_hook` asks for it.
BUILD_NUMBA = "0.68"
_LLVM_ADDRESS_SPACE = 200 * 10**6
# Each level of x86-64 needs these on top of those before it.
_X86_LEVELS = {
    "x86-64-v2": ("cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"),
    "x86-64-v3": ("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"),
}
# LLVM's names for the processors that lack a level.
_NAMES_BELOW = {
    "x86-64-v2": "generic|x86-64|nocona|core2|penryn|bonnell|atom|k8.*|opteron.*|athlon.*|amdfam10"
    "|barcelona|btver1",
    "x86-64-v3": "x86-64-v2|nehalem|corei7.*|westmere|(sandy|ivy)bridge|core-avx-i|slm|silvermont"
    "|goldmont.*|tremont|btver2|bdver[123]",
}


@functools.cache
def llvm() -> Any:
    """llvmlite's bindings, ready to make code for this kind of processor."""
    if "llvmlite.binding" not in sys.modules:
        require_address_space(_LLVM_ADDRESS_SPACE, "loading LLVM")
    from llvmlite import binding

    with contextlib.suppress(AttributeError):
        always_awaited(binding.ffi.lib._lock._lock, rank=2)
    with contextlib.suppress(RuntimeError, AttributeError):  # from 0.45 on it is implicit
        binding.initialize()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


@functools.cache
def numba_version() -> str:
    """Read from a file if possible, since importing Numba takes longer than most first calls."""
    if "numba" not in sys.modules:
        spec = importlib.util.find_spec("numba")
        with contextlib.suppress(OSError, TypeError, AttributeError):
            text = Path(spec.origin).with_name("_version.py").read_text()  # type: ignore[union-attr,arg-type]
            return re.search(r'"version": "(.+)"', text)[1]  # type: ignore[index]
    return importlib.import_module("numba").__version__


def has_build_numba() -> bool:
    """Whether `backend` can be trusted with the Numba that is installed."""
    return numba_version().startswith(f"{BUILD_NUMBA}.")


def _allowed_features() -> set[str]:
    """Those of the processor, less what Numba's variables switch off."""
    try:
        features = {name for name, has in llvm().get_host_cpu_features().items() if has}
    except RuntimeError:  # they are unknown
        return set()
    if os.environ.get("NUMBA_ENABLE_AVX", "").strip() == "0":
        features.discard("avx")
    return features - set(
        re.findall(r"(?:^|,)\s*-([\w.]+)", os.environ.get("NUMBA_CPU_FEATURES", ""))
    )


@functools.cache
def processor() -> str:
    """The portable level of instructions to use. Tuning for one model gains nothing measurable."""
    if not llvm().get_process_triple().startswith("x86_64"):
        return "generic"
    level, features, name = "x86-64", _allowed_features(), os.environ.get("NUMBA_CPU_NAME", "")
    for higher, needed in _X86_LEVELS.items():
        if not features.issuperset(needed) or re.fullmatch(_NAMES_BELOW[higher], name.lower()):
            break
        level = higher
    return level


def checks_bounds() -> bool:
    """Whether ``NUMBA_BOUNDSCHECK`` is on."""
    return os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")


def target_machine() -> Any:
    """LLVM's description of `processor`, for code that is loaded into this process."""
    target = llvm().Target.from_triple(llvm().get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        cpu=processor(), opt=2, reloc=relocation, codemodel="jitdefault", jit=True
    )


def platform() -> str:
    """The interpreter's binary interface, the system, and the layout of NumPy's objects."""
    machine = os.uname().machine if hasattr(os, "uname") else ""
    python = f"{sys.version_info[:2]} {importlib.machinery.EXTENSION_SUFFIXES[0]}"
    return f"{python} {sys.platform} {machine} {np.__version__.partition('.')[0]}"


def description() -> str:
    """A text that differs between any two set-ups that must not share machine code."""
    return f"{platform()} {processor()} {checks_bounds()}"
