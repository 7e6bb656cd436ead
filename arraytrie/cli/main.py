"""Choosing a command, and turning its errors into one line."""

import argparse
import contextlib
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from arraytrie import FormatError, __version__
from arraytrie.cli import (
    analysis,
    building,
    cubical,
    cycles,
    distance,
    homology,
    simplify,
    streams,
    warmup,
)

_INTERRUPTED = 130
_FLAGS = {
    r"(header|diagonal)=True or False": r"--\1 or --no-\1",
    "header=True": "--header",
    "header=False": "--no-header",
    r"\b(columns|decimal|triangle|variable)=": r"--\1 ",
    r"format='(table|phylip|market|dimension-\w+)'": r"--format \1",
    "format=": "--complex ",
    "take the transpose": "pass --transpose",
    "pass dimension=": "pass --dimension",
    "with read_complex": "with --complex auto",
    "with read_distances": "with --metric precomputed",
    "with read_image": "with the command cubical",
    "^points is read": "the input is read",
    "metric='precomputed'": "--metric precomputed",
    "max_dimension=": "--max-dimension ",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="arraytrie", description="Build and describe simplicial complexes.")
    parser.add_argument("--version", action="version", version=f"arraytrie {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (building, analysis, cubical, cycles, homology, distance, simplify, warmup):
        module.add_commands(commands)
    return parser


def _with_flags(message: str) -> str:
    """A reader's message, with the remedies that the command line offers."""
    message = re.sub(r"columns=\[(.*?)\]", lambda m: f"--columns {m[1].replace(' ', '')}", message)
    for keyword, flag in _FLAGS.items():
        message = re.sub(keyword, flag, message)
    return message


def _piped(message: str, copy: str | None) -> str:
    return message.replace(copy, "standard input") if copy else message


@contextlib.contextmanager
def _warnings_as_notes(copy: str | None) -> Iterator[None]:
    """Print each warning once, as a note."""
    seen = set()

    def note(message: Warning | str, *where: Any, **more: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            print(f"arraytrie: note: {_piped(_with_flags(str(message)), copy)}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = note
        yield


def _one_line(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    text = error.args[0] if isinstance(error, KeyError) and error.args else error
    text = _with_flags(str(text)) if isinstance(error, FormatError) else str(text)
    return " ".join(text.split()) or type(error).__name__


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status."""
    arguments = _parser().parse_args(argv)
    copy = None
    try:
        with streams.standard_input(arguments) as copy, _warnings_as_notes(copy):
            arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("arraytrie: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has what it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, TypeError, KeyError, MemoryError, OSError, ImportError) as error:
        print(f"arraytrie: error: {_piped(_one_line(error), copy)}", file=sys.stderr)
        return 1
    return 0
