"""Opening whatever was saved."""

from typing import Any

from arraytrie.api.sharded_complex import ShardedComplex
from arraytrie.core.memory.limits import budgeted
from arraytrie.io.atomic import PathLike, as_path
from arraytrie.io.saved.saving import load_file


@budgeted
def load(path: PathLike, mmap: bool = False) -> Any:
    """Open a file that ``save`` wrote, or the folder of a `ShardedComplex`.

    Parameters
    ----------
    path : str or Path
    mmap : bool
        Map the file instead of copying it into memory. It is still read once, to check it, and
        edits never reach it. No other program may overwrite it in place meanwhile.

    Returns
    -------
    The structure that was saved.

    Raises
    ------
    FormatError
        If the file is truncated, altered, invalid or from a newer release.
    """
    return ShardedComplex(path) if as_path(path).is_dir() else load_file(path, mmap)
