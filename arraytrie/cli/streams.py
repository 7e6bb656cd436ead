"""Standard input as a file, and results written as their file's name says."""

import argparse
import contextlib
import csv
import gzip
import io
import json
import math
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from arraytrie.io.atomic import replacing

_INPUTS = ("input", "first", "second", "file", "relative_to", "vertex_values", "weights", "mask")
_FORMULA = re.compile(r"'*\s*[-=+@＝＋－＠]")
_NOT_WRITTEN = re.compile(
    r"\.(npz|xlsx?|ods|parquet|mat|h5|hdf5|pkl|pickle|zip|bz2|xz|png|pdf|svg)"
)


@contextlib.contextmanager
def standard_input(arguments: argparse.Namespace) -> Iterator[str | None]:
    """Put a copy of standard input in place of a ``-``, since readers look at a file many times."""
    given, listed = vars(arguments), getattr(arguments, "inputs", [])
    places: list[tuple[Any, Any]] = [(given, name) for name in _INPUTS if given.get(name) == "-"]
    places += [(listed, place) for place, name in enumerate(listed) if name == "-"]
    if len(places) > 1:
        raise ValueError("only one file can come from standard input")
    if not places:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "input")).open("wb") as stream:
            shutil.copyfileobj(sys.stdin.buffer, stream)
        places[0][0][places[0][1]] = str(path)
        yield str(path)


def suffix_of(name: str | None) -> str:
    """That of a file's format, below any .gz."""
    return PurePath((name or "").lower().removesuffix(".gz")).suffix


def check_output(name: str | None) -> None:
    """Refuse a name that promises a format which results are not written in."""
    if _NOT_WRITTEN.fullmatch(suffix_of(name)):
        raise ValueError(f"{name} cannot be written; end its name in .csv, .tsv, .json or .npy")


def _as_text(cell: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _delimited(rows: Iterable[Iterable[Any]], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def joined_names(names: list[Any]) -> str:
    """One cell for several names: CSV again, with ``|`` between them."""
    return _delimited([names], "|").removesuffix("\n")


def with_nulls(bars: list[list[float]]) -> list[list[float | None]]:
    """JSON has no infinity."""
    return [[end if math.isfinite(end) else None for end in bar] for bar in bars]


def write(
    arguments: argparse.Namespace,
    header: list[str],
    rows: Iterable[tuple[Any, ...]],
    document: Callable[[], Any],
) -> None:
    """Write a table, or else its JSON `document`, to the output file or to standard output."""
    name, content = arguments.output, io.BytesIO()
    if (suffix := suffix_of(name)) == ".npy":
        if arguments.json or any(re.search("name|pixels", heading) for heading in header):
            raise ValueError(f"{name} can hold only numbers; end its name in .csv or .json")
        np.save(content, np.array(list(rows), np.float64).reshape(-1, len(header)))
        text = ""
    elif arguments.json or suffix == ".json":
        text = json.dumps(document()) + "\n"
    else:
        cells = (map(_as_text, row) for part in ([header], rows) for row in part)
        text = _delimited(cells, "\t" if suffix == ".tsv" else ",")
    if name and name != "-":
        data = content.getvalue() or text.encode()
        with replacing(name) as stream:
            stream.write(gzip.compress(data) if name.lower().endswith(".gz") else data)
        return
    try:
        print(text, end="")
    except UnicodeEncodeError:  # redirected under a code page; files get UTF-8 anyway
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
