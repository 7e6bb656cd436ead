"""What a build runs in a child process before it keeps a folder of object files.

It loads each of them, and checks some known answers. A failure or a crash discards the folder.
"""

import math
import sys
from pathlib import Path

import numpy as np

import arraytrie as at
from arraytrie.compiler import build, cache, loader, signatures


def answers_are_right() -> bool:
    """Whether a circle has the complex and the loop that it must."""
    angles = np.arange(300) * (2 * math.pi / 300)
    circle = np.column_stack((np.cos(angles), np.sin(angles), np.zeros(300)))
    tree = at.rips_complex(circle, 2.5 * angles[1])
    loops = at.rips_persistence(circle)[1]
    return (
        tree.f_vector == (300, 600, 300)
        and (0, 299) in tree
        and np.allclose(loops, [[2 * math.sin(angles[1] / 2), math.sqrt(3)]])
    )


def prove(folder: Path) -> bool:
    """Whether the folder's kernels load and run here, with no help from Numba."""
    cache.PREBUILT = folder
    cache.proof_in(folder).touch()
    sys.modules["numba"] = None  # type: ignore[assignment]
    if not answers_are_right():
        return False
    for task in signatures.listed():
        if (folder / (name := build.file_name_of(task))).exists():
            entry = loader.load(name, cache.read(name) or b"", signatures.classes_in(task[1]))
            if entry() is not NotImplemented:
                return False
    return True


if __name__ == "__main__":
    sys.exit(not prove(Path(sys.argv[1])))
