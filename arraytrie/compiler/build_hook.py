"""The step of ``pip install`` and ``pip wheel`` that compiles kernels, as a Hatch plug-in.

``ARRAYTRIE_PRECOMPILE`` says which: ``all``, ``none``, or by default those that most people use
first. What is compiled is kept only if a child process can load and run it. If anything fails, the
build goes on without kernels.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PREBUILT = "arraytrie/compiler/prebuilt"
_CHOICES = ("common", "all", "none")


def _choice() -> str:
    if os.environ.get("ARRAYTRIE_NO_PRECOMPILE", "0") not in ("", "0"):
        return "none"
    if (choice := os.environ.get("ARRAYTRIE_PRECOMPILE") or _CHOICES[0]) not in _CHOICES:
        raise ValueError(f"ARRAYTRIE_PRECOMPILE must be one of {_CHOICES}, not {choice!r}")
    return choice


def _pip_cannot_find(requirement: str) -> bool:
    """Ask the pip of the target environment, which a build's isolation hides, if there is one."""
    hiding = ("PYTHONPATH", "PYTHONNOUSERSITE", "PIP_BUILD_TRACKER")
    environment = {name: value for name, value in os.environ.items() if name not in hiding}
    options = [
        "--dry-run",
        "--quiet",
        "--no-deps",
        "--no-input",
        "--retries",
        "0",
        "--timeout",
        "10",
    ]
    command = [sys.executable, "-m", "pip", "install", *options, requirement]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    return done.returncode != 0 and "No module named pip" not in done.stderr


class CompileKernels(BuildHookInterface):
    """Puts object files in the wheel, or for an editable install beside the source."""

    _scratch: str | None = None

    def dependencies(self) -> list[str]:
        """The build's Numba is only preferred: a requirement that is not met ends an install."""
        if _choice() == "none":
            return []
        needed = [
            name
            for name in self.metadata.core.dependencies
            if name.startswith(("numba", "numpy", "psutil"))
        ]
        target = Path(self.root, "arraytrie/compiler/target.py").read_text()
        (release,) = re.findall(r'BUILD_NUMBA = "(.*)"', target)
        if _pip_cannot_find(f"numba=={release}.*"):
            return needed
        return [*needed, f"numba<{release}.999"]

    def _run(self, *arguments: str) -> bool:
        paths = os.pathsep.join(filter(None, (self.root, os.environ.get("PYTHONPATH"))))
        command, environment = (
            [sys.executable, *arguments],
            os.environ | {"PYTHONPATH": paths},
        )
        return subprocess.run(command, cwd=self.root, env=environment).returncode == 0

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if _choice() == "none":
            return
        folder = Path(self.root, _PREBUILT)
        if version != "editable":
            self._scratch = tempfile.mkdtemp()
            folder = Path(self._scratch)
        which = ["--common"] * (_choice() == "common")
        built = self._run("-m", "arraytrie", "warmup", "--portable", str(folder), *which)
        if not (built and self._run("-m", "arraytrie.cli.proof", str(folder))):
            shutil.rmtree(folder, ignore_errors=True)
            self.app.display_warning("arraytrie: kernels will be compiled on first use instead")
        elif self._scratch:
            build_data["force_include"][self._scratch] = _PREBUILT
            build_data["pure_python"], build_data["infer_tag"] = False, True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)
