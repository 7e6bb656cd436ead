"""Sets of any sizes: Benson's hypergraphs in three files, and bracketed lists of facets."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_LABEL, require_memory
from arraytrie.io.atomic import PathLike, as_path
from arraytrie.io.table.cells import Numbers
from arraytrie.io.table.clean import clean_numbers
from arraytrie.io.text import Source, lines_of, open_source, require_memory_for_rows, words_by_line

_PART = re.compile(r"(.*?)(?<![^-_.])(nverts|simplices|times)(\.txt(?:\.\w+)?)")
_SET = r"[\[{(][\d\s,]*+[\]})]"
_SETS = rf"(?:{_SET}[\s,]*+)++"
_FACETS = re.compile(rf"\s*+(?:[\w.]++\s*+:?=\s*+)?(?:{_SETS}|[\[{{(]\s*+{_SETS}[\]}})])[\s;]*+")


class Hypergraph(NamedTuple):
    """Sets laid end to end."""

    sizes: Array
    vertices: Array
    times: Array
    names: list[str] | None


def hypergraph_files(path: PathLike) -> dict[str, Path] | None:
    """The files of a hypergraph by their part, given one of them or their folder; or None."""
    file = as_path(path)
    if file.is_dir() and len(found := sorted(file.glob("*nverts.txt*"))) == 1:
        file = found[0]
    if not (named := _PART.fullmatch(file.name)) or not file.exists():
        return None
    parts = ("nverts", "simplices", "times", "node-labels")
    files = {part: file.with_name(f"{named[1]}{part}{named[3]}") for part in parts}
    files = {part: own for part, own in files.items() if own.exists()}
    return files if "nverts" in files else None


def _column(path: Path, least: float | None) -> Array:
    """One number on each line; whole ones, if there is a least."""
    source = open_source(path)
    if (numbers := clean_numbers(source, 0, " ", 1)) is None:
        require_memory_for_rows(source)
        rows = list(words_by_line(source))
        if wide := next((row for row in rows if len(row[1]) > 1), None):
            raise source.error("a hypergraph's files have one number on each line", wide[0])
        numbers = Numbers(source).convert(rows)
    numbers = numbers.ravel()
    if least is None:
        return numbers
    if (wrong := numbers != np.floor(numbers).clip(least, MAX_LABEL)).any():
        cause = f"must be a whole number from {least} to {MAX_LABEL}, not {numbers[wrong][0]:g}"
        raise source.error(f"entry {np.argmax(wrong) + 1} {cause}")
    return numbers.astype(np.int32)


def _labels(path: Path, vertices: Array) -> list[str]:
    source, known = open_source(path), {}
    for line, text in enumerate(lines_of(source)):
        if found := re.fullmatch(r"\s*(\d{1,9})\s+(.*?)\s*", text):
            known[int(found[1])] = found[2]
        elif text.strip():
            raise source.error("a line must have a vertex and then its name", line)
    count = int(vertices.max(initial=0)) + 1
    require_memory(70 * count, "the names of the vertices", f"remove {path.name}")
    return [known.get(vertex, str(vertex)) for vertex in range(count)]


def hypergraph_in(files: dict[str, Path]) -> Hypergraph:
    """The sizes of the sets, their vertices, and any times and names."""
    if "simplices" not in files:
        raise FormatError(f"{files['nverts']} needs the file of its simplices beside it")
    sizes, vertices = _column(files["nverts"], 1), _column(files["simplices"], 0)
    times = _column(files["times"], None) if "times" in files else np.zeros(len(sizes))
    for part, has, needs in ("simplices", vertices, sizes.sum()), ("times", times, len(sizes)):
        if len(has) != needs:
            raise FormatError(
                f"{files[part]} has {len(has):,} numbers, but {files['nverts'].name} needs "
                f"{needs:,}"
            )
    names = _labels(files["node-labels"], vertices) if "node-labels" in files else None
    return Hypergraph(sizes, vertices, times, names)


def facets_in(source: Source) -> list[list[int]] | None:
    """The sets of a list such as ``facets := [[1, 2, 3], [3, 4]];``; None for any other file."""
    if not re.search(rb"[\[{(]", source.content[: 2**16]):
        return None
    try:
        text = " ".join(line.partition("#")[0] for line in lines_of(source))
    except FormatError:
        return None
    if not _FACETS.fullmatch(text):
        if re.match(rf"\s*+(?:[\w.]++\s*+:?=\s*+)?[\[{{(]?\s*+{_SET}[\s,]*+[\[{{(]", text):
            raise source.error("its list of facets is cut short, or has more than whole numbers")
        return None
    require_memory_for_rows(source)
    sets = [re.findall(r"\d+", own) for own in re.findall(_SET, text)]
    if wrong := next(
        (own for own in sets if any(len(word) > 10 or int(word) > MAX_LABEL for word in own)), None
    ):
        raise source.error(f"a vertex must be at most {MAX_LABEL}, unlike one in {wrong[:9]}")
    facets = [[*map(int, own)] for own in sets if own]
    if repeated := next((own for own in facets if len(set(own)) < len(own)), None):
        raise source.error(f"the facet {repeated[:9]} repeats a vertex")
    return facets
