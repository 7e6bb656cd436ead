"""The step of ``pip install`` and ``pip wheel`` that compiles the kernels, as a Hatch plug-in.

``ARRAYTRIE_NO_PRECOMPILE=1`` skips it. If it fails, the build goes on without it.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PREBUILT = "arraytrie/compiler/prebuilt"


def _is_wanted() -> bool:
    return os.environ.get("ARRAYTRIE_NO_PRECOMPILE", "0") in ("", "0")


class CompileKernels(BuildHookInterface):
    """Puts an object file for each listed signature in the wheel."""

    _scratch: str | None = None

    def dependencies(self) -> list[str]:
        needed = self.metadata.core.dependencies
        return [
            name
            for name in needed
            if name.startswith(("numba", "numpy", "psutil")) and _is_wanted()
        ]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not _is_wanted():
            return
        folder = Path(self.root, _PREBUILT)
        if version != "editable":
            self._scratch = tempfile.mkdtemp()
            folder = Path(self._scratch)
        command = [sys.executable, "-B", "-m", "arraytrie", "warmup", "--portable", str(folder)]
        paths = os.pathsep.join(filter(None, (self.root, os.environ.get("PYTHONPATH"))))
        if subprocess.run(
            command, cwd=self.root, env=os.environ | {"PYTHONPATH": paths}
        ).returncode:
            self.app.display_warning(
                "arraytrie: some kernels will be compiled on first use instead"
            )
        if self._scratch and any(folder.iterdir()):
            build_data["force_include"][self._scratch] = _PREBUILT
            build_data["pure_python"], build_data["infer_tag"] = False, True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)
