"""The rows of a list of edges or simplices: below its header, with numbers for its names."""

import collections
import re
import unicodedata
from typing import NamedTuple

from arraytrie.io.table.ambiguities import is_caption, is_summary
from arraytrie.io.table.cells import (
    SAMPLE_ROWS,
    Cells,
    Row,
    are_units,
    is_meant_as_number,
    is_missing,
    is_number,
    is_word,
    without_empty_columns,
)
from arraytrie.io.table.indexes import column_of, is_whole, run_start
from arraytrie.io.text import Source, lines_of

_VALUE_NAME = re.compile(
    r"(?i)w|(edge.?)?(weight|value|distance|dist|length|filtration|cost)s?(\W.*)?"
)
_END_NAME = re.compile(
    r"(?i)(source|src|from|start|tail|origin|target|dst|dest(ination)?|tgt|to|end|head)"
    r"([ _.]?(node|vertex))?([ _.]?(id|name))?"
)
_TIME_NAME = re.compile(r"(?i)(time|timestamp|date|day|year)s?")
_VERTEX_NAME = re.compile(r"(?i)(node|vertex|id)[ _.]?[0-2ab]?")
_RELATIONS = {"--", "->", "<->", "pp", "pd"}  # arrows, and the usual types in SIF
_USUAL_PAIRS = (["u", "v"], ["i", "j"], ["v0", "v1"], ["v1", "v2"])
# Fewer than for points, since a vertex may well be called id or source_id.
_INDEX_NAMES = ("", "index", "unnamed: 0", "edge_id", "...1")
_ATTRIBUTE = re.compile(r"""['"](\w+)['"]:\s*(?:np\.\w+\()?([^,})]*)""")
_ATTRIBUTES = re.compile(r"""[\s,;]+\{(['"].*)?\}\s*$""")


class Listing(NamedTuple):
    """Rows of numbers, what they are known to list, and the names that the vertices had."""

    rows: list[Row]
    kind: str | None
    names: list[str] | None


def without_attributes(source: Source) -> Source:
    """NetworkX's ``a b {'weight': 2}`` as ``a b 2``. Any other file is returned as it is."""
    if b"{" not in source.content:
        return source
    lines, changed = lines_of(source), False
    for index, line in enumerate(lines):
        if found := _ATTRIBUTES.search(line):
            given = {
                key: value
                for key, value in _ATTRIBUTE.findall(found[0])
                if _VALUE_NAME.fullmatch(key)
            }
            if len(given) > 1 and "weight" not in given:
                raise source.error(f"its value may be any of {list(given)}; write only one", index)
            value = given.get("weight", "".join(given.values()))
            lines[index], changed = line[: found.start() + 1] + value, True
    return Source(source.name, "\n".join(lines).encode()) if changed else source


def _is_header(cells: list[str]) -> bool:
    """Whether a row has the usual names of an edge's ends."""
    return sum(bool(_END_NAME.fullmatch(c) or _VERTEX_NAME.fullmatch(c)) for c in cells) > 1


class _Body(NamedTuple):
    """What the later rows of a list show."""

    width: int
    even: bool  # whether all have that width
    value: int | None  # the first column of numbers after two vertices
    numbered: bool  # whether the vertices are numbers
    uses: collections.Counter[str]  # of each vertex, in all rows

    def names_a_vertex(self, cells: list[str]) -> bool:
        return any(self.uses[cell] > 1 and is_word(cell) for cell in cells[:2])


def _body_of(rows: list[Row], kind: str | None) -> _Body:
    later, listed = rows[len(rows) // 2 :][:SAMPLE_ROWS], kind == "vertices"
    widths = collections.Counter(len(cells) for _, cells in later)
    width = widths.most_common(1)[0][0]
    valued = (
        c for c in range(2, width) if 2 * sum(map(is_number, column_of(later, c))) > len(later)
    )
    return _Body(
        width,
        len(widths) == 1,
        None if listed else next(valued, None),
        all(is_number(cell) for _, cells in later for cell in cells[:2]),
        collections.Counter(cell for _, cells in rows for cell in cells[: None if listed else 2]),
    )


def _is_title(cells: list[str], body: _Body, kind: str | None) -> bool:
    """Whether a leading row lacks the shape of the data."""
    if not any(map(is_word, cells[:2])) and any(map(is_number, cells)):
        return len(cells) < body.width and any(map(is_word, cells))
    if body.names_a_vertex(cells):
        return body.value is not None and any(map(_VALUE_NAME.fullmatch, cells[2:]))
    if body.value is not None:
        return len(cells) <= body.value or not cells[0] or is_word(cells[body.value])
    any_width = not body.numbered and (kind == "vertices" or (kind is None and not body.even))
    return not cells[0] or (len(cells) != body.width and not any_width)


def _is_title_above_numbers(source: Source, rows: list[Row], body: _Body) -> bool:
    """Whether a row like Sample 3 is a title after all, as no row of data has a word."""
    (line, cells), *below = rows
    if not below or not any(map(is_word, cells[:2])) or body.names_a_vertex(cells):
        return False
    second = below[0][1]
    headed = len(below) > 1 and all(is_word(cell) and body.uses[cell] < 2 for cell in second)
    if any(is_word(cell) for _, row in below[headed:] for cell in row[:2]):
        return False
    if headed or any(is_number(cell) and not is_whole(cell) for cell in cells[:2]):
        return not headed or len(second) >= body.width
    misfit = (body.even and len(cells) > body.width) or is_caption(rows)
    if misfit and not _is_title(cells, body, None):
        source.warn("this row is left out as a title; correct it if it is an edge", line)
        return True
    return False


def _spelling(name: str) -> str:
    """What Oslo has in common with Bern, and p1 with q23."""
    for pattern, kind in (
        (r"(?<=[A-Za-z])[a-z]+", "aa"),
        (r"[a-z]", "a"),
        (r"[A-Z]+", "A"),
        (r"\d+", "0"),
    ):
        name = re.sub(pattern, kind, name)
    return " ".join(dict.fromkeys(name.split()))


def _check_stranger(source: Source, rows: list[Row], body: _Body) -> None:
    """Warn of a first row whose words occur nowhere else, and are unlike the other vertices."""
    (line, cells), below = rows[0], rows[1:SAMPLE_ROWS]
    usual = {_spelling(cell) for _, row in below for cell in row[:2]}
    # Single letters go with numbers, as in a list that has 7 and A.
    short = all(len(cell) < 3 and cell.isalnum() for cell in cells[:2])
    odd = not short and any(_spelling(cell) not in usual for cell in cells[:2])
    apart = below[0][0] > line + 1 and below[-1][0] - below[0][0] < len(below)
    if (odd or apart or cells in _USUAL_PAIRS) and all(
        body.uses[cell] == 1 for cell in cells[:2] if is_word(cell)
    ):
        source.warn("this row is read as data; pass header=True if it is a title or a header", line)


def _is_doubtful_header(source: Source, rows: list[Row], body: _Body) -> bool:
    """Whether a first row that has the shape of data is a header. A doubt is told of."""
    (line, cells), below = rows[0], rows[1:]
    if not below or body.names_a_vertex(cells) or not any(map(is_word, cells[:2])):
        return False
    if not all(map(is_word, cells[:2])):
        _check_stranger(source, rows, body)
        return False
    if body.numbered and not any(is_word(cell) for _, row in below for cell in row[:2]):
        if body.value is not None:
            cause = "this row may be an edge or a title; pass header=True or False"
            raise source.error(cause, line)
        if [cell.lower() for cell in cells] not in _USUAL_PAIRS:
            source.warn("this row is left out as a header; pass header=False if it is data", line)
        return True
    stems = {re.sub(r"[\W_]*[12abAB]$", "", cell) for cell in cells}  # as of gene1 and gene2
    # In a graph with more edges than vertices, two that occur only here are odd.
    if body.value is None and (len(body.uses) < len(rows) or len(stems) == 1 < len(cells[0])):
        source.warn("this row is read as data; pass header=True if it is a header", line)
    else:
        _check_stranger(source, rows, body)
    return False


def _data_start(source: Source, rows: list[Row], header: bool | None, kind: str | None) -> int:
    """The number of titles, headers and rows of units."""
    for index, (_, cells) in enumerate(rows[:10]):
        if all(map(is_number, cells)):
            break
        if _is_header(cells) and not any(map(is_number, cells)) and header is not False:
            below = rows[index + 1 : index + 2]
            return index + 1 + any(are_units(row) and row[0] in ("", "-") for _, row in below)
    body = _body_of(rows, kind)
    for index, (line, cells) in enumerate(rows):
        if (
            body.numbered
            and header is not False
            and _is_title_above_numbers(source, rows[index:], body)
        ):
            continue
        if _is_title(cells, body, kind):
            edge_like = len(cells) == 2 or (len(cells) == 3 and is_number(cells[2]))
            if edge_like and cells[0] and not body.numbered:
                source.warn("this row is left out as a title; correct it if it is an edge", line)
            continue
        if header is None:
            return index + _is_doubtful_header(source, rows[index:], body)
        # A row of words above may be the header that was meant.
        return index + (header and not any(len(row) == len(cells) for _, row in rows[:index]))
    raise source.error("it holds no edges or simplices")


def _below_header(
    table: Cells, header: bool | None, kind: str | None
) -> tuple[list[str], list[Row]]:
    """The names of the columns and the rows, without an index that pandas or R wrote."""
    source = table.source
    rows = without_empty_columns(
        [(line, list(map(str.strip, cells))) for line, cells in table.rows()]
    )
    line, first = rows[0]
    start = (
        1 if not first[0] and run_start(first[1:]) == 0 else _data_start(source, rows, header, kind)
    )
    headings, rows = [cells for _, cells in rows[:start]], rows[start:]
    while len(headings) > 1 and are_units(headings[-1]):
        headings.pop()
    if not rows:
        raise source.error("it holds only a header")
    numbered = not start and first == ["0", "1", "2"] and table.delimiter == "," and len(rows) > 1
    if header is None and numbered and not any(is_whole(cells[-1]) for _, cells in rows[1:]):
        raise source.error("this row may be an edge or a header; pass header=True or False", line)
    names, widths = (headings or [[]])[-1], {len(cells) for _, cells in rows}
    if len(names) > 1 and widths == {len(names) + 1} and run_start(column_of(rows, 0)) == 1:
        names.insert(0, "")  # R leaves the corner out
    if len(names) > 2 and min(widths) > 1 and names[0].lower() in _INDEX_NAMES:
        return names[1:], [(line, cells[1:]) for line, cells in rows]
    return names, rows


def _edge_columns(source: Source, names: list[str], rows: list[Row]) -> list[int] | None:
    """The columns of the two ends and any value, if the header or a column of text shows them."""
    width = max(len(cells) for _, cells in rows)
    values = [c for c, name in enumerate(names) if _VALUE_NAME.fullmatch(name)]
    if len(values) > 1:
        values = [c for c in values if names[c].lower() == "weight"] or values
    ends = [c for c, name in enumerate(names) if _END_NAME.fullmatch(name)]
    if len(names) == 3 and len(values) == 1:
        ends = [c for c in range(3) if c not in values]
    headed = len(ends) == 2
    if not headed and width < 4:
        return None
    ends = ends if headed else [0, 1]
    others = [c for c in range(width) if c not in ends]
    numeric = [c for c in others if any(map(is_meant_as_number, column_of(rows, c)))]
    if headed and len(values) == 1:
        return ends + values if set(numeric) <= set(range(len(names))) else None
    numeric = [c for c in numeric if c >= len(names) or names[c].lower() != "id"]
    if headed and len(numeric) > 1:
        raise source.error("several columns may hold the edges' values; name one 'weight'")
    third = column_of(rows, 2)
    noted = numeric == [2] and len(third) == len(rows) and all(map(is_number, third))
    return ends + numeric if headed or noted else None


def _check_twins(source: Source, rows: list[Row], names: list[str]) -> None:
    """Warn of names like Oslo and OSLO, which are two vertices but may be meant as one."""
    spellings: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if len(plain) > 2 and (twin := spellings.setdefault(plain, name)) != name:
            cause = f"{name[:40]!r} and {twin[:40]!r} are two vertices; spell them alike if not"
            source.warn(cause, next(line for line, cells in rows if name in cells))
            return


def _check_times(source: Source, names: list[str], rows: list[Row]) -> None:
    """Warn of times among the vertices: under such a heading, or after the names on every line."""
    after_names = all(len(c) > 2 and is_word(c[-2]) and is_number(c[-1]) for _, c in rows)
    is_headed = len(names) <= len(rows[0][1]) and any(map(_TIME_NAME.fullmatch, names))
    if after_names or is_headed:
        source.warn(
            "every cell is read as a vertex, though some look like times; if they are, pass the "
            "sets to number_vertices, and the times to SimplexTree as values"
        )


def _numbered(
    source: Source, rows: list[Row], vertices: slice
) -> tuple[list[Row], list[str] | None]:
    """If any vertex is a word, number them all in the order in which they appear."""
    uses = collections.Counter(cell for _, cells in rows for cell in cells[vertices])
    if not (words := list(filter(is_word, uses))):
        return rows, None
    measured = [
        line
        for line, cells in rows
        if any("." in cell and is_number(cell) for cell in cells[vertices])
    ]
    if 2 * len(measured) > len(rows):
        raise source.error(
            "a value stands where a vertex should; add the missing column", measured[0]
        )
    tags = [c for c in (0, 1) if len(rows) > 2 and set(column_of(rows, c)) == set(words)]
    marked = (len(words) == 1 and tags) or set(words) <= _RELATIONS
    if marked and all(len(c) == 3 and is_whole(c[2]) for _, c in rows):
        cause = f"{words[0][:40]!r} is read as a vertex, and the third cell as a value"
        source.warn(f"{cause}; delete its column if it only marks the edges", rows[0][0])
    lone = words[0] if len(words) == 1 == uses[words[0]] and len(uses) > 3 else None
    for line, cells in rows:
        if "" in cells[vertices]:
            remedy = "delete this summary" if is_summary(cells[0]) else "name it or drop the line"
            raise source.error(f"a vertex is empty; {remedy}", line)
        if is_summary(cells[0]) and uses[cells[0]] == 1 and any(map(is_missing, cells[vertices])):
            source.warn("this row is read as an edge; delete it if it is a summary", line)
        if lone in cells[vertices]:
            source.warn(f"{lone[:40]!r} is the only name, and makes names of all the numbers", line)
    _check_twins(source, rows, words)
    numbers = {name: str(number) for number, name in enumerate(uses)}
    for _, cells in rows:
        cells[vertices] = [numbers[cell] for cell in cells[vertices]]
    return rows, list(uses)


def listing_of(table: Cells, kind: str | None, header: bool | None) -> Listing:
    """The rows of a table that lists edges or simplices."""
    source, (names, rows) = table.source, _below_header(table, header, kind)
    if kind in (None, "edges"):
        if columns := _edge_columns(source, names, rows):
            for line, cells in rows:
                if len(cells) <= max(columns):
                    cause = f"it has {len(cells)} cells, but an edge needs {max(columns) + 1}"
                    raise source.error(f"{cause}; fill it or drop the line", line)
            kind, rows = "edges", [(line, [cells[c] for c in columns]) for line, cells in rows]
        elif any(is_word(cell) for _, cells in rows for cell in cells[:2]):
            third = [cell for cell in column_of(rows, 2) if not is_missing(cell)]
            are_sets = any(len(c) > 3 and is_word(c[2]) and is_number(c[-1]) for _, c in rows)
            if kind is None and (are_sets or 2 * sum(map(is_number, third)) <= len(third) > 0):
                cause = "its third column may hold vertices or notes"
                raise source.error(f"{cause}; pass format='vertices' or format='edges'")
            kind = "edges"
        if kind == "edges" and not any(map(is_meant_as_number, column_of(rows, 2))):
            rows = [(line, cells[:2]) for line, cells in rows]
    vertices = {"edges": slice(2), "vertices": slice(None), "simplices": slice(1, -1)}
    if kind is None:
        return Listing(rows, kind, None)
    if kind == "vertices" or (kind == "edges" and all(len(cells) == 2 for _, cells in rows)):
        _check_times(source, names, rows)
    rows, found = _numbered(source, rows, vertices[kind])
    return Listing(rows, kind, found)
