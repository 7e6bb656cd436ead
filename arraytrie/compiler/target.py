"""What machine code is built for: everything but the source that could make it unfit to load."""

import contextlib
import functools
import importlib.machinery
import importlib.util
import os
import re
import sys
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np

# The releases whose internals `backend` is tested with. Any other gets `plain` compilation.
OLDEST_NUMBA, NEWEST_NUMBA = (0, 60), (0, 68)
# Each level of x86-64 needs these on top of those before it.
_X86_LEVELS = {
    "x86-64-v2": ("cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"),
    "x86-64-v3": ("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"),
}
_building_for_others = False


@functools.cache
def llvm() -> Any:
    """llvmlite's bindings, ready to make code for this kind of processor."""
    from llvmlite import binding

    with contextlib.suppress(RuntimeError):  # from 0.45 on it is implicit, and the call an error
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


def is_known_numba() -> bool:
    """Whether `backend` can be trusted with the Numba that is installed."""
    release = tuple(map(int, re.findall(r"\d+", numba_version())[:2]))
    return OLDEST_NUMBA <= release <= NEWEST_NUMBA


def build_for_others() -> None:
    """From now on compile for the level that nearly every processor has, whatever this one is."""
    global _building_for_others
    _building_for_others = True
    processor.cache_clear()


@functools.cache
def processor() -> str:
    """The portable level of instructions to use. Tuning for one model gains nothing measurable."""
    if not llvm().get_process_triple().startswith("x86_64"):
        return "generic"
    level = "x86-64"
    if os.environ.get("NUMBA_CPU_NAME") == "generic":
        return level
    with contextlib.suppress(RuntimeError):  # the features are unknown
        features = llvm().get_host_cpu_features()
        for higher, needed in _X86_LEVELS.items():
            if not (_building_for_others or all(features.get(name) for name in needed)):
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


def description() -> str:
    """A text that differs between any two set-ups that must not share machine code."""
    python = f"{sys.version_info[:2]} {importlib.machinery.EXTENSION_SUFFIXES[0]}"
    libraries = f"{numba_version()} {llvmlite.__version__} {np.__version__.partition('.')[0]}"
    platform = re.sub(r"[\d.]+$", "", llvm().get_process_triple())  # macOS adds its release
    return f"{python} {libraries} {platform} {processor()} {checks_bounds()}"
