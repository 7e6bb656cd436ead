"""Formats that have no keyword, and are told by counts that their rows bear out.

A plain table may fit one by chance, so the readers do not ask here if an option says what it is.
"""

import collections
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sized

from arraytrie.core.errors import FormatError
from arraytrie.io.table.cells import is_number
from arraytrie.io.table.indexes import is_whole, run_start
from arraytrie.io.text import Source, lines_of, require_memory_for_rows

_Words = list[list[str]]  # of each line
_GLANCE = 2**14


def _counts(words: list[str]) -> list[int]:
    """The numbers of a row, if all are whole and none is negative."""
    return list(map(int, words)) if all(w.isdecimal() and len(w) < 19 for w in words) else []


def _widths(rows: Iterable[Sized]) -> set[int]:
    return set(map(len, rows))


def _are_numbered(rows: _Words, count: int, width: int) -> bool:
    """Whether that many rows of one width each start with their number."""
    return (
        len(rows) == count
        and _widths(rows) == {width}
        and run_start([words[0] for words in rows]) in (0, 1)
    )


def _is_triangle(rows: _Words) -> bool:
    """The .node, .poly, .ele, .face and .edge files of Triangle and TetGen."""
    match _counts(rows[0]):
        case [0, 2 | 3, _, 0 | 1]:  # its vertices are in another file
            return len(rows) > 3 and len(rows[1]) == 2 and rows[1][1] in "01" and 1 in _widths(rows)
        case [count, 2 | 3 as axes, extra, 0 | 1 as marked] if count > 2:
            ends = len(rows) == count + 1 or (len(rows) > count and len(rows[count + 1]) <= 2)
            return ends and _are_numbered(rows[1 : count + 1], count, 1 + axes + extra + marked)
        case [count, 3 | 4 | 6 | 10 as corners, extra]:
            return _are_numbered(rows[1:], count, 1 + corners + extra)
        case [count, 0 | 1 as marked] if count > 1:
            return any(_are_numbered(rows[1:], count, size + marked) for size in (3, 4))
    return False


def _is_metis(rows: _Words) -> bool:
    """Counts, then the neighbours of each vertex, which list it in turn."""
    if not 2 <= len(counts := _counts(rows[0])) <= 4 or not 3 < len(rows) <= counts[0] + 1:
        return False
    vertices, edges, flags, weights = counts + [0, 0, 0, 1][len(counts) :]
    skipped, step = flags // 100 + flags // 10 % 10 * weights, 1 + flags % 10
    lists = [_counts(words[skipped::step]) for words in rows[1:]]
    uses = collections.Counter(itertools.chain(*lists))
    # An isolated vertex has an empty line, which is not among the rows.
    listed = sorted(uses)
    if uses.total() != 2 * edges or not listed or listed[0] < 1 or listed[-1] > vertices:
        return False
    pairs = {(u, v) for u, some in zip(listed, filter(None, lists), strict=False) for v in some}
    return len(pairs) == 2 * edges and all(u != v and (v, u) in pairs for u, v in pairs)


def _is_gts(rows: _Words) -> bool:
    if len(counts := _counts(rows[0])) != 3 or not all(counts) or sum(counts) != len(rows) - 1:
        return False
    return list(map(len, rows[1:])) == [3] * counts[0] + [2] * counts[1] + [3] * counts[2]


def _is_ptx(rows: _Words) -> bool:
    return list(map(len, rows[:10])) == [1, 1, 3, 3, 3, 3, 4, 4, 4, 4]


def _is_phat(rows: _Words) -> bool:
    """A dimension on each line, then the earlier lines that bound the cell."""
    sizes: list[int] = []
    for size, *faces in (_counts(words) or [-1] for words in rows):
        if size < 0 or len(faces) != (size and size + 1):
            return False
        if any(face >= len(sizes) or sizes[face] != size - 1 for face in faces):
            return False
        sizes.append(size)
    return any(sizes)


def _is_perseus(rows: _Words) -> bool:
    """Its grids, point clouds, matrices and simplices, each below a line or two of sizes."""
    if len(first := _counts(rows[0])) != 1 or len(rows) < 4 or not (size := first[0]):
        return False
    if _widths(rows) == {1}:
        sides = _counts([words[0] for words in rows[1 : size + 1]])
        cubes = len(rows) - size - 1
        return 1 < len(sides) == size < 9 and min(sides) > 1 and math.prod(sides) == cubes > 4
    below = _widths(rows[2:])
    if len(rows[1]) == 4 and below == {size} and len(rows) == size + 2:
        return is_whole(rows[1][2]) and is_whole(rows[1][3])
    if len(rows[1]) == 3 and below == {size + 1} != {3}:
        return is_whole(rows[1][2]) and not all(map(_counts, rows))
    if len(second := _counts(rows[1])) == 1:
        return below == {(size + 1) * second[0] + 1} != {size}
    return len(_widths(rows[1:])) > 1 and all(
        (dimension := _counts(words[:1])) and len(words) == (dimension[0] + 1) * size + 2
        for words in rows[1:]
    )


def _is_qhull(rows: _Words) -> bool:
    """The dimension and any remark, then the count."""
    remark = rows[0][1:2]
    if len(rows) < 4 or len(rows[1]) != 1 or any(map(is_number, remark)):
        return False
    sizes = _counts([rows[0][0], rows[1][0]])
    return [sizes[1:], _widths(rows[2:])] == [[len(rows) - 2], set(sizes[:1]) - {1}]


def _is_word2vec(rows: _Words) -> bool:
    return (
        len(counts := _counts(rows[0])) == 2
        and counts[1] > 1
        and _widths(rows[1:]) == {counts[1] + 1}
        and 0 <= counts[0] - (len(rows) - 1) <= counts[0] // 100  # words like # are left out
        and not all(map(is_whole, rows[1][1:]))
    )


def _is_hmetis(rows: _Words) -> bool:
    if len(counts := _counts(rows[0])) != 2 or not 2 < counts[0] == len(rows) - 1:
        return False
    used = {vertex for words in rows[1:] for vertex in _counts(words) or [0]}
    nets = min(widths := _widths(rows[1:])) > 1 and len(widths) > 1
    return nets and (len(used), min(used), max(used)) == (counts[1], 1, counts[1])


def _is_adjacency_list(rows: _Words) -> bool:
    """NetworkX's: each vertex in turn, and its neighbours that are still to come."""
    places = {words[0]: place for place, words in enumerate(rows)}
    if len(places) != len(rows) or len(rows) < 4 or max(_widths(rows)) < 3:
        return False
    later = all(places.get(word, 0) > i for i, words in enumerate(rows) for word in words[1:])
    return later and len(_widths(rows)) > 2


def _is_multiline_adjacency_list(rows: _Words) -> bool:
    """NetworkX's: a vertex and a count, then that many neighbours, each with its attributes."""
    braced = [len(words) > 1 and words[1].startswith("{") for words in rows]
    heads = [_counts(words[1:]) for words, brace in zip(rows, braced, strict=True) if not brace]
    return any(braced) and _widths(heads) == {1} and sum(map(sum, heads)) == sum(braced)


def _has_colons(rows: _Words) -> bool:
    """Lines like ``0: 1 2``, whose neighbours have lines too."""
    vertices = {words[0][:-1] for words in rows if words[0].endswith(":")}
    neighbours = [word.rstrip(",") for words in rows for word in words[1:]]
    looped = any(words[0][:-1] in words[1:] for words in rows)
    return len(vertices) == len(rows) > 2 and vertices.issuperset(neighbours or "?") and not looped


def _is_graph6(rows: _Words) -> bool:
    """A graph on each line: its size in one letter, and then a letter for six pairs."""

    def fits(text: str) -> bool:
        size = ord(text[0]) - ord("?")
        return text[0] in ":&~" or len(text) == 1 + (size * (size - 1) + 11) // 12

    return _widths(rows) == {1} and all(
        re.fullmatch("[:&]?[?-~]{2,}", w) and fits(w) for (w,) in rows
    )


def _is_lgl(lines: _Words) -> bool:
    """A line ``# vertex`` above each vertex's neighbours, which may have weights."""
    if lines[0][0] != "#" or any(len(words) > 2 or words == ["#"] for words in lines):
        return False
    heads, pairs = list[str](), set[tuple[str, str]]()
    for first, *rest in lines:
        if first == "#":
            heads += rest
        elif (is_number(first) and not first.isdecimal()) or not all(map(is_number, rest)):
            return False
        else:
            pairs.add((heads[-1], first))
    if not pairs or len(set(heads)) + len(pairs) != len(lines) or any(u == v for u, v in pairs):
        return False
    neighbours = {neighbour for _, neighbour in pairs}
    if all(map(str.isdecimal, neighbours)) and not all(map(str.isdecimal, heads)):
        return False  # the comments name the parts of a table
    numbered = heads[0] == "0" and all(map(str.isdecimal, [*heads, *neighbours]))
    named = len(heads) > 1 and all(re.fullmatch(r"[^\W\d][\w.-]*", name) for name in neighbours)
    return numbered or named or not neighbours.isdisjoint(heads)


def _is_tgf(lines: _Words) -> bool:
    """Vertices with any labels, a lone ``#``, and edges between those vertices."""
    if lines.count(["#"]) != 1:
        return False
    above, below = lines[: lines.index(["#"])], lines[lines.index(["#"]) + 1 :]
    vertices = {words[0] for words in above}
    if len(vertices) != len(above) or "#" in vertices or not below:
        return False
    labelled = all(len(words) == 1 or not is_number(words[1]) for words in above)
    edges = all(len(words) > 1 and vertices.issuperset(words[:2]) for words in below)
    return labelled and edges and not any(vertices.issuperset(w[1:2] or "#") for w in above[:1])


_EDGES = "convert it to a list of edges"
_Layouts = dict[str, tuple[Callable[[_Words], bool], str]]
_WITH_HASHES: _Layouts = {"LGL": (_is_lgl, _EDGES), "TGF": (_is_tgf, _EDGES)}
_COUNTED: _Layouts = {
    "METIS or Chaco": (_is_metis, _EDGES),
    "Triangle or TetGen": (_is_triangle, "have the mesher write OFF"),
    "GTS": (_is_gts, "convert it to STL"),
    "PTX": (_is_ptx, "convert it to PLY"),
    "PHAT": (_is_phat, "list the vertices of each simplex"),
    "Qhull": (_is_qhull, "delete its first two lines"),
    "Perseus": (_is_perseus, "list only its points, distances or simplices"),
    "word2vec": (_is_word2vec, "delete its first line, and leave out the names with columns="),
    "hMETIS": (_is_hmetis, "delete its first line"),
    "NetworkX adjacency list": (_is_adjacency_list, _EDGES),
    "NetworkX multiline adjacency list": (_is_multiline_adjacency_list, _EDGES),
    "adjacency list": (_has_colons, _EDGES),
    "graph6": (_is_graph6, _EDGES),
}


def _is_worth_splitting(source: Source) -> bool:
    """Whether a long file starts as any of these formats, so that a long table is not slowed."""
    start = [line.split() for line in source.content[:_GLANCE].splitlines()[:-1]]
    hashed = sum(len(words) == 2 and words[0] == b"#" for words in start)
    if len(source.content) <= _GLANCE or hashed > 2 or start[:1] == [[b"#", b"0"]]:
        return True
    if source.content.find(b"#", _GLANCE) > 0 or [b"#"] in start[9:]:
        return True
    rows = [words for words in start if words and words[0][:1] not in b"#%"]
    if not rows or not rows[0][0].isdigit() or len(rows[0][0]) > 18:
        return False
    if len(rows[0]) == 1 and len(set(map(len, rows[1:]))) == 1 < len(rows[1]):
        return False  # a count above a table
    if len(set(map(len, rows))) > 1 or rows[0] in ([b"2"], [b"3"]):
        return True
    count = int(rows[0][0])
    return count > len(rows) and 0 <= source.content.count(b"\n") - count < 9


def layout_error(source: Source, option: str = "") -> FormatError | None:
    """The refusal of a file in one of these formats. `option` would have it read as a table."""
    if not _is_worth_splitting(source):
        return None
    require_memory_for_rows(source)
    lines = [words for words in map(str.split, lines_of(source)) if words]
    rows = [words for words in lines if words[0][0] not in "#%"]
    for layouts, words in ((_WITH_HASHES, lines), (_COUNTED, rows)):
        for name, (fits, advice) in layouts.items():
            if rows and fits(words):
                otherwise = f", or pass {option} if it is a plain table" if option else ""
                cause = f"its format is {name}, which is not read here"
                return source.error(f"{cause}; {advice}{otherwise}")
    return None
