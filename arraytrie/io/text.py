"""The one place where a user's file becomes bytes and lines, however it was saved."""

import codecs
import importlib
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from arraytrie.core.errors import FormatError
from arraytrie.core.memory.limits import require_memory
from arraytrie.io.atomic import PathLike, as_path
from arraytrie.process.notices import warn

_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9](1AY|\x17rE)": "bz2", rb"\xfd7zXZ\0": "lzma"}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
DIPHA_MAGIC = (8067171840).to_bytes(8, "little")
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19]")
_PIECE = 2**24
# The bytes, the text and the lines are held at once.
_TEXT_OVERHEAD, _LINE_BYTES = 3, 64
# As Python's lists of strings: for each line, and for each byte.
_ROW_BYTES, _CELL_OVERHEAD = 350, 14
_TYPOGRAPHY = {"\ufeff": "", "\u200b": "", "\x1a": "", "\u2212": "-", "\u00a0": " "}
_TYPOGRAPHY |= {"\u202f": " ", "\u2009": " "}
_TYPOGRAPHY |= dict(zip("０１２３４５６７８９．－＋", "0123456789.-+", strict=True))


def _read_all(stream: Any, name: str) -> bytes:
    pieces: list[bytes] = []
    while piece := stream.read(_PIECE):
        pieces.append(piece)
        require_memory(_PIECE * len(pieces), f"reading {name}", "split the file")
    return b"".join(pieces)


class Source(NamedTuple):
    """A file's name for messages, and its decompressed content."""

    name: str
    content: bytes

    def _located(self, cause: str, line: int | None) -> str:
        return f"{self.name}{'' if line is None else f', line {line + 1}'}: {cause}"

    def error(self, cause: str, line: int | None = None) -> FormatError:
        """An error that names the file and, given its index, the line."""
        return FormatError(self._located(cause, line))

    def warn(self, cause: str, line: int | None = None) -> None:
        """Tell the reader's caller of a guess that may be wrong."""
        warn(self._located(cause, line))


def open_source(path: PathLike) -> Source:
    """Read a file. Its content, not its extension, says whether it is compressed."""
    file, name = as_path(path), str(path)
    with file.open("rb") as stream:
        if file.is_file():
            require_memory(file.stat().st_size, f"reading {name}", "split the file")
            source = Source(name, stream.read())
        else:
            source = Source(name, _read_all(stream, name))
    for magic, module in _COMPRESSIONS.items():
        if re.match(magic, source.content):
            library = importlib.import_module(module)
            damaged = (OSError, EOFError, zlib.error, getattr(library, "LZMAError", OSError))
            try:
                with library.open(io.BytesIO(source.content)) as stream:
                    return Source(source.name, _read_all(stream, source.name))
            except damaged as error:
                raise source.error(f"its {module} data is damaged ({error})") from None
    return source


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros):
            return encoding
    return "utf-8"


def is_text(start: bytes) -> bool:
    """Whether some bytes are free of the control characters that no text has."""
    return _encoding(start) != "utf-8" or not _CONTROL.search(start.rstrip(b"\x1a"))


def lines_of(source: Source) -> list[str]:
    """The lines of a text file."""
    size = _TEXT_OVERHEAD * len(source.content) + _LINE_BYTES * source.content.count(b"\n")
    require_memory(size, f"reading {source.name}", "save it as .npy")
    encoding = _encoding(source.content)
    try:
        text = source.content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise source.error(f"it starts as {encoding} text but does not go on so") from None
        # Code pages agree on digits, so a wrong guess can only misspell a heading.
        text = source.content.decode("cp1252", "replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text or (not text.isascii() and not is_text(source.content[:400].rstrip(b"\0"))):
        raise source.error("this is not text, nor a binary format that arraytrie reads")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)  # so that one name has one spelling
        for typeset, plain in _TYPOGRAPHY.items():
            text = text.replace(typeset, plain)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n")


def require_memory_for_rows(source: Source) -> None:
    """Refuse a file whose cells could not all be held as strings."""
    size = _CELL_OVERHEAD * len(source.content) + _ROW_BYTES * source.content.count(b"\n")
    remedy = "write it as bare numbers, equally many on each line, or in a binary format"
    require_memory(size, f"reading {source.name}", remedy)


def words_by_line(source: Source, *, continued: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The index and the words of each line that has any before a ``#``.

    If `continued`, a backslash at the end of a line joins the next one to it.
    """
    lines = enumerate(lines_of(source))
    for index, line in lines:
        line = line.partition("#")[0]
        while continued and line.rstrip().endswith("\\"):
            line = line.rstrip()[:-1] + " " + next(lines, (0, ""))[1].partition("#")[0]
        if words := line.split():
            yield index, words
