"""Splitting lines of delimited text into cells, and cells into numbers."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.quoting import quoted
from arraytrie.io.text import Source, lines_of

Row = tuple[int, list[str]]  # the index of a line, and its cells
SAMPLE_ROWS = 200
_WHITESPACE = " "
_DELIMITERS = ("\t", ";", ",", "|", _WHITESPACE)
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?|inf(inity)?)", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_DRESSED_NUMBER = re.compile(r"[<>]?[+-]?[$€£]?(\d{1,3}([.,' ]\d{3})+|\d+)([.,]\d+)? ?[%€]?")
# By decimal mark, the numbers whose thousands are set apart.
_GROUPED = {
    ".": re.compile(r"\s*[+-]?[1-9]\d{0,2}([,' ’])\d{3}(\1\d{3})*(\.\d+)?\s*"),
    ",": re.compile(r"\s*[+-]?[1-9]\d{0,2}([.' ’])\d{3}(\1\d{3})*(,\d+)?\s*"),
}
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%°]?|units?|([kcmnµμu]?(m|s|g|V|A|Pa|Hz)|px|deg|rad|ft|in|mi|°?[CFK]|Å|h|min)(/\w+)?"
)
_LABEL = re.compile(r"\s*([(\[]?\d+|[(\[].+,.+)[)\]]\s*")  # a list's number, or an interval
_MISSING = {"", "na", "nan", "-nan", "n/a", "#n/a", "null", "none", "?", "-", "<na>"}


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell.strip()) is not None


def is_meant_as_number(cell: str) -> bool:
    """Whether a cell is a number, or stands for one, as 1,200.5, 5%, <0.01 and #DIV/0! do."""
    patterns = _NUMBER, _DRESSED_NUMBER, _SPREADSHEET_ERROR
    return any(pattern.fullmatch(cell.strip()) for pattern in patterns)


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or one of the usual ways to write that."""
    return cell.strip().lower() in _MISSING


def are_units(cells: Sequence[str]) -> bool:
    """Whether a row is like mm, mm, (kg)."""
    return all(_UNIT.fullmatch(cell.strip()) for cell in cells)


def is_quantity(cell: str) -> bool:
    """Whether a cell is a number with a unit or a bracket, as 1.5 mm and (2 are."""
    found = re.fullmatch(r"\s*[(\[{]*([-+]?[\d.,]*\d\.?) ?(\D*?)[)\]};|]*\s*", cell)
    return bool(found and (_UNIT.fullmatch(found[2]) if found[2] else not _LABEL.fullmatch(cell)))


def _ungrouped(cell: str, decimal: str) -> str:
    found = _GROUPED[decimal].fullmatch(cell)
    return cell.replace(found[1], "") if found else cell


def _mark_beside_thousands(lines: list[str], delimiter: str, decimal: str | None) -> str | None:
    """The decimal mark of a file that sets thousands apart, if a cell or `decimal` shows it."""
    plain, text = None, "\n".join(lines)
    # Most files are ruled out by a glance, without splitting their lines.
    marks = "".join(m for m in ".,' ’" if m in text and (m != delimiter or '"' in text))
    if not (marks := marks.replace(decimal or ("." if "," not in marks else "\0"), "")):
        return None
    signs = [rf"[{marks}](?<=\d.)\d{{3}}" + ("" if decimal else r"[.,]\d")]
    signs += [rf"{mark}(?<=\d.)\d{{3}}" for mark in marks if mark not in ".,"]
    for line in filter(re.compile("|".join(signs)).search, lines):
        for cell in _split(line, delimiter):
            for mark in decimal or ".,":
                if found := _GROUPED[mark].fullmatch(cell):
                    if decimal or found[3] or (found[2] and found[1] == ","):
                        return mark
                    if found[1] not in ".,":
                        plain = ""
    return plain


def _split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    if '"' in line:
        if delimiter == _WHITESPACE:
            line = line.replace("\t", " ").strip()
        try:
            cells = next(csv.reader((line,), delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split() if delimiter == _WHITESPACE else line.split(delimiter)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _sniff_delimiter(lines: Sequence[str], decimal: str | None) -> str:
    """The delimiter that leaves the most characters in numbers; the rarer one wins a tie."""

    spaced = len({len(line.split()) for line in lines[len(lines) // 2 :]}) == 1

    spaced &= not any(re.search(r"\d \d{3},\d", line) for line in lines)

    def counts(cell: str, row: list[str], delimiter: str) -> bool:
        if is_number(cell):
            return True
        if (len(row) == 1 and delimiter != ",") or not any(
            p.fullmatch(cell) for p in _GROUPED.values()
        ):
            return False
        # A space between numbers is a delimiter, unless the file clearly has another.
        clear = delimiter in ";|" or "," in cell or (delimiter == "\t" and not spaced)
        return " " not in cell.strip() or clear

    def score(delimiter: str) -> tuple[int, int]:
        rows = [_split(line, delimiter) for line in lines]
        numbers = "".join(cell for row in rows for cell in row if counts(cell, row, delimiter))
        # Names may hold other delimiters, but seldom on most lines.
        parted = sum(len(row) > 1 for row in rows)
        return sum(map(numbers.count, "0123456789")), (parted > 0) + (2 * parted > len(rows))

    candidates = [d for d in _DELIMITERS if d != decimal or any('"' in line for line in lines)]
    scores = {candidate: score(candidate) for candidate in candidates}
    best = max(candidates, key=scores.__getitem__)
    if best == "," and all(is_number(line) for line in lines if "," in line):
        # Every comma may mark decimals, and then a title shows the file's delimiter.
        least = scores[best][0], 1
        return next((d for d in candidates if scores[d][1] and scores[d] >= least), best)
    if best == _WHITESPACE:  # which also frees the digits of Site 1 and of 1 200
        return next((d for d in candidates[:-1] if _holds_spaced_cells(lines, d)), best)
    return best


def _is_one_cell(cell: str) -> bool:
    """Whether text is a number, or a name with at most one whole number, at one of its ends."""
    if is_meant_as_number(cell):
        return True
    numbers = list(filter(is_number, words := cell.split()))
    return not numbers or (numbers in (words[:1], words[-1:]) and numbers[0].isdigit())


def _has_parting_comma(line: str) -> bool:
    """Whether a line has a comma that is no part of a number."""
    words = (word for word in line.split() if "," in word)
    return any(word.endswith(",") or not is_meant_as_number(word) for word in words)


def _holds_spaced_cells(lines: Sequence[str], delimiter: str) -> bool:
    """Whether a delimiter parts the later lines, and their spaces are inside names and numbers."""
    later = [line for line in lines[len(lines) // 3 :] if line.strip()]
    parted = [line for line in later if delimiter in line]
    rows = [row for line in parted if (row := _split(line, delimiter))]
    cells = [cell for row in rows for cell in row]
    if not rows or len(later) - len(parted) > 1:  # the tip of a triangle has one cell
        return False
    if not all(_is_one_cell(cell) and '"' not in cell for cell in cells):
        return False
    if delimiter != "\t":
        above = (_split(line, ",") for line in lines[:9] if _has_parting_comma(line))
        width = max(map(len, rows))
        headed = any(len(row) == width > 1 and all(map(is_word, row)) for row in above)
        return delimiter != "," or headed or all(map(_has_parting_comma, parted))
    spaced = [[cell for cell in row if " " in cell.strip()] for row in rows]
    if any(is_word(cell) for some in spaced for cell in some):
        return True
    shape = list(map(is_meant_as_number, rows[-1]))
    if any(list(map(is_number, line.split())) == shape for line in lines if "\t" not in line):
        return False  # some rows have spaces for tabs
    if len(set(map(len, rows))) == 1 < len({len(line.split()) for line in parted}):
        return True
    headed = any(is_word(cell) for line in lines for cell in _split(line, "\t")[1:])
    titled = not any(spaced) and all(
        any(map(is_word, s.split())) for s in lines if " " in s.strip()
    )
    return headed or titled or any(len(some) > 1 for some in spaced)


class Cells(NamedTuple):
    """A delimited text file, without its comments."""

    source: Source
    lines: list[str]
    delimiter: str
    grouped: str | None = None  # the decimal mark beside thousands; empty if they are only spaced
    comments: Sequence[tuple[int, str]] = ()  # the lines that are wholly comments

    def _plain(self, cell: str) -> str:
        if self.grouped:
            return _ungrouped(cell, self.grouped)
        return cell if "," in cell else _ungrouped(cell, ".")

    def split(self, line: str) -> list[str]:
        """The cells of one line, as they are written."""
        return _split(line, self.delimiter)

    def rows(self) -> Iterator[Row]:
        """The lines that are not empty."""
        lines, delimiter = enumerate(self.lines), self.delimiter
        for index, line in lines:
            while '"' in line and line.count('"') % 2 and f'{delimiter}"' in delimiter + line:
                if (rest := next(lines, None)) is None:
                    raise self.source.error("a quotation mark is never closed", index)
                line += " " + rest[1]
            if cells := _split(line, delimiter):
                yield index, cells if self.grouped is None else list(map(self._plain, cells))


def _uncommented(line: str) -> str:
    stripped = line.lstrip()
    if stripped.startswith(("#", "%", "//", "```")) and not _SPREADSHEET_ERROR.match(stripped):
        return ""
    if re.fullmatch(r"[-:|+ ]+", stripped) and "---" in line:  # the rule below a header
        return ""
    return line if '"' in line else re.split(r"\s# ", line, maxsplit=1)[0]


def cells_of(source: Source, delimiter: str | None, decimal: str | None = None) -> Cells:
    """Find how a file separates its cells, unless `delimiter` says."""
    delimiter = "\t" if delimiter == r"\t" else delimiter  # as a shell passes it
    if delimiter is not None and not (isinstance(delimiter, str) and len(delimiter) == 1):
        raise ValueError(f"delimiter must be one character, not {quoted(delimiter)}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {quoted(decimal)}")
    lines, comments = lines_of(source), []
    for index, line in enumerate(lines):
        if "#" in line or "%" in line or "//" in line or "`" in line or "---" in line:
            lines[index] = _uncommented(line)
            comments += [(index, line)] * (not lines[index])
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):  # as Excel reads and writes
        delimiter, lines[0] = delimiter or declared[1], ""
    sample = [line[:2000] for line in itertools.islice(filter(str.strip, lines), SAMPLE_ROWS)]
    delimiter = delimiter or _sniff_delimiter(sample, decimal)
    grouped = _mark_beside_thousands(lines, delimiter, decimal)
    return Cells(source, lines, delimiter, grouped, comments)


class Numbers:
    """Converts cells, and holds a file to one decimal mark."""

    def __init__(
        self,
        source: Source,
        delimiter: str = _WHITESPACE,
        decimal: str | None = ".",
        gaps: bool = False,
    ) -> None:
        self._source, self._decimal = source, decimal
        # Semicolons stand between cells just where commas are taken by decimals.
        self._commas_are_decimal = decimal == "," or delimiter == ";"
        self.first_cell = 1  # as messages count them
        self._gaps = gaps  # whether nan is a number
        self._doubt: tuple[int, str] | None = None

    def convert(self, rows: Sequence[Row], columns: Sequence[int] | None = None) -> Array:
        """All the cells of `rows`, or those in some columns, as one flat array."""
        if columns is None:
            cells = [cell for _, row in rows for cell in row]
        else:
            cells = [row[column] for _, row in rows for column in columns]
        text = "\0".join(cells)
        if self._decimal is None and "." in text and "," not in text:
            self._decimal = "."
        if self._decimal == "," and "." not in text and self._commas_are_decimal:
            text = text.replace(",", ".")
            cells = text.split("\0")
        elif self._decimal == ",":
            text += "_"
        try:
            if "_" not in text and "n" not in text.lower().replace("inf", ""):
                return np.array(list(map(float, cells)), np.float64)
        except ValueError:
            pass  # one cell at a time, to name the one at fault
        chosen = ((i, c, row[c]) for i, row in rows for c in columns or range(len(row)))
        return np.array([self._one(*cell) for cell in chosen], np.float64)

    def _one(self, line: int, column: int, cell: str) -> float:
        cell = cell.strip()
        if self._gaps and re.fullmatch(r"(?i)[+-]?(nan(\(\w*\))?|1\.#\w+)", cell):
            return np.nan
        if not is_number(cell):
            cause = f"is {cell[:40]!r}, which is not a number" if cell else "is empty"
            raise self._source.error(
                f"cell {column + self.first_cell} {cause}; correct it or drop the line", line
            )
        mark = "," if "," in cell else "." if "." in cell else None
        self._decimal = self._decimal or mark
        if mark not in (None, self._decimal):
            number = column + self.first_cell
            cause = f"cell {number} is {cell!r}, but the decimal mark is {self._decimal!r}"
            raise self._source.error(
                f"{cause}; use one mark, or pass decimal= if the other sets thousands apart", line
            )
        if mark == "," and not self._commas_are_decimal:
            self._commas_are_decimal = not _MAYBE_THOUSANDS.fullmatch(cell)
            self._doubt = self._doubt or (line, cell)
        return float(cell.lower().replace(",", ".").replace("d", "e"))

    def finish(self) -> None:
        """Refuse a file in which every comma might separate thousands."""
        if self._doubt and not self._commas_are_decimal:
            line, cell = self._doubt
            cause = f"the comma in {cell!r} may mark decimals or thousands"
            raise self._source.error(f"{cause}; pass decimal=',' or remove the separators", line)


def converter_for(table: Cells, decimal: str | None) -> Numbers:
    """What converts the cells of a table."""
    return Numbers(table.source, table.delimiter, decimal or table.grouped or None)


def is_word(cell: str) -> bool:
    """Whether a cell is text, rather than a number, a spoilt one or a gap."""
    return not is_meant_as_number(cell) and not is_missing(cell)


def without_empty_columns(rows: list[Row]) -> list[Row]:
    """Rows without the columns that are empty in all of them."""
    empty = set(range(max((len(cells) for _, cells in rows), default=0)))
    for _, cells in rows:
        if not (empty := {c for c in empty if c >= len(cells) or not cells[c].strip()}):
            return rows
    return [
        (line, [cell for c, cell in enumerate(cells) if c not in empty]) for line, cells in rows
    ]
